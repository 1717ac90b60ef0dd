"""LaTeX tables that need only booktabs, with their notes under them."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ineqcli.report import Report
from ineqcli.reporting.grid import INDENT, Section, paper_header
from ineqcli.reporting.notes import paper_notes
from ineqcli.reporting.sections import sections
from ineqcli.reporting.strings import ABSENT, visible
from ineqcli.settings.output import Style

PAGE_ROWS = 40
PAGE_POINTS = 345
"""The width of the text in a plain article."""

SIZES = (("", 5.0, 6), (r"\small", 4.6, 4), (r"\footnotesize", 4.25, 3), (r"\scriptsize", 4.0, 2))
"""Each with the width of a digit and the space beside a cell, in points."""

ESCAPES = {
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


def _escaped(text: str) -> str:
    return "".join(ESCAPES.get(character, character) for character in text)


def _label(cell: str) -> str:
    return r"\quad " + _escaped(cell.strip()) if cell.startswith(INDENT) else _escaped(cell).replace(" - ", " $-$ ")


def _figure(cell: str) -> str:
    bare = cell.rstrip("*")
    # Stars hang outside the column, so that decimal points stay in line.
    marks = rf"\rlap{{$^{{{cell[len(bare) :]}}}$}}" if bare != cell else ""
    return "--" if cell == ABSENT else re.sub(r"(?<!e)-(?=[0-9])", "$-$", _escaped(bare)) + marks


def _body(section: Section) -> list[list[list[str]]]:
    """The lines of each row. In a wide table the errors go under the estimates."""
    if not section.wide:
        return [[row] for row in section.rows]
    found = []
    for row in section.rows:
        estimates, _, errors = zip(*(cell.partition(" ") for cell in row[section.labels :]), strict=True)
        under = [[*[""] * section.labels, *errors]] if any(errors) else []
        found.append([[*row[: section.labels], *estimates], *under])
    return found


def _header(header: str, width: int) -> list[str]:
    """In two lines, if it is much wider than its figures."""
    words = paper_header(header).split(" ")
    if len(words) == 1 or len(header) <= width + 2:
        return [" ".join(words)]
    halves = ([" ".join(words[:cut]), " ".join(words[cut:])] for cut in range(1, len(words)))
    return min(halves, key=lambda pair: max(map(len, pair)))


class _Table:
    def __init__(self, section: Section) -> None:
        self._section, self._body = section, _body(section)
        lines = [line for row in self._body for line in row]
        self.is_long = len(lines) > PAGE_ROWS
        widths = [
            max(len(cell) - sum(map(cell.count, ".,[] ")) / 2 for cell in column) for column in zip(*lines, strict=True)
        ]
        self._headers = [_header(header, int(width)) for header, width in zip(section.headers, widths, strict=True)]
        self._characters = sum(
            max(width, *map(len, header)) for width, header in zip(widths, self._headers, strict=True)
        )
        self._starred = [any(cell.endswith("*") for cell in column) for column in zip(*lines, strict=True)]

    def _size(self) -> str:
        """The largest type at which it fits the page."""
        for size, digit, gap in SIZES:
            found = size and rf"{size}\setlength{{\tabcolsep}}{{{gap}pt}}"
            if digit * (self._characters + 2 * sum(self._starred)) + 2 * gap * len(self._headers) <= PAGE_POINTS:
                break
        return found

    def _across(self, text: str) -> str:
        return rf"\multicolumn{{{len(self._headers)}}}{{l}}{{{text}}} \\"

    def _head(self) -> Iterator[str]:
        if self._section.title:
            yield self._across(_label(self._section.title))
        yield r"\toprule"
        depth = max(map(len, self._headers))
        for line in zip(*([""] * (depth - len(header)) + header for header in self._headers), strict=True):
            yield " & ".join(f"${cell}$" if cell in ("n", "t", "z", "p") else _escaped(cell) for cell in line) + r" \\"
        yield r"\midrule"

    def _rows(self) -> Iterator[str]:
        labels = self._section.labels
        for place, lines in enumerate(self._body):
            if place in self._section.panels:
                yield r"\midrule"
            if heading := self._section.panels.get(place):
                yield self._across(rf"\emph{{{_escaped(heading)}}}")
            for line in lines:
                # The star keeps an estimate on the page of its error.
                end = r" \\*" if self.is_long and line is not lines[-1] else r" \\"
                yield " & ".join([*map(_label, line[:labels]), *map(_figure, line[labels:])]) + end

    def text(self, caption: str = "") -> str:
        kind = "longtable" if self.is_long else "tabular"
        columns = "".join(
            "l" if place < self._section.labels else r"r@{\hspace{1.6em}}" if starred else "r"
            for place, starred in enumerate(self._starred)
        )
        head = list(self._head())
        if self.is_long:
            head = [*([rf"{caption} \\", *head, r"\endfirsthead"] if caption else []), *head, r"\endhead"]
        start = rf"{{{self._size()}\noindent\begin{{{kind}}}{{{columns}}}"
        return "\n".join([start, *head, *self._rows(), r"\bottomrule", rf"\end{{{kind}}}\par}}"])


def render_latex(result: Report, style: Style) -> str:
    """With a caption it is a float, unless it is too long for one."""
    tables, (printed, advice) = [*map(_Table, sections(result, style, paper=True))], paper_notes(result, style)
    caption = rf"\caption{{{_escaped(visible(style.caption))}}}" if style.caption else ""
    is_long = any(table.is_long for table in tables)
    tables[0].is_long |= is_long and bool(caption)
    body = "\n\\medskip\n".join(table.text(caption if table is tables[0] else "") for table in tables)
    if printed:
        body += f"\n\\smallskip\n{{\\footnotesize\\raggedright\\noindent {_escaped(printed)}\\par}}"
    if caption and not is_long:
        body = "\n".join([r"\begin{table}[htbp]", r"\centering", caption, r"\smallskip", body, r"\end{table}"])
    engine = "" if body.isascii() else " For labels outside Latin scripts, use XeLaTeX or LuaLaTeX."
    comments = [rf"Needs \usepackage{{{'booktabs,longtable' if is_long else 'booktabs'}}}.{engine}", *advice]
    return "".join(f"% {line}\n" for line in comments) + body + "\n"
