"""--one-per: from people to households."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import counted, quoted
from ineqcli.microdata.columns import LATER_ROWS
from ineqcli.microdata.steps.combined import Combined, Piece
from ineqcli.microdata.steps.keys import as_key, first_alike, is_gap
from ineqcli.reading.table import Table
from ineqcli.rows import Step


class OnePer(Combined):
    """The first row of each combination of the `keys`."""

    def __init__(self, inner: Table, keys: Sequence[str]) -> None:
        super().__init__(inner)
        self._keys = list(dict.fromkeys(inner.resolve(key, "--one-per") for key in keys))

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        self.load_inner(numbers, [*labels, *self._keys])
        keys = [as_key(self.inner.column(name)).values for name in self._keys]
        for name, key in zip(self._keys, keys, strict=True):
            self.inner.refuse(is_gap(key), name, "--one-per cannot tell whose row this is. Fill in the value.")
        self._first = first_alike(keys)
        self._kept = np.flatnonzero(self._first == np.arange(self.rows))
        if self.origins.span_files(self._first):
            text = (
                f"values of {', '.join(self._keys)} occur in several files, and only the earliest file's row was kept. "
                "For one row in each file, add --one-per file."
            )
            self.notices.add("across-files", self.name, text)
        self.steps.append(Step("one-per", ",".join(self._keys), len(self._kept), self.rows))
        if len(self._kept) < self.rows:
            self.left_out[LATER_ROWS] = self.rows - len(self._kept)
        self.rows, self.origins = len(self._kept), replace(self.origins, kept=self._kept)

    def pieces(self, name: str) -> list[Piece]:
        return [Piece(self.inner, name, self._kept)]

    def place(self, row: int) -> str:
        return self.inner.place(int(self._kept[row]))

    def review(self, deciding: Sequence[str]) -> list[str]:
        Piece(self.inner, "", self._kept).pass_on(self.unused)
        notes = self.inner.review(deciding)
        if self.unused is not None:
            self.excused = self.excused or self.inner.excused
        for name in dict.fromkeys(deciding):
            if count := self._varying(name):
                notes.append(
                    f"{quoted(name)} varies within {counted(count, 'value')} of {', '.join(self._keys)}, and "
                    "--one-per took the first row's. To keep a row for each of its values, add it to --one-per; to "
                    "combine them, --define a sum or a maximum."
                )
        return notes

    def _varying(self, name: str) -> int:
        codes: Array = first_alike([as_key(self.inner.column(name)).values])
        return len(np.unique(self._first[codes != codes[self._first]]))
