"""Incomes that fit a published table: each group's bounds and mean. Their influence values give its errors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array


@dataclass(frozen=True)
class Groups:
    """`widths` and `means` have an element for each group, and `cuts` one for each edge between two."""

    widths: Array
    cuts: Array
    means: Array

    def misfits(self, slack: Array) -> Array:
        """For each group: -1 if its mean is under its lower bound by more than `slack`, 1 if over its upper, else 0."""
        low, high = np.append(-np.inf, self.cuts), np.append(self.cuts, np.inf)
        return (self.means > high + slack).astype(int) - (self.means < low - slack)

    def incomes(self, rows: int, alternative: bool = False) -> tuple[Array, Array]:
        """`rows` incomes and their weights, at evenly spaced ranks. Every group needs at least one.

        The `alternative` fits the table just as well, with other shapes within groups. What differs between the two
        is something that the table does not tell.
        """
        counts = np.maximum(np.diff(np.round(rows * np.cumsum(self.widths)), prepend=0), 1).astype(int)
        # The table gives no lowest income: 0, unless the poorest group's mean needs one below that.
        even = 2 * self.means[0] - self.cuts[0]
        lowest = min(even, self.cuts[0]) if self.means[0] < 0 or alternative and even > 0 else 0.0
        lows, highs = np.append(lowest, self.cuts), np.append(self.cuts, np.inf)
        groups = [
            _group(low, high, min(max(mean, low), high), (np.arange(count) + 0.5) / count, alternative)
            for low, high, mean, count in zip(lows, highs, self.means, counts, strict=True)
        ]
        return np.concatenate(groups), np.repeat(self.widths / counts, counts)


def _group(low: float, high: float, mean: float, ranks: Array, alternative: bool) -> Array:
    if mean in (low, high):
        return np.full(len(ranks), mean)
    if high == np.inf:
        # A Pareto tail with that threshold and mean, or an exponential one.
        depth = -np.log1p(-ranks)
        shape = depth if alternative or low <= 0 else np.expm1(depth * (1 - low / mean))
    else:
        lean = (mean - low) / (high - low)
        shape = (
            -np.expm1(np.log1p(-ranks) * lean / (1 - lean)) if alternative else (ranks / ranks[-1]) ** (1 / lean - 1)
        )
    return low + shape * ((mean - low) / shape.mean())
