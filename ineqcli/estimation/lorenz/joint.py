"""Tests and bands for several estimates at once."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, chdtri, fdtrc, fdtri

from ineqcli.arrays import Array
from ineqcli.estimation.inference import t_cdf, t_quantile
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.estimation.variance import Estimates, Imputation
from ineqcli.lazy import lazy

SINGULAR_BELOW = 1e-10
SUP_T_DRAWS = 100_000


@dataclass(frozen=True)
class WaldTest:
    """`unexplained` says that part of the gap lies in a direction with no variance, which the test cannot weigh."""

    statistic: float
    rank: int
    df_denominator: float
    p_value: float
    unexplained: bool


def _principal_axes(covariance: Array) -> tuple[Array, Array, Array]:
    """Which estimates vary, and the eigenvalues and eigenvectors of their correlations that are not null."""
    varies = np.diag(covariance) > 0
    se = np.sqrt(np.diag(covariance)[varies])
    values, vectors = np.linalg.eigh(covariance[np.ix_(varies, varies)] / np.outer(se, se))
    kept = values > SINGULAR_BELOW * values.max(initial=0)
    return varies, values[kept], vectors[:, kept]


def wald_test(gap: Array, covariance: Array, df: float, imputation: Imputation | None = None) -> WaldTest:
    """Chi-square with infinite `df`; otherwise Korn and Graubard's (1990) F adjustment.

    A few implicates cannot estimate a whole matrix, so with them it is the D1 test of Li, Raghunathan and Rubin (1991):
    the complete-data covariance, inflated by the mean share that imputation adds.
    """
    complete = covariance if imputation is None else covariance - imputation.covariance
    varies, values, vectors = _principal_axes(complete)
    se = np.sqrt(np.diag(complete)[varies])
    ratios = gap[varies] / se
    along = vectors.T @ ratios
    statistic, rank = float(np.sum(along**2 / values)), len(values)
    unexplained = bool(
        (np.abs(gap[~varies]) > 1e-9 * (1 + np.abs(gap).max())).any()
        or np.linalg.norm(ratios - vectors @ along) > 1e-3 * (1 + np.linalg.norm(ratios))
    )
    denominator = df - rank + 1
    if not rank or denominator < 1:
        return WaldTest(math.nan, rank, math.nan, math.nan, unexplained)
    adjustment = 1.0 if df == math.inf else denominator / df
    if imputation is not None:
        whitening = vectors / np.sqrt(values) / se[:, None]
        increase = float(np.trace(whitening.T @ imputation.covariance[np.ix_(varies, varies)] @ whitening)) / rank
        statistic /= 1 + increase
        denominator = min(denominator, _imputation_df(rank, imputation.count, increase))
    p_value = (
        chdtrc(rank, statistic) if denominator == math.inf else fdtrc(rank, denominator, statistic * adjustment / rank)
    )
    return WaldTest(statistic, rank, denominator, float(p_value), unexplained)


def _imputation_df(rank: int, count: int, increase: float) -> float:
    spare = rank * (count - 1)
    if increase <= 1e-12:
        return math.inf
    if spare > 4:
        return 4 + (spare - 4) * (1 + (1 - 2 / spare) / increase) ** 2
    return spare * (1 + 1 / rank) * (1 + 1 / increase) ** 2 / 2


def rank_of(covariance: Array) -> int:
    return len(_principal_axes(covariance)[1])


def critical_value(band: str, covariance: Array, rank: int, df: float, level: float) -> float:
    """Standard errors on each side of a band: those of Beach (1979), section V.2, and sup-t."""
    points = max(int(np.count_nonzero(np.diag(covariance) > 0)), 1)
    pointwise = t_quantile((1 + level) / 2, df)
    bonferroni = t_quantile(1 - (1 - level) / (2 * points), df)
    if band == "pointwise" or not rank:
        return pointwise
    if band == "bonferroni":
        return bonferroni
    if band == "sup-t":
        return min(max(_sup_t(covariance, df, level), pointwise), bonferroni)
    if df == math.inf:
        return math.sqrt(chdtri(rank, 1 - level))
    return math.sqrt(rank * df / (df - rank + 1) * fdtri(rank, df - rank + 1, level))


def _sup_t(covariance: Array, df: float, level: float) -> float:
    """By simulation from a fixed seed, so that the same data always give the same band."""
    _, values, vectors = _principal_axes(covariance)
    # The symmetric root does not depend on the signs that LAPACK gives its eigenvectors.
    root = (vectors * np.sqrt(values)) @ vectors.T
    generator = np.random.default_rng(1979)
    largest = np.concatenate(
        [np.abs(generator.standard_normal((1000, len(root))) @ root).max(axis=1) for _ in range(SUP_T_DRAWS // 1000)]
    )
    if df < math.inf:
        largest /= np.sqrt(generator.chisquare(df, len(largest)) / df)
    return float(np.quantile(largest, level))


@dataclass(frozen=True)
class Dominance:
    """`above` and `below` flag the `points` where the band clears zero."""

    verdict: str
    statistic: float
    p_value: float
    points: Array
    above: Array
    below: Array
    crossings: list[float]


def dominance(difference: Estimates, points: Array, critical: float, df: float) -> Dominance:
    """The verdict comes from the band. The test is the intersection-union one: the weakest t in its direction."""
    se = np.sqrt(np.abs(difference.variance))  # A variance of -0.0 would turn the sign of a ratio.
    with np.errstate(all="ignore"):
        ratios = np.where(difference.value == 0, 0.0, difference.value / se)
    above, below = ratios > critical, ratios < -critical
    where = points, above, below, crossings(points, difference.value)
    if above.any() == below.any():
        return Dominance("cross" if above.any() else "undecided", math.nan, math.nan, *where)
    sign = 1 if above.any() else -1
    weakest = float(np.min(sign * ratios))
    return Dominance("dominates" if sign > 0 else "dominated", sign * weakest, float(t_cdf(-weakest, df)), *where)


def crossings(points: Array, difference: Array) -> list[float]:
    """The ranks where the estimated curves change places, by linear interpolation."""
    points, difference = points[difference != 0], difference[difference != 0]
    at = np.flatnonzero(np.sign(difference[:-1]) != np.sign(difference[1:]))
    return (points[at] + np.diff(points)[at] * difference[at] / -np.diff(difference)[at]).tolist()


class JointInference:
    """Bands and tests for one vector of estimates with its covariance matrix: a curve, or any measures.

    `df` replaces the estimates' own degrees of freedom.
    """

    def __init__(self, estimates: Estimates, curve: Curve | None, level: float = 0.95, df: float | None = None) -> None:
        self._estimates, self._curve, self._level = estimates, curve, level
        self.df, self.design_df = df or estimates.joint_df, df or estimates.design_df

    @lazy
    def free(self) -> Estimates:
        """The estimates in the coordinates of a joint test."""
        return self._free(self._estimates)

    @lazy
    def rank(self) -> int:
        return rank_of(self.free.spread)

    def _free(self, estimates: Estimates) -> Estimates:
        return estimates if self._curve is None else estimates.combined(self._curve.to_free_coordinates())

    def critical_value(self, band: str, covariance: Array | None = None) -> float:
        df = self.df
        if band == "scheffe":
            # Its F distribution loses rank - 1 degrees of freedom, which are the design's and not the implicates'.
            df = min(self.design_df, df + self.rank - 1)
        return critical_value(
            band, self._estimates.spread if covariance is None else covariance, self.rank, df, self._level
        )

    def test(self, null: Array | float, covariance: Array | None = None) -> WaldTest:
        """That the true vector is `null`. A `covariance` replaces the estimates' own."""
        own = self._estimates
        free = self._free(replace(own, value=own.value - null, spread=own.spread if covariance is None else covariance))
        return wald_test(free.value, free.spread, self.design_df, free.imputation)

    def dominance(self, band: str, critical: float) -> Dominance:
        """Of a difference between curves. `critical` is the value of `band` for the estimates as they stand."""
        assert self._curve is not None
        difference, points = self._estimates, np.array(self._curve.ends)
        if shares := self._curve.kind == "shares":
            # Dominance is about the running totals of shares.
            points = points[:-1]
            difference = difference.combined(np.tri(len(points), len(points) + 1))
        if shares or band == "pointwise":
            # Pointwise limits would find a difference somewhere far too often.
            critical = self.critical_value("bonferroni" if band == "pointwise" else band, difference.spread)
        return dominance(difference, points, critical, self.df)
