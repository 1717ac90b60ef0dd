"""--join: another file's columns beside each row."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc

from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted, listing, quoted
from ineqcli.microdata.steps.combined import Combined, Piece
from ineqcli.microdata.steps.engine import ROW, query
from ineqcli.microdata.steps.keys import by_place, comparable, is_gap
from ineqcli.reading.arrow import from_numpy, to_numpy
from ineqcli.reading.table import MAIN, Table, folded
from ineqcli.rows import Step


def key_pairs(keys: str) -> list[tuple[str, str]]:
    """Our name and theirs, from id, id,year or ours=theirs."""
    pairs = [[name.strip() for name in pair.split("=")] for pair in keys.split(",")]
    if any(len(pair) > 2 or not all(pair) for pair in pairs):
        raise InputError(f"--join: {quoted(keys)} is not a list of keys. Write id, id,year or ours=theirs.")
    return [(pair[0], pair[-1]) for pair in pairs]


class Joined(Combined):
    """Every row of `inner` stays, in its order. A name that both have can be told apart as main.NAME and STEM.NAME."""

    def __init__(
        self,
        inner: Table,
        other: Table,
        path: str,
        stem: str,
        keys: str,
        defined: Collection[str],
        later: Collection[str],
    ) -> None:
        """The folded names that are `defined` before the join hide the other file's. Those defined `later` do not."""
        super().__init__(inner)
        self._other, self._stem, self._typed = other, stem, f"{path} on {keys}"
        pairs = key_pairs(keys)
        self._our_keys = [inner.resolve(ours, "--join") for ours, _ in pairs]
        self._their_keys = [other.resolve(theirs, "--join") for _, theirs in pairs]
        self._notes = [
            f"--join {path} matches on the file's own {quoted(key)}, which --define replaces only afterwards. To join "
            f"on the defined values, give them a new name, and write the key as NEW={their_key}."
            for key, their_key in zip(self._our_keys, self._their_keys, strict=True)
            if folded(key) in later
        ]
        alike = {b for a, b in zip(self._our_keys, self._their_keys, strict=True) if folded(a) == folded(b)}
        ours, theirs = set(inner.header), [name for name in other.header if name not in alike]
        theirs = [name for name in theirs if folded(name) not in defined]
        self._shared = ours.intersection(theirs)
        self.header = [*inner.header, *(name for name in theirs if name not in ours)]
        self._theirs = {name: name for name in theirs if name not in ours}
        self._ours: dict[str, str] = {}
        """Both give the name in its own table, by the name here."""

    def numeric_columns(self) -> list[str]:
        theirs = [name for name in self._other.numeric_columns() if name in self._theirs]
        return [name for name in self.inner.numeric_columns() + theirs if name not in self._our_keys + self._their_keys]

    def resolve(self, typed: str, option: str) -> str:
        prefix = f"{self._stem}."
        if folded(typed) not in map(folded, self.header) and "." in typed:
            if folded(typed).startswith(folded(prefix)):
                self._theirs[typed] = self._other.resolve(typed[len(prefix) :], option)
                return typed
            if typed.startswith(MAIN) or self._follows_a_join():
                self._ours[typed] = self.inner.resolve(typed, option)
                return typed
        return Table.resolve(self, typed, option)

    def _follows_a_join(self) -> bool:
        table = self.inner
        while isinstance(table, Combined) and not isinstance(table, Joined):
            table = table.inner
        return isinstance(table, Joined)

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        def ours(names: Sequence[str]) -> list[str]:
            return [self._ours.get(name, name) for name in names if name not in self._theirs]

        def theirs(names: Sequence[str]) -> list[str]:
            return [self._theirs.get(name, name) for name in names if name in self._theirs or name in self._shared]

        self.load_inner(ours(numbers), ours(labels) + self._our_keys)
        self._other.load(theirs(numbers), theirs(labels) + self._their_keys)
        self._other.require_rows()
        self._other.warn_of_left_out(self._other.left_out)
        self._match = self._matching_rows()
        matched = int(np.count_nonzero(self._match >= 0))
        self.steps += [*self._other.steps, Step("join", self._typed, matched, self.rows)]
        for name in self._shared.intersection([*numbers, *labels]):
            self._check_shared(name)

    def pieces(self, name: str) -> list[Piece]:
        if name in self._theirs:
            return [Piece(self._other, self._theirs[name], self._match)]
        return [Piece(self.inner, self._ours.get(name, name))]

    def sharing(self, name: str) -> Array | None:
        return self._match + 1 if name in self._theirs else super().sharing(name)

    def review(self, deciding: Sequence[str]) -> list[str]:
        self.inner.unused = self.unused
        notes = self.inner.review(deciding)
        self.excused = self.excused or self.inner.excused
        return [*notes, *self._notes]

    def _matching_rows(self) -> Array:
        pairs = zip(self._our_keys, self._their_keys, strict=True)
        ours, theirs = zip(*(comparable(self.inner.column(a), self._other.column(b)) for a, b in pairs), strict=True)
        self._refuse_repeats(theirs)
        sql = f"select ours.{ROW}, theirs.{ROW} from ours join theirs using ({', '.join(by_place(ours))})"
        rows, matches = query(sql, ours=by_place(ours), theirs=by_place(theirs))
        match = np.full(self.rows, -1)
        match[to_numpy(rows)] = to_numpy(matches)
        if len(rows) < self.rows:
            self._report_unmatched(match < 0, ours, theirs)
        return match

    def _refuse_repeats(self, keys: Sequence[Any]) -> None:
        named = by_place(keys)
        given = " and ".join(f"{name} is not null" for name in named)
        sql = f"select max({ROW}), count(*) from theirs where {given} group by {', '.join(named)} having count(*) > 1"
        rows, counts = map(to_numpy, query(sql, theirs=named))
        if len(rows):
            row = int(rows.min())
            raise self._other.error(
                f"the key {_written(keys, row)} is in {counts[rows.argmin()]:,} rows, and --join needs one row for "
                "each. Add keys, as in id,year; or make this the main file, and join the other to it.",
                ",".join(self._their_keys),
                row,
            )

    def _report_unmatched(self, unmatched: Array, ours: Sequence[Any], theirs: Sequence[Any]) -> None:
        count, row, other = int(np.count_nonzero(unmatched)), int(unmatched.argmax()), self._other
        keys = ",".join(self._our_keys)
        spare = set(map(folded, other.header)) - set(map(folded, self._their_keys))
        common = [name for name in self.inner.header if folded(name) in spare]
        remedy = "Check that it is the right key" + (f"; both files also have {listing(common, 4)}." if common else ".")
        remedy = " ".join([remedy, *self._notes])
        if count == self.rows:
            raise InputError(
                f"{self.name}: no row has a match in {other.name} (--join). Its {keys} starts with "
                f"{_written(ours, 0)}, and their {','.join(self._their_keys)} with {_written(theirs, 0)}. {remedy}"
            )
        text = (
            f"{counted(count, 'row')} of {self.rows:,} ({count / self.rows:.0%}) found no match in {other.name} on "
            f"{keys}, and lack its columns. The first is {self.place(row)}, with {_written(ours, row)}. {remedy}"
        )
        self.notices.add("unmatched-rows", self.name, text)

    def _check_shared(self, name: str) -> None:
        """A name in both files can be used as it is only where it makes no difference."""
        ours, theirs = comparable(self.inner.column(name), self._other.column(name))
        theirs = theirs.take(from_numpy(self._match, self._match < 0))
        unequal = to_numpy(pc.not_equal(ours, theirs).cast("int8"), null=0) > 0
        if (unequal | (is_gap(ours) & ~is_gap(theirs))).any():
            raise InputError(
                f"{self.name} and {self._other.name} both have a column {quoted(name)}, with different values. "
                f"Write {MAIN}{name} for the first, or {self._stem}.{name} for the second."
            )


def _written(keys: Sequence[Any], row: int) -> str:
    values = [key[row].as_py() for key in keys]
    return quoted(",".join("" if value is None else str(value) for value in values))
