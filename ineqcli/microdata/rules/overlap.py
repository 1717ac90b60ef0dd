"""Samples that are each weighted to the whole population, and so count it twice when they are used together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ineqcli.arrays import Array
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.microdata.rules.adapted import Adapted
from ineqcli.microdata.rules.usage import Usage, mentions
from ineqcli.microdata.steps.combined import Combined, Piece
from ineqcli.reading.numerals import plain_number
from ineqcli.reading.table import Table
from ineqcli.settings.rules import Overlap


class Watched(Combined):
    """Lies over all the steps, since only there is it known which rows of the `files` are used."""

    def __init__(self, inner: Table, files: Sequence[Adapted], typed: ColumnSettings) -> None:
        super().__init__(inner)
        self._files, self._typed = files, typed

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        self.load_inner(numbers, labels)

    def pieces(self, name: str) -> list[Piece]:
        return [Piece(self.inner, name)]

    def review(self, deciding: Sequence[str]) -> list[str]:
        self.inner.unused = self.unused
        notes = self.inner.review(deciding)
        self.excused = self.excused or self.inner.excused
        used = np.arange(self.rows) if self.unused is None else np.flatnonzero(~self.unused)
        for rule in self._typed.rules.overlap:
            if not self._keeps_apart(rule.column):
                self._warn(rule, *self.origins.of(used))
        return notes

    def _keeps_apart(self, column: str) -> bool:
        """By groups, or by a weight that was made with the column."""
        typed = self._typed
        names = [*typed.wave, *(() if typed.overall else typed.by), *filter(None, [typed.weight])]
        return any(mentions(text, column) for text in (*names, *Usage(typed).behind(names)))

    def _warn(self, rule: Overlap, places: Array, own_rows: Array) -> None:
        samples: set[float | str] = set()
        untold = False
        for place, file in enumerate(self._files):
            rows, holds = own_rows[places == place], file.holds(rule.when)
            rows = rows if holds is None else rows[holds[rows]]
            if (name := file.find(rule.column)) is None:
                untold |= holds is not None and len(rows) > 0
                continue
            labels = file.labels(name)
            levels = [labels.levels[code] for code in np.unique(labels.codes[rows]) if code >= 0]
            samples.update(level if (number := plain_number(level)) is None else number for level in levels)
        if untold:
            remedy = f"The file has no column {rule.column} to tell them apart: get it again with that column."
        elif len(samples) > 1:
            remedy = f"Pick one with --where or --if on {rule.column}, or pass --by {rule.column}."
        else:
            return
        text = (
            f"the rows with {rule.when} hold more than one sample, each weighted to the whole population, so "
            f"everyone is counted more than once. {remedy} {rule.advice}"
        )
        self.notices.add("overlapping-samples", self.name, text.rstrip())
