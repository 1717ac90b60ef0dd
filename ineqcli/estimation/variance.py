"""Estimates with their sampling variances: by linearization or replicate weights, and over implicates or files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.design import CANCELLATION
from ineqcli.estimation.draw import Draw, Statistic, relative_change, settle, without_rounding
from ineqcli.estimation.jobs import Runner, run_serially
from ineqcli.estimation.replicate_job import ReplicateJob
from ineqcli.estimation.survey import Survey


@dataclass(frozen=True)
class Imputation:
    """What a joint test needs to know of implicates: their number, their covariance, and the design's df."""

    count: int
    covariance: Array
    design_df: float


@dataclass(frozen=True)
class Estimates:
    """K estimates: `value` and `df` have shape (K,). `spread` is their variances, or their K x K covariance."""

    value: Array
    spread: Array
    df: Array
    imputation: Imputation | None = None

    @property
    def variance(self) -> Array:
        return self.spread if self.spread.ndim == 1 else np.diag(self.spread)

    @property
    def joint_df(self) -> float:
        """Across files and implicates each estimate has its own; this is their harmonic mean."""
        with np.errstate(divide="ignore"):
            return float(self.df[0] if (self.df == self.df[0]).all() else 1 / np.mean(1 / self.df))

    @property
    def design_df(self) -> float:
        """The joint degrees of freedom that the design would have without imputation."""
        return self.joint_df if self.imputation is None else self.imputation.design_df

    def single(self, place: int) -> Estimates:
        one = slice(place, place + 1)
        return Estimates(self.value[one], self.variance[one], self.df[one])

    def combined(self, matrix: Array) -> Estimates:
        """Linear combinations of the estimates. One whose variance is only rounding gets none."""
        covariance = matrix @ self.spread @ matrix.T
        varies = np.diag(covariance) > CANCELLATION * (np.square(matrix) @ self.variance)
        imputation = self.imputation and replace(
            self.imputation, covariance=matrix @ self.imputation.covariance @ matrix.T
        )
        return Estimates(
            matrix @ self.value, covariance * np.outer(varies, varies), np.full(len(matrix), self.joint_df), imputation
        )

    def minus_independent(self, baseline: Estimates) -> Estimates:
        df = satterthwaite(self.variance, self.df, baseline.variance, baseline.df)
        mine, theirs, imputation = self.imputation, baseline.imputation, None
        if mine and theirs:
            spreads = self.variance.sum(), mine.design_df, baseline.variance.sum(), theirs.design_df
            imputation = Imputation(
                min(mine.count, theirs.count), mine.covariance + theirs.covariance, float(satterthwaite(*spreads))
            )
        return Estimates(
            without_rounding(self.value - baseline.value, self.value), self.spread + baseline.spread, df, imputation
        )

    def over_independent(self, baseline: Estimates) -> Estimates:
        """Of the relative change, by the delta method."""
        change = relative_change(self.value, baseline.value)
        slope = 1 / np.where(baseline.value > 0, baseline.value, np.nan)
        return replace(self._times(slope).minus_independent(baseline._times((1 + change) * slope)), value=change)

    def _times(self, factors: Array) -> Estimates:
        squares = np.square(factors) if self.spread.ndim == 1 else np.outer(factors, factors)
        imputation = self.imputation and replace(self.imputation, covariance=self.imputation.covariance * squares)
        return Estimates(self.value * factors, self.spread * squares, self.df, imputation)


def satterthwaite(first: Array, first_df: Array | float, second: Array, second_df: Array | float) -> Array:
    """The degrees of freedom of the sum of two independent variances."""
    with np.errstate(all="ignore"):
        share = first / (first + second)
        df = 1 / (share**2 / first_df + (1 - share) ** 2 / second_df)
    return np.where(np.isnan(df), np.minimum(first_df, second_df), df)


def estimate_with_variance(
    survey: Survey, statistics: Sequence[Statistic], joint: bool = False, run: Runner = run_serially
) -> Estimates:
    """An element for each statistic, by the survey's replicate weights if it has them and else by linearization.

    With `joint` the spread is their covariance matrix.
    """
    errors = SamplingErrors(Draw(survey, linearize=survey.replicates is None), statistics, run)
    return errors.estimates(statistics, joint)


