"""Rows of totals and averages, which spreadsheets leave among and under the data."""

from __future__ import annotations

import re

import numpy as np

from ineqcli.arrays import Array
from ineqcli.reading.numerals import is_number

_TOTAL = (
    r"(sub-?)?(totals?|totale|totaal|totalt|sum|summe|(gesamt)?ergebnis|gesamt(summe)?|insgesamt"
    r"|somme|suma|soma|итого|合计|合計)"
)
TOTAL = re.compile(rf"(.{{1,40}} )?{_TOTAL}( g[eé]n[eé]ral| geral)? ?:?", re.IGNORECASE)
OTHER_SUMMARY = re.compile(
    r"(average|mean|median|count|m(ax|in)(imum)?|mittelwert|durchschnitt|moyenne|promedio) ?:?", re.IGNORECASE
)
FOOT_ROWS = 8
"""How many rows from the end a table's summaries and notes may start."""

FEWEST_SUMMED = 4

Cells = list[str]


def labelled(cells: Cells, pattern: re.Pattern[str]) -> list[int]:
    return [
        place
        for place, cell in enumerate(cells)
        if len(cell) < 60 and not cell.isdigit() and pattern.fullmatch(cell.strip())
    ]


def foot(last_rows: list[Cells], first_rows: list[Cells], rows: int) -> tuple[list[Cells], int]:
    """The summary rows that end a table of `rows` rows, and how many rows those and the notes under them make.

    A word that also stands in its column among `first_rows` is a category, and not a summary.
    """
    summaries: list[Cells] = []
    count = 0
    for cells in reversed(last_rows[-FOOT_ROWS:]):
        marks = labelled(cells, TOTAL) + labelled(cells, OTHER_SUMMARY)
        above = first_rows[: rows - count - 1]
        if any(all(row[at : at + 1] != [cells[at]] for row in above) for at in marks):
            summaries.append(cells)
        elif summaries or any(map(is_number, cells)):
            break
        count += 1
    return summaries, count


def unlabelled_sum(values: Array) -> int | None:
    """A row at the foot that is the sum of all above it, or the first row if it is the sum of all below."""
    whole = float(np.nansum(values))
    for row in (*range(len(values) - 1, max(len(values) - 1 - FOOT_ROWS, 0), -1), 0):
        others = whole - float(np.nansum(values[row:] if row else values[:1]))
        if others and abs(others - values[row]) <= 1e-6 * abs(others):
            summed = values[:row] if row else values[1:]
            if np.count_nonzero(summed > 0) >= FEWEST_SUMMED:
                return row
    return None
