"""The likelihood ratio as a function of the measure's value, and the limits where it meets a cutoff."""

from __future__ import annotations

import math

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.causes import Cause, Unsolved
from ineqcli.estimation.design import DomainUnits, Totals
from ineqcli.estimation.draw import Draw, View
from ineqcli.estimation.jobs import batch_size
from ineqcli.estimation.likelihood.equations import equation
from ineqcli.estimation.likelihood.solver import Solution, Strata, inside_hull, solve
from ineqcli.estimation.statistics import Measured

MOST_ROUNDS = 300
PRECISION = 1e-10
UNBOUNDED_FROM = 1e9


class PsuColumns:
    """A domain's PSUs, and for each of its strata one more column that stands for all the PSUs outside it."""

    def __init__(self, units: DomainUnits) -> None:
        self._units = units
        sizes = units.design.sampled[units.strata].astype(float)
        starts = units.stratum_starts
        widths = np.diff(starts, append=len(units.psus))
        self._padded = bool((widths < units.design.sizes[units.strata]).any())
        self.strata = (
            Strata(starts + np.arange(len(starts)), widths + 1, sizes)
            if self._padded
            else Strata(starts, widths, sizes)
        )

    def totals(self, view: View, by_row: Array) -> Array:
        totals = self._units.gather(view.by_domain_row(by_row))
        if self._units.copies is not None:
            totals = totals / self._units.copies
        return np.insert(totals, self._units.stratum_starts, 0, axis=-1) if self._padded else totals

    def counts(self, draw: Draw) -> Array:
        units = self._units
        counts = np.ones(len(units.psus)) if draw.factors is None else draw.factors[..., units.span].astype(float)
        if units.copies is not None:
            counts *= units.copies
        if not self._padded:
            return counts
        outside = self.strata.sizes - np.add.reduceat(counts, units.stratum_starts, axis=-1)
        return np.insert(counts, units.stratum_starts, outside, axis=-1)


def _prepare(draw: Draw, statistic: Measured) -> tuple[View, PsuColumns, Array, Array]:
    """The view, its columns, and each row's rank weight and its weighted b, scaled free of the unit of income."""
    view, rank_weight, base = equation(draw, statistic)
    incomes = view.domain.incomes

    def scaled() -> Array:
        weighted = view.align(view.domain.weight) * base
        return weighted / (np.abs(weighted).sum() or 1.0)

    columns = incomes.derived.remember("likelihood columns", lambda: PsuColumns(view.domain.units))
    return view, columns, rank_weight, incomes.derived.remember(("likelihood base", statistic), scaled)


def signed_statistic(draw: Draw, statistic: Measured, value: float) -> Array:
    """-2 log R at `value` in each resample, with the sign of the resample's estimate less that value."""
    view, columns, rank_weight, base = _prepare(draw, statistic)
    by_row = rank_weight - value
    by_row *= base
    with np.errstate(all="ignore"):
        solution = solve(columns.totals(view, by_row), columns.counts(draw), columns.strata, tolerance=2e-3)
    return np.where(view.distribution.total[:, 0] > 0, np.copysign(solution.statistic, solution.total), np.nan)


class Profile:
    """The sample's own likelihood ratio."""

    def __init__(self, draw: Draw, statistic: Measured) -> None:
        view, self._columns, rank_weight, base = _prepare(draw, statistic)
        self.value = draw.estimate(statistic).value.item()
        self._at_estimate = self._columns.totals(view, (rank_weight - self.value) * base)
        self._base = self._columns.totals(view, base)
        self._counts = self._columns.counts(draw)
        units = view.domain.units
        totals = Totals(units, units.gather(view.by_domain_row((rank_weight - self.value) * base)))
        self.naive_variance = draw.design.with_replacement.covariance(totals, totals).item() / base.sum() ** 2
        """What the variance of the estimate would be if ranks were known."""

    def _totals(self, values: Array) -> Array:
        return self._at_estimate - (values - self.value)[:, None] * self._base

    def _solve(self, values: Array) -> Solution:
        with np.errstate(all="ignore"):
            return solve(self._totals(values), self._counts, self._columns.strata, direction=-self._base)

    def statistic(self, values: Array) -> Array:
        """-2 log R at each value."""
        step = batch_size(len(self._base))
        return np.concatenate([self._solve(values[at : at + step]).statistic for at in range(0, len(values), step)])

    def has_room(self) -> bool:
        """Whether any value but the estimate has a likelihood."""
        return self.naive_variance > 0 and bool(self._probe(np.array([self.value]), math.inf)[0].all())

    def is_beyond_reach(self, cutoff: float) -> bool:
        """Whether the statistic meets the cutoff only where probabilities are too small for floating point."""
        return bool(cutoff > 60 * self._columns.strata.sizes.sum())

    def limits(self, cutoff: float) -> tuple[float, float]:
        """Newton's method on the root of the statistic, kept inside a bracket. An infinite cutoff gives the hull."""
        sides = np.array([-1.0, 1.0])
        guess = math.sqrt(self.naive_variance * min(cutoff, 100))
        if cutoff == 0:
            return self.value, self.value
        distance, inside, outside = np.full(2, guess), np.zeros(2), np.full(2, math.inf)
        for _ in range(MOST_ROUNDS):
            within, newton = self._probe(self.value + sides * distance, cutoff)
            inside, outside = np.where(within, distance, inside), np.where(within, outside, distance)
            proposal = distance + sides * newton
            fallback = np.where(np.isinf(outside), 2 * distance, (inside + outside) / 2)
            close = np.abs(newton) <= PRECISION * guess
            settled = close | (outside - inside <= PRECISION * guess + 1e-15 * outside) & np.isfinite(outside)
            open_ended = inside > UNBOUNDED_FROM * (1 + abs(self.value))
            if (settled | open_ended).all():
                reach = np.where(open_ended, math.inf, np.where(close, np.minimum(proposal, distance), inside))
                return self.value - float(reach[0]), self.value + float(reach[1])
            step = np.where((inside < proposal) & (proposal < outside), proposal, fallback)
            distance = np.where(settled | open_ended, distance, step)
        raise Unsolved(Cause.LIKELIHOOD_LIMITS_LOST)

    def _probe(self, values: Array, cutoff: float) -> tuple[Array, Array]:
        """Whether each value is in the interval, and Newton's step from it."""
        if math.isinf(cutoff):
            return inside_hull(self._totals(values), self._counts, self._columns.strata), np.full(2, np.nan)
        solution = self._solve(values)
        root = np.sqrt(solution.statistic)
        with np.errstate(all="ignore"):
            return solution.statistic <= cutoff, (math.sqrt(cutoff) - root) * 2 * root / solution.slope
