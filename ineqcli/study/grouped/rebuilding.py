"""Grouped data as microdata: a fine grid of incomes for each bracket or group, under the file's own design."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.estimation.design import Design
from ineqcli.estimation.grouped.survey import Grid, RebuiltSurvey, Respondents
from ineqcli.estimation.survey import Members, ReplicateWeights, Subpopulation, Survey
from ineqcli.estimation.waves import Waves
from ineqcli.microdata.checked import Implicate, Microdata
from ineqcli.microdata.columns import NO_INCOME
from ineqcli.microdata.grouping import Grouping
from ineqcli.notices import Notices
from ineqcli.study.estimating.designs import columns_of, survey_of
from ineqcli.study.grouped.areas import Areas, crossed, first_of_each
from ineqcli.study.grouped.brackets import from_brackets, is_sampled
from ineqcli.study.grouped.pieces import Pieces
from ineqcli.study.grouped.shares import from_shares

INCOME = "income"
NEXT_TO_NOTHING = 1e-100
"""The weight of the one point that stands for a faulty area, which keeps its place in the result."""


class Rebuilt:
    """`points` are the microdata. A cell is the entries of one bracket that no sample or scale tells apart."""

    def __init__(self, data: Microdata, notices: Notices, with_the_rest: bool, may_go_on: bool) -> None:
        columns, sampled = data.columns, is_sampled(data)
        names = (*columns.wave, *columns.by, *(() if sampled else (*columns.each, *filter(None, [columns.line_by]))))
        areas = Areas(data, names, with_the_rest, one_to_a_row=bool(columns.bracket_columns))
        pieces = from_shares(data, areas) if columns.table else from_brackets(data, areas, sampled, notices)
        areas.report(notices, may_go_on)
        _warn_of_empty_areas(data, areas, names, notices)
        self._data, self._pieces, self.notes = data, pieces, pieces.notes
        self.is_sampled = pieces.is_sampled
        self.lacks_populations = not columns.weight if columns.table else not sampled and _are_shares(areas, pieces)
        """Whether each area's weights say nothing of its size."""
        groupings = [*data.breakdowns.values(), *filter(None, [data.line_groups])]
        apart = [
            data.incomes[NO_INCOME],
            *(one.codes for one in groupings),
            *([] if data.members is None else [data.members]),
        ]
        self._cell_of_entry = (
            pieces.group if not sampled else crossed(pieces.group, *(one[pieces.row] for one in apart))
        )
        self._spread_cells(areas.first_rows[~areas.is_sound & areas.is_chosen])
        self.points = self._microdata()

    def _spread_cells(self, faulty_rows: Array) -> None:
        """Each cell gets the points of its group. Those of faulty areas come last."""
        pieces, cells = self._pieces, self._cell_of_entry
        first, points = first_of_each(cells), pieces.points
        group, sizes = pieces.group[first], np.bincount(points.group)
        if sizes[group].sum() > limits.REBUILT_POINTS:
            raise InputError(
                f"{self._data.name}: its brackets, groups and scales make {len(first):,} combinations, which is too "
                "many. Round the equivalence scale, or use fewer groups."
            )
        self._cell = cell = np.repeat(np.arange(len(first)), sizes[group])
        offsets = (np.cumsum(sizes) - sizes)[group] - (np.cumsum(sizes[group]) - sizes[group])
        own = slice(None) if len(first) == len(sizes) else np.arange(len(cell)) + offsets[cell]
        self._rows = np.append(pieces.row[first][cell], faulty_rows)
        self._parts, spare = points.parts[:, own], len(faulty_rows)
        masses = np.full((len(points.parts), len(self._rows)), NEXT_TO_NOTHING)
        np.multiply(self._parts, np.bincount(cells, pieces.weight)[cell], out=masses[:, : len(cell)])
        self._parts = self._parts[0].copy()
        self._income = np.append(
            points.income[own] * self._data.incomes[NO_INCOME][pieces.row[first]][cell], np.ones(spare)
        )
        rows = np.bincount(cells, pieces.counts)
        self._grid = Grid(
            masses,
            np.append(self._parts * rows[cell], np.ones(spare)),
            np.append(pieces.is_top[group][cell], np.zeros(spare, bool)),
            np.arange(len(self._rows)) >= len(cell),
        )
        self._pieces = replace(pieces, points=points._replace(parts=np.zeros((0, 0))))

    def _microdata(self) -> Microdata:
        data, rows = self._data, self._rows

        def taken(grouping: Grouping | None) -> Grouping | None:
            return grouping and Grouping(grouping.values, grouping.codes[rows])

        return replace(
            data,
            rows=len(rows),
            columns=data.columns.replace(income=(INCOME,)),
            weight=self._grid.masses[0],
            incomes={INCOME: self._income},
            reported={INCOME: np.ones(len(rows), bool)},
            chosen={INCOME: data.chosen[NO_INCOME][rows]},
            waves=taken(data.waves),
            groups=taken(data.groups),
            line_groups=taken(data.line_groups),
            breakdowns={name: Grouping(one.values, one.codes[rows]) for name, one in data.breakdowns.items()},
            members=None if data.members is None else data.members[rows],
            implicates=[Implicate(slice(None), None)],
        )

    def survey(self, members: Mapping[Subpopulation, Members], replicates: ReplicateWeights | None) -> RebuiltSurvey:
        """`replicates` are of the file's rows."""
        respondents = None
        if self.is_sampled:
            own, cell_of_row = self._of_tables() if self._data.columns.table else self._of_respondents(replicates)
            spare = np.full(len(self._rows) - len(self._cell), -1)
            respondents = Respondents(own, cell_of_row, np.append(self._cell, spare), np.append(self._parts, 0 * spare))
        return RebuiltSurvey(columns_of(self.points, slice(None)), members, self._grid, respondents)

    def _of_respondents(self, replicates: ReplicateWeights | None) -> tuple[Survey, Array]:
        (copy,), cells = self._data.implicates, np.full(len(self._data.weight), -1)
        cells[self._pieces.row] = self._cell_of_entry
        return survey_of(self._data, copy, {}, replicates, stable=False), cells[copy.rows]

    def _of_tables(self) -> tuple[Survey, Array]:
        """Each table is a simple sample, and each point of its first shape stands for some of that."""
        cells = np.flatnonzero(self._parts > 0)
        rows, copies = self._rows[cells], self._grid.rows[cells]
        starts = np.flatnonzero(np.diff(rows, prepend=-1))
        sizes, waves = np.diff(starts, append=len(rows)), self._data.waves
        parted = None if waves is None else Waves(np.unique(waves.codes[rows[starts]], return_inverse=True)[1], sizes)
        design = Design(sizes, np.zeros(len(sizes)), copies=copies, parted=parted)
        return Survey({}, self._grid.masses[0, cells], {}, design, np.arange(len(cells)), copies=copies), cells


def _are_shares(areas: Areas, pieces: Pieces) -> bool:
    totals = np.bincount(areas.codes[areas.rows.searchsorted(pieces.row)], pieces.weight)
    totals = totals[totals > 0]
    return len(totals) > 1 and any(np.allclose(totals, whole, rtol=0.01) for whole in (1, 100))


def _warn_of_empty_areas(data: Microdata, areas: Areas, names: tuple[str, ...], notices: Notices) -> None:
    assert data.grouped is not None
    rows = np.flatnonzero(data.grouped.kept)
    codes = crossed(0 * rows, *(data.grouped.labels[name].codes[rows] for name in names))
    for row in rows[first_of_each(codes)][np.bincount(codes, data.weight[rows]) == 0].tolist():
        notices.add("undefined", areas.label(row) or data.name, "holds nobody, and is left out of the result.")
