"""A draw is one set of masses for a survey: its own weights, a replicate weight, or a batch of resamples."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

from ineqcli.arrays import Array, pick
from ineqcli.estimation.caps import Caps
from ineqcli.estimation.design import Design, Totals
from ineqcli.estimation.distribution import Distribution, Incomes
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.psu_sums import OverPsus, row_masses
from ineqcli.estimation.quantile_groups import GroupDomain, Ranking, Ranks
from ineqcli.estimation.survey import Domain, Subpopulation, Survey
from ineqcli.lazy import Memo

T = TypeVar("T")

RESOLUTION = 1e-13
"""A standard error this small beside its estimate is rounding error."""

NUDGE, JUMP = 1e-7, 100
"""A figure whose elasticity seems to be over JUMP, for a relative step of NUDGE, has jumped."""


class Statistic(Protocol):
    """Anything that can be estimated from a draw. It is hashable, and names its domains by key."""

    @property
    def subpops(self) -> tuple[Subpopulation, ...]:
        """The samples concerned, which set the degrees of freedom."""

    @property
    def unitless(self) -> bool: ...

    def evaluate(self, draw: Draw) -> Linearized: ...

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class View:
    """A domain under a draw. `order` gives each column's place in the domain, where the two are not in step."""

    distribution: Distribution
    domain: Domain
    order: Array | None = None

    def align(self, by_domain_row: Array) -> Array:
        return by_domain_row if self.order is None else pick(by_domain_row, self.order)

    def sorted_by(self, key: Hashable | None, values: Callable[[], Array]) -> View:
        """The same masses as a distribution of other values. A `key` says that they are the same in every draw."""

        def sort() -> tuple[Incomes, Array]:
            unsorted = values()
            order = np.argsort(unsorted, axis=-1, kind="stable")
            return Incomes(pick(unsorted, order)), order

        old = self.distribution
        incomes, order = sort() if key is None else old.incomes.derived.remember(key, sort)
        copies = None if old.copies is None else pick(old.copies, order)
        distribution = Distribution(incomes, pick(old.mass, order), old.rows, old.signed, copies)
        return View(distribution, self.domain, order if self.order is None else pick(self.order, order))

    def by_domain_row(self, values: Array) -> Array:
        if self.order is None:
            return values
        restored = np.empty_like(values)
        np.put_along_axis(restored, np.broadcast_to(self.order, values.shape), values, axis=-1)
        return restored


