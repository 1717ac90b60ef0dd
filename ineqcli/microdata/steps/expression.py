"""One expression, checked, and the words for what goes wrong with it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import duckdb

from ineqcli.errors import InputError
from ineqcli.microdata.steps.engine import ROW
from ineqcli.microdata.steps.functions import check_functions, clock_functions
from ineqcli.microdata.steps.references import references
from ineqcli.microdata.steps.syntax import TOO_DEEP, BadExpression, descendants, number_constant, parse, tree

REMEDIES = {
    "GROUP BY|aggregate": "A sum or mean of rows needs a window: sum(y) over (partition by hh), or over () for all. "
    "The larger of two columns is greatest(a, b).",
    "Overflow": "Make one of the whole numbers a decimal: x::double.",
    "VARCHAR|string": "A column that holds words cannot be used as a number.",
}


class Expression:
    """`option` is how messages name it. Its `references` are renamed to the columns c0, c1, ... of a query.

    Every window is also partitioned by the columns `within`.
    """

    def __init__(self, text: str, option: str, codes: Collection[float], within: Sequence[str] = ()) -> None:
        self.text, self.option, self.within = text, option, within
        self.names: list[str] = []
        with self.reported():
            self.root = parse(text)
            check_functions(self.root)
            self.clock_functions = clock_functions(self.root)
            self.windows = [node for node in descendants(self.root) if node["class"] == "WINDOW"]
            for window in self.windows:
                window["partitions"] += [{**tree("name"), "column_names": [name]} for name in within]
            self.references = list(references(self.root, codes))
        self.names = [reference.typed for reference in self.references]
        for place, reference in enumerate(self.references):
            reference.node["column_names"] = [f"c{place}"]
        self.constants = {number_constant(node) for node in descendants(self.root)}

    def error(self, text: str) -> InputError:
        return InputError(f"{self.option}: {text}")

    @contextmanager
    def reported(self) -> Iterator[None]:
        """Turns what goes wrong in parsing or running it into one message."""
        try:
            yield
        except BadExpression as error:
            raise self.error(str(error)) from None
        except RecursionError:
            raise self.error(TOO_DEEP) from None
        except UnicodeError:
            raise self.error("it is not plain text. Type it again, in UTF-8.") from None
        except duckdb.Error as error:
            raise self.error(self._in_our_words(str(error))) from None

    def _in_our_words(self, message: str) -> str:
        if "expression depth" in message:
            return TOO_DEEP
        said = re.sub(r"^[\w ]+ Error: ", "", message.splitlines()[0]).partition(" You might need")[0].rstrip(".!")
        remedy = next((remedy for sign, remedy in REMEDIES.items() if re.search(sign, said)), None)
        if ROW in said:
            return remedy or "Check the expression."
        names = {f"c{place}": name for place, name in enumerate(self.names)}
        said = re.sub(r"\bc\d+\b", lambda found: names.get(found[0], found[0]), said)
        return f"{said}. {remedy or 'Functions and operators are those of DuckDB SQL.'}"
