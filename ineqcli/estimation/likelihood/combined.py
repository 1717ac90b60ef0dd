"""Likelihood ratios made of several: over the implicates of one sample, and for a contrast of two samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.likelihood.profile import Profile

HUGE = 1e12
"""Stands for an infinite statistic, which a search cannot take."""


class Ratio(Protocol):
    """-2 log R as a function of the measure's value. It is near (value - estimate)^2 over `naive_variance`."""

    value: float
    naive_variance: float

    def statistic(self, values: Array) -> Array: ...

    def limits(self, cutoff: float) -> tuple[float, float]: ...

    def has_room(self) -> bool: ...

    def is_beyond_reach(self, cutoff: float) -> bool: ...


class OverImplicates:
    """The mean of their ratios, each moved to the mean estimate and put on one scale."""

    def __init__(self, profiles: Sequence[Profile]) -> None:
        self._profiles = profiles
        self.value = float(np.mean([one.value for one in profiles]))
        self.naive_variance = float(np.mean([one.naive_variance for one in profiles]))

    def statistic(self, values: Array) -> Array:
        each = [one.statistic(values - self.value + one.value) * one.naive_variance for one in self._profiles]
        return np.mean(each, axis=0) / self.naive_variance

    def limits(self, cutoff: float) -> tuple[float, float]:
        each = [
            np.subtract(one.limits(cutoff * self.naive_variance / one.naive_variance), one.value)
            for one in self._profiles
        ]
        lower, upper = (self._crossing(self.value + ends, cutoff) for ends in np.transpose(each))
        return lower, upper

    def _crossing(self, ends: Array, cutoff: float) -> float:
        """It lies among the implicates' own."""
        from scipy.optimize import brentq

        def excess(value: float) -> float:
            return min(self.statistic(np.array([value])).item(), HUGE) - cutoff

        low, high = float(ends.min()), float(ends.max())
        if math.isinf(high - low + cutoff) or math.isnan(high - low) or excess(low) * excess(high) >= 0:
            return float(ends.mean())
        return float(brentq(excess, low, high, xtol=1e-9 * math.sqrt(self.naive_variance)))

    def has_room(self) -> bool:
        return all(one.has_room() for one in self._profiles)

    def is_beyond_reach(self, cutoff: float) -> bool:
        return any(one.is_beyond_reach(cutoff) for one in self._profiles)


class Scaled(NamedTuple):
    """A ratio, and the factor that makes it a chi-square."""

    ratio: Ratio
    scale: float

    def statistic(self, value: float) -> float:
        return min(self.scale * self.ratio.statistic(np.array([value])).item(), HUGE)

    def limit(self, cutoff: float, is_upper: bool) -> float:
        is_hull = self.ratio.is_beyond_reach(cutoff / self.scale)
        return self.ratio.limits(math.inf if is_hull else cutoff / self.scale)[is_upper]


class Profiled:
    """For a contrast: the least sum of two scaled ratios, over all pairs of values that have that contrast."""

    def __init__(self, sample: Scaled, baseline: Scaled, relative: bool, variance: float) -> None:
        self._sample, self._baseline, self._relative = sample, baseline, relative
        self.value, self.naive_variance = self._contrast(sample.ratio.value, baseline.ratio.value), variance

    def _contrast(self, sample: float, baseline: float) -> float:
        if self._relative:
            return sample / baseline - 1 if baseline > 0 else math.inf
        return sample - baseline

    def statistic(self, values: Array) -> Array:
        return np.array([*map(self._least_sum, values.tolist())])

    def _least_sum(self, contrast: float) -> float:
        if self._relative and contrast <= -1:
            return math.inf
        own, other = self._sample.ratio.value, self._baseline.ratio.value
        slope, shift = (1 + contrast, 0.0) if self._relative else (1.0, contrast)

        def both(share: float) -> float:
            baseline = other + share * ((own - shift) / slope - other)
            return self._sample.statistic(slope * baseline + shift) + self._baseline.statistic(baseline)

        least = _least(both)
        return math.inf if least >= HUGE else least

    def limits(self, cutoff: float) -> tuple[float, float]:
        """The furthest contrasts, over all ways to share the cutoff between the samples."""

        def furthest(sign: int) -> float:
            def shortfall(turn: float) -> float:
                share = math.sin(turn * math.pi / 2) ** 2
                own = self._sample.limit(cutoff * share if cutoff < math.inf else cutoff, sign > 0)
                other = self._baseline.limit(cutoff * (1 - share) if cutoff < math.inf else cutoff, sign < 0)
                return max(-sign * self._contrast(own, other), -HUGE)

            least = _least(shortfall)
            return -sign * (least if least > -HUGE else -math.inf)

        return furthest(-1), furthest(1)

    def has_room(self) -> bool:
        return True

    def is_beyond_reach(self, cutoff: float) -> bool:
        return all(side.ratio.is_beyond_reach(cutoff / side.scale) for side in (self._sample, self._baseline))


def _least(function: Callable[[float], float]) -> float:
    """Between 0 and 1. A coarse grid comes first, since the function may be infinite over most of that."""
    from scipy.optimize import minimize_scalar

    grid = np.linspace(0, 1, 7)
    values = [*map(function, grid.tolist())]
    best = int(np.argmin(values))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return min(float(minimize_scalar(function, bounds=bounds, options={"xatol": 1e-5}).fun), values[best])
