"""How much lies at a path, and whether it can be read twice."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ineqcli.sources import located, split_part, table_in

PLAIN_TEXT = (".csv", ".tsv", ".txt", ".dat", ".tab")
BASE_BYTES, FOR_TEXT, FOR_OTHERS = 150 << 20, 10, 40
"""Memory for a run, and for each byte of a file whose columns are all used. Other formats may be compressed."""


def is_rereadable(typed: str) -> bool:
    """Not standard input or a pipe. A missing file counts, as it will be missing again."""
    if table_in(typed) is not None:
        return True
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
