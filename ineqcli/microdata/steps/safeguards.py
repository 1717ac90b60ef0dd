"""Where SQL would give an economist a wrong number: rewritten where one answer is right, and else looked for."""

from __future__ import annotations

from collections.abc import Callable

from ineqcli.microdata.steps.engine import ROW
from ineqcli.microdata.steps.syntax import Node, arguments, children, descendants, function_name, sql_of, tree

DIVISIONS = ("/", "//", "%")
IN_ORDER = {"row_number", "ntile", "lag", "lead", "first", "last", "first_value", "last_value", "nth_value"}
RANKS = {"ntile", "rank", "dense_rank", "rank_dense", "percent_rank", "cume_dist"}
TRUTH_CLASSES = ("COMPARISON", "CONJUNCTION", "BETWEEN")
TRUTH_TYPES = ("COMPARE_IN", "COMPARE_NOT_IN", "OPERATOR_NOT", "OPERATOR_IS_NULL", "OPERATOR_IS_NOT_NULL")


def safe_sql(root: Node) -> str:
    """The expression, with each of its nodes mended from the leaves up. `root` is left as it was."""
    root = tree(sql_of(root))
    for node in descendants(root):
        name, given = function_name(node), arguments(node)
        if name in ("+", "-", "*", *DIVISIONS):
            for argument in given:
                if argument["class"] in TRUTH_CLASSES or argument["type"] in TRUTH_TYPES:
                    _replace(argument, f"{sql_of(argument)}::integer")
        if name in DIVISIONS:
            _replace(given[1], f"nullif({sql_of(given[1])}, 0)")
        if name == "//":
            _replace(node, f"trunc({sql_of(node)})")
        elif name in ("greatest", "least"):
            _missing_without(node, given)
        elif node["class"] == "WINDOW":
            # Rows that lack a household are not one household, and those that lack an income are not the richest.
            ranked_by = [order["expression"] for order in node["orders"]] if name in RANKS else []
            needed = [*node["partitions"], *ranked_by]
            node["partitions"] += [tree(f"{sql_of(one)} is null") for one in ranked_by]
            _in_file_order(node)
            _missing_without(node, needed)
    return sql_of(root)


def _replace(node: Node, sql: str) -> None:
    node.clear()
    node.update(tree(sql))


def _missing_without(node: Node, needed: list[Node]) -> None:
    if needed:
        given = " and ".join(f"{sql_of(one)} is not null" for one in needed)
        _replace(node, f"case when {given} then {sql_of(node)} end")


def _in_file_order(window: Node) -> None:
    """SQL leaves the order of tied rows open."""
    if function_name(window) in IN_ORDER or "ROWS" in window["start"] + window["end"]:
        if not window["orders"] and window["end"] == "CURRENT_ROW_RANGE":
            window["end"] = "UNBOUNDED_FOLLOWING"
        window["orders"] += tree(f"rank() over (order by {ROW})")["orders"]


def zero_divisors(root: Node) -> str | None:
    """A condition that holds in the rows where the expression divides by zero. None if it cannot."""

    def own(node: Node) -> str | None:
        if function_name(node) not in DIVISIONS:
            return None
        above, below = map(safe_sql, arguments(node))
        return f"{above} is not null and {below} = 0"

    return _anywhere(root, own)


def skipped_by_windows(root: Node) -> str | None:
    """The same, for rows whose missing value a sum or the like passes over."""

    def own(node: Node) -> str | None:
        if node["type"] != "WINDOW_AGGREGATE" or function_name(node).startswith("count") or not arguments(node):
            return None
        counts = safe_sql(node["filter_expr"]) if node["filter_expr"] else "true"
        return f"{counts} and {_is_missing(arguments(node)[0])}"

    return _anywhere(root, own)


def undecided_cases(root: Node) -> str | None:
    """The same, for rows that reach a later branch because a missing value left a test undecided."""

    def own(node: Node) -> str | None:
        if node["class"] != "CASE":
            return None
        tests = [safe_sql(check["when_expr"]) for check in node["case_checks"]]
        return f"case {' '.join(f'when {test} then false when {test} is null then true' for test in tests)} end"

    return _anywhere(root, own)


def _is_missing(node: Node) -> str:
    """A null that the expression itself supplies, as `case when head then y end` does, is meant to be skipped."""
    if node["class"] == "CASE":
        return _by_branch(node, _is_missing) or "false"
    return "false" if node["class"] == "CONSTANT" else f"{safe_sql(node)} is null"


def _by_branch(case: Node, condition: Callable[[Node], str | None]) -> str | None:
    found = [condition(one) for one in (*(check["then_expr"] for check in case["case_checks"]), case["else_expr"])]
    if not any(found):
        return None
    tests = [safe_sql(check["when_expr"]) for check in case["case_checks"]] + ["true"]
    return f"case {' '.join(f'when {test} then {one or False}' for test, one in zip(tests, found, strict=True))} end"


def _anywhere(node: Node, own: Callable[[Node], str | None]) -> str | None:
    """`own` of any node that the row reaches: a branch that is not taken does not count."""
    if node["class"] == "CASE":
        below = [_anywhere(node["case_checks"][0]["when_expr"], own), _by_branch(node, lambda one: _anywhere(one, own))]
    else:
        below = [_anywhere(child, own) for child in children(node)]
    return " or ".join(f"({one})" for one in (own(node), *below) if one) or None
