"""The kinds of value that options take, each with its way from text to a checked value."""

import codecs
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple


class Kind(NamedTuple):
    """`parse` raises ValueError or LookupError, or gives None, for text that is not `expected`.

    `names` says what the text names, if anything: a column of numbers or of labels, a file to read, a table (such a
    file, or one in memory) or a file to write.
    """

    metavar: str
    expected: str = "text"
    parse: Callable[[str], Any] = str
    names: str | None = None

    @property
    def is_column(self) -> bool:
        return self.names in ("numbers", "labels")

    @property
    def is_path(self) -> bool:
        return self.names in ("file", "table", "output")


def _number(metavar: str, expected: str, holds: Callable[[float], bool]) -> Kind:
    return Kind(metavar, expected, lambda text: number if holds(number := float(text)) else None)


def whole(metavar: str, least: int, most: float = math.inf) -> Kind:
    expected = f"a whole number from {least:,} " + ("up" if most == math.inf else f"to {most:,}")
    return Kind(metavar, expected, lambda text: number if least <= (number := int(text)) <= most else None)


def _numbers(text: str) -> tuple[float, ...] | None:
    numbers = tuple(map(float, text.split(",")))
    return numbers if all(map(math.isfinite, numbers)) else None


def _delimiter(text: str) -> str | None:
    mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(text.lower(), text)
    return mark if len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0' else None


def _encoding(text: str) -> str:
    "".encode(text)
    return codecs.lookup(text).name


def _level(text: str) -> float | None:
    level = float(text.removesuffix("%"))
    level = round(level / 100, 12) if level >= 50 or text.endswith("%") else level
    return level if 0.5 <= level <= 0.9999 else None


def rule_parts(text: str) -> tuple[str, str, float]:
    """Of a rule such as n<50: the figure, the sign and the bound."""
    found = re.fullmatch(r"\s*(n|effective_n|df|se|cv)\s*([<>]=?)\s*([\d.e+-]+)\s*(%?)\s*", text.strip("'").lower())
    if found is None:
        raise ValueError(text)
    return found[1], found[2], float(found[3]) / (100 if found[4] else 1)


def _format(text: str) -> str:
    """A format may also be named by its suffix."""
    return {"tex": "latex", "md": "markdown", "txt": "table", "text": "table"}.get(text.lower(), text.lower())


CHOICE, NAME, FORMAT = Kind(""), Kind("NAME"), Kind("", parse=_format)
NUMBER_COLUMN, LABEL_COLUMN = Kind("COL", names="numbers"), Kind("COL", names="labels")
FILE, TABLE, OUTPUT = (Kind("FILE", "a path", names=names) for names in ("file", "table", "output"))
TABLE_AND_KEYS = Kind("FILE KEYS", 'a file with its keys, as in ["households.csv", "hh=id"]', names="table")
NUMBER = _number("VALUE", "a number", math.isfinite)
LEVEL = Kind("LEVEL", "a level from 0.5 to 0.9999, such as 0.95 or 95", _level)
DEGREES = _number("N|INF", "a number from 1 up, or inf", lambda df: df >= 1)
SHARE = _number("P", "a share between 0 and 1, such as 0.99", lambda share: 0 < share < 1)
TAIL_SHARE = _number("H", "a share above 0 and at most 1", lambda share: 0 < share <= 1)
NUMBERS = Kind("V,V,...", "a list of numbers, such as 0.1,0.5,0.9", _numbers)
DELIMITER = Kind("CHAR", "one character, tab or space", _delimiter)
ENCODING = Kind("NAME", "a text encoding, such as utf-8, cp1250 or shift_jis", _encoding)
RULE = Kind(
    "RULE",
    "a rule such as 'n<50' or 'cv>=0.3', on n, effective_n, df, se or cv",
    lambda text: text if rule_parts(text) else None,
)
