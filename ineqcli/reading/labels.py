"""A column of codes or names, kept as written."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any
from unicodedata import normalize
from uuid import UUID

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
        is_uuid = getattr(column.type, "extension_name", None) == "arrow.uuid"
        if not pa.types.is_dictionary(column.type):
            column = _encodable(column).dictionary_encode()
        column = column.unify_dictionaries()
        if not column.num_chunks:
            return Labels(np.zeros(0, np.intp), [])
        indices = pa.chunked_array([chunk.indices for chunk in column.chunks])
        values = column.chunk(0).dictionary.to_pylist()
        texts = [str(UUID(bytes=value)) for value in values] if is_uuid else [*map(_text, values)]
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


def _encodable(column: Any) -> Any:
    """In a type that Arrow can find the distinct values of, and Python can hold."""
    if isinstance(column.type, pa.BaseExtensionType):
        column = pa.chunked_array([chunk.storage for chunk in column.chunks], column.type.storage_type)
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        import pyarrow.compute as pc

        # By Arrow, which has no last year. A zone, a time of midnight and zeros at the end say nothing.
        return pc.replace_substring_regex(
            column.cast(pa.string()), r"( 00:00:00)?(\.0+)?(Z|[-+]\d{4})?$", "", max_replacements=1
        )
    return column.cast(pa.float32()) if pa.types.is_float16(column.type) else column


def _text(value: Any) -> str:
    if isinstance(value, str):
        return (value if value.isascii() else normalize("NFC", value)).strip()
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace").strip()
    if isinstance(value, Decimal):
        return f"{value:f}".rstrip("0").rstrip(".") if "." in f"{value:f}" else f"{value:f}"
    return "" if value is None else str(value)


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
