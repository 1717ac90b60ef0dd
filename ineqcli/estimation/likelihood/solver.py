"""The likelihood ratio for "these PSU totals have an expected sum of zero", for a batch of problems at once.

The dual, sum of c log(a_h + lambda v) - sum of n_h (a_h - 1) + lambda T, is concave and self-concordant. Its Hessian
is an arrowhead, so a Newton step is a few passes over the PSUs however many strata there are. Every step rises, and
once the Newton decrement d is under 1 the maximum is bracketed: it lies between d - log(1 + d) and -d - log(1 - d)
above the current value (Nesterov 2004, theorem 4.1.13). The solver stops on that bracket or raises.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array, dot
from ineqcli.estimation.causes import Cause, Unsolved

MOST_STEPS = 2000
LARGEST_FALL = 0.6
"""No denominator falls by more than this share in one step, which is enough to guarantee that the step rises."""

EDGE = 1e-12


@dataclass(frozen=True)
class Strata:
    """Columns come stratum by stratum. `sizes` are the PSUs sampled, which the counts of the columns sum to."""

    starts: Array
    widths: Array
    sizes: Array

    def reduce(self, values: Array, operation: np.ufunc = np.add) -> Array:
        return operation.reduceat(values, self.starts, axis=-1)

    def spread(self, by_stratum: Array) -> Array:
        return by_stratum if len(self.starts) == 1 else np.repeat(by_stratum, self.widths, axis=-1)


@dataclass(frozen=True)
class Solution:
    """`statistic` is -2 log R, infinite outside the convex hull. `total` is the totals' sum, whose sign gives the side.

    `slope` is the statistic's derivative as the totals move along the direction asked for.
    """

    statistic: Array
    total: Array
    slope: Array


def _centre(totals: Array, counts: Array, strata: Strata) -> tuple[Array, Array, Array]:
    """Deviations from stratum means (0 for PSUs not drawn), the sum, and whether the hull holds zero."""
    sums = strata.reduce(counts * totals)
    total = sums.sum(axis=-1, keepdims=True)
    deviations = totals - strata.spread(sums / strata.sizes)
    deviations *= counts > 0
    lowest, highest = (dot(strata.reduce(deviations, end), strata.sizes) for end in (np.minimum, np.maximum))
    return deviations, total, ((lowest * (1 - EDGE) < -total) & (-total < highest * (1 - EDGE)))[:, 0]


def inside_hull(totals: Array, counts: Array, strata: Strata) -> Array:
    return _centre(totals, counts, strata)[2]


def solve(
    totals: Array, counts: Array, strata: Strata, tolerance: float = 1e-6, direction: Array | None = None
) -> Solution:
    """The statistic's error is at most about tolerance^3."""
    deviations, total, inside = _centre(totals, counts, strata)
    statistic = np.where(total[:, 0] == 0, 0.0, np.where(np.isnan(total[:, 0]), np.nan, np.inf))
    slope = np.full(len(totals), np.nan)
    active = np.flatnonzero(inside)
    v, c, target = (
        a if len(active) == len(a) else a[active] for a in (deviations, np.broadcast_to(counts, totals.shape), total)
    )

    # The first step, from equal probabilities, has a closed form.
    multiplier = target / dot(c * v, v)
    change = multiplier * v
    length = _step_length(change)
    multiplier, level = length * multiplier, np.ones((len(active), len(strata.sizes)))
    denominator = change
    denominator *= length
    denominator += 1
    for _ in range(MOST_STEPS):
        if not len(active):
            return Solution(statistic, total[:, 0], slope)
        inverse = 1 / denominator
        first = c * inverse
        second = first * inverse
        excess, curvature = strata.reduce(first) - strata.sizes, strata.reduce(second)
        centre = strata.reduce(second * v) / curvature
        off_centre = v - strata.spread(centre)
        pull = dot(first, v) + target - dot(centre, excess)
        second *= off_centre
        multiplier_step = pull / dot(second, off_centre)
        level_step = excess / curvature
        decrement = pull * multiplier_step + dot(excess, level_step)
        done = decrement[:, 0] <= tolerance * tolerance
        if done.any():
            rows: Array | slice = slice(None) if done.all() else done
            dual = (
                dot(c[rows], np.log(denominator[rows]))
                - dot(level[rows] - 1, strata.sizes)
                + (multiplier * target)[rows]
            )
            statistic[active[rows]] = np.maximum(2 * dual + decrement[rows], 0)[:, 0]
            if direction is not None:
                slope[active[rows]] = (2 * multiplier[rows] * dot(first[rows], direction))[:, 0]
            if done.all():
                return Solution(statistic, total[:, 0], slope)
        change = off_centre
        change *= multiplier_step
        change += strata.spread(level_step)
        inverse *= change
        length = _step_length(inverse)
        change *= length
        denominator += change
        level = level + length * (level_step - centre * multiplier_step)
        multiplier = multiplier + length * multiplier_step
        if done.any():
            active, v, c, target, denominator, level, multiplier = (
                a[~done] for a in (active, v, c, target, denominator, level, multiplier)
            )
    raise Unsolved(Cause.LIKELIHOOD_DIVERGED)


def _step_length(relative_change: Array) -> Array:
    return LARGEST_FALL / np.maximum(-relative_change.min(axis=-1, keepdims=True), LARGEST_FALL)
