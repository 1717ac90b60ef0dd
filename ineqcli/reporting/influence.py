"""--save-influence, as CSV or Parquet."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from ineqcli.report import Report
from ineqcli.reporting.records import csv_cell


def save_influence(result: Report, path: Path, as_parquet: bool) -> None:
    columns = dict(result.influence)
    if not as_parquet:
        # Names of columns and files are users' text, which a spreadsheet must not run.
        columns = {csv_cell(name): values for name, values in columns.items()}
        if "file" in columns:
            files, places = np.unique(columns["file"], return_inverse=True)
            columns["file"] = np.array([*map(csv_cell, files)], object)[places]
    table = pa.table({name: pa.array(values, from_pandas=True) for name, values in columns.items()})
    if as_parquet:
        from pyarrow.parquet import write_table

        write_table(table, path)
    else:
        from pyarrow.csv import write_csv

        write_csv(table, path)
