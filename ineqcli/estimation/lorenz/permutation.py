"""A permutation test that two samples have one curve, after Dufour, Flachaire and Khalaf (2019).

The samples' PSUs are pooled and dealt out again, and each deal gets a Wald test with its own covariance.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array, compact
from ineqcli.estimation.bootstrap.schemes import ResampleJob, Seed
from ineqcli.estimation.design import Design
from ineqcli.estimation.draw import Draw, without_rounding
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.estimation.lorenz.joint import JointInference
from ineqcli.estimation.poverty_lines import FixedLine, Poverty, RelativeLine
from ineqcli.estimation.statistics import Measured, RankedIndex
from ineqcli.estimation.survey import Subpopulation, Survey
from ineqcli.estimation.variance import Estimates

RANK = "rank"


class Arm(NamedTuple):
    """One of the two samples: its survey, and the statistics that are compared, all of one domain."""

    survey: Survey
    statistics: Sequence[Measured]

    @property
    def subpop(self) -> Subpopulation:
        return self.statistics[0].subpop

    @property
    def is_unstratified(self) -> bool:
        """Whether a deal, which knows of nothing but PSUs and fixed lines, has the sample's own design."""
        design, strata = self.survey.design, self.survey.domains[self.subpop].units.strata
        relative = any(isinstance(one, Poverty) and isinstance(one.line, RelativeLine) for one in self.statistics)
        return len(strata) == 1 and not design.fractions[strata].any() and not relative and self.survey.has_psus_alone


def _column(statistic: Measured) -> str:
    return f"over {statistic.line}" if isinstance(statistic, Poverty) else "income"


def _comparable(arm: Arm, standardise: Callable[[Array, float], Array]) -> list[Array]:
    """For each statistic its values, and last the ranks, in the domain's order, free of what the null leaves open."""
    draw = Draw(arm.survey, linearize=False)
    view = draw.view(arm.subpop)
    income = standardise(view.distribution.y, view.distribution.mean.value.item())
    ranks = np.zeros(len(income))
    columns = []
    for one in arm.statistics:
        if isinstance(one, Poverty):
            by_ratio = one.shortfall(draw).view
            columns.append(by_ratio.by_domain_row(by_ratio.distribution.y))
        else:
            columns.append(income)
        if isinstance(one, RankedIndex):
            by_rank = one.ranked(draw)
            ranks = by_rank.by_domain_row(1 - np.add(*by_rank.distribution.tie_survival()) / 2)
    return [*columns, ranks]


def _standardiser(statistics: Sequence[Measured]) -> Callable[[Array, float], Array]:
    """Equal relative measures allow any two means, and so do equal absolute ones. Other nulls fix the level."""
    measures = [one.measure for one in statistics if not isinstance(one, Poverty)]
    if not any(measure.family.money for measure in measures):
        return lambda y, mean: y / mean if mean > 0 else y
    if all(measure.family_name in ("alorenz", "sgini-abs", "egini-abs", "sd") for measure in measures):
        return lambda y, mean: y - mean
    return lambda y, mean: y


@dataclass(frozen=True, eq=False)
class Dealing:
    """A scheme whose draws hold `first` of the pooled PSUs. The sample as it was has PSUs 0 to `first` - 1."""

    survey: Survey
    first: int

    def draw(self, generator: np.random.Generator, size: int) -> Draw:
        return Draw(self.survey, generator.permuted(self._as_dealt.repeat(size, axis=0), axis=1))

    def as_observed(self) -> Draw:
        return Draw(self.survey, self._as_dealt)

    @property
    def _as_dealt(self) -> Array:
        return (np.arange(self.survey.design.psus) < self.first).astype(float)[None]


