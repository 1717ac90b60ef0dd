"""A column of money, without the codes that stand for "not reported"."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import listing, quoted
from ineqcli.microdata.suspects import ROUNDED_CODES, as_single, suspect_codes
from ineqcli.reading.numerals import plain_number
from ineqcli.reading.table import Table, folded


def read_money(table: Table, name: str, missing: Sequence[str]) -> Array:
    """NaN where it holds one of the `missing` codes: a number, a word or a value label."""
    if table.is_free_of_codes(name):
        return table.numbers(name)
    codes = {text: plain_number(text) for text in missing}
    values = table.numbers(name, [text for text, number in codes.items() if number is None])
    table.check_total(name, values)
    for number in codes.values():
        if number is not None:
            values[values == number] = np.nan
    _check_rounded_codes(table, name, values, [*filter(None, codes.values())])
    for code, label in table.value_labels(name).items():
        if folded(label) in map(folded, codes):
            values[values == code] = np.nan
        elif code and (values == code).any():
            text = f"{code:.12g} is labelled {quoted(label)}, and was read as money. "
            _warn(table, name, f"{text}If it is a code, pass --missing {code:.12g}.")
    return values


def _check_rounded_codes(table: Table, name: str, values: Array, typed: list[float]) -> None:
    """Single precision stores 99999999 as 100000000. A code that was named is missing under that form too."""
    rounded = [form for code in typed for form in as_single(code) if form != code and (values == form).any()]
    highest = np.fmax.reduce(values, initial=-np.inf)
    if not (rounded or highest in ROUNDED_CODES) or not table.is_single(name):
        return
    values[np.isin(values, rounded)] = np.nan
    if highest in ROUNDED_CODES and np.count_nonzero(values == highest) > 1:
        text = f"holds {highest:.0f}, which is how single precision stores a code of nines, and was read as money. "
        _warn(table, name, f"{text}If it is one, pass --missing {highest:.0f}.")


def warn_of_codes(table: Table, name: str, values: Array, by_where: bool = False) -> None:
    """`by_where` is for a column that --missing does not apply to."""
    if not table.is_free_of_codes(name) and (codes := suspect_codes(values)):
        flags = " ".join(f"--where '{name}!={code}'" if by_where else f"--missing {code}" for code in codes)
        text = f"holds {listing(codes)}, which may be a code and was read as money. If it is one, pass {flags}."
        _warn(table, name, text)


def _warn(table: Table, name: str, text: str) -> None:
    table.notices.add("suspect-code", f"{table.name}, column {quoted(name)}", text)
