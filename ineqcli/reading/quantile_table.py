"""Published quantile tables: one row a group, with its upper quantile and its share of income."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.notices import Notices
from ineqcli.reading.formats import open_table
from ineqcli.reading.table import Table, folded
from ineqcli.settings.samples import FileSettings

ROUNDING = 0.005
"""How far from 1 rounded shares may sum."""


@dataclass(frozen=True)
class QuantileTable:
    """The interior points only. `total` is where the curve ends: 1, but for the rounding of published shares."""

    path: str
    name: str
    points: Array
    quantiles: Array
    lorenz: Array
    mean: float
    rows: int
    total: float
    left_out: dict[str, int]
    member: str | None
    rounding: float
    """How far a group's share may be from the truth, going by the digits that were printed."""


def read_quantile_table(path: str, settings: FileSettings, notices: Notices) -> QuantileTable:
    """From the columns p, quantile, share or lorenz, mean and n, as fractions or in percent."""
    with open_table(path, ["p", "quantile", "mean", "n"], settings, notices) as table:
        curve = "lorenz" if "lorenz" in map(folded, table.header) else "share"
        names = [table.resolve(name, "--table") for name in ("p", "quantile", curve, "mean", "n")]
        table.load(names, [])
        if not 2 <= table.rows <= limits.GRID_POINTS:
            raise InputError(f"{table.name}: a table needs from 2 to {limits.GRID_POINTS:,} rows, one for each group.")
        p, quantile, income, mean, rows = names
        points = _to_one(table, p, _rising(table, p, _complete(table, p), strictly=True), "the last group must end at")
        table.refuse(points <= 0, p, "{} is not above 0. Give the upper end of each group.", points)
        quantiles = _rising(table, quantile, _complete(table, quantile, table.rows - 1), strictly=False)
        given = _complete(table, income)
        if curve == "share":
            lorenz = _to_one(table, income, np.cumsum(given), "the shares must add up to", ROUNDING)
        else:
            lorenz = _to_one(table, income, given, "the curve must end at", ROUNDING)
        text = "the poorest hold more than their share of people here. List groups from the poorest up."
        table.refuse(lorenz[:-1] > points[:-1] + ROUNDING, income, text)
        size = _constant(table, rows)
        if size != round(size) or size < table.rows:
            raise table.error(f"{size:g} is not the size of the whole sample. Give its number of rows.", rows)
        table.warn_of_left_out(table.left_out)
        average, total = _constant(table, mean), float(lorenz[-1])
        rounding = last_digit(given) * total / (given.sum() if curve == "share" else given[-1])
        return QuantileTable(
            path,
            table.name,
            points[:-1],
            quantiles,
            lorenz[:-1],
            average,
            int(size),
            total,
            table.left_out,
            table.member,
            rounding,
        )


def last_digit(values: Array) -> float:
    """The unit of the last decimal place that any of them uses."""
    return next((10.0**-places for places in range(12) if np.allclose(values, values.round(places), 0, 1e-13)), 0.0)


def _complete(table: Table, name: str, rows: int | None = None) -> Array:
    values = table.numbers(name)[:rows]
    table.refuse(np.isnan(values), name, "the cell is empty. Fill it in; only the last quantile may be left out.")
    return values


def _rising(table: Table, name: str, values: Array, strictly: bool) -> Array:
    steps = np.diff(values, prepend=-np.inf)
    text = "{} falls below the row above it, or repeats it. List groups from the poorest up, and check for a typo."
    table.refuse(steps <= 0 if strictly else steps < 0, name, text, values)
    return values


def _to_one(table: Table, name: str, values: Array, rule: str, slack: float = 1e-9) -> Array:
    for whole in (1, 100):
        if abs(values[-1] / whole - 1) <= slack:
            return np.round(values / whole, 12)
    raise table.error(f"{rule} 1 or 100, not {values[-1]:g}. Check for a missing group or a typo.", name)


def _constant(table: Table, name: str) -> float:
    values = table.numbers(name)
    given = values[~np.isnan(values)]
    if not len(given) or given[0] <= 0:
        raise table.error("needs a figure above 0, for the whole sample.", name)
    text = "{} differs from the first row. Give the figure for the whole sample, not for each group."
    table.refuse(np.abs(values - given[0]) > 0, name, text, values)
    return float(given[0])
