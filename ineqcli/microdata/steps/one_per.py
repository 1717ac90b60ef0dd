"""--one-per: from people to households."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import counted, quoted
from ineqcli.microdata.columns import LATER_ROWS, ColumnSettings
from ineqcli.microdata.conditions import Condition
from ineqcli.microdata.filters import apply_filters
from ineqcli.microdata.money import read_money
from ineqcli.microdata.steps.combined import Combined, Piece
from ineqcli.microdata.steps.keys import as_key, first_alike, is_gap
from ineqcli.reading.table import Table
from ineqcli.rows import Step


class OnePer(Combined):
    """One row for each combination of the keys: the first that passes the filters.

    Where none passes, the first stays, outside every sample, so that the design and a relative line still have it.
    """

    def __init__(self, inner: Table, typed: ColumnSettings) -> None:
        super().__init__(inner)
        self._typed = typed
        keys = (*typed.one_per, *filter(None, [typed.implicate]))
        self._keys = list(dict.fromkeys(inner.resolve(key, "--one-per") for key in keys))
        self._waves = [inner.resolve(name, "--wave") for name in typed.wave]

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        self.load_inner(numbers, [*labels, *self._keys, *self._waves])
        keys = [as_key(self.inner.column(name)).values for name in self._keys]
        for name, key in zip(self._keys, keys, strict=True):
            self.inner.refuse(is_gap(key), name, "--one-per cannot tell whose row this is. Fill in the value.")
        self.first = first_alike([*keys, *(as_key(self.inner.column(name)).values for name in self._waves)])
        is_first = self.first == np.arange(self.rows)
        self._passing = self._passing_rows(is_first)
        chosen = np.arange(self.rows)
        chosen[self.first[self._passing][::-1]] = self._passing[::-1]
        self._chosen = chosen[self.first]
        self._kept = np.sort(chosen[is_first])
        if self.origins.span_files(self.first):
            text = (
                f"values of {', '.join(self._keys)} occur in several files, and only the earliest file's row was kept. "
                "If the files are years or countries, pass --wave file; otherwise add --one-per file."
            )
            self.notices.add("across-files", self.name, text)
        self.steps.append(Step("one-per", ",".join(self._keys), len(self._kept), self.rows))
        if len(self._kept) < self.rows:
            self.left_out[LATER_ROWS] = self.rows - len(self._kept)
        self.rows, self.origins = len(self._kept), replace(self.origins, kept=self._kept)

    def _passing_rows(self, is_first: Array) -> Array:
        typed, inner = self._typed, self.inner
        if not typed.where and not typed.if_:
            return np.arange(self.rows)
        conditions = [(one, inner.resolve(one.column, "--where")) for one in map(Condition.parse, typed.where)]
        # A bad cell in a later row is no fault: that row just does not pass.
        inner.unused, excused = ~is_first, inner.excused
        coded = {inner.resolve(name, "--income") for name in typed.income} & {name for _, name in conditions}
        amounts = {name: read_money(inner, name, typed.missing_codes) for name in coded}
        filtered = apply_filters(inner, typed.if_, conditions, amounts)
        inner.unused, inner.excused = None, excused
        return np.flatnonzero(~np.logical_or.reduce([*filtered.outside.values(), *filtered.gaps.values()]))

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
        differs = codes[self._passing] != codes[self._chosen[self._passing]]
        return len(np.unique(self.first[self._passing[differs]]))
