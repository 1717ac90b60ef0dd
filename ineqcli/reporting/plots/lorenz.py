"""Lorenz curves and their relatives with their bands and, beneath them, their differences."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ineqcli.report import Report, contrast_label, percent, sample_name
from ineqcli.reporting.estimates import CONTRASTS
from ineqcli.reporting.percent import in_fractions
from ineqcli.reporting.plots.canvas import GREY, grouped, line_style, short
from ineqcli.reporting.plots.intervals import plot_intervals
from ineqcli.rows import EstimateRow

AXES = {
    "lorenz": "Share of income",
    "generalized": "Cumulative income per head",
    "shares": "Group's share of income",
    "absolute": "Cumulative gap from the mean, per head",
    "quantile": "Income",
    "concentration": "Share of the total",
    "tip": "Cumulative poverty gap per head, in lines",
}
ENDS = {"lorenz": 1.0, "concentration": 1.0, "absolute": 0.0}
"""The curves that every sample ends at one height."""

MOST_TOGETHER, MOST_APART, ACROSS = 4, 24, 4

Curve = Sequence[EstimateRow]


def plot_curves(result: Report) -> Figure:
    kind = result.curve
    if kind is None:
        return plot_intervals(result)
    # The ends of a curve and the line of equality are in fractions, so under --percent only the axes change.
    curves = grouped((in_fractions(row, result.in_percent) for row in result.estimates if row.point), sample_name)
    own = [rows for rows in curves if rows[0].baseline is None]
    differences = {rows[0].sample: rows for rows in curves if rows[0].baseline is not None}
    draw = _together if len(own) <= MOST_TOGETHER else _apart
    figure = draw(own[:MOST_APART], differences, kind, result.names)
    for panel in figure.axes if result.in_percent else ():
        if not any(rows[0].contrast for rows in differences.values()) or panel.get_ylabel() == AXES[kind]:
            panel.yaxis.set_major_formatter(PercentFormatter(1))
    cut = f" (the first {MOST_APART} of {len(own):,} samples)" if len(own) > MOST_APART else ""
    figure.suptitle(f"Estimates with {percent(result.level)} bands{cut}", fontsize=10)
    figure.supxlabel(f"Share of people, from the {'lowest rank' if kind == 'concentration' else 'poorest'}", fontsize=9)
    return figure


def _together(own: Sequence[Curve], differences: Mapping[str, Curve], kind: str, names: Mapping[str, str]) -> Figure:
    figure = Figure(figsize=(5.6, 7.6 if differences else 5.2), layout="constrained")
    # A relative change, such as the growth incidence curve, is what the reader came for.
    relative = any(rows[0].contrast for rows in differences.values())
    heights = [1, 1] if relative else [2, 1] if differences else [1]
    axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for place, rows in enumerate(own):
        _draw(axes[0], rows, kind, line_style(place), names)
        if rows[0].sample in differences:
            _draw(axes[1], differences[rows[0].sample], kind, line_style(place), names)
    _draw_equality(axes[0], own[0], kind)
    axes[0].set(ylabel=AXES[kind], xlim=(0, 1))
    axes[0].legend(loc="best" if kind in ("absolute", "tip") else "upper left")
    if differences:
        axes[1].set_ylabel(_draw_no_change(axes[1], next(iter(differences.values()))))
        axes[1].legend(loc="best")
    return figure


def _apart(own: Sequence[Curve], differences: Mapping[str, Curve], kind: str, names: Mapping[str, str]) -> Figure:
    """Small multiples on common scales: each sample's curve, and under it its difference from its baseline."""
    across = len(own) if len(own) <= ACROSS + 1 else ACROSS
    bands = -(-len(own) // across)
    figure = Figure(figsize=(2.3 * across + 0.6, 3.4 * bands + 0.7), layout="constrained")
    grid = figure.add_gridspec(2 * bands, across, height_ratios=[3, 2] * bands)
    top = bottom = None
    for place, rows in enumerate(own):
        band, column = divmod(place, across)
        top = figure.add_subplot(grid[2 * band, column], sharey=top, xlim=(0, 1))
        _draw(top, rows, kind, line_style(0), names)
        _draw_equality(top, rows, kind)
        top.set(title=short(names.get(rows[0].sample, rows[0].sample), 28), ylabel="" if column else AXES[kind])
        if difference := differences.get(rows[0].sample):
            bottom = figure.add_subplot(grid[2 * band + 1, column], sharey=bottom, xlim=(0, 1))
            _draw(bottom, difference, kind, line_style(1) | {"linestyle": "-"}, names)
            _draw_no_change(bottom, difference)
            bottom.set_title(short(sample_name(difference[0]), 32), fontsize=8)
    return figure


def _draw_equality(panel: Any, rows: Curve, kind: str) -> None:
    if ENDS.get(kind):
        panel.plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
    elif kind == "shares":
        edges = [0, *(row.point.p for row in rows if row.point)]
        panel.stairs(np.diff(edges), edges, baseline=None, color=GREY, linewidth=0.8)


def _draw_no_change(panel: Any, rows: Curve) -> str:
    """Gives the name of the contrast."""
    panel.axhline(int(rows[0].contrast == "ratio"), color=GREY, linewidth=0.8)
    return CONTRASTS[rows[0].contrast]


def _draw(panel: Any, rows: Curve, kind: str, style: Mapping[str, Any], names: Mapping[str, str]) -> None:
    points = [(row.point.p, row.estimate, row.lower, row.upper) for row in rows if row.point]
    sample, baseline, contrast = rows[0].sample, rows[0].baseline, rows[0].contrast
    if kind != "quantile" and not contrast:
        points.insert(0, (0, *points[0][1:]) if kind == "shares" else (0, 0, 0, 0))
    if kind in ENDS:
        end = ENDS[kind] if baseline is None else float(contrast == "ratio")
        points.append((1, end, end, end))
    p, estimate, lower, upper = np.array(points).T
    steps = kind == "shares"
    label = short(contrast_label(names.get(sample, sample), baseline and names.get(baseline, baseline), contrast), 60)
    if label.startswith("_"):
        label = " " + label  # matplotlib would hide it.
    panel.plot(p, estimate, **style, linewidth=1.3, drawstyle="steps-pre" if steps else "default", label=label)
    panel.fill_between(p, lower, upper, color=style["color"], alpha=0.2, linewidth=0, step="pre" if steps else None)
