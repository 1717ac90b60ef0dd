"""What calibration takes out of a covariance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ineqcli.arrays import Array

FULLY_EXPLAINED = 1e-9
"""What is left of a variance after calibration is rounding error, if it is under this share."""


@dataclass(frozen=True)
class Fit:
    """A regression of scores on calibration columns. `slopes` are its coefficients.

    `shared` is the covariance of the columns' totals with the scores' total, and `implied` that with the fitted one.
    """

    slopes: Array
    shared: Array
    implied: Array
    columns: tuple[Any, ...]
    """For each stage, the columns' totals in each of its units."""

    def corrected(self, covariance: Array, other: Fit) -> Array:
        """From the covariance of two scores' totals to that of their residuals'."""
        fitted = self.slopes @ other.implied
        left = covariance - self.slopes @ other.shared - other.slopes @ self.shared + fitted
        return np.where(np.abs(left) <= FULLY_EXPLAINED * np.abs(covariance), 0.0, left)

    @staticmethod
    def combined(terms: list[tuple[Fit, Any]]) -> Fit:
        each = [weight * np.array([fit.slopes, fit.shared, fit.implied]) for fit, weight in terms]
        slopes, shared, implied = np.sum(each, axis=0)
        return Fit(slopes, shared, implied, terms[0][0].columns)
