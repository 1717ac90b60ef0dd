"""--wide: samples down, and measures across."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ineqcli.report import Report, Series, sample_name
from ineqcli.reporting.estimates import (
    add_bounds,
    component_name,
    decimal_places,
    in_reading_order,
    outline,
    rank_range,
    sample_header,
)
from ineqcli.reporting.grid import Section, SectionBuilder
from ineqcli.reporting.strings import FLAGGED, STARS, SUPPRESSED, error, fixed, limit, stars, visible
from ineqcli.reporting.titles import line_title, measure_title
from ineqcli.rows import EstimateRow, starred_p_value
from ineqcli.settings.output import Style

FURTHER_KEYS = ("flag", "rank", "rank_lower", "rank_upper", "adjusted_p_value")
Heading = tuple[str, str | None]
"""A measure and its line."""


class Pivot(NamedTuple):
    """For each line of the table: its first row, its name, and the place of each column's row.

    A column is a measure or, if `waves` names their column, a wave or a change between two.
    """

    firsts: list[EstimateRow]
    names: list[str]
    lines: list[dict[str, int]]
    columns: list[str]
    waves: str | None


def _pivoted(rows: Sequence[EstimateRow], series: Series | None, paper: bool) -> Pivot:
    headings = list(dict.fromkeys((row.measure, row.line) for row in rows))
    points = [series.point(row.sample, row.baseline, row.contrast) for row in rows] if series else [None]
    cells = [point for point in points if point]
    is_series = len(headings) == 1 and len(cells) == len(points) and len({wave for _, wave in cells}) > 1
    if not is_series:
        names = dict(zip(headings, _names(headings, paper), strict=True))
        cells = [(sample_name(row), names[row.measure, row.line]) for row in rows]
    lines: dict[tuple[Any, ...], dict[str, int]] = {}
    for place, (row, (name, column)) in enumerate(zip(rows, cells, strict=True)):
        lines.setdefault((name, row.method, row.part and row.part.component), {})[column] = place
    columns = list(dict.fromkeys(column for _, column in cells))
    if is_series and series:
        # In the order of the waves, though the first series may lack some.
        order = {wave: place for place, wave in enumerate(series.waves)}
        columns.sort(key=lambda column: order.get(column, len(order)))
    firsts = [rows[min(own.values())] for own in lines.values()]
    return Pivot(
        firsts,
        [key[0] for key in lines],
        list(lines.values()),
        columns,
        series.column if is_series and series else None,
    )


def _names(headings: Sequence[Heading], paper: bool) -> list[str]:
    several_lines = len({line for _, line in headings} - {None}) > 1
    return [
        (measure_title(measure) if paper else measure)
        + (f" at {line_title(line) if paper else line}" if line and several_lines else "")
        for measure, line in headings
    ]


def wide_section(result: Report, style: Style, paper: bool) -> Section:
    rows = in_reading_order(result.estimates)
    places, pivot = decimal_places(rows, style.digits, result.in_percent), _pivoted(rows, result.series, paper)
    firsts, is_flagged = pivot.firsts, any(row.flag == "flagged" for row in rows)

    def cell(place: int | None) -> str:
        if place is None:
            return ""
        row, decimals = rows[place], places[place]
        if row.flag == "suppressed":
            return SUPPRESSED
        marks = FLAGGED * bool(row.flag) + (stars(starred_p_value(row)) if style.stars else "")
        marks = marks.ljust(0 if paper else len(STARS) * style.stars + is_flagged)
        if result.is_grouped and math.isnan(row.se) and not result.has_own_limits:
            return f"{fixed(row.estimate, decimals)}{marks}"
        ends = f"[{limit(row.lower, decimals)}, {limit(row.upper, decimals)}]"
        spread = ends if result.has_own_limits else f"({error(row.se, decimals)})"
        return f"{fixed(row.estimate, decimals)}{marks} {spread}"

    table, (names, panels) = SectionBuilder(), outline(firsts, pivot.names)
    table.label(sample_header(firsts, pivot.names, pivot.waves), names)
    table.label_if_varied("method", [row.method for row in firsts])
    table.label_if_given("component", [component_name(row, paper) for row in firsts if row.part])
    if not pivot.waves:
        add_bounds(table, firsts)
    for column in pivot.columns:
        table.cells(visible(column), (cell(cells.get(column)) for cells in pivot.lines))
        ranked = [rows[cells[column]] if column in cells else None for cells in pivot.lines]
        if any(row and rank_range(row) for row in ranked):
            table.cells(
                f"{visible(column)} rank",
                (
                    f"{row.ranks.rank} ({rank_range(row)})" if row and row.ranks and row.ranks.rank else ""
                    for row in ranked
                ),
            )
    if firsts[0].baseline is None and not pivot.waves:
        table.cells("n", ("" if row.baseline else f"{row.n:,}" for row in firsts))
    title = f"{_names([(rows[0].measure, rows[0].line)], paper)[0]}, by {pivot.waves}" if pivot.waves else ""
    return replace(table.section(title), panels=panels, wide=True)


def wide_records(result: Report, waves_across: bool = True) -> list[dict[str, Any]]:
    """For CSV: a column for each thing that tells lines apart, and two for each measure or wave."""
    pivot = _pivoted(result.estimates, result.series if waves_across else None, paper=False)
    labels, records = _labels(pivot), []
    for place, (first, cells) in enumerate(zip(pivot.firsts, pivot.lines, strict=True)):
        record: dict[str, Any] = {key: values[place] for key, values in labels.items()}
        ends: dict[str, Any] = {}
        for name in pivot.columns:
            own = result.estimates[cells[name]].record() if name in cells else {}
            record |= {name: own.get("estimate"), f"{name}_se": own.get("se")}
            ends |= {f"{name}_{end}": own.get(end) for end in ("lower", "upper") if result.has_own_limits}
            ends |= {f"{name}_{key}": own[key] for key in FURTHER_KEYS if key in own}
        sizes = {} if pivot.waves else {"n": first.n} | (first.ntile.record() if first.ntile else {})
        records.append(record | sizes | ends)
    return records


def wide_cells(result: Report) -> list[dict[str, int]]:
    """For each of `wide_records`, the place of each column's row among the estimates."""
    return _pivoted(result.estimates, result.series, paper=False).lines


