"""DuckDB, shut off from everything but the columns that it is handed."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import duckdb
import numpy as np
import pyarrow as pa

from ineqcli.reading.arrow import from_numpy

T = TypeVar("T")

ROW = "row_in_file"
"""A column of every table in a query: each row's place, from 0."""

CONFIGURATION: dict[str, Any] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    # One thread adds in one order, so a run repeats to the last digit.
    "threads": 1,
    "lock_configuration": True,
}
POLL_SECONDS = 0.1


_connections: dict[tuple[int, int], Any] = {}
"""None is ever closed: closing one that came through a fork would wait for ever on its parent's threads."""


def _user() -> tuple[int, int]:
    return os.getpid(), threading.get_ident()


def connection() -> Any:
    """One for each process and thread, since files may be worked on side by side."""
    if _user() not in _connections:
        _connections[_user()] = duckdb.connect(config=CONFIGURATION)
    return _connections[_user()]


def query(sql: str, **tables: Mapping[str, Any]) -> list[Any]:
    """The result's Arrow columns. Tables are Arrow columns by names of our own making, never a file's or a user's."""

    def run(engine: Any) -> list[Any]:
        for name, columns in tables.items():
            places = from_numpy(np.arange(len(next(iter(columns.values())))))
            engine.register(name, pa.table({**columns, ROW: places}))
        try:
            return engine.sql(sql).to_arrow_table().columns
        finally:
            for name in tables:
                engine.unregister(name)

    return _interruptibly(run)


def fetch(sql: str) -> list[tuple[Any, ...]]:
    return _interruptibly(lambda engine: engine.execute(sql).fetchall())


def call(function: str, text: str) -> str:
    """One of DuckDB's own functions of a text. A bound parameter would import pandas."""
    literal = text.replace("'", "''")
    return fetch(f"select {function}('{literal}')")[0][0]


def _interruptibly(work: Callable[[Any], T]) -> T:
    """Python handles a signal only between its own instructions, so DuckDB works in a thread while this one waits."""
    engine, done = connection(), threading.Event()
    results: list[T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work(engine))
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    try:
        threading.Thread(target=run, daemon=True).start()
        while not done.wait(POLL_SECONDS):
            pass
    except BaseException:
        engine.interrupt()
        if not done.wait(10 * POLL_SECONDS):
            # It stops only between batches of rows. The next query must not wait for it.
            del _connections[_user()]
        raise
    if errors:
        raise errors.pop()
    return results[0]
