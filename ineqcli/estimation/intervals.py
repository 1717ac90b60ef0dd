"""An interval at many levels at once. Such intervals combine, pool and invert alike, however each was made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.causes import Cause
from ineqcli.estimation.draw import relative_change, without_rounding
from ineqcli.estimation.inference import NO_TEST, Inference, Test

SCORES = np.concatenate([[0.01], np.arange(1, 40) / 10, np.arange(8, 18) / 2, [10, 12, 16, 24]])
"""The normal scores at which limits are kept, for a p-value to be read off between them."""

COMMON_LEVELS = (0.9, 0.95, 0.99)
"""Limits are kept at these too, so that none there is read off between others."""

STANDARD = 0.95
"""The level at which lengths of intervals are compared, whatever level was asked for."""


class Levels:
    """`tails` are the probabilities left out on each side, falling. The level asked for is at `place`.

    A test, or another level than the `standard`, needs the whole `grid`, which is the same whatever was asked.
    `df` replaces every estimate's own degrees of freedom.
    """

    def __init__(self, level: float, tested: bool, df: float | None = None) -> None:
        from scipy.special import ndtr, ndtri

        tail, standard = (1 - level) / 2, (1 - STANDARD) / 2
        common = [(1 - one) / 2 for one in COMMON_LEVELS]
        grid = [*common, *ndtr(-SCORES)] if tested or tail != standard else [standard]
        self.tails = np.unique([tail, *grid])[::-1]
        self.grid = np.flatnonzero(np.isin(self.tails, grid))
        self.tested = np.flatnonzero(np.isin(self.tails, [standard, *ndtr(-SCORES)]))
        """The places that a p-value is read from."""
        self.place, self.standard = (int(np.argmax(self.tails == one)) for one in (tail, standard))
        self.normal = -ndtri(self.tails)
        self._df = df
        self._student = {math.inf: self.normal}

    def student(self, df: float) -> Array:
        """Student's quantile at each level; NaN without degrees of freedom."""
        from scipy.special import stdtrit

        df = self._df or df
        if df not in self._student:
            # The ceiling keeps cubes finite when there are only one or two.
            self._student[df] = np.minimum(-stdtrit(df, self.tails), 1e30)
        return self._student[df]


