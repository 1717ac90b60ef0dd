"""Beach's (1979) covariance. It overstates standard errors, but needs only what a published table gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.estimation.measures.shares import lorenz
from ineqcli.estimation.survey import Subpopulation, Survey
from ineqcli.estimation.variance import Estimates


@dataclass(frozen=True)
class GroupedCurve:
    """Lorenz ordinates and quantiles at interior points, from `rows` independent draws."""

    points: Array
    lorenz: Array
    quantiles: Array
    mean: float
    rows: float
    total: float = 1.0
    """Published shares may sum to 0.9999; the last is kept as printed."""

    @staticmethod
    def of_domain(surveys: Sequence[Survey], subpop: Subpopulation, points: Sequence[float], rows: int) -> GroupedCurve:
        """A domain as a published table would give it, averaged over implicates."""
        figures = []
        with np.errstate(all="ignore"):
            for survey in surveys:
                d = Draw(survey).view(subpop).distribution
                ordinates = [lorenz(d, point).value for point in points]
                figures.append(np.concatenate([*ordinates, *map(d.quantile, points), d.mean.value]))
            mean = np.mean(figures, axis=0)
        count = len(points)
        return GroupedCurve(np.array(points), mean[:count], mean[count:-1], mean[-1], rows)

    @property
    def relative_quantiles(self) -> Array:
        return self.quantiles / (self.mean if self.mean > 0 else np.nan)

    @property
    def covariance(self) -> Array:
        """His equation 3.3."""
        bridge = np.minimum.outer(self.points, self.points) - np.outer(self.points, self.points)
        return np.outer(self.relative_quantiles, self.relative_quantiles) * bridge / self.rows

    def estimates(self, curve: Curve) -> Estimates:
        linear = curve.from_ordinates()
        value = self.lorenz if curve.kind == "lorenz" else np.diff(self.lorenz, prepend=0, append=self.total)
        return Estimates(value, linear @ self.covariance @ linear.T, np.full(len(value), np.inf))

    def gini(self) -> Estimates:
        """His equations 4.1 and 4.2, for groups of any widths. It leaves out inequality within groups."""
        widths = np.diff(self.points, prepend=0, append=1)
        weights = widths[:-1] + widths[1:]
        value = 1 - weights @ self.lorenz - widths[-1]
        return Estimates(np.array([value]), np.array([weights @ self.covariance @ weights]), np.array([np.inf]))

    def pooled_covariance(self, baseline: GroupedCurve, curve: Curve) -> Array:
        """Of the difference, under the null of one curve: relative quantiles are averaged, as in his footnote 13."""
        rows = self.rows + baseline.rows
        pooled = (self.rows * self.relative_quantiles + baseline.rows * baseline.relative_quantiles) / rows
        return (
            GroupedCurve(self.points, self.lorenz, pooled, 1.0, self.rows * baseline.rows / rows)
            .estimates(curve)
            .spread
        )
