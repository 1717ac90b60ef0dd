"""--define and --if: a column that an expression gives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted, listing, quoted, suggestion
from ineqcli.microdata.counts import read_counts
from ineqcli.microdata.missing_codes import MissingCodes
from ineqcli.microdata.money import warn_of_codes
from ineqcli.microdata.steps import safeguards
from ineqcli.microdata.steps.combined import Combined, Piece
from ineqcli.microdata.steps.counted import Counts, is_weighted_by_hand
from ineqcli.microdata.steps.evaluation import evaluation
from ineqcli.microdata.steps.expression import Expression
from ineqcli.microdata.steps.functions import OF_THE_CLOCK
from ineqcli.microdata.steps.keys import first_alike, is_gap
from ineqcli.microdata.steps.operands import operand
from ineqcli.microdata.steps.references import Form
from ineqcli.microdata.steps.syntax import AND_OR, Node, descendants
from ineqcli.reading.arrow import to_numpy
from ineqcli.reading.table import Table, folded
from ineqcli.rows import Step

PASSED_OVER = (
    (
        safeguards.skipped_by_windows,
        "a missing value in {rows} was skipped, so the figure is of the other rows alone. If missing means none, write "
        "coalesce(x, 0). If it means unknown, write case when count(x) over (...) = count(*) over (...) then ... end.",
    ),
    (
        safeguards.undecided_cases,
        "a missing value in {rows} left a test undecided, and a later branch gave the value. Say what it means: "
        "case when x is null then ...",
    ),
)


class Computed(Table):
    """The one column that an expression gave over `rows_of`."""

    def __init__(self, rows_of: Table, values: Any, free_of_codes: bool) -> None:
        super().__init__(rows_of.name, rows_of.settings, rows_of.notices)
        self.rows, self._rows_of, self._values, self._free_of_codes = rows_of.rows, rows_of, values, free_of_codes

    def numeric_columns(self) -> list[str]:
        return []

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        pass

    def column(self, name: str) -> Any:
        return self._values

    def place(self, row: int) -> str:
        return self._rows_of.place(row)

    def check_total(self, name: str, values: Array) -> None:
        """The columns that it was made from were checked."""

    def is_free_of_codes(self, name: str) -> bool:
        return self._free_of_codes


class Defined(Combined):
    """Adds the column `own`, or hides one of that name. It is computed only if it is used.

    All the steps of a survey share `money`: the folded names that hold money, and so may hold the `missing` codes.
    Each step adds to it before those under it load, and reads it afterwards.
    """

    def __init__(
        self,
        inner: Table,
        own: str,
        expression: Expression,
        money: set[str],
        missing: MissingCodes,
        counts: Counts | None,
    ) -> None:
        super().__init__(inner)
        self._own, self._expression, self._money, self._missing = own, expression, money, missing
        self._counts = counts if expression.windows else None
        self._computed: Computed | None = None
        self.header = [name for name in inner.header if folded(name) != folded(own)] + [own]

    def numeric_columns(self) -> list[str]:
        return [name for name in self.inner.numeric_columns() if name in self.header] + [self._own]

    def resolve(self, typed: str, option: str) -> str:
        if folded(typed) == folded(self._own):
            return self._own
        try:
            return self.inner.resolve(typed, option)
        except InputError:
            # Among all the names, so that a slip in a defined one is offered its correction.
            if "." not in typed and folded(typed) not in map(folded, self.header):
                Table.resolve(self, typed, option)
            raise

    def pieces(self, name: str) -> list[Piece]:
        return [Piece(self._computed if name == self._own and self._computed else self.inner, name)]

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        expression, used = self._expression, self._own in (*numbers, *labels)
        numbers, labels = ([name for name in names if name != self._own] for names in (numbers, labels))
        if not used:
            self.load_inner(numbers, labels)
            self.steps.append(Step("define", f"{self._own}={expression.text}", None, self.rows))
            return
        self._inputs = [
            (self._input(typed), reference.form)
            for typed, reference in zip(expression.names, expression.references, strict=True)
        ]
        is_money = folded(self._own) in self._money
        self._amounts = [name for name, form in self._inputs if is_money and form is Form.AMOUNT]
        self._money.update(map(folded, self._amounts))
        for name, form in self._inputs:
            (labels if form in (Form.TEXT, Form.KEY) else numbers).append(name)
        counted_by = self._counts_column()
        self.load_inner([*numbers, *filter(None, [counted_by])], labels)
        self._columns = self._operands()
        counts = np.nan_to_num(read_counts(self.inner, counted_by)).astype(np.int64) if counted_by else None
        self._in_survey = np.ones(self.rows, bool) if counts is None else counts > 0
        self._holding_counts = {f"c{place}" for place, (name, _) in enumerate(self._inputs) if name == counted_by}
        self._evaluation = evaluation(expression, self._columns, counts, self._holding_counts)
        values = self._evaluation.values()
        self._given = ~np.isnan(to_numpy(values)) if pa.types.is_floating(values.type) else ~is_gap(values)
        self._computed = Computed(self.inner, self._checked(values), bool(self._amounts))
        self.steps.append(self._step())

    def _counts_column(self) -> str | None:
        if self._counts is None or self._counts.too_early:
            return None
        return self.inner.resolve(self._counts.typed, f"--counts, for the window in {self._expression.option}")

    def _input(self, typed: str) -> str:
        try:
            return self.inner.resolve(typed, self._expression.option)
        except InputError as error:
            if typed.lower() in OF_THE_CLOCK:
                raise InputError(f"{error} Write the date itself, as in date '2024-12-31'.") from None
            if f'"{typed}"' not in self._expression.text:
                raise
            raise InputError(f"{error} In SQL double quotes hold a name; text goes in single quotes.") from None

    def _operands(self) -> dict[str, Any]:
        self.inner.unused = None
        made = {
            (name, form): operand(self.inner, name, form, self._missing if folded(name) in self._money else None)
            for name, form in dict.fromkeys(self._inputs)
        }
        return {f"c{place}": made[one] for place, one in enumerate(self._inputs)} or {"none": pa.nulls(self.rows)}

    def _checked(self, values: Any) -> Any:
        return values

    def _step(self) -> Step:
        return Step("define", f"{self._own}={self._expression.text}", int(np.count_nonzero(self._given)), self.rows)

    def review(self, deciding: Sequence[str]) -> list[str]:
        # A window carries a fault from a row that is left out to those that are not.
        self.inner.unused = None if self._computed and self._expression.windows else self.unused
        if self._computed:
            self._refuse_zero_divisors()
            counts = self._given & self._in_survey
            if self.inner.unused is not None:
                counts &= ~self.inner.unused
            self._warn_of_passing_over(counts)
            self._warn_of_codes(counts)
            self._warn_of_absent_texts()
            self._warn_of_spanning()
        notes = self.inner.review(deciding)
        self.excused = self.excused or self.inner.excused
        return [*notes, *(f"{self._expression.option}: {note}" for note in self._notes())] if self._computed else notes

    def _notes(self) -> Iterator[str]:
        expression = self._expression
        if expression.clock_functions:
            yield (
                f"the result depends on the clock, through {listing(expression.clock_functions)}, so a later run may "
                "differ. To fix it in time, write a date, as in age(date '2024-12-31', born)."
            )
        if self._counts and self._counts.too_early:
            yield f"its windows take each row of the file once, whatever --counts says, since {self._counts.too_early}."
        if any(is_weighted_by_hand(window, self._holding_counts) for window in expression.windows):
            yield "a sum that has the column of --counts as a factor is already weighted, and was not weighted again."

    def _refuse_zero_divisors(self) -> None:
        if (lacking := self._in_survey & ~self._given).any():
            rows = self._evaluation.rows(safeguards.zero_divisors) & lacking
            text = "--define divides by zero. Leave such rows out with --if, or make them missing: a / nullif(b, 0)."
            self.refuse_if_used(rows, self._own, text)

    def _warn(self, code: str, text: str) -> None:
        self.notices.add(code, f"{self.name}, {self._expression.option}", text)

    def _warn_of_passing_over(self, counts: Array) -> None:
        possible = [(find, text) for find, text in PASSED_OVER if self._evaluation.can_meet(find)]
        for find, text in possible if possible and self._may_meet_missing() else ():
            if (rows := self._evaluation.rows(find) & counts).any():
                self._warn("skipped-missing", text.format(rows=counted(int(np.count_nonzero(rows)), "row")))

    def _may_meet_missing(self) -> bool:
        """Other than those that the expression supplies on purpose, as nullif does."""
        has_gaps = any(column.null_count for column in self._columns.values())
        if has_gaps or self._evaluation.can_meet(safeguards.zero_divisors):
            return True
        try:
            return bool(self._evaluation.rows(safeguards.nans).any())
        except InputError:
            # It failed in a branch that the row does not take.
            return True

    def _warn_of_codes(self, counts: Array) -> None:
        """Once it has been summed or scaled, a code can no longer be told from money."""
        for name in dict.fromkeys(self._amounts):
            column = self._columns[f"c{self._inputs.index((name, Form.AMOUNT))}"]
            if pa.types.is_floating(column.type) and not self.inner.is_free_of_codes(name):
                values = to_numpy(column)[counts]
                handled = [number for number in self._expression.constants if number is not None]
                warn_of_codes(self.inner, name, values[~np.isin(values, handled)])

    def _warn_of_absent_texts(self) -> None:
        for (name, _), reference in zip(self._inputs, self._expression.references, strict=True):
            levels = self.inner.labels(name).levels if reference.sought else []
            for text in reference.sought:
                if text not in levels:
                    self._report_absent(
                        f"no row of {quoted(name)} holds {quoted(text)}.{suggestion(text, levels[:1000])} "
                        f"The values are {listing([*map(quoted, levels[:1000])])}.",
                    )

    def _report_absent(self, text: str) -> None:
        self._warn("absent-value", text)

    def _warn_of_spanning(self) -> None:
        for window in self._expression.windows if len(self.origins.paths) > 1 else ():
            if (firsts := self._partitions(window)) is not None and self.origins.span_files(firsts):
                text = (
                    "a window takes in rows of several files. If they are years or countries, pass --wave file; "
                    "otherwise add file to its partition by."
                )
                self._warn("across-files", text)

    def _partitions(self, window: Node) -> Array | None:
        """Each row's first fellow, for a window that takes whole partitions by plain columns."""
        keys = [self._columns[key["column_names"][0]] for key in window["partitions"] if "column_names" in key]
        return first_alike(keys) if keys and len(keys) == len(window["partitions"]) and not window["orders"] else None

    @property
    def used_expression(self) -> Expression | None:
        return self._expression if self._computed else None

    def columns_in(self, nodes: Sequence[Node]) -> list[str]:
        """As the table spells them."""
        found = (one for node in nodes for one in descendants(node) if one["class"] == "COLUMN_REF")
        return [self._inputs[int(one["column_names"][0][1:])][0] for one in found]

    def fellows(self, window: Node) -> Array:
        """For each row, the first whose partition has the same values in its columns."""
        names = self.columns_in(window["partitions"])
        keys = [self._columns[f"c{place}"] for place, (name, _) in enumerate(self._inputs) if name in names]
        return first_alike(keys) if keys else np.zeros(self.rows, int)

    def sharing(self, name: str) -> Array | None:
        if name != self._own:
            return super().sharing(name)
        return self._partitions(self._expression.windows[0]) if self._expression.windows else None


class Tested(Defined):
    """A condition, as a column that nobody can name. A zero divisor leaves it undecided, like a missing value."""

    def __init__(
        self,
        inner: Table,
        own: str,
        expression: Expression,
        money: set[str],
        missing: MissingCodes,
        counts: Counts | None,
    ) -> None:
        super().__init__(inner, own, expression, money, missing, counts)
        self.header = inner.header

    def numeric_columns(self) -> list[str]:
        return self.inner.numeric_columns()

    def _checked(self, values: Any) -> Any:
        is_flag = pa.types.is_integer(values.type) and np.isin(to_numpy(values, null=0), (0, 1)).all()
        if not (is_flag or pa.types.is_boolean(values.type)):
            raise self._expression.error(f"it gives values, not true or false. Compare them, as in x > 0. {AND_OR}")
        return values

    def _step(self) -> Step:
        return Step("if", self._expression.text, int(np.count_nonzero(self.numbers(self._own) > 0)), self.rows)

    def _refuse_zero_divisors(self) -> None:
        pass

    def _report_absent(self, text: str) -> None:
        if not self.steps[-1].rows:
            raise self._expression.error(text)
        super()._report_absent(text)
