"""One SQL expression as the tree that DuckDB's parser makes of it. Anything more than that is refused."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from ineqcli.microdata.steps import deep_json
from ineqcli.microdata.steps.engine import call

Node = dict[str, Any]

REFUSED_CLASSES = {
    "SUBQUERY": "it holds a subquery, and an expression sees only this survey's columns. For a figure of several "
    "rows use a window, as in sum(y) over (partition by hh); for another file, --join.",
    "STAR": "it holds *, which stands for no one column. Name the columns.",
    "POSITIONAL_REFERENCE": "it picks a column by number. Name the column.",
    "PARAMETER": "it holds a parameter. Write the value, and in a shell put the expression in single quotes.",
    "LAMBDA": "it holds a lambda. Write it out, column by column.",
}
AND_OR = "SQL writes & as and, | as or, and ! as not: age >= 18 and not retired."
QUOTED = r"""(?s:\b[eE]'(?:[^'\\]|\\.)*'|'[^']*'|"[^"]*"|\$(?P<tag>\w*)\$.*?\$(?P=tag)\$|/\*.*?\*/)"""
BEFORE_SIGN = r"[-+*/%^=<>|&~@](?=\+|-(?!>))"
"""SQL would read != and the minus of y!=-1 as one operator."""
COMMENT = r"--(?![\w.(])|\s--(?![\d.(])"
"""Not y--1 or y--z, which subtract."""
POWERS = ("^", "**")
SELECT = "select "
HOLE = "operand_"
TOO_DEEP = "it is too long, or nested too deeply. Split it into several."


class BadExpression(Exception):
    """The cause and the remedy. The caller adds the option and the expression."""


def parse(text: str) -> Node:
    """For text that a user wrote."""
    bare = re.sub(QUOTED, "x", text)
    if re.search(COMMENT, bare):
        raise BadExpression("-- starts a comment in SQL. To subtract a negative number, write - (-1).")
    text = re.sub(f"{QUOTED}|(?P<operator>{BEFORE_SIGN})", lambda found: found[0] + " " * bool(found["operator"]), text)
    root = _one_expression(text, bare)
    while (bracketed := _with_signs_outside_powers(text, root)) != text:
        text, root = bracketed, tree(bracketed)
    return root


def _one_expression(text: str, bare: str) -> Node:
    answer = _statements(text)
    if answer["error"]:
        raise BadExpression(_why_unparsed(bare, answer["error_message"]))
    selects = [statement["node"] for statement in answer["statements"]]
    found = selects[0].get("select_list", [])
    if (
        len(selects) > 1
        or len(found) != 1
        or _clauses(selects[0]) != _clauses(_statements("1")["statements"][0]["node"])
    ):
        raise BadExpression("it is not one expression. Give no commas between values, and no from or where clause.")
    if found[0]["alias"]:
        raise BadExpression('an operator is missing. A name that holds a space goes in double quotes: "net income".')
    for node in descendants(found[0]):
        if reason := REFUSED_CLASSES.get(node["class"]):
            raise BadExpression(reason)
        if _is_power(node) and _is_power(base := arguments(node)[0]) and not base["query_location_length"]:
            # The parser gives the inner power a place in the text only if it is in brackets.
            raise BadExpression(
                "a^b^c is a^(b^c) in R and Python, and (a^b)^c in Stata and SQL. Say which with parentheses."
            )
        if node["class"] == "WINDOW" and any(one["class"] == "WINDOW" for one in descendants(node)[:-1]):
            raise BadExpression("it holds a window inside a window. Give the inner one a --define of its own.")
    return found[0]


def _is_power(node: Node) -> bool:
    return function_name(node) in POWERS and node.get("is_operator", False)


def _with_signs_outside_powers(text: str, root: Node) -> str:
    """-w^2 becomes -(w^2), as in R, Stata and Python. SQL would square -w."""
    source, brackets = (SELECT + text).encode(), set()
    for node in filter(_is_power, descendants(root)):
        start = node["query_location"]
        if source[start : start + 1] in (b"-", b"+"):
            brackets |= {(start + 1, b"(", start), (start + node["query_location_length"], b")", start)}
    for place, bracket, _ in sorted(brackets, reverse=True):
        source = source[:place] + bracket + source[place:]
    return source.decode().removeprefix(SELECT)


