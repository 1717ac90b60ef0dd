"""The output formats, by name and by suffix."""

from pathlib import Path

from ineqcli.report import Report
from ineqcli.reporting.percent import as_shown
from ineqcli.settings.output import Style

SUFFIXES = {".txt": "table", ".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex", ".xlsx": "xlsx"}
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def render(result: Report, name: str, style: Style, width: int = 80, styled: bool = False) -> str:
    """The result in the format `name`. `width` and `styled` are for a terminal."""
    if name != "json" and (name != "csv" or style.wide):
        result = as_shown(result, style)
    if name == "table":
        from ineqcli.reporting.terminal import render_table

        return render_table(result, style, width, styled)
    if name in ("json", "csv"):
        from ineqcli.reporting.records import render_csv, render_json

        return render_json(result) if name == "json" else render_csv(result, style)
    from ineqcli.reporting.latex import render_latex
    from ineqcli.reporting.markdown import render_markdown

    return render_latex(result, style) if name == "latex" else render_markdown(result, style)


def write_result(result: Report, name: str, style: Style, path: Path) -> None:
    if name == "xlsx":
        from ineqcli.reporting.workbook import write_workbook

        write_workbook(as_shown(result, style), style, path)
    else:
        path.write_text(render(result, name, style), encoding="utf-8", newline="\n")
