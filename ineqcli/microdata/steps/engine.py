"""DuckDB, shut off from everything but the columns that it is handed."""

from __future__ import annotations

import os
import threading
from collections.abc import Mapping
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from ineqcli.reading.arrow import from_numpy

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


_connections: dict[tuple[int, int], Any] = {}
"""None is ever closed: closing one that came through a fork would wait for ever on its parent's threads."""


def connection() -> Any:
    """One for each process and thread, since files may be worked on side by side."""
    if (user := (os.getpid(), threading.get_ident())) not in _connections:
        _connections[user] = duckdb.connect(config=CONFIGURATION)
    return _connections[user]


def query(sql: str, **tables: Mapping[str, Any]) -> list[Any]:
    """The result's Arrow columns. Tables are Arrow columns by names of our own making, never a file's or a user's."""
    for name, columns in tables.items():
        places = from_numpy(np.arange(len(next(iter(columns.values())))))
        connection().register(name, pa.table({**columns, ROW: places}))
    try:
        return connection().sql(sql).to_arrow_table().columns
    finally:
        for name in tables:
            connection().unregister(name)


def call(function: str, text: str) -> str:
    """One of DuckDB's own functions of a text. A bound parameter would import pandas."""
    literal = text.replace("'", "''")
    return connection().execute(f"select {function}('{literal}')").fetchall()[0][0]
