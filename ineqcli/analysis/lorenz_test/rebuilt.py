"""--covariance rebuilt: published tables as microdata that fit them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ineqcli import limits
from ineqcli.errors import InputError
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.lorenz.rebuilt import Groups
from ineqcli.estimation.survey import Survey
from ineqcli.microdata.checked import Implicate, Microdata
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.reading.quantile_table import QuantileTable
from ineqcli.rows import EstimateRow
from ineqcli.study.estimating.study import Study

NOTE = (
    "Errors come from incomes rebuilt to fit each table. They assume a simple random sample of n, so they are too "
    "small for a survey with clusters or unequal weights."
)
ROUNDED_BOUNDS = 0.005
"""How far off, as a share, a printed mean or quantile may be."""


def _groups(table: QuantileTable) -> Groups:
    widths, shares = np.diff(table.points, prepend=0, append=1), np.diff(table.lorenz, prepend=0, append=table.total)
    return Groups(widths, table.quantiles, shares / table.total * table.mean / widths)


def rebuilt_microdata(table: QuantileTable, label: str) -> Microdata:
    """Its income column is called `label`. Refuses a table that no incomes could have given."""
    if table.rows > limits.SIMULATED_ROWS:
        raise InputError(
            f"{table.name}: --covariance rebuilt takes an n of up to {limits.SIMULATED_ROWS:,}. "
            "Check that n is the size of the sample, and not of the population."
        )
    groups = _groups(table)
    misfits = groups.misfits(table.rounding * table.mean / groups.widths + ROUNDED_BOUNDS * np.abs(groups.means))
    if misfits.any():
        row = int(np.flatnonzero(misfits)[0])
        side, bound = (
            ("above its upper", groups.cuts[row]) if misfits[row] > 0 else ("below its lower", groups.cuts[row - 1])
        )
        raise InputError(
            f"{table.name}, row {row + 1}: the group's share and the overall mean give it a mean income of "
            f"{groups.means[row]:,.6g}, which is {side} bound of {bound:,.6g}. Check for a typo, and that quantile "
            "is each group's upper end, in the unit of mean."
        )
    income, weight = groups.incomes(table.rows)
    everyone = {label: np.ones(len(income), bool)}
    columns = ColumnSettings(income=(label,))
    return Microdata(
        table.path,
        table.name,
        len(income),
        columns,
        weight,
        {label: income},
        everyone,
        everyone,
        implicates=[Implicate(slice(None), None)],
    )


def warn_of_shape(study: Study, tables: Sequence[QuantileTable], rows: Sequence[EstimateRow]) -> None:
    """Where other incomes that fit the table would give another figure. `rows` begin with the samples' own."""
    own_rows = iter(rows)
    for sample, table in zip(study.samples, tables, strict=True):
        income, weight = _groups(table).incomes(table.rows, alternative=True)
        other = Draw(
            Survey({sample.subpop.income: income}, weight, {sample.subpop: np.arange(len(income))}), linearize=False
        )
        for indicator, row in zip(study.indicators, own_rows, strict=False):
            value = other.estimate(study.statistic(sample, indicator)).value.item()
            if abs(value - row.estimate) > row.se > 0:
                text = (
                    "the figure rests on incomes within groups, which the table does not give. Others that fit it "
                    "differ by more than a standard error, and the interval does not allow for that. Use a finer table."
                )
                study.notices.add(
                    "rebuilt-shape", f"{row.measure} of {row.sample} ({row.estimate:.4g} or {value:.4g})", text
                )