def _statements(text: str) -> Node:
    return deep_json.loads(call("json_serialize_sql", SELECT + text))


def _clauses(select: Node) -> Node:
    return {key: value for key, value in select.items() if key != "select_list"}


def _why_unparsed(bare: str, message: str) -> str:
    if "expression depth" in message:
        return TOO_DEEP
    if re.search(r"[&|]|![^=]", bare):
        return AND_OR
    if re.search(r"[=<>]\s*\.(?!\d)", bare):
        return "SQL tests for a missing value with x is null, or x is not null."
    return (
        f"{message.splitlines()[0].rstrip('.')}. Text goes in single quotes, and a name that is an SQL word or "
        "holds a space in double quotes."
    )


def tree(sql: str) -> Node:
    """For text of our own."""
    answer = _statements(sql)
    if answer["error"]:
        raise BadExpression(_why_unparsed("", answer["error_message"]))
    return answer["statements"][0]["node"]["select_list"][0]


def verbatim(sql: str) -> Node:
    """A leaf that stands for SQL of our own."""
    return {"class": "VERBATIM", "sql": sql}


def sql_of(node: Node, operands: Iterable[str]) -> str:
    """One node, given the SQL of each of its children. It is in brackets if it needs them to stand anywhere."""
    if node["class"] == "VERBATIM":
        return node["sql"]
    if node["class"] == "COLUMN_REF" and re.fullmatch(r"c\d+", name := ".".join(node["column_names"])):
        return name
    given = list(operands)
    if node["type"] == "STRUCT_EXTRACT":
        # DuckDB writes the field of x.field as a name, where a hole cannot stand.
        return f"({given[0]})[{given[1]}]"
    holes = iter(range(len(given)))
    template = _template(json.dumps({key: _with_holes(value, holes) for key, value in _unplaced(node).items()}))
    return re.sub(rf"\b{HOLE}(\d+)\b", lambda found: given[int(found[1])], template) if given else template


def _unplaced(node: Node) -> Node:
    """So that nodes of one shape share a template."""
    return {key: value for key, value in node.items() if not key.startswith("query_location")}


def _with_holes(part: Any, holes: Iterator[int]) -> Any:
    if _is_expression(part):
        return {"class": "COLUMN_REF", "type": "COLUMN_REF", "column_names": [f"{HOLE}{next(holes)}"]}
    if isinstance(part, dict) and "class" not in part:
        return {key: _with_holes(value, holes) for key, value in part.items()}
    return [_with_holes(value, holes) for value in part] if isinstance(part, list) else part


@lru_cache(maxsize=1024)
def _template(node: str) -> str:
    whole = _statements("1")
    whole["statements"][0]["node"]["select_list"] = [{**json.loads(node), "alias": ""}]
    return call("json_deserialize_sql", json.dumps(whole)).removeprefix("SELECT ")


def _is_expression(part: Any) -> bool:
    """The type of a cast is a node too, but has no value."""
    return isinstance(part, dict) and part.get("class", "TYPE") != "TYPE"


def children(node: Any) -> Iterator[Node]:
    for value in node.values() if isinstance(node, dict) else node:
        if _is_expression(value):
            yield value
        elif isinstance(value, list) or (isinstance(value, dict) and "class" not in value):
            yield from children(value)


def descendants(root: Node) -> list[Node]:
    """Itself included, and each after all that lie under it. A long sum is too deep for recursion."""
    found, waiting = [], [root]
    while waiting:
        found.append(waiting.pop())
        waiting += children(found[-1])
    return found[::-1]


def function_name(node: Node) -> str:
    return node.get("function_name", "").lower()


def arguments(node: Node) -> list[Node]:
    return [argument["expression"] for argument in node.get("arguments", ())]


def text_constant(node: Node) -> str | None:
    return node["literal"]["text"] if node["class"] == "CONSTANT" and node["literal"]["kind"] == "STRING" else None


def number_constant(node: Node) -> float | None:
    sign = 1
    while function_name(node) == "-" and len(arguments(node)) == 1:
        sign, node = -sign, arguments(node)[0]
    if node["class"] != "CONSTANT" or text_constant(node) is not None:
        return None
    try:
        return sign * float(node["literal"]["text"])
    except ValueError:
        return None
