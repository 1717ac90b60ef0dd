"""Incomes sorted once, with a mass for each row. Masses (and incomes) may be a batch, one row a replicate."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from typing import Any

import numpy as np

from ineqcli.arrays import Array, dot, pick, run_starts, sums_before, sums_from
from ineqcli.estimation.linearized import Linearized
from ineqcli.lazy import Memo, lazy

EPSILON = float(np.finfo(float).eps)


def count_rows(mass: Array, copies: Array | None) -> int:
    return int(np.count_nonzero(mass) if copies is None else round(copies @ (mass != 0)))


class Incomes:
    """Ascending values, and whatever is worked out from them alone: every batch of masses shares it."""

    def __init__(self, y: Array) -> None:
        self.y = y
        self.derived = Memo()
        self.uncapped: Array | None = None
        self.caps: Sequence[Any] = ()

    @staticmethod
    def capped(uncapped: Array, bottom: Any, top: Any) -> Incomes:
        incomes = Incomes(uncapped.clip(bottom, top))
        incomes.uncapped, incomes.caps = uncapped, (bottom, top)
        return incomes

    @lazy
    def gaps(self) -> Array:
        return np.diff(self.y, axis=-1)

    @lazy
    def ties(self) -> tuple[Array, Array] | None:
        """For each row, where its run of equal values starts and stops; None without ties. A batch must tie alike."""
        if self.gaps.all():
            return None
        starts = run_starts(self.y if self.y.ndim == 1 else self.y[0])
        stops = np.append(starts[1:], self.y.shape[-1])
        return np.repeat(starts, stops - starts), np.repeat(stops, stops - starts)


class Summand:
    """A function of income, ready to be averaged under many masses."""

    def __init__(self, values: Array) -> None:
        finite = np.isfinite(values)
        self.undefined = None if finite.all() else ~finite
        if self.undefined is not None:
            values = np.where(finite, values, 0.0)
        self.values = values
        self._level = values[..., :1] if values.ndim == 1 and values.min() == values.max() else None

    @property
    def is_constant(self) -> bool:
        return self._level is not None

    def __call__(self) -> Array:
        return self.values if self._level is None else np.zeros(1)

    def mean(self, mass: Array, total: Array) -> Array:
        # A constant is its own mean, unless there is no mass. Rounding would give equal incomes a little inequality.
        mean = dot(mass, self.values) / total if self._level is None else np.where(total == 0, np.nan, self._level)
        if self.undefined is None:
            return mean
        return np.where(((mass != 0) & self.undefined).any(axis=-1, keepdims=True), np.nan, mean)

    def summed(self, weight: Array, gather: Callable[[Array], Array]) -> Summand:
        """Its weighted sums over sets of rows, to be averaged under a factor for each set."""
        sums = copy(self)
        sums.values = gather(weight * self.values)
        sums.undefined = None if self.undefined is None else gather(self.undefined * (weight != 0)) > 0
        return sums


class Distribution:
    """What a measure is computed from: `y` ascending, and `mass` of shape (rows,) or (replicates, rows).

    A figure of the whole distribution keeps the last axis, with length one. `rows` is the sample size that
    small-sample corrections use. `signed` says that masses may be negative, and `copies` how many like rows
    each stands for.
    """

    def __init__(
        self, incomes: Incomes, mass: Array, rows: int | None = None, signed: bool = False, copies: Array | None = None
    ) -> None:
        self.incomes = incomes
        self.y = incomes.y
        self.mass = mass
        self.rows = mass.shape[-1] if rows is None else rows
        self.signed = signed
        self.copies = copies

    @lazy
    def total(self) -> Array:
        return self.mass.sum(axis=-1, keepdims=True)

    def each_replicate(self, value: Array) -> Array:
        """A value that did not come from dividing by the total: once for each replicate, and NaN in an empty one."""
        return np.where(self.total == 0, np.nan, value)

    @lazy
    def shares(self) -> Array:
        return self.mass / self.total

    @lazy
    def single_shares(self) -> Array:
        """The share of one of a row's copies."""
        return self.shares if self.copies is None else self.shares / np.maximum(self.copies, 1)

    def count(self, start: int = 0, stop: int | None = None) -> int:
        """The rows with mass, copies included, among some in order."""
        return count_rows(self.mass[start:stop], None if self.copies is None else self.copies[start:stop])

    def over(self, incomes: Incomes, mass: Array | None = None) -> Distribution:
        """The same rows, in the same order, with other incomes or masses."""
        return Distribution(incomes, self.mass if mass is None else mass, self.rows, self.signed, self.copies)

    @lazy
    def survival(self) -> Array:
        """The share of mass in row i and above, then a last 0. Summed from the top, to keep small tails exact."""
        sums = sums_from(self.mass)
        sums /= sums[..., :1].copy()
        return sums

    @lazy
    def bounded_survival(self) -> Array:
        return np.clip(self.survival, 0, 1) if self.signed else self.survival

    def tie_survival(self) -> tuple[Array, Array]:
        """For each row, the share with its income or more, and the share with more."""
        if self.incomes.ties is None:
            return self.survival[..., :-1], self.survival[..., 1:]
        starts, stops = self.incomes.ties
        return pick(self.survival, starts), pick(self.survival, stops)

    @lazy
    def _highest_cdf(self) -> Array:
        if not self.signed:
            return 1 - self.survival[..., 1:]
        return np.maximum.accumulate(1 - self.tie_survival()[1], axis=-1)

    @lazy
    def income_before(self) -> Array:
        """The generalized Lorenz curve at the edges of the rows."""
        sums = sums_before(self.mass * self.y)
        sums /= self.total
        return sums

    @lazy
    def mean(self) -> Linearized:
        return self.expect("y", lambda: self.y)

    @lazy
    def positive_mean(self) -> Linearized:
        """The mean, for dividing by: undefined unless it is above zero by more than rounding."""
        floor: Array | float = 0.0
        if self.y[..., 0].min() < 0:
            floor = 64 * EPSILON * self.expect("|y|", lambda: np.abs(self.y)).value
        return self.mean.only_where(self.mean.value > floor)

    def expect(self, key: Hashable, values: Callable[[], Array]) -> Linearized:
        """The mean of a function of income alone; `key` names the function. Rows without mass may be undefined."""
        summand = self.incomes.derived.remember(key, lambda: Summand(values()))
        return Linearized(self._mean_of(summand), {summand: 1.0})

    def _mean_of(self, summand: Summand) -> Array:
        return summand.mean(self.mass, self.total)

    def average(self, values: Array) -> Linearized:
        return Linearized(dot(self.mass, values) / self.total, {(lambda: values): 1.0})

    def without_negatives(self, estimate: Linearized) -> Linearized:
        if self.y[..., 0].min() >= 0:
            return estimate
        # The mean of a function that only negative incomes lack.
        return estimate.only_where(~np.isnan(self.expect("sign", lambda: np.where(self.y < 0, np.nan, 0.0)).value))

    def position(self, share: Array | float) -> Array:
        """The first row at which F reaches `share`, allowing for the rounding of the cumulative sum."""
        return self._first_reaching(self._less_rounding(share))

    def _first_reaching(self, target: Array) -> Array:
        cdf = self._highest_cdf
        if cdf.size == cdf.shape[-1]:
            return np.searchsorted(cdf.ravel(), target).reshape(*cdf.shape[:-1], 1)
        return np.argmax(cdf >= target, axis=-1, keepdims=True)

    def quantile(self, share: Array | float, rule: str = "lower") -> Array:
        """Where F equals `share`, `rule` takes the lower income, the upper, or their average."""
        lower = pick(self.y, self.position(share))
        if rule == "lower":
            return lower
        upper = pick(self.y, self._first_reaching(np.minimum(share + self._rounding, 1 - EPSILON)))
        return upper if rule == "upper" else (lower + upper) / 2

    def quantiles(self, shares: Array) -> Array:
        """Of a single set of masses, at many ranks."""
        return self.y[self._highest_cdf.searchsorted(self._less_rounding(shares))]

    @property
    def _rounding(self) -> float:
        return EPSILON * (self.mass.shape[-1] + 16)

    def _less_rounding(self, share: Array | float) -> Array:
        return np.maximum(share - self._rounding, EPSILON)

    def cdf(self, income: Array | float) -> Array:
        return 1 - pick(self.survival, np.count_nonzero(self.y <= income, axis=-1, keepdims=True))

    @lazy
    def effective_rows(self) -> Array:
        """Kish's effective sample size, which the scale of the masses does not change."""
        return 1 / dot(self.shares, self.single_shares)

    def sparsity(self, share: Array | float, widen: float = 1.0) -> Array:
        """One over the density at a quantile, by a difference quotient with Bofinger's (1975) bandwidth.

        The quotient is taken against normal scores. Against ranks, the bend of the upper tail would inflate it.
        """
        from scipy.special import ndtr, ndtri

        edge = np.minimum(0.5 / self.effective_rows, 0.25)
        furthest = -ndtri(edge)
        z = ndtri(np.clip(share, edge, 1 - edge))
        normal_density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        reach = widen * (4.5 / (normal_density * (2 * z * z + 1) ** 2 * self.effective_rows)) ** 0.2
        low, high = np.maximum(z - reach, -furthest), np.minimum(z + reach, furthest)
        y = self.y if self.incomes.uncapped is None else self.incomes.uncapped
        width = pick(y, self.position(ndtr(high))) - pick(y, self.position(ndtr(low)))
        if self.incomes.caps:
            # A quantile beside a cap moves as it would without one. A quantile at a cap moves only with that.
            (bottom, top), at = self.incomes.caps, self.quantile(share)
            width = width * ((bottom < at) & (at < top))
        return width / ((high - low) * normal_density)

    def density(self, income: float) -> Array:
        """Zero outside the range of incomes. On a heap of equal incomes the window widens until it passes the heap."""
        share = self.cdf(income)
        sparsity = self.sparsity(share)
        for widen in (2, 4, 8, 16, 32):
            if (sparsity == 0).any():
                sparsity = np.where(sparsity == 0, self.sparsity(share, widen), sparsity)
        return np.where((sparsity > 0) & (share > 0) & (share < 1), 1 / sparsity, 0.0)

    def influence(self, estimate: Linearized) -> Array:
        """Each row's influence value: the gradient over rows, less its mean."""
        terms = iter(estimate.terms.items())
        gradient, coefficient = next(terms, (lambda: 0.0, 0.0))
        influence = np.multiply(coefficient, gradient(), out=np.empty(self.mass.shape))
        for gradient, coefficient in terms:
            influence += coefficient * gradient()
        influence -= dot(self.mass, influence) / self.total
        return influence
