"""Parquet files and folders, and Feather. A column is read when it is asked for, and not kept."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from ineqcli.notices import Notices
from ineqcli.reading.arrow import decoded
from ineqcli.reading.table import Table
from ineqcli.reading.unpack import damage_reported
from ineqcli.settings.samples import FileSettings

Opened = tuple[Any, int, Callable[[str], Any]]
"""A schema, the number of rows, and what reads a column."""


class ColumnarTable(Table):
    def __init__(self, opened: Opened, kind: str, name: str, settings: FileSettings, notices: Notices) -> None:
        super().__init__(name, settings, notices)
        self._kind, (self._schema, self.rows, self._read) = kind, opened
        self.header = self._schema.names
        if settings.totals_row == "drop" and self.rows:
            self.rows -= 1
            self.left_out["totals row"] = 1

    def numeric_columns(self) -> list[str]:
        return [field.name for field in self._schema if _is_numeric(field.type) and not field.name.startswith("__")]

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        if isinstance(self._read, _ParquetColumns):
            self._read.wanted = [name for name in numbers if name in self.header]

    def column(self, name: str) -> Any:
        with damage_reported(self.name, self._kind):
            column = self._read(name)
            column.validate(full=True)
            if len(column) != self.rows + sum(self.left_out.values()):
                raise ValueError(f"column {name} has {len(column)} rows")
            column = column.slice(0, self.rows)
            return decoded(column)


def columnar_file(path: Path, kind: str, name: str, settings: FileSettings, notices: Notices) -> ColumnarTable:
    with damage_reported(name, kind):
        if not path.is_dir():
            return ColumnarTable((_feather if kind == "Feather" else _parquet)(path), kind, name, settings, notices)
        from ineqcli.reading.folders import ParquetFolder

        folder = ParquetFolder(path)
        table = ColumnarTable((folder.schema, folder.rows, folder.read), kind, name, settings, notices)
        table.member = folder.summary
        return table


def _is_numeric(kind: Any) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _parquet(path: Path) -> Opened:
    import pyarrow.parquet as parquet

    file = parquet.ParquetFile(path, page_checksum_verification=True)
    return file.schema_arrow, file.metadata.num_rows, _ParquetColumns(file)


class _ParquetColumns:
    """Of many `wanted` columns, a few are read ahead, since Arrow decodes each on a thread of its own."""

    AT_ONCE = 8

    def __init__(self, file: Any) -> None:
        self._file, self.wanted = file, list[str]()
        self._ahead: dict[str, Any] = {}

    def __call__(self, name: str) -> Any:
        if name not in self._ahead:
            is_one_of_many = len(self.wanted) > self.AT_ONCE and name in self.wanted
            names = self.wanted[self.wanted.index(name) :][: self.AT_ONCE] if is_one_of_many else [name]
            table = self._file.read(list(dict.fromkeys(names)))
            self._ahead = {one: table[one] for one in names}
        return self._ahead.pop(name)


def _feather(path: Path) -> Opened:
    import pyarrow.feather as feather

    with path.open("rb") as file:
        old = file.read(4) == b"FEA1"
    schema = feather.read_table(path).schema if old else pa.ipc.open_file(str(path)).schema
    rows = feather.read_table(path, [0]).num_rows
    return schema, rows, lambda name: feather.read_table(path, [name])[name]
