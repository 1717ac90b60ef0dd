"""A column of money, without the codes that stand for "not reported"."""

from __future__ import annotations

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import listing, quoted
from ineqcli.microdata.missing_codes import MissingCodes
from ineqcli.microdata.suspects import ROUNDED_CODES, as_single, suspect_codes
from ineqcli.reading.numerals import plain_number
from ineqcli.reading.table import Table, folded


def read_coded(table: Table, name: str, missing: MissingCodes, with_total: bool = False) -> Array:
    """NaN where it holds one of the `missing` codes: a number, a word or a value label."""
    if table.is_free_of_codes(name):
        return table.numbers(name)
    values = table.numbers(name, missing.words) if with_total or missing.words else table.numbers(name)
    if with_total:
        table.check_total(name, values)
    for number in missing.numbers:
        values[values == number] = np.nan
    _check_rounded_codes(table, name, values, [*filter(None, missing.numbers)])
    for code, label in table.value_labels(name).items():
        if folded(label) in map(folded, missing.words) or plain_number(label) in missing.numbers:
            values[values == code] = np.nan
    for number, word in missing.meant_as_numbers().items():
        if (values == number).any():
            text = f"holds {number:.12g}, and --missing {quoted(word)} is not that number. "
            _warn(table, name, f"{text}Give each code its own --missing, in plain digits.")
    return values


def read_money(table: Table, name: str, missing: MissingCodes) -> Array:
    """The same for an income, in which a total at the foot or a value with a label is suspect."""
    values = read_coded(table, name, missing, with_total=True)
    for code, label in {} if table.is_free_of_codes(name) else table.value_labels(name).items():
        if code and (values == code).any():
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


def warn_of_codes(table: Table, name: str, values: Array) -> None:
    if not table.is_free_of_codes(name) and (codes := suspect_codes(values)):
        flags = " ".join(f"--missing {code}" for code in codes)
        text = f"holds {listing(codes)}, which may be a code and was read as money. If it is one, pass {flags}."
        _warn(table, name, text)


def _warn(table: Table, name: str, text: str) -> None:
    table.notices.add("suspect-code", f"{table.name}, column {quoted(name)}", text)
