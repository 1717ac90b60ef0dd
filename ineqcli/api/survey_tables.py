"""The keys of a settings file that are no options: what the survey's files hold, and how releases differ."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.settings.rules import Codes, Overlap, Rescale, SurveyRules

TABLES: dict[str, Any] = {"codes": Codes, "rescale": Rescale, "overlap": Overlap}
RULE_KEYS = (*TABLES, "aliases", "waves", "without-replicates", "replicates-by-weight")


def read_rules(name: str, content: Mapping[str, Any]) -> SurveyRules:
    tables: dict[str, Any] = {key: _entries(f"{name}, [[{key}]]", content.get(key, []), TABLES[key]) for key in TABLES}
    aliases = named_texts(name, content, "aliases")
    advice = content.get("without-replicates")
    return SurveyRules(
        name,
        aliases=tuple((column, other) for column, others in aliases.items() for other in others),
        without_replicates=None if advice is None else _text(f"{name}, without-replicates", advice),
        **tables,
    )


def read_waves(name: str, content: Mapping[str, Any]) -> tuple[str, ...]:
    return _texts(f"{name}, waves", content.get("waves", []))


def named_texts(name: str, content: Mapping[str, Any], key: str) -> dict[str, tuple[str, ...]]:
    table = content.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f'{name}, {key}: must be a table, as in {key} = {{ COLUMN = "text" }}.')
    return {column: _texts(f"{name}, {key}, {column}", given) for column, given in table.items()}


def _entries(place: str, given: Any, kind: Any) -> tuple[Any, ...]:
    if not isinstance(given, list) or not all(isinstance(entry, dict) for entry in given):
        raise InputError(f"{place}: each entry must be a table, under a heading in double brackets.")
    for entry in given:
        if unknown := [key for key in entry if key not in kind._fields]:
            raise InputError(
                f"{place}: there is no key {quoted(unknown[0])}.{suggestion(unknown[0], kind._fields)} The keys are "
                f"{listing(kind._fields)}. Options go above the first table."
            )
        if lacking := [key for key in kind._fields if key not in entry and key not in kind._field_defaults]:
            raise InputError(f"{place}: an entry needs {listing(lacking)}. Add it.")
        if kind is Codes and not entry.get("values") and "below" not in entry:
            raise InputError(f"{place}: an entry needs values or below. Add one.")
        if entry.get("times") == 0:
            raise InputError(f"{place}, times: must not be 0.")
    return tuple(kind(**{key: READERS[key](f"{place}, {key}", one[key]) for key in one}) for one in given)


def _text(place: str, given: Any) -> str:
    if not isinstance(given, str):
        raise InputError(f"{place}: must be a text, in quotes.")
    return " ".join(given.split())


def _texts(place: str, given: Any) -> tuple[str, ...]:
    return tuple(_text(place, one) for one in (given if isinstance(given, list) else [given]))


def _number(place: str, given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, int | float) or not abs(given) < 1e300 or math.isnan(given):
        raise InputError(f"{place}: must be a number, without quotes.")
    return float(given)


def _numbers(place: str, given: Any) -> tuple[float, ...]:
    return tuple(_number(place, one) for one in (given if isinstance(given, list) else [given]))


def _comparison(place: str, given: Any) -> str:
    if not re.fullmatch(r"""[^=!<>"']+(==|!=|<=|>=|<|>|=) ?-?[0-9]+(\.[0-9]+)?""", text := _text(place, given)):
        raise InputError(f'{place}: must compare one column with a number, as in "YEAR == 2014".')
    return text


READERS: dict[str, Callable[[str, Any], Any]] = {
    "column": _text,
    "columns": _texts,
    "values": _numbers,
    "below": _number,
    "times": _number,
    "when": _comparison,
    "means": _text,
    "advice": _text,
}