class Draw:
    """Estimates any statistic under one set of masses, and remembers what statistics share.

    `factors` (replicates x PSUs) multiply the weights; when `linearize` is set they are counts of copies. Values and
    variances have shape (replicates, 1), or (1,) without factors. Only a linearized draw has variances.
    """

    def __init__(
        self, survey: Survey, factors: Array | None = None, linearize: bool = True, design: Design | None = None
    ) -> None:
        self.survey = survey
        self.factors = factors
        self.linearize = linearize
        self.design = design or survey.design
        self._memory = Memo()

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        return self._memory.remember(key, compute)

    def view(self, subpop: Subpopulation) -> View:
        return self.remember(subpop, lambda: self._settled(self.survey.domains[subpop]))

    @property
    def has_own_weights(self) -> bool:
        return self.factors is None

    def _settled(self, domain: Domain) -> View:
        """Other masses than the survey's own set a domain's cut-offs and caps again."""
        moving_caps = domain.caps if domain.caps and domain.caps.are_estimates else None
        if self.has_own_weights or not (moving_caps or isinstance(domain, GroupDomain)):
            return self._view(domain)
        membership = None
        if isinstance(domain, GroupDomain):
            domain = domain.group.domain_under(self._ranks(domain.group.ranking))
            membership = domain.membership
        d = self._view(domain).distribution
        incomes = Incomes.capped(domain.uncapped, *self.amounts(moving_caps)) if moving_caps else d.incomes
        return View(d.over(incomes, None if membership is None else d.mass * membership), domain)

    def _ranks(self, ranking: Ranking) -> Ranks:
        return self.remember(ranking, lambda: Ranks.of(self.view(ranking.subpop).distribution))

    def amounts(self, caps: Caps) -> list[Any]:
        """The bottom code and the top one."""
        return [cap.amount if cap.basis is None else cap.factor * self.estimate(cap.basis).value for cap in caps]

    def _view(self, domain: Domain) -> View:
        if self.factors is not None and domain.is_clustered:
            return View(OverPsus(domain, self.factors), domain)
        mass = domain.weight if self.factors is None else row_masses(domain, self.factors)
        return View(Distribution(domain.incomes, mass, domain.size, copies=domain.copies), domain)

    @property
    def touched_rows(self) -> bool:
        """Whether anything estimated so far needed more than sums over PSUs."""
        views = (one for one in self._memory.values() if isinstance(one, View))
        return any(not isinstance(view.distribution, OverPsus) or view.distribution.touched_rows for view in views)

    def column(self, view: View, name: str, money: bool = False) -> Array:
        """Another column of the file, row for row with a view. `money` says that it is a part of income."""
        domain = view.domain
        return view.align(
            domain.incomes.derived.remember(("column", name), lambda: domain.take(self.survey.columns[name], money))
        )

    def estimate(self, statistic: Statistic) -> Linearized:
        """Undefined figures are NaN, in just the replicates where they are undefined."""
        if (estimate := self._memory.get(statistic)) is None:
            with np.errstate(all="ignore"):
                estimate = self._memory[statistic] = self._with_caps(statistic, statistic.evaluate(self))
        return estimate

    def _with_caps(self, statistic: Statistic, estimate: Linearized) -> Linearized:
        """Adds the error of each estimated cap, times the statistic's slope in it."""
        caps = self.survey.domains[statistic.subpops[0]].caps
        if not (self.linearize and caps and caps.are_estimates):
            return estimate
        slopes = [
            (cap.factor * self._slope_in_cap(statistic, estimate.value, caps, side), self.estimate(cap.basis))
            for side, cap in enumerate(caps)
            if cap.basis is not None
        ]
        return Linearized.of(estimate.value, [(1.0, estimate), *(term for term in slopes if term[0].any())])

    def _slope_in_cap(self, statistic: Statistic, value: Array, caps: Caps, side: int) -> Array:
        """As the cap moves inwards, unless the figure then jumps, as it can where a cap meets a poverty line."""
        step = NUDGE * (abs(caps[side].amount) or 1.0) * (-1 if side else 1)
        slopes = []
        for change in (step, -step):
            nudged = self.remember((caps, side, change), partial(_Nudged, self, caps, side, change))
            slopes.append(np.nan_to_num(without_rounding(statistic.evaluate(nudged).value - value, value)) / change)
        return np.where(np.abs(slopes[0] * step) <= JUMP * NUDGE * np.abs(value), *slopes)

    def over_psus(self, view: View, value: Array, influence: Callable[[], Array]) -> Linearized:
        """An estimate whose influence values are summed into PSU totals, if this draw has a use for them."""
        if not self.linearize:
            return Linearized(value)
        by_row, domain = view.by_domain_row(influence()), view.domain.seen
        if not isinstance(domain, GroupDomain):
            return self._summed(view, value, by_row)
        # As a cut-off's true rank rises, the estimate of it falls, and those near it leave the group or join it.
        seen, ranking = by_row[1:-1] if view.domain.has_unseen else by_row, domain.group.ranking
        per_mass = np.nan_to_num(-1 / view.distribution.total, posinf=0.0, neginf=0.0)
        slopes = [
            (np.nan_to_num(edge.slope(seen, view.order is None)) * per_mass, self._weight_below(ranking, edge.rank))
            for edge in domain.edges
        ]
        if domain.membership is not None:
            by_row *= domain.membership
        return Linearized.of(value, [(1.0, self._summed(view, value, by_row)), *slopes])

    def _summed(self, view: View, value: Array, by_row: Array) -> Linearized:
        """May overwrite `by_row`."""
        by_row *= view.domain.weight
        weighted, total = zero_if_empty(by_row, view.distribution.total)
        return Linearized(value, {self.survey.totals(view.domain, weighted, self.factors): 1 / total})

    def _weight_below(self, ranking: Ranking, rank: float) -> Linearized:
        """The weight under a fixed cut-off, less its share of all weight. That comes to 0, but it has an error."""
        if self.has_own_weights:
            return Linearized(np.zeros(1), {ranking.totals_below(rank): 1.0})
        return self.remember((ranking, rank), lambda: self._weight_below_by_row(ranking, rank))

    def _weight_below_by_row(self, ranking: Ranking, rank: float) -> Linearized:
        view = self.view(ranking.subpop)
        below = self._ranks(ranking).share_within([(0, rank)], slice(None)) - rank
        return self._summed(view, np.zeros(view.distribution.total.shape), below) * view.distribution.total

    def weight(self, subpop: Subpopulation) -> Linearized:
        """The sum of a domain's weights, as an estimate of its population."""

        def compute() -> Linearized:
            view = self.view(subpop)
            d = view.distribution
            return self.over_psus(view, d.total, lambda: np.full(d.mass.shape, d.total))

        return self.remember(("weight", subpop), compute)

    def measured(self, view: View, estimate: Linearized) -> Linearized:
        d = view.distribution
        if self.linearize and isinstance(d, OverPsus) and (sums := d.influence_totals(estimate)) is not None:
            sums, total = zero_if_empty(sums, d.total)
            return Linearized(estimate.value, {Totals(view.domain.units, sums, self.factors): 1 / total})
        return self.over_psus(view, estimate.value, lambda: d.influence(estimate))

    def variance(self, statistic: Statistic) -> Array:
        estimate = self.estimate(statistic)
        with np.errstate(all="ignore"):
            return settle(self.design.variance(estimate), estimate.value, statistic.unitless)


