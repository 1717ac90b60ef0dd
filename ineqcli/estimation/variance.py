"""Estimates with their sampling variances: by linearization or replicate weights, and over implicates or files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.draw import Draw, ReplicateDraw, Statistic, settle
from ineqcli.estimation.jobs import Runner, batch_size, block_count, run_serially
from ineqcli.estimation.survey import Survey


@dataclass(frozen=True)
class Moments:
    """A vector of estimates. `spread` is their variances or, for joint inference, their covariance matrix."""

    value: Array
    spread: Array
    df: Array

    @property
    def variance(self) -> Array:
        return self.spread if self.spread.ndim == 1 else np.diag(self.spread)

    def __getitem__(self, places: Array | list[int] | slice) -> Moments:
        spread = self.spread[places] if self.spread.ndim == 1 else self.spread[places][:, places]
        return Moments(self.value[places], spread, self.df[places])

    def minus_independent(self, baseline: Moments) -> Moments:
        df = satterthwaite(self.variance, self.df, baseline.variance, baseline.df)
        return Moments(self.value - baseline.value, self.spread + baseline.spread, df)


def satterthwaite(first: Array, first_df: Array, second: Array, second_df: Array) -> Array:
    with np.errstate(all="ignore"):
        share = first / (first + second)
        df = 1 / (share**2 / first_df + (1 - share) ** 2 / second_df)
    return np.where(np.isnan(df), np.minimum(first_df, second_df), df)


def estimate_moments(
    survey: Survey, statistics: Sequence[Statistic], joint: bool = False, run: Runner = run_serially
) -> Moments:
    draw = Draw(survey, linearize=survey.replicates is None)
    value = np.concatenate([draw.estimate(statistic).value for statistic in statistics])
    value[~np.isfinite(value)] = np.nan
    if survey.replicates is not None:
        changes = np.concatenate(run([_ReplicateJob(survey, statistics)])[0]) - value
        with np.errstate(all="ignore"):
            variance = survey.replicates.factor * np.square(changes).sum(axis=0)
            spread = settle(variance, value, np.array([statistic.unitless for statistic in statistics]))
            if joint:
                changes[:, spread == 0] = 0
                spread = survey.replicates.factor * changes.T @ changes
    else:
        spread = np.concatenate([draw.variance(statistic) for statistic in statistics])
        if joint:
            with np.errstate(all="ignore"):
                matrix = survey.design.covariance_matrix([draw.estimate(statistic) for statistic in statistics])
                spread = matrix * np.outer(np.sign(spread), np.sign(spread))
    df = {parts: survey.degrees_of_freedom(parts) for parts in {statistic.parts for statistic in statistics}}
    return Moments(value, spread, np.array([df[statistic.parts] for statistic in statistics], float))


@dataclass(frozen=True, eq=False)
class _ReplicateJob:
    survey: Survey
    statistics: Sequence[Statistic]

    @property
    def _batch(self) -> int:
        # Domains are worked one at a time, so it is the largest that has to fit the cache.
        return min(16, batch_size(max(len(domain.rows) for domain in self.survey.domains.values())))

    @property
    def blocks(self) -> int:
        assert self.survey.replicates is not None
        return block_count(len(self.survey.replicates.columns), self._batch)

    @property
    def cost(self) -> float:
        return self._batch * len(self.survey.weight)

    def __call__(self, block: int) -> Array:
        draw = ReplicateDraw(self.survey, slice(block * self._batch, (block + 1) * self._batch))
        return np.concatenate([draw.estimate(statistic).value for statistic in self.statistics], axis=-1)


def pool_implicates(implicates: Sequence[Moments]) -> Moments:
    """Rubin's (1987) rules. His degrees of freedom assume endless data, so the design's own are their ceiling."""
    count = len(implicates)
    if count == 1:
        return implicates[0]
    values = np.array([implicate.value for implicate in implicates])
    within = np.mean([implicate.spread for implicate in implicates], axis=0)
    shifted = values - values[0]
    deviations = shifted - shifted.mean(axis=0)
    between = (deviations.T @ deviations if within.ndim == 2 else np.square(deviations).sum(axis=0)) / (count - 1)
    design_df = np.min([implicate.df for implicate in implicates], axis=0)
    pooled = Moments(values.mean(axis=0), within + (1 + 1 / count) * between, design_df)
    with np.errstate(all="ignore"):
        missing = (1 + 1 / count) * deviations.var(axis=0, ddof=1) / pooled.variance
        return Moments(pooled.value, pooled.spread, np.fmin((count - 1) / missing**2, design_df))
