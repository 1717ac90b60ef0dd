"""A column of codes or names, kept as written."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np
import pyarrow as pa

from ineqcli.arrays import Array
from ineqcli.reading.arrow import to_numpy
from ineqcli.reading.numerals import MISSING_FOLDED, plain_number


@dataclass(frozen=True)
class Labels:
    """`codes` index `levels`, which are in order of first appearance; -1 is missing."""

    codes: Array
    levels: list[str]

    @staticmethod
    def from_arrow(column: Any) -> Labels:
        if not pa.types.is_dictionary(column.type):
            column = column.dictionary_encode()
        column = column.unify_dictionaries()
        if not column.num_chunks:
            return Labels(np.zeros(0, np.intp), [])
        indices = pa.chunked_array([chunk.indices for chunk in column.chunks])
        texts = [_text(value) for value in column.chunk(0).dictionary.to_pylist()]
        missing = _missing_words(texts)
        places: dict[str, int] = {}
        recode = [-1 if text in missing else places.setdefault(text, len(places)) for text in texts]
        codes = to_numpy(indices, null=-1)
        return Labels(codes if len(places) == len(texts) else np.array([*recode, -1], np.int32)[codes], list(places))

    def lookalikes(self) -> tuple[str, str] | None:
        """Two levels that are written differently but may be meant as one, such as 01 and 1."""
        seen: dict[str, str] = {}
        for level in self.levels:
            key = level.lstrip("0").removesuffix(".0").casefold()
            if seen.setdefault(key, level) is not level:
                return seen[key], level
        return None


def natural_order(label: str) -> tuple[bool, float, str, str]:
    number = plain_number(label)
    return number is None, number or 0.0, label.casefold(), label


def _text(value: Any) -> str:
    if isinstance(value, str):
        return (value if value.isascii() else normalize("NFC", value)).strip()
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace").strip()
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def _missing_words(texts: list[str]) -> set[str]:
    """Among numeric codes NA is a gap; among names it is Namibia."""
    words = {text for text in texts if len(text) < 5 and text.lower() in MISSING_FOLDED}
    if (
        words <= {""}
        or all(text in words or plain_number(text) is not None for text in texts)
        and len(texts) > len(words)
    ):
        return words
    return {""}
