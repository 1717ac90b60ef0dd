"""Where each column stands in a line."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

ONE_KIND = "describes several kinds of record, or several lines to a record. Use a rectangular extract, or convert it."
SEVERAL_LINES = "describes several lines to a record. Use an extract with one line to a record, or convert it."


class BadLayout(Exception):
    """The cause and the remedy. The caller adds the file."""


@dataclass(frozen=True)
class Field:
    """`start` counts from 0. `decimals` are implied in a number that has no point. An `obstacle` bars reading it."""

    name: str
    start: int
    width: int
    is_text: bool = False
    decimals: int = 0
    labels: dict[Any, str] = field(default_factory=dict)
    obstacle: str | None = None
    missing: tuple[tuple[float, float], ...] = ()
    """Ranges of values that the layout declares missing."""
    decimal_mark: str | None = None
    """Of an informat such as COMMA9.2, in which the other mark only groups digits."""
    shift: int = 0
    """The power of ten that a script divides every value by, whether or not it has a point."""

    @property
    def end(self) -> int:
        return self.start + self.width


@dataclass(frozen=True)
class Change:
    """A statement that is not run, and the columns that it may change. None is any column, or the set of rows."""

    statement: str
    columns: frozenset[str] | None = None


@dataclass(frozen=True)
class Comparison:
    field: Field
    operator: str
    value: float | str


Condition = list[list[Comparison]]
"""It holds where every comparison of any one list does."""


@dataclass(frozen=True)
class RecordLayout:
    """If it is `whole`, lines end where its last field does. No line should pass `longest`.

    Only lines that meet the `condition` are rows. A script stops reading at `last_line`.
    """

    fields: list[Field]
    skipped_lines: int = 0
    whole: bool = False
    longest: int | None = None
    changes: list[Change] = field(default_factory=list)
    condition: Condition | None = None
    last_line: int | None = None

    @property
    def width(self) -> int:
        return max(one.end for one in self.fields)
