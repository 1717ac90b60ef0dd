"""Measures built from means of functions of income: generalized entropy, Atkinson, the CV and Hoover's index."""

from collections.abc import Callable

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.design import CANCELLATION
from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.linearized import Linearized


def mean(d: Distribution) -> Linearized:
    return d.mean


def one(d: Distribution) -> Linearized:
    return Linearized(d.each_replicate(np.ones(1)))


def _unit(d: Distribution, power: float = 1.0) -> Array:
    """An income to divide by, chosen so that no power of the quotient overflows."""

    def find() -> Array:
        if power > 0:
            unit = np.abs(d.y[..., [0, -1]]).max(axis=-1, keepdims=True)
        else:
            unit = np.where(d.y > 0, d.y, np.inf).min(axis=-1, keepdims=True)
        return np.where((unit > 0) & (unit < np.inf), unit, 1.0)

    return d.incomes.derived.remember(("unit", power > 0), find)


def _log_relative_moment(d: Distribution, power: float) -> Linearized:
    """log E(y / mean)^power."""
    unit = _unit(d, power)
    moment = d.expect(("power", power), lambda: (d.y / unit) ** power)
    return moment.log() - power * (d.positive_mean / unit).log()


def _x_log_x(x: Array) -> Array:
    return np.where(x == 0, 0.0, x * np.log(x))


def theil(d: Distribution) -> Linearized:
    unit = _unit(d)
    relative_mean = d.positive_mean / unit
    entropy = d.expect("y log y", lambda: _x_log_x(d.y / unit))
    return entropy / relative_mean - relative_mean.log()


def mld(d: Distribution) -> Linearized:
    unit = _unit(d)
    return (d.positive_mean / unit).log() - d.expect("log y", lambda: np.log(d.y) - np.log(unit))


def ge(d: Distribution, sensitivity: float) -> Linearized:
    if sensitivity in (0, 1):
        return theil(d) if sensitivity else mld(d)
    if sensitivity == 2:
        return _relative_variance(d) / 2
    index = (_log_relative_moment(d, sensitivity).exp() - 1) / (sensitivity * (sensitivity - 1))
    return d.without_negatives(index)


def atkinson(d: Distribution, aversion: float) -> Linearized:
    loss = -mld(d) if aversion == 1 else _log_relative_moment(d, 1 - aversion) / (1 - aversion)
    return d.without_negatives(1 - loss.exp())


def _spread(d: Distribution, key: str, deviations: Callable[[Array], Array]) -> Linearized:
    """The variance of `deviations` from an income in the middle, about which little cancels."""
    centred = d.incomes.derived.remember((key, "centred"), lambda: deviations(d.y[..., [d.y.shape[-1] // 2]]))
    first, second = d.expect((key, 1), lambda: centred), d.expect((key, 2), lambda: np.square(centred))
    spread = second - first * first
    is_rounding = np.abs(spread.value) <= CANCELLATION * second.value
    return Linearized.of(np.where(is_rounding, 0.0, spread.value), [(~is_rounding, spread)])


def _variance_in_units(d: Distribution) -> Linearized:
    return _spread(d, "income", lambda middle: (d.y - middle) / _unit(d))


def variance(d: Distribution) -> Linearized:
    return _variance_in_units(d) * np.square(_unit(d))


def _relative_variance(d: Distribution) -> Linearized:
    return _variance_in_units(d) / (d.positive_mean / _unit(d)) ** 2


def log_variance(d: Distribution) -> Linearized:
    return _spread(d, "log", lambda middle: np.log(d.y / np.where(middle > 0, middle, 1.0)))


def sd(d: Distribution) -> Linearized:
    return _root(variance(d))


def cv(d: Distribution) -> Linearized:
    return _root(_relative_variance(d))


def _root(variance: Linearized) -> Linearized:
    root = np.sqrt(variance.value)
    return Linearized.of(root, [(np.where(root > 0, 0.5 / root, 0.0), variance)])


def hoover(d: Distribution) -> Linearized:
    centre = d.positive_mean
    deviations = d.y - centre.value
    spread = d.average(np.abs(deviations))
    slope = -d.average(np.sign(deviations)).value
    return Linearized.of(spread.value, [(1.0, spread), (slope, centre)]) / (2 * centre)
