"""--wide: samples down, and measures across."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ineqcli.report import Report, sample_name
from ineqcli.reporting.estimates import component_name, contrast_panels, decimal_places, in_reading_order, sample_header
from ineqcli.reporting.grid import Section, SectionBuilder
from ineqcli.reporting.strings import STARS, error, fixed, stars, visible
from ineqcli.reporting.titles import line_title, measure_title
from ineqcli.rows import EstimateRow
from ineqcli.settings.output import Style

Heading = tuple[str, str | None]
"""A measure and its line."""


def _pivoted(rows: Sequence[EstimateRow]) -> tuple[list[EstimateRow], list[Heading], list[dict[Heading, int]]]:
    """The first row of each line of the table; the columns; and for each line, the place of each column's row."""
    lines: dict[tuple[Any, ...], dict[Heading, int]] = {}
    for place, row in enumerate(rows):
        key = row.sample, row.baseline, row.method, row.part and row.part.component
        lines.setdefault(key, {})[row.measure, row.line] = place
    headings = list(dict.fromkeys((row.measure, row.line) for row in rows))
    return [rows[min(cells.values())] for cells in lines.values()], headings, list(lines.values())


def _names(headings: Sequence[Heading], paper: bool) -> list[str]:
    several_lines = len({line for _, line in headings} - {None}) > 1
    return [
        (measure_title(measure) if paper else measure)
        + (f" at {line_title(line) if paper else line}" if line and several_lines else "")
        for measure, line in headings
    ]


def wide_section(result: Report, style: Style, paper: bool) -> Section:
    rows = in_reading_order(result.estimates)
    places, (firsts, headings, lines) = decimal_places(rows, style.digits), _pivoted(rows)

    def cell(place: int | None) -> str:
        if place is None:
            return ""
        row, decimals = rows[place], places[place]
        marks = stars(row.p_value).ljust(0 if paper else len(STARS)) if style.stars else ""
        return f"{fixed(row.estimate, decimals)}{marks} ({error(row.se, decimals)})"

    table = SectionBuilder()
    table.label(sample_header(rows), map(sample_name, firsts))
    table.label_if_varied("method", [row.method for row in firsts])
    table.label_if_given("component", [component_name(row, paper) for row in firsts if row.part])
    for heading, name in zip(headings, _names(headings, paper), strict=True):
        table.cells(visible(name), (cell(cells.get(heading)) for cells in lines))
    if firsts[0].baseline is None:
        table.cells("n", ("" if row.baseline else f"{row.n:,}" for row in firsts))
    return replace(table.section(), panels=contrast_panels(firsts), wide=True)


def wide_records(result: Report) -> list[dict[str, Any]]:
    """For CSV: a column for each thing that tells lines apart, and two for each measure."""
    firsts, headings, lines = _pivoted(result.estimates)
    names = _names(headings, paper=False)
    labels: dict[str, list[str | None]] = {
        key: values
        for key in ("file", "income", "method")
        if len(set(values := [getattr(row, key) for row in firsts])) > 1
    }
    for by in dict.fromkeys(name for row in firsts for name in row.group):
        taken = by in (*labels, *names, "n", "baseline", "contrast", "component", "measure", "estimate")
        labels[f"by_{by}" if taken else by] = [row.group.get(by, "all") for row in firsts]
    labels = labels or {"sample": [row.sample for row in firsts]}
    if any(row.baseline for row in firsts):
        labels["baseline"] = [row.baseline for row in firsts]
    if any(row.contrast for row in firsts):
        labels["contrast"] = [row.contrast for row in firsts]
    if firsts[0].part:
        labels["component"] = [row.part.component if row.part else None for row in firsts]
    records = []
    for place, (first, cells) in enumerate(zip(firsts, lines, strict=True)):
        record: dict[str, Any] = {key: values[place] for key, values in labels.items()}
        for heading, name in zip(headings, names, strict=True):
            own = result.estimates[cells[heading]].record() if heading in cells else {}
            record |= {name: own.get("estimate"), f"{name}_se": own.get("se")}
        records.append(record | {"n": first.n})
    return records
