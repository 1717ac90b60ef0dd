"""Each poverty line as estimation knows it, and the rows that a relative one comes from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.estimation.poverty_lines import ColumnLine, FixedLine, Line, RelativeLine
from ineqcli.estimation.survey import Subpopulation
from ineqcli.microdata.checked import Microdata
from ineqcli.study.asked.indicators import Indicator, LineSpec
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.cells import Cell
from ineqcli.study.estimating.designs import LINE_GROUP, column_key
from ineqcli.study.estimating.domains import subpop_of


def line_incomes(indicators: Sequence[Indicator]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(one.line.source for one in indicators if one.line and one.line.source))


class LineSources:
    """`domains` are those that the lines need beside the cells, each with its income, wave and group of --line-by."""

    def __init__(
        self, data: Microdata, request: Request, cells: Sequence[Cell], indicators: Sequence[Indicator]
    ) -> None:
        specs = dict.fromkeys(one.line for one in indicators if one.line and one.line.basis)
        self._columns, self.is_used = data.columns, bool(specs)
        self._spelled = dict(zip(line_incomes(indicators), data.columns.line_incomes, strict=True))
        waves = list(dict.fromkeys(cell.wave for cell in cells))
        self._anchors = {spec: _anchors(spec, data, waves) for spec in specs if spec.anchor}
        self.domains: dict[Subpopulation, tuple[str, int, int]] = {}
        self._sources: dict[tuple[str, int], tuple[Subpopulation, ...]] = {}
        samples = _samples_that_serve(data, request, cells) if specs else {}
        groups = range(len(data.line_groups.values) if data.line_groups else 1)
        origins = (self.origin(spec, income, wave) for spec in specs for income in data.incomes for wave in waves)
        for income, wave in dict.fromkeys(origins):
            own = {subpop_of(income, ("line", wave, group)): (income, wave, group) for group in groups}
            if (income, wave) not in samples:
                self.domains |= own
            self._sources[income, wave] = (samples[income, wave],) if (income, wave) in samples else tuple(own)

    def origin(self, spec: LineSpec, income: str, wave: int) -> tuple[str, int]:
        return self._spelled[spec.source] if spec.source else income, self._anchors[spec][wave] if spec.anchor else wave

    def line(self, spec: LineSpec, income: str, wave: int) -> Line:
        if spec.column is not None:
            return ColumnLine(column_key("line", self._columns.line_column[spec.column]))
        if spec.basis is None:
            return FixedLine(spec.number)
        by = None if self._columns.line_by is None else LINE_GROUP
        return RelativeLine(spec.number, spec.basis, self._sources[self.origin(spec, income, wave)], by)


def _samples_that_serve(
    data: Microdata, request: Request, cells: Sequence[Cell]
) -> dict[tuple[str, int], Subpopulation]:
    """By income and wave, the samples that hold just the rows that a line comes from. That spares a sort."""
    if request.by or request.each or request.ntiles or data.line_groups or data.members is not None:
        return {}
    found: dict[tuple[str, int], Subpopulation] = {}
    for income, chosen in data.chosen.items():
        filtered = data.reported[income] & ~chosen
        spoilt = set(data.waves.held_by(filtered) if data.waves else np.flatnonzero(filtered.any()))
        found |= {
            (income, cell.wave): subpop_of(income, at) for at, cell in enumerate(cells) if cell.wave not in spoilt
        }
    return found


def _anchors(spec: LineSpec, data: Microdata, waves: Sequence[int]) -> dict[int, int]:
    """For each wave, the one whose line it takes. Of crossed waves, a year keeps each country to its own."""
    assert data.waves is not None and spec.anchor is not None
    places, fixed = {values: wave for wave, values in enumerate(data.waves.values)}, _anchor_values(spec, data)
    found = {}
    for wave in waves:
        values = tuple(fixed.get(column, value) for column, value in enumerate(data.waves.values[wave]))
        if values not in places:
            raise InputError(
                f"{data.name}: --line {spec.typed} needs the wave {'/'.join(values)} for {data.wave_name(wave)}, and "
                "there is none. Choose another, or leave those rows out with --where."
            )
        found[wave] = places[values]
    return found


def _anchor_values(spec: LineSpec, data: Microdata) -> dict[int, str]:
    """By the place of their column in --wave."""
    assert data.waves is not None and spec.anchor is not None
    levels = [dict.fromkeys(values) for values in zip(*data.waves.values, strict=True)]
    meanings: dict[str, list[tuple[int, str]]] = {}
    for column, name in enumerate(data.columns.wave):
        for label in levels[column]:
            for text in {label, f"{name}={label}", data.codes[name].get(label, label)}:
                meanings.setdefault(text, []).append((column, label))
    texts = [spec.anchor] if spec.anchor in meanings else spec.anchor.split("/")
    if all(len(meanings.get(text, ())) == 1 for text in texts):
        return dict(meanings[text][0] for text in texts)
    choices = [label for own in levels for label in own]
    if len(levels) > 1:
        choices = [f"{name}={label}" for name, own in zip(data.columns.wave, levels, strict=True) for label in own]
    raise InputError(
        f"{data.name}: {quoted(spec.anchor)}, in --line {spec.typed}, does not name one wave."
        f"{suggestion(spec.anchor, choices)} The choices are {listing([*map(quoted, choices)], 40)}."
    )
