"""One SQL expression as the tree that DuckDB's parser makes of it. Anything more than that is refused."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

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
REFUSED_FUNCTIONS = {
    **dict.fromkeys(("&", "|", "&&", "!"), AND_OR),
    **dict.fromkeys(
        ("random", "setseed", "uuid", "uuidv4", "uuidv7", "gen_random_uuid", "now", "today", "get_current_timestamp"),
        "its value would change from run to run. Put it in the file.",
    ),
    **dict.fromkeys(
        ("unnest", "unlist", "current_setting", "getenv", "getvariable", "write_log", "sleep_ms"),
        "it does more than give each row a value. Leave that function out.",
    ),
    "missing": "SQL writes missing(x) as x is null.",
    "inlist": "SQL writes inlist(x, 1, 2) as x in (1, 2).",
    "inrange": "SQL writes inrange(x, 1, 5) as x between 1 and 5.",
    **dict.fromkeys(("cond", "ifelse"), "SQL writes that as case when x > 0 then a else b end."),
}
QUOTED = r"""'[^']*'|"[^"]*\""""


class BadExpression(Exception):
    """The cause and the remedy. The caller adds the option and the expression."""


def parse(text: str) -> Node:
    """For text that a user wrote."""
    bare = re.sub(QUOTED, "x", text)
    if "--" in bare:
        raise BadExpression("-- starts a comment in SQL. To subtract a negative number, write - (-1).")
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
        if reason := REFUSED_CLASSES.get(node["class"]) or REFUSED_FUNCTIONS.get(function_name(node)):
            raise BadExpression(reason)
        if function_name(node) == "log" and len(arguments(node)) == 1:
            raise BadExpression("log has base 10 in SQL, and base e in Stata and R. Write ln or log10.")
    return found[0]


def _statements(text: str) -> Node:
    return json.loads(call("json_serialize_sql", f"select {text}"))


def _clauses(select: Node) -> Node:
    return {key: value for key, value in select.items() if key != "select_list"}


def _why_unparsed(bare: str, message: str) -> str:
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
    return _statements(sql)["statements"][0]["node"]["select_list"][0]


def sql_of(node: Node) -> str:
    """In brackets, so that it can stand anywhere."""
    whole = _statements("1")
    whole["statements"][0]["node"]["select_list"] = [node]
    return f"({call('json_deserialize_sql', json.dumps(whole)).removeprefix('SELECT ')})"


def children(node: Any) -> Iterator[Node]:
    for value in node.values() if isinstance(node, dict) else node:
        if isinstance(value, dict) and "class" in value:
            yield value
        elif isinstance(value, dict | list):
            yield from children(value)


def descendants(node: Node) -> Iterator[Node]:
    """Itself included, and each after all that lie under it."""
    for child in list(children(node)):
        yield from descendants(child)
    yield node


def function_name(node: Node) -> str:
    return node.get("function_name", "").lower()


def arguments(node: Node) -> list[Node]:
    return [argument["expression"] for argument in node.get("arguments", ())]


def text_constant(node: Node) -> str | None:
    return node["literal"]["text"] if node["class"] == "CONSTANT" and node["literal"]["kind"] == "STRING" else None


def number_constant(node: Node) -> float | None:
    if function_name(node) == "-" and len(arguments(node)) == 1:
        inner = number_constant(arguments(node)[0])
        return None if inner is None else -inner
    if node["class"] != "CONSTANT" or text_constant(node) is not None:
        return None
    try:
        return float(node["literal"]["text"])
    except ValueError:
        return None
