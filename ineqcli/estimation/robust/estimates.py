"""Estimates with their variances and their robust limits, from one pass over the influence values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.intervals import Levels, Limits, pool
from ineqcli.estimation.jobs import Runner, run_serially
from ineqcli.estimation.robust.routes import Setting, route_for
from ineqcli.estimation.robust.unseen import Unseen, UnseenDraw
from ineqcli.estimation.variance import Estimates, SamplingErrors, pool_implicates


@dataclass(frozen=True)
class RobustEstimate:
    """One statistic. `usual` has a single element."""

    usual: Estimates
    limits: Limits

    def minus_independent(self, baseline: RobustEstimate) -> RobustEstimate:
        return RobustEstimate(
            self.usual.minus_independent(baseline.usual), self.limits.minus_independent(baseline.limits)
        )


def estimate_robustly(
    implicates: Sequence[Unseen],
    statistics: Sequence[Statistic],
    levels: Levels,
    run: Runner = run_serially,
    plain: Sequence[Statistic] = (),
) -> tuple[Estimates, list[Limits]]:
    """Estimates of `statistics` and then of `plain`, with limits for the first alone, pooled over implicates."""
    each, limits = zip(*(_in_one_survey(unseen, statistics, plain, levels, run) for unseen in implicates), strict=True)
    if len(implicates) == 1:
        return each[0], limits[0]
    pooled, within = pool_implicates(each), np.mean([one.variance for one in each], axis=0)
    found = []
    for place, own in enumerate(zip(*limits, strict=True)):
        # What takes the usual interval of one implicate to that of Rubin's rules.
        whole = levels.student(float(pooled.df[place])) ** 2 * pooled.variance[place]
        complete = levels.student(float(min(one.df[place] for one in each))) ** 2 * within[place]
        found.append(pool(own, float(pooled.value[place]), np.maximum(whole - complete, 0)))
    return pooled, found


def _in_one_survey(
    unseen: Unseen, statistics: Sequence[Statistic], plain: Sequence[Statistic], levels: Levels, run: Runner
) -> tuple[Estimates, list[Limits]]:
    draw = UnseenDraw(unseen)
    with np.errstate(all="ignore"):
        routes = [route_for(statistic, draw) for statistic in statistics]
        errors = SamplingErrors(draw, [*statistics, *plain, *(one for route in routes for one in route.needs)], run)
        setting = Setting(draw, errors, levels)
        return errors.estimates([*statistics, *plain]), [route.follow(setting).limits for route in routes]
