"""--where conditions. They are parsed, and never run as code."""

from __future__ import annotations

import operator
import re
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.reading.numerals import plain_number
from ineqcli.reading.table import Table

OPERATORS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}


@dataclass(frozen=True)
class Condition:
    """`number` is None where the value is text, as it is whenever it was quoted."""

    column: str
    symbol: str
    value: str
    number: float | None

    @staticmethod
    def parse(text: str) -> Condition:
        found = re.fullmatch(r"""\s*("[^"]+"|'[^']+'|[^=!<>]+?)\s*(==|!=|<=|>=|<|>)\s*([^=<>\s].*?)\s*""", text, re.S)
        if not found or found[3] == _unquoted(found[3]) and re.search("[<>]|[=!]=", found[3]):
            raise InputError(
                f"--where {quoted(text)} is not COL OP VALUE, with OP one of {' '.join(OPERATORS)}. For example: "
                "--where 'age>=18'. Give each condition its own --where: all must hold, and there is no `or`."
            )
        return Condition(_unquoted(found[1]), found[2], normalize("NFC", _unquoted(found[3])), plain_number(found[3]))

    def test(self, table: Table, column: str, values: Array | None = None) -> tuple[Array, Array]:
        """The rows that fail, and those with nothing to test. `values` is the column, if it is already numbers."""
        compare = OPERATORS[self.symbol]
        names = table.value_labels(column)
        coded = [code for code, label in names.items() if label == self.value]
        number = coded[0] if self.number is None and len(coded) == 1 else self.number
        if number is not None:
            try:
                values = table.numbers(column) if values is None else values
                return ~compare(values, number) & ~np.isnan(values), np.isnan(values)
            except InputError:
                if self.symbol not in ("==", "!="):
                    raise
        labels = table.labels(column)
        if self.symbol in ("==", "!="):
            if self.value not in labels.levels and self.number is None:
                raise table.error(
                    f"no row holds {quoted(self.value)} (--where).{suggestion(self.value, labels.levels[:1000])} "
                    f"The values are {listing([*map(quoted, labels.levels[:1000])])}.",
                    column,
                )
        elif names or all(plain_number(level) is not None for level in labels.levels):
            raise table.error(
                f"holds numbers, but {quoted(self.value)} (--where) is not one. Write it as 1234.5.", column
            )
        fails = np.array([not compare(level, self.value) for level in labels.levels] + [False])
        return fails[labels.codes], labels.codes < 0


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
