"""Limits for any statistic that its influence values describe well, whatever the measure and the design."""

from __future__ import annotations

import math

import numpy as np

from ineqcli.estimation.causes import Cause
from ineqcli.estimation.decomposition import Composite
from ineqcli.estimation.design import second_stage_of
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.intervals import Levels, Limits
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.poverty_lines import FixedLine, Poverty, RelativeLine
from ineqcli.estimation.robust.ends import UnseenRow
from ineqcli.estimation.robust.skew import Units, contributions, sides
from ineqcli.estimation.robust.unseen import PsuKey, UnseenDraw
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
    value, t = estimate.value.item(), levels.student(errors.df(statistic))
    if not math.isfinite(value + variance + t[0]):
        return Limits.unknown(value, levels)
    if not variance and _is_known(statistic, draw.survey):
        return Limits(value, np.full(len(t), value), np.full(len(t), value)).within(*bounds)
    domain = draw.survey.domains[_own_subpop(statistic)]
    bounded, (rows, psus) = not _measure_of(statistic).highest_power, _pulls(statistic, draw, agreement)
    lower, upper = np.full(len(t), value), np.full(len(t), value)
    for share, units in _stages(estimate, variance, domain, draw.survey):
        below, above = sides(units, rows, psus, bounded, domain.rows_per_unit * units.scale)
        lower -= share * below.reach(variance, t, value - bounds[0])
        upper += share * above.reach(variance, t, bounds[1] - value)
    endless = _endless_pulls(statistic, draw)
    for pull in endless:
        (upper if pull > 0 else lower)[:] = math.copysign(math.inf, pull)
    return Limits(value, lower, upper, why_open=Cause.NO_FINITE_VALUE if endless else None).within(*bounds)


def _is_known(statistic: Statistic, survey: Survey) -> bool:
    """Whether a variance of 0 is the design's doing, as for a count that the weights were made to match."""
    if isinstance(statistic, Share):
        return statistic.is_known
    return isinstance(statistic, Index) and (statistic.measure.family.total or survey.calibration is not None)


def _stages(estimate: Linearized, variance: float, domain: Domain, survey: Survey) -> list[tuple[float, Units]]:
    """The PSUs; or those and the units of both stages, which count by the second stage's share of their squares."""
    totals = contributions(estimate, domain.units)
    first = Units(totals, domain.units.copies, domain.units.count())
    if survey.second_stage is None:
        return [(1.0, _as_the_variance_shows(first, variance, survey))]
    own = contributions(second_stage_of(estimate), domain.second_units)
    share = float(own @ own) / (float(own @ own + totals @ totals) or math.inf)
    # A stratum taken whole varies only in its second stage.
    varying = [
        values[np.broadcast_to(units.design.unsampled_by_stratum[units.stratum_of_psu] > 0, values.shape)]
        for values, units in ((totals, domain.units), (own, domain.second_units))
    ]
    both = np.concatenate(varying) if any(map(len, varying)) else totals.copy()
    stages = [(1 - share, first), (share, Units(both, None, len(both)))]
    return [(part, _as_the_variance_shows(units, variance, survey)) for part, units in stages]


def _as_the_variance_shows(units: Units, variance: float, survey: Survey) -> Units:
    totals, copies = units.totals, units.copies
    if survey.replicates is None and survey.calibration is None:
        return units
    if not (raw := float(np.dot(totals, totals if copies is None else totals * copies))):
        return units
    if survey.calibration is not None:
        # These are totals of scores, and the variance is that of their residuals.
        return units._replace(totals=totals * min(math.sqrt(variance / raw), 1.0))
    # Replicate weights hide their PSUs. The design effect says how many rows act as one.
    room = math.sqrt(variance) / float(np.abs(totals).max())
    return units._replace(totals=totals * min(room, 1.0), scale=max(min(variance / raw, room), 1.0))


def _measure_of(statistic: Statistic) -> Measure:
    if isinstance(statistic, Difference):
        return _measure_of(statistic.sample)
    whole = statistic.total if isinstance(statistic, Composite) else statistic
    assert isinstance(whole, Measured)
    return whole.measure


def _own_subpop(statistic: Statistic) -> Subpopulation:
    """The rows whose skew counts. Others add to the variance through a line or a mean, but have no outliers of note."""
    return statistic.group if isinstance(statistic, Composite) and statistic.group else statistic.subpops[0]


def _pulls(statistic: Statistic, draw: UnseenDraw, agreement: float) -> tuple[list[float], list[float]]:
    """Those of the unseen rows, and those of the unseen PSUs."""
    if isinstance(statistic, Difference):
        mine, theirs = 1.0, 1.0
        if statistic.relative:
            mine = 1 / draw.estimate(statistic.baseline).value.item()
            theirs = mine * (1 + draw.estimate(statistic).value.item())
        sample, baseline = _pulls(statistic.sample, draw, 1), _pulls(statistic.baseline, draw, 1)
        rows, psus = (
            # Someone extreme in one column is as extreme in the other only so far as the columns agree.
            [pull for a, b in pairs for pull in (a - b, a - agreement * b, agreement * a - b)]
            for pairs in (
                [(mine * a, theirs * b) for a, b in zip(*kind, strict=True)]
                for kind in zip(sample, baseline, strict=True)
            )
        )
        return rows, psus
    pulls, subpops = draw.pulls_on(statistic), dict.fromkeys((statistic.subpops[0], _own_subpop(statistic)))
    row_keys = [row.key for subpop in subpops for row in draw.unseen.domain(subpop).ends]
    psu_keys = [PsuKey(subpop.group, _follows_income(statistic)) for subpop in subpops]
    rows, psus = ([pulls.get(key, 0.0) for key in keys] for keys in (row_keys, psu_keys))
    return [pull if math.isfinite(pull) else 0.0 for pull in rows], [
        pull if math.isfinite(pull) else 0.0 for pull in psus
    ]


def _follows_income(statistic: Statistic) -> bool:
    """Whether a row's income alone decides its influence."""
    if isinstance(statistic, Composite):
        return not statistic.of_a_source and _follows_income(statistic.total)
    if isinstance(statistic, Share):
        return _follows_income(statistic.own)
    if isinstance(statistic, Poverty):
        return (
            isinstance(statistic.line, FixedLine) or isinstance(statistic.line, RelativeLine) and not statistic.line.by
        )
    return isinstance(statistic, Index)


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
