"""--save-influence, as CSV or Parquet."""

from pathlib import Path

import pyarrow as pa

from ineqcli.report import Report


def save_influence(result: Report, path: Path, as_parquet: bool) -> None:
    table = pa.table({name: pa.array(values, from_pandas=True) for name, values in result.influence.items()})
    if as_parquet:
        from pyarrow.parquet import write_table

        write_table(table, path)
    else:
        from pyarrow.csv import write_csv

        write_csv(table, path)
