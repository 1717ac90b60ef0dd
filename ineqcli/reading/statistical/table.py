"""What the statistical packages' files have in common. Value labels name the groups."""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from ineqcli.arrays import Array
from ineqcli.hushed import hushed
from ineqcli.notices import Notices
from ineqcli.reading.arrow import as_typed, decoded
from ineqcli.reading.statistical.dates import Calendar
from ineqcli.reading.table import Table
from ineqcli.reading.unpack import damage_reported
from ineqcli.settings.samples import FileSettings


@dataclass(frozen=True)
class Variable:
    """`values` are anything that Arrow takes. With a `calendar`, they are dates."""

    values: Any
    labels: dict[Any, str] = field(default_factory=dict)
    calendar: Calendar | None = None


class PackageTable(Table):
    """Subclasses list the columns, and read chosen ones."""

    def __init__(self, path: Path, kind: str, name: str, settings: FileSettings, notices: Notices) -> None:
        super().__init__(name, settings, notices)
        self.path, self.kind = path, kind
        with damage_reported(name, kind), hushed():
            self._is_numeric = self.describe()
        self.header = list(self._is_numeric)

    @abstractmethod
    def describe(self) -> dict[str, bool]:
        """Each column's name, and whether it holds plain numbers."""

    @abstractmethod
    def read(self, names: list[str]) -> dict[str, Variable]: ...

    def numeric_columns(self) -> list[str]:
        return [name for name in self.header if self._is_numeric[name]]

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        with damage_reported(self.name, self.kind), hushed():
            read = self.read(list(dict.fromkeys([*numbers, *labels])))
            self._variables = {name: replace(one, values=_chunked(one.values)) for name, one in read.items()}
        self.rows = len(next(iter(self._variables.values())).values)
        if self.settings.totals_row == "drop" and self.rows:
            self.rows, self.left_out["totals row"] = self.rows - 1, 1

    def column(self, name: str) -> Any:
        return self._variables[name].values.slice(0, self.rows)

    def value_labels(self, name: str) -> dict[Any, str]:
        return self._variables[name].labels

    def counts_periods(self, name: str) -> bool:
        calendar = self._variables[name].calendar
        return calendar is not None and calendar.is_period

    def numbers(self, name: str, missing_words: Sequence[str] | None = None, compact: bool = False) -> Array:
        if self._variables[name].calendar and not self.counts_periods(name):
            raise self.error("holds dates, not numbers. Choose a numeric column.", name)
        return super().numbers(name, missing_words, compact)

    def label_column(self, name: str) -> Any:
        if not self._variables[name].labels and not self._variables[name].calendar:
            return as_typed(self.column(name))
        indices, texts, _ = self._labelled(name)
        return pa.chunked_array([pa.DictionaryArray.from_arrays(indices, pa.array(texts, pa.string()))])

    def codes_of(self, name: str) -> dict[str, str]:
        if not self._variables[name].labels and not self._variables[name].calendar:
            return {}
        _, texts, plain = self._labelled(name)
        return {text.strip(): code for text, code in zip(texts, plain, strict=True) if text != code}

    def _labelled(self, name: str) -> tuple[Any, list[str], list[str]]:
        """Each row's place among the distinct values, their labels, and their codes as text."""
        variable, encoded = self._variables[name], as_typed(self.column(name)).combine_chunks().dictionary_encode()
        codes = encoded.dictionary.to_pylist()
        plain = [f"{code:.15g}" if isinstance(code, float) else str(code) for code in codes]
        if variable.calendar:
            texts = [variable.calendar.written(code) or text for code, text in zip(codes, plain, strict=True)]
        else:
            texts = [variable.labels.get(code) or text for code, text in zip(codes, plain, strict=True)]
            # Two codes that share a label are still two groups.
            uses = Counter(texts)
            texts = [f"{text} ({code})" if uses[text] > 1 else text for text, code in zip(texts, plain, strict=True)]
        return encoded.indices, texts, plain


def _chunked(values: Any) -> Any:
    column = values if isinstance(values, pa.ChunkedArray) else pa.array(values, from_pandas=True)
    return decoded(column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column]))


def recoded(value: Any, encoding: str, errors: str = "strict") -> Any:
    """Text that was read as Latin-1, which keeps every byte, in its true encoding. Anything else is left alone."""
    if not isinstance(value, str) or value.isascii():
        return value
    try:
        return value.encode("latin-1").decode(encoding, errors)
    except UnicodeError:
        return value
