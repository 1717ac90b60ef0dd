"""Delimited text. Arrow reads a tidy file as it is; an untidy one is first checked and rewritten row by row."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted, quoted
from ineqcli.notices import Notices
from ineqcli.reading import numerals
from ineqcli.reading.arrow import to_numpy
from ineqcli.reading.labels import Labels
from ineqcli.reading.settings import FileSettings
from ineqcli.reading.table import Table
from ineqcli.reading.text.encoding import Utf8File, chunks
from ineqcli.reading.text.layout import BLANKS, Record, find_layout, records
from ineqcli.reading.text.totals import TOTAL, foot, labelled
from ineqcli.reading.unpack import Scratch

BLOCK_BYTES = limits.LINE_BYTES + 1024
"""Any line fits. Large blocks also mean few dictionaries of labels to merge."""

FOOT_BYTES = 1 << 18
HEAD_LINES = 200
HEAD_CHARACTERS = 1 << 20


class TextTable(Table):
    layout_hint = " If these look wrong, set --delimiter, --skip-rows or --encoding."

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
        csv.field_size_limit(limits.LINE_BYTES)
        self._file, self._scratch = file, scratch
        head = self._head()
        layout = find_layout(head, wanted, settings)
        if layout is None:
            raise InputError(f"{name}: has no rows. Check that it is the right file, and was written in full.")
        self._layout = layout
        self.header = layout.header
        self._start = sum(len(line.encode()) for line in head[: layout.data_line]) + self._mark_bytes
        self._untidy = (
            layout.delimiter == " "
            or layout.width > len(layout.header)
            or any(f'{layout.delimiter} "' in line for line in head)
        )
        self._rewritten: Path | None = None
        self._columns: dict[str, Any] = {}
        self._summaries: list[list[str]] = []
        self.layout = {"header": layout.has_header, "title_lines": layout.title_lines}

    def _head(self) -> list[str]:
        lines: list[str] = []
        size = filled = 0
        with self._file.path.open(encoding="utf-8", newline="") as file:
            for line in file:
                lines.append(line)
                if len(lines) > (self.settings.skip_rows or 0):
                    size, filled = size + len(line), filled + bool(line.strip())
                if filled >= HEAD_LINES or size > HEAD_CHARACTERS and filled > 5:
                    break
        self._mark_bytes = 3 if lines and lines[0].startswith("\ufeff") else 0
        return [lines[0].removeprefix("\ufeff"), *lines[1:]] if lines else []

    def _sample(self, name: str) -> list[str]:
        place = self.header.index(name)
        return [cells[place] for cells in self._layout.sample if place < len(cells)]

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
        self._places = {name: self.header.index(name) for name in [*numbers, *labels]}
        types = dict.fromkeys(labels, pa.dictionary(pa.int32(), pa.string()))
        as_text = {**types, **dict.fromkeys(numbers, pa.string())}
        as_numbers = {**as_text, **{name: pa.float64() for name in numbers if name not in labels}}
        attempts = [as_text] if self.settings.decimal == "," else [as_numbers, as_text]
        if self._untidy or not (self._try(attempts) and self._is_whole()):
            self._rewrite()
            if not self._try(attempts):
                raise InputError(f"{self.name}: cannot be split into columns. Set --delimiter, or export it again.")
        if doubtful := {name: pa.string() for name in self._columns if self._might_be_grouped(name)}:
            self._columns.update(self._read(doubtful))
        if len(self.header) == 1:
            self._count_empty_lines()
        self._set_totals_aside()
        self._warn_of_year_on_top(numbers)

    def _try(self, attempts: list[dict[str, Any]]) -> bool:
        for types in attempts:
            try:
                self._columns = self._read(types)
            except pa.ArrowInvalid:
                continue
            self.rows = len(next(iter(self._columns.values())))
            return True
        return False

    def _read(self, types: dict[str, Any]) -> dict[str, Any]:
        path, start, delimiter = self._file.path, self._start, self._layout.delimiter
        places = range(self._layout.width)
        if self._rewritten is not None:
            path, start, delimiter = self._rewritten, 0, ","
        if path.stat().st_size <= start:
            return {name: pa.chunked_array([], kind) for name, kind in types.items()}
        keys = {name: str(self._places[name]) for name in types}
        with pa.OSFile(str(path)) as file:
            file.seek(start)
            table = arrow_csv.read_csv(
                file,
                arrow_csv.ReadOptions(
                    column_names=[*map(str, places if self._rewritten is None else self._places.values())],
                    block_size=BLOCK_BYTES,
                ),
                arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=self._rewritten is not None),
                arrow_csv.ConvertOptions(
                    include_columns=list(keys.values()),
                    column_types={keys[name]: kind for name, kind in types.items()},
                    null_values=numerals.MISSING,
                ),
            )
        return {name: table[key] for name, key in keys.items()}

    def _is_whole(self) -> bool:
        """Whether Arrow's rows are the file's: none swallowed by a stray quote, and none that is only delimiters."""
        if self._file.has_quotes:
            ends = [(chunk.count(b"\n"), chunk[-1:]) for chunk in chunks(self._file.path)]
            lines = sum(count for count, _ in ends) + (ends[-1][1] != b"\n")
            if lines != self._layout.data_line + self.rows or self._last_rows() is None:
                return False
        if any(column.type == pa.float64() and not column.null_count for column in self._columns.values()):
            return True
        filler = re.escape(self._layout.delimiter + BLANKS + '"').encode()
        blank = re.compile(rb"\n[" + filler + rb"]+\r?\n")
        carried = b"\n"
        for chunk in chunks(self._file.path):
            joined = carried + (chunk if b"\n" in chunk else chunk.replace(b"\r", b"\n"))
            if blank.search(joined):
                return False
            carried = joined[joined.rfind(b"\n") :]
        return not blank.search(carried + b"\n")

    def _records(self) -> Iterator[Record]:
        line = self._layout.data_line
        with self._file.path.open(encoding="utf-8-sig", newline="") as file:
            try:
                lines = islice(file, line, None)
                for record in records(map(self._unpadded, lines), self._layout.delimiter, line, strict=True):
                    line = record.last_line
                    yield record
            except csv.Error:
                raise InputError(
                    f"{self.name}, line {line + 1}: a quote opens on this row or the next and is not closed properly. "
                    "Mend it, or export the file again if it is cut short."
                ) from None

    def _unpadded(self, line: str) -> str:
        """Strict parsing takes no space after a closing quote."""
        if '" ' not in line or self._layout.delimiter == " ":
            return line
        return re.sub(f'(?<=[^"])" +(?={re.escape(self._layout.delimiter)}|[\r\n]|$)', '"', line)

    def _rewrite(self) -> None:
        target, width = self._scratch.path(), len(self.header)
        with target.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, quoting=csv.QUOTE_ALL)
            for row, (line, _, cells) in enumerate(self._records(), 1):
                if len(cells) < width or len(cells) > width and (len(cells) > self._layout.width or cells[-1].strip()):
                    row_names = " If rows start with a name, as R writes them, name that column too." * (
                        row == 1 and len(cells) == width + 1
                    )
                    raise InputError(
                        f"{self.name}, row {row} (line {line}): has {counted(len(cells), 'cell')} where the header has "
                        f"{width}: {quoted(self._layout.delimiter.join(cells))}. Mend or remove the row; the file may "
                        f"be cut short, or need --delimiter or --skip-rows.{row_names}"
                    )
                writer.writerow([cells[place] for place in self._places.values()])
        self._rewritten = target

    def _might_be_grouped(self, name: str) -> bool:
        """Whether the points that Arrow took for decimal marks could all be thousands separators."""
        column, commas = self._columns[name], self._layout.delimiter == ","
        if column.type != pa.float64() or self.settings.decimal:
            return False
        head = [cell.strip() for cell in self._sample(name) if not numerals.is_missing(cell)]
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

    def column(self, name: str) -> Any:
        return self._columns[name]

    def labels(self, name: str) -> Labels:
        labels = super().labels(name)
        if self._file.guessed_encoding and not all(level.isascii() for level in labels.levels):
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
            readings = (numerals.readings(cell) for cells in self._layout.sample for cell in cells[:200])
            return {mark for reading in readings if len(reading) == 1 for mark in reading}

        def warn(example: str) -> None:
            text = f"the point in {quoted(example)} was read as a decimal mark. If it marks thousands, pass --decimal ,"
            self.notices.add("assumed-decimal", f"{self.name}, column {quoted(name)}", text)

        point_is = {",": "usual", ";": "doubtful"}.get(self._layout.delimiter, "likely")
        return Convention(self.settings.decimal, elsewhere, point_is, warn)

    def place(self, row: int) -> str:
        record = next(islice(self._records(), row, None), None)
        return f"row {row + 1}" + (f" (line {record.first_line})" if record else "")

    def _last_rows(self) -> list[list[str]] | None:
        """Read line by line from the end; None if the file ends inside quotes."""
        with self._file.path.open("rb") as file:
            start = file.seek(max(self._start, file.seek(0, 2) - FOOT_BYTES))
            lines = [line.decode(errors="replace") for line in file.read().splitlines()[start > self._start :]]
        found: list[list[str]] = []
        for line in reversed(lines[-HEAD_LINES:]):
            try:
                found += (
                    record.cells for record in records([self._unpadded(line)], self._layout.delimiter, strict=True)
                )
            except csv.Error:
                return found[::-1] or None
        return found[::-1]

    def _set_totals_aside(self) -> None:
        if self.settings.totals_row == "keep":
            return
        last = (self._last_rows() or [])[-self.rows :]
        summaries, count = foot(last, self._layout.sample[: self.rows], self.rows)
        if self.settings.totals_row == "drop" and not summaries:
            count += 1
        elif not any(labelled(cells, TOTAL) for cells in summaries) and not self.settings.totals_row:
            if summaries:
                self._warn_of_summary(self.rows - count)
            count = 0
        elif not self.settings.totals_row:
            self._summaries = summaries
        if count := min(count, self.rows):
            self.rows -= count
            self._columns = {name: _first(column, self.rows) for name, column in self._columns.items()}
            self.left_out["totals row"] = count
            last = last[:-count]
        for offset, rows in ((0, self._layout.sample[: self.rows]), (self.rows - len(last), last)):
            marked = [place for place, cells in enumerate(rows) if labelled(cells[:5], TOTAL)]
            if 0 < len(marked) < len(rows):
                self._warn_of_summary(offset + marked[0])
                return

    def _warn_of_summary(self, row: int) -> None:
        text = (
            "is labelled as a total or an average, and was read as data. Delete such rows or leave them out with "
            "--where; if they are data, pass --totals-row keep."
        )
        self.notices.add("totals-row", f"{self.name}, {self.place(row)}", text)

    def check_total(self, name: str, values: Array) -> None:
        place, whole = self._places[name], float(np.nansum(values))
        claimed = [
            total
            for cells in self._summaries
            for cell in cells[place : place + 1]
            for total in numerals.readings(cell).values()
        ]
        if claimed and not any(abs(total - whole) <= 1e-3 * abs(whole) for total in claimed):
            raise self.error(
                "the row is labelled as a total, but is not the sum of the rows above it. Delete any subtotals; then "
                "pass --totals-row drop to leave it out, or --totals-row keep to count it.",
                name,
                self.rows,
            )
        super().check_total(name, values)

    def _count_empty_lines(self) -> None:
        """In a file of one column, an empty line between two values may be a missing one."""
        ends = trailing = 0
        for chunk in chunks(self._file.path):
            filled = chunk.rstrip(b' \t\r\n"\x1a')
            ends += chunk.count(b"\n")
            trailing = chunk.count(b"\n", len(filled)) + (0 if filled else trailing)
        if (empty := ends - trailing + 1 - self._layout.data_line - self.rows) > 0 and self.rows:
            self.left_out["empty line"] = empty

    def _warn_of_year_on_top(self, numbers: Sequence[str]) -> None:
        for name in [] if self._layout.has_header else numbers:
            years = [bool(re.fullmatch(r"(19|20)\d\d", cell.strip())) for cell in self._sample(name)]
            if years[:1] == [True] and sum(years) == 1:
                first = self._sample(name)[0].strip()
                text = f"its first line, {first}, was read as an income. If it is the column's name, pass -y {first}."
                self.notices.add("assumed-no-header", self.name, text)


def _first(column: Any, rows: int) -> Any:
    """Labels are decoded, so that those of the rows cut off are not left among the levels."""
    kept = column.slice(0, rows)
    return kept.cast(pa.string()) if pa.types.is_dictionary(column.type) else kept
