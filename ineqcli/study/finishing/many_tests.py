"""--adjust: p-values that allow for there being many."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ineqcli.arrays import Array
from ineqcli.rows import EstimateRow, JointTestRow

R = TypeVar("R", EstimateRow, JointTestRow)
NOTES = {
    "holm": "Adjusted p-values are Holm's, over each measure's tests.",
    "fdr": "Adjusted p-values are Benjamini and Hochberg's, over each measure's tests.",
}


def _holm(p_values: Array) -> Array:
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1)


def _fdr(p_values: Array) -> Array:
    order, adjusted = np.argsort(-p_values), np.empty(len(p_values))
    adjusted[order] = np.minimum.accumulate(p_values[order] * len(order) / np.arange(len(order), 0, -1))
    return adjusted


def with_adjusted(rows: Sequence[R], method: str, family_of: Callable[[R], Hashable]) -> list[R]:
    families: dict[Hashable, list[R]] = {}
    for row in (row for row in rows if not math.isnan(row.p_value)):
        families.setdefault(family_of(row), []).append(row)
    adjust, found = _holm if method == "holm" else _fdr, dict[R, float]()
    for own in families.values():
        found |= dict(zip(own, adjust(np.array([row.p_value for row in own])).tolist(), strict=True))
    return [replace(row, adjusted_p_value=found.get(row, math.nan)) for row in rows]
