"""Tables for a terminal or a pipe. A figure is never wrapped or cut."""

from __future__ import annotations

import io
from collections.abc import Iterator

from rich.console import Console
from rich.text import Text

from ineqcli.report import Report
from ineqcli.reporting.grid import Section
from ineqcli.reporting.inputs import data_lines
from ineqcli.reporting.notes import screen_notes
from ineqcli.reporting.sections import sections
from ineqcli.reporting.widths import GAP, cell_width, column_widths, fitted
from ineqcli.settings.output import Style

WIDEST_PROSE = 100
BOLD, PLAIN = "\x1b[1m", "\x1b[0m"


def render_table(result: Report, style: Style, width: int = 80, styled: bool = False) -> str:
    """The heading, the tables and the notes. `styled` sets titles and headers in bold."""
    blocks = [
        _wrapped(data_lines(result), width),
        *(list(_padded(block, styled)) for section in sections(result, style) for block in fitted(section, width)),
        _wrapped(screen_notes(result, style), width),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _wrapped(paragraphs: list[str], width: int) -> list[str]:
    """By rich, which knows the width of every script."""
    console, width = Console(file=io.StringIO()), min(width, WIDEST_PROSE)
    return [line.plain.rstrip() for text in paragraphs for line in Text(text).wrap(console, width, overflow="fold")]


def _padded(section: Section, styled: bool) -> Iterator[str]:
    """rich's own tables take a millisecond a row, which is too slow for a thousand groups."""
    widths = column_widths(section)

    def line(cells: list[str]) -> str:
        gaps = (" " * (width - cell_width(cell)) for cell, width in zip(cells, widths, strict=True))
        pieces = (
            cell + gap if place < section.labels else gap + cell
            for place, (cell, gap) in enumerate(zip(cells, gaps, strict=True))
        )
        return (" " * GAP).join(pieces).rstrip()

    for text in filter(None, (section.title, line(section.headers))):
        yield BOLD + text + PLAIN if styled else text
    yield "-" * (sum(widths) + GAP * (len(widths) - 1))
    for place, row in enumerate(section.rows):
        if place in section.panels:
            yield from ("", *filter(None, [section.panels[place]]))
        yield line(row)
