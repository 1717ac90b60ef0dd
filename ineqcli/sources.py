"""Where data come from. A table in memory becomes a text that goes wherever a path does."""

from __future__ import annotations

import glob
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

from ineqcli.errors import InputError, listing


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


def is_pattern(typed: str) -> bool:
    """Whether {} in a path stands for a text that differs from file to file."""
    return table_in(typed) is None and "{}" in typed and not os.path.exists(located(split_part(typed)[0]))


def matching(pattern: str) -> dict[str, str]:
    """The files that a pattern matches, by the text of its {}."""
    first, *rest = os.path.normpath(split_part(pattern)[0]).split("{}")
    found = glob.glob("*".join(map(glob.escape, (first, *rest))), root_dir=_folder.get() or None)
    text = re.compile(re.escape(first) + "(?P<text>.+)" + "(?P=text)".join(map(re.escape, rest)))
    return {one["text"]: pattern.replace("{}", one["text"]) for one in map(text.fullmatch, sorted(found)) if one}


def file_for(pattern: str, path: str) -> str:
    """Of the files that match, the one whose {} text is in an input's path."""
    files = matching(pattern)
    if not files:
        raise InputError(f"--join {pattern}: no file matches. {{}} stands for the part of the name that varies.")
    own = [file for text, file in files.items() if text in path]
    if len(own) != 1:
        found = f"{len(own)} files fit" if own else "no file fits"
        raise InputError(
            f"--join {pattern}: {found} {path}, which must hold the text of {{}} of just one. The files are "
            f"{listing(own or list(files.values()))}. Narrow the pattern, or rename files."
        )
    return own[0]


def files_named(typed: str) -> list[str]:
    return list(matching(typed).values()) if is_pattern(typed) else [typed]
