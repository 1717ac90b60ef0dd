"""How each statistic gets its limits. A route is made first, since it says which other statistics it needs.

What is smooth takes one route, over its influence values. A quantile takes Woodruff's. The rest is put together from
those: a ratio, a poverty measure whose line is an estimate, and a difference.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from ineqcli.estimation.causes import Cause
from ineqcli.estimation.decomposition import Composite
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.intervals import Levels, Limits, add, between, divide
from ineqcli.estimation.poverty_lines import FixedLine, LineAmount, Poverty, RelativeLine
from ineqcli.estimation.robust.smooth import smooth_limits
from ineqcli.estimation.robust.unseen import UnseenDraw
from ineqcli.estimation.robust.woodruff import Quantile, ShareBelow
from ineqcli.estimation.statistics import Difference, Index, Measured
from ineqcli.estimation.survey import Subpopulation
from ineqcli.estimation.variance import SamplingErrors

HEAPED_FROM = 1 / 8
"""The coarseness of a line from which a headcount is no longer smooth in it at all."""

Direction = Mapping[Statistic, float]
"""A weighted sum of smooth statistics whose error moves as a figure's does. It gives correlations."""


class Found(NamedTuple):
    limits: Limits
    direction: Direction


@dataclass(frozen=True)
class Setting:
    """One survey's influence values and covariances, and the levels wanted."""

    draw: UnseenDraw
    errors: SamplingErrors
    levels: Levels
    known: dict[int, tuple[Route, Found]] = field(default_factory=dict)
    """By the identity of their routes."""

    def found(self, route: Route) -> Found:
        if self.known.get(id(route), [None])[0] is not route:
            self.known[id(route)] = route, route.follow(self)
        return self.known[id(route)][1]

    def covariance(self, left: Direction, right: Direction) -> float:
        return sum(a * b * self.errors.covariance(x, y) for x, a in left.items() for y, b in right.items())

    def correlation(self, left: Direction, right: Direction) -> float:
        spread = self.covariance(left, left) * self.covariance(right, right)
        return min(max(self.covariance(left, right) / math.sqrt(spread), -1), 1) if spread > 0 else 0.0

    def offset(self, left: Direction, right: Direction, sign: int) -> float:
        """The correlation of `left` with `sign` times `right`, for a sum of the two.

        Where it would shorten the interval, it is taken one standard error nearer to 0.
        """
        correlation = sign * self.correlation(left, right)
        if correlation >= 0:
            return correlation
        df = max(min(map(self.errors.df, (*left, *right))), 1)
        return min(correlation + (1 - correlation**2) / math.sqrt(df), 0.0)

    def blend(self, *parts: tuple[Found, float]) -> Direction:
        """The direction of a sum, from its terms with their slopes. Each counts by the length of its interval."""
        blended: dict[Statistic, float] = {}
        for (limits, direction), slope in parts:
            length = (limits.upper - limits.lower)[self.levels.standard]
            if math.isfinite(length) and (variance := self.covariance(direction, direction)) > 0:
                for statistic, weight in direction.items():
                    blended[statistic] = blended.get(statistic, 0.0) + slope * length * weight / math.sqrt(variance)
        return blended


class Route(Protocol):
    @property
    def needs(self) -> list[Statistic]:
        """The statistics whose covariances it will ask for."""

    def follow(self, setting: Setting) -> Found: ...


Signs = Mapping[Subpopulation, int]
"""For each sample, whether its lowest income is taken to be above 0, at it or below it."""


def route_for(statistic: Statistic, draw: UnseenDraw, signs: Signs | None = None) -> Route:
    """The sign of a lowest income decides routes and ranges. Near 0, those of both readings are blended."""
    signs = dict(signs or {})
    for subpop in (subpop for subpop in statistic.subpops if subpop not in signs):
        clearance = draw.unseen.domain(subpop).clearance
        signs[subpop] = int(np.sign(clearance))
        if 0 < abs(clearance) < 1:
            at_zero, as_it_is = (route_for(statistic, draw, {**signs, subpop: sign}) for sign in (0, signs[subpop]))
            return _Between(at_zero, as_it_is, abs(clearance))
    return _route(statistic, draw, signs)


def _route(statistic: Statistic, draw: UnseenDraw, signs: Signs, is_term: bool = False) -> Route:
    """One route serves every figure that needs it, as a nation's does each area that is compared with it."""
    if isinstance(statistic, Difference):
        return _new_route(statistic, draw, signs, is_term)
    line = getattr(statistic, "line", None)
    sources = [one for one in signs if isinstance(line, RelativeLine) and one in line.sources]
    # The sign of a line's source counts only where it is in doubt.
    doubtful = [(one, signs[one]) for one in sources if 0 < abs(draw.unseen.domain(one).clearance) < 1]
    key = "route", statistic, *(signs[one] for one in statistic.subpops), *doubtful
    return draw.remember(key, lambda: _new_route(statistic, draw, signs, is_term))