class _Nudged(Draw):
    """A draw with one cap moved a little. The statistics that another is made of stay as they were."""

    def __init__(self, draw: Draw, caps: Caps, side: int, change: float) -> None:
        super().__init__(draw.survey, draw.factors, linearize=False)
        self._draw, self._caps, self._amounts = draw, caps, draw.amounts(caps)
        self._amounts[side] = self._amounts[side] + change

    def estimate(self, statistic: Statistic) -> Linearized:
        return Linearized(self._draw.estimate(statistic).value)

    def view(self, subpop: Subpopulation) -> View:
        view = self._draw.view(subpop)
        if view.domain.caps is not self._caps:
            return view
        return View(view.distribution.over(Incomes(view.domain.uncapped.clip(*self._amounts))), view.domain)


def zero_if_empty(scores: Array, total: Array) -> tuple[Array, Array]:
    """An empty domain's own estimate is NaN already; it must not spoil one that gives it no weight."""
    return (scores, total) if total.all() else (np.where(total == 0, 0.0, scores), np.where(total == 0, 1.0, total))


def settle(variance: Array, value: Array, unitless: Array | bool) -> Array:
    """Zero where a variance is only rounding, and NaN where the value is undefined."""
    floor = RESOLUTION * (np.abs(value) + unitless)
    return np.where(np.isfinite(value), np.where(variance <= floor * floor, 0.0, variance), np.nan)


def without_rounding(difference: Array, operand: Array) -> Array:
    """Zero where a difference is within rounding error of what it was taken from."""
    return np.where(np.abs(difference) <= RESOLUTION * np.abs(operand), 0.0, difference)


def relative_change(sample: Array | float, baseline: Array | float) -> Array:
    """The ratio less 1, so that no change is 0 as it is for a difference. NaN unless the baseline is above 0."""
    with np.errstate(all="ignore"):
        return without_rounding(np.divide(sample, np.where(np.greater(baseline, 0), baseline, np.nan)) - 1, np.ones(()))


class ReplicateDraw(Draw):
    """A run of the survey's replicate weights."""

    def __init__(self, survey: Survey, run: slice) -> None:
        super().__init__(survey, linearize=False)
        assert survey.replicates is not None
        self._columns = survey.replicates.columns[run]
        self._multiplier, self._lacking = survey.replicates.multiplier, survey.replicates.lacking

    @property
    def has_own_weights(self) -> bool:
        return False

    def estimate(self, statistic: Statistic) -> Linearized:
        if self._lacking and any(self.survey.domains[one].wave in self._lacking for one in statistic.subpops):
            return Linearized(np.full((len(self._columns), 1), np.nan))
        return super().estimate(statistic)

    def _weights_of(self, domain: Domain) -> Iterable[Array]:
        return (column.take(domain.rows) for column in self._columns)

    def forget_rows(self) -> None:
        """Keeps the estimates and the ranks, and lets go of the masses behind them."""
        for key in [key for key, one in self._memory.items() if not isinstance(one, (Linearized, Ranks))]:
            del self._memory[key]

    def _view(self, domain: Domain) -> View:
        mass = np.empty((len(self._columns), len(domain.rows)))
        for row, weights in zip(mass, self._weights_of(domain), strict=True):
            row[:] = weights
        if self._multiplier is not None:
            mass *= self._multiplier[domain.rows]
        if domain.factor is not None:
            mass *= domain.factor
        return View(Distribution(domain.incomes, mass, domain.size, bool(mass.min() < 0), domain.copies), domain)
