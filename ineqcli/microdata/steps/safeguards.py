"""Where SQL might give a wrong number and no one answer is right. Each gives a condition that finds such rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ineqcli.microdata.steps.rewriting import DIVISIONS, SafeSql, is_nan, once
from ineqcli.microdata.steps.syntax import Node, arguments, children, descendants, function_name

Safeguard = Callable[[SafeSql], str | None]
"""Gives None if the expression can have no such rows."""


def zero_divisors(sql: SafeSql) -> str | None:
    """The rows where the expression divides by zero."""

    def own(node: Node) -> str | None:
        if function_name(node) not in DIVISIONS:
            return None
        above, below = map(sql.of, arguments(node))
        return f"{above} is not null and {below} = 0"

    return _anywhere(sql, own)


def skipped_by_windows(sql: SafeSql) -> str | None:
    """The rows whose missing value a sum or the like passes over."""

    def own(node: Node) -> str | None:
        if node["type"] != "WINDOW_AGGREGATE" or function_name(node).startswith("count") or not arguments(node):
            return None
        counts = sql.of(node["filter_expr"]) if node["filter_expr"] else "true"
        return f"{counts} and {_is_missing(sql, arguments(node)[0])}"

    return _anywhere(sql, own)


def undecided_cases(sql: SafeSql) -> str | None:
    """The rows that reach a later branch because a missing value left a test undecided."""

    def own(node: Node) -> str | None:
        if node["class"] != "CASE":
            return None
        branches = (f"when {test} then false when {test} is null then true" for test in _tests(sql, node))
        return f"case {' '.join(branches)} end"

    return _anywhere(sql, own)


def nans(sql: SafeSql) -> str | None:
    """The rows where some part of the expression has no value, as ln(-1) has none. Its branch may not be taken."""
    return _any_of([once([value], is_nan) for value in sql.possible_nans])


def _tests(sql: SafeSql, case: Node) -> list[str]:
    return [sql.of(check["when_expr"]) for check in case["case_checks"]]


def _branches(case: Node) -> list[Node]:
    return [*(check["then_expr"] for check in case["case_checks"]), case["else_expr"]]


def _is_missing(sql: SafeSql, node: Node) -> str:
    """A null that the expression itself supplies, as `case when head then y end` does, is meant to be skipped."""
    if node["class"] == "CASE":
        return _by_branch(sql, node, [_is_missing(sql, branch) for branch in _branches(node)]) or "false"
    return "false" if node["class"] == "CONSTANT" else f"{sql.of(node)} is null"


def _by_branch(sql: SafeSql, case: Node, conditions: Sequence[str | None]) -> str | None:
    if not any(conditions):
        return None
    pairs = zip([*_tests(sql, case), "true"], conditions, strict=True)
    return f"case {' '.join(f'when {test} then {one or False}' for test, one in pairs)} end"


def _anywhere(sql: SafeSql, own: Callable[[Node], str | None]) -> str | None:
    """`own` of any node that the row reaches: a branch that is not taken does not count."""
    found: dict[int, list[str | None]] = {}
    for node in descendants(sql.root):
        if node["class"] == "CASE":
            taken = _by_branch(sql, node, [_any_of(found[id(branch)]) for branch in _branches(node)])
            below = [*found[id(node["case_checks"][0]["when_expr"])], taken]
        else:
            below = [one for child in children(node) for one in found[id(child)]]
        found[id(node)] = [one for one in (own(node), *below) if one]
    return _any_of(found[id(sql.root)])


def _any_of(conditions: Sequence[str | None]) -> str | None:
    return " or ".join(f"({one})" for one in conditions if one) or None
