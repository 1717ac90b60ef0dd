"""One file's rows with their design, and the domains (groups of rows, sorted by income) that are studied in it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.calibration import Calibration
from ineqcli.estimation.caps import Caps
from ineqcli.estimation.design import Design, DomainUnits, Totals
from ineqcli.estimation.distribution import Incomes, count_rows
from ineqcli.lazy import lazy


class Subpopulation(NamedTuple):
    """Names a domain: the column that holds its incomes, and a key for its rows."""

    income: str
    group: Hashable = None


@dataclass(frozen=True, eq=False)
class ReplicateWeights:
    """The variance is the sum of `factor` times each squared change in the estimate; there may be a factor for each.

    `multiplier` scales every column. Changes are from the full sample's estimate or, `about_their_mean`, from that.
    """

    columns: Sequence[Array]
    factor: Array | float
    multiplier: Array | None = None
    about_their_mean: bool = False
    lacking: frozenset[int] = frozenset()
    """The waves that have none."""


class Members(NamedTuple):
    """The rows of a domain. If only a part of each one's weight belongs to it, `factor` is that part."""

    rows: Array
    factor: Array | None = None


class SecondStage(NamedTuple):
    """A design whose strata are the survey's PSUs, and each row's unit in it."""

    design: Design
    unit: Array


