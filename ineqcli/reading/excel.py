"""A spreadsheet is written out as CSV, so that its titles, empty rows and totals are treated as in any text file."""

from __future__ import annotations

import csv
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.notices import Notices
from ineqcli.reading.numerals import GROUPED, is_number
from ineqcli.reading.settings import FileSettings
from ineqcli.reading.table import folded
from ineqcli.reading.text.delimited import TextTable
from ineqcli.reading.text.encoding import as_utf8
from ineqcli.reading.unpack import Scratch, damage_reported

HEADER_ROWS = 50


class SheetTable(TextTable):
    layout_hint = " If these look wrong, set --sheet or --skip-rows."

    def __init__(
        self, path: Path, name: str, wanted: Sequence[str], settings: FileSettings, notices: Notices, scratch: Scratch
    ) -> None:
        with damage_reported(name, "a spreadsheet"), path.open("rb") as file:
            _check_extent(path, name)
            workbook = CalamineWorkbook.from_filelike(file)
            title = _choose(workbook, name, wanted, settings.sheet)
            rows = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
        self._dotted_text: dict[int, list[str]] = {}
        for row in rows:
            for place, cell in enumerate(row):
                if isinstance(cell, str) and "." in cell:
                    self._dotted_text.setdefault(place, []).append(cell.strip())
        target = scratch.path()
        with target.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([_text(cell, settings.decimal) for cell in row] for row in rows)
        name += f", sheet {quoted(title)}"
        super().__init__(
            as_utf8(target, name, None, scratch), name, wanted, replace(settings, delimiter=","), notices, scratch
        )

    def numbers(self, name: str, missing_words: Sequence[str] | None = None, compact: bool = False) -> Array:
        """Cells that hold true numbers say nothing of the decimal mark in cells that hold text."""
        texts = [text for text in self._dotted_text.get(self.header.index(name), []) if is_number(text)]
        if texts and not self.settings.decimal and all(map(GROUPED.fullmatch, texts)):
            raise self.error(
                f"{quoted(texts[0])} is stored as text, and its point could mark decimals or thousands. "
                "Pass --decimal . for the first, or --decimal , for the second.",
                name,
            )
        return super().numbers(name, missing_words, compact)


def _check_extent(path: Path, name: str) -> None:
    """A sheet is read as one dense block, so a stray cell in its far corner would exhaust memory."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        for member in (member for member in archive.namelist() if member.startswith("xl/worksheets/sheet")):
            with archive.open(member) as sheet:
                corner = re.search(r'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096).decode(errors="replace"))
            if corner is None:
                continue
            columns = sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(corner[1])))
            if columns * int(corner[2]) > limits.SHEET_CELLS:
                raise InputError(
                    f"{name}: a sheet reaches cell {corner[1]}{corner[2]}, past the limit of {limits.SHEET_CELLS:,} "
                    "cells. Delete any stray cells, or save the data as CSV."
                )


def _choose(workbook: Any, name: str, wanted: Sequence[str], typed: str | None) -> str:
    titles: list[str] = workbook.sheet_names
    if typed is not None:
        found = [title for title in titles if folded(title) == folded(typed)]
        if not found and typed.isdecimal() and 1 <= int(typed) <= len(titles):
            return titles[int(typed) - 1]
        if not found:
            raise InputError(
                f"{name}: there is no sheet {quoted(typed)}.{suggestion(typed, titles)} "
                f"The sheets are {listing([*map(quoted, titles)])}."
            )
        return found[0]
    if len(titles) == 1:
        return titles[0]
    cells = {
        title: {
            folded(_text(cell))
            for row in workbook.get_sheet_by_name(title).to_python(nrows=HEADER_ROWS)
            for cell in row
        }
        for title in titles
    }
    filled = [title for title in titles if cells[title] - {""}] or titles[:1]
    fitting = [title for title in filled if set(map(folded, wanted)) <= cells[title]] or filled
    if len(fitting) > 1:
        raise InputError(
            f"{name}: the data could be on any of {listing([*map(quoted, fitting)])}. Choose with --sheet."
        )
    return fitting[0]


def _text(cell: Any, decimal: str | None = None) -> str:
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer():
        return str(int(cell))
    written = repr(cell)
    # A true number must never look as if its point marked thousands.
    if len(written.partition(".")[2]) == 3 and "e" not in written and abs(cell) < 1000:
        written += "0"
    return written.replace(".", decimal or ".")
