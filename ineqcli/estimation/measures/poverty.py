"""Poverty measures, as functions of the headcount and of the poor's incomes in units of the line."""

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.measures.gini import egini_abs, sgini_abs
from ineqcli.estimation.measures.shares import income_below, quantile


def headcount(share: Linearized, poor: Distribution) -> Linearized:
    return share


def gap_to_a_power(ratio: Array, aversion: float) -> Array:
    return np.maximum(1 - ratio, 0) ** aversion


def log_gap(ratio: Array) -> Array:
    return np.log(1 / ratio)


def fgt(headcount: Linearized, poor: Distribution, aversion: float) -> Linearized:
    if aversion == 0:
        return headcount
    return headcount * poor.expect(("gap", aversion), lambda: gap_to_a_power(poor.y, aversion))


def watts(headcount: Linearized, poor: Distribution) -> Linearized:
    return headcount * poor.expect("log gap", lambda: log_gap(poor.y))


def sgini_poverty(headcount: Linearized, poor: Distribution, aversion: float = 2.0) -> Linearized:
    return headcount * (1 - poor.mean + sgini_abs(poor, aversion))


def egini_poverty(headcount: Linearized, poor: Distribution, aversion: float) -> Linearized:
    return headcount * (1 - poor.mean + egini_abs(poor, aversion))


def sst(headcount: Linearized, poor: Distribution) -> Linearized:
    gap = 1 - poor.mean
    return headcount * (2 * gap - headcount * (gap - sgini_abs(poor)))


def income_gap(headcount: Linearized, poor: Distribution) -> Linearized:
    return (1 - poor.mean).only_where(headcount.value > 0)


def median_gap(headcount: Linearized, poor: Distribution, rule: str) -> Linearized:
    return (1 - quantile(poor, 0.5, rule)).only_where(headcount.value > 0)


def tip(headcount: Linearized, poor: Distribution, share: float) -> Linearized:
    """Jenkins and Lambert's (1997) curve: the gaps of the poorest `share` of everyone, for each head of everyone."""
    among_poor = np.fmin(share / headcount.value, 1.0)
    gaps = among_poor - income_below(poor, among_poor)
    # As more are poor, the same share of everyone is a smaller share of them, and the last gap drops out.
    last_gap = np.where(among_poor < 1, 1 - poor.quantile(among_poor), 0.0)
    slopes = [(gaps.value - among_poor * last_gap, headcount), (headcount.value, gaps)]
    return Linearized.of(headcount.value * gaps.value, slopes)
