"""A --replicate-scales file: two columns, a replicate weight's name and its factor."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError, listing
from ineqcli.notices import Notices
from ineqcli.reading.formats import open_table
from ineqcli.reading.numerals import is_number
from ineqcli.reading.table import Table, folded
from ineqcli.settings.samples import FileSettings


def read_replicate_scales(path: str, names: Sequence[str], notices: Notices) -> Array:
    """The factor of each of `names`."""
    with open_table(path, [], FileSettings(totals_row="keep"), notices) as table:
        label, factor = _load(table, names)
        labels, factors = table.labels(label), table.numbers(factor)
        table.refuse(
            (labels.codes < 0) | ~(factors >= 0), factor, "needs a name, and a factor from 0 up. Fill them in."
        )
        by_name = {folded(labels.levels[code]): value for code, value in zip(labels.codes, factors, strict=True)}
        if len(by_name) < table.rows:
            raise table.error("names a replicate twice. Keep one.", label)
        if lacking := [name for name in names if folded(name) not in by_name]:
            raise table.error(f"has no factor for {listing(lacking, 5)}. Add a row for each replicate weight.", label)
        if spare := sorted(by_name.keys() - map(folded, names)):
            text = f"has factors for {listing(spare, 3)}, which --replicate-weights does not match. Check the pattern."
            notices.add("suspect-replicates", table.name, text)
    return np.array([by_name[folded(name)] for name in names])


def _load(table: Table, names: Sequence[str]) -> tuple[str, str]:
    """Gives the columns of the names and of the factors."""
    from ineqcli.reading.text.delimited import TextTable

    cells = table.first_cells() if isinstance(table, TextTable) else {name: [] for name in table.header}
    if len(cells) > 2:
        cells = _without_extras(cells, names)
    if len(cells) != 2:
        raise InputError(f"{table.name}: --replicate-scales needs two columns, a replicate's name and its factor.")
    label, factor = cells
    if any(map(is_number, cells[label])) and not any(map(is_number, cells[factor])):
        label, factor = factor, label
    # No factor is in the thousands, so the mark in 1,000 or 1.000 is a decimal one.
    if marks := {",", "."}.intersection("".join(cells[factor])):
        table.settings = table.settings.replace(decimal=max(marks))
    table.load([factor], [label])
    return label, factor


def _without_extras(cells: dict[str, list[str]], names: Sequence[str]) -> dict[str, list[str]]:
    """Leaves out remarks, and the row numbers that R and pandas write under no name."""
    known = set(map(folded, names))
    labels = [column for column, sample in cells.items() if known.intersection(map(folded, sample))]
    factors = [
        column
        for column, sample in cells.items()
        if any(map(is_number, sample)) and (column.strip() or not _are_row_numbers(sample))
    ]
    return {column: cells[column] for column in (*labels, *factors)} if len(labels) == len(factors) == 1 else cells


def _are_row_numbers(sample: list[str]) -> bool:
    return any(sample == [*map(str, range(first, first + len(sample)))] for first in (0, 1))