@dataclass(frozen=True)
class Limits:
    """`lower` and `upper` have an element for each level, and lie within `bounds`, the range of the figure.

    An infinite limit is an open side, for the cause `why_open`. `coarseness` runs from 0, for a figure that moves
    smoothly, to 1, for one that jumps from heap to heap. Limits that are `stepped` go from income to income as the
    level rises, and those that combine such are `jagged`.
    """

    value: float
    lower: Array
    upper: Array
    bounds: tuple[float, float] = (-math.inf, math.inf)
    coarseness: float = 0.0
    why_open: Cause | None = None
    stepped: bool = False
    jagged: bool = False

    @staticmethod
    def unknown(value: float, levels: Levels) -> Limits:
        nothing = np.full(len(levels.tails), np.nan)
        return Limits(value, nothing, nothing)

    def within(self, low: float, high: float) -> Limits:
        """Rounding, or weights in a small-sample correction, can put the estimate itself just outside."""
        low, high = min(low, self.value), max(high, self.value)
        lower, upper = np.maximum(self.lower, low), np.minimum(self.upper, high)
        return Limits(self.value, lower, upper, (low, high), self.coarseness, self.why_open, self.stepped, self.jagged)

    def __neg__(self) -> Limits:
        low, high = self.bounds
        return replace(self, value=-self.value, lower=-self.upper, upper=-self.lower, bounds=(-high, -low))

    def against(self, baseline: Limits, correlation: float, relative: bool = False) -> Limits:
        """Of the difference, or of the relative change."""
        if relative:
            change = relative_change(self.value, baseline.value).item()
            ratio = divide(self, baseline, correlation, 1 + change)
            lower, upper = (np.where(math.isnan(change), np.nan, end - 1) for end in (ratio.lower, ratio.upper))
            why_open = ratio.why_open or Cause.DIVISOR_MAY_VANISH
            return Limits(change, lower, upper, coarseness=ratio.coarseness, why_open=why_open, jagged=ratio.jagged)
        value = without_rounding(np.array(self.value - baseline.value), np.array(self.value)).item()
        return add(self, -baseline, -correlation, value)

    def minus_independent(self, baseline: Limits) -> Limits:
        return self.against(baseline, 0.0)

    def inference(self, usual: Inference, levels: Levels) -> Inference:
        """The usual inference with these limits, and the test that they imply. Its statistic stays the t ratio."""
        lower, upper = -self._asked(-self.lower, levels), self._asked(self.upper, levels)
        return replace(
            usual, lower=lower, upper=upper, test=lambda null: self._test(null, levels, usual.test(null).statistic)
        )

    def why_at_the_value(self, lower: float, upper: float) -> Cause | None:
        """Why one of its limits at some level is the estimate itself, if one is."""
        if self.value not in (lower, upper):
            return None
        if self.value in self.bounds:
            return Cause.LIMIT_AT_THE_END
        return Cause.LIMIT_ON_A_HEAP if self.coarseness else Cause.LIMIT_WITHOUT_ERROR

    def _asked(self, ends: Array, levels: Levels) -> float:
        """Of upper limits, that at the level asked for. It lies between its neighbours, so that intervals nest."""
        own = float(ends[levels.place])
        if levels.place == levels.standard or math.isnan(own):
            return own
        nested, scores, score = (
            _nested(ends, levels.grid, levels),
            levels.normal[levels.grid],
            levels.normal[levels.place],
        )
        above = int(scores.searchsorted(score))
        if scores[above] == score:
            return float(nested[above])
        low, high = nested[above - 1 : above + 1].tolist()
        if self.jagged and low < high:
            return low + (high - low) * (score - scores[above - 1]) / (scores[above] - scores[above - 1])
        return min(max(own, low), high)

    def _test(self, null: float, levels: Levels, statistic: float) -> Test:
        """The p-value is the tail at which a limit first reaches `null`."""
        from scipy.special import ndtr

        if not self.lower[-1] < self.upper[-1]:
            return NO_TEST
        reach = self.upper - self.value if null > self.value else self.value - self.lower
        tail = float(ndtr(-_score_that_reaches(reach, abs(null - self.value), levels)))
        return Test(statistic, tail, 1 - tail) if null > self.value else Test(statistic, 1 - tail, tail)


def _nested(ends: Array, places: Array, levels: Levels) -> Array:
    """Upper limits at some places, rising. Combined limits can dip, and are levelled away from the standard level."""
    ends, place = ends[places], int(places.searchsorted(levels.standard))
    return np.concatenate([np.minimum.accumulate(ends[place::-1])[:0:-1], np.maximum.accumulate(ends[place:])])


def _score_that_reaches(reach: Array, distance: float, levels: Levels) -> float:
    reach, scores = _nested(reach, levels.tested, levels), levels.normal[levels.tested]
    first = int(np.searchsorted(reach, distance))
    if first in (0, len(reach)):
        return float(scores[-1]) if first else 0.0
    step = reach[first] - reach[first - 1]
    # A limit that stays at a heap, or at the end of the range, got there somewhere within the step.
    stays = first + 1 < len(reach) and reach[first + 1] == reach[first] == distance
    part = 0.5 if stays or step == math.inf else (distance - reach[first - 1]) / step
    return float(scores[first - 1] + part * (scores[first] - scores[first - 1]))


def add(first: Limits, second: Limits, correlation: float, value: float) -> Limits:
    """Limits around `value`, whose error is the sum of two errors: MOVER (Zou and Donner 2008).

    Two figures that jump between heaps can both be a whole step off, so the coarser both are, the more their reaches
    simply add up. If only one jumps, the other's error cannot be counted on to offset it.
    """
    both = math.sqrt(first.coarseness * second.coarseness)
    correlation = both + (1 - both) * correlation * (1 - max(first.coarseness, second.coarseness))

    below, above = (
        [one.value - one.lower for one in (first, second)],
        [one.upper - one.value for one in (first, second)],
    )
    return Limits(
        value,
        value - _joint_reach(below, above, correlation),
        value + _joint_reach(above, below, correlation),
        coarseness=max(first.coarseness, second.coarseness),
        why_open=first.why_open or second.why_open,
        jagged=_is_jagged(first, second),
    ).within(first.bounds[0] + second.bounds[0], first.bounds[1] + second.bounds[1])


