"""Each row's influence value, as a regression on the recentred influence function needs it."""

from __future__ import annotations

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.draw import Draw, View
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.quantile_groups import Ranking
from ineqcli.estimation.statistics import Measured
from ineqcli.estimation.survey import Survey


class _ByRow:
    """A term of an estimate: what it gains for each unit of weight added to each of some rows."""

    def __init__(self, rows: Array, slopes: Array) -> None:
        self.rows, self.slopes = rows, slopes


class _RowDraw(Draw):
    def _summed(self, view: View, value: Array, by_row: Array) -> Linearized:
        domain = view.domain
        slopes = by_row / view.distribution.total * (1.0 if domain.factor is None else domain.factor)
        return Linearized(value, {_ByRow(domain.rows, slopes): 1.0})

    def _weight_below(self, ranking: Ranking, rank: float) -> Linearized:
        return self._weight_below_by_row(ranking, rank)


def influence_values(survey: Survey, statistic: Measured) -> Array:
    """The derivative with respect to each row's weight, times the sample's total weight. NaN in a row with no part.

    Rows outside the sample have a part in a relative line, a cut-off or a cap.
    """
    estimate, values = _RowDraw(survey).estimate(statistic), np.full(len(survey.weight), np.nan)
    for term, coefficient in estimate.terms.items() if np.isfinite(estimate.value) else ():
        values[term.rows] = np.nan_to_num(values[term.rows]) + coefficient * term.slopes
    return values * survey.domains[statistic.subpop].weight.sum()
