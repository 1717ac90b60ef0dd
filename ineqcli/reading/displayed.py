"""A workbook's cells with the decimals that they are shown with. The reader of data gives only their values."""

from __future__ import annotations

import re
import zipfile
from decimal import ROUND_HALF_UP, Context, Decimal
from pathlib import Path
from typing import Any

from defusedxml.ElementTree import fromstring
from python_calamine import CalamineWorkbook

from ineqcli.errors import InputError
from ineqcli.reading.sheet_extent import stray_corner

BUILT_IN = {"1": "0", "2": "0.00", "3": "#,##0", "4": "#,##0.00", "9": "0%", "10": "0.00%", "11": "0.00E+00"}
BUILT_IN |= dict.fromkeys(("5", "6", "37", "38", "41", "42"), "0")
BUILT_IN |= dict.fromkeys(("7", "8", "39", "40", "43", "44"), "0.00")
"""The number formats that a workbook names by number alone, as far as their digits go."""


def displayed_rows(path: Path, name: str) -> list[list[str]]:
    """Of the one sheet that holds something."""
    if not zipfile.is_zipfile(path) or not _has_styles(path):
        raise InputError(f"{name}: the digits that it shows can be read only from .xlsx. Save it as that, or as CSV.")
    with path.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
        if any(stray_corner(path, title) for title in workbook.sheet_names):
            raise InputError(f"{name}: has stray cells far from the others. Delete them, or save it as CSV.")
        sheets = {one: workbook.get_sheet_by_name(one).to_python(skip_empty_area=False) for one in workbook.sheet_names}
    filled = [title for title, rows in sheets.items() if any(cell != "" for row in rows for cell in row)]
    if len(filled) != 1:
        raise InputError(f"{name}: has {len(filled)} sheets that hold something. Save the one with the figures as CSV.")
    formats = _formats(path, filled[0])
    return [
        [_displayed(cell, formats.get((line, place), "")) for place, cell in enumerate(row, 1)]
        for line, row in enumerate(sheets[filled[0]], 1)
    ]


def _has_styles(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return "xl/styles.xml" in archive.namelist()


def _formats(path: Path, title: str) -> dict[tuple[int, int], str]:
    """By row and column, both from 1."""
    with zipfile.ZipFile(path) as archive:
        styles, book, links = (
            fromstring(archive.read(f"xl/{part}")) for part in ("styles.xml", "workbook.xml", "_rels/workbook.xml.rels")
        )
        entry = next(one for one in book.iterfind("{*}sheets/{*}sheet") if one.get("name") == title)
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        target = next(one.get("Target") for one in links if one.get("Id") == link)
        sheet = fromstring(archive.read(target[1:] if target.startswith("/") else f"xl/{target}"))
    codes = BUILT_IN | {one.get("numFmtId"): one.get("formatCode") for one in styles.iterfind("{*}numFmts/{*}numFmt")}
    by_style = [codes.get(one.get("numFmtId"), "") for one in styles.iterfind("{*}cellXfs/{*}xf")] or [""]
    formats, line = {}, 0
    for row in sheet.iterfind("{*}sheetData/{*}row"):
        line, place = int(row.get("r", line + 1)), 0
        for cell in row.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            place = sum((ord(one) - 64) * 26**power for power, one in enumerate(reversed(letters))) or place + 1
            formats[line, place] = by_style[int(cell.get("s", 0))]
    return formats


def _displayed(cell: Any, code: str) -> str:
    """A percentage is given as its fraction."""
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return str(cell)
    number = Decimal(f"{cell:.15g}")
    bare = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", code).partition(";")[0]
    digits = re.search(r"[0#][0#,]*(?:\.(0*))?(#*)(E[-+])?", bare, re.I)
    if digits is None or digits[2]:
        return f"{number:f}"
    decimals = len(digits[1] or "")
    if digits[3]:
        return f"{number:.{decimals}e}"
    unit = Decimal(1).scaleb(-decimals - 2 * ("%" in bare))
    return f"{number.quantize(unit, ROUND_HALF_UP, Context(prec=400)):f}"
