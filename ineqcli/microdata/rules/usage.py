"""How a run uses a column, read from the text of its options. A rule gives way to a user who has seen to the matter."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

from ineqcli.microdata.columns import ColumnSettings
from ineqcli.microdata.conditions import OPERATORS, Condition
from ineqcli.microdata.selection import typed_names
from ineqcli.reading.numerals import plain_number
from ineqcli.reading.table import folded

NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
SYMBOLS = {**OPERATORS, "=": OPERATORS["=="], "<>": OPERATORS["!="]}
Comparison = tuple[str, float]


class Usage:
    def __init__(self, typed: ColumnSettings) -> None:
        self._typed = typed
        self._named = typed_names(typed.replace(where=()))
        self._where = [*map(Condition.parse, typed.where)]
        self._expressions = self.behind([*typed_names(typed), *typed.one_per], typed.if_)

    def behind(self, names: Iterable[str], expressions: Sequence[str] = ()) -> list[str]:
        """The `expressions`, and the definitions that they and the `names` rest on."""
        found, wanted = list(expressions), set(map(folded, names))
        for definition in reversed(self._typed.define):
            name, _, text = (part.strip() for part in definition.partition("="))
            name = folded(name.strip('"'))
            if name in wanted or not self._typed.income or any(mentions(one, name) for one in found):
                wanted.discard(name)
                found.append(text)
        return found

    def sees_to(self, column: str, code: float) -> bool:
        """Whether the filters leave out the rows with a code, or else every use of the column singles it out."""
        where = [(one.symbol, one.number) for one in self._where if _is(one.column, column) and one.number is not None]
        plain = [text for text in self._typed.if_ if not re.search(r"\b(or|not|case)\b|\w\(", text, re.IGNORECASE)]
        filters = [*where, *(one for text in plain for one in _comparisons(text, column))]
        if ("==", code) in filters or ("=", code) in filters:
            return True
        if any(not SYMBOLS[symbol](code, number) for symbol, number in filters) and not self._looks_past_filters:
            return True
        if where or any(_is(name, column) for name in self._named):
            return False
        uses = [text for text in self._expressions if mentions(text, column)]
        return bool(uses) and all(_singles_out(text, column, code) for text in uses)

    def names_as_missing(self, codes: Sequence[float]) -> bool:
        return bool(codes) and set(codes) <= set(map(plain_number, self._typed.missing))

    @property
    def _looks_past_filters(self) -> bool:
        """A relative line, a cut-off and a window take in all rows."""
        typed = self._typed
        relative = typed.ntiles or any(
            re.search("[%pP]", text or "") for text in (*getattr(typed, "line", ()), typed.top_code, typed.bottom_code)
        )
        return bool(relative) or any(mentions(text, "over") for text in self._expressions)

    def divisions(self, names: Sequence[str], divisor: float) -> set[bool]:
        """Of the expressions that use a column, under any of its names, whether each holds the divisor."""
        uses = [text for text in self._expressions if any(mentions(text, name) for name in names)]
        return {
            any(math.isclose(one, divisor) or math.isclose(one * divisor, 1) for one in _constants(text))
            for text in uses
        }


def mentions(text: str, name: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text, re.IGNORECASE))


def _is(typed: str, column: str) -> bool:
    return folded(column) in (folded(typed), folded(typed).rpartition(".")[2])


def _comparisons(text: str, column: str) -> list[Comparison]:
    name, text = rf'(?<!\w){re.escape(column.lower())}"?\s*', text.lower()
    found = re.findall(rf"{name}(==|!=|<>|<=|>=|<|>|=)\s*({NUMBER})", text)
    for low, high in re.findall(rf"{name} between\s+({NUMBER})\s+and\s+({NUMBER})", text):
        found += [(">=", low), ("<=", high)]
    return [(symbol, float(number)) for symbol, number in found]


def _listed(text: str, column: str) -> list[float]:
    """The numbers in nullif(column, ...) and in column in (...)."""
    name = rf'(?<!\w){re.escape(column.lower())}"?'
    lists = re.findall(rf'(?:nullif\(\s*"?{name}\s*,|{name}\s+(?:not\s+)?in\s*\()([^)]*)\)', text.lower())
    return [float(number) for one in lists for number in re.findall(NUMBER, one)]


def _singles_out(text: str, column: str, code: float) -> bool:
    """Codes lie at the ends of a column's range, so the nearest amount is toward its middle."""
    amount = code + 1 if code <= 0 else code - 2
    return code in _listed(text, column) or any(
        SYMBOLS[symbol](code, number) != SYMBOLS[symbol](amount, number)
        for symbol, number in _comparisons(text, column)
    )


def _constants(text: str) -> list[float]:
    text = re.sub(r"(?<=\d)_(?=\d)", "", text.lower())
    text = re.sub(r"\b10(?:\.0)?\s*(?:\^|\*\*|,)\s*\(?(-?\d\d?)\b", r"1e\1", text)
    return [abs(float(number)) for number in re.findall(rf"(?<!\w){NUMBER}", text)]
