"""A large domain's quantile, and the share below it, under a replicate weight. Only rows near it need their order."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array, pieces
from ineqcli.estimation.distribution import Distribution, Incomes
from ineqcli.estimation.survey import Domain, Survey

NEAR = 0.01
"""In ranks, on each side."""


class Condensed(NamedTuple):
    """A window's rows under one replicate weight. Among those below it, F never rises above `highest_below`."""

    distribution: Distribution
    highest_below: float

    def can_give(self, rank: float) -> bool:
        """Not if F could reach the rank before the window does, as it can under negative weights."""
        return 0 <= self.highest_below < rank - NEAR / 10


class Window:
    """The rows near a quantile, between one row for all that are below them and one for all above."""

    def __init__(self, survey: Survey, domain: Domain, rank: float) -> None:
        assert survey.replicates is not None
        y, ranks = domain.incomes.y, np.cumsum(domain.weight)
        self._low, self._high = y[ranks.searchsorted(ranks[-1] * (rank + np.array([-NEAR, NEAR]))).clip(max=len(y) - 1)]
        start, stop = int(y.searchsorted(self._low)), int(y.searchsorted(self._high, "right"))
        factor = np.ones(len(y)) if domain.factor is None else domain.factor
        if survey.replicates.multiplier is not None:
            factor = factor * survey.replicates.multiplier[domain.rows]
        self._rows, self._factor = domain.rows[start:stop], factor[start:stop]
        self._incomes = Incomes(np.concatenate([[-np.inf], y[start:stop], [np.inf]]))
        self._outside = np.zeros((2, len(survey.weight)))
        for side, own in zip(self._outside, (slice(start), slice(stop, None)), strict=True):
            side[domain.rows[own]] = factor[own]

    def holds(self, income: float) -> bool:
        return bool(self._low <= income <= self._high)

    def under(self, weights: Array) -> Condensed:
        below, above = np.sum([self._outside[:, own] @ weights[own] for own in pieces(len(weights), 1 << 13)], axis=0)
        mass = np.concatenate([[below], weights[self._rows] * self._factor, [above]])
        is_signed = bool(weights.min() < 0)
        negative = self._outside[0, weights < 0] @ weights[weights < 0] if is_signed else 0.0
        highest = (below - negative) / mass.sum() if mass.sum() > 0 else np.nan
        return Condensed(Distribution(self._incomes, mass[None], signed=is_signed), highest)
