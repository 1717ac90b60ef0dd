"""The columns that the weights were calibrated on. The regression on them takes every row that has a weight."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.microdata.clusters import checked_labels
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.reading.table import Table


@dataclass(frozen=True)
class Margins:
    """`weight` is the one that was calibrated: before --size."""

    weight: Array
    categories: list[Array]
    amounts: list[Array]


def read_margins(table: Table, columns: ColumnSettings, weight: Array) -> Margins | None:
    if not columns.calibrated_on and not columns.calibrated_on_total:
        return None
    labels = {name: checked_labels(table, name) for name in columns.calibrated_on}
    amounts = {name: table.numbers(name) for name in columns.calibrated_on_total}
    gaps = [
        *((name, one.codes < 0) for name, one in labels.items()),
        *((name, np.isnan(one)) for name, one in amounts.items()),
    ]
    for name, missing in gaps:
        text = "the row has a weight, but nothing in a column that the weights were calibrated on. Fill it in."
        table.refuse(missing & (weight > 0), name, text)
    if (count := sum(len(one.levels) for one in labels.values())) > limits.CALIBRATED_CATEGORIES:
        raise InputError(
            f"{table.name}: --calibrated-on gives {count:,} categories, and the limit is "
            f"{limits.CALIBRATED_CATEGORIES:,}. For a column of amounts, use --calibrated-on-total."
        )
    return Margins(
        np.nan_to_num(weight),
        [np.maximum(one.codes, 0) for one in labels.values()],
        [*map(np.nan_to_num, amounts.values())],
    )
