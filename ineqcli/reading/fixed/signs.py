"""Signs that text is fixed-width, when no layout was named."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from ineqcli import limits
from ineqcli.reading.companions import codebooks_beside
from ineqcli.reading.unpack import damage_reported
from ineqcli.sources import located

NARROWEST = 12
"""A line of fewer digits may well be one income."""


def codebook_beside(path: str, plain: Path) -> str | None:
    """The DDI file of the same stem. IPUMS ships one with CSV extracts too, which need none."""
    found = next(iter(codebooks_beside(path)), None)
    if found is None:
        return None
    with damage_reported(found, "a codebook"), open(located(found), "rb") as codebook, plain.open("rb") as data:
        delimited = re.match(rb'[^\W\d]\w*[,;|\t]|"|.*\t|[^\W\d]+\s*$', data.readline(limits.LINE_BYTES))
        return found if not delimited and b"codeBook" in codebook.read(1 << 16) else None


def looks_fixed_width(lines: Sequence[str]) -> bool:
    """Lines of one length, with no delimiter, that are mostly digits and are not each one decimal number."""
    lines = [line.rstrip("\r\n") for line in lines if line.strip()]
    if len(lines) < 2 or len({*map(len, lines)}) > 1 or len(lines[0]) < NARROWEST or re.search("[,;|\t]", lines[0]):
        return False
    if all(re.fullmatch(r"\s*[-+]?(\d*\.\d+([eE][-+]?\d+)?|0*\d{1,7})\s*", line) for line in lines):
        return False
    return 2 * sum(map(str.isdigit, lines[0])) > len(lines[0].replace(" ", ""))
