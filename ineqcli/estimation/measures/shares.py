"""Quantiles, Lorenz ordinates and income shares."""

import numpy as np

from ineqcli.arrays import Array, pick
from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.measures.gini import sgini_abs

ROUNDING_ERROR = 1e-9
"""An income this small beside another is what a sum of parts that should come to 0 leaves over."""


def quantile(d: Distribution, share: float = 0.5, rule: str = "lower") -> Linearized:
    """The income at which F reaches `share`. Its gradient needs the density there."""
    lower = d.each_replicate(d.quantile(share))
    value = lower if rule == "lower" else d.each_replicate(d.quantile(share, rule))
    return Linearized(value, {(lambda: d.sparsity(share) * (d.y > lower)): 1.0})


def relative_quantile(d: Distribution, share: float, rule: str) -> Linearized:
    return quantile(d, share, rule) / d.positive_mean


def quantile_ratio(d: Distribution, above: float, below: float, rule: str) -> Linearized:
    return _ratio(quantile(d, above, rule), quantile(d, below, rule))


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


def mean_between(d: Distribution, low: float, high: float) -> Linearized:
    return (glorenz(d, high) - glorenz(d, low)) / (high - low)


def share_ratio(d: Distribution, richest: float, poorest: float) -> Linearized:
    return _ratio(top(d, richest), lorenz(d, poorest))


def polarization(d: Distribution) -> Linearized:
    """In money: half the gap between the means of the two halves, less the absolute Gini."""
    return d.mean - 2 * glorenz(d, 0.5) - sgini_abs(d)


def wolfson(d: Distribution, rule: str) -> Linearized:
    return _ratio(polarization(d), quantile(d, 0.5, rule))


def _ratio(upper: Linearized, lower: Linearized) -> Linearized:
    return upper / lower.only_where(lower.value > ROUNDING_ERROR * np.abs(upper.value))
