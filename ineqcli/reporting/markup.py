"""Markdown and LaTeX tables, to paste into a paper."""

import re

from ineqcli.reporting.inputs import data_lines
from ineqcli.reporting.sections import Section, sections
from ineqcli.reporting.strings import ABSENT, visible
from ineqcli.reporting.widths import fitted
from ineqcli.result import Result

PAGE_ROWS, PAGE_CHARACTERS = 40, 66
LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    **{mark: "\\" + mark for mark in "&%$#_{}"},
}


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", text)


def _paragraph(text: str) -> str:
    return re.sub(r"^(\d*)([-+.)=])(?=\s|$)", r"\1\\\2", _markdown(visible(text)))


def render_markdown(result: Result, digits: int | None) -> str:
    blocks = [*map(_paragraph, data_lines(result))]
    for section in sections(result, digits):
        rule = ["---" if place < section.labels else "---:" for place in range(len(section.headers))]
        rows = [[*map(_markdown, section.headers)], rule, *([*map(_markdown, row)] for row in section.rows)]
        if section.title:
            blocks.append(f"**{_markdown(section.title)}**")
        blocks.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join([*blocks, *map(_paragraph, result.notes)]) + "\n"


def _latex(text: str) -> str:
    return "".join(LATEX.get(character, character) for character in text)


def _tabular(section: Section) -> str:
    def line(cells: list[str]) -> str:
        figures = (
            "--" if cell == ABSENT else re.sub("^-(?=[0-9])", "$-$", _latex(cell)) for cell in cells[section.labels :]
        )
        return " & ".join([*map(_latex, cells[: section.labels]), *figures]) + r" \\"

    width = len(section.headers)
    title = [rf"\multicolumn{{{width}}}{{l}}{{{_latex(section.title)}}} \\"] if section.title else []
    kind = "longtable" if len(section.rows) > PAGE_ROWS else "tabular"
    start = rf"\noindent\begin{{{kind}}}{{{'l' * section.labels}{'r' * (width - section.labels)}}}"
    head = [r"\toprule", line(section.headers), r"\midrule"]
    if kind == "longtable":
        head.append(r"\endhead")
    return "\n".join([start, *title, *head, *map(line, section.rows), r"\bottomrule", rf"\end{{{kind}}}"])


def render_latex(result: Result, digits: int | None) -> str:
    tables = "\n\n\\medskip\n".join(
        _tabular(block) for section in sections(result, digits) for block in fitted(section, PAGE_CHARACTERS)
    )
    needs = "booktabs,longtable" if r"\endhead" in tables else "booktabs"
    engine = "" if tables.isascii() else " For labels outside Latin scripts, use XeLaTeX or LuaLaTeX."
    comments = [rf"Needs \usepackage{{{needs}}}.{engine}", *data_lines(result), *map(visible, result.notes)]
    return "".join(f"% {line}\n" for line in comments) + tables + "\n"
