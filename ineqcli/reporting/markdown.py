"""Markdown tables, with their notes under them."""

import re

from ineqcli.report import Report
from ineqcli.reporting.grid import INDENT, Section, paper_header
from ineqcli.reporting.notes import paper_notes
from ineqcli.reporting.sections import sections
from ineqcli.reporting.strings import visible
from ineqcli.settings.output import Style


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", text)


def _paragraph(text: str) -> str:
    return re.sub(r"^(\d*)([-+.)=])(?=\s|$)", r"\1\\\2", _escaped(text))


def _cells(row: list[str], labels: int) -> list[str]:
    names = ["&emsp;" + _escaped(cell.strip()) if cell.startswith(INDENT) else _escaped(cell) for cell in row[:labels]]
    return names + [cell.replace("*", r"\*") for cell in row[labels:]]


def _table(section: Section) -> str:
    width = len(section.headers)
    rows = [[_escaped(paper_header(header)) for header in section.headers]]
    rows.append(["---" if place < section.labels else "---:" for place in range(width)])
    for place, row in enumerate(section.rows):
        if section.panels.get(place):
            rows.append([f"*{_escaped(section.panels[place])}*", *[""] * (width - 1)])
        rows.append(_cells(row, section.labels))
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def render_markdown(result: Report, style: Style) -> str:
    blocks = [f"**{_escaped(visible(style.caption).strip())}**"] if style.caption else []
    for section in sections(result, style, paper=True):
        if section.title:
            blocks.append(f"**{_escaped(section.title)}**")
        blocks.append(_table(section))
    printed, advice = paper_notes(result, style)
    comment = f"<!-- {' '.join(advice).replace('>', '&gt;')} -->" if advice else ""
    return "\n\n".join(filter(None, [*blocks, _paragraph(printed), comment])) + "\n"
