"""Where a typed path leads, and how much lies there."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

PLAIN_TEXT = (".csv", ".tsv", ".txt", ".dat", ".tab")
BASE_BYTES, FOR_TEXT, FOR_OTHERS = 150 << 20, 10, 40
"""Memory for a run, and for each byte of a file whose columns are all used. Other formats may be compressed."""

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
    path, _, part = typed.rpartition("::")
    return (path, part) if path and part and not os.path.exists(located(typed)) else (typed, None)


def is_rereadable(typed: str) -> bool:
    """Not standard input or a pipe. A missing file counts, as it will be missing again."""
    path = Path(located(split_part(typed)[0]))
    return typed != "-" and not typed.startswith("/dev/") and (path.is_file() or path.is_dir() or not path.exists())


def size_on_disk(typed: str) -> int:
    path = Path(located(split_part(typed)[0]))
    with suppress(OSError):
        return sum(one.stat().st_size for one in (path.rglob("*") if path.is_dir() else [path]))
    return 0


def memory_to_read(paths: Sequence[str]) -> int:
    """On the high side."""
    return BASE_BYTES + sum(
        size_on_disk(one) * (FOR_TEXT if one.lower().endswith(PLAIN_TEXT) else FOR_OTHERS) for one in paths
    )
