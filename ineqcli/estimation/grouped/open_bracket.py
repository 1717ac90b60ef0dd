"""Tails for the open bracket, on one grid of multiples of its edge. Each has exactly the mean that is asked for."""

from __future__ import annotations

from functools import cache

import numpy as np

from ineqcli.arrays import Array

CUTS = 1e4 ** np.linspace(0, 1, 129) ** 2
MULTIPLES = np.sqrt(CUTS[:-1] * CUTS[1:])
LEAST_MEAN, MOST_MEAN = 1.1, 50.0
"""Of the open bracket, over its edge."""


@cache
def _family(is_pareto: bool) -> tuple[Array, Array]:
    """Masses of many tails, and their rising means."""
    scales = np.geomspace(0.005, 3 if is_pareto else 200, 400)[:, None]
    masses = -np.diff(np.exp(-(np.log(CUTS) if is_pareto else CUTS - 1) / scales))
    masses /= masses.sum(axis=1, keepdims=True)
    return masses, masses @ MULTIPLES


def _with_mean(means: Array, is_pareto: bool) -> Array:
    """A blend of the two nearest tails."""
    masses, known = _family(is_pareto)
    above = known.searchsorted(means).clip(1, len(known) - 1)
    part = ((means - known[above - 1]) / (known[above] - known[above - 1])).clip(0, 1)[:, None]
    return masses[above - 1] * (1 - part) + masses[above] * part


def pareto(means: Array) -> Array:
    return _with_mean(means, True)


def exponential(means: Array) -> Array:
    return _with_mean(means, False)


def top_heavy(means: Array) -> Array:
    """Four fifths lie near the edge, and the rest far beyond it."""
    return 0.8 * pareto(1 + (means - 1) / 2) + 0.2 * pareto(1 + 3 * (means - 1))
