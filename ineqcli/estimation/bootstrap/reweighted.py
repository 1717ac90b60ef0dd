"""A resample with a factor for each row. If the weights were calibrated, it is calibrated again, linearly."""

from __future__ import annotations

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.design import Design, DomainUnits, Totals
from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.draw import Draw, View, zero_if_empty
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.survey import Domain, Survey


def resample(survey: Survey, factors: Array, linearize: bool, design: Design | None = None) -> Draw:
    """From a factor for each PSU."""
    if survey.calibration is None:
        return Draw(survey, factors, linearize, design)
    return Reweighted(survey, factors.take(survey.psu, axis=-1), factors if linearize else None, design)


class Reweighted(Draw):
    """`by_row` is replicates x rows. With the `counts` of PSUs behind it, it has variances: those of residuals."""

    def __init__(
        self, survey: Survey, by_row: Array, counts: Array | None = None, design: Design | None = None
    ) -> None:
        super().__init__(survey, counts, counts is not None, design)
        self._drawn, self._adjustment, self._solvers = by_row, np.ones(by_row.shape), []
        for calibration in survey.calibration or ():
            factors = by_row[:, calibration.rows]
            self._solvers.append(solvers := calibration.solvers(factors))
            self._adjustment[:, calibration.rows] += calibration.fitted(solvers, (1 - factors) * calibration.weight)
        self._by_row = by_row * self._adjustment

    @property
    def has_own_weights(self) -> bool:
        return False

    def _view(self, domain: Domain) -> View:
        mass = self._by_row.take(domain.rows, axis=-1) * domain.weight
        return View(Distribution(domain.incomes, mass, domain.size, bool(mass.min() < 0), domain.copies), domain)

    def _summed(self, view: View, value: Array, by_row: Array) -> Linearized:
        assert self.survey.calibration is not None
        domain, (weighted, total) = view.domain, zero_if_empty(by_row * view.domain.weight, view.distribution.total)
        calibration = self.survey.calibration[domain.wave]
        rows = calibration.rows
        scores = np.zeros(self._drawn[:, rows].shape)
        scores[:, domain.rows - rows.start] = weighted
        scores -= calibration.weight * calibration.fitted(self._solvers[domain.wave], scores * self._drawn[:, rows])
        units = self.remember(("units", domain.wave), lambda: DomainUnits(self.survey.design, self.survey.psu[rows]))
        return Linearized(
            value, {Totals(units, units.gather(scores * self._adjustment[:, rows]), self.factors): 1 / total}
        )
