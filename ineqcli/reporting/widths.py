"""Fit tables to a width without cutting a figure."""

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
    return [
        replace(
            section,
            headers=[section.headers[at] for at in block],
            rows=[[row[at] for at in block] for row in section.rows],
        )
        for block in blocks
    ]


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

    groups: dict[str, list[list[str]]] = {}
    panels: dict[str, dict[int, str]] = {}
    # A bare amount would not say what it is.
    prefix, heading = "line " if section.headers[place] == "line" else "", ""
    for at, row in enumerate(section.rows):
        label, heading = row[place] and prefix + row[place], section.panels.get(at, heading)
        rows, own = groups.setdefault(label, []), panels.setdefault(label, {})
        if heading != next(reversed(own.values()), ""):
            own[len(rows)] = heading
        rows.append(without(row))
    breaks = tuple((at - 1, title) for at, title in section.breaks)
    return [
        Section(_titled(section, label), without(section.headers), rows, section.labels - 1, breaks, panels[label])
        for label, rows in groups.items()
    ]


def _titled(section: Section, more: str) -> str:
    return ": ".join(filter(None, (section.title, more)))
