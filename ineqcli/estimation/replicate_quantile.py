"""A large domain's quantile under a replicate weight. Only rows near it need to be taken in order of income."""

from __future__ import annotations

import numpy as np

from ineqcli.arrays import Array, pieces
from ineqcli.estimation.distribution import Distribution, Incomes
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.survey import Domain, Survey

NEAR = 0.01
"""In ranks, on each side."""


class Window:
    """The rows near a quantile, between one row for all that are below them and one for all above."""

    def __init__(self, survey: Survey, domain: Domain, measure: Measure) -> None:
        assert survey.replicates is not None and measure.rank is not None
        self._measure, self._rank, y = measure, measure.rank, domain.incomes.y
        ranks = np.cumsum(domain.weight)
        low, high = y[ranks.searchsorted(ranks[-1] * (self._rank + np.array([-NEAR, NEAR]))).clip(max=len(y) - 1)]
        start, stop = int(y.searchsorted(low)), int(y.searchsorted(high, "right"))
        factor = np.ones(len(y)) if domain.factor is None else domain.factor
        if survey.replicates.multiplier is not None:
            factor = factor * survey.replicates.multiplier[domain.rows]
        self._rows, self._factor = domain.rows[start:stop], factor[start:stop]
        self._incomes = Incomes(np.concatenate([[-np.inf], y[start:stop], [np.inf]]))
        self._outside = np.zeros((2, len(survey.weight)))
        for side, own in zip(self._outside, (slice(start), slice(stop, None)), strict=True):
            side[domain.rows[own]] = factor[own]

    def quantile(self, weights: Array) -> Array | None:
        """None unless it is sure to lie among those rows. Negative weights could reach its rank before them."""
        below, above = np.sum([self._outside[:, own] @ weights[own] for own in pieces(len(weights), 1 << 13)], axis=0)
        mass = np.concatenate([[below], weights[self._rows] * self._factor, [above]])
        is_signed = bool(weights.min() < 0)
        negative = self._outside[0, weights < 0] @ weights[weights < 0] if is_signed else 0.0
        if not 0 <= below - negative < (self._rank - NEAR / 10) * mass.sum():
            return None
        value = self._measure(Distribution(self._incomes, mass[None], signed=is_signed)).value
        return value if np.isfinite(value).all() else None
