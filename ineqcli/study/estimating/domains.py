"""The domains of one survey: its cells, and the rows that lines, shares, caps and quantile groups come from."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted
from ineqcli.estimation.caps import Cap, Caps
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.quantile_groups import QuantileGroup, Ranking, spans_of
from ineqcli.estimation.statistics import Index
from ineqcli.estimation.survey import Members, Subpopulation, Survey
from ineqcli.microdata.checked import Implicate, Microdata
from ineqcli.microdata.grouping import Grouping
from ineqcli.study.asked.caps import CapSpec
from ineqcli.study.estimating.cells import Cell
from ineqcli.study.estimating.designs import RANK, column_key


def subpop_of(income: str, key: Hashable) -> Subpopulation:
    return Subpopulation(column_key("income", income), key)


def everyone(income: str, wave: int) -> Subpopulation:
    """Before any filter or cap."""
    return subpop_of(income, ("everyone", wave))


@dataclass(frozen=True)
class Wanted:
    """What a file's surveys need. A domain's key is its place among the `cells`, which end in any unlisted wholes.

    `lines` are the domains of relative lines, each with its income, wave and group of --line-by.
    """

    cells: Sequence[Cell]
    lines: dict[Subpopulation, tuple[str, int, int]]
    caps: Sequence[CapSpec]
    ntiles: int | None
    breakdowns: dict[str, Grouping]
    """By their names as typed."""


class _Held(NamedTuple):
    """Rows, of which a domain takes those in some quantile groups."""

    income: str
    wave: int
    rows: Array
    ntiles: tuple[int, ...] | None


class Domains:
    """Give its `members` to a survey, and then let it `complete` that."""

    def __init__(self, data: Microdata, copy: Implicate, wanted: Wanted) -> None:
        self._data, self._rows, self._wanted = data, copy.rows, wanted
        self._factor = None if data.members is None else data.members[copy.rows]
        self._codes: dict[int, Array] = {}
        self._waves = sorted({cell.wave for cell in wanted.cells} | {wave for _, wave, _ in wanted.lines.values()})
        self._held: dict[Subpopulation, _Held] = {}
        self.members: dict[Subpopulation, Members] = {}
        for income in data.reported:
            for subpop, held in self._of_cells(income) if income in data.incomes else ():
                self._held[subpop] = held
                if held.ntiles is None and len(held.rows):
                    self.members[subpop] = Members(held.rows, None if self._factor is None else self._factor[held.rows])
            self.members.update(self._sources(income))
        if data.ranked is not None:
            by_wave = self._split(np.flatnonzero(data.ranked[copy.rows]), data.waves)
            self.members.update(
                {Subpopulation(RANK, wave): Members(by_wave[wave]) for wave in self._waves if len(by_wave[wave])}
            )
        self.caps: dict[tuple[str, int], Caps] = {}
        self.bounds: dict[Subpopulation, tuple[float, float]] = {}
        """Of each quantile group, in what ranks it."""

    def _split(self, rows: Array, grouping: Grouping | None) -> list[Array]:
        if grouping is None:
            return [rows]
        if id(grouping) not in self._codes:
            self._codes[id(grouping)] = grouping.codes[self._rows]
        return grouping.split(rows, self._codes[id(grouping)][rows])

    def _of_cells(self, income: str) -> Iterator[tuple[Subpopulation, _Held]]:
        data, cells = self._data, self._wanted.cells
        chosen = np.flatnonzero(data.chosen[income][self._rows])
        of_group = self._split(chosen, data.groups)
        of_wave = self._split(chosen, data.waves) if any(cell.group is None for cell in cells) else []
        levels: dict[Hashable, list[Array]] = {}
        for place, cell in enumerate(cells):
            rows = of_wave[cell.wave] if cell.group is None else of_group[cell.group]
            if cell.breakdown is not None and cell.level is not None:
                if (key := (cell.wave, cell.group, cell.breakdown)) not in levels:
                    levels = {key: self._split(rows, self._wanted.breakdowns[cell.breakdown])}
                rows = levels[key][cell.level]
            yield subpop_of(income, place), _Held(income, cell.wave, rows, cell.ntiles)
            for subgroup, within in enumerate(self._split(rows, data.between) if data.between else []):
                yield subpop_of(income, (place, subgroup)), _Held(income, cell.wave, within, cell.ntiles)

    def _sources(self, income: str) -> Iterator[tuple[Subpopulation, Members]]:
        data, wanted = self._data, self._wanted
        lines = {subpop: key for subpop, key in wanted.lines.items() if key[0] == income}
        needs_everyone = wanted.caps or wanted.ntiles and data.ranked is None and income in data.incomes
        if not lines and not needs_everyone:
            return
        by_wave = self._split(np.flatnonzero(data.reported[income][self._rows]), data.waves)
        by_group = {wave: self._split(by_wave[wave], data.line_groups) for wave in {key[1] for key in lines.values()}}
        found = {subpop: by_group[wave][group] for subpop, (_, wave, group) in lines.items()}
        if needs_everyone:
            found |= {everyone(income, wave): by_wave[wave] for wave in self._waves}
        yield from ((subpop, Members(rows)) for subpop, rows in found.items() if len(rows))

    def complete(self, survey: Survey) -> None:
        """Caps its incomes, and adds the quantile groups."""
        populations = {
            subpop: (income, wave) for subpop, (income, wave, *_) in (self._held | self._wanted.lines).items()
        }
        for subpop, population in populations.items() if self._wanted.caps else ():
            if population not in self.caps and everyone(*population) in survey.domains:
                self.caps[population] = self._caps(survey, *population)
            if subpop in survey.domains:
                survey.domains[subpop].cap(self.caps[population])
        rankings: dict[Subpopulation, Ranking] = {}
        places = np.zeros(0, int), np.zeros(0, int)
        for subpop, held in self._held.items():
            if held.ntiles is not None and len(held.rows):
                ranked = (
                    everyone(held.income, held.wave) if self._data.ranked is None else Subpopulation(RANK, held.wave)
                )
                if ranked not in rankings:
                    rankings[ranked] = self._ranking(survey, ranked, held.wave)
                if places[0] is not held.rows:
                    places = held.rows, rankings[ranked].places(held.rows)
                self._add_group(survey, subpop, held, rankings[ranked], places[1])

    def _subject(self, wave: int) -> str:
        return self._data.name + (f", wave {self._data.wave_name(wave)}" if self._data.waves else "")

    def _caps(self, survey: Survey, income: str, wave: int) -> Caps:
        draw, caps = Draw(survey, linearize=False), {}
        for spec in self._wanted.caps:
            basis = None if spec.basis is None else Index(everyone(income, wave), spec.basis)
            value = 1.0 if basis is None else draw.estimate(basis).value.item()
            if spec.basis is not None and spec.basis.family_name != "quantile" and not value > 0:
                raise InputError(
                    f"{self._subject(wave)}: --{spec.side}-code {spec.typed} needs a {spec.basis.name} above 0, and "
                    f"that of {income} is {value:,.7g}. Give an amount or a percentile."
                )
            caps[spec.side] = Cap(spec.number * value, basis, spec.number)
        found = Caps(**caps)
        if found.bottom.amount > found.top.amount:
            raise InputError(
                f"{self._subject(wave)}: the bottom code, {found.bottom.amount:,.7g}, is above the top code, "
                f"{found.top.amount:,.7g}. Lower --bottom-code, or raise --top-code."
            )
        return found

    def _ranking(self, survey: Survey, ranked: Subpopulation, wave: int) -> Ranking:
        if (rows := survey.domains[ranked].size) < (self._wanted.ntiles or 0):
            raise InputError(
                f"{self._subject(wave)}: --ntiles {self._wanted.ntiles} makes more groups than its "
                f"{counted(rows, 'row')}. Ask for fewer."
            )
        return Ranking(survey, ranked, by_income=ranked.income != RANK)

    def _add_group(self, survey: Survey, subpop: Subpopulation, held: _Held, ranking: Ranking, places: Array) -> None:
        assert held.ntiles is not None and self._wanted.ntiles
        spans, caps = spans_of(held.ntiles, self._wanted.ntiles), self.caps.get((held.income, held.wave))
        group = QuantileGroup(ranking, places, spans, survey.columns[subpop.income], self._factor, caps)
        if (domain := group.domain()) is not None:
            survey.domains[subpop], (low, high) = domain, ranking.bounds(spans)
            if caps and ranking.by_income:
                low, high = (min(max(bound, caps.bottom.amount), caps.top.amount) for bound in (low, high))
            self.bounds[subpop] = low, high
