"""The column of --counts."""

import numpy as np

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.reading.table import Table


def read_counts(table: Table, name: str) -> Array:
    """Whole numbers, and NaN where a row has none."""
    counts = table.numbers(name)
    text = "the count {} is not a whole number from 0 up. For sampling weights, use -w."
    table.refuse((counts < 0) | (counts > np.floor(counts)), name, text, counts)
    if np.nansum(counts) > limits.COUNTED_ROWS:
        raise table.error(f"adds up to over the limit of {limits.COUNTED_ROWS:,} rows. For weights, use -w.", name)
    return counts
