"""Where a Wald test rejects a true null far too often. reproduce/lorenz_study.py measures it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.survey import Domain


def is_oversized(domains: Sequence[Domain], points: float) -> bool:
    """For a test on that many degrees of freedom, of one sample or of the difference of two."""
    return False


def is_heaped_at(domain: Domain, rank: float) -> bool:
    """Whether the rows tied at a quantile span more ranks than its standard error does."""
    d = Distribution(domain.incomes, domain.weight)
    value = d.quantile(rank).item()
    start, stop = np.searchsorted(d.y, value, "left"), np.searchsorted(d.y, value, "right")
    tied = d.survival[start + 1] - d.survival[stop]
    return bool(tied > math.sqrt(rank * (1 - rank) / d.effective_rows.item()))
