"""Continuous distributions as many weighted points, so that the measures themselves give their true values."""

import numpy as np

from ineqcli.arrays import Array

FURTHEST = 600.0
"""Tail probabilities run down to exp(-600), near the end of floating point: heavy tails hold income that far out."""


def gauss_legendre(edges: Array, order: int) -> tuple[Array, Array]:
    """Nodes and weights for the panels between `edges`."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()
