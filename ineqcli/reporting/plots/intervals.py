"""Estimates with their intervals, a panel for each measure."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from textwrap import fill
from typing import Any

from matplotlib.figure import Figure

from ineqcli.report import Report, percent, sample_name
from ineqcli.reporting.estimates import CONTRASTS, decimal_places, in_reading_order
from ineqcli.reporting.percent import is_in_percent
from ineqcli.reporting.plots.canvas import COLOURS, GREY, grouped, measure_name, panels, short
from ineqcli.reporting.plots.trends import Trend, draw_trend, over_lines, trend_of
from ineqcli.reporting.strings import fixed, limit
from ineqcli.rows import EstimateRow

MOST_NAMED_ROWS, LONGEST_NAME, TITLE_WIDTH = 60, 60, 42
RULE = "#cccccc"
ALIKE_WITHIN = 5
NAMES = {"robust": "robust ", "logit": "logit ", "korn-graubard": "Korn-Graubard "}


def plot_intervals(result: Report) -> Figure:
    rows = [row for row in in_reading_order(result.estimates) if math.isfinite(row.estimate)]
    parts = result.command == "decompose"
    kind = "bands" if result.command == "lorenz-test" else f"{NAMES.get(result.interval, '')}intervals"
    caption = f"Estimates with {percent(result.level)} {kind}"
    if result.is_grouped and all(math.isnan(row.lower) for row in rows):
        rows = [
            replace(row, lower=row.robust.robust_lower, upper=row.robust.robust_upper) for row in rows if row.robust
        ]
    if result.is_of_a_population:
        caption = "Estimates, with the range that other incomes which fit the table give"
    caption += ". Hollow points are flagged" * any(row.flag for row in rows)
    by_measure = grouped(rows, lambda row: (row.measure, row.baseline is None, row.contrast))
    curves = [None if parts else over_lines(group) for group in by_measure]
    if not any(curves) and not parts and len(rows) > 1 and len({*map(sample_name, rows)}) == 1:
        return _one_sample(rows, caption, result)
    groups, trends = [], list[Trend | None]()
    for own, curve in zip(by_measure, curves, strict=True):
        for group in [own] if curve else grouped(own, lambda row: (row.line, parts and sample_name(row))):
            groups.append(group)
            trends.append(curve or (None if parts else trend_of(group, result)))
    tallest = max(8 if trend else min(len(group), MOST_NAMED_ROWS) for group, trend in zip(groups, trends, strict=True))
    longest = max(len(short(sample_name(row), LONGEST_NAME)) for row in rows)
    figure, axes = panels(
        len(groups),
        height=1.2 + (0.26 if tallest <= 25 else 0.17) * tallest,
        across=3 if longest < 30 else 2,
        width=max(4, 2.8 + 0.06 * longest),
    )
    for panel, group, trend in zip(axes, groups, trends, strict=False):
        first = group[0]
        if trend:
            draw_trend(panel, trend)
        else:
            names = [row.part.component if row.part else sample_name(row) for row in group]
            _draw(panel, group, [short(name, LONGEST_NAME) for name in names], parts)
            _part_breakdowns(panel, group)
        is_curve = len({row.line for row in group}) > 1
        name = measure_name(replace(first, line=None) if is_curve else first)
        panel.set_title(fill(name + _subtitle(group, parts, None if is_curve else trend), TITLE_WIDTH))
        (panel.set_ylabel if trend else panel.set_xlabel)(_unit(first, result))
        for value, dashes in _references(group, result, bool(trend)):
            (panel.axhline if trend else panel.axvline)(value, color=GREY, linewidth=0.8, linestyle=dashes)
    figure.supxlabel(caption, fontsize=9)
    return figure


def _unit(row: EstimateRow, result: Report) -> str:
    if row.contrast and row.contrast != "difference-of-differences":
        return "Percent" if "percent" in row.contrast else "Ratio"
    unit = result.units.get(row.measure, "index")
    if is_in_percent(row, result.in_percent):
        return "Percentage points" if row.baseline else "Percent" if unit == "share" else "Index x 100"
    if unit == "money":
        incomes = {one.income for one in result.estimates}
        return f"In the unit of {short(row.income) if len(incomes) == 1 and row.income else 'the income'}"
    return {"share": "Share, as a fraction", "people": "Sum of the weights"}.get(unit, unit.capitalize())


def _references(rows: Sequence[EstimateRow], result: Report, is_trend: bool) -> Iterator[tuple[float, str]]:
    """No change, the null that was tested, and the whole."""
    first = rows[0]
    if first.baseline is not None or first.part:
        yield int(first.contrast == "ratio"), "-"
    is_tested = any(math.isfinite(row.p_value) for row in rows) and "difference-of" not in (first.contrast or "")
    if result.null is not None and is_tested:
        yield result.null * (100 if is_in_percent(first, result.in_percent) else 1), "-"
    wholes = [row for row in rows if row.sample in result.wholes and row.baseline is None and not row.part]
    if len(wholes) == 1 and not is_trend:
        yield wholes[0].estimate, "--"


def _part_breakdowns(panel: Any, rows: Sequence[EstimateRow]) -> None:
    for place, (last, row) in enumerate(pairwise(rows)):
        if last.breakdown != row.breakdown:
            panel.axhline(place + 0.5, color=RULE, linewidth=0.8)


def _subtitle(rows: Sequence[EstimateRow], parts: bool, trend: Trend | None) -> str:
    first = rows[0]
    if parts:
        return f", {short(sample_name(first))}"
    if first.baseline is None:
        return ""
    return f", {CONTRASTS[first.contrast].lower()}{_against(trend) if trend else ''}"


def _against(trend: Trend) -> str:
    """What a line of contrasts was taken from, unless its legend says."""
    word, first = " to " if trend.points[0].row.contrast == "ratio" else " from ", trend.points[0]
    if first.row.contrast and first.row.contrast.startswith("difference-of") or re.search(" (-|/|vs) ", first.series):
        return f": {short(first.series)}" if len(trend.lines) == 1 else ""
    if any(len({point.row.baseline for point in line}) > 1 for line in trend.lines):
        return f"{word}the one before"
    pieces = (first.row.baseline or "").split("/")
    shared = [piece for piece in pieces if all(piece in (one.row.baseline or "").split("/") for one in trend.points)]
    return word + short("/".join(shared))


def _one_sample(rows: Sequence[EstimateRow], caption: str, result: Report) -> Figure:
    """All measures in one panel. Where their scales differ, each interval is in percent of its estimate."""
    if len(rows) > MOST_NAMED_ROWS:
        rows, caption = rows[:MOST_NAMED_ROWS], f"{caption}: the first {MOST_NAMED_ROWS} of {len(rows):,}"
    figure, (panel,) = panels(1, height=1.0 + 0.3 * len(rows), width=7)
    sizes = [abs(row.estimate) for row in rows]
    if max(sizes) <= (100 if result.in_percent else 1) or max(sizes) <= ALIKE_WITHIN * min(sizes):
        _draw(panel, rows, [*map(measure_name, rows)], bars=False)
        panel.set_xlabel("; ".join(dict.fromkeys(_unit(row, result) for row in rows)))
        for value, dashes in _references(rows[:1], result, is_trend=True):
            panel.axvline(value, color=GREY, linewidth=0.8, linestyle=dashes)
    else:
        _draw(panel, [*map(_in_percent, rows)], [*map(measure_name, rows)], bars=False)
        panel.set_xlabel("Percent of the estimate, below and above it")
    figures = [
        f"{fixed(row.estimate, places)}  [{limit(row.lower, places)}, {limit(row.upper, places)}]"
        for row, places in zip(rows, decimal_places(rows, None, result.in_percent), strict=True)
    ]
    beside = panel.secondary_yaxis("right")
    beside.set_yticks(range(len(rows)), figures)
    beside.tick_params(length=0)
    beside.spines["right"].set_visible(False)
    panel.set_title(short(rows[0].sample))
    figure.supxlabel(caption, fontsize=9)
    return figure


def _in_percent(row: EstimateRow) -> EstimateRow:
    unit = abs(row.estimate) / 100 or math.nan
    return replace(row, estimate=0.0, lower=(row.lower - row.estimate) / unit, upper=(row.upper - row.estimate) / unit)


def _draw(panel: Any, rows: Sequence[EstimateRow], names: list[str], bars: bool) -> None:
    places, estimates = range(len(rows)), [row.estimate for row in rows]
    if bars:
        colours = [
            "#9ecae1" if row.part and row.part.component_kind in ("group", "source") else "#c8c8c8" for row in rows
        ]
        panel.barh(places, estimates, color=colours, height=0.65)
    bounded = [(place, row.lower, row.upper) for place, row in enumerate(rows) if math.isfinite(row.upper - row.lower)]
    if bounded:
        panel.hlines(*zip(*bounded, strict=True), color=COLOURS[0], linewidth=1.6)
    panel.plot(estimates, places, "o", color=COLOURS[0], markersize=4.5)
    if flagged := [(row.estimate, place) for place, row in enumerate(rows) if row.flag]:
        panel.plot(*zip(*flagged, strict=True), "o", color=COLOURS[0], markerfacecolor="white", markersize=5)
    _draw_open(panel, rows)
    step = -(-len(rows) // MOST_NAMED_ROWS)
    panel.set_yticks(places[::step], names[::step])
    panel.set_ylim(len(rows) - 0.4, -0.6)
    panel.locator_params(axis="x", nbins=5)
    panel.grid(visible=False, axis="y")


def _draw_open(panel: Any, rows: Sequence[EstimateRow]) -> None:
    """An open side runs to the edge of the panel, and ends in an arrow."""
    opened = [(place, row) for place, row in enumerate(rows) if math.isinf(row.upper - row.lower)]
    if not opened:
        return
    panel.update_datalim([(x, place) for place, row in opened for x in (row.lower, row.upper) if math.isfinite(x)])
    panel.margins(x=0.15)
    left, right = panel.set_xlim(panel.get_xlim())
    for place, row in opened:
        panel.hlines(place, max(row.lower, left), min(row.upper, right), color=COLOURS[0], linewidth=1.6)
        for end, edge, arrow in ((row.lower, left, "<"), (row.upper, right, ">")):
            if math.isinf(end):
                panel.plot(edge, place, arrow, color=COLOURS[0], clip_on=False)
