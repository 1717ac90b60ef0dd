"""The output formats, by name and by suffix."""

from ineqcli.result import Result

SUFFIXES = {".txt": "table", ".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def render(result: Result, name: str, digits: int | None, width: int = 80, styled: bool = False) -> str:
    """The result in the format `name`. `width` and `styled` are for a terminal."""
    if name == "table":
        from ineqcli.reporting.terminal import render_table

        return render_table(result, digits, width, styled)
    if name in ("json", "csv"):
        from ineqcli.reporting.records import render_csv, render_json

        return render_json(result) if name == "json" else render_csv(result, digits)
    from ineqcli.reporting.markup import render_latex, render_markdown

    return render_latex(result, digits) if name == "latex" else render_markdown(result, digits)
