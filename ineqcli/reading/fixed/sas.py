"""The layout in a SAS program's INPUT statement. The program is read, and never run."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from typing import Any

from ineqcli import limits
from ineqcli.errors import quoted
from ineqcli.reading.fixed.fields import ONE_KIND, SEVERAL_LINES, BadLayout, Field, RecordLayout
from ineqcli.reading.fixed.sas_changes import sas_changes
from ineqcli.reading.fixed.sas_statements import STRING, action, sas_statements, with_macros_called
from ineqcli.reading.numerals import plain_number

INFORMAT = r"\$?\s*[a-z_]*\d+\.\d*"
ITEM = re.compile(
    rf"""\s*(?: @\s*(?P<at>\d+) | (?P<first_line>\#\s*1\b) | \+\s*(?P<skip>\d+)
    | \(\s*(?P<names>[^()]+)\)\s*\(\s*(?P<informats>(?:{INFORMAT}[\s,]*)+)\)
    | (?P<name>[^\W\d]\w*+) \s* (?:\?\??)? \s* (?:
        (?P<informat>{INFORMAT}) | (?P<custom>\$?[a-z_]\w*\.)(?=\s*(?:@|$))
        | (?P<text>\$)?\s*(?P<first>\d+)(?:\s*-\s*(?P<last>\d+))?(?:\s*\.(?P<decimals>\d+))?
    ))""",
    re.X | re.I,
)
PLAIN_INFORMATS = ("", "f", "best", "z", "char")
DECIMAL_MARKS = {"comma": ".", "dollar": ".", "commax": ",", "dollarx": ",", "numx": ","}


def sas_layout(program: str) -> RecordLayout:
    written = list(sas_statements(program))
    statements = with_macros_called(written)
    if not _inputs(statements):
        # The file may only define a macro, for another program to call.
        statements = written
    inputs = _inputs(statements)
    if not inputs:
        return RecordLayout([])
    *held, _ = specifications = list(inputs.values())
    # A trailing @ holds the line for the next INPUT. Under a condition, that is another kind of record.
    if held and any(re.match(r"(if|else|select|when)\b", one, re.I) for one in statements):
        raise BadLayout(ONE_KIND)
    if not all(one.endswith("@") for one in held):
        raise BadLayout(ONE_KIND)
    joined = " ".join(one.removesuffix("@") for one in specifications)
    labels = _value_labels(statements)
    fields = [replace(one, labels=labels.get(one.name.lower(), {})) for one in _fields(joined)]
    options = _options(statements[: max(inputs)], "options?") | _options(statements, "infile")
    return RecordLayout(
        fields,
        skipped_lines=(options.get("firstobs") or 1) - 1,
        longest=_options(statements, "infile").get("lrecl"),
        changes=sas_changes(statements, min(inputs), [one.name for one in fields]),
        last_line=options.get("obs"),
    )


def _inputs(statements: list[str]) -> dict[int, str]:
    """What follows each INPUT, by the statement's place. A file may hold the positions alone."""
    found = {place: re.match(r"input\b(?!\s*=)(.*)", action(one), re.I | re.S) for place, one in enumerate(statements)}
    inputs = {place: one[1] for place, one in found.items() if one}
    return inputs or {place: one for place, one in enumerate(statements) if one.startswith("@")}


def _options(statements: list[str], keyword: str) -> dict[str, int | None]:
    """None is MAX, no limit."""
    text = " ".join(re.sub(STRING, "", one) for one in statements if re.match(rf"{keyword}\b", one, re.I)).lower()
    return {name: int(number) if number else None for name, number in re.findall(r"(\w+)\s*=\s*(?:(\d+)|max)", text)}


def _fields(text: str) -> Iterator[Field]:
    pointer, done, text = 0, 0, text.rstrip()
    while done < len(text):
        item = ITEM.match(text, done)
        if item is None:
            rest = " ".join(text[done:].split())
            if rest[0] in "/#":
                raise BadLayout(SEVERAL_LINES)
            if rest[0] == "@":
                raise BadLayout(ONE_KIND)
            raise BadLayout(f"its INPUT gives no position at {quoted(rest)}. Write each column as in @8 weight 6.2.")
        done = item.end()
        if item["first_line"]:
            pointer = 0
        elif item["at"] or item["skip"]:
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
    is_read = kind in PLAIN_INFORMATS or kind in DECIMAL_MARKS
    obstacle = None if is_read else f"has the informat {informat}, which is not plain digits or text"
    return Field(
        name, start, int(width), bool(text), int(decimals or 0), obstacle=obstacle, decimal_mark=DECIMAL_MARKS.get(kind)
    )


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