def _joint_reach(ahead: list[Array], behind: list[Array], correlation: float) -> Array:
    """Of a sum in one direction, from its two terms' reaches in that direction and in the other."""
    a, b = ahead
    with np.errstate(invalid="ignore"):
        if not correlation < 0:
            squared = a * a + b * b + 2 * correlation * a * b
        else:
            # While one term goes ahead, the part of the other that offsets it goes behind. MOVER pairs it with the
            # reach ahead, which for lopsided limits finds error in the difference of two identical figures.
            back_a, back_b = (np.where(np.isinf(back), own, back) for own, back in zip(ahead, behind, strict=True))
            by_first = np.maximum(np.maximum(a + correlation * back_b, -correlation * b - back_a), 0)
            by_second = np.maximum(np.maximum(b + correlation * back_a, -correlation * a - back_b), 0)
            squared = (by_first**2 + by_second**2 + (1 - correlation**2) * (a * a + b * b)) / 2
        return np.where(np.isinf(a + b), np.inf, np.sqrt(squared))


def divide(top: Limits, bottom: Limits, correlation: float, value: float) -> Limits:
    """Limits for a ratio whose divisor is above 0: in logs where they exist, and else the extremes of the corners."""
    least = np.maximum(bottom.lower, 0.0)
    with np.errstate(all="ignore"):
        lower = top.lower / np.where(top.lower < 0, least, bottom.upper)
        upper = top.upper / np.where(top.upper > 0, least, bottom.upper)
        if top.value > 0 and bottom.value > 0:
            logs = add(_log(top), -_log(bottom), -correlation, 0.0)
            lower, upper = np.where(top.lower < 0, lower, value * np.exp(logs.lower)), value * np.exp(logs.upper)
    why_open = top.why_open or bottom.why_open
    coarseness = max(top.coarseness, bottom.coarseness)
    return Limits(value, lower, upper, coarseness=coarseness, why_open=why_open, jagged=_is_jagged(top, bottom))


def _is_jagged(*terms: Limits) -> bool:
    return any(term.stepped or term.jagged for term in terms)


def between(first: Limits, second: Limits, share: float) -> Limits:
    """A `share` of the way from one to the other. A side that only the second leaves open stays as in the first."""
    with np.errstate(invalid="ignore"):
        lower, upper = (
            np.where(np.isfinite(other - own), own + share * (other - own), own)
            for own, other in ((first.lower, second.lower), (first.upper, second.upper))
        )
    bounds = min(first.bounds[0], second.bounds[0]), max(first.bounds[1], second.bounds[1])
    return replace(first, lower=lower, upper=upper, bounds=bounds, jagged=first.jagged or second.jagged)


def _log(limits: Limits) -> Limits:
    lower, upper = np.log(np.maximum(limits.lower / limits.value, 0)), np.log(limits.upper / limits.value)
    return Limits(0.0, lower, upper, coarseness=limits.coarseness)


def pool(implicates: Sequence[Limits], value: float, between: Array) -> Limits:
    """The mean squared reach over implicates, plus `between`, the squared reach that imputation adds at each level."""
    below = np.mean([np.square(one.value - one.lower) for one in implicates], axis=0)
    above = np.mean([np.square(one.upper - one.value) for one in implicates], axis=0)
    pooled = replace(
        max(implicates, key=lambda one: one.why_open is not None),
        value=value,
        lower=value - np.sqrt(below + between),
        upper=value + np.sqrt(above + between),
    )
    return pooled.within(min(one.bounds[0] for one in implicates), max(one.bounds[1] for one in implicates))
