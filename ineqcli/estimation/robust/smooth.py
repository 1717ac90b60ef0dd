"""Limits for any statistic that its influence values describe well, whatever the measure and the design."""

from __future__ import annotations

import math

import numpy as np

from ineqcli.estimation.causes import Cause
from ineqcli.estimation.decomposition import Composite
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.intervals import Levels, Limits
from ineqcli.estimation.robust.skew import contributions, sides
from ineqcli.estimation.robust.unseen import UnseenDraw, UnseenRow, pulls_on
from ineqcli.estimation.statistics import Difference, Measured
from ineqcli.estimation.survey import Part
from ineqcli.estimation.tail import FEWEST_ROWS
from ineqcli.estimation.variance import SamplingErrors

SURE_FROM = 2.0
"""Standard errors by which Hill's estimate must show that a measure has no finite value, for a side to be open."""


def smooth_limits(
    statistic: Statistic,
    draw: UnseenDraw,
    errors: SamplingErrors,
    levels: Levels,
    bounds: tuple[float, float],
    agreement: float = 1.0,
) -> Limits:
    """A Difference must be of paired columns, whose estimates have the correlation `agreement`."""
    estimate, variance = draw.estimate(statistic), errors.variance(statistic)
    value, t = estimate.value.item(), levels.student(errors.df(statistic)).tolist()
    if not math.isfinite(value + variance + t[0]):
        return Limits.unknown(value, levels)
    domain = draw.survey.domains[_own_part(statistic)]
    totals = contributions(estimate, domain.footprint)
    scale = 1.0
    if draw.survey.replicates is not None and (of_rows := float(np.dot(totals, totals))):
        # Replicate weights hide their PSUs. The design effect says how many rows act as one.
        largest = float(np.abs(totals).max())
        scale = max(min(variance / of_rows, math.sqrt(variance) / largest), 1.0)
        totals *= min(math.sqrt(variance) / largest, 1.0)
    below, above = sides(totals, _pulls(statistic, draw, agreement), domain.rows_per_unit * scale, scale)
    lower = np.array([value - reach for reach in below.reach(variance, t, value - bounds[0])])
    upper = np.array([value + reach for reach in above.reach(variance, t, bounds[1] - value)])
    endless = _endless_pulls(statistic, draw)
    for pull in endless:
        (upper if pull > 0 else lower)[:] = math.copysign(math.inf, pull)
    return Limits(value, lower, upper, why_open=Cause.NO_FINITE_VALUE if endless else None).within(*bounds)


def _own_part(statistic: Statistic) -> Part:
    """The rows whose skew counts. Others add to the variance through a line or a mean, but have no outliers of note."""
    return statistic.group if isinstance(statistic, Composite) and statistic.group else statistic.parts[0]


def _pulls(statistic: Statistic, draw: UnseenDraw, agreement: float) -> list[float]:
    if isinstance(statistic, Difference):
        # Someone extreme in one column is as extreme in the other only so far as the columns agree.
        pairs = zip(_pulls(statistic.sample, draw, 1), _pulls(statistic.baseline, draw, 1), strict=True)
        return [pull for a, b in pairs for pull in (a - b, a - agreement * b, agreement * a - b)]
    pulls = pulls_on(draw.estimate(statistic))
    parts = dict.fromkeys((statistic.parts[0], _own_part(statistic)))
    found = [pulls.get(row.key, 0.0) for part in parts for row in draw.unseen.domain(part).ends]
    return [pull if math.isfinite(pull) else 0.0 for pull in found]


def _endless_pulls(statistic: Statistic, draw: UnseenDraw) -> list[float]:
    """The pull of each top row whose tail is clearly too heavy for the measure to have a finite value."""
    if isinstance(statistic, Difference):
        return _endless_pulls(statistic.sample, draw) + [-pull for pull in _endless_pulls(statistic.baseline, draw)]
    whole = statistic.total if isinstance(statistic, Composite) else statistic
    assert isinstance(whole, Measured)
    domain = draw.unseen.domain(_own_part(statistic))
    top = domain.ends[-1]
    if domain.size < FEWEST_ROWS or not _is_endless(top, whole.measure.highest_power):
        return []
    pull = pulls_on(draw.estimate(statistic)).get(top.key)
    return [pull] if pull else []


def _is_endless(top: UnseenRow, power: float) -> bool:
    # With few rows above zero, Hill's estimate is of the body and not of the tail.
    return top.k**2 >= FEWEST_ROWS and top.exponent * power > 1 + SURE_FROM / math.sqrt(top.k)
