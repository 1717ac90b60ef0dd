"""The areas of a file of grouped data. Each has a distribution of its own, and one that is faulty stops no other."""

from __future__ import annotations

import numpy as np

from ineqcli.arrays import Array, compact
from ineqcli.errors import InputError
from ineqcli.microdata.checked import Microdata
from ineqcli.microdata.columns import NO_INCOME
from ineqcli.notices import Notices
from ineqcli.reading.numerals import plain_number


def crossed(*columns: Array) -> Array:
    """A number for each combination of values, from 0, in the order of the columns."""
    codes = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        values, places = np.unique(column, return_inverse=True)
        codes = compact(codes * len(values) + places)[1]
    return codes


def first_of_each(codes: Array) -> Array:
    """Where each number from 0 up first stands."""
    first = np.zeros(codes.max(initial=-1) + 1, np.intp)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    return first


class Areas:
    """`rows` are those of the file that are rebuilt, and `codes` give each one's area. Areas come wave by wave.

    Rows outside the filters are areas apart. They are rebuilt only `with_the_rest`, for a line or a cut-off.
    """

    def __init__(self, data: Microdata, names: tuple[str, ...], with_the_rest: bool, one_to_a_row: bool) -> None:
        assert data.grouped is not None
        self._data, self._labels = data, [data.grouped.labels[name] for name in names]
        used = data.chosen[NO_INCOME] | with_the_rest & data.reported[NO_INCOME]
        self.rows = rows = np.flatnonzero(used)
        wave = data.waves.codes[rows] if data.waves else np.zeros(len(rows), int)
        labels = (one.codes[rows] for one in self._labels)
        self.codes = crossed(wave, ~data.chosen[NO_INCOME][rows], *labels, *[rows] * one_to_a_row)
        self.first_rows = rows[first_of_each(self.codes)]
        self.count = len(self.first_rows)
        self.is_chosen = data.chosen[NO_INCOME][self.first_rows]
        self.faults: dict[int, tuple[int, str]] = {}
        """By area: the row of the file, and what is wrong."""

    def fault(self, flagged: Array, text: str, *values: Array, places: Array | None = None) -> None:
        """`flagged` and `values` run over `rows`, or some `places` among them. `text` has a {} for each of `values`."""
        for at in np.flatnonzero(flagged).tolist():
            place = at if places is None else places[at]
            if (area := int(self.codes[place])) not in self.faults:
                self.faults[area] = int(self.rows[place]), text.format(*(f"{one[at]:,.10g}" for one in values))

    def constant(self, values: Array, noun: str) -> Array:
        """Each area's one value of a column, which may stand in any of its rows; NaN if it stands in none."""
        own, found = values[self.rows], np.full(self.count, np.nan)
        given = ~np.isnan(own)
        found[self.codes[given][::-1]] = own[given][::-1]
        text = (
            f"the {noun} {{}} differs from the {{}} of a row above it. Give that of the whole area; if the rows are "
            "of several areas or years, name the column that tells them apart with --by or --wave."
        )
        self.fault(np.abs(own - found[self.codes]) > 1e-9 * np.abs(own), text, own, found[self.codes])
        return found

    def means(self) -> Array:
        """Each area's known mean. A number that was typed is of the one area that passes the filters."""
        assert self._data.grouped is not None
        typed, means = self._data.columns.known_mean, self.constant(self._data.grouped.figures["mean"], "mean")
        if plain_number(typed or "") is None:
            return means
        if (count := np.count_nonzero(self.is_chosen)) > 1:
            raise InputError(
                f"{self._data.name}: has {count:,} areas, and --known-mean {typed} is one number. Name a column that "
                "holds each one's mean."
            )
        return np.where(self.is_chosen, means, np.nan)

    def fault_in_area(self, flagged: Array, text: str, *values: Array) -> None:
        """For figures of areas. It names an area's first row."""
        self.fault(flagged, text, *values, places=first_of_each(self.codes))

    @property
    def is_sound(self) -> Array:
        return ~np.isin(np.arange(self.count), list(self.faults))

    def label(self, row: int) -> str:
        return "/".join(one.levels[one.codes[row]] for one in self._labels if one.codes[row] >= 0)

    def place(self, row: int) -> str:
        origins = self._data.origins
        files, own = origins.of(np.array([row]))
        return f"{origins.paths[files[0]] if origins.paths else self._data.name}, row {own[0] + 1}"

    def report(self, notices: Notices, may_go_on: bool) -> None:
        """An error, unless some chosen area is sound and the faulty ones are samples of their own."""
        faults = sorted(self.faults.values())
        if faults and not (may_go_on and self._labels and (self.is_sound & self.is_chosen).any()):
            row, text = faults[0]
            raise InputError(f"{self.place(row)}: {text}")
        for place, (row, text) in enumerate(faults):
            ending = " Its figures are null, and lines and wholes come from the other areas."
            said = text if place < 5 else "has a fault too. Run it alone to see which."
            notices.add("undefined", f"{self.label(row)} ({self.place(row)})", said + ending)
