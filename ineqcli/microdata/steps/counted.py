"""Windows under --counts, which give what they would in the expanded file.

Sums, means and counts are weighted, at any size. For other windows the columns are really expanded.
"""

from __future__ import annotations

from typing import NamedTuple

from ineqcli.microdata.steps.rewriting import SafeSql
from ineqcli.microdata.steps.syntax import Node, arguments, function_name, verbatim

COUNT = "rows_stood_for"
"""A column of the query. In expanded columns it is 1 in a row's first copy, and 0 in the others."""

SUMS = {"sum", "fsum", "kahan_sum", "sumkahan"}
MEANS = {"avg", "mean", "favg"}
WEIGHTED = {"count", "count_star", "count_if", "countif", *SUMS, *MEANS}
BLIND_TO_COPIES = {
    *("min", "max", "bool_and", "bool_or", "bit_and", "bit_or", "any_value", "arbitrary", "first", "last"),
    *("first_value", "last_value", "arg_min", "arg_max", "argmin", "argmax", "min_by", "max_by"),
    *("dense_rank", "rank_dense"),
}


class Counts(NamedTuple):
    """The column of --counts. A step that runs before it applies has the reason in `too_early`."""

    typed: str
    too_early: str | None = None


def needs_copies(window: Node) -> bool:
    """Whether only the expanded columns can give it."""
    bounds = (window["start"], window["end"])
    if window["exclude_clause"] not in ("NO_OTHER", "GROUP"):
        return True
    if _is_blind_to_copies(window):
        return any(bound.startswith("EXPR") and "ROWS" in bound for bound in bounds)
    takes_one_value = len(arguments(window)) <= 1
    return function_name(window) not in WEIGHTED or not takes_one_value or any("ROWS" in bound for bound in bounds)


def _is_blind_to_copies(window: Node) -> bool:
    return window["distinct"] or function_name(window) in BLIND_TO_COPIES


def is_weighted_by_hand(window: Node, counts: set[str]) -> bool:
    """As sum(k) and sum(k * y) are, where k is one of the query's columns that hold the `counts`."""
    factors = arguments(window) if function_name(window) in SUMS and not window["distinct"] else []
    while factors:
        factor = factors.pop()
        if factor["class"] == "COLUMN_REF" and factor["column_names"][0] in counts:
            return True
        if function_name(factor) in ("*", "/"):
            factors += arguments(factor)[: 2 if function_name(factor) == "*" else 1]
    return False


class WeightedSql(SafeSql):
    """Over the rows as they are. One that stands for none is in no other's window, and has no value of its own."""

    def __init__(self, root: Node, counts: set[str]) -> None:
        self._counts = counts
        super().__init__(root)

    def over_rows(self, window: Node) -> str:
        window = {**window, "partitions": [*window["partitions"], verbatim(f"({COUNT} > 0)")]}
        as_it_is = _is_blind_to_copies(window) or is_weighted_by_hand(window, self._counts)
        return f"(case when {COUNT} > 0 then {self.of(window) if as_it_is else self._weighted(window)} end)"

    def _weighted(self, window: Node) -> str:
        name, (value,) = function_name(window), [*map(self.of, arguments(window))] or ["1"]
        count = self.of(_summing(window, f"case when {value} is not null then {COUNT} end"))
        if name in ("count", "count_star"):
            return f"coalesce({count}, 0)::bigint"
        total = self.of(_summing(window, _times_count(value)))
        return f"({total} / {count})" if name in MEANS else total


class ExpandedSql(SafeSql):
    """Over columns in which each row is repeated."""

    def __init__(self, root: Node, counts: set[str]) -> None:
        self._counts = counts
        super().__init__(root)

    def over_rows(self, window: Node) -> str:
        if is_weighted_by_hand(window, self._counts):
            window = _summing(window, _times_count(self.of(arguments(window)[0])))
        return self.of(window)


def _summing(window: Node, sql: str) -> Node:
    argument = {"name": "", "expression": verbatim(sql)}
    return {**window, "function_name": "sum", "qualified_name": {"path": ["sum"]}, "arguments": [argument]}


def _times_count(value: str) -> str:
    """The case makes a truth value 0 or 1, and a whole number wide enough for the product."""
    return f"((case when false then 0::bigint else {value} end) * {COUNT})"
