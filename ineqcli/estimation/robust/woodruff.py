"""Limits for a quantile, after Woodruff (1952): an interval for its rank, read off the distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.causes import Cause
from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.intervals import Levels, Limits
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.measures.catalogue import Family, Measure
from ineqcli.estimation.robust.rich_psu import RichPsu
from ineqcli.estimation.tail import TOP_CODED_FROM_ROWS


def _share_below(d: Distribution, income: float) -> Linearized:
    if d.y.ndim > 1:
        return d.average((d.y <= income).astype(float))
    below = d.mass[..., : d.y.searchsorted(income, "right")].sum(axis=-1, keepdims=True)
    return Linearized(below / d.total, {(lambda: (d.y <= income).astype(float)): 1.0})


SHARES_BELOW = {
    "index": Family(_share_below, "The share at or below an income"),
    "poverty": Family(lambda _, poor, ratio: _share_below(poor, ratio), "The same among the poor", kind="poverty"),
}


@dataclass(frozen=True)
class ShareBelow(Measure):
    """F at a fixed income. `family_name` is the kind of measure that it stands in for."""

    @property
    def family(self) -> Family:
        return SHARES_BELOW[self.family_name]


class Quantile:
    """The quantile at `rank` of a distribution with unseen rows at its ends.

    `cut` is the income at which F shows the design's effect: the quantile, or the income under it if none is above.
    """

    def __init__(self, d: Distribution, rank: float) -> None:
        self._d, self._rank = d, rank
        self.value = d.quantile(rank).item()
        self._start, self._stop = (int(d.y.searchsorted(self.value, side)) for side in ("left", "right"))
        self._at_top = not d.survival[self._stop]
        self._split = self._start if self._at_top else self._stop
        self.cut = float(d.y[max(self._split - 1, 0)])

    def _effective_rows(self, variance: float, unsampled: float) -> float:
        """The simple sample that would estimate F as well, but with no more rows in the smaller part than there are."""
        d, split = self._d, self._split
        above = float(d.survival[split])
        if not 0 < above < 1:
            return d.effective_rows.item() / unsampled
        rows = d.count(split) / above if above < 0.5 else d.count(0, split) / (1 - above)
        return min(above * (1 - above) / variance if variance else math.inf, rows / unsampled)

    def _with(self, psu: RichPsu, ranks: Array) -> Array:
        """The incomes at some ranks, had the sample held its unseen PSU too."""
        d = self._d
        income = d.y[psu.places + 1] * psu.stretch
        order = np.argsort(income)
        added = np.append(0, np.cumsum(psu.weight[order])) / d.total
        kept = 1 - added[-1]
        rows = slice(int(d.position(ranks[0]).item()), int(d.position(min(ranks[-1] / kept, 1.0)).item()) + 2)
        cdf = kept * (1 - d.survival[1:][rows]) + added[income[order].searchsorted(d.y[rows], "right")]
        return d.y[rows][cdf.searchsorted(ranks).clip(max=len(cdf) - 1)]

    def limits(
        self,
        variance: float,
        unsampled: float,
        rows_per_unit: float,
        df: float,
        levels: Levels,
        psu: RichPsu | None = None,
    ) -> Limits:
        """`variance` is that of F at `cut`, and `unsampled` the share of the population that the sample left."""
        from scipy.special import betaincinv

        d, rank, tails = self._d, self._rank, levels.tails
        rows = self._effective_rows(variance, max(unsampled, 1e-12)) * np.square(levels.normal / levels.student(df))
        # A sample that lacks the PSUs beyond the quantile also understates their effect on the variance.
        rows /= 1 + (1 - 1 / rows_per_unit) / math.sqrt(max(df, 1))
        if np.isnan(rows[0] + variance):
            return Limits.unknown(self.value, levels)
        below, above = rows * rank + 0.5, rows * (1 - rank) + 0.5
        # The inverse gives up far out in a tail, where the answer is as good as 0.
        from_bottom, from_top = np.nan_to_num(betaincinv([below, above], [above, below], tails))
        low, high = np.minimum(from_bottom, rank), np.maximum(1 - from_top, rank)
        lower, upper = d.quantiles(low), d.quantiles(high)
        if psu is not None:
            upper = np.maximum(upper, np.minimum(self._with(psu, high), d.y[-2]))
        # A sample misses everyone beyond the quantile this often, and then its last row is no limit.
        lower[(1 - rank) ** rows > tails] = -math.inf
        if not (self._at_top and d.count(self._start, self._stop) >= TOP_CODED_FROM_ROWS):
            upper[rank**rows > tails] = math.inf
        first, rows_tied = d.survival[self._start], d.count(self._start, self._stop)
        tied = float(first - d.survival[self._stop]) * (1 - 1 / rows_tied)
        coarseness = min(tied / (high[levels.standard] - low[levels.standard]), 1.0) if tied > 0 else 0.0
        why_open = Cause.FEW_ROWS_BEYOND if math.isinf(upper[levels.place] - lower[levels.place]) else None
        return Limits(self.value, lower, upper, coarseness=coarseness, why_open=why_open, stepped=True)
