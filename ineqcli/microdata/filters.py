"""Which rows pass --if and --where."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array
from ineqcli.microdata.columns import condition_column
from ineqcli.microdata.conditions import Condition
from ineqcli.reading.table import Table

OUTSIDE, FAILS_IF = "outside --where", "outside --if"


class Filtered(NamedTuple):
    """By cause: the rows that fail a filter, and those that lack something to test."""

    outside: dict[str, Array]
    gaps: dict[str, Array]


def apply_filters(
    table: Table, if_: Sequence[str], conditions: Sequence[tuple[Condition, str]], amounts: Mapping[str, Array]
) -> Filtered:
    """Adds the rows that do not pass to the table's `unused`. `amounts` are columns whose codes were taken out."""
    found = Filtered({cause: np.zeros(table.rows, bool) for cause in (OUTSIDE, FAILS_IF)}, {})

    def note(cause: str, fails: Array, lacking: str, gaps: Array) -> None:
        found.outside[cause] |= fails
        found.gaps[lacking] = gaps
        table.unused = fails | gaps if table.unused is None else table.unused | fails | gaps

    for column in map(condition_column, if_):
        holds = table.numbers(column)
        note(FAILS_IF, holds == 0, f"missing a value for {column}", np.isnan(holds))
    for condition, name in conditions:
        fails, gaps = condition.test(table, name, amounts.get(name))
        note(OUTSIDE, fails, f"missing {name} (--where)", gaps)
    return found
