"""Which definitions must run early, because a join or --counts needs their column."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ineqcli.microdata.steps.expression import Expression
from ineqcli.reading.table import folded


class Definition(NamedTuple):
    name: str
    expression: Expression


def needed_first(names: Iterable[str], definitions: Sequence[Definition]) -> tuple[list[Definition], list[Definition]]:
    """Those that give the `names`, and the rest, each in the order typed. Running them so changes no value."""
    read, replaced = set(map(folded, names)), set[str]()
    first: list[Definition] = []
    rest: list[Definition] = []
    for definition in reversed(definitions):
        own, reads = folded(definition.name), set(map(folded, definition.expression.names))
        # One that reads a column must stay ahead of another that replaces it.
        if own in read or own in replaced or reads & replaced:
            first.insert(0, definition)
            read |= reads
            replaced.add(own)
        else:
            rest.insert(0, definition)
    return first, rest
