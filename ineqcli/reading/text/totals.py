"""Rows of totals and averages, which spreadsheets leave among and under the data."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ineqcli.reading.numerals import is_number
from ineqcli.reading.table import FOOT_ROWS

_TOTAL = (
    r"(sub-?)?(totals?|totale|totaal|totalt|sum|summe|(gesamt)?ergebnis|gesamt(summe)?|insgesamt"
    r"|somme|suma|soma|итого|合计|合計)"
)
TOTAL = re.compile(rf"(.{{1,40}} )?{_TOTAL}( g[eé]n[eé]ral| geral)? ?:?", re.IGNORECASE)
OTHER_SUMMARY = re.compile(
    r"(average|mean|median|count|m(ax|in)(imum)?|mittelwert|durchschnitt|moyenne|promedio) ?:?", re.IGNORECASE
)

Cells = list[str]


def _labelled(cells: Cells, pattern: re.Pattern[str]) -> list[int]:
    return [
        place
        for place, cell in enumerate(cells)
        if len(cell) < 60 and not cell.isdigit() and pattern.fullmatch(cell.strip())
    ]


def _foot(last_rows: list[Cells], first_rows: list[Cells], rows: int) -> tuple[list[Cells], int]:
    """The summary rows that end a table of `rows` rows, and how many rows those and the notes under them make.

    A word that also stands in its column among `first_rows` is a category, and not a summary.
    """
    summaries: list[Cells] = []
    count = 0
    for cells in reversed(last_rows[-FOOT_ROWS:]):
        marks = _labelled(cells, TOTAL) + _labelled(cells, OTHER_SUMMARY)
        above = first_rows[: rows - count - 1]
        if any(all(row[at : at + 1] != [cells[at]] for row in above) for at in marks):
            summaries.append(cells)
        elif summaries or any(map(is_number, cells)):
            break
        count += 1
    return summaries, count


@dataclass(frozen=True)
class TotalsRows:
    """`count` rows come off the foot. `claims` are those that should be sums, and `suspects` rows that stay in."""

    count: int
    claims: list[Cells]
    suspects: list[int]


def find_totals(first_rows: list[Cells], last_rows: list[Cells], rows: int, drop: bool) -> TotalsRows:
    """In a table of `rows` rows, of which both ends are given. `drop` says that the user knows it to end in one."""
    summaries, count = _foot(last_rows, first_rows[:rows], rows)
    claims, suspects = [], []
    if drop:
        count += not summaries
    elif any(_labelled(cells, TOTAL) for cells in summaries):
        claims = summaries
    else:
        suspects = [rows - count] if summaries else []
        count = 0
    if count := min(count, rows):
        rows, last_rows = rows - count, last_rows[:-count]
    for offset, end in ((0, first_rows[:rows]), (rows - len(last_rows), last_rows)):
        marked = [place for place, cells in enumerate(end) if _labelled(cells[:5], TOTAL)]
        if 0 < len(marked) < len(end):
            suspects.append(offset + marked[0])
            break
    return TotalsRows(count, claims, suspects)
