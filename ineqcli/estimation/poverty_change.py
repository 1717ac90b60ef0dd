"""A change in poverty as growth and redistribution: the mean of Datt and Ravallion's (1992) two orders.

With P a sample's poverty and D its poverty at the other's mean, growth is the difference between the samples in
(P - D)/2, and redistribution that in (P + D)/2. So each sample has a statistic of its own survey alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ineqcli.estimation.decomposition import MEAN, Composite
from ineqcli.estimation.draw import Draw, Statistic
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.poverty_lines import FixedLine, Poverty, RelativeLine
from ineqcli.estimation.statistics import Index
from ineqcli.estimation.survey import Survey
from ineqcli.lazy import lazy

WEIGHTS = {"total": (1.0, 0.0), "growth": (0.5, -0.5), "redistribution": (0.5, 0.5)}
"""On P and on D."""


@dataclass(frozen=True)
class Side:
    """One sample's poverty at a fixed line, and its implicates."""

    poverty: Poverty
    surveys: Sequence[Survey]

    def value(self, statistic: Statistic) -> float:
        return float(np.mean([Draw(survey, linearize=False).estimate(statistic).value for survey in self.surveys]))

    @lazy
    def mean(self) -> float:
        return self.value(Index(self.poverty.subpop, MEAN))

    def at_mean(self, mean: float) -> Poverty:
        """Scaling incomes to another mean is scaling the line by their own."""
        line = self.poverty.line
        assert isinstance(line, FixedLine)
        return replace(self.poverty, line=RelativeLine(100 * line.amount / mean, MEAN, (self.poverty.subpop,)))

    def statistic(self, other: Side, on_poverty: float, on_rescaled: float) -> Statistic:
        if not on_rescaled:
            return self.poverty
        own_mean, rescaled, theirs = self.mean, self.at_mean(other.mean), other.at_mean(self.mean)
        slope = float(np.mean([theirs.slope_in_line(Draw(survey)) for survey in other.surveys]))

        def evaluate(draw: Draw) -> Linearized:
            # The other sample's D moves with this one's mean. That error is this survey's, and so is counted here.
            moved = (draw.estimate(Index(self.poverty.subpop, MEAN)) / own_mean - 1) * slope
            return on_poverty * draw.estimate(self.poverty) + on_rescaled * (draw.estimate(rescaled) + moved)

        return Composite(self.poverty, evaluate, signed=True)
