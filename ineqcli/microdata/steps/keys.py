"""Columns that identify a household or the like, in a form that is exact however long the identifier is."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ineqcli.arrays import Array
from ineqcli.microdata.steps.engine import ROW, query
from ineqcli.reading.arrow import as_typed, decoded, from_labels, from_numpy, to_numpy
from ineqcli.reading.labels import Labels
from ineqcli.reading.numerals import MISSING_FOLDED, plain_number
from ineqcli.reading.table import is_text

NUMBER = r"^-?(0|[1-9][0-9]*)([.,]0*|([.,][0-9]*)?[eE][-+]?[0-9]+)?$"
"""As a program writes a whole number. 007 is a code, and so is 1.10, which is not 1.1."""


class Key(NamedTuple):
    """Whole numbers or text, with null for a gap. If it is `numeric`, each number has one spelling."""

    values: Any
    numeric: bool


def as_key(column: Any) -> Key:
    column = decoded(column)
    kind = column.type
    if pa.types.is_floating(kind):
        return Key(_numbers(from_numpy(to_numpy(as_typed(column)))), True)
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return Key(_numbers(column), True)
    if not is_text(kind):
        labels = Labels.from_arrow(column)
        return Key(from_labels(labels.codes, labels.levels), False)
    text = column.cast(pa.string())
    with suppress(pa.ArrowInvalid):
        whole = text.cast(pa.int64())
        return Key(whole, True) if whole.cast(pa.string()).equals(text) else Key(text, False)
    text = pc.utf8_trim_whitespace(text)
    given = _without(text, MISSING_FOLDED)
    if pc.all(pc.match_substring_regex(given, NUMBER)).as_py():
        return Key(_numbers(given), True)
    # Among numeric codes NA is a gap; among names it is Namibia.
    return Key(given if pc.all(pc.utf8_is_digit(given)).as_py() else _without(text, [""]), False)


def _without(text: Any, words: Sequence[str]) -> Any:
    return pc.if_else(pc.is_in(pc.utf8_lower(text), pa.array(words)), pa.scalar(None, pa.string()), text)


def _numbers(column: Any) -> Any:
    """7, 7.0 and 007 become one value. What is no number stays as it is."""
    with suppress(pa.ArrowInvalid):
        return column.cast(pa.int64())
    labels = Labels.from_arrow(pa.chunked_array(getattr(column, "chunks", [column])))
    return from_labels(labels.codes, [*map(_one_spelling, labels.levels)])


def _one_spelling(text: str) -> str:
    pointed = text.replace(",", ".")
    if plain_number(pointed) is None:
        return text
    digits = f"{Decimal(pointed):f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def comparable(*columns: Any) -> list[Any]:
    """In one type. They are compared as numbers if any is numeric, and else as they are written."""
    keys = [*map(as_key, columns)]
    as_numbers = any(key.numeric for key in keys)
    values = [_numbers(key.values) if as_numbers and not key.numeric else key.values for key in keys]
    return values if len({one.type for one in values}) == 1 else [one.cast(pa.string()) for one in values]


def by_place(keys: Sequence[Any]) -> dict[str, Any]:
    return {f"key{place}": key for place, key in enumerate(keys)}


def first_alike(keys: Sequence[Any]) -> Array:
    """For each row, the first with the same keys. Gaps count as alike."""
    named = by_place(keys)
    rows, firsts = query(f"select {ROW}, min({ROW}) over (partition by {', '.join(named)}) from keys", keys=named)
    first = np.empty(len(rows), np.intp)
    first[to_numpy(rows)] = to_numpy(firsts)
    return first


def is_gap(column: Any) -> Array:
    return to_numpy(pc.is_null(column).cast(pa.int8())).astype(bool)
