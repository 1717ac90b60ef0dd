"""The copies of a multiply imputed survey."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ineqcli import limits
from ineqcli.arrays import Array, split_by
from ineqcli.errors import counted
from ineqcli.microdata.clusters import checked_labels
from ineqcli.reading.table import Table, folded

BEFORE_IMPUTATION = "copy 0, the data before imputation"
NUMBERED_FROM_THE_ORIGINAL = ("_mi_m", "_mj", ".imp", "_imputation_", "imputation_")
"""The columns of Stata's mi and ice, R's mice, SAS and SPSS."""


class Implicates:
    """`original` marks the rows of a copy 0 that holds the data before imputation, and so is no implicate."""

    def __init__(self, table: Table, name: str, incomes: Sequence[Array]) -> None:
        self._table, self._name, self._labels = table, name, checked_labels(table, name)
        self.original = np.zeros(table.rows, bool)
        self._copies = list(range(len(self._labels.levels)))
        zero = next((code for code in self._copies if self._labels.levels[code] in ("0", "Original data")), None)
        if zero is None or len(self._copies) < 2:
            return
        if folded(name) in NUMBERED_FROM_THE_ORIGINAL or any(self._has_more_gaps(zero, one) for one in incomes):
            self.original = self._labels.codes == zero
            self._copies.remove(zero)
            if self._rows_in(self._labels.codes >= 0)[self._copies].max() < np.count_nonzero(self.original):
                text = "copy 0, the data before imputation, has rows that the implicates lack. Each must have them all"
                raise table.error(f"{text}: in Stata, run `mi convert flong`.", name)

    def _rows_in(self, rows: Array) -> Array:
        codes = self._labels.codes
        return np.bincount(codes[rows & (codes >= 0)], minlength=len(self._labels.levels))

    def _has_more_gaps(self, copy: int, income: Array) -> bool:
        gaps = self._rows_in(np.isnan(income))
        others = np.delete(gaps, copy)
        return bool(gaps[copy] > others.max() == others.min())

    def rows(self, placed: Array, weighted: Array) -> list[Array]:
        """Those of each implicate that have a place in the design."""
        table, name, codes = self._table, self._name, self._labels.codes
        table.refuse(weighted & (codes < 0), name, "the row has no implicate number. Fill it in.")
        if not 2 <= len(self._copies) <= limits.IMPLICATES:
            besides = f" besides {BEFORE_IMPUTATION}" if self.original.any() else ""
            values = counted(len(self._copies), "value") + besides
            text = f"has {values}; --implicate needs from 2 to {limits.IMPLICATES:,}."
            raise table.error(f"{text} Name the column that numbers the copies of the survey.", name)
        rows = np.flatnonzero(placed & (codes >= 0))
        each = split_by(rows, codes[rows], len(self._labels.levels))
        copies = [each[code] for code in self._copies]
        self.check_sizes([*map(len, copies)])
        return copies

    def check_sizes(self, sizes: Sequence[int], scope: str = "") -> None:
        if min(sizes) < 0.9 * max(sizes):
            span = f"from {min(sizes):,} to {max(sizes):,} rows"
            text = f"implicates{scope} have {span}, so they are not copies of one survey."
            raise self._table.error(
                f"{text} Name the column that numbers the copies, and keep every row of each.", self._name
            )
