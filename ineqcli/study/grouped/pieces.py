"""What both kinds of grouped data come to."""

from __future__ import annotations

from dataclasses import dataclass

from ineqcli.arrays import Array
from ineqcli.estimation.grouped.points import Points


@dataclass(frozen=True)
class Pieces:
    """Entries, each a `weight` in one `group` of the `points`, from one `row` of the file. Faulty areas have none.

    `is_top` marks the groups with no upper bound. `counts` are the rows behind each entry: of a sample, or else of
    the table.
    """

    points: Points
    is_top: Array
    row: Array
    group: Array
    weight: Array
    counts: Array
    is_sampled: bool
    notes: list[str]
