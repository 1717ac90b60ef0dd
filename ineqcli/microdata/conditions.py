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

DATE = re.compile(r"(\d{4}[-/]\d\d[-/]\d\d|\d\d?[-/.]\d\d?[-/.]\d{4})([ T]\d.*)?|\d{4}(-(0\d|1[0-2])|[QHW]\d\d?)")
DATE_IN_DIGITS = re.compile(r"(18|19|20|21)\d\d(\d\d){0,2}")


@dataclass(frozen=True)
class Condition:
    """`number` is None where the value is text, as it is whenever it was quoted."""

    column: str
    symbol: str
    value: str
    number: float | None

    @staticmethod
    def parse(text: str) -> Condition:
        found = re.fullmatch(r"""\s*("[^"]+"|'[^']+'|[^=!<>]+?)\s*(==|!=|<=|>=|<|>|=)\s*([^=<>\s].*?)\s*""", text, re.S)
        if (
            not found
            or found[3] == _unquoted(found[3])
            and re.search("[<>=]" if found[2] == "=" else "[<>]|[=!]=", found[3])
        ):
            raise InputError(
                f"--where {quoted(text)} is not COL OP VALUE, with OP one of {' '.join(OPERATORS)}. For example: "
                "--where 'age>=18'. Give each condition its own --where: all must hold, and there is no `or`."
            )
        return Condition(
            _unquoted(found[1]),
            "==" if found[2] == "=" else found[2],
            normalize("NFC", _unquoted(found[3])),
            plain_number(found[3]),
        )

    def test(self, table: Table, column: str, values: Array | None = None) -> tuple[Array, Array]:
        """The rows that fail, and those with nothing to test. `values` is the column, if it is already numbers."""
        compare = OPERATORS[self.symbol]
        names = table.value_labels(column)
        number, text = self._meaning(table, column)
        if number is not None:
            try:
                values = table.numbers(column) if values is None else values
                return ~compare(values, number) & ~np.isnan(values), np.isnan(values)
            except InputError:
                if self.symbol not in ("==", "!=") and not _dates(table.labels(column).levels):
                    raise
        labels = table.labels(column)
        levels = labels.levels
        if dates := _dates(labels.levels):
            if number is not None and (stored := self._stored_dates(table, column, levels, number)) is not None:
                return np.append(~compare(stored, number), False)[labels.codes], labels.codes < 0
            self._check_date(table, column, dates, levels)
            if len(text) == len("2020-01-31"):
                # A day stands for all of its times.
                levels = [re.split("[ T]", level)[0] for level in levels]
        if self.symbol in ("==", "!="):
            # A number that no row has is fine among other numbers, as in a column of codes with a few words.
            among_numbers = self.number is not None and any(plain_number(level) is not None for level in labels.levels)
            if text not in levels and not among_numbers:
                raise table.error(
                    f"no row holds {quoted(self.value)} (--where).{suggestion(self.value, labels.levels[:1000])} "
                    f"The values are {listing([*map(quoted, labels.levels[:1000])])}.",
                    column,
                )
        elif names or all(plain_number(level) is not None for level in labels.levels):
            raise table.error(
                f"holds numbers, but {quoted(self.value)} (--where) is not one. Write it as 1234.5.", column
            )
        fails = np.array([not compare(level, text) for level in levels] + [False])
        return fails[labels.codes], labels.codes < 0

    def _meaning(self, table: Table, column: str) -> tuple[float | None, str]:
        """The value as a number to compare the column's numbers with, if it is one, and as text for its labels."""
        names = table.value_labels(column)
        coded = [code for code, label in names.items() if label == self.value]
        if any(isinstance(code, str) for code in names):
            return None, self.value if coded else names.get(self.value, self.value)
        if len(coded) == 1 and self.number not in names:
            return coded[0], self.value
        if coded and self.number is not None and coded != [self.number]:
            text = (
                f"{self.value} (--where) is both a code and the label of another, and was taken as the code. "
                "Quote it for the label."
            )
            table.notices.add("similar-codes", f"{table.name}, column {quoted(column)}", text)
        # A count of months is a number, but nobody who types 2020 or 202001 means so many of them.
        is_date = self.number is not None and (1800 <= self.number <= 2200 or self.number >= 10_000)
        return None if is_date and table.counts_periods(column) else self.number, self.value

    def _stored_dates(self, table: Table, column: str, levels: list[str], number: float) -> Array | None:
        """The counts of days or seconds behind a package's dates, if the value is such a count and lies near them."""
        if DATE_IN_DIGITS.fullmatch(self.value) or not (codes := table.codes_of(column)):
            return None
        stored = np.array([plain_number(codes.get(level, level)) for level in levels], float)
        dated = stored[[level in codes for level in levels]]
        if np.isnan(stored).any() or not len(dated):
            return None
        margin = 0.1 * np.abs(dated).max()
        if not dated.min() - margin <= number <= dated.max() + margin:
            return None
        first = levels[int(np.flatnonzero(stored == dated.min())[0])]
        table.notices.note(
            f"{table.name}: --where compared {self.value} with {quoted(column)} as the file stores it, where {first} "
            f"is {codes[first]}."
        )
        return stored

    def _check_date(self, table: Table, column: str, dates: list[str], levels: list[str]) -> None:
        """Dates are compared as text, which is right only when both sides are written alike, from the year down."""
        ordered = self.symbol not in ("==", "!=")
        if ordered and not re.match(r"\d{4}", dates[0]):
            text = (
                f"holds dates such as {quoted(dates[0])}, which --where cannot put in order. Write them as 2020-12-31."
            )
            raise table.error(text, column)
        shape, shapes = _shape(self.value), {*map(_shape, dates), _shape(dates[0][:10])}
        if shape in shapes:
            return
        has_year = re.match(r"\d{4}", self.value) and (self.number is None or 1800 <= self.number <= 2200)
        is_partial = has_year and any(_is_part(shape, one) or _is_part(one, shape) for one in shapes)
        if is_partial and ordered:
            self._warn_of_partial_date(table, column, levels)
        elif is_partial and self.value not in levels and any(level.startswith(self.value) for level in levels):
            raise table.error(
                f"holds dates such as {dates[0]}, and {self.symbol} (--where) needs a whole one. For a period, give "
                f"its start and the next one's, as in --where '{column}>=2020-06' --where '{column}<2020-07'.",
                column,
            )
        elif ordered or self.number is not None:
            raise table.error(
                f"holds dates, and {quoted(self.value)} (--where) is not written as one. Write it like {dates[0]}.",
                column,
            )

    def _warn_of_partial_date(self, table: Table, column: str, levels: list[str]) -> None:
        """As text, a period comes before every date in it. That misleads only where rows lie on the boundary."""
        fate = "left out" if self.symbol in ("<=", ">=") else "kept"
        if self.symbol in ("<=", ">"):
            if not any(level.startswith(self.value) and level != self.value for level in levels):
                return
            text = (
                f"{self.value} stands for the start of that period, so the rows within it were {fate}. Use < or >= "
                "with the first period on the later side, or write a whole date."
            )
        elif periods := [level for level in levels if self.value.startswith(level) and level != self.value]:
            text = (
                f"the rows of {periods[0]} count as earlier than {self.value}, and were {fate}. "
                f"Write the date like {periods[0]}."
            )
        else:
            return
        table.notices.add("partial-date", f"{table.name}, --where {column}{self.symbol}{self.value}", text)


def _dates(levels: list[str]) -> list[str]:
    """The levels that are dates, if most are."""
    found = [level for level in levels[:1000] if DATE.fullmatch(level)]
    return found if 2 * len(found) >= len(levels[:1000]) else []


def _shape(text: str) -> str:
    return re.sub(r"\d", "0", text)


def _is_part(short: str, long: str) -> bool:
    """Whether one shape is the other's first fields, whole: as text, 2020-6 would come after 2020-12."""
    return long.startswith(short) and not (short.endswith("0") and long.startswith(f"{short}0"))


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
