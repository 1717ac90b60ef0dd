"""A column of text to numbers, whatever its decimal mark, thousands separators and currency signs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ineqcli.arrays import Array
from ineqcli.errors import quoted
from ineqcli.reading import numerals
from ineqcli.reading.arrow import to_numpy


class BadCell(Exception):
    """A cell that is not a number. The table adds its file and column."""

    def __init__(self, row: int, text: str) -> None:
        super().__init__(text)
        self.row = row


@dataclass(frozen=True)
class Convention:
    """What is known of a file's decimal mark, beside the column in hand.

    `declared` comes from --decimal, and `elsewhere` gives the marks that other columns prove. `point_is` says how
    far to trust that 1.234 has a decimal point when nothing proves it: "usual", "likely" or "doubtful".
    """

    declared: str | None = None
    elsewhere: Callable[[], set[str]] = set
    point_is: str = "usual"
    on_assumption: Callable[[str], None] = lambda example: None


def parse_numbers(
    column: Any, convention: Convention, missing_words: Sequence[str] | None = None, ignored: Array | None = None
) -> Array:
    """NaN where a cell is missing or `ignored`. Raises BadCell where one is not a number, or could be either of two."""
    written = pc.utf8_trim_whitespace(pc.fill_null(column.cast(pa.string()), ""))
    if ignored is not None:
        written = pc.if_else(pa.array(ignored), "", written)
    words = [*numerals.MISSING_FOLDED, *(word.lower() for word in missing_words or ())]
    missing = _flags(pc.is_in(pc.utf8_lower(written), pa.array(words)))
    bare, priced = _without_ornament(written)
    fits = {mark: _matches(bare, style) for mark, style in numerals.STYLES.items()}

    def refuse(rows: Array, text: str) -> None:
        if rows.any():
            row = int(rows.argmax())
            raise BadCell(row, f"{quoted(written[row].as_py())} {text}")

    or_name_it = "" if missing_words is None else "; if it is a word for a missing income, name it with --missing"
    refuse(~(missing | fits["."] | fits[","]), f"is not a number. Correct or empty the cell{or_name_it}.")
    if priced.any():
        signs = pc.struct_field(pc.extract_regex(written, f"(?P<sign>{numerals.CURRENCY})"), "sign")
        first = signs[int(priced.argmax())].as_py()
        other = priced & ~_flags(pc.fill_null(pc.equal(signs, first), False))
        refuse(other, f"is in another currency than the {first} above it. Convert the column to one currency.")
    mark = convention.declared or _decimal_mark(written, bare, fits, ~missing, priced, convention)
    refuse(
        ~missing & ~fits[mark],
        f"is not a number with '{mark}' as its decimal mark, which "
        + ("--decimal sets." if convention.declared else "other cells use. Correct the cell, or set --decimal."),
    )
    digits = bare
    if _matches(bare, f"[^-+0-9eE{mark}]")[~missing].any():
        digits = pc.replace_substring_regex(bare, f"[^-+0-9eE{mark}]", "")
    if mark == ",":
        digits = pc.replace_substring(digits, ",", ".")
    return to_numpy(pc.if_else(pa.array(missing), pa.scalar(None, pa.string()), digits).cast(pa.float64()))


def without_percent_signs(column: Any) -> Any:
    return pc.replace_substring_regex(column.cast(pa.string()), r"[\s\pZ]*%\s*$", "")


def _flags(booleans: Any) -> Array:
    return np.asarray(booleans.to_numpy(zero_copy_only=False), dtype=bool)


def _matches(cells: Any, pattern: str) -> Array:
    return _flags(pc.match_substring_regex(cells, pattern))


def _without_ornament(written: Any) -> tuple[Any, Array]:
    """Cells with no currency sign and their minus in front, and which of them had a currency."""
    if not _matches(written, "[^-+0-9.,]|.-$").any():
        return written, np.zeros(len(written), bool)
    bare = pc.replace_substring_regex(written, numerals.CURRENCY_WITH_SPACES, "", max_replacements=1)
    priced = _flags(pc.not_equal(bare, written)) & _matches(bare, "[0-9]")
    bare = pc.replace_substring(bare, "−", "-")
    bare = pc.replace_substring_regex(bare, numerals.NO_CENTS, r"\1")
    for negative in (numerals.BRACKETED, numerals.TRAILING_MINUS):
        bare = pc.replace_substring_regex(bare, negative, r"-\1")
    return bare, priced


def _decimal_mark(
    written: Any, bare: Any, fits: dict[str, Array], present: Array, priced: Array, convention: Convention
) -> str:
    point_only = np.count_nonzero(present & fits["."] & ~fits[","])
    comma_only = np.count_nonzero(present & fits[","] & ~fits["."])
    if point_only or comma_only:
        return "." if point_only >= comma_only else ","
    dotted, with_comma = present & _matches(bare, "[.]"), present & _matches(bare, ",")
    if not (dotted | with_comma).any():
        return "."
    row = int((dotted | with_comma).argmax())
    example = written[row].as_py()
    # A program that writes 1.200 as a decimal would also write 950.000, never 950.
    uneven = (present & ~dotted & ~_matches(bare, "^0$")).any() and _matches(bare, "[.][0-9][0-9]0$").any()
    elsewhere = convention.elsewhere()
    if elsewhere == {","} and (convention.point_is != "usual" or not dotted.any()):
        return ","
    if elsewhere == {"."} and not uneven:
        return "."
    if not dotted.any() and priced.any() and not elsewhere:
        return "."
    if not (with_comma.any() or uneven or priced.any() or elsewhere or convention.point_is == "doubtful"):
        if convention.point_is == "likely":
            convention.on_assumption(example)
        return "."
    both = numerals.readings(example)
    raise BadCell(
        row,
        f"{quoted(example)} could be {both['.']:g} or {both[',']:g}, and nothing in the file settles which. "
        f"Pass --decimal . for the first, or --decimal , for the second.",
    )
