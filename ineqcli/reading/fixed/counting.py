"""Whether a layout's positions count a file's bytes or its characters.

SAS, Stata and DDI count bytes. But a file that was written in a code page and converted to UTF-8 since has its
fields where the characters are, so the lines themselves must tell.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum, auto

from ineqcli.reading.fixed.fields import Field, RecordLayout
from ineqcli.reading.fixed.lines import Source

ACCENTED_LINES = 200
"""How many lines with a letter of several bytes are looked at."""

FEWEST_LINES = 20_000
NUMBER = re.compile(r"\s*(\.[A-Za-z_]?|[-+($]*[\d.,]+([eE][-+]?\d+)?[-)%]?)?\s*")
SHIFTED_NUMBER = re.compile(r"\s+0\d.*")
SHIFTED_TEXT = re.compile(r".*\S\s\s+\d+")
"""A field that took in the padding before it, and one that took in the first digits after it."""


class Counting(Enum):
    BYTES = auto()
    CHARACTERS = auto()
    UNSURE = auto()


def find_counting(source: Source, layout: RecordLayout, used: Sequence[Field]) -> Counting:
    """The strongest sign that tells the two apart decides."""
    if source.encoding.startswith(("utf-16", "utf-32")):
        return Counting.CHARACTERS
    lines, byte_lengths, lengths = _sample(source)
    if not lines:
        return Counting.BYTES
    if (len(byte_lengths) == 1) != (len(lengths) == 1):
        return Counting.BYTES if len(byte_lengths) == 1 else Counting.CHARACTERS
    encoded = [line.encode(source.encoding, "surrogateescape") for line in lines]
    fields = [field for field in layout.fields if not field.obstacle]
    by_bytes = {
        one.name: [line[one.start : one.end].decode(source.encoding, "replace") for line in encoded] for one in fields
    }
    by_characters = {one.name: [line[one.start : one.end] for line in lines] for one in fields}
    byte_faults = _faults(layout, by_bytes, max(byte_lengths))
    character_faults = _faults(layout, by_characters, max(lengths))
    if byte_faults != character_faults:
        return Counting.BYTES if byte_faults < character_faults else Counting.CHARACTERS
    differ = any([*map(str.strip, by_bytes[one.name])] != [*map(str.strip, by_characters[one.name])] for one in used)
    # Only a file that is even in characters gives a reason to doubt the rule.
    return Counting.UNSURE if differ and len(lengths) == 1 else Counting.BYTES


def _sample(source: Source) -> tuple[list[str], set[int], set[int]]:
    """Lines on which the two counts differ, and the lengths of all lines so far in bytes and in characters."""
    lines: list[str] = []
    byte_lengths, lengths = set(), set()
    for count, line in enumerate(filter(None, source.lines())):
        size = len(line if line.isascii() else line.encode(source.encoding, "surrogateescape"))
        byte_lengths.add(size)
        lengths.add(len(line))
        if size != len(line) and len(lines) < ACCENTED_LINES:
            lines.append(line)
        if len(lines) == ACCENTED_LINES and count >= FEWEST_LINES:
            break
    return lines, byte_lengths, lengths


def _faults(layout: RecordLayout, cells: dict[str, list[str]], longest: int) -> tuple[int, ...]:
    """What speaks against one way to count, the gravest first."""
    broken = shifted = 0
    for field in layout.fields:
        texts = cells.get(field.name, [])
        # A letter cut in two leaves its second half at the start of the next field.
        broken += any(text.startswith("\ufffd") or not (field.is_text or NUMBER.fullmatch(text)) for text in texts)
        shifted += any(map((SHIFTED_TEXT if field.is_text else SHIFTED_NUMBER).fullmatch, texts))
    return broken, longest < layout.width, shifted, longest != layout.longest, longest != layout.width
