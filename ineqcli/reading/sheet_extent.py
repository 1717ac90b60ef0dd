"""A sheet is read as one dense block from A1, so a stray cell in a far corner would cost gigabytes. Find it first."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from ineqcli import limits
from ineqcli.reading.unpack import CHUNK

SMALL_CELLS = 4_000_000
SPARSEST = 50
"""A block past SMALL_CELLS may have this many cells for each that holds a value."""

FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?!/)')


def stray_corner(path: Path, title: str) -> str | None:
    """The far corner of an .xlsx sheet's values, if they are too scattered or too many to read."""
    if not zipfile.is_zipfile(path):
        return None
    with zipfile.ZipFile(path) as archive:
        if (part := _part(archive, title)) is None:
            return None
        with archive.open(part) as sheet:
            stated = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if stated and _number(stated[1]) * int(stated[2]) <= SMALL_CELLS:
                return None
            sheet.seek(0)
            column, row, filled = _extent(sheet)
    cells = _number(column) * row
    return f"{column.decode()}{row}" if cells > min(max(SMALL_CELLS, SPARSEST * filled), limits.SHEET_CELLS) else None


def _number(column: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(column)))


def _part(archive: zipfile.ZipFile, title: str) -> str | None:
    if "xl/workbook.xml" not in archive.namelist():
        return None
    book, links = (
        ElementTree.fromstring(archive.read(name)) for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in book.iterfind(".//{*}sheet"):
        if sheet.get("name") == title:
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            return target[1:] if target.startswith("/") else f"xl/{target}"
    return None


def _extent(sheet: IO[bytes]) -> tuple[bytes, int, int]:
    """The last column and row that hold a value, and how many cells do. Styled empty cells do not count."""
    columns, row, filled, rest = {b"A"}, 1, 0, b""
    while chunk := sheet.read(CHUNK):
        whole, _, rest = (rest + chunk).rpartition(b"row>")
        if cells := FILLED.findall(whole):
            columns.update(column for column, _ in cells)
            row, filled = max(row, int(cells[-1][1])), filled + len(cells)
    return max(columns, key=_number), row, filled
