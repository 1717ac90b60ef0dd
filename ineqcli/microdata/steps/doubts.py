"""Steps that run as typed, and yet mislead: they pool waves, or rank people without their weights."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ineqcli.arrays import Array
from ineqcli.errors import listing, quoted
from ineqcli.microdata.columns import FILE, ColumnSettings
from ineqcli.microdata.steps.combined import Combined
from ineqcli.microdata.steps.define import Defined
from ineqcli.microdata.steps.one_per import OnePer
from ineqcli.microdata.steps.syntax import Node, function_name
from ineqcli.reading.table import Table

RANKS = ("ntile", "percent_rank", "cume_dist")
QUANTILES = ("median", "quantile", "quantile_cont", "quantile_disc", "approx_quantile", "reservoir_quantile")


def warn_of_steps(table: Table, columns: ColumnSettings, likely_waves: Sequence[str]) -> None:
    # Steps over stacked files have a warning of their own.
    for name in (name for name in likely_waves if not (columns.stack and name == FILE)):
        for option in dict.fromkeys(_pooling(table, name)):
            text = (
                f"takes rows with different values of {quoted(name)} as one. If those are separate populations, "
                f"such as years or countries, pass --wave {name}."
            )
            table.notices.add("pooled-waves", f"{table.name}, {option}", text)
    for step, option, window in _windows(table):
        if (columns.weight or columns.size) and _ranks_people(
            step, window, [*columns.by, *columns.wave, *likely_waves]
        ):
            text = (
                f"SQL's {function_name(window)} ignores the weights, and its own sampling error is left out of the "
                "result's. For groups of equal weight use --ntiles; for a line, --line 60%median; for a cap, "
                "--top-code p99."
            )
            table.notices.add("unweighted-ranks", option, text)
        if ordered_by := [name for name in step.columns_in(_orders(window)) if name in columns.wave]:
            table.notices.note(
                f"{option}: windows stay within a wave, so its order by {listing(ordered_by)} reaches no other. "
                "To reach them, use --by in place of --wave."
            )


def _steps(table: Table) -> Iterator[Combined]:
    while isinstance(table, Combined):
        yield table
        table = table.inner


def _windows(table: Table) -> Iterator[tuple[Defined, str, Node]]:
    for step in _steps(table):
        if isinstance(step, Defined) and (expression := step.used_expression):
            yield from ((step, expression.option, window) for window in expression.windows)


def _orders(window: Node) -> list[Node]:
    return [order["expression"] for order in window["orders"]]


def _pooling(table: Table, name: str) -> Iterator[str]:
    """The options that put rows together across values of a column."""
    one_per = next((step for step in _steps(table) if isinstance(step, OnePer)), None)
    codes: Array = (one_per.inner if one_per else table).labels(name).codes
    if one_per and (codes[one_per.first] != codes).any():
        yield "--one-per"
    for step, option, window in _windows(table):
        # One that is ordered by the column, as a lag is, crosses it on purpose.
        if name not in step.columns_in(_orders(window)) and (codes[step.fellows(window)] != codes).any():
            yield option


def _ranks_people(step: Defined, window: Node, populations: Sequence[str]) -> bool:
    """A quantile within a household is no such thing."""
    assert step.used_expression is not None
    typed = window["partitions"][: len(window["partitions"]) - len(step.used_expression.within)]
    is_whole = {*step.columns_in(typed)} <= {*populations, FILE}
    return function_name(window) in RANKS or function_name(window) in QUANTILES and is_whole
