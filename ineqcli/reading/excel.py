"""A spreadsheet is written out as CSV, so that its titles, empty rows and totals are treated as in any text file."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.reading.settings import FileSettings
from ineqcli.reading.table import folded
from ineqcli.reading.unpack import damage_reported

HEADER_ROWS = 50


def write_sheet(path: Path, name: str, wanted: Sequence[str], settings: FileSettings, target: Path) -> str:
    """Write the chosen sheet to `target`, and give its name."""
    with damage_reported(name, "a spreadsheet"), path.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
        title = _choose(workbook, name, wanted, settings.sheet)
        rows = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
    with target.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([_text(cell, settings.decimal) for cell in row] for row in rows)
    return title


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
