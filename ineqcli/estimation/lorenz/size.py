"""Where a Wald test rejects a true null far too often. reproduce/lorenz_study.py measures it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.survey import Domain

ROWS_NEEDED = 10
"""Times the number of points to the power 1.5, where one sample has all the variance; fewer where it has less."""

TOO_OFTEN = 0.08
"""The size that normal PSU totals would give. Skewed ones add about two points."""


def is_oversized(domains: Sequence[Domain], points: float, df: float, telling: Sequence[float]) -> bool:
    """For a 5% test of one sample or of the difference of two, on that many points and design degrees of freedom.

    `telling` is the share of each sample's rows that the points rest on.
    """
    from scipy.special import fdtrc, fdtri

    if not points or math.isnan(df):
        return False
    rows = np.array(
        [Distribution(domain.incomes, domain.weight, copies=domain.copies).effective_rows.item() for domain in domains]
    )
    shares = (1 / rows) / (1 / rows).sum()
    if (rows * telling < ROWS_NEEDED * points**1.5 * shares**2.5).any():
        return True
    # The test counts both samples' PSUs, though the covariance may rest on the few of one.
    true_df = 1 / np.sum(shares**2 / [max(domain.units.count() - 1, 1) for domain in domains])
    if true_df >= df or df == math.inf:
        return False
    critical = fdtri(points, df - points + 1, 0.95) * df / (df - points + 1)
    spare = true_df - points + 1
    return bool(spare < 1 or fdtrc(points, spare, critical * spare / true_df) > TOO_OFTEN)


def is_heaped_at(domain: Domain, rank: float) -> bool:
    """Whether the rows tied at a quantile span more ranks than its standard error does."""
    if domain.is_binary:
        return False
    d = Distribution(domain.incomes, domain.weight, copies=domain.copies)
    value = d.quantile(rank).item()
    start, stop = np.searchsorted(d.y, value, "left"), np.searchsorted(d.y, value, "right")
    tied = d.survival[start] - d.survival[stop] - d.single_shares[start]
    return bool(tied > math.sqrt(rank * (1 - rank) / d.effective_rows.item()))
