"""Errors against sample size or, for one size, the P-value discrepancy plot (Davidson and MacKinnon 1998)."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ineqcli.arrays import Array
from ineqcli.report import Report
from ineqcli.reporting.plots.canvas import GREY, MARKERS, grouped, line_style, measure_name, panels
from ineqcli.rows import SimulationRow

ERRORS = {"coverage": "coverage", "reject_less": "left-tail rejections", "reject_greater": "right-tail rejections"}


def plot_simulations(result: Report) -> Figure:
    measures = grouped(zip(result.simulations, result.trial_p_values, strict=True), lambda pair: measure_name(pair[0]))
    if len({row.n for row in result.simulations}) == 1:
        figure, axes = panels(len(measures), height=3.8)
        for panel, group in zip(axes, measures, strict=False):
            _discrepancy(panel, group)
    else:
        figure, axes = panels(len(measures) * len(ERRORS), height=3.2, width=3.6)
        for panel, (group, key) in zip(axes, ((group, key) for group in measures for key in ERRORS), strict=False):
            _errors(panel, [row for row, _ in group], key, result.level if key == "coverage" else 1 - result.level)
    for panel in axes:
        panel.axhline(0, color=GREY, linewidth=0.8)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def _discrepancy(panel: Any, trials: list[tuple[SimulationRow, Array]]) -> None:
    sizes = np.linspace(0, 1, 201)
    for place, (row, p_values) in enumerate(trials):
        found = np.sort(p_values[~np.isnan(p_values)])
        share = np.searchsorted(found, sizes + 1e-12, side="right") / (len(found) or np.nan)
        panel.plot(sizes, share - sizes, **line_style(place), linewidth=1.3, label=row.method)
    title = f"{measure_name(trials[0][0])}, n = {trials[0][0].n:,}"
    panel.set(
        title=title,
        xlabel="Nominal size of the left-tailed test",
        ylabel="Rejection rate less nominal size",
        xlim=(0, 1),
    )


def _errors(panel: Any, rows: list[SimulationRow], key: str, nominal: float) -> None:
    for place, series in enumerate(grouped(sorted(rows, key=lambda row: row.n), lambda row: row.method)):
        n, rate, se = (np.array([getattr(row, name) for row in series], float) for name in ("n", key, f"{key}_se"))
        marker = MARKERS[place % len(MARKERS)]
        panel.errorbar(
            n,
            rate - nominal,
            2 * se,
            **line_style(place),
            marker=marker,
            markersize=4,
            linewidth=1.2,
            elinewidth=0.7,
            label=series[0].method,
        )
    sizes = sorted({row.n for row in rows})
    panel.set(
        xscale="log",
        title=f"{measure_name(rows[0])}: error in {ERRORS[key]}",
        xlabel="n",
        ylabel=f"Rate less {nominal:.3g}, +/- 2 se",
    )
    panel.set_xticks(sizes, [f"{size:,}" for size in sizes])
    panel.minorticks_off()