def _labels(pivot: Pivot) -> dict[str, Sequence[str | None]]:
    firsts, across = pivot.firsts, (pivot.waves or "").casefold()
    labels: dict[str, Sequence[str | None]] = {
        key: values
        for key in ("file", "income", "method")
        if key != across and len(set(values := [getattr(row, key) for row in firsts])) > 1
    }

    def is_between_series(row: EstimateRow) -> bool:
        return bool(pivot.waves and row.baseline and firsts[0].baseline is None)

    if any(row.breakdown for row in firsts):
        labels["breakdown"] = [row.breakdown for row in firsts]
    for by in dict.fromkeys(name for row in firsts for name in row.group if name.casefold() != across):
        taken = by in (*labels, *pivot.columns, "n", "baseline", "contrast", "component", "measure", "estimate")
        labels[f"by_{by}" if taken else by] = [
            None if is_between_series(row) else row.group.get(by, "all") for row in firsts
        ]
    labels = labels or {"sample": pivot.names if pivot.waves else [row.sample for row in firsts]}
    if any(map(is_between_series, firsts)):
        labels["series"] = pivot.names
    if not pivot.waves and any(row.baseline for row in firsts):
        labels["baseline"] = [row.baseline for row in firsts]
    if not pivot.waves and any(row.contrast for row in firsts):
        labels["contrast"] = [row.contrast for row in firsts]
    if firsts[0].part:
        labels["component"] = [row.part.component if row.part else None for row in firsts]
    return labels
