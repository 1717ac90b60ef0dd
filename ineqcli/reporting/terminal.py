"""Tables for a terminal or a pipe. A figure is never wrapped or cut."""

from __future__ import annotations

import io
from collections.abc import Iterator

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ineqcli.reporting.sections import Section, data_lines, sections
from ineqcli.reporting.strings import visible
from ineqcli.reporting.widths import GAP, cell_width, column_widths, fitted
from ineqcli.result import Result

WIDEST_PROSE = 100
MOST_STYLED_ROWS = 100
"""rich takes about a millisecond a row, so longer tables are padded directly."""

RULED = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def render_table(result: Result, digits: int | None, width: int = 80, styled: bool = False) -> str:
    output = io.StringIO()
    console = Console(file=output, width=10_000, force_terminal=styled, markup=False, emoji=False, highlight=False)
    blocks = [block for section in sections(result, digits) for block in fitted(section, width)]
    plain = sum(len(block.rows) for block in blocks) > MOST_STYLED_ROWS

    def prose(lines: list[str]) -> None:
        for line in lines:
            output.write(
                "\n".join(part.plain for part in Text(line).wrap(console, min(width, WIDEST_PROSE), overflow="fold"))
                + "\n"
            )

    prose(data_lines(result))
    for block in blocks:
        output.write("\n")
        if plain:
            output.writelines(_padded(block))
        else:
            if block.title:
                console.print(Text(block.title, "bold"))
            console.print(_rich_table(block))
    output.write("\n")
    prose([visible(note) for note in result.notes])
    return "\n".join(line.rstrip() for line in output.getvalue().split("\n")).strip("\n") + "\n"


def _rich_table(section: Section) -> Table:
    table = Table(box=RULED, show_edge=False, pad_edge=False, padding=(0, GAP - 1, 0, 0))
    for place, header in enumerate(section.headers):
        table.add_column(Text(header), justify="left" if place < section.labels else "right", no_wrap=True)
    for row in section.rows:
        table.add_row(*map(Text, row))
    return table


def _padded(section: Section) -> Iterator[str]:
    widths = column_widths(section)

    def line(cells: list[str]) -> str:
        gaps = (" " * (width - cell_width(cell)) for cell, width in zip(cells, widths, strict=True))
        pieces = (
            cell + gap if place < section.labels else gap + cell
            for place, (cell, gap) in enumerate(zip(cells, gaps, strict=True))
        )
        return (" " * GAP).join(pieces) + "\n"

    if section.title:
        yield section.title + "\n"
    yield line(section.headers)
    yield "-" * (sum(widths) + GAP * (len(widths) - 1)) + "\n"
    yield from map(line, section.rows)
