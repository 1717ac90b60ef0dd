"""A pandas, Polars or Arrow table in memory. It is read as the same table in a Parquet file would be."""

from __future__ import annotations

from typing import Any

import pyarrow as pa

from ineqcli.notices import Notices
from ineqcli.reading.columnar import ColumnarTable, Opened
from ineqcli.reading.table import Table
from ineqcli.reading.unpack import damage_reported
from ineqcli.settings.samples import FileSettings
from ineqcli.sources import is_a

KIND = "a table"


def frame_table(frame: Any, name: str, settings: FileSettings, notices: Notices) -> Table:
    with damage_reported(name, KIND):
        opened = _of_pandas(frame) if is_a(frame, "pandas", "DataFrame", "Series") else _of_arrow(frame)
    return ColumnarTable(opened, KIND, name, settings, notices)


def _of_arrow(frame: Any) -> Opened:
    if is_a(frame, "polars", "Series"):
        frame = frame.to_frame()
    # Polars' own conversion gives the types of text that every version of Arrow can work on.
    table = frame.to_arrow() if is_a(frame, "polars", "DataFrame") else pa.table(frame)
    return table.schema, table.num_rows, table.column


def _of_pandas(frame: Any) -> Opened:
    """A column is converted when it is asked for. Named levels of the index are columns too."""
    from pandas.api.types import is_bool_dtype, is_numeric_dtype

    if frame.ndim == 1:
        frame = frame.to_frame("income" if frame.name is None else frame.name)
    names = [str(name) for name in frame.columns]
    levels = {
        str(name): place for place, name in enumerate(frame.index.names) if name is not None and str(name) not in names
    }

    def read(name: str) -> Any:
        values = frame.index.get_level_values(levels[name]) if name in levels else frame.iloc[:, names.index(name)]
        column = _converted(values)
        return column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])

    # The schema only tells which columns could be the income.
    kinds = [pa.float64() if is_numeric_dtype(kind) and not is_bool_dtype(kind) else pa.null() for kind in frame.dtypes]
    return pa.schema([*zip(names, kinds, strict=True), *((name, pa.null()) for name in levels)]), len(frame), read


def _converted(values: Any) -> Any:
    """What Arrow has no plain type for, such as periods, intervals or a mix of numbers and words, becomes text."""
    if is_a(values.dtype, "pandas", "SparseDtype"):
        values = values.astype(values.dtype.subtype)
    kind = values.dtype.categories.dtype if is_a(values.dtype, "pandas", "CategoricalDtype") else values.dtype
    if not is_a(kind, "pandas", "PeriodDtype", "IntervalDtype"):
        try:
            return pa.array(values, from_pandas=True)
        except (pa.ArrowException, OverflowError):
            pass
    return pa.array(
        [None if gap else str(value) for value, gap in zip(values, values.isna(), strict=True)], pa.string()
    )
