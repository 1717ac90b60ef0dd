"""Estimates along an axis of years, dates or other numbers, with a line and a band for each further group."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ineqcli.reporting.plots.canvas import COLOURS, MARKERS, grouped, line_style, short
from ineqcli.rows import EstimateRow

FEWEST_POINTS, CHARACTERS_ACROSS = 3, 40
PERIODS = {"H": 2, "Q": 4, "W": 52}
FILES = ""
"""Stands for a column of --by, where it is the files that are named for years."""


def position(label: str) -> float | None:
    """A number as it is, and a date in years."""
    if date := re.fullmatch(r"(\d{4})-(0\d|1[0-2])(?:-(\d\d))?", label):
        return int(date[1]) + (int(date[2]) - 1 + (int(date[3] or 1) - 1) / 31) / 12
    if month := re.fullmatch(r"((?:19|20)\d\d)(0[1-9]|1[0-2])", label):
        return int(month[1]) + (int(month[2]) - 1) / 12
    if fiscal_year := re.fullmatch(r"((?:19|20)\d\d)[-/](\d\d){1,2}", label):
        return float(fiscal_year[1])
    if period := re.fullmatch(r"(\d{4})-?([HQW])(\d\d?)", label.upper()):
        return int(period[1]) + (int(period[3]) - 1) / PERIODS[period[2]]
    return float(label) if re.fullmatch(r"-?\d+(\.\d+)?", label) else None


def _label(row: EstimateRow, axis: str) -> str:
    return Path(row.file).name.partition(".")[0] if axis == FILES else row.group.get(axis, "")


def time_axis(rows: Sequence[EstimateRow]) -> str | None:
    """The column whose values are all numbers or dates: one of years if there is one, and else that with the most."""
    ranks = {}
    for axis in dict.fromkeys([*(name for row in rows for name in row.group), FILES]):
        labels = {_label(row, axis) for row in rows if row.group or axis == FILES} - {"all"}
        places = {place for label in labels if (place := position(label)) is not None}
        if len(places) == len(labels) >= FEWEST_POINTS:
            ranks[axis] = (min(places) >= 1800 and max(places) < 2200, len(places))
    best = max(ranks, key=ranks.__getitem__) if ranks else None
    series = [] if best is None else [own for own in _series(rows, best) if _is_on(own[0], best)]
    # A line of one point would have no band.
    fits = 0 < len(series) <= len(COLOURS) and all(len({row.sample for row in own}) > 1 for own in series)
    return best if fits else None


def _series(rows: Sequence[EstimateRow], axis: str) -> list[list[EstimateRow]]:
    return grouped(rows, lambda row: _series_name(row, axis))


def _series_name(row: EstimateRow, axis: str) -> str:
    """The sample's label, less its place on the axis."""
    return (
        re.sub(f"(^|/){re.escape(_label(row, axis))}(/|$)", "/", row.sample, count=1).strip("/")
        if _is_on(row, axis)
        else row.sample
    )


def _is_on(row: EstimateRow, axis: str) -> bool:
    return position(_label(row, axis)) is not None


def is_one_series(rows: Sequence[EstimateRow], axis: str) -> bool:
    return len(_series(rows, axis)) == 1 and _is_on(rows[0], axis)


def draw_trend(panel: Any, rows: Sequence[EstimateRow], axis: str) -> None:
    """The sample of all groups has no place on the axis, and runs across it. An open limit runs to the edge."""
    ticks = {position(label) or 0.0: label for row in rows if _is_on(row, axis) and (label := _label(row, axis))}
    figures = [x for row in rows for x in (row.estimate, row.lower, row.upper) if math.isfinite(x)]
    margin = 0.06 * (max(figures) - min(figures)) or 0.5
    edges = panel.set_ylim(min(figures) - margin, max(figures) + margin)
    series = _series(rows, axis)
    for place, own in enumerate(series):
        on_axis = _is_on(own[0], axis)
        spots = (
            [(position(_label(row, axis)), row) for row in own]
            if on_axis
            else [(x, own[0]) for x in (min(ticks), max(ticks))]
        )
        x, estimate, lower, upper = np.array(sorted((x, row.estimate, row.lower, row.upper) for x, row in spots)).T
        style, marker = line_style(place), MARKERS[place % len(MARKERS)] if on_axis and len(x) <= 30 else ""
        name = short(_series_name(own[0], axis))
        panel.plot(x, estimate, **style, marker=marker, markersize=3.5, linewidth=1.3, label=re.sub("^_", " _", name))
        panel.fill_between(
            x, np.clip(lower, *edges), np.clip(upper, *edges), color=style["color"], alpha=0.16, linewidth=0
        )
    _label_axis(panel, ticks)
    panel.set_xlabel(short(axis))
    if len(series) > 1:
        panel.legend(fontsize=8, ncols=1 + len(series) // 5)


def _label_axis(panel: Any, ticks: dict[float, str]) -> None:
    """With the labels as they are written, as far as they have room."""
    room = (max(ticks) - min(ticks)) * (max(map(len, ticks.values())) + 2) / CHARACTERS_ACROSS
    shown = [min(ticks)]
    for x in sorted(ticks):
        if x > shown[-1] and x - shown[-1] >= room:
            shown.append(x)
    panel.set_xticks(shown, [ticks[x] for x in shown])
