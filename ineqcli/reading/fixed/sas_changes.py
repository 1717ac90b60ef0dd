"""What a SAS statement may do to the data. One that is not known to be harmless may do anything."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ineqcli import limits
from ineqcli.reading.fixed.fields import Change
from ineqcli.reading.fixed.sas_statements import BRACKETS, STRING, action
from ineqcli.reading.fixed.varlists import SPAN, Varlists

HARMLESS = re.compile(
    r"""(?: attrib|by|dm|do|drop|end|file|filename|footnote\d*|format|infile|informat|invalue|keep|label|length
    |libname|list|missing|ods|options?|picture|put|putlog|quit|retain|run|select|title\d*|value|x|call\s+symputx?
    |%(?:do|end|global|let|local|macro|mend|put|sysexec) )\b | $""",
    re.X,
)
REPORTS = re.compile(
    r"""proc\s+(?: catalog|compare|contents|copy|corr|cport|export|format|freq|gchart|genmod|glm|gplot|logistic|means
    |options|print|printto|reg|report|sgplot|summary|survey(?:freq|logistic|means|reg)|tabulate|ttest|univariate )\b""",
    re.X,
)
"""Procedures that leave the data as they are, whatever their statements say."""

ASSIGNMENT = re.compile(
    rf"(?:do\s+)?(?:substr\s*\(\s*(?=\w+\s*,)|(?=[\w&.]+\s*(?:{BRACKETS}|\[.*?]|{{.*?}})?\s*[=+]))([\w&.]+)"
)
ARRAY = re.compile(r"array\s+(\w+)\s*(?:\(.*?\)|\[.*?]|{.*?})?([^(]*)")
PICKS_ROWS = re.compile(r"\b(?:where|obs|firstobs|point)\s*=|\bnodup|\bnouni")


def sas_changes(statements: list[str], first_input: int, names: Sequence[str]) -> list[Change]:
    """Of the DATA step that reads the file, and of all that follows it."""
    starts = [place for place, one in enumerate(statements[:first_input]) if re.match(r"data\b", one, re.I)]
    judge = _Judge(names)
    return [change for one in statements[max(starts, default=0) :] if (change := judge.change(one))]


class _Judge:
    """Give it the statements in order: it follows the steps, the blocks and the arrays."""

    def __init__(self, names: Sequence[str]) -> None:
        self._varlists = Varlists(names, abbreviated=False)
        self._arrays: dict[str, list[str]] = {}
        self._in_report, self._depth, self._outputs = False, 0, 0

    def change(self, statement: str) -> Change | None:
        whole = " ".join(re.sub(STRING, "''", statement).lower().split())
        text = action(whole)
        if re.match(r"(data|proc|run|quit)\b(?!\s*=)", text):
            self._in_report, self._depth, self._outputs = bool(REPORTS.match(text)), 0, 0
        if self._in_report:
            return None
        is_certain = text == whole and not self._depth
        self._depth += bool(re.match(r"(do|select)\b(?!\s*=)", text)) - (text == "end")
        words = self._changed(text, is_certain)
        if words is None:
            return Change(statement)
        columns = self._varlists.columns(member for word in words for member in self._arrays.get(word, [word]))
        return Change(statement, columns) if columns else None

    def _changed(self, text: str, is_certain: bool) -> list[str] | None:
        """The variables that a statement changes, or None if it may change any."""
        if re.match(r"input\b|@", text):
            return [] if is_certain else None
        if not re.match(r"(if|where)\b", text) and (assignment := ASSIGNMENT.match(text)):
            return _words(assignment[1])
        if array := ARRAY.match(text):
            members = [word for word in _words(array[2]) if not word.isdecimal()]
            self._arrays[array[1]] = members or [f"{array[1]}*"]
            return []
        if listed := re.match(r"(?:rename|call missing)\b(.*)", text):
            return _words(listed[1])
        if re.match(r"output\b", text):
            self._outputs += 1
            return [] if is_certain and self._outputs == 1 else None
        # A later step that copies or sorts one dataset keeps its rows, unless an option picks some.
        if re.match(rf"data\b|proc sort\b|set [\w.&']+\s*(?:{BRACKETS})?(?: \w+ ?= ?\w+)*$", text):
            renamed = " ".join(re.findall(r"rename ?= ?\(([^)]*)", text))
            return None if PICKS_ROWS.search(text) else _words(renamed)
        return [] if HARMLESS.match(text) else None


def _words(varlist: str) -> list[str]:
    """A macro variable may stand for anything."""
    varlist = re.sub(r"&+\w+\.?|\b_(?:all|numeric|character|char)_\b|:", "*", varlist)
    varlist = re.sub(r" ?-(?:numeric|character)?- ?", SPAN, varlist)
    return re.findall(r"[\w*]+(?:--[\w*]+)?", re.sub(r"\b(\w*?)(\d+) ?- ?\1(\d+|\*)", _numbered, varlist))


def _numbered(found: re.Match[str]) -> str:
    """A range such as wt1-wt80, written out."""
    stem, first, last = found.groups()
    if last == "*" or int(last) - int(first) > limits.REPLICATE_WEIGHTS:
        return f"{stem}*"
    return " ".join(f"{stem}{number:0{len(first)}}" for number in range(int(first), int(last) + 1))
