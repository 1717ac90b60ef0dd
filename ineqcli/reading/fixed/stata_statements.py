"""A do-file as the commands that Stata would run: without comments, and each whole on one line."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

STRING = r'''`"[^\n]*?"'|"[^"\n]*"'''
TOKEN = re.compile(
    rf"""(?P<delimit> ^[ \t]*\#d[a-z]*[ \t]*(?P<mark>;|cr) (?:[ \t]*;)? )
    | {STRING} | (?P<block> /\* ) | (?P<joined> (?<![:/])///.*\n? ) | (?P<comment> (?<![^\s;])//.* )
    | \w+ | [\s\S]""",
    re.X | re.M,
)
PREFIX = re.compile(
    r"""(?: (?:qui(?:e|et|etl|etly)? | cap(?:t|tu|tur|ture)? | n(?:o|oi|ois|oisi|oisil|oisily)?) \b \s* :?
    | (?:by|bys|byso|bysor|bysort|version|xi) \b [^:"]* : ) \s*""",
    re.X,
)
OPERAND = r"""(?:"[^"]*"|\((?:[^()]|\([^()]*\))*\)|[^\s"()=<>&|])++"""
BRANCH = re.compile(rf"else\b\s*|if\b\s*{OPERAND}(?:\s*[!~]?[=<>&|]+\s*{OPERAND})*\s*")


@dataclass(frozen=True)
class Statement:
    """`text` has no prefix such as quietly. `within` numbers the loops, branches and programs around it."""

    text: str
    within: frozenset[int]


def stata_statements(script: str) -> Iterator[Statement]:
    blocks: list[int | None] = []
    for number, command in enumerate(_commands(script)):
        if command.startswith("}") or command == "end":
            blocks, command = blocks[:-1], command.removeprefix("}").strip()
        text, is_branch = _unprefixed(command)
        within = frozenset(block for block in (*blocks, number if is_branch else None) if block is not None)
        if re.fullmatch(r"exit\b.*", text) and not within:
            return
        if text.endswith("{") or re.match(r"pr(o|og|ogr|ogra|ogram)? (?!drop|dir|list)", text):
            # The block of a mere prefix, as in quietly {, always runs once.
            blocks.append(None if text == "{" and not is_branch else number)
        if text := text.removesuffix("{").strip():
            yield Statement(text, within)


def _unprefixed(command: str) -> tuple[str, bool]:
    """The command itself, and whether it stands behind an if or an else."""
    is_branch = False
    while found := PREFIX.match(command) or BRANCH.match(command):
        is_branch = is_branch or found.re is BRANCH
        command = "{" if found.re is BRANCH and command.endswith("{") else command[found.end() :]
    return command, is_branch


def _commands(script: str) -> Iterator[str]:
    for command in _delimited(script):
        if (text := " ".join(command.split())) and not text.startswith("*"):
            yield text


def _delimited(script: str) -> Iterator[str]:
    pieces: list[str] = []
    end, done = "\n", 0
    while token := TOKEN.match(script, done):
        done = _end_of_comment(script, token.end()) if token["block"] else token.end()
        if token["delimit"] or token[0] == end:
            yield "".join(pieces)
            pieces = []
            if token["delimit"]:
                end = ";" if token["mark"] == ";" else "\n"
        else:
            pieces.append(" " if token["block"] or token["joined"] or token["comment"] else token[0])
    yield "".join(pieces)


def _end_of_comment(script: str, start: int) -> int:
    """Stata's comments nest."""
    depth = 1
    for mark in re.compile(r"/\*|\*/").finditer(script, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return len(script)
