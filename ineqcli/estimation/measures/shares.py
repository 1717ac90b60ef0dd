"""Quantiles, Lorenz ordinates and income shares."""

import numpy as np

from ineqcli.arrays import Array, pick
from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.linearized import Linearized

ROUNDING_ERROR = 1e-9
"""An income this small beside another is what a sum of parts that should come to 0 leaves over."""


def quantile(d: Distribution, share: float = 0.5) -> Linearized:
    """The lowest income at which F reaches `share`. Its gradient needs the density there."""
    value = d.each_replicate(d.quantile(share))
    return Linearized(value, {(lambda: d.sparsity(share) * (d.y > value)): 1.0})


def relative_quantile(d: Distribution, share: float) -> Linearized:
    return quantile(d, share) / d.positive_mean


def p90p10(d: Distribution) -> Linearized:
    return _ratio(quantile(d, 0.9), quantile(d, 0.1))


def glorenz(d: Distribution, share: float) -> Linearized:
    if share == 1:
        return d.mean
    if share == 0:
        return Linearized(d.each_replicate(np.zeros(1)))
    return income_below(d, share)


def income_below(d: Distribution, share: Array | float) -> Linearized:
    """The row that straddles the cut-off is split. The gradient is Barrett and Donald's (2000) Lemma 4."""
    position = d.position(share)
    cut = pick(d.y, position)
    value = pick(d.income_before, position) + (share - 1 + pick(d.survival, position)) * cut

    def gradient() -> Array:
        below = d.y - cut
        return np.minimum(below, 0, out=below)

    return Linearized(value, {gradient: 1.0})


def lorenz(d: Distribution, share: float) -> Linearized:
    return glorenz(d, share) / d.positive_mean


def alorenz(d: Distribution, share: float) -> Linearized:
    return glorenz(d, share) - share * d.mean


def share_between(d: Distribution, low: float, high: float) -> Linearized:
    return (glorenz(d, high) - glorenz(d, low)) / d.positive_mean


def top(d: Distribution, share: float) -> Linearized:
    return share_between(d, 1 - share, 1)


def palma(d: Distribution) -> Linearized:
    return _ratio(top(d, 0.1), lorenz(d, 0.4))


def s80s20(d: Distribution) -> Linearized:
    return _ratio(top(d, 0.2), lorenz(d, 0.2))


def _ratio(upper: Linearized, lower: Linearized) -> Linearized:
    return upper / lower.only_where(lower.value > ROUNDING_ERROR * np.abs(upper.value))
