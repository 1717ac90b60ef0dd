"""An expression as SQL, rewritten where SQL's own answer would give an economist a wrong number."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ineqcli.microdata.steps.engine import ROW
from ineqcli.microdata.steps.functions import NEVER_NAN
from ineqcli.microdata.steps.references import EQUALITIES
from ineqcli.microdata.steps.syntax import (
    Node,
    arguments,
    children,
    descendants,
    function_name,
    sql_of,
    text_constant,
    tree,
    verbatim,
)

DIVISIONS = ("/", "//", "%")
ARITHMETIC = ("+", "-", "*", *DIVISIONS)
CHAINS = (("+", "-"), ("*",), ("||",))
IN_ORDER = {"row_number", "ntile", "lag", "lead", "first", "last", "first_value", "last_value", "nth_value"}
RANKS = {"ntile", "rank", "dense_rank", "rank_dense", "percent_rank", "cume_dist"}
TRUTH_CLASSES = ("COMPARISON", "CONJUNCTION", "BETWEEN")
TRUTH_TYPES = ("COMPARE_IN", "COMPARE_NOT_IN", "OPERATOR_NOT", "OPERATOR_IS_NULL", "OPERATOR_IS_NOT_NULL")
EXTREMES = ("greatest", "least")
REPEATING_MACROS = ("nullif", "fmod", "split_part")
REPEATING_TESTS = ("COMPARE_BETWEEN", "COMPARE_IN", "COMPARE_NOT_IN")
LONGEST_REPEATED = 300
"""In characters of SQL. Repeating an operand is the quicker to run, but doubles the query at each level."""
LONGEST_REPEATED_BY_DUCKDB = 50
"""Less, because its own repeats do not show in the length."""


class SafeSql:
    """The SQL of each node under `root`, made once, from the leaves up. The tree is left as it was."""

    def __init__(self, root: Node) -> None:
        self.root = root
        self.possible_nans: list[str] = []
        """The SQL of each value that is made missing if it is NaN."""
        self._sql: dict[int, str] = {}
        keeping = _keeping_nan(root)
        for node in descendants(root):
            sql = self._rewritten(node)
            if _can_make_nan(node) and id(node) not in keeping:
                self.possible_nans.append(sql)
                sql = once([sql], lambda value: f"(case when {is_nan(value)} then null else {value} end)")
            self._sql[id(node)] = sql

    def of(self, node: Node) -> str:
        return self._sql[id(node)] if id(node) in self._sql else sql_of(node, map(self.of, children(node)))

    def _rewritten(self, node: Node) -> str:
        if node["class"] == "WINDOW":
            return self._window(node)
        name, given = function_name(node), [*map(self.of, children(node))]
        if name in ARITHMETIC:
            given = [
                f"({sql}::integer)" if _is_truth(one) else sql for one, sql in zip(children(node), given, strict=True)
            ]
        if name in DIVISIONS and len(given) == 2:
            given[1] = once([given[1]], lambda divisor: f"nullif({divisor}, 0)")
        if name == "//":
            return f"trunc({sql_of(node, given)})"
        if name in EXTREMES:
            return once(given, lambda *values: missing_without(values, sql_of(node, values)))
        if name in REPEATING_MACROS or node["type"] in REPEATING_TESTS:
            return once(given, lambda *values: sql_of(node, values), LONGEST_REPEATED_BY_DUCKDB)
        if _continues_chain(node):
            # DuckDB takes twice as many terms without brackets.
            given[0] = given[0][1:-1]
        return sql_of(node, given)

    def _window(self, window: Node) -> str:
        """Rows that lack a household are not one household, and those that lack an income are not the richest."""
        ranked_by = [self.of(one["expression"]) for one in window["orders"] if function_name(window) in RANKS]
        apart = [verbatim(f"({sql} is null)") for sql in ranked_by]
        sql = self.over_rows(_in_file_order({**window, "partitions": [*window["partitions"], *apart]}))
        return missing_without([*map(self.of, window["partitions"]), *ranked_by], sql)

    def over_rows(self, window: Node) -> str:
        """The window itself. This is the part that --counts changes."""
        return self.of(window)


def once(operands: Sequence[str], body: Callable[..., str], longest: int = LONGEST_REPEATED) -> str:
    """`body` of the operands, which it may repeat. Long ones are bound to names, so that each is written once."""
    long = {f"v{place}": sql for place, sql in enumerate(operands) if len(sql) > longest}
    if not long:
        return body(*operands)
    short = [f"bound.v{place}" if f"v{place}" in long else sql for place, sql in enumerate(operands)]
    fields = ", ".join(f"{name} := {sql}" for name, sql in long.items())
    return f"(list_transform([struct_pack({fields})], lambda bound: {body(*short)})[1])"


def is_nan(sql: str) -> str:
    """For a value of any type. The text 'Nan' is a province of Thailand."""
    return f"(typeof({sql}) in ('DOUBLE', 'FLOAT') and isnan(try_cast({sql} as double)))"


def missing_without(needed: Sequence[str], sql: str) -> str:
    given = " and ".join(f"{one} is not null" for one in needed)
    return f"(case when {given} then {sql} end)" if needed else sql


def _is_truth(node: Node) -> bool:
    return node["class"] in TRUTH_CLASSES or node["type"] in TRUTH_TYPES


def _continues_chain(node: Node) -> bool:
    """As the last + of a + b + c does."""
    pair = [node, *arguments(node)[:1]]
    is_binary = all(one.get("is_operator") and len(arguments(one)) == 2 for one in pair)
    return is_binary and any(all(function_name(one) in chain for one in pair) for chain in CHAINS)


def _can_make_nan(node: Node) -> bool:
    if node["class"] == "CAST":
        return node["type_expr"].get("type_name", "").upper().startswith(("DOUBLE", "FLOAT", "REAL"))
    return node["class"] in ("FUNCTION", "WINDOW") and function_name(node) not in NEVER_NAN


def _keeping_nan(root: Node) -> set[int]:
    """The nodes whose NaN is left alone: arithmetic hands it on to be caught later, or a test is looking for it."""
    handed_on, tested = set[int](), set[int]()
    for node in reversed(descendants(root)):
        is_call = node["class"] == "FUNCTION"
        if is_call and function_name(node) in ("+", "-", "*"):
            handed_on.update(map(id, children(node)))
        passes_test_on = is_call and id(node) in tested and function_name(node) not in EXTREMES
        if passes_test_on or _tests_for_nan(node):
            tested.update(map(id, children(node)))
    return handed_on | tested


def _tests_for_nan(node: Node) -> bool:
    if node["type"] in EQUALITIES:
        return any((text_constant(one.get("child", one)) or "").lower() == "nan" for one in children(node))
    return function_name(node) in ("isnan", "isfinite", "isinf")


def _in_file_order(window: Node) -> Node:
    """SQL leaves the order of tied rows open."""
    if function_name(window) not in IN_ORDER and "ROWS" not in window["start"] + window["end"]:
        return window
    is_whole = not window["orders"] and window["end"] == "CURRENT_ROW_RANGE"
    orders = window["orders"] + tree(f"rank() over (order by {ROW})")["orders"]
    return {**window, "orders": orders, "end": "UNBOUNDED_FOLLOWING" if is_whole else window["end"]}
