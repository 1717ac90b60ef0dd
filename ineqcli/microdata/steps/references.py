"""The columns that an expression names, and the form in which each place needs its column."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from enum import Enum, auto
from typing import NamedTuple

from ineqcli.microdata.steps.syntax import Node, arguments, children, function_name, number_constant, text_constant
from ineqcli.reading.numerals import plain_number

OF_ONE_TEXT = {
    *("substr", "substring", "left", "right", "length", "len", "lower", "upper", "trim", "ltrim", "rtrim", "lpad"),
    *("rpad", "starts_with", "ends_with", "contains", "split_part", "replace", "strpos", "strptime", "~~", "!~~"),
    *("~~*", "!~~*", "regexp_matches", "regexp_full_match", "regexp_extract", "regexp_replace"),
}
OF_TEXTS = {"||", "concat", "concat_ws"}
EQUALITIES = {"COMPARE_EQUAL", "COMPARE_NOTEQUAL", "COMPARE_IN", "COMPARE_NOT_IN"}


class Form(Enum):
    """The first three are numbers, unless the column holds words or dates."""

    AMOUNT = auto()
    """It goes into the value, so it is money if the value is."""
    TESTED = auto()
    """It only decides, or divides."""
    WITH_CODES = auto()
    """It is compared with a --missing code, and so must still hold it."""
    TEXT = auto()
    KEY = auto()


class Reference(NamedTuple):
    """`sought` are the texts that it is tested to equal."""

    node: Node
    form: Form
    sought: tuple[str, ...] = ()

    @property
    def typed(self) -> str:
        return ".".join(self.node["column_names"])


def references(root: Node, codes: Collection[float]) -> Iterator[Reference]:
    """From left to right."""
    waiting = [Reference(root, Form.AMOUNT)]
    while waiting:
        place = waiting.pop()
        node = place.node
        if node["class"] == "COLUMN_REF":
            yield place
            continue
        form = Form.AMOUNT if place.form is Form.AMOUNT else Form.TESTED
        texts = map(text_constant, children(node)) if node["type"] in EQUALITIES else ()
        sought = tuple(text for text in texts if text is not None)
        waiting += reversed([Reference(one, _form_of(one, node, codes) or form, sought) for one in children(node)])


def _form_of(child: Node, parent: Node, codes: Collection[float]) -> Form | None:
    """None where it is the parent's."""
    name = function_name(parent)
    place = next((place for place, one in enumerate(arguments(parent)) if one is child), None)
    if parent["class"] in ("COMPARISON", "BETWEEN") or parent["type"] in EQUALITIES:
        texts = [text for text in map(text_constant, children(parent)) if text is not None]
        # As text, '9' would come after '64'.
        if texts and (parent["type"] in EQUALITIES or any(plain_number(text) is None for text in texts)):
            return Form.TEXT
        return Form.WITH_CODES if any(number_constant(one) in codes for one in children(parent)) else Form.TESTED
    to_text = parent["class"] == "CAST" and parent["type_expr"].get("type_name", "").upper() in ("VARCHAR", "TEXT")
    if to_text or name in OF_TEXTS or (name in OF_ONE_TEXT and place == 0):
        return Form.TEXT
    if parent["class"] == "WINDOW" and (name == "count" or place is None):
        keys = [*parent["partitions"], *(arguments(parent) if parent["distinct"] else ())]
        return Form.KEY if any(one is child for one in keys) else Form.TESTED
    decides = parent["class"] == "CASE" and any(check["when_expr"] is child for check in parent["case_checks"])
    return Form.TESTED if decides or (name in ("/", "//") and place == 1) else None
