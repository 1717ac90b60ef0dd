"""Fixed-width text as blocks of lines, from which a field is cut for all rows at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ineqcli.arrays import Array
from ineqcli.reading.fixed.fields import Field
from ineqcli.reading.text.encoding import Utf8File

BLOCK_CELLS = 1 << 23
SPACE = ord(" ")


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
            cells = pa.array([row.tobytes().decode(self.encoding, "replace") for row in cut], pa.string())
        return pc.utf8_trim_whitespace(cells)

    def cut_short(self, field: Field) -> Array:
        """Lines that end inside a number which the other lines set to the right."""
        filled = (self.cells[:, field.start : field.end] != SPACE).any(axis=1)
        whole = filled & (self.lengths >= field.end)
        partial = filled & ~whole
        to_the_right = (self.cells[whole, field.end - 1] != SPACE).all() and whole.sum() > 4 * partial.sum()
        return partial & to_the_right


def blocks(file: Utf8File, width: int, skipped: int, declared: str | None) -> Iterator[Block]:
    """Empty lines are passed over. Only the first `width` cells of a line are kept."""
    size, number = max(1, BLOCK_CELLS // max(width, 256)), skipped
    with file.path.open(encoding="utf-8-sig") as text:
        remaining = islice(text, skipped, None)
        while batch := [line.rstrip("\n\x1a") for line in islice(remaining, size)]:
            numbers = number + 1 + np.flatnonzero([*map(len, batch)])
            number += len(batch)
            if lines := [*filter(None, batch)]:
                yield _block(lines, width, numbers, "utf-32-le" if file.guessed_encoding else declared)


def _block(lines: list[str], width: int, numbers: Array, declared: str | None) -> Block:
    """SAS and Stata count bytes. A file whose lines are even only in characters was recoded since, and counts those."""
    if all(map(str.isascii, lines)):
        encoding = "ascii"
    elif len({*map(len, lines)}) == 1 or (declared or "").startswith(("utf-16", "utf-32")):
        encoding = "utf-32-le"
    else:
        encoding = (declared or "utf-8").removesuffix("-sig")
    if encoding == "utf-32-le":
        padded = "".join(line[:width].ljust(width) for line in lines).encode(encoding)
        cells, lengths = np.frombuffer(padded, "<u4"), [*map(len, lines)]
    else:
        encoded = [line.encode(encoding) for line in lines]
        padded = b"".join(line[:width].ljust(width) for line in encoded)
        cells, lengths = np.frombuffer(padded, np.uint8), [*map(len, encoded)]
    return Block(cells.reshape(len(lines), width), encoding, np.array(lengths), numbers)
