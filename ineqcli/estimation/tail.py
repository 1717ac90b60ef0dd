"""The upper tail: Hill's estimate of its Pareto index, and whether it is heavy enough to spoil an interval."""

from __future__ import annotations

import math

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.survey import Domain

FEWEST_ROWS = 100
TOP_CODED_FROM_ROWS = 3
HEAPS_COMPARED = 3
HEAVY_BELOW, HEAVY_FOR_THEIL_BELOW = 2.5, 3.0
"""Tail indices under which a 95% normal interval covers 90% or less. docs/methods/intervals.md has the evidence."""

HEAVY_FOR_ROBUST_BELOW = 2.0
"""Under this the variance is infinite, and the robust interval starts to fall short too."""

MARGIN = 1.0
"""Standard errors by which Hill's estimate must clear that threshold."""


def default_k(rows: int) -> int:
    return max(2, round(math.sqrt(rows)))


def hill_exponents(sizes: Array, weight: Array) -> Array:
    """Hill's (1975) estimate of one over the tail index, for each k under the number of `sizes`, which fall.

    It is the weighted mean log of the k largest, less the log of the next.
    """
    logs = np.log(sizes / sizes[0])
    return (weight * logs).cumsum()[:-1] / weight.cumsum()[:-1] - logs[1:]


def hill_curve(domain: Domain, most: int) -> Array:
    """Davidson and Flachaire's (2005) equation 14 with weights, for k = 1 to `most`.

    It is infinite where the k largest incomes are equal, and NaN once one of them is not positive.
    """
    top, weight = domain.extreme(most, top=True)
    held = np.cumsum(weight)
    with np.errstate(all="ignore"):
        # Their mean takes in the threshold itself, which adds weight and no excess.
        exponents = np.append(0.0, hill_exponents(top, weight) * held[:-1] / held[1:])
        return np.where(top > 0, 1 / np.maximum(exponents, 0), np.nan)


def hill(domain: Domain, k: int) -> float:
    """Hill's estimate of the tail index, from the k largest incomes. A lower index is a heavier tail."""
    return float(hill_curve(domain, k)[-1])


def hill_se(index: float, k: int) -> float:
    """The asymptotic standard error of Hill's estimate, as in a simple sample."""
    return index / math.sqrt(k)


def is_top_coded(domain: Domain) -> bool:
    """More rows share the highest income than one household would explain."""
    y = domain.incomes.y
    at_top = domain.count(int(np.searchsorted(y, y[-1])))
    return at_top >= max(TOP_CODED_FROM_ROWS, default_k(domain.size) / 8) and not domain.is_binary


def top_code(domain: Domain) -> tuple[int, float] | None:
    """The rows at the highest income and their share of the weight, if they stand out from the heaps just below."""
    if domain.size < FEWEST_ROWS or not is_top_coded(domain):
        return None
    y = domain.incomes.y
    start = int(np.searchsorted(y, y[-1]))
    rows, edge = domain.count(start), start
    for _ in range(HEAPS_COMPARED):
        edge, stop = int(np.searchsorted(y, y[max(edge - 1, 0)])), edge
        if not 0 < 2 * domain.count(edge, stop) < rows:
            return None
    return rows, float(domain.weight[start:].sum() / domain.weight.sum())


def is_heaped(domain: Domain) -> bool:
    """One income accounts for over a quarter of those behind Hill's estimate."""
    k = default_k(domain.size)
    tied = np.unique(domain.extreme(k, top=True)[0], return_counts=True)[1].max()
    return tied > max(k / 4, 5) and not domain.is_binary


def heavy_tail_index(domain: Domain, measure: Measure) -> float | None:
    """Hill's estimate, where it is clearly low enough to put this measure's interval in doubt."""
    if not measure.highest_power or domain.size < FEWEST_ROWS:
        return None
    k = default_k(domain.size)
    index = domain.incomes.derived.remember("hill", lambda: math.inf if is_top_coded(domain) else hill(domain, k))
    threshold = HEAVY_FOR_THEIL_BELOW if measure.name in ("theil", "ge:1") else HEAVY_BELOW * measure.highest_power
    return index if index + MARGIN * hill_se(index, k) < threshold else None


def defeats_robust(domain: Domain, measure: Measure) -> bool:
    """Whether the tail is clearly so heavy that even the robust interval covers too little."""
    index = heavy_tail_index(domain, measure)
    if index is None:
        return False
    return index + MARGIN * hill_se(index, default_k(domain.size)) < HEAVY_FOR_ROBUST_BELOW * measure.highest_power
