"""Fit tables to a width without cutting a figure."""

from itertools import groupby

from rich.cells import cell_len

from ineqcli.reporting.sections import Section

GAP = 2


def cell_width(cell: str) -> int:
    return len(cell) if cell.isascii() else cell_len(cell)


def column_widths(section: Section) -> list[int]:
    return [max(map(cell_width, column)) for column in zip(section.headers, *section.rows, strict=True)]


def fitted(section: Section, width: int) -> list[Section]:
    """While a table is too wide, its first column becomes a title over each run of rows."""
    widths, moved = column_widths(section), 0
    if section.labels == len(widths):
        return [section]
    while moved < section.labels and sum(widths[moved:]) + GAP * (len(widths) - moved - 1) > width:
        moved += 1
    return [
        Section(
            ": ".join(filter(None, (section.title, *labels))),
            section.headers[moved:],
            [row[moved:] for row in rows],
            section.labels - moved,
        )
        for labels, rows in groupby(section.rows, key=lambda row: row[:moved])
    ]
