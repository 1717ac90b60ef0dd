"""Statistics: a measure in a domain, and differences between them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ineqcli.estimation.draw import Draw, Statistic, View, relative_change, without_rounding
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.survey import Subpopulation


@dataclass(frozen=True)
class Measured(ABC):
    """A measure in one domain."""

    subpop: Subpopulation
    measure: Measure

    @property
    def subpops(self) -> tuple[Subpopulation, ...]:
        return (self.subpop,)

    @property
    def unitless(self) -> bool:
        return not (self.measure.family.money or self.measure.family.total)

    def _scaled(self, draw: Draw, per_head: Linearized) -> Linearized:
        if not self.measure.family.total:
            return per_head
        people = draw.weight(self.subpop)
        total = per_head * people
        # A replicate with none of the domain's rows has no mean, but it does have a total.
        return Linearized(np.where(people.value == 0, 0.0, total.value), total.terms)

    @abstractmethod
    def evaluate(self, draw: Draw) -> Linearized: ...


@dataclass(frozen=True)
class Index(Measured):
    """A measure of a domain's incomes alone."""

    def evaluate(self, draw: Draw) -> Linearized:
        view = draw.view(self.subpop)
        return self._scaled(draw, draw.measured(view, self.measure(view.distribution)))


@dataclass(frozen=True)
class RankedIndex(Measured):
    """A measure of income over rows that are ranked by another column."""

    rank_by: str

    def ranked(self, draw: Draw) -> View:
        by_income, money = draw.view(self.subpop), self.measure.family.ranks_are_income
        return draw.remember(
            (self.subpop, "ranked by", self.rank_by),
            lambda: by_income.sorted_by(("rank", self.rank_by), lambda: draw.column(by_income, self.rank_by, money)),
        )

    def evaluate(self, draw: Draw) -> Linearized:
        by_income, view = draw.view(self.subpop), self.ranked(draw)
        income = view.align(by_income.by_domain_row(by_income.distribution.y))
        return draw.measured(view, self.measure(view.distribution, income))


@dataclass(frozen=True)
class Share(Measured):
    """A domain's total, `own`, over that of a `whole` that it is part of."""

    own: Measured
    whole: Measured

    @property
    def is_known(self) -> bool:
        """Whether a variance of 0 means that there is nothing to estimate."""
        return self.own == self.whole or not self.measure.family.needs_income

    def evaluate(self, draw: Draw) -> Linearized:
        whole = draw.estimate(self.whole)
        return draw.estimate(self.own) / whole.only_where(whole.value > 0)


@dataclass(frozen=True)
class Difference:
    """Sample less baseline, both in one survey. If `relative`, over the baseline, which must be above 0."""

    sample: Statistic
    baseline: Statistic
    relative: bool = False

    @property
    def subpops(self) -> tuple[Subpopulation, ...]:
        return self.sample.subpops + self.baseline.subpops

    @property
    def unitless(self) -> bool:
        return self.relative or self.sample.unitless

    def evaluate(self, draw: Draw) -> Linearized:
        sample, baseline = draw.estimate(self.sample), draw.estimate(self.baseline)
        if self.relative:
            ratio = sample / baseline.only_where(baseline.value > 0)
            return Linearized(relative_change(sample.value, baseline.value), ratio.terms)
        difference = sample - baseline
        return Linearized(without_rounding(difference.value, sample.value), difference.terms)
