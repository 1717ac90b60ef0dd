"""Where each column stands in a line."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

ONE_KIND = "describes several kinds of record, or several lines to a record. Use a rectangular extract, or convert it."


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

    @property
    def end(self) -> int:
        return self.start + self.width


@dataclass(frozen=True)
class RecordLayout:
    """If it is `whole`, lines end where its last field does. No line should pass `longest`.

    `recoded` names what a script changes after reading; with `drops_rows`, it changes every figure.
    """

    fields: list[Field]
    skipped_lines: int = 0
    whole: bool = False
    recoded: frozenset[str] = frozenset()
    drops_rows: bool = False
    longest: int | None = None
