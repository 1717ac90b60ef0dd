"""--stack: several files as one, each under the last."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ineqcli.errors import InputError, listing
from ineqcli.microdata.steps.combined import Combined, Piece
from ineqcli.reading.arrow import from_labels
from ineqcli.reading.origins import Origins
from ineqcli.reading.stems import file_labels
from ineqcli.reading.table import Table, folded
from ineqcli.rows import Step

FILE = "file"


class Stem(Table):
    """The column that --stack adds to one file."""

    def __init__(self, table: Table, stem: str) -> None:
        super().__init__(table.name, table.settings, table.notices)
        self.rows, self._stem = table.rows, stem

    def numeric_columns(self) -> list[str]:
        return []

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        pass

    def column(self, name: str) -> Any:
        return pa.chunked_array([from_labels(np.zeros(self.rows, np.int32), [self._stem])])


class Stacked(Combined):
    """Columns are matched by name, as typed names are. One that is used must be in every file."""

    def __init__(self, tables: Sequence[Table], paths: Sequence[str]) -> None:
        super().__init__(tables[0])
        self._tables, self._paths = tables, paths
        self.name = listing([table.name for table in tables], 3)
        self.header = list(tables[0].header)
        for table in [*tables[1:], None]:
            known = set(map(folded, self.header))
            self.header += [name for name in (table.header if table else [FILE]) if folded(name) not in known]

    def resolve(self, typed: str, option: str) -> str:
        name = Table.resolve(self, typed, option)
        for table in self._tables:
            if folded(name) != FILE:
                table.resolve(name, f"{option}, under --stack")
            elif FILE in map(folded, table.header):
                raise InputError(f"{table.name}: has a column '{FILE}' of its own, and --stack adds one. Rename it.")
        return name

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        for table in self._tables:
            own = [[table.resolve(name, "--stack") for name in names if name != FILE] for names in (numbers, labels)]
            table.load(own[0], own[1] if any(own) else table.header[:1])
            table.require_rows()
        sizes = [table.rows for table in self._tables]
        self.rows = sum(sizes)
        self.left_out = dict(sum((Counter(table.left_out) for table in self._tables), Counter[str]()))
        self.origins = Origins(tuple(self._paths), np.cumsum([0, *sizes[:-1]]))
        self.steps = [step for table in self._tables for step in table.steps]
        self.steps += [Step("stack", path, size, self.rows) for path, size in zip(self._paths, sizes, strict=True)]

    def pieces(self, name: str) -> list[Piece]:
        if name == FILE:
            stems = file_labels(self._paths)
            return [Piece(Stem(table, stem), name) for table, stem in zip(self._tables, stems, strict=True)]
        return [Piece(table, table.resolve(name, "--stack")) for table in self._tables]

    def place(self, row: int) -> str:
        file, own = map(int, self.origins.of(np.array(row)))
        return f"{self._tables[file].place(own)} of {self._tables[file].name}"
