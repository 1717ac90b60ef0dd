"""SAS and SPSS files, through pyreadstat. It skips deleted rows, and decodes only the columns that are named."""

from __future__ import annotations

import codecs
import mmap
import re
from pathlib import Path
from typing import Any

import pyreadstat

from ineqcli.notices import Notices
from ineqcli.reading.members import choose
from ineqcli.reading.statistical.dates import Calendar, sas_calendar, spss_calendar
from ineqcli.reading.statistical.table import PackageTable, Variable, recoded
from ineqcli.reading.unpack import Scratch, damage_reported
from ineqcli.settings.samples import FileSettings

READERS: dict[str, Any] = {
    "SAS": pyreadstat.read_sas7bdat,
    "SAS transport": pyreadstat.read_xport,
    "SPSS": pyreadstat.read_sav,
    "SPSS portable": pyreadstat.read_por,
}
CARD = 80
"""A transport file is made of records of this many bytes."""


class ReadstatTable(PackageTable):
    def _read(self, **options: Any) -> tuple[Any, Any, str | None]:
        """The frame, what the file says of it, and the true encoding of its text if that came as Latin-1.

        Python decodes a declared encoding, so that it takes the same names as for any other file.
        """

        def attempt(**more: Any) -> tuple[Any, Any]:
            return READERS[self.kind](str(self.path), disable_datetime_conversion=True, **options, **more)

        if self.kind == "SPSS portable":
            return *attempt(), None
        if self.settings.encoding:
            return *attempt(encoding="ISO-8859-1"), self.settings.encoding
        try:
            return *attempt(), None
        except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
            if not isinstance(error, UnicodeDecodeError) and "convert string" not in str(error):
                raise
        # Text was cut in the middle of a character, or is not in the encoding that the file states.
        return *attempt(encoding="ISO-8859-1"), "guess"

    def _text(self, value: Any, encoding: str | None) -> Any:
        if encoding != "guess":
            return recoded(value, encoding, "replace") if encoding else value
        if not isinstance(value, str) or value.isascii():
            return value
        try:
            # An incremental decoder holds back a character that was cut off.
            whole = codecs.getincrementaldecoder("utf-8")().decode(value.encode("latin-1"))
        except UnicodeError:
            return value
        # A transport file states no encoding, and a last byte alone is as likely a letter of Latin-1.
        return value if self.kind == "SAS transport" and whole.isascii() else whole

    def _calendar(self, about: Any, name: str) -> Calendar | None:
        if about.readstat_variable_types[name] == "string":
            return None
        return (sas_calendar if self.kind.startswith("SAS") else spss_calendar)(
            about.original_variable_types[name] or ""
        )

    def describe(self) -> dict[str, bool]:
        _, about, encoding = self._read(metadataonly=True)
        self._about = about
        self._stored_names = {self._text(name, encoding): name for name in about.column_names}
        return {
            name: about.readstat_variable_types[stored] != "string" and not self._calendar(about, stored)
            for name, stored in self._stored_names.items()
        }

    def read(self, names: list[str]) -> dict[str, Variable]:
        stored = [self._stored_names[name] for name in names]
        # A name outside ASCII is spelled another way in each encoding that is tried.
        frame, about, encoding = self._read(usecols=stored if "".join(stored).isascii() else None)
        if (promised := self._about.number_rows or 0) > len(frame):
            raise ValueError(f"it has {len(frame)} of its {promised} rows")
        found = {}
        for column in frame.columns:
            if (name := self._text(column, encoding)) in names:
                values, labels = frame[column], about.variable_value_labels.get(column, {})
                if about.readstat_variable_types[column] == "string":
                    values = values.map(lambda value: self._text(value, encoding)) if encoding else values
                else:
                    values = values.astype(float)
                labels = {self._text(code, encoding): self._text(label, encoding) for code, label in labels.items()}
                found[name] = Variable(values, labels, self._calendar(about, column))
        return {name: found[name] for name in names}


class TransportTable(ReadstatTable):
    """pyreadstat would take a second dataset for rows of the first, so the one wanted is copied out first."""

    def __init__(self, path: Path, name: str, settings: FileSettings, notices: Notices, scratch: Scratch) -> None:
        with damage_reported(name, "SAS transport"), path.open("rb") as file:
            if path.stat().st_size % CARD:
                raise ValueError("it ends in the middle of a record")
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole:
                starts = _cards(whole, rb"MEMB(ER|V8) +HEADER RECORD!{7}.{32}HEADER RECORD\*{7}DSC")
                if not starts:
                    raise ValueError("it holds no dataset")
                width = 32 if whole[20:25] == b"LIBV8" else 8
                names = [
                    whole[at : at + width].decode("latin-1").strip()
                    for at in (start + 2 * CARD + 8 for start in starts)
                ]
                place = choose(names, settings.member, name, "dataset")
                if len(starts) > 1:
                    path, end = scratch.path(), [*starts, len(whole)][place + 1]
                    path.write_bytes(whole[: starts[0]] + whole[starts[place] : end])
        super().__init__(path, "SAS transport", name, settings, notices)
        self.member = names[place] if len(starts) > 1 else None

    def read(self, names: list[str]) -> dict[str, Variable]:
        variables = super().read(names)
        used = len(variables[names[0]].values) * sum(self._about.variable_storage_width.values())
        with self.path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole:
            first_row = _cards(whole, rb"OBS(V8)? +HEADER RECORD!{7}")[0] + CARD
            if whole[first_row + used :].strip(b" \0"):
                raise ValueError("it ends in the middle of a row")
        return variables


def _cards(whole: mmap.mmap, title: bytes) -> list[int]:
    """Where the header records of one kind begin."""
    found = re.finditer(rb"HEADER RECORD\*{7}" + title, whole, re.DOTALL)
    return [start for start in map(re.Match.start, found) if not start % CARD]
