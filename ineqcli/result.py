"""The one result that every output format is made from. docs/results.md describes it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ineqcli.notices import Notice

SCHEMA = 1

Row = Mapping[str, Any]

LABEL_KEYS = ("sample", "baseline", "measure", "method", "line", "component", "test", "distribution")
"""The keys that tell rows apart; in simulations, n does too."""


@dataclass(frozen=True)
class Result:
    """The first of `tables` is the main one. `notes` are sentences for the reader.

    `level` heads the interval columns. `figure` and `replicates` feed --plot and --save-replicates, and are not stored.
    """

    command: str
    tables: Mapping[str, Sequence[Row]]
    inputs: Sequence[Row] = ()
    notes: Sequence[str] = ()
    level: float = 0.95
    seed: int | None = None
    options: Row = field(default_factory=dict)
    warnings: Sequence[Notice] = ()
    figure: Mapping[str, Any] = field(default_factory=dict)
    replicates: Sequence[Row] = ()

    @property
    def main_table(self) -> Sequence[Row]:
        return next(iter(self.tables.values()))


def row_of(**cells: Any) -> dict[str, Any]:
    """Strict JSON has no NaN or infinity: both become null."""
    return {key: _plain(value) for key, value in cells.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    return value


def sample_name(row: Row) -> str:
    return row["sample"] if row.get("baseline") is None else f"{row['sample']} - {row['baseline']}"


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"
