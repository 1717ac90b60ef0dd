"""The value of one expression in every row."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.microdata.steps.engine import ROW, query
from ineqcli.microdata.steps.references import references
from ineqcli.microdata.steps.safeguards import safe_sql
from ineqcli.microdata.steps.syntax import BadExpression, descendants, number_constant, parse, tree
from ineqcli.reading.arrow import from_numpy, to_numpy

REMEDIES = {
    "GROUP BY|aggregate": "A sum or mean of rows needs a window: sum(y) over (partition by hh), or over () for all. "
    "The larger of two columns is greatest(a, b).",
    "Overflow": "Make one of the whole numbers a decimal: x::double.",
    "VARCHAR|string": "A column that holds words cannot be used as a number.",
}


class Expression:
    """`option` is how messages name it. Its `references` are renamed to the columns c0, c1, ... of a query.

    Every window is also partitioned by the column `within`.
    """

    def __init__(self, text: str, option: str, codes: Collection[float], within: str | None = None) -> None:
        self.text, self.option = text, option
        self.names: list[str] = []
        with self._reported():
            self.root = parse(text)
            self.windows = [node for node in descendants(self.root) if node["class"] == "WINDOW"]
            for window in self.windows if within else ():
                window["partitions"].append({**tree("name"), "column_names": [within]})
            self.references = list(references(self.root, codes))
        self.names = [reference.typed for reference in self.references]
        for place, reference in enumerate(self.references):
            reference.node["column_names"] = [f"c{place}"]
        self.constants = {number_constant(node) for node in descendants(self.root)}

    def values(self, columns: Mapping[str, Any]) -> Any:
        """As an Arrow column of doubles, truth values, text or dates."""
        with self._reported():
            values = self._in_order(safe_sql(self.root), columns)
        kind = values.type
        if pa.types.is_nested(kind) or pa.types.is_interval(kind):
            raise self.error(f"it gives {kind} values. Make it give a number, a text or a date.")
        if pa.types.is_decimal(kind):
            return values.cast(pa.string()).cast(pa.float64()) if kind.scale else values.cast(pa.float64())
        return values

    def where(self, condition: str, columns: Mapping[str, Any]) -> Array:
        """The rows in which a condition of our own holds."""
        with self._reported():
            return to_numpy(self._in_order(f"coalesce({condition}, false)::tinyint", columns)) > 0

    def _in_order(self, sql: str, columns: Mapping[str, Any]) -> Any:
        rows, values = query(f"select {ROW}, {sql} from survey", survey=columns)
        places = np.empty(len(rows), np.intp)
        places[to_numpy(rows)] = np.arange(len(rows))
        return values.take(from_numpy(places))

    def error(self, text: str) -> InputError:
        return InputError(f"{self.option}: {text}")

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except BadExpression as error:
            raise self.error(str(error)) from None
        except (RecursionError, UnicodeError):
            raise self.error("it is nested too deeply, or is not plain text. Split it into several.") from None
        except duckdb.Error as error:
            raise self.error(self._in_our_words(str(error))) from None

    def _in_our_words(self, message: str) -> str:
        said = re.sub(r"^[\w ]+ Error: ", "", message.splitlines()[0]).partition(" You might need")[0].rstrip(".!")
        remedy = next((remedy for sign, remedy in REMEDIES.items() if re.search(sign, said)), None)
        if ROW in said:
            return remedy or "Check the expression."
        names = {f"c{place}": name for place, name in enumerate(self.names)}
        said = re.sub(r"\bc\d+\b", lambda found: names.get(found[0], found[0]), said)
        return f"{said}. {remedy or 'Functions and operators are those of DuckDB SQL.'}"
