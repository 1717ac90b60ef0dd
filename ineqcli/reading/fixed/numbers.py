"""The cells of a numeric field, with their implied decimals put in."""

from __future__ import annotations

from contextlib import suppress
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ineqcli.reading import numerals
from ineqcli.reading.arrow import from_numpy, to_numpy
from ineqcli.reading.fixed.fields import Field

EXACT_DIGITS = 15
GAPS = r"^(\.[A-Za-z_]?)?$"
"""Blank, or a missing value of SAS or Stata."""

DIGITS = r"^([-+]?)0*([0-9]+)$"


def field_numbers(text: Any, field: Field, declared_mark: str | None) -> Any:
    """Doubles; or text, which the usual parser judges, if a cell is no plain number or has too many digits."""
    if field.decimal_mark:
        text, declared_mark = _ungrouped(text, declared_mark or field.decimal_mark), "."
    power = field.decimals + field.shift
    if declared_mark != "," and (power or field.width <= EXACT_DIGITS):
        with suppress(pa.ArrowInvalid):
            values = to_numpy(_doubles(text))
            if field.decimals:
                values[to_numpy(pc.find_substring(text, ".")) < 0] /= 10**field.decimals
            return from_numpy(values / 10.0**field.shift if field.shift else values)
    text = pc.replace_substring_regex(text, GAPS, "", max_replacements=1)
    scaled = pc.replace_substring_regex(text, DIGITS, r"\1\2" + (f"e-{power}" if power else ""))
    if not power:
        return scaled
    is_ornate = pc.invert(pc.match_substring_regex(text, f"{DIGITS}|^$"))
    rewritten = _scaled(text.filter(is_ornate).to_pylist(), field, declared_mark)
    return pc.replace_with_mask(scaled, is_ornate, pa.array(rewritten, pa.string()))


def _doubles(text: Any) -> Any:
    with suppress(pa.ArrowInvalid):
        return text.cast(pa.float64())
    return pc.if_else(pc.match_substring_regex(text, GAPS), pa.scalar(None, pa.string()), text).cast(pa.float64())


def _ungrouped(text: Any, mark: str) -> Any:
    """As SAS's COMMA and COMMAX informats read a cell. One without a digit is left to be judged as it is."""
    grouping = "," if mark == "." else "."
    bare = pc.replace_substring(pc.replace_substring_regex(text, f"[{grouping}$% ]", ""), ",", ".")
    bare = pc.replace_substring_regex(bare, r"^\((.*?)\)?$", r"-\1")
    return pc.if_else(pc.match_substring_regex(text, "[0-9]"), bare, text)


def _scaled(cells: list[str], field: Field, declared_mark: str | None) -> list[str]:
    """Cells such as 1,234,500 or 500-, written with an exponent so that they need no decimal mark."""
    readings = [numerals.readings(cell) for cell in cells]
    mark = declared_mark or ("," if any(list(one) == [","] for one in readings) else ".")

    def rewritten(cell: str, number: float | None) -> str:
        power = field.shift + (0 if mark in cell else field.decimals)
        if number is None or not power or abs(number) == float("inf"):
            return cell
        sign, digits, exponent = Decimal(repr(number)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{int(exponent) - power}"

    return [rewritten(cell, one.get(mark)) for cell, one in zip(cells, readings, strict=True)]
