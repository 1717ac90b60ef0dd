"""A spreadsheet is written out as CSV, so that its titles, empty rows and totals are treated as in any text file."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from ineqcli.arrays import Array
from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.notices import Notices
from ineqcli.reading.numerals import GROUPED, is_number
from ineqcli.reading.sheet_extent import stray_corner
from ineqcli.reading.table import folded
from ineqcli.reading.text.delimited import TextTable
from ineqcli.reading.text.encoding import as_utf8
from ineqcli.reading.unpack import Scratch, damage_reported
from ineqcli.settings.samples import FileSettings

HEADER_ROWS = 50


class SheetTable(TextTable):
    header_hint = " If these look wrong, set --sheet or --skip-rows."

    def __init__(
        self, path: Path, name: str, wanted: Sequence[str], settings: FileSettings, notices: Notices, scratch: Scratch
    ) -> None:
        with damage_reported(name, "a spreadsheet"), path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
            title = _choose(workbook, path, name, wanted, settings.sheet)
            if corner := stray_corner(path, title):
                raise InputError(
                    f"{name}, sheet {quoted(title)}: its values reach as far as {corner}, past the limit for so few of "
                    "them. Delete any stray cells, or save the data as CSV."
                )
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
            as_utf8(target, name, None, scratch), name, wanted, settings.replace(delimiter=","), notices, scratch
        )
        self.member = f"sheet {title}"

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


def _choose(workbook: Any, path: Path, name: str, wanted: Sequence[str], typed: str | None) -> str:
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
    # A sheet with stray cells cannot be searched, and so is a candidate only if no other has the columns.
    stray = [title for title in titles if stray_corner(path, title)]
    cells = {
        title: {
            folded(_text(cell))
            for row in workbook.get_sheet_by_name(title).to_python(nrows=HEADER_ROWS)
            for cell in row
        }
        for title in titles
        if title not in stray
    }
    filled = [title for title in cells if cells[title] - {""}]
    # Some of the names may be another file's, or yet to be defined.
    present = set(map(folded, wanted)) & set().union(*cells.values())
    fitting = [title for title in filled if present <= cells[title]] if present or not wanted else []
    fitting = fitting or filled + stray or titles[:1]
    if len(fitting) > 1:
        raise InputError(
            f"{name}: the data could be on any of {listing([*map(quoted, fitting)])}. Choose with --sheet."
        )
    return fitting[0]


def _text(cell: Any, decimal: str | None = None) -> str:
    if isinstance(cell, datetime):
        return str(cell).removesuffix(" 00:00:00")
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer():
        return str(int(cell))
    written = repr(cell)
    # A true number must never look as if its point marked thousands.
    if len(written.partition(".")[2]) == 3 and "e" not in written and abs(cell) < 1000:
        written += "0"
    return written.replace(".", decimal or ".")
