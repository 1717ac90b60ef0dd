"""Stata, SAS and SPSS files, through pandas and pyreadstat. Value labels name the groups."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ineqcli.errors import missing_extra
from ineqcli.notices import Notices
from ineqcli.reading.arrow import as_typed
from ineqcli.reading.settings import FileSettings
from ineqcli.reading.table import Table
from ineqcli.reading.unpack import damage_reported

CHUNK_ROWS = 50_000
XPORT_ZERO = 16.0**-65
"""What pandas makes of a zero in a SAS transport file."""


class FrameTable(Table):
    """Subclasses give the first rows, and chosen columns with their value labels."""

    def __init__(self, path: Path, kind: str, name: str, settings: FileSettings, notices: Notices) -> None:
        super().__init__(name, settings, notices)
        self.path, self.kind = path, kind
        with damage_reported(name, kind), warnings.catch_warnings(action="ignore"):
            self._first = self.first_rows()
        self.header = list(self._first.columns)

    def first_rows(self) -> Any:
        raise NotImplementedError

    def read(self, names: list[str]) -> tuple[Any, dict[str, dict[Any, str]]]:
        raise NotImplementedError

    def numeric_columns(self) -> list[str]:
        return [name for name in self.header if self._first[name].dtype.kind in "iuf"]

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        with damage_reported(self.name, self.kind), warnings.catch_warnings(action="ignore"):
            frame, self._value_labels = self.read(list(dict.fromkeys([*numbers, *labels])))
            if self.settings.totals_row == "drop" and len(frame):
                frame, self.left_out["totals row"] = frame.iloc[:-1], 1
            self._columns = {name: _chunked(frame[name]) for name in frame.columns}
        self.rows = len(frame)

    def column(self, name: str) -> Any:
        return self._columns[name]

    def value_labels(self, name: str) -> dict[Any, str]:
        return self._value_labels.get(name, {})

    def label_column(self, name: str) -> Any:
        column, names = as_typed(self._columns[name]), self.value_labels(name)
        if not names:
            return column
        encoded = column.combine_chunks().dictionary_encode()
        codes = encoded.dictionary.to_pylist()
        plain = [f"{code:.15g}" if isinstance(code, float) else str(code) for code in codes]
        texts = [names.get(code) or text for code, text in zip(codes, plain, strict=True)]
        repeated = pd.Series(texts, dtype=object).duplicated(keep=False)
        # Two codes that share a label are still two groups.
        texts = [
            f"{text} ({code})" if twice else text for text, code, twice in zip(texts, plain, repeated, strict=True)
        ]
        return pa.chunked_array([pa.DictionaryArray.from_arrays(encoded.indices, pa.array(texts, pa.string()))])


def _chunked(series: Any) -> Any:
    column = pa.array(series, from_pandas=True)
    return column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])


class StataTable(FrameTable):
    def _reader(self, **options: Any) -> Any:
        return pd.read_stata(self.path, iterator=True, convert_categoricals=False, convert_dates=False, **options)

    def first_rows(self) -> Any:
        with self._reader() as reader:
            try:
                return reader.read(1)
            except StopIteration:
                return pd.DataFrame(columns=list(reader.variable_labels()))

    def read(self, names: list[str]) -> tuple[Any, dict[str, dict[Any, str]]]:
        with self._reader() as reader:
            sets = reader.value_labels()
            # pandas has no public link from a variable to its label set or its format, nor a public row count.
            formats = dict(zip(reader._varlist, reader._fmtlist, strict=True))
            set_of, promised = dict(zip(reader._varlist, reader._lbllist, strict=True)), reader._nobs
        with self._reader(columns=names, chunksize=CHUNK_ROWS) as reader:
            frame = pd.concat(list(reader) if promised else [self._first[names]])
        if len(frame) != promised:
            raise ValueError(f"it has {len(frame)} of its {promised} rows")
        for name in names:
            if formats[name].startswith(("%td", "%d")):
                frame[name] = pd.to_datetime(frame[name], unit="D", origin="1960-01-01")
        return frame, {name: sets.get(set_of[name], {}) for name in names}


class SasTable(FrameTable):
    def _reader(self) -> Any:
        transport = self.kind != "SAS"
        if transport and self.path.stat().st_size % 80:
            raise ValueError("it ends in the middle of a record")
        encoding = self.settings.encoding or ("latin-1" if transport else "infer")
        return pd.read_sas(
            self.path, format="xport" if transport else "sas7bdat", encoding=encoding, chunksize=CHUNK_ROWS
        )

    def first_rows(self) -> Any:
        with self._reader() as reader:
            return reader.read(1)

    def read(self, names: list[str]) -> tuple[Any, dict[str, dict[Any, str]]]:
        with self._reader() as reader:
            frame = pd.concat([chunk[names] for chunk in reader])
            if self.kind == "SAS":
                if len(frame) != reader.row_count:
                    raise ValueError(f"it has {len(frame)} of its {reader.row_count} rows")
                return frame, {}
            with self.path.open("rb") as file:
                file.seek(reader.record_start + len(frame) * reader.record_length)
                if file.read().strip(b" \0"):
                    raise ValueError("it ends in the middle of a row")
        return frame.replace(XPORT_ZERO, 0.0), {}


class SpssTable(FrameTable):
    def _read_sav(self, **options: Any) -> Any:
        try:
            import pyreadstat
        except ImportError:
            raise missing_extra(f"{self.name}: reading SPSS files", "spss", "pyreadstat") from None
        return pyreadstat.read_sav(str(self.path), encoding=self.settings.encoding, **options)

    def first_rows(self) -> Any:
        return self._read_sav(row_limit=1)[0]

    def read(self, names: list[str]) -> tuple[Any, dict[str, dict[Any, str]]]:
        frame, about = self._read_sav(usecols=names)
        return frame, about.variable_value_labels
