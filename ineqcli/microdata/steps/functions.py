"""Which functions an expression may call. A macro is judged by what it expands to."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ineqcli.microdata.steps.engine import fetch
from ineqcli.microdata.steps.references import OF_ONE_TEXT, OF_TEXTS
from ineqcli.microdata.steps.syntax import AND_OR, BadExpression, Node, arguments, descendants, function_name, tree

UNREPEATABLE = "its value would change from run to run. Put it in the file."
NOT_A_VALUE = "it does more than give each row a value. Leave that function out."
REFUSED = {
    **dict.fromkeys(("&", "|", "&&", "!"), AND_OR),
    **dict.fromkeys(
        ("random", "setseed", "uuid", "uuidv4", "uuidv7", "gen_random_uuid", "now", "today", "get_current_timestamp"),
        UNREPEATABLE,
    ),
    **dict.fromkeys(
        ("unnest", "unlist", "current_setting", "getenv", "getvariable", "write_log", "sleep_ms"), NOT_A_VALUE
    ),
    "missing": "SQL writes missing(x) as x is null.",
    "inlist": "SQL writes inlist(x, 1, 2) as x in (1, 2).",
    "inrange": "SQL writes inrange(x, 1, 5) as x between 1 and 5.",
    **dict.fromkeys(("cond", "ifelse"), "SQL writes that as case when x > 0 then a else b end."),
}
OF_THE_CLOCK = {
    *("current_date", "current_time", "current_timestamp", "localtime", "localtimestamp", "current_localtime"),
    *("current_localtimestamp", "get_current_time", "transaction_timestamp"),
}
"""By name, because DuckDB files year() and + under the same stability as these."""
NEVER_NAN = {
    *("abs", "round", "floor", "ceil", "trunc", "sign", "exp", "greatest", "least", "nullif", "if", "year", "month"),
    *("day", "isnan", "isinf", "isfinite", "count", "count_star", "min", "max", "first", "last", "lag", "lead"),
    *("row_number", "rank", "dense_rank", "ntile", *OF_ONE_TEXT, *OF_TEXTS),
}
"""Unless they are given one."""
PLAIN = {
    *("+", "-", "*", "/", "//", "%", "^", "**", "ln", "log", "log10", "log2", "sqrt", "pow", "power", "sum", "avg"),
    *("median", "error", *NEVER_NAN),
}
"""These need no look-up, which takes a twentieth of a second. error() is volatile, but can only stop the run."""


class Overload(NamedTuple):
    name: str
    is_volatile: bool
    macro: str | None


def check_functions(root: Node) -> None:
    for node in descendants(root):
        name = function_name(node)
        if name in REFUSED:
            raise BadExpression(REFUSED[name])
        if name == "log" and len(arguments(node)) == 1:
            raise BadExpression("log has base 10 in SQL, and base e in Stata and R. Write ln or log10.")
        if any(map(_does_more, (node, *_expansion(name)))):
            raise BadExpression(f"{name} does more than give each row a value from its columns. Leave it out.")


def clock_functions(root: Node) -> list[str]:
    """Those whose value depends on when they are run."""
    calls = [node for node in descendants(root) if function_name(node)]
    timed = [node for node in calls if any(map(_reads_clock, (node, *_expansion(function_name(node)))))]
    return list(dict.fromkeys(map(function_name, timed)))


def _does_more(node: Node) -> bool:
    name = function_name(node)
    is_refused = REFUSED.get(name) in (UNREPEATABLE, NOT_A_VALUE)
    return is_refused or node["class"] == "SUBQUERY" or any(one.is_volatile for one in _overloads(name))


def _reads_clock(node: Node) -> bool:
    name = function_name(node) or ".".join(node.get("column_names", ())).lower()
    return name in OF_THE_CLOCK or (function_name(node) == "age" and len(arguments(node)) == 1)


def _expansion(name: str, within: tuple[str, ...] = ()) -> Iterator[Node]:
    """The nodes of a macro, and of the macros that it calls. One overload may call another of the same name."""
    for overload in () if name in within else _overloads(name):
        for node in descendants(tree(overload.macro)) if overload.macro else ():
            yield node
            yield from _expansion(function_name(node), (*within, name))


def _overloads(name: str) -> list[Overload]:
    return [] if not name or name in PLAIN else _catalogue().get(name, [])


@cache
def _catalogue() -> dict[str, list[Overload]]:
    """Macros and volatile functions."""
    found: dict[str, list[Overload]] = {}
    for row in fetch(
        "select distinct lower(function_name), stability is not distinct from 'VOLATILE', macro_definition "
        "from duckdb_functions() where function_type = 'macro' or stability = 'VOLATILE'"
    ):
        found.setdefault(row[0], []).append(Overload(*row))
    return found
