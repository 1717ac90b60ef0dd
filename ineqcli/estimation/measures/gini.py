"""The Gini index and its relatives: S-Gini, E-Gini and concentration indices."""

import numpy as np

from ineqcli.arrays import Array, dot, pick, pieces, sums_before, sums_from
from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.linearized import Linearized


def _over_gaps(d: Distribution, aversion: float, shortfall: bool) -> Linearized:
    """Welfare less the lowest income is each gap between incomes times S^aversion; its shortfall from the mean is
    each gap times S - S^aversion. Summed so, nothing cancels, however large the mean.
    """
    above, bounded = d.survival[..., 1:-1], d.bounded_survival[..., 1:-1]
    gaps = d.incomes.gaps
    value = np.zeros(d.total.shape)
    for piece in pieces(gaps.shape[-1]):
        weights = np.square(bounded[..., piece]) if aversion == 2 else bounded[..., piece] ** aversion
        if shortfall:
            np.subtract(above[..., piece], weights, out=weights)
        value += dot(weights, gaps[..., piece])

    def gradient() -> Array:
        slopes = (bounded if aversion == 2 else bounded ** (aversion - 1)) * (-aversion if shortfall else aversion)
        slopes += shortfall
        slopes *= gaps
        return sums_before(slopes)

    return Linearized(d.each_replicate(value), {gradient: 1.0})


def sgini_abs(d: Distribution, aversion: float = 2.0) -> Linearized:
    """The mean less S-Gini welfare. At an aversion of 2 it is half the mean absolute difference."""
    return _over_gaps(d, aversion, shortfall=True)


def sgini(d: Distribution, aversion: float = 2.0) -> Linearized:
    return sgini_abs(d, aversion) / d.positive_mean


def sgini_welfare(d: Distribution, aversion: float) -> Linearized:
    return _over_gaps(d, aversion, shortfall=False) + d.y[..., :1]


def gini_corrected(d: Distribution) -> Linearized:
    return sgini(d) * (d.rows / (d.rows - 1) if d.rows > 1 else np.nan)


def gini_qrw(d: Distribution) -> Linearized:
    """Qin, Rao and Wu's (2010) estimator: each row's rank counts all of its own share, and not half."""
    own = d.single_shares * d.y
    extra = dot(d.shares, own)
    return (sgini_abs(d) + Linearized(extra, {(lambda: own): 2.0})) / d.positive_mean


def egini_abs(d: Distribution, aversion: float) -> Linearized:
    """Twice the L^aversion norm of D(t) = mean * t - G(t), which is linear within each row."""
    distance = np.maximum(sums_before(d.shares * (d.mean.value - d.y)), 0)
    distance[..., -1] = 0
    peak = distance.max(axis=-1, keepdims=True)
    distance /= np.where(peak > 0, peak, 1)
    left, right = distance[..., :-1], distance[..., 1:]
    powered = _mean_power(left, right, aversion)
    integral = dot(d.shares, powered)

    def gradient() -> Array:
        # A row at y moves D(t) by t * y + max(Q(t) - y, 0), up to a constant.
        flatter = _mean_power(left, right, aversion - 1)
        steep = np.abs(right - left) > 1e-5 * np.maximum(left, right)
        tilted = np.where(steep, (powered - left * flatter) / (right - left), flatter / 2)
        moment = dot(d.shares, (1 - d.survival[..., :-1]) * flatter + d.shares * tilted)
        beyond = sums_from(d.shares * flatter)[..., 1:-1]
        return moment * d.y + sums_from(d.incomes.gaps * beyond)

    slope = np.where(peak > 0, 2 * integral ** (1 / aversion - 1), 0.0)
    return Linearized(2 * peak * integral ** (1 / aversion), {gradient: slope})


def _mean_power(left: Array, right: Array, power: float) -> Array:
    """The mean of x^power along a line from left to right, in a form that is exact where the two are close."""
    if power == 0:
        return np.ones(left.shape)
    high = np.maximum(left, right)
    drop = (np.minimum(left, right) - high) / high
    return high**power * np.where(drop < 0, np.expm1((power + 1) * np.log1p(drop)) / ((power + 1) * drop), 1.0)


def egini(d: Distribution, aversion: float) -> Linearized:
    return egini_abs(d, aversion) / d.positive_mean


def egini_welfare(d: Distribution, aversion: float) -> Linearized:
    return 2 * d.mean - egini_abs(d, aversion)


def rank_covariance(d: Distribution, amounts: Array) -> Linearized:
    """The mean of (2F - 1) x amounts, with F the mid-rank in the distribution."""
    at_least, above = d.tie_survival()
    centred_rank = 1 - at_least - above
    weighted = d.shares * amounts

    def gradient() -> Array:
        held = sums_from(weighted)
        ties = d.incomes.ties
        outranking = held[..., :-1] + held[..., 1:] if ties is None else pick(held, ties[0]) + pick(held, ties[1])
        return centred_rank * amounts + outranking

    return Linearized(dot(weighted, centred_rank), {gradient: 1.0})


def concentration(d: Distribution, income: Array) -> Linearized:
    """`d` is the distribution of the ranking variable."""
    mean = d.average(income)
    return rank_covariance(d, income) / mean.only_where(mean.value > 0)


def erreygers(d: Distribution, outcome: Array) -> Linearized:
    """Erreygers' (2009) index: four times the mean times the concentration index."""
    return _of_a_bounded(d, outcome, 4 * rank_covariance(d, outcome))


def wagstaff(d: Distribution, outcome: Array) -> Linearized:
    """Wagstaff's (2005) index: the concentration index over one less the mean."""
    shortfall = d.average(1 - outcome)
    return _of_a_bounded(d, outcome, concentration(d, outcome) / shortfall.only_where(shortfall.value > 0))


def _of_a_bounded(d: Distribution, outcome: Array, index: Linearized) -> Linearized:
    return index.only_where(~((d.mass != 0) & ((outcome < 0) | (outcome > 1))).any(axis=-1, keepdims=True))


def kakwani(before_tax: Distribution, tax: Array) -> Linearized:
    return concentration(before_tax, tax) - sgini(before_tax)


def reynolds_smolensky(before_tax: Distribution, after_tax: Array) -> Linearized:
    return sgini(before_tax) - concentration(before_tax, after_tax)
