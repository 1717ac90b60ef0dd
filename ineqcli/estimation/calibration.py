"""Weights that were made to match known totals. Only what those totals do not explain of a score is left to vary."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.design import Design, Totals
from ineqcli.estimation.fit import Fit
from ineqcli.lazy import lazy

REDUNDANT_BELOW = 1e-11


class Calibration:
    """`categories` hold each row's code from 0 up, and `amounts` its value of a column whose total was matched.

    `stages` are each stage's design, with every row's unit in it. No matrix of rows by categories is ever dense.
    The rows are those of one wave, which start at `first_row` of their survey.
    """

    def __init__(
        self,
        weight: Array,
        categories: Sequence[Array],
        amounts: Sequence[Array],
        stages: Sequence[tuple[Design, Array]],
        first_row: int = 0,
    ) -> None:
        from scipy.sparse import csr_array

        rows, self._first_row, self.weight = len(weight), first_row, weight
        # Beside a constant, centring changes no residual, and keeps the regression well conditioned.
        centred = [amount - np.average(amount, weights=weight) for amount in amounts]
        codes = [*(categories or [np.zeros(rows, int)]), *(np.zeros(rows, int) for _ in centred)]
        starts = np.cumsum([0, *(int(column.max()) + 1 for column in codes)])
        values = np.column_stack([*(np.ones(rows) for _ in codes[len(centred) :]), *centred])
        places = np.column_stack([column + start for column, start in zip(codes, starts, strict=False)])
        pointers = np.arange(0, values.size + 1, len(codes))
        self._columns = csr_array((values.ravel(), places.ravel(), pointers), (rows, starts[-1]))
        weighted = csr_array(((values * weight[:, None]).ravel(), places.ravel(), pointers), self._columns.shape)
        self._solver = _pseudo_inverse((self._columns.T @ weighted).toarray())
        self._stages = [_Stage(design, unit, weighted) for design, unit in stages]

    @lazy
    def _covariance(self) -> Array:
        """Of the columns' totals. It is dear to make, and pays only where many small domains each need a product."""
        return np.sum([stage.covariance() for stage in self._stages], axis=0)

    @property
    def rows(self) -> slice:
        return slice(self._first_row, self._first_row + len(self.weight))

    @property
    def margins(self) -> int:
        return int(self._columns.shape[1])

    @lazy
    def _products(self) -> Any:
        """Each row's weighted products of two columns, as one row of a sparse matrix."""
        from scipy.sparse import csr_array

        rows, count = self._columns.shape
        values, places = self._columns.data.reshape(rows, -1), self._columns.indices.reshape(rows, -1)
        products = self.weight[:, None, None] * values[:, :, None] * values[:, None, :]
        cells = count * places[:, :, None] + places[:, None, :]
        pointers = np.arange(0, products.size + 1, products[0].size)
        return csr_array((products.ravel(), cells.ravel(), pointers), (rows, count * count))

    def solvers(self, factors: Array) -> Array:
        """For resamples whose weights are the sample's times `factors`, what `fitted` needs."""
        return _pseudo_inverse((factors @ self._products).reshape(-1, self.margins, self.margins))

    def fitted(self, solvers: Array, scores: Array) -> Array:
        """Each row's fitted value, from the regression of each resample's weighted `scores`."""
        return (self._columns @ np.einsum("bij,bj->ib", solvers, scores @ self._columns)).T

    def fit(self, rows: Array, scores: Array, totals: Totals) -> Fit:
        """For weighted scores on some `rows`, and 0 on the rest, whose sums over PSUs are `totals`."""
        rows = rows - self._first_row if self._first_row else rows
        if is_large := 8 * len(rows) > self._columns.shape[0]:
            everywhere = np.zeros(self._columns.shape[0])
            everywhere[rows] = scores
            products = everywhere @ self._columns
        else:
            products = scores @ self._columns[rows]
        slopes = self._solver @ products
        each = filter(None, (totals, totals.within))
        shared = np.sum([stage.shared(one) for stage, one in zip(self._stages, each, strict=True)], axis=0)
        if is_large:
            implied = np.sum([stage.covariance_times(slopes) for stage in self._stages], axis=0)
        else:
            implied = self._covariance @ slopes
        return Fit(slopes, shared, implied, tuple(stage.by_unit for stage in self._stages))


def _pseudo_inverse(gram: Array) -> Array:
    """Margins are often redundant: any two sum to the same total. Scaled first, so that a small category counts."""
    size = np.sqrt(np.abs(np.diagonal(gram, axis1=-2, axis2=-1)))
    scale = np.divide(1, size, out=np.zeros(size.shape), where=size > 0)
    both = scale[..., :, None] * scale[..., None, :]
    return np.linalg.pinv(gram * both, REDUNDANT_BELOW, hermitian=True) * both


class _Stage:
    """The weighted columns' totals in each unit and each stratum of one stage."""

    def __init__(self, design: Design, unit: Array, weighted: Any) -> None:
        self._design = design
        self.by_unit = _summed(unit, design.psus, weighted)
        self._by_stratum = _summed(design.stratum_of_psu, len(design.sizes), self.by_unit)
        self._scale = design.scale[design.stratum_of_psu] / (
            1 if design.copies is None else np.maximum(design.copies, 1)
        )

    def covariance(self) -> Array:
        products = self.by_unit.T @ self.by_unit.multiply(self._scale[:, None])
        return (products - self._by_stratum.T @ self._by_stratum.multiply(self._design.centring[:, None])).toarray()

    def covariance_times(self, slopes: Array) -> Array:
        products = (self.by_unit @ slopes * self._scale) @ self.by_unit
        return products - (self._by_stratum @ slopes * self._design.centring) @ self._by_stratum

    def shared(self, totals: Totals) -> Array:
        units = totals.units
        whole = len(units.psus) == self._design.psus
        products = (totals.values * self._scale[units.span]) @ (self.by_unit if whole else self.by_unit[units.psus])
        centring = np.zeros(len(self._design.sizes))
        centring[units.strata] = totals.by_stratum * self._design.centring[units.strata]
        return products - centring @ self._by_stratum


def _summed(group: Array, count: int, matrix: Any) -> Any:
    """The sum of the matrix's rows in each group."""
    from scipy.sparse import csc_array

    return (
        csc_array((np.ones(len(group)), group, np.arange(len(group) + 1)), (count, len(group))).tocsr() @ matrix
    ).tocsr()
