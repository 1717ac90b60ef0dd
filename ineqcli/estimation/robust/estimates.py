"""Estimates with their variances and their robust limits, from one pass over the influence values."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ineqcli.estimation.draw import Draw, Statistic
from ineqcli.estimation.intervals import Levels, Limits, pool
from ineqcli.estimation.jobs import Runner, block_count, run_serially
from ineqcli.estimation.robust.design_effect import simple_variance
from ineqcli.estimation.robust.routes import Setting, route_for
from ineqcli.estimation.robust.unseen import Unseen, UnseenDraw
from ineqcli.estimation.variance import Estimates, SamplingErrors, pool_implicates

SAMPLES_IN_A_BLOCK = 100
OVERHEAD_CELLS = 20_000
"""What a statistic costs however few its rows, in the units of a job."""


@dataclass(frozen=True)
class RobustEstimate:
    """One statistic. `usual` has a single element. `simple_variance` is that of a simple sample of its rows."""

    usual: Estimates
    limits: Limits
    simple_variance: float = math.nan

    def minus_independent(self, baseline: RobustEstimate) -> RobustEstimate:
        return RobustEstimate(
            self.usual.minus_independent(baseline.usual), self.limits.minus_independent(baseline.limits)
        )

    def over_independent(self, baseline: RobustEstimate) -> RobustEstimate:
        return RobustEstimate(
            self.usual.over_independent(baseline.usual), self.limits.against(baseline.limits, 0.0, True)
        )


def estimate_robustly(
    implicates: Sequence[Unseen],
    statistics: Sequence[Statistic],
    levels: Levels,
    run: Runner = run_serially,
    plain: Sequence[Statistic] = (),
    inspect: Callable[[Draw], None] = lambda draw: None,
) -> tuple[Estimates, list[RobustEstimate]]:
    """Estimates of `statistics` and then of `plain`, and each of the first with its limits, pooled over implicates.

    `inspect` is shown each implicate's draw afterwards, to read off what it has worked out.
    """
    each, limits, simple = zip(
        *(_in_one_survey(one, statistics, plain, levels, run, inspect) for one in implicates), strict=True
    )
    first_only = implicates[0].survey.sole_variance
    pooled, counted = pool_implicates(each, first_only), slice(1 if first_only else None)
    within, simple_within = np.mean([one.variance for one in each[counted]], axis=0), np.mean(simple[counted], axis=0)
    found = []
    for place, own in enumerate(zip(*limits, strict=True)):
        combined = own[0]
        if len(implicates) > 1:
            # What takes the usual interval of one implicate to that of Rubin's rules.
            whole = levels.student(float(pooled.df[place])) ** 2 * pooled.variance[place]
            complete = levels.student(float(min(one.df[place] for one in each))) ** 2 * within[place]
            combined = pool(own[counted], float(pooled.value[place]), np.maximum(whole - complete, 0))
        found.append(RobustEstimate(pooled.single(place), combined, float(simple_within[place])))
    return pooled, found


def _in_one_survey(
    unseen: Unseen,
    statistics: Sequence[Statistic],
    plain: Sequence[Statistic],
    levels: Levels,
    run: Runner,
    inspect: Callable[[Draw], None],
) -> tuple[Estimates, list[Limits], list[float]]:
    draw = UnseenDraw(unseen)
    with np.errstate(all="ignore"):
        routes = [route_for(statistic, draw) for statistic in statistics]
        errors = SamplingErrors(draw, [*statistics, *plain, *(one for route in routes for one in route.needs)], run)
        setting = Setting(draw, errors, levels)
        limits = [route.follow(setting).limits for route in routes]
        inspect(draw)
        return errors.estimates([*statistics, *plain]), limits, [simple_variance(one, draw) for one in statistics]


def estimate_each(
    implicates: Sequence[Unseen], statistics: Sequence[Statistic], levels: Levels, run: Runner = run_serially
) -> list[RobustEstimate]:
    return estimate_robustly(implicates, statistics, levels, run)[1] if statistics else []


@dataclass(frozen=True, eq=False)
class SamplesJob:
    """Spreads many samples over workers. Each of `rounds` has a statistic for every sample, and gives a list."""

    implicates: Sequence[Unseen]
    rounds: Sequence[Sequence[Statistic]]
    levels: Levels

    @property
    def blocks(self) -> int:
        return block_count(len(self.rounds[0]), SAMPLES_IN_A_BLOCK)

    @property
    def cost(self) -> float:
        return min(len(self.rounds[0]), SAMPLES_IN_A_BLOCK) * len(self.rounds) * len(self.implicates) * OVERHEAD_CELLS

    def __call__(self, block: int) -> list[list[RobustEstimate]]:
        own = slice(block * SAMPLES_IN_A_BLOCK, (block + 1) * SAMPLES_IN_A_BLOCK)
        return [estimate_each(self.implicates, statistics[own], self.levels) for statistics in self.rounds]
