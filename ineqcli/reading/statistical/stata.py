"""Stata files, through pandas, which reads whole blocks of rows where pyreadstat reads a cell at a time."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd
from pandas.io.stata import StataReader

from ineqcli.hushed import hushed
from ineqcli.lazy import lazy
from ineqcli.reading.statistical.dates import stata_calendar
from ineqcli.reading.statistical.table import PackageTable, Variable, recoded

CHUNK_ROWS = 50_000


class _Reader(StataReader):  # type: ignore[misc]
    """pandas falls back on Latin-1 for a short string that is not UTF-8. This does so for a long one, a strL."""

    _encoding: str
    GSO: dict[str, str]

    def _read_strls(self) -> None:
        try:
            super()._read_strls()
        except UnicodeDecodeError:
            stated, self._encoding = self._encoding, "latin-1"
            super()._read_strls()
            self._encoding = stated
            self.GSO = {key: self._decode(text.encode("latin-1")) for key, text in self.GSO.items()}


class StataTable(PackageTable):
    """pandas reads text as Latin-1 unless it is the UTF-8 of Stata 14 on. --encoding says what it really is."""

    def _reader(self, **options: Any) -> Any:
        return _Reader(self.path, convert_categoricals=False, convert_dates=False, **options)

    def _text(self, value: Any) -> Any:
        return recoded(value, self.settings.encoding) if self.settings.encoding and self._is_legacy else value

    @lazy
    def _is_legacy(self) -> bool:
        """Whether the file is from before Stata 14, or was saved by it with text that was never translated."""
        with self.path.open("rb") as file:
            if not re.match(rb"<stata_dta><header><release>(11[89]|12)", file.read(40)):
                return True
        with hushed("always", record=True) as seen:
            with self._reader() as reader:
                reader.value_labels()
            # A reader that has given its labels passes over the long strings.
            with self._reader(chunksize=CHUNK_ROWS) as reader:
                for _ in reader:
                    pass
        return any(issubclass(warning.category, UnicodeWarning) for warning in seen)

    def describe(self) -> dict[str, bool]:
        with self._reader() as reader:
            try:
                self._first = reader.read(1)
            except StopIteration:
                self._first = pd.DataFrame(columns=list(reader.variable_labels()))
        self._stored_names = {self._text(name): name for name in self._first.columns}
        return {name: self._first[stored].dtype.kind in "iuf" for name, stored in self._stored_names.items()}

    def read(self, names: list[str]) -> dict[str, Variable]:
        stored = [self._stored_names[name] for name in names]
        with self._reader() as reader:
            sets = reader.value_labels()
            # pandas has no public link from a variable to its label set or its format, nor a public row count.
            formats = dict(zip(reader._varlist, reader._fmtlist, strict=True))
            set_of, promised = dict(zip(reader._varlist, reader._lbllist, strict=True)), reader._nobs
        with self._reader(columns=stored, chunksize=CHUNK_ROWS) as reader:
            frame = pd.concat(list(reader) if promised else [self._first[stored]])
        if len(frame) != promised:
            raise ValueError(f"it has {len(frame)} of its {promised} rows")

        def variable(name: str) -> Variable:
            if frame[name].dtype.kind not in "iuf":
                return Variable(frame[name].map(self._text) if self.settings.encoding else frame[name])
            labels = {code: self._text(label) for code, label in sets.get(set_of[name], {}).items()}
            return Variable(frame[name], labels, stata_calendar(formats[name]))

        return dict(zip(names, map(variable, stored), strict=True))
