"""The `if` of Stata's infix, which picks one kind of record from a file of several."""

from __future__ import annotations

import operator
import re
from collections.abc import Sequence

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import quoted
from ineqcli.reading.fixed.fields import BadLayout, Comparison, Condition, Field
from ineqcli.reading.fixed.lines import Block
from ineqcli.reading.numerals import plain_number

OPERATORS = {
    "==": operator.eq,
    "!=": operator.ne,
    "~=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
COMPARISON = re.compile(rf'\s*(\w+)\s*({"|".join(OPERATORS)})\s*(?:"([^"`$]*)"|(-?[\d.]+))\s*')
CONSTANT = r'"[^"`$]*"|-?\d*\.?\d+'
INLIST = re.compile(rf"\binlist\(\s*(\w+)\s*((?:,\s*(?:{CONSTANT})\s*)+)\)")
INRANGE = re.compile(rf"\binrange\(\s*(\w+)\s*,\s*({CONSTANT})\s*,\s*({CONSTANT})\s*\)")
MISSING = np.inf
"""Stata holds a missing value to be above every number."""


def parse_condition(text: str, fields: Sequence[Field]) -> Condition:
    """Comparisons of a column with a constant, joined by & and |."""
    by_name = {field.name: field for field in fields}

    def comparison(part: str) -> Comparison:
        found = COMPARISON.fullmatch(part)
        if found and (field := by_name.get(found[1])):
            value = found[3] if field.is_text else MISSING if found[4] == "." else plain_number(found[4] or "")
            if value is not None:
                return Comparison(field, found[2], value)
        raise BadLayout(
            f"reads only the lines that meet the condition {quoted(text.strip())}, which is more than comparisons "
            "with constants. Write it like kind == 2 & age >= 16, or take it out and pass it with --if."
        )

    # Brackets change nothing unless they hold an | that is joined to something by &.
    bare = INRANGE.sub(r"(\1 >= \2 & \1 <= \3)", INLIST.sub(_as_equalities, text))
    inner = r'"[^"]*"|(?<![\w!~])\(([^()|]*)\)' if "&" in bare else r'"[^"]*"|(?<![\w!~])\(([^()]*)\)'
    while (fewer := re.sub(inner, lambda found: found[1] or found[0], bare)) != bare:
        bare = fewer
    return [[comparison(part) for part in either.split("&")] for either in bare.split("|")]


def _as_equalities(inlist: re.Match[str]) -> str:
    return f"({' | '.join(f'{inlist[1]} == {value}' for value in re.findall(CONSTANT, inlist[2]))})"


def meets(block: Block, condition: Condition) -> Array:
    kept = np.zeros(len(block.lengths), bool)
    for comparisons in condition:
        kept |= np.all([_holds(block, one) for one in comparisons], axis=0)
    return kept


def _holds(block: Block, comparison: Comparison) -> Array:
    cells = block.text(comparison.field).dictionary_encode()
    values = [text if comparison.field.is_text else _number(text) for text in cells.dictionary.to_pylist()]
    holds = np.array([OPERATORS[comparison.operator](value, comparison.value) for value in values])
    return np.asarray(holds[cells.indices.to_numpy()])


def _number(text: str) -> float:
    number = plain_number(text)
    return MISSING if number is None else number
