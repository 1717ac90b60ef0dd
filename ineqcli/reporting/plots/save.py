"""Choose a command's picture and write it."""

from dataclasses import replace
from pathlib import Path
from textwrap import fill
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ineqcli.errors import listing
from ineqcli.hushed import hushed
from ineqcli.notices import Notices
from ineqcli.report import Report
from ineqcli.reporting.percent import as_shown
from ineqcli.reporting.plots.canvas import STYLE
from ineqcli.reporting.plots.fonts import add_fallback_fonts
from ineqcli.reporting.plots.intervals import plot_intervals
from ineqcli.reporting.plots.lorenz import plot_curves
from ineqcli.reporting.plots.resamples import plot_diagnosis, plot_likelihood, plot_replicates
from ineqcli.reporting.plots.simulations import plot_simulations
from ineqcli.reporting.strings import visible
from ineqcli.settings.output import Style

PLOTS = {
    "bootstrap": plot_replicates,
    "el-ci": plot_likelihood,
    "diagnose": plot_diagnosis,
    "lorenz-test": plot_curves,
    "simulate": plot_simulations,
}
UNDATED: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def draw(result: Report) -> Figure:
    """The command's own picture or, if it has none, its intervals."""
    if result.estimates and all(row.flag == "suppressed" for row in result.estimates):
        figure = Figure(figsize=(6, 1.5), layout="constrained")
        figure.text(0.5, 0.5, "Every figure is suppressed.", horizontalalignment="center")
        return figure
    result = replace(result, estimates=[row for row in result.estimates if row.flag != "suppressed"])
    return PLOTS.get(result.command, plot_intervals)(result)


def styled_figure(result: Report, style: Style, notices: Notices) -> Figure:
    # Matplotlib's settings are the whole process's too, so they change only during this thread's turn.
    with hushed(), matplotlib.rc_context(STYLE):
        figure = draw(as_shown(result, style))
        if style.caption:
            title = fill(visible(style.caption), round(10 * figure.get_figwidth()))
            figure.suptitle(f"{title}\n{figure.get_suptitle()}".strip(), fontsize=11, fontweight="bold")
        if lacking := add_fallback_fonts(figure):
            text = (
                f"no installed font has {listing(sorted(lacking), 5)}, so some labels show boxes. Install one, such as "
                "Noto, or relabel with --define."
            )
            notices.add("missing-glyphs", "--plot", text)
    return figure


def save_plot(result: Report, style: Style, path: Path, kind: str, notices: Notices) -> None:
    """`kind` is png, svg or pdf. The same result gives the same bytes."""
    with hushed(), matplotlib.rc_context(STYLE):
        styled_figure(result, style, notices).savefig(path, format=kind, dpi=150, metadata=UNDATED[kind])
