"""A column in the form that an expression needs, typed by the file's own reader."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pyarrow as pa

from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.microdata.missing_codes import MissingCodes
from ineqcli.microdata.money import read_money
from ineqcli.microdata.steps.keys import as_key
from ineqcli.microdata.steps.references import Form
from ineqcli.reading.arrow import from_labels, from_numpy
from ineqcli.reading.numerals import is_number
from ineqcli.reading.table import Table

EXACT_UP_TO = 2**53
DATE = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d+)?)?")


def operand(table: Table, name: str, form: Form, missing: MissingCodes | None) -> Any:
    """As an Arrow column. `missing` are the --missing codes if the column is money, and else None."""
    if form is Form.KEY:
        return as_key(table.column(name)).values
    if form is Form.TEXT:
        labels = table.labels(name)
        return from_labels(labels.codes, labels.levels)
    try:
        if missing is None:
            return _exact(table, name, table.numbers(name))
        keeps_codes = form is Form.WITH_CODES
        return from_numpy(table.numbers(name, missing.words) if keeps_codes else read_money(table, name, missing))
    except InputError:
        labels = table.labels(name)
        # Mostly numbers: the cell that is not one is a fault, and must not turn the column into text.
        if 2 * np.array([*map(is_number, labels.levels), False])[labels.codes].sum() >= (labels.codes >= 0).sum():
            raise
    if {level.lower() for level in labels.levels} <= {"true", "false"}:
        is_true = np.array([level.lower() == "true" for level in labels.levels] + [False], np.int64)
        return from_numpy(is_true[labels.codes], labels.codes < 0)
    text = from_labels(labels.codes, labels.levels)
    if all(map(DATE.fullmatch, labels.levels)):
        try:
            return text.cast(pa.date32() if max(map(len, labels.levels)) == 10 else pa.timestamp("us"))
        except pa.ArrowInvalid:
            pass
    return text


def _exact(table: Table, name: str, values: Array) -> Any:
    """Whole numbers stay whole, so that they can be cut up and written as codes."""
    gaps = np.isnan(values)
    filled = np.where(gaps, 0, values)
    if not np.array_equal(filled, np.floor(filled)):
        return from_numpy(values)
    if np.abs(filled).max() < EXACT_UP_TO:
        return from_numpy(filled.astype(np.int64), gaps)
    if pa.types.is_integer((column := table.column(name)).type):
        return column
    raise table.error(
        f"has too many digits to be exact as a number. Use it as text, as in left({name}, 12) or {name}::text.",
        name,
        int(np.abs(filled).argmax()),
    )
