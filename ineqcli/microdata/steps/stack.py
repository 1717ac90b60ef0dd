"""--stack: several files as one, each under the last."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from ineqcli.errors import InputError, listing
from ineqcli.microdata.columns import FILE
from ineqcli.microdata.steps.combined import Combined, Piece
from ineqcli.reading.arrow import from_labels
from ineqcli.reading.origins import Origins
from ineqcli.reading.table import Table, folded
from ineqcli.rows import Step


class Added(Table):
    """A column that --stack adds to one file."""

    def __init__(self, table: Table, values: Any) -> None:
        super().__init__(table.name, table.settings, table.notices)
        self.rows, self._values = table.rows, values

    def numeric_columns(self) -> list[str]:
        return []

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        pass

    def column(self, name: str) -> Any:
        return pa.chunked_array([self._values])


class Stacked(Combined):
    """Columns are matched by name, as typed names are. One that is used must be in every file.

    A file may lack all the columns that match the pattern `optional`, and they are then blank in its rows.
    """

    def __init__(
        self, tables: Sequence[Table], paths: Sequence[str], stems: Sequence[str], optional: str | None = None
    ) -> None:
        super().__init__(tables[0])
        self._tables, self._paths, self._stems = tables, paths, stems
        self._blank = {table: _all_absent(optional, table, tables) for table in tables}
        self.name = listing([table.name for table in tables], 3)
        self.header = list(tables[0].header)
        for table in [*tables[1:], None]:
            known = set(map(folded, self.header))
            self.header += [name for name in (table.header if table else [FILE]) if folded(name) not in known]

    def resolve(self, typed: str, option: str) -> str:
        name = Table.resolve(self, typed, option)
        for table in self._tables:
            if name in self._blank[table]:
                continue
            if folded(name) != FILE:
                table.resolve(name, f"{option}, under --stack")
            elif FILE in map(folded, table.header):
                raise InputError(f"{table.name}: has a column '{FILE}' of its own, and --stack adds one. Rename it.")
        return name

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        for table in self._tables:
            absent = {FILE, *self._blank[table]}
            own = [[table.resolve(one, "--stack") for one in names if one not in absent] for names in (numbers, labels)]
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
            stems = zip(self._tables, self._stems, strict=True)
            return [
                Piece(Added(table, from_labels(np.zeros(table.rows, np.int32), [stem])), name) for table, stem in stems
            ]
        return [
            Piece(Added(table, pa.nulls(table.rows, pa.float64())), name)
            if name in self._blank[table]
            else Piece(table, table.resolve(name, "--stack"))
            for table in self._tables
        ]

    def place(self, row: int) -> str:
        file, own = map(int, self.origins.of(np.array(row)))
        return f"{self._tables[file].place(own)} of {self._tables[file].name}"


class OfEachInput(Stacked):
    """The files that --join takes for the stacked inputs. Their column `file` names the input, and is a further key."""

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        super().load(numbers, labels)
        self.steps = [step for step in self.steps if step.step != "stack"]


def _all_absent(pattern: str | None, table: Table, tables: Sequence[Table]) -> set[str]:
    """The other tables' columns that match, if this one has none. A bad pattern is reported where it is used."""
    with suppress(re.error, OverflowError):
        if pattern is not None:
            matches = re.compile(pattern, re.IGNORECASE).fullmatch
            if not any(matches(name.strip()) for name in table.header):
                return {name for other in tables for name in other.header if matches(name.strip())}
    return set()
