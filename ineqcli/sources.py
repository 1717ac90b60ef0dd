"""Where data come from. A table in memory becomes a text that goes wherever a path does."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

from ineqcli.errors import InputError


class Frame(Protocol):
    """A pandas or Polars data frame, or an Arrow table."""

    @property
    def shape(self) -> tuple[int, ...]: ...


Path = str | os.PathLike[str]
Data = Path | Frame | Sequence[Path | Frame] | Mapping[Any, Path | Frame]


class Source(str):
    """A path with a `label` of its own; or the label of a `table` in memory."""

    label: str
    table: Any = None


def table_in(path: str) -> Any:
    return path.table if isinstance(path, Source) else None


_folder: ContextVar[str] = ContextVar("folder", default="")


@contextmanager
def relative_to(folder: str) -> Iterator[None]:
    """A cluster's worker has a folder of its own, which its other tasks rely on."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def located(path: str) -> str:
    """For opening. Messages and results keep the path as it was typed."""
    return os.path.join(_folder.get(), path)


def split_part(typed: str) -> tuple[str, str | None]:
    """A path, and the member, sheet or layout that may follow it after two colons."""
    path, _, part = ("" if table_in(typed) is not None else typed).rpartition("::")
    return (path, part) if path and part and not os.path.exists(located(typed)) else (typed, None)


def is_a(thing: object, library: str, *kinds: str) -> bool:
    """Without importing the library: if nobody has, this is not one of its objects."""
    return library in sys.modules and isinstance(thing, tuple(getattr(sys.modules[library], kind) for kind in kinds))


def as_source(given: Any, label: str, labels_a_path: bool = False) -> str:
    if isinstance(given, Source):
        return given
    if isinstance(given, str | os.PathLike):
        if not labels_a_path:
            return os.fspath(given)
        source = Source(os.fspath(given))
    elif is_a(given, "pandas", "DataFrame", "Series") or hasattr(given, "__arrow_c_stream__"):
        source = Source(label)
        source.table = given
    else:
        lazily = is_a(given, "polars", "LazyFrame")
        raise InputError(
            f"{label}: is a {type(given).__name__}, and neither a path nor a pandas, Polars or Arrow table. "
            + ("Call its collect() first." if lazily else "Put the columns in one, as in pandas.DataFrame(columns).")
        )
    source.label = label
    return source


def as_sources(data: Data) -> tuple[str, ...]:
    """A table that has no label is called data; in a list, data1, data2 and so on."""
    if isinstance(data, Mapping):
        sources = [as_source(given, str(label), labels_a_path=True) for label, given in data.items()]
    elif isinstance(data, list | tuple):
        sources = [as_source(given, f"data{place}" if len(data) > 1 else "data") for place, given in enumerate(data, 1)]
    else:
        sources = [as_source(data, "data")]
    if not sources:
        raise InputError("No data were given. Pass a path or a table, or a list or a dict of them.")
    return tuple(sources)
