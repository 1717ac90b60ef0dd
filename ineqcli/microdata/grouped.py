"""The columns of grouped data, row by row: brackets in long or wide form, or a table of shares."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted, listing, quoted
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.microdata.money import read_coded
from ineqcli.reading.labels import Labels, natural_order
from ineqcli.reading.numerals import is_missing, is_number, plain_number
from ineqcli.reading.table import Table, folded

NO_BRACKET, LABELS, NOBODY = "no bracket, as in a row of totals", "row of labels", "empty bracket"
TOTALS = ("total", "totals", "all", "sum", "overall")
OPEN = ("or more", "and over", "and above", "or over", "over", "more", "above", "open", "+", "inf", "infinity")
UNDER = ("under", "less than", "below", "up to")


@dataclass
class GroupedRows:
    """`figures` are by role: low and high; or p, share or lorenz, quantile and n; and mean.

    `counts` is rows x brackets, in the wide form. `labels` are the columns that tell areas apart, and `kept` the rows
    that pass the filters, whether or not they hold anyone.
    """

    figures: dict[str, Array]
    counts: Array | None = None
    lacking: Array = field(default_factory=lambda: np.zeros(0, bool))
    labels: dict[str, Labels] = field(default_factory=dict)
    kept: Array = field(default_factory=lambda: np.zeros(0, bool))


def typed_grouped_names(typed: ColumnSettings) -> list[str]:
    names = ["p", "share", "lorenz", "mean"] if typed.table else (typed.brackets or "").split(",")
    return [name for name in (*names, typed.known_mean) if name and plain_number(name) is None]


def grouped_names(table: Table, typed: ColumnSettings) -> dict[str, str]:
    """Each role's column, as the file spells it. The wide form's roles are numbers."""
    header, names = set(map(folded, table.header)), {}
    if typed.brackets:
        names = {
            role: table.resolve(name, "--brackets")
            for role, name in zip(("low", "high"), typed.brackets.split(","), strict=True)
        }
    elif typed.table:
        if "mean" not in header and typed.known_mean is None and "p" in header:
            raise InputError(f"{table.name}: there is no column 'mean' (--table). Add it, or pass --known-mean.")
        roles = ["p", "lorenz" if "lorenz" in header else "share", *["mean"] * (typed.known_mean is None)]
        names = {role: table.resolve(role, "--table") for role in (*roles, *sorted(header & {"quantile", "n"}))}
    elif typed.bracket_columns:
        names = {str(place): name for place, name in enumerate(_matching(table, typed))}
    if typed.known_mean is not None and plain_number(typed.known_mean) is None:
        names["mean"] = table.resolve(typed.known_mean, "--known-mean")
    return names


def _matching(table: Table, typed: ColumnSettings) -> list[str]:
    """In the file's order or, if their names differ only in their numbers, in the order of those."""
    try:
        pattern = re.compile(typed.bracket_columns or "", re.IGNORECASE)
    except re.error as error:
        raise InputError(f"--bracket-columns is not a regular expression: {error}. Try one like 'b[0-9]+'.") from None
    names, edges = [name for name in table.header if pattern.fullmatch(name.strip())], len(typed.edges or ())
    if len(names) not in (edges, edges - 1):
        found = listing([*map(quoted, names or table.header)], 20)
        raise InputError(
            f"{table.name}: --bracket-columns matches {counted(len(names), 'column')}, and --edges has {edges}. Give "
            f"the lower edge of each. {'It matches' if names else 'The columns are'} {found}."
        )
    return sorted(names, key=natural_order) if len({re.sub("[0-9]+", "", name) for name in names}) == 1 else names


def read_grouped(table: Table, names: dict[str, str], columns: ColumnSettings) -> GroupedRows:
    codes = columns.missing_codes
    is_labels = bool(columns.bracket_columns) and all(_heading(table, name) for name in names.values())

    def numbers(name: str, *words: str) -> Array:
        heading = [_heading(table, name)] * is_labels
        return read_coded(table, name, codes._replace(words=(*codes.words, *words, *heading)))

    words = {"low": (*TOTALS, *UNDER), "high": (*TOTALS, *OPEN), "p": TOTALS, "quantile": OPEN}
    figures = {role: numbers(name, *words.get(role, ())) for role, name in names.items()}
    if (mean := plain_number(columns.known_mean or "")) is not None:
        figures["mean"] = np.full(table.rows, mean)
    if columns.table:
        return GroupedRows(figures, lacking=np.isnan(figures["p"]))
    if columns.brackets:
        return GroupedRows(figures, lacking=np.isnan(figures["low"]) & np.isnan(figures["high"]))
    counts = np.column_stack([figures.pop(role) for role in names if role.isdigit()])
    return GroupedRows(figures, counts, np.arange(table.rows) < is_labels)


def _heading(table: Table, name: str) -> str:
    """A column's first cell if it is words, as in the second line of the Census Bureau's downloads."""
    cell = table.column(name)[0].as_py()
    return cell.strip() if isinstance(cell, str) and not (is_number(cell) or is_missing(cell)) else ""
