"""What the public functions return."""

from __future__ import annotations

import io
import math
import os
from typing import TYPE_CHECKING

from ineqcli.api.call import Call, Finished
from ineqcli.api.outputs import require_matplotlib, suffix
from ineqcli.errors import InputError, quoted, suggestion
from ineqcli.notices import Notice, Notices
from ineqcli.report import TABLES
from ineqcli.reporting.destination import check_destinations, replacing
from ineqcli.reporting.render import PLOT_SUFFIXES, SUFFIXES, render, write_result
from ineqcli.sources import Path

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Result:
    """The tables of one run. It prints as the command's table, and shows as HTML in a notebook."""

    def __init__(self, call: Call, finished: Finished) -> None:
        self._report, self._style = finished.report, finished.options
        self._format = call.on_screen or "table"
        self._inputs = [os.path.abspath(path) for path in call.inputs]

    @property
    def warnings(self) -> list[Notice]:
        """Why a figure may be wrong or mislead. Each has a `code` and a `message`."""
        return list(self._report.warnings)

    @property
    def notes(self) -> list[str]:
        """The sentences under the table."""
        return list(self._report.notes)

    def to_frame(self, table: str = "estimates") -> pandas.DataFrame:
        """One table of the JSON result, such as estimates, tests, lines or inputs. A null figure is NaN.

        Estimates also get a column for each column that groups them. For `simulate`, the estimates are its simulations.
        """
        import pandas

        names = ("inputs", *TABLES)
        if table not in names:
            raise InputError(
                f"There is no table {quoted(table)}.{suggestion(table, names)} They are {', '.join(names)}."
            )
        rows = getattr(self._report, table) or (self._report.simulations if table == "estimates" else ())
        records = [row.record(null=math.nan) for row in rows]
        frame = pandas.DataFrame(records)
        for name in dict.fromkeys(name for record in records for name in record.get("group", ())):
            frame[f"by_{name}" if name in frame else name] = [record["group"].get(name) for record in records]
        return frame

    def to_json(self) -> str:
        """The text that the command prints with --json."""
        return render(self._report, "json", self._style)

    def save(self, path: Path) -> None:
        """Write a table or a plot, by the suffix: .txt, .json, .csv, .xlsx, .md, .tex, .png, .svg or .pdf."""
        path, kind = os.fspath(path), suffix(os.fspath(path))
        if kind not in (*SUFFIXES, *PLOT_SUFFIXES):
            raise InputError(f"{path}: the suffix names no format. Use {', '.join([*SUFFIXES, *PLOT_SUFFIXES])}.")
        check_destinations({"save": path}, self._inputs)
        with replacing(path) as file:
            if kind in SUFFIXES:
                write_result(self._report, SUFFIXES[kind], self._style, file)
                return
            require_matplotlib()
            from ineqcli.reporting.plots.save import save_plot

            save_plot(self._report, self._style, file, kind[1:], notices := Notices())
        for notice in notices.gathered():
            notice.warn(stacklevel=2)

    def plot(self) -> Figure:
        """The picture of --plot, as a Matplotlib figure that you can change and save."""
        require_matplotlib()
        from ineqcli.reporting.plots.save import styled_figure

        figure = styled_figure(self._report, self._style, notices := Notices())
        for notice in notices.gathered():
            notice.warn(stacklevel=2)

        def as_png() -> bytes:
            figure.savefig(picture := io.BytesIO(), format="png")
            return picture.getvalue()

        # A notebook shows figures by itself only once pyplot has been used.
        vars(figure)["_repr_png_"] = as_png
        return figure

    def __repr__(self) -> str:
        return render(self._report, self._format, self._style).rstrip("\n")

    def _repr_html_(self) -> str:
        from ineqcli.reporting.html import render_html

        return render_html(self._report, self._style)
