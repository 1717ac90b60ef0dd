"""Estimates with their variances and their robust limits, from one pass over the influence values."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ineqcli.estimation.draw import Draw, Statistic
from ineqcli.estimation.intervals import Levels, Limits, pool
from ineqcli.estimation.jobs import Runner, run_serially
from ineqcli.estimation.robust.design_effect import simple_variance
from ineqcli.estimation.robust.routes import Found, Route, Setting, route_for
from ineqcli.estimation.robust.unseen import Unseen, UnseenDraw
from ineqcli.estimation.variance import Estimates, SamplingErrors, pool_implicates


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


class Known(NamedTuple):
    """What has been worked out in one implicate, for further statistics to use."""

    draw: UnseenDraw
    variances: dict[Statistic, float]
    limits: dict[int, tuple[Route, Found]]

    @staticmethod
    def nothing(unseen: Unseen) -> Known:
        return Known(UnseenDraw(unseen), {}, {})

    def branch(self) -> Known:
        """What is added to it is let go with it."""
        return Known(self.draw.branch(), dict(self.variances), dict(self.limits))


def estimate_robustly(
    implicates: Sequence[Unseen | Known],
    statistics: Sequence[Statistic],
    levels: Levels,
    run: Runner = run_serially,
    plain: Sequence[Statistic] = (),
    inspect: Callable[[Draw], None] = lambda draw: None,
) -> tuple[Estimates, list[RobustEstimate]]:
    """Estimates of `statistics` and then of `plain`, and each of the first with its limits, pooled over implicates.

    `inspect` is shown each implicate's draw afterwards, to read off what it has worked out.
    """
    known = (one if isinstance(one, Known) else Known.nothing(one) for one in implicates)
    each, limits, simple, sole = zip(
        *(_in_one_survey(one, statistics, plain, levels, run, inspect) for one in known), strict=True
    )
    first_only = sole[0]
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
    known: Known,
    statistics: Sequence[Statistic],
    plain: Sequence[Statistic],
    levels: Levels,
    run: Runner,
    inspect: Callable[[Draw], None],
) -> tuple[Estimates, list[Limits], list[float], bool]:
    """Last comes whether its variance stands for all implicates'."""
    draw = known.draw
    with np.errstate(all="ignore"):
        routes = [route_for(statistic, draw) for statistic in statistics]
        needed = [*statistics, *plain, *(one for route in routes if draw.survey.replicates for one in route.needs)]
        errors = SamplingErrors(draw, needed, run, known.variances)
        setting = Setting(draw, errors, levels, known.limits)
        limits = [setting.found(route).limits for route in routes]
        inspect(draw)
        simple = [simple_variance(one, draw) for one in statistics]
        return errors.estimates([*statistics, *plain]), limits, simple, draw.survey.sole_variance


def estimate_each(
    implicates: Sequence[Unseen | Known], statistics: Sequence[Statistic], levels: Levels, run: Runner = run_serially
) -> list[RobustEstimate]:
    return estimate_robustly(implicates, statistics, levels, run)[1] if statistics else []
