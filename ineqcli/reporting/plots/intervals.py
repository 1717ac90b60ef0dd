"""Estimates with their intervals, a panel for each measure."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from ineqcli.reporting.plots.canvas import COLOURS, GREY, grouped, measure_name, panels, short
from ineqcli.result import Result, percent, sample_name
from ineqcli.rows import EstimateRow

MOST_NAMED_ROWS = 60
NAMES = {"robust": "robust ", "logit": "logit ", "korn-graubard": "Korn-Graubard "}


def plot_intervals(result: Result) -> Figure:
    rows = [row for row in result.estimates if math.isfinite(row.estimate)]
    parts = result.command == "decompose"
    groups = grouped(rows, lambda row: (row.measure, row.line, row.baseline is None, parts and row.sample))
    tallest = min(max(map(len, groups)), MOST_NAMED_ROWS)
    figure, axes = panels(len(groups), height=1.0 + 0.26 * tallest)
    for panel, group in zip(axes, groups, strict=False):
        _draw(panel, group, [short(row.part.component if row.part else sample_name(row)) for row in group], bars=parts)
        difference = group[0].baseline is not None
        panel.set_title(
            measure_name(group[0]) + (", difference" if difference else f", {short(group[0].sample)}" if parts else "")
        )
        if difference or parts:
            panel.axvline(0, color=GREY, linewidth=0.8)
    kind = "bands" if result.command == "lorenz-test" else f"{NAMES.get(result.interval, '')}intervals"
    figure.supxlabel(f"Estimates with {percent(result.level)} {kind}", fontsize=9)
    return figure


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
