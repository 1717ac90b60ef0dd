"""Option values that Click has no type for."""

from __future__ import annotations

import codecs
import math
from collections.abc import Callable
from typing import Any

import click


class Parsed(click.ParamType):
    """`parse` raises ValueError or LookupError, or gives None, for text that is not `expected`."""

    def __init__(self, name: str, expected: str, parse: Callable[[str], Any]) -> None:
        self.name, self._expected, self._parse = name, expected, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not isinstance(value, str):
            return value
        try:
            parsed = self._parse(value)
        except (ValueError, LookupError):
            parsed = None
        if parsed is None:
            self.fail(f"{value!r} is not {self._expected}.", param, ctx)
        return parsed


def _number(name: str, expected: str, holds: Callable[[float], bool]) -> Parsed:
    return Parsed(name, expected, lambda text: number if holds(number := float(text)) else None)


def whole(name: str, least: int, most: float = math.inf) -> Parsed:
    expected = f"a whole number from {least:,} " + ("up" if most == math.inf else f"to {most:,}")
    return Parsed(name, expected, lambda text: number if least <= (number := int(text)) <= most else None)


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


class Format(click.Choice):
    """A format may also be named by its suffix."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        name = str(value).lower()
        return super().convert(
            {"tex": "latex", "md": "markdown", "txt": "table", "text": "table"}.get(name, name), param, ctx
        )


NUMBER = _number("value", "a number", math.isfinite)
LEVEL = Parsed("level", "a level from 0.5 to 0.9999, such as 0.95 or 95", _level)
DEGREES = _number("n|inf", "a number from 1 up, or inf", lambda df: df >= 1)
SHARE = _number("p", "a share between 0 and 1, such as 0.99", lambda share: 0 < share < 1)
TAIL_SHARE = _number("h", "a share above 0 and at most 1", lambda share: 0 < share <= 1)
NUMBERS = Parsed("v,v,...", "a list of numbers, such as 0.1,0.5,0.9", _numbers)
DELIMITER = Parsed("char", "one character, tab or space", _delimiter)
ENCODING = Parsed("name", "a text encoding, such as utf-8, cp1250 or shift_jis", _encoding)
