"""The ranks that each of many estimates could have, all at once: after Mogstad, Romano, Shaikh and Wilhelm (2024).

One estimate is surely above another if a band for all pairwise differences says so. Those pairs bound its rank.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ineqcli.arrays import Array

MOST_JOINTLY = 100
"""For more estimates, Bonferroni's bound on each one replaces the joint band."""

DRAWS = 10_000


def joint_score(covariance: Array, level: float) -> float:
    """The normal score that no pair's difference exceeds, by simulation from a fixed seed."""
    variance = np.diag(covariance)
    spread = np.add.outer(variance, variance) - 2 * covariance
    varies = spread > 1e-12 * np.add.outer(variance, variance)
    if not varies.any():
        return float(ndtri((1 + level) / 2))
    scale = variance.max() ** 0.5
    values, vectors = np.linalg.eigh(covariance / scale**2)
    # The symmetric root does not depend on the signs that LAPACK gives its eigenvectors.
    root, generator = (vectors * np.sqrt(values.clip(0))) @ vectors.T, np.random.default_rng(2024)
    errors = (root @ generator.standard_normal((len(root), DRAWS))).astype(np.float32)
    per_error = (varies * scale / np.sqrt(np.where(varies, spread, 1))).astype(np.float32)
    largest = np.zeros(DRAWS, np.float32)
    for place in range(1, len(root)):
        gaps = np.abs(errors[:place] - errors[place]) * per_error[place, :place, None]
        np.maximum(largest, gaps.max(axis=0), out=largest)
    return max(float(np.quantile(largest, level)), float(ndtri((1 + level) / 2)))


def bounding_score(count: int, level: float) -> float:
    return float(-ndtri((1 - level) / (2 * count)))


def rank_sets(value: Array, below: Array, above: Array, correlation: Array | None) -> Array:
    """Each estimate's rank, its best and its worst, from how far its limits reach. Ties share their best rank.

    With no `correlation`, two estimates differ only if their limits do not overlap.
    """
    count = len(value)
    if correlation is None:
        higher = count - np.sort(value - below).searchsorted(value + above, "right")
        lower = np.sort(value + above).searchsorted(value - below)
    else:
        with np.errstate(invalid="ignore"):
            squared = np.add.outer(below**2, above**2) - 2 * correlation * np.outer(below, above)
            exceeds = np.subtract.outer(value, value) > np.sqrt(squared.clip(0))
        higher, lower = exceeds.sum(axis=0), exceeds.sum(axis=1)
    return np.array([1 + count - np.sort(value).searchsorted(value, "right"), 1 + higher, count - lower]).T
