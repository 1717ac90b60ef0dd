"""What every format offers: named columns, as numbers or as labels, with errors that say where."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any
from unicodedata import normalize

import numpy as np
import pyarrow as pa

from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted, listing, quoted, suggestion
from ineqcli.notices import Notices
from ineqcli.reading.arrow import as_typed, to_numpy, without_copying
from ineqcli.reading.labels import Labels
from ineqcli.reading.origins import Origins
from ineqcli.rows import Step
from ineqcli.settings.samples import FileSettings

FOOT_ROWS = 8
"""How many rows from the end a table's summaries and notes may start."""

MAIN = "main."
"""Before a name, it picks the main file's column and not a joined file's."""

FEWEST_SUMMED = 4
SURE_OF_A_TOTAL_FROM_ROWS = 20


class Table(ABC):
    """Call `load` once with every column that will be asked for; no other is parsed."""

    header: list[str]
    rows: int
    header_hint = ""
    _partly_read: frozenset[str] = frozenset()

    def __init__(self, name: str, settings: FileSettings, notices: Notices) -> None:
        self.name = name
        self.settings = settings
        self.notices = notices
        self.left_out: dict[str, int] = {}
        self.has_header, self.title_lines = True, 0
        self.member: str | None = None
        """Which part of an archive, a workbook or a folder was read."""
        self.unused: Array | None = None
        """Rows in which a bad value is no error. `excused` is the first that was passed over."""
        self.excused: InputError | None = None
        self.steps: list[Step] = []
        self.origins = Origins()

    @abstractmethod
    def numeric_columns(self) -> list[str]: ...

    @abstractmethod
    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None: ...

    @abstractmethod
    def column(self, name: str) -> Any:
        """As an Arrow chunked array."""

    def require_rows(self) -> None:
        if not self.rows:
            raise InputError(f"{self.name}: has no rows under its header. Check that it was written in full.")

    def label_column(self, name: str) -> Any:
        return self.column(name)

    def place(self, row: int) -> str:
        return f"row {row + 1}"

    def error(self, text: str, column: str, row: int | None = None) -> InputError:
        where = "" if row is None else f", {self.place(row)}"
        return InputError(f"{self.name}, column {quoted(column)}{where}: {text}")

    def refuse(self, rows: Array, column: str, text: str, values: Array | None = None) -> None:
        """Raise at the first flagged row. `text` may hold {} for its value."""
        if rows.any():
            row, count = int(rows.argmax()), int(np.count_nonzero(rows))
            said = text if values is None else text.replace("{}", f"{values[row]:.12g}", 1)
            raise self.error(said + (f" ({count:,} rows are like this.)" if count > 1 else ""), column, row)

    def refuse_if_used(self, rows: Array, column: str, text: str, values: Array | None = None) -> None:
        """The same, for a fault that matters only in a row that the run uses."""
        self.refuse(rows if self.unused is None else rows & ~self.unused, column, text, values)
        try:
            self.refuse(rows, column, text, values)
        except InputError as error:
            self.excused = self.excused or error

    def resolve(self, typed: str, option: str) -> str:
        """A name matches exactly or else, if only one does, ignoring case and outer spaces. A|B is A, or else B."""
        spellings = (typed, *typed.removeprefix(MAIN).split("|"))
        found = next(filter(None, map(self._matches, spellings)), [])
        if len(found) > 1:
            remedy = "Rename one of them." if len(set(found)) == 1 else "Type one of them exactly."
            raise InputError(
                f"{self.name}: {len(found)} columns match {quoted(typed)} ({listing([*map(quoted, found)])}). {remedy}"
            )
        if not found:
            raise InputError(
                f"{self.name}: there is no column {quoted(typed)} ({option}).{suggestion(typed, self.header)} "
                f"The columns are {listing([*map(quoted, self.header)], 20)}.{self.header_hint}"
            )
        return found[0]

    def _matches(self, typed: str) -> list[str]:
        exact = [name for name in self.header if name == typed]
        return exact or [name for name in self.header if folded(name) == folded(typed)]

    def numbers(self, name: str, missing_words: Sequence[str] | None = None, compact: bool = False) -> Array:
        """Finite numbers, and NaN for missing ones. `missing_words` are for incomes; `compact` keeps a narrow type."""
        column = self.column(name)
        if compact and pa.types.is_integer(column.type) and column.num_chunks == 1 and not column.null_count:
            return without_copying(column.chunk(0))
        values = self._numbers(name, column if compact else as_typed(column), missing_words)
        if values.dtype.kind == "f" and (infinite := np.isinf(values)).any():
            self.refuse_if_used(infinite, name, "the value is infinite. Correct it, or empty the cell.")
            values[infinite] = np.nan
        return values if compact else values.astype(float, copy=False)

    def _numbers(self, name: str, column: Any, missing_words: Sequence[str] | None) -> Array:
        kind = column.type
        if pa.types.is_integer(kind) or pa.types.is_floating(kind):
            return to_numpy(column)
        if pa.types.is_boolean(kind) or pa.types.is_null(kind):
            return to_numpy(column.cast(pa.float64()))
        if pa.types.is_decimal(kind):
            # Through text, so that 0.10 becomes the same double as it does from a CSV file.
            return to_numpy(column.cast(pa.string()).cast(pa.float64()))
        if pa.types.is_temporal(kind):
            raise self.error("holds dates or times, not numbers. Choose a numeric column.", name)
        if not is_text(kind.value_type if pa.types.is_dictionary(kind) else kind):
            raise self.error(f"holds {kind} values, not numbers. Choose a numeric column.", name)
        from ineqcli.reading.cells import BadCell, parse_numbers, without_percent_signs

        if self.settings.percent_signs:
            column = without_percent_signs(column)
        try:
            return parse_numbers(column, self.convention(name), missing_words)
        except BadCell as bad:
            error = self.error(str(bad), name, bad.row)
            if self.unused is None or not self.unused[bad.row]:
                raise error from None
        try:
            values = parse_numbers(column, self.convention(name), missing_words, ignored=self.unused)
        except BadCell as bad:
            raise self.error(str(bad), name, bad.row) from None
        self.excused, self._partly_read = self.excused or error, self._partly_read | {name}
        return values

    def convention(self, name: str) -> Any:
        from ineqcli.reading.cells import Convention

        return Convention(self.settings.decimal)

    def labels(self, name: str) -> Labels:
        column = self.label_column(name)
        if pa.types.is_nested(column.type):
            raise self.error(f"holds {column.type} values, not labels. Choose another column.", name)
        return Labels.from_arrow(as_typed(column))

    def warn_of_left_out(self, left_out: dict[str, int]) -> None:
        if left_out:
            self.notices.add("rows-left-out", self.name, f"left out {causes_in_words(left_out)}.")

    def value_labels(self, name: str) -> dict[Any, str]:
        """The names that a statistical package gives to a column's codes."""
        return {}

    def codes_of(self, name: str) -> dict[str, str]:
        """The stored code behind each label that is not written as it is stored: a value label, or a date."""
        return {}

    def is_single(self, name: str) -> bool:
        return bool(self.column(name).type == pa.float32())

    def counts_periods(self, name: str) -> bool:
        """Whether a column's numbers count months, quarters or the like, which its labels write as dates."""
        return False

    def is_free_of_codes(self, name: str) -> bool:
        """Whether a column was computed from money whose codes for "not reported" were already taken out."""
        return False

    def sharing(self, name: str) -> Array | None:
        """If a step gave several rows one value of a column, a number for each such set of rows."""
        return None

    def review(self, deciding: Sequence[str]) -> list[str]:
        """Once `unused` is known, steps raise or warn of what they met. Gives notes on the `deciding` columns."""
        return []

    def check_total(self, name: str, values: Array) -> None:
        """Catch a row of sums that nothing marks as one."""
        if self.settings.totals_row == "keep" or (row := _unlabelled_sum(values)) is None:
            return
        last = row == len(values) - 1 and not self.settings.totals_row
        text = (
            f"{values[row]:.12g} is the sum of the rows {'above' if row else 'below'} it. If this is a totals row, "
            f"{'pass --totals-row drop' if last else 'delete it'}; if it is an income, pass --totals-row keep."
        )
        if len(values) >= SURE_OF_A_TOTAL_FROM_ROWS:
            raise self.error(text, name, row)
        self.notices.add("totals-row", f"{self.name}, {self.place(row)}", text)


def _unlabelled_sum(values: Array) -> int | None:
    """A row at the foot that is the sum of all above it, or the first row if it is the sum of all below."""
    whole = float(np.nansum(values))
    for row in (*range(len(values) - 1, max(len(values) - 1 - FOOT_ROWS, 0), -1), 0):
        others = whole - float(np.nansum(values[row:] if row else values[:1]))
        if others and abs(others - values[row]) <= 1e-6 * abs(others):
            summed = values[:row] if row else values[1:]
            if np.count_nonzero(summed > 0) >= FEWEST_SUMMED:
                return row
    return None


def causes_in_words(left_out: dict[str, int]) -> str:
    return ", ".join(f"{counted(count, 'row')} ({cause})" for cause, count in left_out.items())


def folded(name: str) -> str:
    """A name as it is compared: without case, outer spaces, or two spellings of one accent."""
    return normalize("NFC", name).strip().casefold()


def is_text(kind: Any) -> bool:
    return pa.types.is_string(kind) or pa.types.is_large_string(kind) or str(kind) == "string_view"
