"""Text to cells: whole columns by Arrow, which is fast, or row by row by Python, which knows each row's line."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from ineqcli import limits
from ineqcli.errors import InputError
from ineqcli.reading import numerals
from ineqcli.reading.arrow import to_numpy
from ineqcli.reading.text.encoding import Utf8File
from ineqcli.reading.text.structure import Record, find_structure, records
from ineqcli.settings.samples import FileSettings

BLOCK_BYTES = limits.LINE_BYTES + 1024
"""Any line fits. Large blocks also mean few dictionaries of labels to merge."""

FOOT_BYTES = 1 << 18
HEAD_LINES = 200
HEAD_CHARACTERS = 1 << 20


@dataclass(frozen=True)
class TidyRows:
    """Rows that Arrow can parse, from byte `start` on. `places` says which column of the header each cell is."""

    path: Path
    start: int
    delimiter: str
    places: Sequence[int]
    multiline: bool = False

    def read(self, types: Mapping[int, Any]) -> list[Any]:
        """A chunked array for each place in `types`. Raises ArrowInvalid if a row or a cell does not fit."""
        if self.path.stat().st_size <= self.start:
            return [pa.chunked_array([], kind) for kind in types.values()]
        by_name = {str(place): kind for place, kind in types.items()}
        with pa.OSFile(str(self.path)) as file:
            file.seek(self.start)
            table = arrow_csv.read_csv(
                file,
                arrow_csv.ReadOptions(column_names=[*map(str, self.places)], block_size=BLOCK_BYTES),
                arrow_csv.ParseOptions(delimiter=self.delimiter, newlines_in_values=self.multiline),
                arrow_csv.ConvertOptions(
                    include_columns=list(by_name), column_types=by_name, null_values=numerals.MISSING
                ),
            )
        return [table[name] for name in by_name]


class TextFile:
    """A file with its structure found. `head` is its first lines, and `start` the byte at which its data begin."""

    def __init__(self, file: Utf8File, name: str, wanted: Sequence[str], settings: FileSettings) -> None:
        csv.field_size_limit(limits.LINE_BYTES)
        self.file, self.name = file, name
        self.head, mark_bytes = _head(file.path, settings.skip_rows or 0)
        structure = find_structure(self.head, wanted, settings.delimiter, settings.skip_rows)
        if structure is None:
            raise InputError(f"{name}: has no rows. Check that it is the right file, and was written in full.")
        self.structure = structure
        self.start = sum(len(line.encode()) for line in self.head[: structure.data_line]) + mark_bytes

    def as_it_stands(self) -> TidyRows:
        return TidyRows(self.file.path, self.start, self.structure.delimiter, range(self.structure.width))

    def records(self) -> Iterator[Record]:
        """Every row of data, with its lines."""
        line = self.structure.data_line
        with self.file.path.open(encoding="utf-8-sig", newline="") as file:
            try:
                lines = islice(file, line, None)
                for record in records(map(self._unpadded, lines), self.structure.delimiter, line, strict=True):
                    line = record.last_line
                    yield record
            except csv.Error:
                raise InputError(
                    f"{self.name}, line {line + 1}: a quote opens on this row or the next and is not closed properly. "
                    "Mend it, or export the file again if it is cut short."
                ) from None

    def last_rows(self) -> list[list[str]] | None:
        """Read line by line from the end; None if the file ends inside quotes."""
        with self.file.path.open("rb") as file:
            start = file.seek(max(self.start, file.seek(0, 2) - FOOT_BYTES))
            lines = [line.decode(errors="replace") for line in file.read().splitlines()]
        if start > self.start:
            lines = lines[1:]  # The seek may have landed inside it.
        found: list[list[str]] = []
        for line in reversed(lines[-HEAD_LINES:]):
            try:
                found += (
                    record.cells for record in records([self._unpadded(line)], self.structure.delimiter, strict=True)
                )
            except csv.Error:
                return found[::-1] or None
        return found[::-1]

    def _unpadded(self, line: str) -> str:
        """Strict parsing takes no space after a closing quote."""
        if '" ' not in line or self.structure.delimiter == " ":
            return line
        return re.sub(f'(?<=[^"])" +(?={re.escape(self.structure.delimiter)}|[\r\n]|$)', '"', line)


def _head(path: Path, skipped: int) -> tuple[list[str], int]:
    """The first lines, and the bytes that a byte-order mark takes before them."""
    lines: list[str] = []
    size = filled = 0
    with path.open(encoding="utf-8", newline="") as file:
        for line in file:
            lines.append(line)
            if len(lines) > skipped:
                size, filled = size + len(line), filled + bool(line.strip())
            if filled >= HEAD_LINES or size > HEAD_CHARACTERS and filled > 5:
                break
    if lines and lines[0].startswith("\ufeff"):
        return [lines[0][1:], *lines[1:]], 3
    return lines, 0


def might_be_grouped(column: Any, first_cells: list[str], delimiter: str) -> bool:
    """Whether the points that Arrow took for decimal marks could all be thousands separators."""
    if column.type != pa.float64():
        return False
    commas = delimiter == ","
    head = [cell.strip() for cell in first_cells if not numerals.is_missing(cell)]
    if any("." in cell and not numerals.GROUPED.fullmatch(cell) for cell in head):
        return False
    if commas and head and all("." in cell for cell in head):
        return False
    values = np.abs(to_numpy(column))
    fractional = values[values > np.floor(values)]
    thousands = fractional * 1000
    if ((fractional < 1) | (fractional >= 1000) | (np.abs(thousands - np.round(thousands)) > 1e-7)).any():
        return False
    # 12.000 and 45.000 come through as small whole numbers.
    return len(fractional) > 0 or any("." in cell for cell in head) or not (commas or (values >= 1000).any())