class SamplingErrors:
    """Variances and covariances of `statistics` in one survey. `draw` has the survey's own weights."""

    def __init__(
        self,
        draw: Draw,
        statistics: Sequence[Statistic],
        run: Runner = run_serially,
        known: dict[Statistic, float] | None = None,
    ) -> None:
        self._draw, self._replicates = draw, draw.survey.replicates
        self._variances = {} if known is None else known
        # By identity, since hashing a statistic is slow. The statistics are kept, so that no others take theirs.
        self._covariances: dict[tuple[int, int], tuple[float, Statistic, Statistic]] = {}
        if self._replicates is not None:
            distinct = list(dict.fromkeys(statistics))
            changes = np.concatenate(run([ReplicateJob(draw.survey, distinct)])[0]) - self._values(distinct)
            if self._replicates.about_their_mean:
                changes -= changes.mean(axis=0)
            self._changes = dict(zip(distinct, changes.T, strict=True))

    def _values(self, statistics: Sequence[Statistic]) -> Array:
        value = np.concatenate([self._draw.estimate(statistic).value for statistic in statistics])
        value[~np.isfinite(value)] = np.nan
        return value

    def variance(self, statistic: Statistic) -> float:
        if (variance := self._variances.get(statistic)) is None:
            if self._replicates is None:
                found = self._draw.variance(statistic)
            else:
                found = settle(self._products([statistic])[0], self._values([statistic]), statistic.unitless)
            variance = self._variances[statistic] = found.item()
        return variance

    def covariance(self, left: Statistic, right: Statistic) -> float:
        if left is right:
            return self.variance(left)
        if (key := (id(left), id(right))) not in self._covariances:
            self._covariances[key] = self._covariance(left, right), left, right
        return self._covariances[key][0]

    def _covariance(self, left: Statistic, right: Statistic) -> float:
        if left == right:
            return self.variance(left)
        if not (self.variance(left) and self.variance(right)):
            return 0.0
        if self._replicates is None:
            return self._draw.design.covariance_of(self._draw.estimate(right), self._draw.estimate(left))
        return float(self._products([left, right])[0, 1])

    def _products(self, statistics: Sequence[Statistic]) -> Array:
        """The covariance matrix, rounding errors and all."""
        with np.errstate(all="ignore"):
            if self._replicates is None:
                return self._draw.design.covariance_matrix([self._draw.estimate(one) for one in statistics])
            changes = np.array([self._changes[statistic] for statistic in statistics])
            return self._replicates.factor * changes @ changes.T

    def df(self, statistic: Statistic) -> float:
        return self._draw.survey.degrees_of_freedom(statistic.subpops)

    def estimates(self, statistics: Sequence[Statistic], joint: bool = False) -> Estimates:
        spread = np.array([self.variance(statistic) for statistic in statistics])
        if joint:
            with np.errstate(all="ignore"):
                spread = self._products(statistics) * np.outer(np.sign(spread), np.sign(spread))
        return Estimates(self._values(statistics), spread, np.array([*map(self.df, statistics)], float))


def pool_implicates(implicates: Sequence[Estimates], first_only: bool = False) -> Estimates:
    """Rubin's (1987) rules. His degrees of freedom assume endless data, so the design's own are their ceiling.

    With `first_only`, the first implicate's sampling variance stands for the mean of them all.
    """
    count = len(implicates)
    if count == 1:
        return implicates[0]
    values = np.array([implicate.value for implicate in implicates])
    within = np.mean([implicate.spread for implicate in implicates[: 1 if first_only else None]], axis=0)
    deviations = without_rounding(values - values.mean(axis=0), values)
    joint, inflation = within.ndim == 2, (1 + 1 / count) / (count - 1)
    between = inflation * (deviations.T @ deviations if joint else np.square(deviations).sum(axis=0))
    design = Estimates(
        values.mean(axis=0), within + between, np.min([implicate.df for implicate in implicates], axis=0)
    )
    with np.errstate(all="ignore"):
        missing = (np.diag(between) if joint else between) / design.variance
        df = np.fmin((count - 1) / missing**2, design.df)
    return replace(design, df=df, imputation=Imputation(count, between, design.joint_df) if joint else None)