def _new_route(statistic: Statistic, draw: UnseenDraw, signs: Signs, is_term: bool) -> Route:
    bounds = _bounds(statistic, signs)
    if isinstance(statistic, Difference):
        first, second = (_route(side, draw, signs, is_term=True) for side in (statistic.sample, statistic.baseline))
        paired = statistic.sample.subpops[0].group == statistic.baseline.subpops[0].group
        if paired and isinstance(first, _Smooth) and isinstance(second, _Smooth):
            return _Smooth(statistic, bounds)
        return _Contrast(first, second, statistic.relative, is_term)
    if not isinstance(statistic, Measured) or not math.isfinite(value := draw.estimate(statistic).value.item()):
        return _Smooth(statistic, bounds)
    if isinstance(statistic, Poverty) and isinstance(line := statistic.line, RelativeLine):
        places = line.places_in(draw.survey, statistic.subpop)
        if len(places) > 1:
            # The jumps of several lines average out.
            return _Smooth(statistic, bounds)
        basis = route_for(Index(line.sources[places[0]], line.basis), draw, signs)
        if isinstance(statistic, LineAmount):
            return _Scaled(basis, line.percent / 100, value)
        fixed = replace(statistic, line=FixedLine(line.amounts(draw, places)[0].value.item()))
        moving = _MovingLine(statistic, _route(fixed, draw, signs), basis)
        is_clustered = statistic.subpop.group in draw.unseen.domain(statistic.subpop).psus
        if is_clustered and statistic.measure.name == "fgt:0":
            return _UnlessHeaped(_Smooth(statistic, bounds), moving)
        return moving
    if statistic.measure.rank is not None:
        for cap in draw.survey.domains[statistic.subpop].caps or ():
            if cap.basis is not None and cap.amount == value and isinstance(statistic, Index):
                return _Scaled(route_for(cap.basis, draw), cap.factor, value)
        return _Rank(statistic, draw, bounds)
    # A share of positive incomes stays clear of 0. With zeros or debts it may not, and then the ratio has no limit.
    ratio = statistic.measure.ratio
    if ratio and (any(part.rank for part in ratio) or signs[statistic.subpop] <= 0):
        top, bottom = (_route(Index(statistic.subpop, measure), draw, signs) for measure in ratio)
        return _Ratio(statistic, top, bottom, bounds)
    return _Smooth(statistic, bounds)


def _bounds(statistic: Statistic, signs: Signs) -> tuple[float, float]:
    """A sample with no negative income is taken to be from a population with none."""
    if isinstance(statistic, Difference):
        (low, high), (least, most) = _bounds(statistic.sample, signs), _bounds(statistic.baseline, signs)
        return (-1.0 if low >= 0 else -math.inf, math.inf) if statistic.relative else (low - most, high - least)
    if isinstance(statistic, Composite):
        return (-math.inf, math.inf) if statistic.signed else _bounds(statistic.total, signs)
    assert isinstance(statistic, Measured)
    return statistic.measure.bounds(signed=signs[statistic.subpop] < 0)


@dataclass(frozen=True)
class _Between:
    """A `share` of the way from one route's limits to another's."""

    first: Route
    second: Route
    share: float

    @property
    def needs(self) -> list[Statistic]:
        return self.first.needs + self.second.needs

    def follow(self, setting: Setting) -> Found:
        first, second = setting.found(self.first), setting.found(self.second)
        return Found(between(first.limits, second.limits, self.share), first.direction)


@dataclass(frozen=True)
class _UnlessHeaped:
    """Limits of the whole figure as a smooth one, giving way to those of a moving line as heaps make it jump."""

    smooth: Route
    moving: Route

    @property
    def needs(self) -> list[Statistic]:
        return self.smooth.needs + self.moving.needs

    def follow(self, setting: Setting) -> Found:
        smooth, moving = setting.found(self.smooth), setting.found(self.moving)
        calm = max(1 - moving.limits.coarseness / HEAPED_FROM, 0.0)
        return Found(between(moving.limits, smooth.limits, calm), moving.direction)


@dataclass(frozen=True)
class _Smooth:
    statistic: Statistic
    bounds: tuple[float, float]

    @property
    def needs(self) -> list[Statistic]:
        one = self.statistic
        return [one, one.sample, one.baseline] if isinstance(one, Difference) else [one]

    def follow(self, setting: Setting) -> Found:
        one, agreement = self.statistic, 1.0
        if isinstance(one, Difference):
            agreement = max(setting.correlation({one.sample: 1}, {one.baseline: 1}), 0.0)
        return Found(smooth_limits(one, setting.draw, setting.errors, setting.levels, self.bounds, agreement), {one: 1})


