"""The value of one expression in every row."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError, listing
from ineqcli.microdata.steps.counted import COUNT, ExpandedSql, WeightedSql, needs_copies
from ineqcli.microdata.steps.engine import ROW, query
from ineqcli.microdata.steps.expression import Expression
from ineqcli.microdata.steps.rewriting import SafeSql
from ineqcli.microdata.steps.safeguards import Safeguard
from ineqcli.microdata.steps.syntax import function_name
from ineqcli.reading.arrow import from_numpy, to_numpy


class Evaluation:
    """An expression over its `columns`, c0, c1, ..."""

    def __init__(self, expression: Expression, columns: Mapping[str, Any], sql: SafeSql) -> None:
        self._expression, self._columns, self._sql = expression, columns, sql

    def values(self) -> Any:
        """As an Arrow column of doubles, truth values, text or dates."""
        with self._expression.reported():
            values = self._in_order(self._sql.of(self._sql.root))
        kind = values.type
        if pa.types.is_nested(kind) or pa.types.is_interval(kind):
            raise self._expression.error(f"it gives {kind} values. Make it give a number, a text or a date.")
        if pa.types.is_decimal(kind):
            return values.cast(pa.string()).cast(pa.float64()) if kind.scale else values.cast(pa.float64())
        return values

    def can_meet(self, safeguard: Safeguard) -> bool:
        with self._expression.reported():
            return safeguard(self._sql) is not None

    def rows(self, safeguard: Safeguard) -> Array:
        """Those that the safeguard finds."""
        with self._expression.reported():
            if (condition := safeguard(self._sql)) is None:
                return np.zeros(len(next(iter(self._columns.values()))), bool)
            return to_numpy(self._in_order(f"coalesce({condition}, false)::tinyint")) > 0

    def _in_order(self, sql: str) -> Any:
        rows, values = query(f"select {ROW}, {sql} from survey", survey=self._columns)
        places = np.empty(len(rows), np.intp)
        places[to_numpy(rows)] = np.arange(len(rows))
        return values.take(from_numpy(places))


class ExpandedEvaluation(Evaluation):
    """Over each row repeated `counts` times. Its copies must come out alike, since one row stands for them all."""

    def __init__(self, expression: Expression, columns: Mapping[str, Any], sql: SafeSql, counts: Array) -> None:
        self._expression = expression
        if counts.sum() > max(limits.EXPANDED_ROWS, len(counts)):
            raise self._refusal(
                f"needs every row written out, and {counts.sum():,} is over the limit of {limits.EXPANDED_ROWS:,}"
            )
        self._counts, self._first_copy = counts, np.cumsum(counts) - counts
        self._source = np.repeat(np.arange(len(counts)), counts)
        is_first = np.diff(self._source, prepend=-1) > 0
        repeated = {name: column.take(from_numpy(self._source)) for name, column in columns.items()}
        super().__init__(expression, {**repeated, COUNT: from_numpy(is_first.astype(np.int64))}, sql)

    def values(self) -> Any:
        copies = super().values()
        values = copies.take(from_numpy(self._first_copy, self._counts == 0))
        if not values.take(from_numpy(self._source)).equals(copies):
            raise self._refusal("gives different values to the rows that one row stands for")
        return values

    def rows(self, safeguard: Safeguard) -> Array:
        return np.bincount(self._source[super().rows(safeguard)], minlength=len(self._counts)) > 0

    def _refusal(self, reason: str) -> InputError:
        names = [function_name(window) for window in self._expression.windows if needs_copies(window)]
        names = [name.removesuffix("_star") for name in dict.fromkeys(names)]
        return self._expression.error(
            f"under --counts, this window of {listing(names)} {reason}. Use sum, avg, count, min or max without a "
            "frame of rows; or repeat the rows in the file, and leave out --counts."
        )


def evaluation(
    expression: Expression, columns: Mapping[str, Any], counts: Array | None, holding_counts: set[str]
) -> Evaluation:
    """`counts` are the rows that each stands for, and `holding_counts` those of the `columns` that hold them."""
    with expression.reported():
        if counts is None:
            return Evaluation(expression, columns, SafeSql(expression.root))
        if any(map(needs_copies, expression.windows)):
            return ExpandedEvaluation(expression, columns, ExpandedSql(expression.root, holding_counts), counts)
        weighted = WeightedSql(expression.root, holding_counts)
        return Evaluation(expression, {**columns, COUNT: from_numpy(counts)}, weighted)
