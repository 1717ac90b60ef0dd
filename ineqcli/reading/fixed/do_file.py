"""The layout in the infix command of a Stata do-file. The do-file is read, and never run."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from ineqcli.reading.fixed.conditions import parse_condition
from ineqcli.reading.fixed.fields import ONE_KIND, BadLayout, Change, RecordLayout
from ineqcli.reading.fixed.stata import specified_layout
from ineqcli.reading.fixed.stata_changes import StataChanges
from ineqcli.reading.fixed.stata_statements import STRING, Statement, stata_statements

DIVISION = re.compile(r"replace (\w+) ?= ?\(? ?\1 ?/ ?1(0+)(?:\.0*)? ?\)?")
"""How IPUMS's do-files put in implied decimals."""

NO_POSITIONS = "takes its positions from a dictionary. Name that .dct file instead."
RANGE = re.compile(r"\bin (\S+(?: ?/ ?\S+)?)")


def do_file_layout(script: str) -> RecordLayout | None:
    """None if the script has no infix command."""
    if not re.search(r"\binfi(x|le\s+using)\b", script):
        return None
    statements = list(stata_statements(script))
    places = [place for place, one in enumerate(statements) if re.match(r"infix\b", one.text)]
    if not places and any(one.text.startswith("infile using") for one in statements):
        raise BadLayout(NO_POSITIONS)
    if not places:
        return None
    if len(places) > 1:
        raise BadLayout(ONE_KIND)
    start = places[0]
    # A list of positions that was typed by hand may lack the /// at the ends of its lines.
    end = next((at for at in range(start, len(statements)) if re.search(r"\busing\b", statements[at].text)), start) + 1
    layout = _infix_layout(" ".join(one.text for one in statements[start:end]))
    return _with_the_rest(layout, statements[:start], statements[start].within, statements[end:])


def _infix_layout(command: str) -> RecordLayout:
    specification, *rest = re.split(r"\b(using|if|in)\b", command.partition(" ")[2], maxsplit=1)
    if not specification.strip():
        raise BadLayout(NO_POSITIONS)
    layout = specified_layout(specification, is_infix=True)
    qualifiers = re.sub(rf"\busing\b ?(?:{STRING}|[^\s,]+)", "", "".join(rest), count=1)
    qualifiers = re.sub(r", ?clear\b|,[^()\"]*$", " ", qualifiers)
    if rows := RANGE.search(qualifiers):
        first, _, last = rows[1].replace(" ", "").partition("/")
        if first in ("1", "f") and last.isdecimal():
            layout = replace(layout, last_line=layout.skipped_lines + int(last))
        elif first not in ("1", "f") or last not in ("l", "L"):
            layout = replace(layout, changes=[Change(rows[0])])
    if condition := re.search(r"\bif\b(.*)", RANGE.sub("", qualifiers)):
        layout = replace(layout, condition=parse_condition(condition[1], layout.fields))
    return layout


def _with_the_rest(
    layout: RecordLayout, before: list[Statement], within: frozenset[int], after: list[Statement]
) -> RecordLayout:
    """What comes before the infix can change no data, but may define macros."""
    judge = StataChanges([field.name for field in layout.fields])
    for statement in before:
        judge.note_macro(statement.text)
    numeric = {field.name for field in layout.fields if not field.is_text}
    shifts, changes, preserved = Counter[str](), list(layout.changes), False
    for statement in _lasting(after):
        preserved = statement.text == "preserve" or preserved and statement.text != "restore"
        division = DIVISION.fullmatch(statement.text)
        if division and division[1] in numeric and statement.within <= within and not preserved:
            shifts[division[1]] += len(division[2])
        elif change := judge.change(statement.text):
            changes.append(change)
    return replace(layout, fields=[replace(one, shift=shifts[one.name]) for one in layout.fields], changes=changes)


def _lasting(statements: list[Statement]) -> list[Statement]:
    """Without those that a restore undoes, unless their result was saved."""
    kept: list[Statement] = []
    preserved = None
    for statement in statements:
        if statement.text == "preserve":
            preserved = len(kept)
        elif statement.text.startswith("save"):
            preserved = None
        elif statement.text == "restore" and preserved is not None:
            kept, preserved = kept[:preserved], None
        kept.append(statement)
    return kept
