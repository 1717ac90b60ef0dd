"""Open any supported file as a Table. Each format's library is imported only when it is needed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from ineqcli.errors import display_name
from ineqcli.notices import Notices
from ineqcli.reading.settings import FileSettings
from ineqcli.reading.table import Table
from ineqcli.reading.text.encoding import as_utf8
from ineqcli.reading.unpack import Scratch, damage_reported, unpack


@contextmanager
def open_table(path: str, wanted: Sequence[str], settings: FileSettings, notices: Notices) -> Iterator[Table]:
    """`wanted` are the column names that were typed; they help to find the header and the sheet."""
    with closing(Scratch()) as scratch:
        yield _open(path, wanted, settings, notices, scratch)


def _open(path: str, wanted: Sequence[str], settings: FileSettings, notices: Notices, scratch: Scratch) -> Table:
    plain, kind = unpack(path, scratch)
    name = display_name(path)
    if kind in ("Parquet", "Feather"):
        from ineqcli.reading.columnar import ColumnarTable

        return ColumnarTable(plain, kind, name, settings, notices)
    if kind == "Excel":
        from ineqcli.reading.excel import SheetTable

        return SheetTable(plain, name, wanted, settings, notices, scratch)
    if kind != "text":
        from ineqcli.reading.statistical import SasTable, SpssTable, StataTable

        return {"Stata": StataTable, "SPSS": SpssTable}.get(kind, SasTable)(plain, kind, name, settings, notices)
    from ineqcli.reading.text.delimited import TextTable

    with damage_reported(name, "delimited text"):
        return TextTable(as_utf8(plain, name, settings.encoding, scratch), name, wanted, settings, notices, scratch)
