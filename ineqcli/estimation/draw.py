"""A draw is one set of masses for a survey: its own weights, a replicate weight, or a batch of resamples."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from ineqcli.arrays import Array, pick
from ineqcli.estimation.design import Design, Totals
from ineqcli.estimation.distribution import Distribution, Incomes
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.psu_sums import OverPsus, row_masses
from ineqcli.estimation.survey import Domain, Subpopulation, Survey

T = TypeVar("T")

RESOLUTION = 1e-13
"""A standard error this small beside its estimate is rounding error."""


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
        incomes, order = sort() if key is None else old.incomes.derived(key, sort)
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
        self._memory: dict[Hashable, Any] = {}

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]

    def view(self, subpop: Subpopulation) -> View:
        return self.remember(subpop, lambda: self._view(self.survey.domains[subpop]))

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
            domain.incomes.derived(("column", name), lambda: domain.take(self.survey.columns[name], money))
        )

    def estimate(self, statistic: Statistic) -> Linearized:
        """Undefined figures are NaN, in just the replicates where they are undefined."""
        if (estimate := self._memory.get(statistic)) is None:
            with np.errstate(all="ignore"):
                estimate = self._memory[statistic] = statistic.evaluate(self)
        return estimate

    def over_psus(self, view: View, value: Array, influence: Callable[[], Array]) -> Linearized:
        """An estimate whose influence values are summed into PSU totals, if this draw has a use for them."""
        if not self.linearize:
            return Linearized(value)
        weighted = view.by_domain_row(influence())
        weighted *= view.domain.weight
        weighted, total = _zero_if_empty(weighted, view.distribution.total)
        return Linearized(value, {self.survey.totals(view.domain, weighted, self.factors): 1 / total})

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
            sums, total = _zero_if_empty(sums, d.total)
            return Linearized(estimate.value, {Totals(view.domain.units, sums, self.factors): 1 / total})
        return self.over_psus(view, estimate.value, lambda: d.influence(estimate))

    def variance(self, statistic: Statistic) -> Array:
        estimate = self.estimate(statistic)
        with np.errstate(all="ignore"):
            return settle(self.design.variance(estimate), estimate.value, statistic.unitless)


def _zero_if_empty(scores: Array, total: Array) -> tuple[Array, Array]:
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
        self._multiplier = survey.replicates.multiplier

    def _view(self, domain: Domain) -> View:
        mass = np.empty((len(self._columns), len(domain.rows)))
        for row, column in zip(mass, self._columns, strict=True):
            row[:] = column.take(domain.rows)
        if self._multiplier is not None:
            mass *= self._multiplier[domain.rows]
        return View(Distribution(domain.incomes, mass, domain.size, bool(mass.min() < 0), domain.copies), domain)
