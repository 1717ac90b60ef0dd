"""Rows into sorted groups, by the labels in one or more columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array, compact, split_by
from ineqcli.reading.labels import Labels, natural_order
from ineqcli.reading.table import Table


@dataclass(frozen=True)
class Grouping:
    """`codes` index `values`, which are sorted and hold one label for each column; -1 is no group."""

    values: list[tuple[str, ...]]
    codes: Array

    def keeping(self, places: Sequence[int]) -> Grouping:
        """Some of its groups, in that order."""
        recode = np.full(len(self.values) + 1, -1)
        recode[list(places)] = np.arange(len(places))
        return Grouping([self.values[place] for place in places], recode[self.codes])

    def held_by(self, rows: Array) -> list[int]:
        """The groups that any of some rows are in."""
        return np.flatnonzero(np.bincount(self.codes[rows] + 1)[1:]).tolist()

    def split(self, rows: Array, codes: Array | None = None) -> list[Array]:
        """Some rows, by group. `codes` are theirs, if the rows are not numbered as the file's are."""
        codes = self.codes[rows] if codes is None else codes
        if len(codes) and codes.min() < 0:
            rows, codes = rows[codes >= 0], codes[codes >= 0]
        return split_by(rows, codes, len(self.values))


def group_rows(table: Table, columns: dict[str, Labels], rows: Array, option: str, most: int) -> Grouping:
    """The combinations of labels found among `rows`. Other rows join a group if theirs is one of those."""
    codes = np.zeros(len(rows), np.intp)
    values: list[tuple[str, ...]] = [()]
    for name, labels in columns.items():
        span = len(labels.levels)
        keys = np.where((codes >= 0) & (labels.codes >= 0), codes * span + labels.codes + 1, 0)
        distinct, places = compact(keys)
        found = np.bincount(places[rows], minlength=len(distinct)).astype(bool) & (distinct > 0)
        if np.count_nonzero(found) > most:
            raise table.error(
                f"{option} makes {np.count_nonzero(found):,} groups, and the limit is {most:,}. "
                "If the column is continuous, cut it into bands first, or pick rows with --where.",
                name,
            )
        combined = [(*values[key // span], labels.levels[key % span]) for key in (distinct[found] - 1).tolist()]
        order = sorted(range(len(combined)), key=lambda place: tuple(map(natural_order, combined[place])))
        rank = np.full(len(distinct), -1)
        rank[np.flatnonzero(found)[order]] = np.arange(len(order))
        codes, values = rank[places], [combined[place] for place in order]
    return Grouping(values, codes)