def _pooled(sample: Arm, baseline: Arm) -> tuple[Dealing, list[Measured]]:
    """One survey of both samples' rows, and the statistics as they apply to it."""
    standardise = _standardiser(sample.statistics)
    domains = [arm.survey.domains[arm.subpop] for arm in (sample, baseline)]
    names = [*map(_column, sample.statistics), RANK]
    pairs = dict(
        zip(names, zip(_comparable(sample, standardise), _comparable(baseline, standardise), strict=True), strict=True)
    )
    columns = {name: np.concatenate(pair) for name, pair in pairs.items()}
    # The scale of each sample's weights is arbitrary, and must not mark a row as one of its own.
    weight = np.concatenate([domain.weight / domain.weight.mean() for domain in domains])
    (first, mine), (second, theirs) = (
        compact(arm.survey.psu[d.rows]) for arm, d in zip((sample, baseline), domains, strict=True)
    )
    statistics = [_applied(one) for one in sample.statistics]
    members = {one.subpop: np.arange(len(weight)) for one in statistics}
    design, psu = Design.simple(len(first) + len(second)), np.concatenate([mine, len(first) + theirs])
    return Dealing(Survey(columns, weight, members, design, psu, stable=True), len(first)), statistics


def _applied(statistic: Measured) -> Measured:
    subpop = Subpopulation(_column(statistic))
    if isinstance(statistic, Poverty):
        return replace(statistic, subpop=subpop, line=FixedLine(1.0))
    return (
        replace(statistic, subpop=subpop, rank_by=RANK)
        if isinstance(statistic, RankedIndex)
        else replace(statistic, subpop=subpop)
    )


@dataclass(frozen=True)
class _WaldOfDeals:
    """Each deal's Wald p-value. That orders deals as W does, and still compares where ranks or df differ."""

    statistics: Sequence[Measured]
    curve: Curve | None
    df: float

    def _hand(self, draw: Draw) -> tuple[Array, Array]:
        """Deals x statistics of estimates, and their covariance matrices."""
        assert draw.factors is not None
        estimates = [draw.estimate(statistic) for statistic in self.statistics]
        totals = np.stack([sum(slope * one.counted for one, slope in e.terms.items()) for e in estimates], axis=1)
        units = draw.factors[0].sum()
        return np.concatenate([one.value for one in estimates], axis=-1), totals @ totals.mT * units / max(units - 1, 1)

    def __call__(self, draw: Draw) -> Array:
        assert draw.factors is not None
        with np.errstate(all="ignore"):
            (mine, my_spread), (theirs, their_spread) = (
                self._hand(draw),
                self._hand(Draw(draw.survey, 1 - draw.factors)),
            )
        p_values = np.full(len(mine), np.nan)
        df = np.full(mine.shape[1], self.df)
        for deal, (gap, spread) in enumerate(
            zip(without_rounding(mine - theirs, mine), my_spread + their_spread, strict=True)
        ):
            if np.isfinite(gap).all() and np.isfinite(spread).all():
                p_values[deal] = JointInference(Estimates(gap, spread, df), self.curve).test(0.0).p_value
        return p_values


class PermutationTest:
    """Run `job`, and give its blocks to `p_value`. `df` is that of the samples' own Wald test.

    The arms must share no PSU.
    """

    def __init__(self, sample: Arm, baseline: Arm, curve: Curve | None, df: float, count: int, seed: Seed) -> None:
        self._dealing, statistics = _pooled(sample, baseline)
        self._exact = sample.is_unstratified and baseline.is_unstratified
        # Deals ignore strata, and so have back the degrees of freedom that those took.
        own = sum(arm.survey.degrees_of_freedom([arm.subpop]) for arm in (sample, baseline))
        self._wald = _WaldOfDeals(statistics, curve, df * (self._dealing.survey.design.psus - 2) / max(own, 1))
        self.job = ResampleJob(self._dealing, self._wald, count, seed)

    def p_value(self, blocks: list[Array], wald_p_value: float) -> tuple[float, int]:
        """The share of deals as extreme as the samples, which count as one; and how many deals had no test."""
        observed = self._wald(self._dealing.as_observed()).item() if self._exact else wald_p_value
        deals = np.concatenate(blocks)
        defined = deals[~np.isnan(deals)]
        if np.isnan(observed) or not len(defined):
            return np.nan, len(deals) - len(defined)
        return (1 + np.count_nonzero(defined <= observed * (1 + 1e-9))) / (1 + len(defined)), len(deals) - len(defined)
