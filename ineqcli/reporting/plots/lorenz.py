"""Lorenz curves and their relatives with their bands and, beneath them, their differences."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ineqcli.reporting.plots.canvas import GREY, grouped, line_style, short
from ineqcli.reporting.plots.intervals import plot_intervals
from ineqcli.result import Result, contrast_label, percent, sample_name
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

MOST_CURVES = 12


def plot_curves(result: Result) -> Figure:
    kind = result.curve
    if kind is None:
        return plot_intervals(result)
    curves = grouped((row for row in result.estimates if row.point), sample_name)
    own = [rows for rows in curves if rows[0].baseline is None][:MOST_CURVES]
    places = {rows[0].sample: place for place, rows in enumerate(own)}
    differences = [rows for rows in curves if rows[0].baseline is not None and rows[0].sample in places]
    figure = Figure(figsize=(5.6, 7.6 if differences else 5.2), layout="constrained")
    heights = [2, 1] if differences else [1]
    axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for place, rows in enumerate(own):
        _draw(axes[0], rows, kind, place, result.names)
    if ENDS.get(kind):
        axes[0].plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
    elif kind == "shares":
        edges = [0, *(row.point.p for row in own[0] if row.point)]
        axes[0].stairs(np.diff(edges), edges, baseline=None, color=GREY, linewidth=0.8)
    cut = f" (the first {MOST_CURVES} samples)" if len(own) + len(differences) < len(curves) else ""
    axes[0].set(ylabel=AXES[kind], xlim=(0, 1), title=f"Estimates with {percent(result.level)} bands{cut}")
    if differences:
        for rows in differences:
            _draw(axes[1], rows, kind, places[rows[0].sample], result.names)
        axes[1].axhline(0, color=GREY, linewidth=0.8)
        axes[1].set_ylabel("Difference")
    for panel, count in zip(axes, (len(own), len(differences)), strict=False):
        if panel is axes[0] or count <= 3:
            panel.legend(loc="upper left" if panel is axes[0] and kind not in ("absolute", "tip") else "best")
    axes[-1].set_xlabel(f"Share of people, from the {'lowest rank' if kind == 'concentration' else 'poorest'}")
    return figure


def _draw(panel: Any, rows: Sequence[EstimateRow], kind: str, place: int, names: Mapping[str, str]) -> None:
    points = [(row.point.p, row.estimate, row.lower, row.upper) for row in rows if row.point]
    sample, baseline = rows[0].sample, rows[0].baseline
    if kind != "quantile":
        points.insert(0, (0, *points[0][1:]) if kind == "shares" else (0, 0, 0, 0))
    if kind in ENDS:
        end = ENDS[kind] if baseline is None else 0.0
        points.append((1, end, end, end))
    p, estimate, lower, upper = np.array(points).T
    style, steps = line_style(place), kind == "shares"
    label = short(contrast_label(names.get(sample, sample), baseline and names.get(baseline, baseline)), 60)
    if label.startswith("_"):
        label = " " + label  # matplotlib would hide it.
    panel.plot(p, estimate, **style, linewidth=1.3, drawstyle="steps-pre" if steps else "default", label=label)
    panel.fill_between(p, lower, upper, color=style["color"], alpha=0.2, linewidth=0, step="pre" if steps else None)
