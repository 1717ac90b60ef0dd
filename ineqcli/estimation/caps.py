"""Top and bottom codes that are put on incomes. One that is a share of a mean or a quantile is an estimate."""

from __future__ import annotations

import math
from typing import Any, NamedTuple


class Cap(NamedTuple):
    """`amount` is under the survey's own weights. If it has a `basis`, a statistic, it is `factor` times that."""

    amount: float
    basis: Any = None
    factor: float = 1.0


class Caps(NamedTuple):
    bottom: Cap = Cap(-math.inf)
    top: Cap = Cap(math.inf)

    @property
    def are_estimates(self) -> bool:
        return any(cap.basis is not None for cap in self)
