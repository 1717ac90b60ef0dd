"""Markdown and LaTeX tables, to paste into a paper."""

import re

from ineqcli.reporting.sections import Section, data_lines, sections
from ineqcli.reporting.text import ABSENT, visible
from ineqcli.result import Result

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
        blocks += [f"**{_markdown(section.title)}**"] * bool(section.title)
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
    title = [rf"\multicolumn{{{width}}}{{l}}{{{_latex(section.title)}}} \\"] * bool(section.title)
    start = rf"\begin{{tabular}}{{{'l' * section.labels}{'r' * (width - section.labels)}}}"
    body = [line(section.headers), r"\midrule", *map(line, section.rows)]
    return "\n".join([start, *title, r"\toprule", *body, r"\bottomrule", r"\end{tabular}"])


def render_latex(result: Result, digits: int | None) -> str:
    comments = [r"Needs \usepackage{booktabs}.", *data_lines(result), *map(visible, result.notes)]
    return "".join(f"% {line}\n" for line in comments) + "\n\n".join(map(_tabular, sections(result, digits))) + "\n"
