"""One row beyond each end of a sample: how far out it lies, and what it weighs."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array, run_starts
from ineqcli.estimation.survey import Domain, Survey
from ineqcli.estimation.tail import hill_exponents

LIGHT, MARGIN, HEAVIEST = 0.14, 3.0, 0.45
"""Hill's exponent is raised by MARGIN/root k of its excess over LIGHT, up to HEAVIEST. The docs say why."""

NEAR = 1e-3
"""A figure under this share of its fellows is near 0. Rules that differ at 0 are blended there, so that none jumps."""


class UnseenRow(NamedTuple):
    """It is `stretch` times the row at its end. Rows of one `key` are the same person, in other columns or domains.

    `exponent` is Hill's, one over the tail index, from `k` rows.
    """

    key: Hashable
    stretch: float
    weight: float
    exponent: float
    k: int


def tied_at(domain: Domain, end: int) -> slice:
    """The places of the rows that share the lowest income, for an `end` of 0, or the highest, for -1."""
    y = domain.incomes.y
    return slice(int(y.searchsorted(y[end])), None) if end else slice(int(y.searchsorted(y[end], "right")))


def unseen_row(domain: Domain, survey: Survey, end: int, key: Hashable) -> UnseenRow:
    y, weight = _extreme_rows(domain, math.isqrt(domain.size) + 1, top=bool(end))
    outwards = y if end else -y
    if outwards[0] < 0:
        # An end that nears zero, as the poorest incomes do, is the tail of 1/y.
        stretch, exponent, k = _hill_stretch(-1 / outwards, weight)
        stretch = 1 / stretch
    else:
        stretch, exponent, k = _stretch_across_zero(outwards, weight)
    own, total = float(weight[: max(len(weight) - 1, 1)].mean()), float(domain.weight.sum())
    # The row would add to the total weight too. Nobody is unseen in a stratum that was taken whole.
    unsampled = float(survey.unsampled(domain.rows[tied_at(domain, end)]).mean()) if survey.design.shrinks else 1.0
    return UnseenRow(key, stretch, own * total / (total + own) * math.sqrt(unsampled), exponent, k)


def _extreme_rows(domain: Domain, count: int, top: bool) -> tuple[Array, Array]:
    """From the outside in. Tied rows each get their mean weight, so that their order does not matter."""
    y, weight = domain.extreme(count, top)
    if not domain.weighted:
        return y, weight
    starts, everyone = run_starts(y), domain.incomes.y
    sizes, sums = np.diff(starts, append=len(y)), np.add.reduceat(weight, starts)
    means = sums / sizes
    # The innermost tie may go on past these rows.
    start, stop = (int(everyone.searchsorted(y[-1], side)) for side in ("left", "right"))
    means[-1] = domain.weight[start:stop].sum() / domain.count(start, stop)
    return y, means.repeat(sizes)


def _stretch_across_zero(sizes: Array, weight: Array) -> tuple[float, float, int]:
    """Only sizes above 0 count, and one that is near 0 only in part."""
    found = _hill_stretch(sizes, weight)
    near = np.flatnonzero((sizes > 0) & (sizes < NEAR * sizes[0]))
    if not len(near):
        return found
    stretch = _hill_stretch(sizes[: near[0]], weight)[0]
    for place in near.tolist():
        part = sizes[place] / (NEAR * sizes[0])
        stretch += part * (_hill_stretch(sizes[: place + 1], weight)[0] - _hill_stretch(sizes[:place], weight)[0])
    return float(stretch), *found[1:]


def _hill_stretch(sizes: Array, weight: Array) -> tuple[float, float, int]:
    """From the largest magnitudes, falling: the stretch, the exponent, and the rows that it rests on."""
    k = int(np.count_nonzero(sizes > 0)) - 1
    if k < 1:
        return 1 / (1 - HEAVIEST), 0.0, 1
    exponent = hill_exponents(sizes[: k + 1], weight[: k + 1])[-1].item()
    cautious = exponent + MARGIN * (exponent - LIGHT) / math.sqrt(k)
    return 1 / (1 - min(max(cautious, 0), HEAVIEST)), exponent, k