class Domain:
    """Rows of a survey in order of income."""

    has_unseen = False

    def __init__(self, members: Members, income: Array, survey: Survey) -> None:
        self.rows, self.factor = rows, factor = members
        self.incomes = Incomes(income.take(rows))
        self.caps: Caps | None = None
        self.weight = survey.weight.take(rows) if factor is None else survey.weight.take(rows) * factor
        self.copies = None if survey.copies is None else survey.copies.take(rows)
        """How many like rows each stands for. Its weight is that of them all."""
        self.size = self.count()
        self._psu, self._design, self._second = survey.psu, survey.design, survey.second_stage

    @property
    def seen(self) -> Domain:
        """Without any unseen rows."""
        return self

    @property
    def reach(self) -> Array:
        """The rows that can be in it under other masses."""
        return self.rows

    @lazy
    def wave(self) -> int:
        parted = self._design.parted
        return 0 if parted is None else int(parted.first_psu.searchsorted(self._psu[self.rows[0]], "right")) - 1

    def cap(self, caps: Caps | None) -> None:
        """Before anything is estimated. Rows keep their order."""
        if caps is not None:
            self.caps, self.uncapped = caps, self.incomes.y
            self.incomes = Incomes.capped(self.uncapped, caps.bottom.amount, caps.top.amount)

    def count(self, start: int = 0, stop: int | None = None) -> int:
        """The rows with a weight, copies included, among some in order of income."""
        return count_rows(self.weight[start:stop], None if self.copies is None else self.copies[start:stop])

    def extreme(self, count: int, top: bool) -> tuple[Array, Array]:
        """The incomes and weights of the `count` highest or lowest rows, from the outside in."""
        inwards = slice(None, None, -1 if top else 1)
        y, weight = self.incomes.y[inwards], self.weight[inwards]
        if self.copies is not None:
            copies = self.copies[inwards] * (weight > 0)
            taken = np.diff(np.minimum(np.cumsum(copies), count), prepend=0).astype(int)
            return y.repeat(taken), (weight / np.maximum(copies, 1)).repeat(taken)
        kept = slice(None) if self.size == len(y) else weight > 0
        return y[kept][:count], weight[kept][:count]

    @lazy
    def second_units(self) -> DomainUnits:
        assert self._second is not None
        return DomainUnits(self._second.design, self._second.unit.take(self.rows))

    @lazy
    def weighted(self) -> bool:
        return bool((self.weight != 1).any())

    @lazy
    def units(self) -> DomainUnits:
        return DomainUnits(self._design, self._psu.take(self.rows))

    @property
    def sampled_units(self) -> DomainUnits:
        """Those that count towards degrees of freedom."""
        return self.units

    @lazy
    def is_binary(self) -> bool:
        y = self.incomes.y
        return bool(y[0] >= 0 and y[-1] <= 1 and np.isin(y, (0, 1)).all())

    @lazy
    def is_clustered(self) -> bool:
        """Whether sums over PSUs are much less work than rows."""
        return self.copies is None and 2 * len(self.units.psus) <= len(self.rows)

    @lazy
    def rows_per_unit(self) -> float:
        """Rows for each effective PSU, by Kish's formula: 1 if rows are drawn singly and weigh the same."""
        weights = self.units.gather(self.weight)
        each = weights if self.units.copies is None else weights / np.maximum(self.units.copies, 1)
        return max(self.size * float(np.dot(weights, each)) / float(weights.sum()) ** 2, 1.0)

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
    the same rows on every machine; it is slower. `copies` says how many like rows each stands for. `sole_variance`
    marks the one implicate whose sampling variance stands for all. Rows come wave by wave, no domain spans two
    waves, and each wave has its own `calibration`.
    """

    def __init__(
        self,
        columns: Mapping[str, Array],
        weight: Array,
        members: Mapping[Subpopulation, Array | Members],
        design: Design | None = None,
        psu: Array | None = None,
        replicates: ReplicateWeights | None = None,
        stable: bool = False,
        copies: Array | None = None,
        second_stage: SecondStage | None = None,
        calibration: Sequence[Calibration] | None = None,
    ) -> None:
        self.columns = columns
        self.weight = weight
        self.design = design or Design.simple(len(weight))
        self.replicates = replicates
        self.copies, self.second_stage, self.calibration = copies, second_stage, calibration
        self.sole_variance, self.copies_per_row = False, 1
        self._degrees: dict[tuple[Subpopulation, ...], int] = {}
        self._unions: dict[tuple[Subpopulation, Subpopulation], int] = {}
        self._marked: tuple[Domain | None, Array] = None, np.zeros(0, bool)
        self.stable = stable
        ordered = {
            subpop: in_order(one if isinstance(one, Members) else Members(one), columns[subpop.income], stable)
            for subpop, one in members.items()
        }
        self.psu = _number_by_income([one.rows for one in ordered.values()], self.design) if psu is None else psu
        self.domains = {subpop: Domain(one, columns[subpop.income], self) for subpop, one in ordered.items()}

    @staticmethod
    def of_incomes(income: Array, weight: Array | None = None) -> Survey:
        """A plain sample with the single domain WHOLE."""
        weight = np.ones(len(income)) if weight is None else weight
        return Survey({WHOLE.income: income}, weight, {WHOLE: np.arange(len(income))}, stable=True)

    @property
    def has_psus_alone(self) -> bool:
        """Whether sums over PSUs are all that a variance needs."""
        return self.copies is None and self.second_stage is None and self.calibration is None

    @property
    def is_sampled(self) -> bool:
        """Not if it is a table of a whole population."""
        return self.copies_per_row == 1

    def as_rows(self, count: int) -> int:
        """A count of copies as the result gives it."""
        return max(round(count / self.copies_per_row), min(count, 1))

    def members_of(self, subpop: Subpopulation) -> Members:
        return Members(self.domains[subpop].rows, self.domains[subpop].factor)

    def totals(self, domain: Domain, scores: Array, counts: Array | None = None) -> Totals:
        """A domain's weighted scores, in every form that the design needs of them."""
        totals = Totals(domain.units, domain.units.gather(scores), counts)
        if self.second_stage is not None:
            totals.within = Totals(domain.second_units, domain.second_units.gather(scores))
        if self.calibration is not None:
            totals.fit = self.calibration[domain.wave].fit(domain.rows, scores, totals)
        return totals

    def unsampled(self, rows: Array | int) -> Array:
        """The share of the population around each row that the sample left out."""
        taken = self.design.fractions[self.design.stratum_of_psu[self.psu[rows]]]
        if self.second_stage is not None:
            taken = taken * self.second_stage.design.fractions[self.psu[rows]]
        return 1 - taken

    def rows_in_either(self, first: Subpopulation, second: Subpopulation) -> int:
        """It takes the time of the smaller, while the larger stays the same."""
        if (first, second) not in self._unions:
            small, large = sorted((self.domains[first], self.domains[second]), key=lambda one: len(one.rows))
            if self._marked[0] is not large:
                self._marked = large, np.zeros(len(self.weight), bool)
                self._marked[1][large.rows[large.weight > 0]] = True
            besides = count_rows((small.weight > 0) & ~self._marked[1][small.rows], small.copies)
            self._unions[first, second] = self.as_rows(large.size + besides)
        return self._unions[first, second]

    def degrees_of_freedom(self, subpops: Sequence[Subpopulation]) -> int:
        if self.replicates:
            return len(self.replicates.columns) - 1
        if (key := tuple(dict.fromkeys(subpops))) not in self._degrees:
            self._degrees[key] = self.design.degrees_of_freedom([self.domains[subpop].sampled_units for subpop in key])
        return self._degrees[key]


WHOLE = Subpopulation("income")


def in_order(members: Members, income: Array, stable: bool) -> Members:
    rows, factor = members
    order = np.argsort(income.take(rows), kind="stable" if stable else None)
    return Members(rows.take(order), None if factor is None else factor.take(order))


def _number_by_income(domains: list[Array], design: Design) -> Array:
    """Number rows so that each domain is, where it can be, one run: a draw then reaches it without a gather."""
    number = np.full(design.psus, -1)
    starts = design.waves.first_psu
    used = starts[:-1].copy()
    for members in domains:
        wave = starts.searchsorted(members[0], "right") - 1
        fresh = members[number[members] < 0] if used[wave] > starts[wave] else members
        number[fresh] = np.arange(used[wave], used[wave] + len(fresh))
        used[wave] += len(fresh)
    if (used < starts[1:]).any():
        number[number < 0] = np.concatenate([*map(np.arange, used, starts[1:])])
    return number
