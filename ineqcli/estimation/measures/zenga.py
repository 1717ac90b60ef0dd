"""Zenga's (2007) index: one less the mean over t of (mean income below t) / (mean income above t)."""

import numpy as np

from ineqcli.arrays import Array, sums_before, sums_from
from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.linearized import Linearized


def zenga(d: Distribution) -> Linearized:
    """With U(t) the income above t, the integrand is G(1 - t) / (tU). In a row U = c - yt, so it has a closed form."""
    mean, y, p = d.positive_mean.value, d.y, d.shares
    ranks, upper = sums_before(p), sums_from(p * y)
    start, high, low = ranks[..., :-1], upper[..., :-1], upper[..., 1:]
    c = high + y * start
    # The lowest and highest incomes hold integrals that diverge, but only ever with a factor of zero.
    after_first = (start > 0) & (y > np.where(p != 0, y, np.inf).min(axis=-1, keepdims=True))
    before_last = (low > 0) & (y < np.where(p != 0, y, -np.inf).max(axis=-1, keepdims=True))
    over_t = np.where(after_first, np.log(ranks[..., 1:] / start), 0.0)
    over_u = np.where(before_last, np.where(y > 0, np.log1p(y * p / low) / y, p / low), 0.0)
    over_u_squared = np.where(before_last, p / (high * low), 0.0)
    lower_weight = (over_t + (y - c) * over_u) / c
    by_row = np.where(p != 0, mean * lower_weight - over_t + p, 0.0)

    def gradient() -> Array:
        upper_weight = mean / c * ((over_t + y * over_u) / c + (y - c) * over_u_squared) - lower_weight
        richer = sums_from(np.where(p != 0, lower_weight, 0.0))[..., 1:-1]
        poorer = sums_before(np.where(p != 0, upper_weight, 0.0))[..., 1:-1]
        return sums_from(d.incomes.gaps * richer) + sums_before(d.incomes.gaps * poorer)

    return d.without_negatives(Linearized(1 - by_row.sum(axis=-1, keepdims=True), {gradient: 1.0}))
