"""A table whose columns are pieces of other tables. Each is still typed, and its faults placed, by its own reader."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.reading.arrow import decoded, from_numpy
from ineqcli.reading.labels import Labels
from ineqcli.reading.numerals import plain_number
from ineqcli.reading.table import Table


class Piece(NamedTuple):
    """A column of `table`: whole, or else its `rows`, where -1 stands for no row."""

    table: Table
    name: str
    rows: Array | None = None

    def picked(self, values: Array, gap: float) -> Array:
        if self.rows is None:
            return values
        return np.where(self.rows < 0, gap, values[self.rows]) if (self.rows < 0).any() else values[self.rows]

    def pass_on(self, unused: Array | None) -> None:
        """Tell the table which of its rows serve no row that is used."""
        if self.rows is None:
            self.table.unused = unused
            return
        wanted = self.rows if unused is None else self.rows[~unused]
        self.table.unused = np.bincount(wanted[wanted >= 0], minlength=self.table.rows) == 0


class Combined(Table):
    """One step over `inner`, whose name, rows and columns it has unless it says otherwise."""

    def __init__(self, inner: Table) -> None:
        super().__init__(inner.name, inner.settings, inner.notices)
        self.inner, self.header, self.header_hint = inner, inner.header, inner.header_hint
        self.has_header, self.title_lines, self.member = inner.has_header, inner.title_lines, inner.member

    @abstractmethod
    def pieces(self, name: str) -> list[Piece]:
        """From the top down."""

    def load_inner(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        self.inner.load(numbers, labels if numbers or labels else self.inner.header[:1])
        self.inner.require_rows()
        self.rows, self.left_out, self.steps = self.inner.rows, dict(self.inner.left_out), list(self.inner.steps)
        self.origins = self.inner.origins

    def _spans(self, name: str) -> Iterator[tuple[Piece, slice]]:
        start = 0
        for piece in self.pieces(name):
            size = piece.table.rows if piece.rows is None else len(piece.rows)
            yield piece, slice(start, start + size)
            start += size

    def numeric_columns(self) -> list[str]:
        return self.inner.numeric_columns()

    def resolve(self, typed: str, option: str) -> str:
        return self.inner.resolve(typed, option)

    def place(self, row: int) -> str:
        return self.inner.place(row)

    def error(self, text: str, column: str, row: int | None = None) -> InputError:
        spans = list(self._spans(column)) if column in self.header else []
        for piece, span in spans:
            if row is None and len(spans) == 1:
                return piece.table.error(text, piece.name)
            if row is not None and span.start <= row < span.stop:
                own = row - span.start if piece.rows is None else int(piece.rows[row - span.start])
                if own >= 0:
                    return piece.table.error(text, piece.name, own)
                text = f"has no match in {piece.table.name} (--join), so {text}"
        return super().error(text, column, row)

    def column(self, name: str) -> Any:
        columns = []
        for piece in self.pieces(name):
            column = piece.table.column(piece.name)
            columns.append(column if piece.rows is None else column.take(from_numpy(piece.rows, piece.rows < 0)))
        if len({column.type for column in columns}) > 1:
            columns = [decoded(column).cast(pa.string()) for column in columns]
        return pa.chunked_array([chunk for column in columns for chunk in column.chunks], columns[0].type)

    def numbers(self, name: str, missing_words: Sequence[str] | None = None, compact: bool = False) -> Array:
        found = []
        for piece, span in self._spans(name):
            piece.pass_on(None if self.unused is None else self.unused[span])
            values = piece.table.numbers(piece.name, missing_words, compact)
            if missing_words is not None:
                piece.table.check_total(piece.name, values)
            if self.unused is not None:
                self.excused = self.excused or piece.table.excused
            found.append(piece.picked(values, np.nan))
        return found[0] if len(found) == 1 else np.concatenate(found)

    def check_total(self, name: str, values: Array) -> None:
        """Each file was checked for itself, as its numbers were read."""

    def labels(self, name: str) -> Labels:
        pieces, places, codes = self.pieces(name), dict[str, int](), []
        for piece in pieces:
            own = piece.table.labels(piece.name)
            if len(pieces) > 1:
                own = Labels(own.codes, self._with_borrowed_labels(name, piece, own.levels))
            picked = piece.picked(own.codes, -1)
            if len(pieces) == 1 and piece.rows is None:
                return own
            # In order of first appearance, as in a prepared file: seeded draws of PSUs follow that order.
            first = np.full(len(own.levels) + 1, len(picked))
            np.minimum.at(first, picked, np.arange(len(picked)))
            held = np.argsort(first[:-1])[: np.count_nonzero(first[:-1] < len(picked))]
            recode = np.full(len(own.levels) + 1, -1)
            recode[held] = [places.setdefault(own.levels[code], len(places)) for code in held.tolist()]
            codes.append(recode[picked])
        return Labels(np.concatenate(codes), list(places))

    def _with_borrowed_labels(self, name: str, piece: Piece, levels: list[str]) -> list[str]:
        """A code that only another file labels is the same group."""
        own = piece.table.value_labels(piece.name)
        others = {code: label for code, label in self.value_labels(name).items() if code not in own}
        named = set(own.values())
        if not others:
            return levels
        return [
            level if level in named else others.get(level) or others.get(plain_number(level), level) for level in levels
        ]

    def value_labels(self, name: str) -> dict[Any, str]:
        """Less those on which files disagree."""
        each = [piece.table.value_labels(piece.name) for piece in self.pieces(name)]
        merged = {code: label for one in each for code, label in one.items()}
        if all(one in (merged, {}) for one in each):
            return merged
        disputed = {label for one in each for code, label in one.items() if merged[code] != label}
        disputed |= {merged[code] for one in each for code, label in one.items() if merged[code] != label}
        return {code: label for code, label in merged.items() if label not in disputed}

    def codes_of(self, name: str) -> dict[str, str]:
        return {label: code for piece in self.pieces(name) for label, code in piece.table.codes_of(piece.name).items()}

    def is_single(self, name: str) -> bool:
        return any(piece.table.is_single(piece.name) for piece in self.pieces(name))

    def counts_periods(self, name: str) -> bool:
        return any(piece.table.counts_periods(piece.name) for piece in self.pieces(name))

    def sharing(self, name: str) -> Array | None:
        piece, *others = self.pieces(name)
        return None if others or piece.rows is not None else piece.table.sharing(piece.name)

    def is_free_of_codes(self, name: str) -> bool:
        return all(piece.table.is_free_of_codes(piece.name) for piece in self.pieces(name))
