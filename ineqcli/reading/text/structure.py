"""Find the delimiter and the header in the first lines of a text file."""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ineqcli.reading.numerals import is_missing, is_number
from ineqcli.reading.table import folded

ONE_COLUMN = "\x1f"
"""A delimiter that no file holds."""

DELIMITERS = ("\t", ";", "|", ",", ONE_COLUMN, " ")
BLANKS = " \t\u00a0\x1a"


class Record(NamedTuple):
    first_line: int
    last_line: int
    cells: list[str]


@dataclass(frozen=True)
class Structure:
    """`data_line` counts the lines above the data, and `width` the cells in a row, a trailing empty one included."""

    delimiter: str
    header: list[str]
    has_header: bool
    title_lines: int
    data_line: int
    width: int
    sample: list[list[str]]


def records(lines: Iterable[str], delimiter: str, offset: int = 0, strict: bool = False) -> Iterator[Record]:
    """Rows that hold something, with their line numbers from 1."""
    if delimiter == " ":
        lines = (line.strip(" \r\n") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    done = 0
    for cells in reader:
        if any(cell.strip(BLANKS) for cell in cells):
            yield Record(offset + done + 1, offset + reader.line_num, cells)
        done = reader.line_num


def find_structure(
    lines: list[str], wanted: Sequence[str], declared_delimiter: str | None, skip_rows: int | None
) -> Structure | None:
    """The delimiter that shows the most wanted names wins; then the one that gives even rows under a header."""
    skipped = skip_rows or 0
    names = {folded(name) for name in wanted}
    text = "".join(lines[skipped:])
    possible = [mark for mark in DELIMITERS if mark == ONE_COLUMN or mark in text]
    best, best_score = None, (-1, False, False, False)
    for delimiter in [declared_delimiter] if declared_delimiter else possible:
        rows = list(records(lines[skipped:], delimiter, skipped))
        if not rows:
            continue
        structure = _structure_of(rows, delimiter, names, fixed_start=skip_rows is not None)
        matches = len(names & {folded(name) for name in structure.header}) if structure.has_header else 0
        several = len(structure.header) > 1
        if delimiter == " " and not matches and not declared_delimiter:
            continue
        if not several and delimiter != ONE_COLUMN and not declared_delimiter:
            continue
        score = (matches, _is_even(structure), structure.has_header, several)
        if score > best_score:
            best, best_score = structure, score
        if several and names and score == (len(names), True, True, True):
            break
    return best


def _is_even(structure: Structure) -> bool:
    if structure.delimiter == ONE_COLUMN:
        return sum(map(_is_data, structure.sample)) >= 0.5 * len(structure.sample)
    return sum(len(cells) == structure.width for cells in structure.sample) >= 0.9 * len(structure.sample)


def _is_data(cells: list[str]) -> bool:
    return any(map(is_number, cells)) or all(map(is_missing, cells))


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _structure_of(rows: list[Record], delimiter: str, names: set[str], fixed_start: bool) -> Structure:
    usual = max(Counter(len(row.cells) for row in rows).items(), key=lambda item: (item[1], item[0]))[0]
    start = _named_header(rows[:1] if fixed_start else rows, names)
    has_header = start is not None
    if start is None:
        start = 0 if fixed_start else _first_full_row(rows, usual)
        has_header = _looks_like_header(rows[start].cells, rows[start + 1].cells if start + 1 < len(rows) else [])
    first = rows[start]
    sample = [row.cells for row in rows[start + has_header :]]
    header = first.cells if has_header else [f"column{place + 1}" for place in range(len(first.cells))]
    width = len(header)
    if usual == width + 1 and all(not cells[-1].strip() for cells in sample if len(cells) == usual):
        width = usual
    elif usual < width and not _filled(header[usual:]):
        header, width = header[:usual], usual
    data_line = first.last_line if has_header else first.first_line - 1
    return Structure(delimiter, header, has_header, start, data_line, width, sample)


def _named_header(rows: list[Record], names: set[str]) -> int | None:
    best, best_score, below_data = None, (1, 0), False
    # Some of the names may be another file's, or yet to be defined.
    names = names & {folded(cell) for row in rows for cell in row.cells} if names else names
    for place, row in enumerate(rows if names else []):
        # Under rows of data, a cell that reads 1992 is a value and not a name.
        found = {name for name in names & set(map(folded, row.cells)) if not (below_data and is_number(name))}
        filled, is_data = _filled(row.cells), _is_data(row.cells)
        if (len(found), filled) >= best_score and not (best is not None and is_data):
            best, best_score = place, (len(found), filled)
        elif is_data and best_score[1] >= filled and best_score[0] == len(names):
            # The data have begun: a header repeated further down must not be taken for the first.
            break
        below_data = below_data or is_data and filled >= len(rows[-1].cells)
    return best


def _is_full(cells: list[str], width: int) -> bool:
    """A title fills one cell, at the left. A header may lack its first name, or its trailing delimiter."""
    if len(cells) == width and (cells[-1].strip() or _is_data(cells)):
        return True
    return len(cells) >= width - 1 and _filled(cells) > 1


def _first_full_row(rows: list[Record], width: int) -> int:
    if max(_filled(row.cells) for row in rows[-20:]) > 1:
        return next((place for place, row in enumerate(rows) if _is_full(row.cells, width)), 0)
    # In a single column only an empty line or a # tells a title from a header above a bad cell.
    text_rows = next((place for place, row in enumerate(rows) if _is_data(row.cells)), 0)
    after_gap = [place for place in range(1, text_rows) if rows[place].first_line > rows[place - 1].last_line + 1]
    uncommented = (place for place, row in enumerate(rows) if not row.cells[0].lower().startswith(("#", "sep=")))
    return max(after_gap[-1] if after_gap else 0, next(uncommented, 0))


def _looks_like_header(cells: list[str], below: list[str]) -> bool:
    if not _is_data(cells):
        return True
    return any(not _is_data([cell]) and is_number(under) for cell, under in zip(cells, below, strict=False))
