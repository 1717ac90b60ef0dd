"""One file's rows with their design, and the domains (groups of rows, sorted by income) that are studied in it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.design import Design, Footprint
from ineqcli.estimation.distribution import Incomes
from ineqcli.lazy import lazy


class Part(NamedTuple):
    """Names a domain: the column that holds its incomes, and a key for its rows."""

    income: str
    group: Hashable = None


@dataclass(frozen=True, eq=False)
class ReplicateWeights:
    """The variance is `factor` times the sum of squared changes in the estimate. `multiplier` scales every column."""

    columns: Sequence[Array]
    factor: float
    multiplier: Array | None = None


class Domain:
    """Rows of a survey in order of income."""

    has_unseen = False

    def __init__(self, rows: Array, income: Array, weight: Array, psu: Array, design: Design) -> None:
        self.rows = rows
        self.incomes = Incomes(income.take(rows))
        self.weight = weight.take(rows)
        self.size = int(np.count_nonzero(self.weight))
        self._psu = psu
        self._design = design

    @lazy
    def weighted(self) -> bool:
        return bool((self.weight != 1).any())

    @lazy
    def footprint(self) -> Footprint:
        return Footprint(self._design, self._psu.take(self.rows))

    @lazy
    def rows_per_unit(self) -> float:
        """Rows for each effective PSU, by Kish's formula: 1 if rows are drawn singly and weigh the same."""
        weights = self.footprint.gather(self.weight)
        return max(self.size * float(np.dot(weights, weights)) / float(weights.sum()) ** 2, 1.0)

    def take(self, column: Array, money: bool = False) -> Array:
        """Another column of the survey, row for row. `money` says that it is a part of income."""
        return column[self.rows]

    def against_line(self, ratio: Array) -> Array:
        """Incomes over their poverty line, as measures should see them."""
        return ratio

    def with_spare_ends(self) -> tuple[Array, Array]:
        """Incomes and weights with one more 0 at each end. The domain keeps views of them, and not a second copy."""
        y = np.concatenate([[0.0], self.incomes.y, [0.0]])
        self.incomes.y = y[1:-1]
        weight = np.concatenate([[0.0], self.weight, [0.0]])
        self.weight = weight[1:-1]
        return y, weight


class Survey:
    """`columns` and `weight` have an element for each row, and `members` the rows of each domain.

    With no `psu`, each row of a plain sample is one. `stable` keeps tied incomes in file order, so that a seed picks
    the same rows on every machine; it is slower.
    """

    def __init__(
        self,
        columns: Mapping[str, Array],
        weight: Array,
        members: Mapping[Part, Array],
        design: Design | None = None,
        psu: Array | None = None,
        replicates: ReplicateWeights | None = None,
        stable: bool = False,
    ) -> None:
        self.columns = columns
        self.weight = weight
        self.design = design or Design.simple(len(weight))
        self.replicates = replicates
        self._degrees: dict[tuple[Part, ...], int] = {}
        ordered = {part: _in_order(rows, columns[part.income], stable) for part, rows in members.items()}
        self.psu = _number_by_income(list(ordered.values()), len(weight)) if psu is None else psu
        self.domains = {
            part: Domain(rows, columns[part.income], weight, self.psu, self.design) for part, rows in ordered.items()
        }

    @staticmethod
    def of_incomes(income: Array, weight: Array | None = None) -> Survey:
        """A plain sample with the single domain WHOLE."""
        weight = np.ones(len(income)) if weight is None else weight
        return Survey({WHOLE.income: income}, weight, {WHOLE: np.arange(len(income))}, stable=True)

    def degrees_of_freedom(self, parts: Sequence[Part]) -> int:
        if self.replicates:
            return len(self.replicates.columns) - 1
        if (key := tuple(dict.fromkeys(parts))) not in self._degrees:
            self._degrees[key] = self.design.degrees_of_freedom([self.domains[part].footprint for part in key])
        return self._degrees[key]


WHOLE = Part("income")


def _in_order(rows: Array, income: Array, stable: bool) -> Array:
    return rows.take(np.argsort(income.take(rows), kind="stable" if stable else None))


def _number_by_income(domains: list[Array], rows: int) -> Array:
    """Number rows so that each domain is, where it can be, one run: a draw then reaches it without a gather."""
    number = np.full(rows, -1)
    used = 0
    for members in domains:
        fresh = members[number[members] < 0] if used else members
        number[fresh] = np.arange(used, used + len(fresh))
        used += len(fresh)
    if used < rows:
        number[number < 0] = np.arange(used, rows)
    return number
