"""Limits for any statistic that its influence values describe well, whatever the measure and the design."""

from __future__ import annotations

import math

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.causes import Cause
from ineqcli.estimation.decomposition import Composite
from ineqcli.estimation.design import second_stage_of
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.intervals import Levels, Limits
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.robust.skew import contributions, sides
from ineqcli.estimation.robust.unseen import UnseenDraw, UnseenRow
from ineqcli.estimation.statistics import Difference, Index, Measured, Share
from ineqcli.estimation.survey import Domain, Subpopulation, Survey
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
    if not variance and _is_known(statistic, draw.survey):
        return Limits(value, np.full(len(t), value), np.full(len(t), value)).within(*bounds)
    domain = draw.survey.domains[_own_subpop(statistic)]
    totals, copies, scale = _units(estimate, variance, domain, draw.survey)
    bounded = not _measure_of(statistic).highest_power
    below, above = sides(
        totals, _pulls(statistic, draw, agreement), bounded, domain.rows_per_unit * scale, scale, copies
    )
    lower = np.array([value - reach for reach in below.reach(variance, t, value - bounds[0])])
    upper = np.array([value + reach for reach in above.reach(variance, t, bounds[1] - value)])
    endless = _endless_pulls(statistic, draw)
    for pull in endless:
        (upper if pull > 0 else lower)[:] = math.copysign(math.inf, pull)
    return Limits(value, lower, upper, why_open=Cause.NO_FINITE_VALUE if endless else None).within(*bounds)


def _is_known(statistic: Statistic, survey: Survey) -> bool:
    """Whether a variance of 0 is the design's doing, as for a count that the weights were made to match."""
    if isinstance(statistic, Share):
        return statistic.is_known
    return isinstance(statistic, Index) and (statistic.measure.family.total or survey.calibration is not None)


def _units(estimate: Linearized, variance: float, domain: Domain, survey: Survey) -> tuple[Array, Array | None, float]:
    """What each unit adds to the error; how many like units each stands for; and how many of them act as one."""
    totals, copies, scale = contributions(estimate, domain.units), domain.units.copies, 1.0
    if survey.second_stage is not None:
        within = contributions(second_stage_of(estimate), domain.second_units)
        # A stratum taken whole varies only in its second stage, and one barely sampled only in its first.
        totals = np.concatenate([totals, within])
        totals = totals[totals != 0] if totals.any() else totals
    if survey.replicates is None and survey.calibration is None:
        return totals, copies, scale
    if not (raw := float(np.dot(totals, totals if copies is None else totals * copies))):
        return totals, copies, scale
    if survey.calibration is not None:
        # These are totals of scores, and the variance is that of their residuals.
        return totals * min(math.sqrt(variance / raw), 1.0), copies, scale
    # Replicate weights hide their PSUs. The design effect says how many rows act as one.
    room = math.sqrt(variance) / float(np.abs(totals).max())
    return totals * min(room, 1.0), copies, max(min(variance / raw, room), 1.0)


def _measure_of(statistic: Statistic) -> Measure:
    if isinstance(statistic, Difference):
        return _measure_of(statistic.sample)
    whole = statistic.total if isinstance(statistic, Composite) else statistic
    assert isinstance(whole, Measured)
    return whole.measure


def _own_subpop(statistic: Statistic) -> Subpopulation:
    """The rows whose skew counts. Others add to the variance through a line or a mean, but have no outliers of note."""
    return statistic.group if isinstance(statistic, Composite) and statistic.group else statistic.subpops[0]


def _pulls(statistic: Statistic, draw: UnseenDraw, agreement: float) -> list[float]:
    if isinstance(statistic, Difference):
        # Someone extreme in one column is as extreme in the other only so far as the columns agree.
        pairs = list(zip(_pulls(statistic.sample, draw, 1), _pulls(statistic.baseline, draw, 1), strict=True))
        if statistic.relative:
            ratio, base = 1 + draw.estimate(statistic).value.item(), draw.estimate(statistic.baseline).value.item()
            pairs = [(a / base, b * ratio / base) for a, b in pairs]
        return [pull for a, b in pairs for pull in (a - b, a - agreement * b, agreement * a - b)]
    pulls = draw.pulls_on(statistic)
    subpops = dict.fromkeys((statistic.subpops[0], _own_subpop(statistic)))
    found = [pulls.get(row.key, 0.0) for subpop in subpops for row in draw.unseen.domain(subpop).ends]
    return [pull if math.isfinite(pull) else 0.0 for pull in found]


def _endless_pulls(statistic: Statistic, draw: UnseenDraw) -> list[float]:
    """The pull of each top row whose tail is clearly too heavy for the measure to have a finite value."""
    if isinstance(statistic, Difference):
        return _endless_pulls(statistic.sample, draw) + [-pull for pull in _endless_pulls(statistic.baseline, draw)]
    domain = draw.unseen.domain(_own_subpop(statistic))
    top = domain.ends[-1]
    if domain.size < FEWEST_ROWS or not _is_endless(top, _measure_of(statistic).highest_power):
        return []
    pull = draw.pulls_on(statistic).get(top.key)
    return [pull] if pull else []


def _is_endless(top: UnseenRow, power: float) -> bool:
    # With few rows above zero, Hill's estimate is of the body and not of the tail.
    return top.k**2 >= FEWEST_ROWS and top.exponent * power > 1 + SURE_FROM / math.sqrt(top.k)