class _Rank:
    """A quantile of incomes or, for a poverty measure, the gap at a quantile of the poor."""

    def __init__(self, statistic: Measured, draw: UnseenDraw, bounds: tuple[float, float]) -> None:
        measure, self._bounds = statistic.measure, bounds
        assert measure.rank is not None
        d = (
            statistic.shortfall(draw).poor
            if isinstance(statistic, Poverty)
            else draw.view(statistic.subpop).distribution
        )
        self._quantile = Quantile(d, measure.rank)
        self._share = replace(statistic, measure=ShareBelow(measure.family.kind, (self._quantile.cut,)))
        self.needs: list[Statistic] = [self._share]
        self._value = d.quantile(measure.rank, measure.rule).item()

    def follow(self, setting: Setting) -> Found:
        share, errors, survey = self._share, setting.errors, setting.draw.survey
        domain = survey.domains[share.subpop]
        unsampled = (
            float(np.average(survey.unsampled(domain.rows), weights=domain.weight)) if survey.design.shrinks else 1.0
        )
        psu = (
            None
            if isinstance(share, Poverty)
            else setting.draw.unseen.domain(share.subpop).psus.get(share.subpop.group)
        )
        limits = self._quantile.limits(
            errors.variance(share), unsampled, domain.rows_per_unit, errors.df(share), setting.levels, psu
        )
        limits = replace(limits, value=self._value, upper=np.maximum(limits.upper, self._value))
        if not isinstance(share, Poverty):
            return Found(limits.within(*self._bounds), {share: -1})
        gap = replace(limits, value=1 - limits.value, lower=1 - limits.upper, upper=1 - limits.lower)
        return Found(gap.within(*self._bounds), {share: 1})


@dataclass(frozen=True)
class _Scaled:
    """A positive multiple of another figure, which comes to `value`."""

    inner: Route
    factor: float
    value: float

    @property
    def needs(self) -> list[Statistic]:
        return self.inner.needs

    def follow(self, setting: Setting) -> Found:
        limits, direction = setting.found(self.inner)
        lower, upper = (self.value + self.factor * (end - limits.value) for end in (limits.lower, limits.upper))
        return Found(replace(limits, value=self.value, lower=lower, upper=upper).within(0, math.inf), direction)


@dataclass(frozen=True)
class _Ratio:
    statistic: Statistic
    top: Route
    bottom: Route
    bounds: tuple[float, float]

    @property
    def needs(self) -> list[Statistic]:
        return self.top.needs + self.bottom.needs

    def follow(self, setting: Setting) -> Found:
        top, bottom = setting.found(self.top), setting.found(self.bottom)
        value = setting.draw.estimate(self.statistic).value.item()
        limits = divide(top.limits, bottom.limits, -setting.offset(top.direction, bottom.direction, -1), value)
        if limits.why_open is None and bottom.limits.lower[setting.levels.place] <= 0:
            limits = replace(limits, why_open=Cause.DIVISOR_MAY_VANISH)
        slope = 1 / bottom.limits.value
        return Found(limits.within(*self.bounds), setting.blend((top, slope), (bottom, -value * slope)))


@dataclass(frozen=True)
class _MovingLine:
    """The error at the line as it stands, plus the change as the line moves to its own limits, heaps and all."""

    statistic: Poverty
    at_fixed_line: Route
    basis: Route

    @property
    def needs(self) -> list[Statistic]:
        return self.at_fixed_line.needs + self.basis.needs

    def follow(self, setting: Setting) -> Found:
        fixed, (line, direction) = setting.found(self.at_fixed_line), setting.found(self.basis)
        factors = np.maximum([line.lower, line.upper], 0) / line.value
        down, up = self.statistic.change_with_line(setting.draw, factors)
        sign = -1 if up[setting.levels.standard] < down[setting.levels.standard] else 1
        moved = Limits(
            0.0,
            np.minimum(np.minimum(down, up), 0),
            np.maximum(np.maximum(down, up), 0),
            coarseness=line.coarseness,
            why_open=line.why_open and Cause.LINE_UNBOUNDED,
            stepped=True,
        )
        correlation = setting.offset(fixed.direction, direction, sign)
        limits = add(fixed.limits, moved, correlation, fixed.limits.value).within(*fixed.limits.bounds)
        return Found(limits, setting.blend((fixed, 1), (Found(moved, direction), sign)))


@dataclass(frozen=True)
class _Contrast:
    sample: Route
    baseline: Route
    relative: bool
    is_term: bool = False
    """Of a further contrast, which needs its direction."""

    @property
    def needs(self) -> list[Statistic]:
        return self.sample.needs + self.baseline.needs

    def follow(self, setting: Setting) -> Found:
        sample, baseline = setting.found(self.sample), setting.found(self.baseline)
        correlation = -setting.offset(sample.direction, baseline.direction, -1)
        limits = sample.limits.against(baseline.limits, correlation, self.relative)
        slope = -(1 + limits.value) if self.relative else -1.0
        return Found(limits, setting.blend((sample, 1), (baseline, slope)) if self.is_term else {})
