"""A resample of whole PSUs. A mean needs only each PSU's sum, so rows get their masses only if a measure asks."""

from __future__ import annotations

import numpy as np

from ineqcli.arrays import Array, dot
from ineqcli.estimation.distribution import Distribution, Summand
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.survey import Domain
from ineqcli.lazy import lazy


def row_masses(domain: Domain, factors: Array) -> Array:
    # Converting and then multiplying in place is faster than NumPy's mixed-type product.
    mass = domain.units.spread(factors).astype(float, copy=domain.units.place_of_row is None)
    if domain.weighted:
        mass *= domain.weight
    return mass


class OverPsus(Distribution):
    """`factors` are replicates x the design's PSUs."""

    def __init__(self, domain: Domain, factors: Array) -> None:
        self.incomes, self.y, self.rows, self.signed, self.copies = (
            domain.incomes,
            domain.incomes.y,
            domain.size,
            False,
            None,
        )
        self._domain, self._factors = domain, factors
        self._own = factors[..., domain.units.span].astype(float)
        self._weights = self.incomes.derived.remember("PSU weights", lambda: domain.units.gather(domain.weight))

    @lazy
    def mass(self) -> Array:  # type: ignore[override]
        return row_masses(self._domain, self._factors)

    @property
    def touched_rows(self) -> bool:
        return "mass" in vars(self)

    @lazy
    def total(self) -> Array:
        return dot(self._own, self._weights)

    def _sums(self, summand: Summand) -> Summand:
        domain = self._domain
        return self.incomes.derived.remember(
            ("PSU sums", summand), lambda: summand.summed(domain.weight, domain.units.gather)
        )

    def _mean_of(self, summand: Summand) -> Array:
        return self._sums(summand).mean(self._own, self.total)

    def influence_totals(self, estimate: Linearized) -> Array | None:
        """Each PSU's weighted sum of influence values. None unless the estimate is a function of means alone."""
        if not all(isinstance(term, Summand) for term in estimate.terms):
            return None
        totals = np.zeros(self._own.shape)
        for summand, coefficient in estimate.terms.items():
            totals += coefficient * (0.0 if summand.is_constant else self._sums(summand).values)
        totals -= dot(self._own, totals) / self.total * self._weights
        return totals
