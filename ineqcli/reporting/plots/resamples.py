"""The bootstrap distribution, the likelihood-ratio curve, and the tail diagnostics."""

import numpy as np
from matplotlib.figure import Figure

from ineqcli.report import Report, percent
from ineqcli.reporting.plots.canvas import (
    COLOURS,
    GREY,
    MARKERS,
    full_name,
    grouped,
    line_style,
    measure_name,
    panels,
    short,
)
from ineqcli.reporting.plots.intervals import plot_intervals


def plot_replicates(result: Report) -> Figure:
    """The first method's replicates, over every method's interval."""
    drawn = [
        draws for draws in result.replicates if np.isfinite(draws.estimate).any() and np.isfinite(draws.row.estimate)
    ]
    groups = grouped(drawn, lambda draws: (draws.row.sample, draws.row.baseline, draws.row.measure, draws.row.line))
    figure, axes = panels(len(groups), height=3.2 + 0.12 * len(groups[0]) if groups else 3)
    for panel, group in zip(axes, groups, strict=False):
        shown = min(group, key=lambda draws: draws.scheme in ("small", "spliced"))
        values, rows = shown.estimate[np.isfinite(shown.estimate)], {d.row.method: d.row for d in group}
        spread = np.ptp(values) > 1e-9 * np.abs(values).max()
        counts = panel.hist(values, bins=40, range=None if spread else (values[0] - 1, values[0] + 1), color="#b9cfe3")[
            0
        ]
        panel.axvline(shown.row.estimate, color="black", linewidth=1)
        heights = -0.09 * counts.max() * np.arange(1, len(rows) + 1)
        for height, row in zip(heights, rows.values(), strict=True):
            ends = [limit if np.isfinite(limit) else np.nan for limit in (row.lower, row.upper)]
            panel.plot(ends, [height] * 2, "|-", color=COLOURS[1], linewidth=1.6)
        panel.set_yticks(heights, list(rows))
        panel.grid(visible=False, axis="y")
        panel.locator_params(axis="x", nbins=5)
        panel.set_title(full_name(shown.row))
    figure.supxlabel(f"Bootstrap replicates, the estimate (black) and {percent(result.level)} intervals", fontsize=9)
    return figure


def plot_likelihood(result: Report) -> Figure:
    curves = result.likelihoods
    if not curves:
        return plot_intervals(result)
    figure, axes = panels(len(curves), height=3.4)
    for panel, curve in zip(axes, curves, strict=False):
        row, cutoff = curve.row, curve.row.likelihood.cutoff if curve.row.likelihood else np.nan
        margin = 0.2 * (row.upper - row.lower)
        values = np.linspace(row.lower - margin, row.upper + margin, 81)
        statistic = curve.statistic(values)
        panel.plot(values, np.where(np.isfinite(statistic), statistic, np.nan), color=COLOURS[0])
        panel.axvspan(row.lower, row.upper, color=COLOURS[0], alpha=0.1, linewidth=0)
        if np.isfinite(cutoff):
            panel.axhline(cutoff, color=COLOURS[1], linestyle="--", linewidth=1, label=f"cutoff {cutoff:.3g}")
            panel.set_ylim(0, 2 * cutoff)
            panel.legend(loc="upper center")
        panel.locator_params(axis="x", nbins=5)
        panel.set(title=full_name(row), ylabel="-2 log R")
    figure.supxlabel(f"Value of the measure; the {percent(result.level)} interval is shaded", fontsize=9)
    return figure


def plot_diagnosis(result: Report) -> Figure:
    tails = [tail.hill for tail in result.tails]
    figure, axes = panels(2 * len(tails), height=3.4, across=2, width=4.4)
    for tail, left, right in zip(tails, axes[::2], axes[1::2], strict=False):
        curve = [row for row in result.hill_curve if row.sample == tail.sample]
        k, index, se = (
            np.array([(row.k, row.hill_index, row.hill_se) for row in curve if np.isfinite(row.hill_index)])
            .reshape(-1, 3)
            .T
        )
        left.plot(k, index, color=COLOURS[0], label="Hill index, +/- 2 se")
        left.fill_between(k, index - 2 * se, index + 2 * se, color=COLOURS[0], alpha=0.15, linewidth=0)
        left.axhline(2, color=COLOURS[1], linestyle="--", linewidth=1, label="infinite variance below 2")
        left.axvline(tail.k, color=GREY, linewidth=0.8, label=f"k = {tail.k:,}")
        left.set(xscale="log", xlabel="k, the number of top incomes used", title=f"Upper tail, {short(tail.sample)}")
        left.set_ylim(0, max(2.2 * tail.hill_index, 4) if np.isfinite(tail.hill_index) else 4)
        left.xaxis.set_major_formatter("{x:g}")
        left.xaxis.set_minor_formatter("")
        left.legend(loc="upper right", frameon=True, edgecolor="none", framealpha=0.9)
        own = [row for row in result.influential if row.sample == tail.sample and np.isfinite(row.change_in_se)]
        for place, rows in enumerate(grouped(own, measure_name)):
            points = [row.value for row in rows], [row.change_in_se for row in rows]
            right.plot(
                *points,
                MARKERS[place % len(MARKERS)],
                color=line_style(place)["color"],
                fillstyle="none",
                label=measure_name(rows[0]),
            )
            right.annotate(
                f"row {rows[0].row}",
                (points[0][0], points[1][0]),
                (-6, 5),
                textcoords="offset points",
                ha="right",
                fontsize=8,
            )
        right.axhline(0, color=GREY, linewidth=0.8)
        right.locator_params(axis="x", nbins=5)
        right.set(xlabel="Income", ylabel="Change without the row, in se", title="Most influential rows")
        if own:
            right.legend(frameon=True)
    return figure
