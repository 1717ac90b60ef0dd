"""Delimited text as a Table. Arrow reads a tidy file as it is; an untidy one is rewritten first."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from ineqcli.arrays import Array
from ineqcli.errors import InputError, quoted
from ineqcli.notices import Notices
from ineqcli.reading import numerals
from ineqcli.reading.fixed.signs import looks_fixed_width
from ineqcli.reading.labels import Labels
from ineqcli.reading.table import Table, folded
from ineqcli.reading.text.encoding import Utf8File
from ineqcli.reading.text.parsing import TextFile, TidyRows, might_be_grouped
from ineqcli.reading.text.repair import empty_lines, is_whole, looks_untidy, rewritten
from ineqcli.reading.text.totals import find_totals
from ineqcli.reading.unpack import Scratch
from ineqcli.settings.samples import FileSettings


class TextTable(Table):
    """`wanted` are the names that were typed, which help to find the header."""

    header_hint = " If these look wrong, set --delimiter, --skip-rows or --encoding; for fixed-width text, --layout."

    def __init__(
        self,
        file: Utf8File,
        name: str,
        wanted: Sequence[str],
        settings: FileSettings,
        notices: Notices,
        scratch: Scratch,
    ) -> None:
        super().__init__(name, settings, notices)
        self._text, self._scratch = TextFile(file, name, wanted, settings), scratch
        self._structure = self._text.structure
        self.header = self._structure.header
        self._columns: dict[str, Any] = {}
        named = {*map(folded, wanted)} & {*map(folded, self.header)}
        if not named and not settings.delimiter and looks_fixed_width(self._text.head):
            raise InputError(
                f"{name}: looks fixed-width. Name its DDI codebook, SAS input script or Stata dictionary with "
                "--layout. If each line is one income, pass -y column1."
            )
        self._summaries: list[list[str]] = []
        self.has_header, self.title_lines = self._structure.has_header, self._structure.title_lines

    def _sample(self, name: str) -> list[str]:
        place = self.header.index(name)
        return [cells[place] for cells in self._structure.sample if place < len(cells)]

    def first_cells(self) -> dict[str, list[str]]:
        """What the first rows hold, by column. The empty columns that a spreadsheet leaves are not among them."""
        cells = {name: self._sample(name) for name in self.header}
        is_named = {name: self.has_header and bool(name.strip()) for name in self.header}
        return {name: sample for name, sample in cells.items() if is_named[name] or "".join(sample).strip()}

    def numeric_columns(self) -> list[str]:
        """Those that might be: a column with one bad cell must not leave an ID column looking like the only choice."""
        if sum(bool(name.strip()) for name in self.header) == 1 and self.header[0].strip():
            return self.header[:1]
        samples = {name: self._sample(name) for name in self.header if name.strip()}
        return [
            name
            for name, cells in samples.items()
            if any(map(numerals.is_number, cells)) or all(map(numerals.is_missing, cells))
        ]

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        types = dict.fromkeys(labels, pa.dictionary(pa.int32(), pa.string()))
        as_text = {**types, **dict.fromkeys(numbers, pa.string())}
        as_numbers = {**as_text, **{name: pa.float64() for name in numbers if name not in labels}}
        attempts = [as_text] if self.settings.decimal == "," else [as_numbers, as_text]
        rows = self._text.as_it_stands()
        if looks_untidy(self._text) or not (
            self._try(rows, attempts) and is_whole(self._text, [*self._columns.values()])
        ):
            rows = rewritten(self._text, [*map(self.header.index, as_text)], self._scratch.path())
            if not self._try(rows, attempts):
                raise InputError(f"{self.name}: cannot be split into columns. Set --delimiter, or export it again.")
        if not self.settings.decimal:
            self._keep_doubtful_points_as_text(rows)
        if len(self.header) == 1 and (empty := empty_lines(self._text, self.rows)):
            self.left_out["empty line"] = empty
        if self.settings.totals_row != "keep":
            self._set_totals_aside()
        self._warn_of_year_on_top(numbers)

    def _read(self, rows: TidyRows, types: dict[str, Any]) -> dict[str, Any]:
        columns = rows.read({self.header.index(name): kind for name, kind in types.items()})
        return dict(zip(types, columns, strict=True))

    def _try(self, rows: TidyRows, attempts: list[dict[str, Any]]) -> bool:
        for types in attempts:
            try:
                self._columns = self._read(rows, types)
            except pa.ArrowInvalid:
                continue
            self.rows = len(next(iter(self._columns.values())))
            return True
        return False

    def _keep_doubtful_points_as_text(self, rows: TidyRows) -> None:
        doubtful = {
            name: pa.string()
            for name, column in self._columns.items()
            if might_be_grouped(column, self._sample(name), self._structure.delimiter)
        }
        if doubtful:
            self._columns.update(self._read(rows, doubtful))

    def column(self, name: str) -> Any:
        return self._columns[name]

    def labels(self, name: str) -> Labels:
        labels = super().labels(name)
        if self._text.file.guessed_encoding and not all(level.isascii() for level in labels.levels):
            self.notices.add(
                "assumed-encoding",
                self.name,
                "is not UTF-8, and was read as Windows-1252. "
                "If labels look wrong, set --encoding; figures are the same.",
            )
        return labels

    def convention(self, name: str) -> Any:
        from ineqcli.reading.cells import Convention

        def elsewhere() -> set[str]:
            readings = (numerals.readings(cell) for cells in self._structure.sample for cell in cells[:200])
            return {mark for reading in readings if len(reading) == 1 for mark in reading}

        def warn(example: str) -> None:
            text = f"the point in {quoted(example)} was read as a decimal mark. If it marks thousands, pass --decimal ,"
            self.notices.add("assumed-decimal", f"{self.name}, column {quoted(name)}", text)

        point_is = {",": "usual", ";": "doubtful"}.get(self._structure.delimiter, "likely")
        return Convention(self.settings.decimal, elsewhere, point_is, warn)

    def place(self, row: int) -> str:
        record = next(islice(self._text.records(), row, None), None)
        return f"row {row + 1}" + (f" (line {record.first_line})" if record else "")

    def _set_totals_aside(self) -> None:
        last = (self._text.last_rows() or [])[-self.rows :]
        totals = find_totals(self._structure.sample, last, self.rows, drop=self.settings.totals_row == "drop")
        self._summaries = totals.claims
        if totals.count:
            self.rows -= totals.count
            self._columns = {name: _first(column, self.rows) for name, column in self._columns.items()}
            self.left_out["totals row"] = totals.count
        for row in totals.suspects:
            text = (
                "is labelled as a total or an average, and was read as data. Delete such rows or leave them out with "
                "--where; if they are data, pass --totals-row keep."
            )
            self.notices.add("totals-row", f"{self.name}, {self.place(row)}", text)

    def check_total(self, name: str, values: Array) -> None:
        place, whole = self.header.index(name), float(np.nansum(values))
        claimed = [
            total
            for cells in self._summaries
            for cell in cells[place : place + 1]
            for total in numerals.readings(cell).values()
        ]
        if (
            claimed
            and name not in self._partly_read
            and not any(abs(total - whole) <= 1e-3 * abs(whole) for total in claimed)
        ):
            raise self.error(
                "the row is labelled as a total, but is not the sum of the rows above it. Delete any subtotals; then "
                "pass --totals-row drop to leave it out, or --totals-row keep to count it.",
                name,
                self.rows,
            )
        super().check_total(name, values)

    def _warn_of_year_on_top(self, numbers: Sequence[str]) -> None:
        for name in [] if self._structure.has_header else numbers:
            years = [bool(re.fullmatch(r"(19|20)\d\d", cell.strip())) for cell in self._sample(name)]
            if years[:1] == [True] and sum(years) == 1:
                first = self._sample(name)[0].strip()
                text = f"its first line, {first}, was read as an income. If it is the column's name, pass -y {first}."
                self.notices.add("assumed-no-header", self.name, text)


def _first(column: Any, rows: int) -> Any:
    """Labels are decoded, so that those of the rows cut off are not left among the levels."""
    kept = column.slice(0, rows)
    return kept.cast(pa.string()) if pa.types.is_dictionary(column.type) else kept
