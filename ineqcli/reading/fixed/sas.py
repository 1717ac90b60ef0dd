"""The layout in a SAS program's INPUT statement. The program is read, and never run."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from typing import Any

from ineqcli import limits
from ineqcli.errors import quoted
from ineqcli.reading.fixed.fields import ONE_KIND, BadLayout, Field, RecordLayout
from ineqcli.reading.numerals import plain_number

STRING = r""" "[^"\n]*" | '[^'\n]*' """.replace(" ", "")
INFORMAT = r"\$?\s*[a-z_]*\d+\.\d*"
ITEM = re.compile(
    rf"""\s*(?: @\s*(?P<at>\d+) | \+\s*(?P<skip>\d+)
    | \(\s*(?P<names>[^()]+)\)\s*\(\s*(?P<informats>(?:{INFORMAT}[\s,]*)+)\)
    | (?P<name>[^\W\d]\w*+) \s* (?:\?\??)? \s* (?:
        (?P<informat>{INFORMAT}) | (?P<custom>\$?[a-z_]\w*\.)(?=\s*(?:@|$))
        | (?P<text>\$)?\s*(?P<first>\d+)(?:\s*-\s*(?P<last>\d+))?(?:\s*\.(?P<decimals>\d+))?
    ))""",
    re.X | re.I,
)
DROPS_ROWS = re.compile(r"where\b.*|if\b(?!.*\bthen\b).*|(if|else)\b.*\b(delete|output)", re.I | re.S)
PLAIN_INFORMATS = ("", "f", "best", "z", "char", "comma")


def sas_layout(program: str) -> RecordLayout:
    statements = list(_statements(program))
    inputs = [found[1] for one in statements if (found := re.search(r"(?:^|\bthen\s+)input\b(.*)", one, re.I | re.S))]
    inputs = inputs or [one for one in statements if one.startswith("@")]
    if len(inputs) > 1:
        # A trailing @ holds the line for the next INPUT. Under a condition, that is another kind of record.
        conditional = any(re.match(r"(if|else|select|when)\b", one, re.I) for one in statements)
        if conditional or not all(one.endswith("@") for one in inputs[:-1]):
            raise BadLayout(ONE_KIND)
    joined = " ".join(one.removesuffix("@") for one in inputs)
    labels = _value_labels(statements)
    fields = [replace(one, labels=labels.get(one.name.lower(), {})) for one in _fields(joined)]
    infile = " ".join(one for one in statements if one.lower().startswith("infile"))
    options = {name.lower(): int(value) for name, value in re.findall(r"(\w+)\s*=\s*(\d+)", infile)}
    drops_rows = any(DROPS_ROWS.fullmatch(one) for one in statements)
    recoded = frozenset(name.lower() for one in statements for name in _changed(one))
    return RecordLayout(fields, options.get("firstobs", 1) - 1, False, recoded, drops_rows, options.get("lrecl"))


def _changed(statement: str) -> list[str]:
    """The columns that a statement assigns, renames, or puts in an array for a loop to change."""
    if found := re.search(r"(?:^array|^rename|\bcall\s+missing)\b(.*)", statement, re.I | re.S):
        return list(_names(found[1]))
    return re.findall(r"(?:^|\b(?:then|else)\s+)(\w+)\s*=", re.sub(STRING, "", statement), re.I)


def _statements(program: str) -> Iterator[str]:
    bare = re.sub(rf"({STRING})|/\*.*?\*/", lambda found: found[1] or " ", program, flags=re.S)
    for statement in re.findall(rf"\s*(?:\*[^;]*|((?:{STRING}|[^;])+))", bare):
        if statement.strip():
            yield statement.strip()


def _fields(text: str) -> Iterator[Field]:
    pointer, done, text = 0, 0, text.rstrip()
    while done < len(text):
        item = ITEM.match(text, done)
        if item is None:
            rest = " ".join(text[done:].split())
            if rest[0] in "/#@":
                raise BadLayout(ONE_KIND)
            raise BadLayout(f"its INPUT gives no position at {quoted(rest)}. Write each column as in @8 weight 6.2.")
        done = item.end()
        if item["at"] or item["skip"]:
            pointer = int(item["at"]) - 1 if item["at"] else pointer + int(item["skip"])
        elif item["custom"]:
            yield Field(
                item["name"], pointer, 1, obstacle=f"has the informat {item['custom']}, which is the script's own"
            )
        elif item["first"]:
            start, pointer = int(item["first"]) - 1, int(item["last"] or item["first"])
            yield Field(item["name"], start, pointer - start, bool(item["text"]), int(item["decimals"] or 0))
        else:
            informats = re.findall(INFORMAT, item["informats"] or item["informat"], re.I)
            for name, informat in zip(_names(item["names"] or item["name"]), cycle(informats), strict=False):
                yield (field := _formatted(name, pointer, informat))
                pointer = field.end


def _names(text: str) -> Iterator[str]:
    """With ranges such as wt1-wt80 written out."""
    for stem, first, last, single in re.findall(r"(\w*?)(\d+)\s*-\s*\w*?(\d+)\b|(\w+)", text):
        if not single and int(last) - int(first) > limits.REPLICATE_WEIGHTS:
            raise BadLayout(f"the range of {stem} has over {limits.REPLICATE_WEIGHTS:,} columns. Check it.")
        yield from [single] if single else (f"{stem}{n:0{len(first)}}" for n in range(int(first), int(last) + 1))


def _formatted(name: str, start: int, informat: str) -> Field:
    ((text, kind, width, decimals),) = re.findall(r"(\$?)\s*([a-z_]*)(\d+)\.(\d*)", informat.lower())
    obstacle = None if kind in PLAIN_INFORMATS else f"has the informat {informat}, which is not plain digits or text"
    return Field(name, start, int(width), bool(text), int(decimals or 0), obstacle=obstacle)


def _value_labels(statements: list[str]) -> dict[str, dict[Any, str]]:
    """By column, from VALUE statements and the FORMAT statements that apply them. Ranges are passed over."""
    formats: dict[str, dict[Any, str]] = {}
    for statement in statements:
        if found := re.match(r"value\s+(\$?)\s*(\w+)(.*)", statement, re.I | re.S):
            pairs = re.findall(rf"\s*((?:{STRING}|[^=])+?)\s*=\s*((?:{STRING})+)", found[3])
            codes = ((code.strip("'\"") if found[1] else plain_number(code), label[1:-1]) for code, label in pairs)
            formats[found[2].lower()] = {
                code: label for code, label in codes if code is not None and plain_number(label) != code
            }
    applied = " ".join(one[6:] for one in statements if re.match(r"format\s", one, re.I)).lower()
    return {
        name: formats[format_name]
        for names, format_name in re.findall(r"((?:\w+\s+)+)\$?\s*(\w+)\.\d*", applied)
        for name in names.split()
        if format_name in formats
    }
