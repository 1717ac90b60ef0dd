"""An --expect file as rows of text: how many digits were printed matters, so figures stay as digits."""

from __future__ import annotations

import csv
import re
from contextlib import closing

from ineqcli.errors import InputError, quoted
from ineqcli.reading.numerals import CURRENCY_WITH_SPACES, STYLES
from ineqcli.reading.text.encoding import as_utf8
from ineqcli.reading.text.structure import BLANKS, Record, find_structure, records
from ineqcli.reading.unpack import Scratch, damage_reported, unpack
from ineqcli.report import LABEL_KEYS

Rows = list[tuple[int, dict[str, str]]]

USUAL_KEYS = (*LABEL_KEYS, "estimate", "se", "tolerance", "verdict", "p_value")
"""They tell the header from a title."""

NAMING_KEYS = (*LABEL_KEYS, "file", "income", "versus", "group", "contrast", "parameter")
COMMENT = re.compile(r'#|"#(?:[^"]|"")*"[,;\t ]*$')
"""A spreadsheet puts quotes around a comment that holds its delimiter."""


def read_published(path: str) -> Rows:
    """Each row's line number and cells, with a point as the decimal mark. Lines that start with # are comments."""
    with closing(Scratch()) as scratch, damage_reported(path, "a CSV file"):
        lines = ["\n" if COMMENT.match(line.rstrip()) else line for line in _lines(path, scratch)]
        rows = _from_the_header(lines)
    if len(rows) < 2:
        raise InputError(f"{path}: has no figures to check. It needs a header of result keys, and a row of figures.")
    return _with_points(path, _by_key(path, rows[0], rows[1:]))


def _lines(path: str, scratch: Scratch) -> list[str]:
    plain, kind, _ = unpack(path, scratch)
    if kind == "Excel":
        from ineqcli.reading.displayed import displayed_rows

        rows, plain = displayed_rows(plain, path), scratch.path()
        with plain.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    elif kind != "text":
        raise InputError(f"{path}: --expect takes a CSV or .xlsx file, and this is {kind}. Save it as CSV.")
    with as_utf8(plain, path, None, scratch).path.open(encoding="utf-8-sig", newline="") as file:
        return list(file)


def _from_the_header(lines: list[str]) -> list[Record]:
    stated = re.fullmatch(r'"?sep=(.)"?[,;\t]*\s*', lines[0], re.I) if lines else None
    if stated:
        lines = ["\n", *lines[1:]]
    wide_keys = re.findall(r'(?<![^\s,;|"])[^\s,;|"]+_se\b', "".join(lines))
    structure = find_structure(lines, [*USUAL_KEYS, *wide_keys], stated[1] if stated else None, None)
    if structure is None:
        return []
    # Strict parsing takes no space after a closing quote.
    padding = re.compile(f'(?<=[^"])" +(?={re.escape(structure.delimiter)}|[\r\n]|$)')
    rows = list(records((padding.sub('"', line) for line in lines), structure.delimiter, strict=True))
    titles = rows[: structure.title_lines] if structure.has_header else []
    # A row of figures must never be passed over as a title, as that of an earlier table would be.
    first = next((place for place, row in enumerate(titles) if _holds_figures(row)), None)
    return rows[len(titles) if first is None else max(first - 1, 0) :]


def _holds_figures(row: Record) -> bool:
    """A year may be part of a title."""
    return any(_spellings(cell.strip()) and not re.fullmatch(r"(19|20)\d\d", cell.strip()) for cell in row.cells)


def _by_key(path: str, header: Record, rows: list[Record]) -> Rows:
    """Columns that have no name and no content are passed over."""
    keys = [name.strip(BLANKS).lower() for name in header.cells]
    named = [key for key in keys if key]
    if len(set(named)) < len(named):
        raise InputError(f"{path}: names a column twice. Keep one.")
    width, found = keys.index(named[-1]) + 1, []
    for row in rows:
        cells = [cell.strip().strip(BLANKS) for cell in row.cells]
        if len(cells) < width or any(cells[len(keys) :]):
            raise InputError(
                f"{path}, line {row.first_line}: has {len(cells)} cells where the header has {len(keys)}. "
                "Put quotes around a cell that holds a comma."
            )
        pairs = list(zip(keys, cells, strict=False))
        if stray := [cell for key, cell in pairs if cell and not key]:
            raise InputError(
                f"{path}, line {row.first_line}: {quoted(stray[0])} is in a column with no name. Name or remove it."
            )
        found.append((row.first_line, {key: cell for key, cell in pairs if key}))
    return found


def _with_points(path: str, rows: Rows) -> Rows:
    """The other figures settle what the mark in 1,234 or 1.234 is. If they do not, a point is a decimal one."""
    keys = _figure_keys(list(rows[0][1]))
    spellings = [(line, row, key, _spellings(row[key])) for line, row in rows for key in keys]
    proven = {mark for *_, by_mark in spellings if len(by_mark) == 1 for mark in by_mark}
    for line, row, key, by_mark in spellings:
        if len(set(by_mark.values())) == 1:
            row[key] = next(iter(by_mark.values()))
        elif by_mark and len(proven) == 1:
            row[key] = by_mark[min(proven)]
        elif by_mark and "," in row[key]:
            raise InputError(
                f"{path}, line {line}, column {quoted(key)}: {quoted(row[key])} could be {by_mark['.']} or "
                f"{by_mark[',']}, and nothing in the file settles which. Write it as one of those."
            )
        elif by_mark:
            row[key] = by_mark["."]
    return rows


def _figure_keys(keys: list[str]) -> list[str]:
    """In the shape of --wide, the columns before the first measure name the groups."""
    measures = [] if "measure" in keys else [place for place, key in enumerate(keys) if f"{key}_se" in keys]
    return [key for key in keys[min(measures, default=0) :] if key not in NAMING_KEYS]


def _spellings(cell: str) -> dict[str, str]:
    """The same digits with a point and no grouping, under each decimal mark that the cell can be read with."""
    bare = re.sub(CURRENCY_WITH_SPACES, "", cell, count=1).replace("−", "-")
    return {
        mark: re.sub(f"[^-+0-9eE{mark}]", "", bare).replace(",", ".")
        for mark, style in STYLES.items()
        if re.fullmatch(style, bare)
    }
