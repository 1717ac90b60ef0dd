"""Open any supported file as a Table. Each format's library is imported only when it is needed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ineqcli.errors import InputError, display_name, quoted
from ineqcli.notices import Notices
from ineqcli.reading.fixed.signs import codebook_beside
from ineqcli.reading.members import SeveralMembers
from ineqcli.reading.table import Table
from ineqcli.reading.text.encoding import as_utf8
from ineqcli.reading.unpack import Scratch, damage_reported, unpack
from ineqcli.settings.samples import FileSettings
from ineqcli.sources import split_part, table_in


@contextmanager
def open_table(path: str, wanted: Sequence[str], settings: FileSettings, notices: Notices) -> Iterator[Table]:
    """`wanted` are the column names that were typed; they help to find the header and the sheet."""
    if (frame := table_in(path)) is not None:
        from ineqcli.reading.frames import frame_table

        _refuse_what_does_not_apply("in-memory", path, settings)
        yield frame_table(frame, str(path), settings, notices)
        return
    with closing(Scratch()) as scratch:
        path, part = split_part(path)
        if part and settings.member:
            raise InputError(f"{path}::{part}: already names its part. Leave out --member.")
        found, name = unpack(path, scratch, settings.member or part), display_name(path)
        if found.member is not None:
            name, settings, part = f"{name}, {quoted(found.member)}", settings.replace(member=None), None
        if part is not None:
            named: dict[str, Any] = {{"Excel": "sheet", "text": "layout"}.get(found.kind, "member"): part}
            settings = settings.replace(**named)
        if found.kind == "text" and settings.layout is None and settings.delimiter is None:
            settings = settings.replace(layout=codebook_beside(path, found.path))
        _refuse_what_does_not_apply(found.kind, name, settings)
        try:
            table = _open(found.path, found.kind, name, wanted, settings, notices, scratch)
        except SeveralMembers as error:
            raise InputError(f"{error} Unzip the archive first.") if found.member else error from None
        table.member = ", ".join(filter(None, (found.member, table.member))) or None
        yield table


def _refuse_what_does_not_apply(kind: str, name: str, settings: FileSettings) -> None:
    if settings.member is not None and kind not in ("SAS transport", "R"):
        remedy = "Use --sheet." if kind == "Excel" else "Leave it out."
        raise InputError(f"{name}: --member is for zip archives, SAS transport files and R files. {remedy}")
    if settings.layout is not None and kind != "text":
        raise InputError(f"{name}: is {kind} data, and --layout is for fixed-width text. Leave it out.")
    if settings.encoding not in (None, "utf-8", "ascii") and kind == "SPSS portable":
        raise InputError(f"{name}: a portable file states its own characters. Leave out --encoding.")


def _open(
    path: Path, kind: str, name: str, wanted: Sequence[str], settings: FileSettings, notices: Notices, scratch: Scratch
) -> Table:
    if kind in ("Parquet", "Feather"):
        from ineqcli.reading.columnar import columnar_file

        return columnar_file(path, kind, name, settings, notices)
    if kind == "Excel":
        from ineqcli.reading.excel import SheetTable

        return SheetTable(path, name, wanted, settings, notices, scratch)
    if kind == "Stata":
        from ineqcli.reading.statistical.stata import StataTable

        return StataTable(path, kind, name, settings, notices)
    if kind == "R":
        from ineqcli.reading.statistical.r import RTable

        return RTable(path, kind, name, settings, notices)
    if kind != "text":
        from ineqcli.reading.statistical.readstat import ReadstatTable, TransportTable

        if kind == "SAS transport":
            return TransportTable(path, name, settings, notices, scratch)
        return ReadstatTable(path, kind, name, settings, notices)
    if settings.layout is not None:
        from ineqcli.reading.fixed.table import FixedTable

        with damage_reported(name, "fixed-width text"):
            as_utf8(path, name, settings.encoding, scratch)  # For its checks. Positions are those of the file itself.
            return FixedTable(path, settings.layout, name, settings, notices)
    from ineqcli.reading.text.delimited import TextTable

    with damage_reported(name, "delimited text"):
        return TextTable(as_utf8(path, name, settings.encoding, scratch), name, wanted, settings, notices, scratch)
