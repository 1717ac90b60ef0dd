"""A survey of rebuilt incomes. Its errors, if it has any, come from the respondents who were counted in its cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array, split_by
from ineqcli.estimation.design import Totals
from ineqcli.estimation.survey import Domain, Members, ReplicateWeights, Subpopulation, Survey

COPIES_IN_A_POPULATION = 10**7
"""For each row of its table, so that no correction for a small sample applies."""


class Grid(NamedTuple):
    """`masses` is shapes x points. Each point stands for some `rows`, and may be in a top group or a faulty area."""

    masses: Array
    rows: Array
    is_top: Array
    is_faulty: Array


class Respondents(NamedTuple):
    """The sample, and the cells of its rows and of the points; -1 is none. Each point has a `part` of its cell."""

    survey: Survey
    cell_of_row: Array
    cell_of_point: Array
    part: Array


class RebuiltSurvey(Survey):
    """A respondent's influence is the mean influence of the points in his or her cell."""

    def __init__(
        self,
        columns: Mapping[str, Array],
        members: Mapping[Subpopulation, Members],
        grid: Grid,
        respondents: Respondents | None,
    ) -> None:
        self.grid, self._respondents = grid, respondents
        self._theirs: dict[Domain, tuple[Domain, Array, Array]] = {}
        weight = grid.masses[0]
        if respondents is None:
            psu, copies = np.arange(len(weight)), grid.rows * COPIES_IN_A_POPULATION
            super().__init__(columns, weight, members, psu=psu, stable=True, copies=copies)
            self.copies_per_row = COPIES_IN_A_POPULATION
            return
        own, cell_of_row, cell_of_point, _ = respondents
        used, count = np.flatnonzero(cell_of_row >= 0), cell_of_point.max() + 1
        self._rows_of_cell = split_by(used, cell_of_row[used], count)
        self._weight_of_cell = np.bincount(cell_of_row[used], own.weight[used], count)
        psu_of_cell = np.zeros(count, np.intp)
        psu_of_cell[cell_of_row[used]] = own.psu[used]
        # A point with no respondents takes the PSU of the last that has some, which is in its wave.
        has_rows = np.bincount(cell_of_row[used], minlength=count) > 0
        psu = psu_of_cell[np.maximum.accumulate(np.arange(count) * has_rows)][cell_of_point]
        replicates = own.replicates and self._replicated(own.replicates, used)
        super().__init__(columns, weight, members, own.design, psu, replicates, stable=True, copies=grid.rows)

    def _replicated(self, replicates: ReplicateWeights, used: Array) -> ReplicateWeights:
        assert self._respondents is not None
        _, cell_of_row, cell_of_point, part = self._respondents
        multiplier = 1.0 if replicates.multiplier is None else replicates.multiplier[used]
        totals = (np.bincount(cell_of_row[used], column[used] * multiplier) for column in replicates.columns)
        return replace(replicates, columns=[one[cell_of_point] * part for one in totals], multiplier=None)

    def _of_respondents(self, domain: Domain) -> tuple[Domain, Array, Array]:
        """Those in a domain's cells, and the place among those cells of each respondent and of each point."""
        assert self._respondents is not None
        own, cell_of_row, cell_of_point, _ = self._respondents
        if domain not in self._theirs:
            cells, places = np.unique(cell_of_point[domain.rows], return_inverse=True)
            rows = np.sort(np.concatenate([self._rows_of_cell[cell] for cell in cells.tolist()]))
            rows = rows if len(rows) else np.zeros(1, int)
            theirs = Domain(Members(rows), own.weight, own)
            self._theirs[domain] = theirs, cells.searchsorted(cell_of_row[rows]).clip(max=len(cells) - 1), places
        return self._theirs[domain]

    def totals(self, domain: Domain, scores: Array, counts: Array | None = None) -> Totals:
        if self._respondents is None:
            return super().totals(domain, scores * np.nan)
        (theirs, of_row, of_point), own = self._of_respondents(domain), self._respondents.survey
        cell_weight = self._weight_of_cell[self._respondents.cell_of_row[theirs.rows]]
        part = np.divide(theirs.weight, cell_weight, out=np.zeros(len(of_row)), where=cell_weight > 0)
        return own.totals(theirs, np.bincount(of_point, scores)[of_row] * part)

    def degrees_of_freedom(self, subpops: Sequence[Subpopulation]) -> int:
        if self._respondents is None or self.replicates:
            return super().degrees_of_freedom(subpops)
        units = [self._of_respondents(self.domains[subpop])[0].units for subpop in dict.fromkeys(subpops)]
        return self.design.degrees_of_freedom(units)

    def is_faulty(self, subpop: Subpopulation) -> bool:
        return bool(self.grid.is_faulty[self.domains[subpop].rows].all())

    def in_the_top_group(self, subpop: Subpopulation) -> tuple[float, float]:
        """A domain's share of people there, and of income."""
        domain = self.domains[subpop]
        top, income = self.grid.is_top[domain.rows], domain.weight * domain.incomes.y
        with np.errstate(all="ignore"):
            return float(domain.weight @ top / domain.weight.sum()), float(income @ top / income.sum())
