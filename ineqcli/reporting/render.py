"""The output formats, by name and by suffix."""

from ineqcli.report import Report
from ineqcli.settings.output import Style

SUFFIXES = {".txt": "table", ".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def render(result: Report, name: str, style: Style, width: int = 80, styled: bool = False) -> str:
    """The result in the format `name`. `width` and `styled` are for a terminal."""
    if name == "table":
        from ineqcli.reporting.terminal import render_table

        return render_table(result, style, width, styled)
    if name in ("json", "csv"):
        from ineqcli.reporting.records import render_csv, render_json

        return render_json(result) if name == "json" else render_csv(result, style)
    from ineqcli.reporting.latex import render_latex
    from ineqcli.reporting.markdown import render_markdown

    return render_latex(result, style) if name == "latex" else render_markdown(result, style)
