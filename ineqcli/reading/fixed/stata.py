"""The layout in a Stata dictionary, for infile or for infix; or in the infix command of a do-file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from ineqcli.errors import quoted
from ineqcli.reading.fixed.fields import ONE_KIND, BadLayout, Field, RecordLayout

OPENING = re.compile(r"^\s*(infix\s+|infile\s+)?dictionary\b[^{]*\{", re.M | re.I)
INFIX_COMMAND = re.compile(r"^\s*(?:qui\w*\s+)?infix\s(.+?)\busing\b", re.M | re.S)
TYPE_AND_NAME = r"(?:(?P<type>byte|int|long|float|double|str\d*|strL)\s+)?(?P<name>[^\W\d]\w*+)(?:\s*:\s*[^\W\d]\w*)?"
INFILE_ITEM = re.compile(
    rf"""\s*(?: _(?P<command>column|skip|lines?|newline|lrecl|first\w*)\b \s*(?:\(\s*(?P<count>\d+)\s*\))?
    | {TYPE_AND_NAME} \s* %(?P<width>\d+)(?:\.(?P<decimals>\d+))?(?P<kind>[fgesS]) )""",
    re.X,
)
INFIX_ITEM = re.compile(
    rf"""\s*(?: (?P<count>\d+)\s*(?P<command>lines|first\w*|:)
    | {TYPE_AND_NAME} \s* (?:(?P<line>\d+)\s*:\s*)? (?P<first>\d+)(?:\s*-\s*(?P<last>\d+))? )""",
    re.X,
)


def stata_layout(text: str, opening: re.Match[str]) -> RecordLayout:
    body = re.sub(r'`".*?"\'|"[^\n]*"|(?s:/\*.*?\*/)|^\s*\*.*|//.*', " ", text[opening.end() :], flags=re.M)
    is_infix = (opening[1] or "").lower().startswith("infix")
    fields, pointer, skipped = [], 0, 0
    for item in _items(body.partition("}")[0].rstrip(), INFIX_ITEM if is_infix else INFILE_ITEM):
        command, count, is_text = item["command"], int(item["count"] or 1), (item["type"] or "").startswith("str")
        if command is None and is_infix:
            if int(item["line"] or 1) > 1:
                raise BadLayout(ONE_KIND)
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
        elif command == "newline" or (command != "lrecl" and count > 1):
            raise BadLayout(ONE_KIND)
    return RecordLayout(fields, skipped)


def do_file_layout(text: str, command: re.Match[str]) -> RecordLayout:
    """IPUMS's do-files apply implied decimals with `replace x = x / 100`."""
    body = "infix dictionary {" + command[1]
    opening = OPENING.match(body)
    assert opening is not None
    scaled, recoded = {}, set()
    for name, value in re.findall(r"^\s*(?:qui\w*\s+)?(?:replace|recode|rename|mvdecode)\s+(\w+)(.*)", text, re.M):
        if zeros := re.fullmatch(rf"\s*=\s*{name}\s*/\s*1(0+)\s*", value):
            scaled[name] = len(zeros[1])
        else:
            recoded.add(name.lower())
    fields = [replace(one, decimals=scaled.get(one.name, 0)) for one in stata_layout(body, opening).fields]
    drops_rows = re.search(r"^\s*(keep|drop)\s+(if|in)\b", text, re.M)
    return RecordLayout(fields, recoded=frozenset(recoded), drops_rows=bool(drops_rows))


def _items(body: str, pattern: re.Pattern[str]) -> Iterator[re.Match[str]]:
    done = 0
    while done < len(body):
        item = pattern.match(body, done)
        if item is None:
            rest = quoted(" ".join(body[done:].split()))
            raise BadLayout(f"gives no position or width at {rest}. Write each column as in _column(8) weight %6.2f.")
        done = item.end()
        yield item
