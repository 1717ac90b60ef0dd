"""A curve on a grid, and the covariance of all its points without a matrix of rows by points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.design import CANCELLATION, Design
from ineqcli.estimation.draw import RESOLUTION, Draw, relative_change, settle, without_rounding
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.survey import Subpopulation, Survey
from ineqcli.estimation.variance import Estimates

DENSE_FROM = 0.05
SAME_CURVE = 1e-11
FAMILY_OF_CURVE = {
    "lorenz": "lorenz",
    "generalized": "glorenz",
    "shares": "share",
    "absolute": "alorenz",
    "quantile": "quantile",
    "concentration": "concentration-curve",
    "tip": "tip",
}
FROM_PARTIAL_MEANS = ("lorenz", "generalized", "shares", "absolute")
"""The curves that `curve_estimates` takes."""


@dataclass(frozen=True)
class Curve:
    """`points` are the interior ranks, ascending. `kind` is a key of FAMILY_OF_CURVE."""

    kind: str
    points: tuple[float, ...]

    @property
    def ends(self) -> tuple[float, ...]:
        """The rank at which each estimate ends."""
        return (*self.points, 1.0) if self.kind in ("generalized", "shares", "tip") else self.points

    @property
    def measures(self) -> list[Measure]:
        if self.kind == "shares":
            return [Measure("share", pair) for pair in zip((0.0, *self.points), self.ends, strict=True)]
        return [Measure(FAMILY_OF_CURVE[self.kind], (point,)) for point in self.ends]

    def to_free_coordinates(self) -> Array:
        """The map to coordinates for a joint test: shares less the last, which the others fix, or a curve's steps.

        Steps give the same test as points, with a far better conditioned covariance.
        """
        count = len(self.ends)
        return np.eye(count)[:-1] if self.kind == "shares" else np.eye(count) - np.eye(count, k=-1)

    def from_ordinates(self) -> Array:
        """The linear part of the map from interior Lorenz ordinates to this curve's estimates."""
        count = len(self.points)
        return np.eye(count) if self.kind == "lorenz" else np.eye(count + 1, count) - np.eye(count + 1, count, -1)


@dataclass(frozen=True)
class _Features:
    """PSU totals of two figures in each income band: weight, and weighted income over the band's top.

    Within a band every point's influence value is linear in income, so `loadings` turns these into influence totals.
    """

    totals: Any
    loadings: Array
    value: Array


def _features(draw: Draw, subpop: Subpopulation, curve: Curve) -> _Features:
    from scipy.sparse import coo_array

    d = draw.view(subpop).distribution
    ends = np.array([*curve.points, 1.0])
    bands = len(ends)
    last_rows = np.concatenate([*(d.position(point) for point in curve.points), [len(d.y) - 1]])
    cuts = d.y[last_rows]
    band = np.repeat(np.arange(bands), np.diff(last_rows, prepend=-1))
    psu = draw.survey.psu[draw.survey.domains[subpop].rows]
    cells = (np.tile(psu, 2), np.concatenate([band, bands + band]))
    totals = coo_array(
        (np.concatenate([d.shares, d.shares * (d.y - cuts[band])]), cells), (draw.design.psus, 2 * bands)
    )

    general = np.concatenate([Measure("glorenz", (end,))(d).value for end in ends])
    below = np.triu(np.ones((bands, bands)))
    loadings = np.vstack([below * (cuts[:, None] - cuts) - (general - ends * cuts), below])
    if curve.kind == "absolute":
        loadings = loadings[:, :-1] - np.outer(loadings[:, -1], curve.points)
    elif curve.kind != "generalized":
        loadings = (loadings[:, :-1] - np.outer(loadings[:, -1], general[:-1] / general[-1])) / general[-1]
        loadings = loadings @ curve.from_ordinates().T
    loadings = loadings * draw.design.averaging(draw.survey.domains[subpop].units)
    return _Features(totals, loadings, np.concatenate([measure(d).value for measure in curve.measures]))


def _covariance(design: Design, totals: Any, loadings: Array) -> Array:
    from scipy.sparse import coo_array

    def gram(matrix: Any, weights: Array) -> Array:
        if matrix.nnz > DENSE_FROM * matrix.shape[0] * matrix.shape[1]:
            dense = matrix.toarray()
            return loadings.T @ ((dense.T * weights) @ dense) @ loadings
        rows = matrix.tocsr()
        return loadings.T @ (rows.T @ rows.multiply(weights[:, None])).toarray() @ loadings

    by_stratum = coo_array(
        (totals.data, (design.stratum_of_psu[totals.row], totals.col)), (len(design.sizes), totals.shape[1])
    )
    products = gram(totals, design.scale[design.stratum_of_psu])
    covariance = products - gram(by_stratum, design.centring)
    varies = np.diag(covariance) > CANCELLATION * np.diag(products)
    return covariance * np.outer(varies, varies)


def curve_estimates(
    survey: Survey,
    curve: Curve,
    samples: Sequence[Subpopulation],
    pairs: Sequence[tuple[Subpopulation, Subpopulation]],
    relative: bool = False,
) -> list[Estimates]:
    """Each sample's curve, then each pair's difference or `relative` change, with their linearized covariances."""
    from scipy.sparse import hstack

    def estimates(value: Array, covariance: Array, floor: Array | float, subpops: list[Subpopulation]) -> Estimates:
        variance = np.diag(covariance)
        kept = np.sign(settle(np.where(variance > floor, variance, 0.0), value, unitless))
        df = np.full(len(value), float(survey.degrees_of_freedom(subpops)))
        return Estimates(value, covariance * np.outer(kept, kept), df)

    draw, unitless = Draw(survey), not curve.measures[0].family.money
    with np.errstate(all="ignore"):
        features = {subpop: _features(draw, subpop, curve) for subpop in samples}
        own = {
            subpop: estimates(one.value, _covariance(survey.design, one.totals, one.loadings), 0.0, [subpop])
            for subpop, one in features.items()
        }
        found = list(own.values())
        for sample, baseline in pairs:
            first, second = features[sample], features[baseline]
            totals = hstack([first.totals, second.totals], format="coo")
            value, mine, theirs = without_rounding(first.value - second.value, first.value), np.ones(1), np.ones(1)
            if relative:
                value = relative_change(first.value, second.value)
                mine, theirs = 1 / second.value, (1 + value) / second.value
            covariance = _covariance(
                survey.design, totals, np.vstack([mine * first.loadings, -theirs * second.loadings])
            )
            # Two columns with one curve, such as income and a flat tax on it, differ by rounding alone.
            floor = SAME_CURVE * own[sample].variance + np.square(RESOLUTION * first.value)
            found.append(estimates(value, covariance, floor * np.square(mine), [sample, baseline]))
    return found
