"""Quantiles and tail shares of a set of replicates, some of which may be infinite."""

import math

import numpy as np

from ineqcli.arrays import Array


class Ranked:
    """The replicates that are defined, in order."""

    def __init__(self, replicates: Array) -> None:
        self.values = np.sort(replicates[~np.isnan(replicates)])
        self.count = len(self.values)
        self.undefined = len(replicates) - self.count

    def reaches(self, share: float) -> bool:
        """Whether there are enough replicates for the quantile at `share` to lie among them."""
        return (self.count + 1) * min(share, 1 - share) >= 1 - 1e-9

    def quantile(self, share: float) -> float:
        """The value of rank (B + 1) x share, interpolated between neighbours."""
        rank = min(max(round((self.count + 1) * share, 9), 1), self.count)
        low, high = float(self.values[math.floor(rank) - 1]), float(self.values[math.ceil(rank) - 1])
        if math.isinf(low) or math.isinf(high):
            return low if math.isinf(low) else high
        return low + (rank - math.floor(rank)) * (high - low)

    def at_most(self, observed: Array | float) -> Array:
        """A p-value: the observed statistic counts as one more replicate."""
        return np.asarray((1 + np.searchsorted(self.values, observed, side="right")) / (self.count + 1))

    def at_least(self, observed: Array | float) -> Array:
        return np.asarray((1 + self.count - np.searchsorted(self.values, observed, side="left")) / (self.count + 1))

    def share_below(self, value: float) -> float:
        """Ties count half."""
        return float(np.searchsorted(self.values, value, "left") + np.searchsorted(self.values, value, "right")) / (
            2 * self.count
        )
