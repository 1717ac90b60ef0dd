"""The look that all plots share: colours that print in grey, and a grid of panels."""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

from matplotlib.figure import Figure

from ineqcli.report import sample_name
from ineqcli.reporting.strings import visible
from ineqcli.reporting.titles import line_title, measure_title
from ineqcli.rows import EstimateRow, InfluentialRow, SimulationRow

T = TypeVar("T")

COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#000000",
    "#7f7f7f",
    "#882255",
    "#999933",
    "#332288",
    "#44aa99",
)
DASHES = ("-", "--", "-.", ":")
MARKERS = "os^Dv<>Px*"
GREY = "#777777"
MOST_PANELS = 12
STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "ineqcli",
}


def line_style(place: int) -> dict[str, Any]:
    return {"color": COLOURS[place % len(COLOURS)], "linestyle": DASHES[place % len(DASHES)]}


def short(text: str, most: int = 40) -> str:
    text = visible(text)
    return text if len(text) <= most else text[: most - 3] + "..."


def measure_name(row: EstimateRow | InfluentialRow | SimulationRow) -> str:
    return short(measure_title(row.measure) + (f" at {line_title(row.line)}" if row.line else ""))


def full_name(row: EstimateRow) -> str:
    return f"{measure_name(row)}, {short(sample_name(row))}"


def grouped(things: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    """Things with one key together, in order of first appearance."""
    groups: dict[Hashable, list[T]] = {}
    for thing in things:
        groups.setdefault(key(thing), []).append(thing)
    return list(groups.values())


def panels(count: int, height: float = 3.0, across: int = 3, width: float = 4.0) -> tuple[Figure, list[Any]]:
    """At most MOST_PANELS; the figure says so if there were more."""
    shown = max(min(count, MOST_PANELS), 1)
    columns = 2 if shown == 4 else min(shown, across)
    rows = math.ceil(shown / columns)
    figure = Figure(figsize=(max(width * columns, 6), height * rows + 0.4), layout="constrained")
    if count > shown:
        figure.suptitle(
            f"Only the first {shown} of {count} panels: ask for fewer samples or measures", fontweight="bold"
        )
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(shown)]
