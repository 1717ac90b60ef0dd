"""A change between two samples, in parts. Each part is a difference of two statistics, each of its own survey alone.

Growth and redistribution are the mean of Datt and Ravallion's (1992) two orders. With P a sample's poverty and D its
poverty at the other's mean, growth is the difference in (P - D)/2, and redistribution that in (P + D)/2.

The sectoral split is Ravallion and Huppi's (1991), in Shapley's form.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ineqcli.estimation.decomposition import MEAN, Composite
from ineqcli.estimation.draw import Draw, Statistic
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.poverty_lines import ColumnLine, FixedLine, Poverty, RelativeLine, ScaledLine
from ineqcli.estimation.statistics import Index, Measured
from ineqcli.estimation.survey import Subpopulation, Survey
from ineqcli.lazy import lazy


@dataclass(frozen=True)
class MeanInLines(Measured):
    """The mean of each row's income over its own line, which prices and the unit of money do not change."""

    column: str

    def evaluate(self, draw: Draw) -> Linearized:
        view = draw.view(self.subpop)
        return draw.measured(view, view.distribution.average(view.distribution.y / draw.column(view, self.column)))


@dataclass(frozen=True)
class Side:
    """One sample's figure, its implicates and, for a sectoral split, its `groups` by name."""

    total: Measured
    surveys: Sequence[Survey]
    groups: Mapping[str, Subpopulation] = field(default_factory=dict)

    @lazy
    def _draws(self) -> list[Draw]:
        return [Draw(survey, linearize=False) for survey in self.surveys]

    def value(self, statistic: Statistic) -> float:
        return float(np.mean([draw.estimate(statistic).value for draw in self._draws]))

    @lazy
    def mean(self) -> Measured:
        if isinstance(self.total, Poverty) and isinstance(self.total.line, ColumnLine):
            return MeanInLines(self.total.subpop, MEAN, self.total.line.column)
        return Index(self.total.subpop, MEAN)

    def _at_mean(self, mean: float) -> Poverty:
        """Scaling incomes to another mean is scaling the line by their own."""
        poverty = self.total
        assert isinstance(poverty, Poverty) and not isinstance(poverty.line, ScaledLine)
        if isinstance(poverty.line, FixedLine):
            return replace(poverty, line=RelativeLine(100 * poverty.line.amount / mean, MEAN, (poverty.subpop,)))
        return replace(poverty, line=ScaledLine(poverty.line, self.mean, mean))

    def growth_and_redistribution(self, other: Side) -> dict[str, Statistic]:
        own_mean = self.value(self.mean)
        rescaled, theirs = self._at_mean(other.value(other.mean)), other._at_mean(own_mean)
        slope = float(np.mean([theirs.slope_in_line(Draw(survey)) for survey in other.surveys]))

        def evaluate(sign: int, draw: Draw) -> Linearized:
            # The other sample's D moves with this one's mean. That error is this survey's, and so is counted here.
            moved = (draw.estimate(self.mean) / own_mean - 1) * slope
            return (draw.estimate(self.total) + sign * (draw.estimate(rescaled) + moved)) / 2

        signs = {"growth": -1, "redistribution": 1}
        return {name: Composite(self.total, partial(evaluate, sign), signed=True) for name, sign in signs.items()}

    def _figure(self, group: str) -> Measured:
        return replace(self.total, subpop=self.groups[group])

    def _share(self, group: str) -> Composite:
        return Composite(self.total, lambda draw: draw.weight(self.groups[group]) / draw.weight(self.total.subpop))

    def _within(self, group: str, other: Side) -> Composite:
        """Its difference is the mean share times the change in the figure, and so is its error."""
        figure, share = self._figure(group), self._share(group)
        own_share = self.value(share)
        their_share, their_figure = other.value(other._share(group)), other.value(other._figure(group))

        def evaluate(draw: Draw) -> Linearized:
            people = draw.estimate(share)
            return ((people + their_share) * draw.estimate(figure) - (people - own_share) * their_figure) / 2

        return Composite(self.total, evaluate, self.groups[group], signed=True, unitless=self.total.unitless)

    def sectoral(self, other: Side) -> tuple[dict[str, Statistic], dict[str, Composite]]:
        """The named parts, and each group's term. A group that only one side has is all shift."""
        terms = {name: self._within(name, other) for name in self.groups if name in other.groups}

        def within(draw: Draw) -> Linearized:
            return Linearized.sum([draw.estimate(term) for term in terms.values()])

        part = partial(Composite, self.total, signed=True, unitless=self.total.unitless)
        return {"within": part(within), "shift": part(lambda draw: draw.estimate(self.total) - within(draw))}, terms

    def less_share(self, part: Statistic, share: float) -> Statistic:
        """A part's share of the total errs as the part less that share of the total does."""
        return Composite(self.total, lambda draw: draw.estimate(part) - share * draw.estimate(self.total), signed=True)
