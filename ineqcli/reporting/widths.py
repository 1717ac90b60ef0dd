"""Fit tables to a width without cutting a figure."""

from bisect import bisect
from dataclasses import replace

from rich.cells import cell_len

from ineqcli.reporting.grid import ROBUST, Section

GAP = 2


def cell_width(cell: str) -> int:
    return len(cell) if cell.isascii() else cell_len(cell)


def column_widths(section: Section) -> list[int]:
    return [
        max(map(len if "".join(column).isascii() else cell_len, column))
        for column in zip(section.headers, *section.rows, strict=True)
    ]


def fitted(section: Section, width: int) -> list[Section]:
    """Tables that fit, by the first of these steps that is enough.

    A label that all rows share goes into the title. Columns that may stand apart get a table of their own. A label
    becomes a title over its rows, the one with the fewest values first, unless that leaves tables of one row.
    """
    widths = column_widths(section)
    if section.labels == len(widths) or sum(widths) + GAP * (len(widths) - 1) <= width:
        return [section]
    if section.wide:
        return _in_blocks(section, widths, width)
    values = [len({row[place] for row in section.rows}) for place in range(section.labels)]
    if section.panels:
        values[0] = len(section.rows)  # Its labels mean nothing away from their headings.
    fewest = min(values, default=0)
    can_title = fewest == 1 or 0 < 2 * fewest <= len(section.rows)
    # The robust interval belongs beside the usual one, if there is any other way.
    cuts = [cut for cut in section.breaks if cut[1] != ROBUST or not can_title]
    if cuts and fewest != 1:
        cut = next((cut for cut in cuts if cut[1] != ROBUST), cuts[0])
        return [table for half in _parted(section, *cut) for table in fitted(half, width)]
    if not can_title:
        return [section]
    return [table for part in _by_label(section, values.index(fewest)) for table in fitted(part, width)]


def _in_blocks(section: Section, widths: list[int], width: int) -> list[Section]:
    """As many columns as fit, and then the labels again."""
    labels = list(range(section.labels))
    blocks = [labels.copy()]
    for place in range(section.labels, len(widths)):
        if len(blocks[-1]) > len(labels) and sum(widths[one] + GAP for one in blocks[-1]) + widths[place] > width:
            blocks.append(labels.copy())
        blocks[-1].append(place)
    if len(blocks) > 1 and section.headers[-1] == "n" and len(blocks[-1]) == len(labels) + 1 < len(blocks[-2]):
        blocks[-1].insert(-1, blocks[-2].pop())  # Sizes alone would be a table of nothing.
    return [_of_columns(section, block) for block in blocks]


def _of_columns(section: Section, columns: list[int]) -> Section:
    """Without the rows that have no figure there."""
    kept = [place for place, row in enumerate(section.rows) if any(row[at] for at in columns[section.labels :])]
    rows = [[section.rows[place][at] for at in columns] for place in kept]
    return replace(
        section, headers=[section.headers[at] for at in columns], rows=rows, panels=_panels_of(section, kept)
    )


def _panels_of(section: Section, kept: list[int]) -> dict[int, str]:
    """The headings of some of its rows."""
    starts, panels, last = sorted(section.panels), {}, ""
    for new, old in enumerate(kept if starts else ()):
        heading = section.panels[starts[at - 1]] if (at := bisect(starts, old)) else ""
        if heading != last:
            panels[new] = last = heading
    return panels


def _parted(section: Section, at: int, title: str) -> tuple[Section, Section]:
    def rest(cells: list[str]) -> list[str]:
        return cells[: section.labels] + cells[at:]

    return (
        Section(
            section.title,
            section.headers[:at],
            [row[:at] for row in section.rows],
            section.labels,
            tuple(cut for cut in section.breaks if cut[0] < at),
            section.panels,
        ),
        Section(
            _titled(section, title),
            rest(section.headers),
            [*map(rest, section.rows)],
            section.labels,
            (),
            section.panels,
        ),
    )


def _by_label(section: Section, place: int) -> list[Section]:
    def without(cells: list[str]) -> list[str]:
        return cells[:place] + cells[place + 1 :]

    groups: dict[str, list[int]] = {}
    # A bare amount would not say what it is.
    prefix = "line " if section.headers[place] == "line" else ""
    for at, row in enumerate(section.rows):
        groups.setdefault(row[place] and prefix + row[place], []).append(at)
    headers, breaks = without(section.headers), tuple((at - 1, title) for at, title in section.breaks)
    return [
        Section(
            _titled(section, label),
            headers,
            [without(section.rows[at]) for at in own],
            section.labels - 1,
            breaks,
            _panels_of(section, own),
        )
        for label, own in groups.items()
    ]


def _titled(section: Section, more: str) -> str:
    return ": ".join(filter(None, (section.title, more)))
