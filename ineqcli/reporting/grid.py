"""A table as titled rows of text cells, which the terminal, Markdown and LaTeX all draw."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ineqcli.reporting.strings import fixed, visible

ROBUST = "Robust interval"
INDENT = "  "


@dataclass(frozen=True)
class Section:
    """The first `labels` columns are text, and the rest figures.

    `breaks` are where a table that is too wide may be cut, each with a title for the columns from there on.
    `panels` are headings within the table, by the row that each stands over; an empty one only ends the last. In a
    `wide` one, every column of figures stands alone, and a cell is an estimate with its error in brackets.
    """

    title: str
    headers: list[str]
    rows: list[list[str]]
    labels: int
    breaks: tuple[tuple[int, str], ...] = ()
    panels: Mapping[int, str] = field(default_factory=dict)
    wide: bool = False


class SectionBuilder:
    """A section in the making, a column at a time. Labels come first."""

    def __init__(self) -> None:
        self._headers: list[str] = []
        self._cells: list[list[str]] = []
        self._labels = 0
        self._breaks: list[tuple[int, str]] = []

    def label(self, header: str, texts: Iterable[str | None]) -> None:
        self.cells(header, [visible(text or "") for text in texts])
        self._labels += 1

    def label_if_given(self, header: str, texts: list[str | None]) -> None:
        if any(text is not None for text in texts):
            self.label(header, texts)

    def label_if_varied(self, header: str, texts: Sequence[str | None]) -> None:
        if len(set(texts)) > 1:
            self.label(header, texts)

    def figures(self, header: str, values: Iterable[float], decimals: int) -> None:
        self.cells(header, [fixed(value, decimals) for value in values])

    def cells(self, header: str, cells: Iterable[str]) -> None:
        self._headers.append(header)
        self._cells.append(list(cells))

    def may_part_here(self, title: str) -> None:
        self._breaks.append((len(self._headers), title))

    def section(self, title: str = "") -> Section:
        return Section(
            visible(title),
            self._headers,
            [*map(list, zip(*self._cells, strict=True))],
            self._labels,
            tuple(self._breaks),
        )


def paper_header(header: str) -> str:
    """With a capital, unless it is a symbol or a name such as wave_1."""
    if header in ("n", "t", "z", "p", "df") or "_" in header:
        return header
    return re.sub(r"\bse$", "SE", header[:1].upper() + header[1:] if header != "se" else header)
