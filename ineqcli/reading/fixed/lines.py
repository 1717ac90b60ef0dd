"""Fixed-width text as blocks of lines, from which a field is cut for all rows at once."""

from __future__ import annotations

import codecs
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ineqcli.arrays import Array
from ineqcli.reading.fixed.fields import Field
from ineqcli.reading.text.encoding import known_encoding, western

BLOCK_CELLS = 1 << 23
SPACE = ord(" ")
CHARACTERS = "utf-32-le"
"""The encoding in which one cell is one character."""


class Source:
    """A file as it was written: translating it to UTF-8 would move its positions."""

    def __init__(self, path: Path, declared: str | None, skipped: int) -> None:
        self._path, self.skipped = path, skipped
        self.encoding = codecs.lookup(known_encoding(path, declared) or "utf-8").name.removesuffix("-sig")

    def lines(self) -> Iterator[str]:
        """Without their ends. A byte that is not of the encoding stays one character."""
        encoding = "utf-8-sig" if self.encoding == "utf-8" else self.encoding
        with self._path.open(encoding=encoding, errors="surrogateescape") as text:
            for line in islice(text, self.skipped, None):
                yield line.rstrip("\n\x1a")


@dataclass(frozen=True)
class Block:
    """`cells` has a row for each line, padded with spaces. They are units of `encoding`; `lengths` counts them."""

    cells: Array
    encoding: str
    lengths: Array
    line_numbers: Array

    def text(self, field: Field) -> Any:
        """Without the spaces around it."""
        cut = np.ascontiguousarray(self.cells[:, field.start : field.end])
        if self.encoding == "ascii":
            ends = np.arange(len(cut) + 1, dtype=np.int32) * field.width
            cells = pa.Array.from_buffers(pa.string(), len(cut), [None, pa.py_buffer(ends), pa.py_buffer(cut)])
        else:
            errors = "surrogatepass" if self.encoding == CHARACTERS else "surrogateescape"
            cells = pa.array([western(row.tobytes().decode(self.encoding, errors)) for row in cut], pa.string())
        return pc.utf8_trim_whitespace(cells)

    def only(self, kept: Array) -> Block:
        return replace(self, cells=self.cells[kept], lengths=self.lengths[kept], line_numbers=self.line_numbers[kept])

    def cut_short(self, field: Field) -> Array:
        """Lines that end inside a number which the other lines set to the right."""
        filled = (self.cells[:, field.start : field.end] != SPACE).any(axis=1)
        whole = filled & (self.lengths >= field.end)
        partial = filled & ~whole
        to_the_right = (self.cells[whole, field.end - 1] != SPACE).all() and whole.sum() > 4 * partial.sum()
        return partial & to_the_right


def blocks(source: Source, width: int, counts_bytes: Callable[[], bool]) -> Iterator[Block]:
    """Empty lines are passed over, and only `width` cells of a line kept. Only accents call for `counts_bytes`."""
    size, number = max(1, BLOCK_CELLS // max(width, 256)), source.skipped
    remaining = source.lines()
    while batch := list(islice(remaining, size)):
        numbers = number + 1 + np.flatnonzero([*map(len, batch)])
        number += len(batch)
        if lines := [*filter(None, batch)]:
            if all(map(str.isascii, lines)):
                yield _block(lines, width, numbers, "ascii")
            else:
                yield _block(lines, width, numbers, source.encoding if counts_bytes() else CHARACTERS)


def _block(lines: list[str], width: int, numbers: Array, encoding: str) -> Block:
    if encoding == CHARACTERS:
        padded = "".join(line[:width].ljust(width) for line in lines).encode(encoding, "surrogatepass")
        cells, lengths = np.frombuffer(padded, "<u4"), [*map(len, lines)]
    else:
        encoded = [line.encode(encoding, "surrogateescape") for line in lines]
        padded = b"".join(line[:width].ljust(width) for line in encoded)
        cells, lengths = np.frombuffer(padded, np.uint8), [*map(len, encoded)]
    return Block(cells.reshape(len(lines), width), encoding, np.array(lengths), numbers)
