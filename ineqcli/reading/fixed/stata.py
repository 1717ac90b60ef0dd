"""The layout in a Stata dictionary, for infile or for infix."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ineqcli.errors import quoted
from ineqcli.reading.fixed.fields import SEVERAL_LINES, BadLayout, Field, RecordLayout

OPENING = re.compile(r"^[ \t]*(infix\s+|infile\s+)?dictionary\b[^{]*\{", re.M | re.I)
LABEL_OR_COMMENT = re.compile(r'`".*?"\'|"[^\n]*"|(?s:/\*.*?\*/)|^[ \t]*\*.*|(?<!:)//.*', re.M)
TYPES = r"byte|int|long|float|double|numeric|string|str\d*|strL"
"""Stata has no `numeric` or `string`, but the General Social Survey's dictionaries do."""

TYPE_AND_NAME = rf"(?:(?P<type>{TYPES})\s+)?(?P<name>[^\W\d]\w*+)(?:\s*:\s*[^\W\d]\w*)?"
INFILE_ITEM = re.compile(
    rf"""\s*(?: _(?P<command>column|skip|lines?|newline|lrecl|first\w*)\b \s*(?:\(\s*(?P<count>\d+)\s*\))?
    | {TYPE_AND_NAME} \s* %(?P<width>\d+)(?:\.(?P<decimals>\d+))?(?P<kind>[fgesS]) )""",
    re.X,
)
INFIX_ITEM = re.compile(
    rf"""\s*(?: (?P<count>\d+)\s*(?P<command>lines?|first\w*|:)
    | {TYPE_AND_NAME} \s* (?:(?P<line>\d+)\s*:\s*)? (?P<first>\d+)(?:\s*-\s*(?P<last>\d+))? )""",
    re.X,
)


def dictionary_layout(text: str) -> RecordLayout | None:
    """None if the text holds no dictionary."""
    for opening in OPENING.finditer(text):
        # A comment that is still open here has it commented out.
        if "/*" not in LABEL_OR_COMMENT.sub(" ", text[: opening.start()]):
            body = LABEL_OR_COMMENT.sub(" ", text[opening.end() :]).partition("}")[0]
            return specified_layout(body, (opening[1] or "").lower().startswith("infix"))
    return None


def specified_layout(specification: str, is_infix: bool) -> RecordLayout:
    """From what stands between a dictionary's braces, or after the word infix."""
    fields, pointer, skipped, longest = [], 0, 0, None
    for item in _items(specification.rstrip(), INFIX_ITEM if is_infix else INFILE_ITEM):
        command, count, is_text = item["command"], int(item["count"] or 1), (item["type"] or "").startswith("str")
        if command is None and is_infix:
            if int(item["line"] or 1) > 1:
                raise BadLayout(SEVERAL_LINES)
            start = int(item["first"]) - 1
            fields.append(Field(item["name"], start, int(item["last"] or item["first"]) - start, is_text))
        elif command is None:
            is_text = is_text or item["kind"] in "sS"
            fields.append(Field(item["name"], pointer, int(item["width"]), is_text, int(item["decimals"] or 0)))
            pointer = fields[-1].end
        elif command in ("column", "skip"):
            pointer = count - 1 if command == "column" else pointer + count
        elif command.startswith("first"):
            skipped = count - 1
        elif command == "lrecl":
            longest = count
        elif command == "newline" or count > 1:
            raise BadLayout(SEVERAL_LINES)
    return RecordLayout(fields, skipped, longest=longest)


def _items(body: str, pattern: re.Pattern[str]) -> Iterator[re.Match[str]]:
    done = 0
    while done < len(body):
        item = pattern.match(body, done)
        if item is None:
            if body[done:].lstrip().startswith("/"):
                raise BadLayout(SEVERAL_LINES)
            rest = quoted(" ".join(body[done:].split()))
            raise BadLayout(f"gives no position or width at {rest}. Write each column as in _column(8) weight %6.2f.")
        done = item.end()
        yield item
