"""A SAS program as the statements that SAS would run: without comments, or macros that are never called."""

from __future__ import annotations

import re
from collections.abc import Iterator

STRING = r""" "[^"\n]*" | '[^'\n]*' """.replace(" ", "")
BLOCK_COMMENT = r"/\*.*?\*/"
STATEMENT = re.compile(
    rf"""(?: \s+ | /\*.*?(?:\*/|\Z) )*+
    (?: (?:%?\*|comment\b(?!\s*=)) (?:{BLOCK_COMMENT}|[^;])*+
    | (?:datalines|cards|lines)4?\s*;[^;]*
    | (?P<code> (?:{STRING}|/\*.*?(?:\*/|\Z)|[^;])*+ ) ) ;?""",
    re.X | re.S | re.I,
)
BRACKETS = r"\((?:[^()]|\([^()]*\))*\)"
BRANCH = re.compile(
    rf"(?:%?if\b(?:{STRING}|.)*?\bthen\b|%?else\b|when\s*{BRACKETS}|otherwise\b|\w+\s*:)\s*", re.I | re.S
)
CALL = re.compile(rf"%(\w+)\s*(?:{BRACKETS})?\s*(.*)", re.S)


def sas_statements(program: str) -> Iterator[str]:
    for found in STATEMENT.finditer(program):
        code = re.sub(rf"({STRING})|/\*.*?(?:\*/|\Z)", lambda one: one[1] or " ", found["code"] or "", flags=re.S)
        if code.strip().lower() == "endsas":
            return
        if code.strip():
            yield code.strip()


def action(statement: str) -> str:
    """What a statement does, without the IF, ELSE or WHEN before it."""
    while found := BRANCH.match(statement):
        statement = statement[found.end() :]
    return statement


def with_macros_called(statements: list[str]) -> list[str]:
    """A macro's statements stand where it is first called. One that is never called is a way to comment out code."""
    bodies: dict[str, list[str]] = {}
    nested: list[list[str]] = [[]]
    for statement in statements:
        if found := re.match(r"%macro\s+(\w+)", statement, re.I):
            nested.append(bodies.setdefault(found[1].lower(), []))
        elif re.match(r"%mend\b", statement, re.I) and len(nested) > 1:
            nested.pop()
        else:
            nested[-1].append(statement)
    pending, called = nested[0][::-1], []
    while pending:
        statement = pending.pop()
        call = CALL.match(action(statement))
        if call and (name := call[1].lower()) in bodies:
            # A call needs no semicolon, so the next statement may follow it.
            pending += [*sas_statements(call[2]), *reversed(bodies[name])]
            bodies[name] = []
        else:
            called.append(statement)
    return called
