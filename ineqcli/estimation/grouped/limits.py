"""Estimates from rebuilt incomes. Their robust limits hold every shape's figure, and the sampling error beyond that."""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ineqcli.estimation.draw import ReplicateDraw, Statistic, without_rounding
from ineqcli.estimation.grouped.survey import RebuiltSurvey
from ineqcli.estimation.intervals import Levels, Limits
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.robust.estimates import RobustEstimate
from ineqcli.estimation.statistics import Difference, Measured
from ineqcli.estimation.survey import ReplicateWeights, Subpopulation
from ineqcli.estimation.variance import Estimates, estimate_with_variance

KEPT_ROWS = 50_000
"""Of the domains last worked on, whose sums further measures use again."""


class ShapeDraw(ReplicateDraw):
    """Each shape is a replicate."""

    def __init__(self, survey: RebuiltSurvey) -> None:
        shaped = copy(survey)
        shaped.replicates = ReplicateWeights(list(survey.grid.masses), 1.0)
        super().__init__(shaped, slice(None))
        self._rebuilt, self._rows = survey, 0
        self._last: tuple[Subpopulation, ...] = ()

    def range_of(self, statistic: Statistic, levels: Levels) -> Limits:
        """The same at every level. The two sides of a contrast may err apart, as well as alike."""
        self._make_room(statistic)
        values = self.estimate(statistic).value.ravel()
        if not math.isfinite(value := float(values[0])) or any(map(self._rebuilt.is_faulty, statistic.subpops)):
            return Limits.unknown(math.nan, levels)
        gaps = np.nan_to_num(without_rounding(values - value, values * 100), nan=0.0)
        lower, upper = (np.full(len(levels.tails), value + gap) for gap in (gaps.min(), gaps.max()))
        if isinstance(statistic, Difference):
            sample, baseline = (self.range_of(side, levels) for side in (statistic.sample, statistic.baseline))
            apart = sample.against(baseline, 0.0, statistic.relative)
            return replace(apart, value=value, lower=np.fmin(lower, apart.lower), upper=np.fmax(upper, apart.upper))
        assert isinstance(statistic, Measured)
        signed = bool(self.survey.domains[statistic.subpop].incomes.y[0] < 0)
        return Limits(value, lower, upper).within(*statistic.measure.bounds(signed))

    def _make_room(self, statistic: Statistic) -> None:
        if statistic in self._memory or statistic.subpops == self._last:
            return
        if self._rows > KEPT_ROWS:
            self.forget_rows()
            self._rows = 0
        self._last = statistic.subpops
        self._rows += len(self.survey.domains[statistic.subpops[0]].rows)


def estimate_rebuilt(
    survey: RebuiltSurvey, statistics: Sequence[Statistic], levels: Levels, run: Runner
) -> list[RobustEstimate]:
    draw, nothing = ShapeDraw(survey), np.full(1, np.nan)
    ranges = [draw.range_of(statistic, levels) for statistic in statistics]
    if not survey.is_sampled:
        return [RobustEstimate(Estimates(np.array([one.value]), nothing, nothing), one) for one in ranges]
    sound = [statistic for statistic, one in zip(statistics, ranges, strict=True) if not math.isnan(one.value)]
    estimates, found = estimate_with_variance(survey, sound, run=run) if sound else None, []
    places = iter(range(len(sound)))
    for own in ranges:
        if estimates is None or math.isnan(own.value):
            found.append(RobustEstimate(Estimates(nothing, nothing, nothing), own))
            continue
        usual = estimates.single(next(places))
        reach = levels.student(usual.df.item()) * math.sqrt(usual.variance.item())
        limits = replace(own, value=usual.value.item(), lower=own.lower - reach, upper=own.upper + reach)
        found.append(RobustEstimate(usual, limits.within(*own.bounds)))
    return found
