"""Estimates along an axis of years, dates or other numbers, with a line and a band for each further group."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ineqcli.report import Report, Series, sample_name
from ineqcli.reporting.plots.canvas import COLOURS, MARKERS, grouped, line_style, short
from ineqcli.rows import EstimateRow

FEWEST_POINTS, CHARACTERS_ACROSS = 3, 40
PERIODS = {"H": 2, "Q": 4, "W": 52}
FILES = ""
"""Stands for a column of --by, where it is the files that are named for years."""

NTILE = "ntile"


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


class Point(NamedTuple):
    """A row on the line of its `series`. The sample of all groups has no `x`, and runs across the axis."""

    row: EstimateRow
    series: str
    label: str
    x: float | None


class Trend(NamedTuple):
    axis: str
    points: list[Point]

    @property
    def lines(self) -> list[list[Point]]:
        return grouped(self.points, lambda point: point.series)

    @property
    def is_legible(self) -> bool:
        """A line of one point would have no band."""
        lines = [line for line in self.lines if line[0].x is not None]
        return 0 < len(lines) <= len(COLOURS) and all(1 < len({one.x for one in line}) == len(line) for line in lines)


def trend_of(rows: Sequence[EstimateRow], result: Report) -> Trend | None:
    """For the rows of one panel, the first axis that they lie along, if any."""
    candidates = [_growth(rows, result.series), _along_waves(rows, result.series)] if result.series else []
    if not any(row.breakdown for row in rows):
        candidates += _along_groups(rows, [row for row in result.estimates if row.baseline is None])
    return next((trend for trend in candidates if trend and trend.is_legible), None)


def over_lines(rows: Sequence[EstimateRow]) -> Trend | None:
    """One measure's rows along their poverty lines, if those are several fixed amounts."""
    points = [Point(row, sample_name(row), row.line or "", position(row.line or "")) for row in rows]
    trend = Trend("Poverty line", points)
    return trend if all(point.x is not None for point in points) and trend.is_legible else None


def _growth(rows: Sequence[EstimateRow], series: Series) -> Trend | None:
    """Changes between waves, along the quantile groups."""
    if not all(row.baseline in series.points and row.group.keys() <= {series.column, NTILE} for row in rows):
        return None
    changes = (series.point(row.sample, row.baseline, row.contrast) or ("", "") for row in rows)
    return Trend(
        NTILE,
        [
            _point(row, change[1] + " (all)" * (NTILE not in row.group), NTILE)
            for row, change in zip(rows, changes, strict=True)
        ],
    )


def _along_waves(rows: Sequence[EstimateRow], series: Series) -> Trend | None:
    points = []
    for row in rows:
        if row.sample not in series.points or not (own := series.point(row.sample, row.baseline, row.contrast)):
            return None
        wave = series.points[row.sample][1]
        # A file's name may hold its year, as income_2021 does.
        years = re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", wave)
        label = years[0] if position(wave) is None and len(years) == 1 else wave
        points.append(Point(row, own[0], label, position(label)))
    return Trend(series.column, points) if all(point.x is not None for point in points) else None


def _along_groups(rows: Sequence[EstimateRow], samples: Sequence[EstimateRow]) -> list[Trend]:
    """The column whose values are all numbers or dates: one of years if there is one, and else that with the most."""
    ranks = {}
    for axis in dict.fromkeys([*(name for row in samples for name in row.group), FILES]):
        labels = {_label(row, axis) for row in samples if axis in row.group or axis == FILES} - {"all"}
        places = {place for label in labels if (place := position(label)) is not None}
        if len(places) == len(labels) >= FEWEST_POINTS:
            ranks[axis] = (min(places) >= 1800 and max(places) < 2200, len(places))
    if not ranks:
        return []
    axis = max(ranks, key=ranks.__getitem__)
    trend = Trend(axis, [_point(row, _series_name(row, axis), axis) for row in rows])
    # Several series of contrasts would not show what each was taken from.
    return [trend] if rows[0].baseline is None or len(trend.lines) == 1 else []


def _point(row: EstimateRow, series: str, axis: str) -> Point:
    return Point(row, series, _label(row, axis), position(_label(row, axis)))


def _label(row: EstimateRow, axis: str) -> str:
    return Path(row.file).name.partition(".")[0] if axis == FILES else row.group.get(axis, "")


def _series_name(row: EstimateRow, axis: str) -> str:
    """The sample's label, less its place on the axis."""
    if position(label := _label(row, axis)) is None:
        return row.sample
    return re.sub(f"(^|/){re.escape(label)}(/|$)", "/", row.sample, count=1).strip("/")


def draw_trend(panel: Any, trend: Trend) -> None:
    """An open limit runs to the edge."""
    ticks = {point.x: point.label for point in trend.points if point.x is not None}
    figures = [x for row, *_ in trend.points for x in (row.estimate, row.lower, row.upper) if math.isfinite(x)]
    margin = 0.06 * (max(figures) - min(figures)) or 0.5
    edges = panel.set_ylim(min(figures) - margin, max(figures) + margin)
    for place, line in enumerate(trend.lines):
        on_axis = line[0].x is not None
        spots = [(one.x, one.row) for one in line] if on_axis else [(x, line[0].row) for x in (min(ticks), max(ticks))]
        x, estimate, lower, upper = np.array(sorted((x, row.estimate, row.lower, row.upper) for x, row in spots)).T
        style, marker = line_style(place), MARKERS[place % len(MARKERS)] if on_axis and len(x) <= 30 else ""
        name = short(line[0].series)
        panel.plot(x, estimate, **style, marker=marker, markersize=3.5, linewidth=1.3, label=re.sub("^_", " _", name))
        if flagged := [(x, row.estimate) for x, row in spots if row.flag]:
            panel.plot(*zip(*flagged, strict=True), "o", color=style["color"], markerfacecolor="white", markersize=5)
        panel.fill_between(
            x, np.clip(lower, *edges), np.clip(upper, *edges), color=style["color"], alpha=0.16, linewidth=0
        )
    _label_axis(panel, ticks)
    panel.set_xlabel(short(trend.axis))
    if len(trend.lines) > 1:
        panel.legend(fontsize=8, ncols=1 + len(trend.lines) // 5)


def _label_axis(panel: Any, ticks: dict[float, str]) -> None:
    """With the labels as they are written, as far as they have room."""
    room = (max(ticks) - min(ticks)) * (max(map(len, ticks.values())) + 2) / CHARACTERS_ACROSS
    shown = [min(ticks)]
    for x in sorted(ticks):
        if x > shown[-1] and x - shown[-1] >= room:
            shown.append(x)
    panel.set_xticks(shown, [ticks[x] for x in shown])
