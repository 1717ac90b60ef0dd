"""The terminal's tables as HTML, for a notebook."""

from html import escape

from ineqcli.report import Report
from ineqcli.reporting.grid import INDENT, Section
from ineqcli.reporting.inputs import data_lines
from ineqcli.reporting.notes import screen_notes
from ineqcli.reporting.percent import as_shown
from ineqcli.reporting.sections import sections
from ineqcli.settings.output import Style


def _row(tag: str, cells: list[str], labels: int) -> str:
    sides = ("left" if place < labels else "right" for place in range(len(cells)))
    texts = (("&emsp;" if cell.startswith(INDENT) else "") + escape(cell.strip()) for cell in cells)
    return "<tr>" + "".join(map(f'<{tag} style="text-align:{{}}">{{}}</{tag}>'.format, sides, texts)) + "</tr>"


def _table(section: Section) -> str:
    lines = ["<table>", *([f"<caption>{escape(section.title)}</caption>"] if section.title else [])]
    lines += [f"<thead>{_row('th', section.headers, section.labels)}</thead>", "<tbody>"]
    for place, row in enumerate(section.rows):
        if section.panels.get(place):
            heading = escape(section.panels[place])
            lines.append(f'<tr><th colspan="{len(row)}" style="text-align:left">{heading}</th></tr>')
        lines.append(_row("td", row, section.labels))
    return "\n".join([*lines, "</tbody>", "</table>"])


def _paragraph(lines: list[str]) -> list[str]:
    return [f"<p>{'<br>'.join(map(escape, lines))}</p>"] if lines else []


def render_html(report: Report, style: Style) -> str:
    report = as_shown(report, style)
    notes = [*screen_notes(report, style), *(f"Warning {warning}" for warning in report.warnings)]
    heading = [*filter(None, [style.caption]), *data_lines(report)]
    # The classes keep a notebook from taking two dollar signs for mathematics.
    start = '<div class="tex2jax_ignore mathjax_ignore">'
    return "\n".join([start, *_paragraph(heading), *map(_table, sections(report, style)), *_paragraph(notes), "</div>"])
