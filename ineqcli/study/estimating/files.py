"""Microdata to surveys, one for each implicate, with a domain for every sample."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.estimation.caps import Caps
from ineqcli.estimation.poverty_lines import Line, RelativeLine
from ineqcli.estimation.survey import Subpopulation, Survey
from ineqcli.microdata.checked import Microdata
from ineqcli.notices import Notices
from ineqcli.rows import SurveyInput
from ineqcli.study.asked.caps import chosen_caps, moving_options
from ineqcli.study.asked.groups import is_ntile
from ineqcli.study.asked.indicators import Indicator, LineSpec
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.cells import cells_of, spellings, with_wholes
from ineqcli.study.estimating.designs import survey_of
from ineqcli.study.estimating.domains import Domains, Wanted, subpop_of
from ineqcli.study.estimating.line_sources import LineSources
from ineqcli.study.estimating.replication import Replication

if TYPE_CHECKING:
    from ineqcli.study.grouped.rebuilding import Rebuilt


class SurveyFile:
    """A file's `surveys`, one for each implicate. Keeps only what estimation needs of the microdata."""

    def __init__(
        self, data: Microdata, request: Request, notices: Notices, indicators: Sequence[Indicator], stable: bool
    ) -> None:
        self.path, self.name, self.columns = data.path, data.name, data.columns
        as_read, rebuilt = data, _rebuilt(data, request, notices, indicators)
        if rebuilt:
            data, self.columns = rebuilt.points, rebuilt.points.columns
        self.cells, self.spellings = cells_of(data, request), spellings(data, request)
        self.waves = data.waves.values if data.waves else [()]
        self.line_groups = data.line_groups.values if data.line_groups else [()]
        self.subgroups = data.between.values if data.between else []
        self.codes = {label: code for codes in data.codes.values() for label, code in codes.items()}
        self.likely_waves, self.lacks_populations = data.likely_waves, bool(rebuilt and rebuilt.lacks_populations)
        self._rows, self._origins = [copy.rows for copy in data.implicates], data.origins
        self._lines = LineSources(data, request, self.cells, indicators)
        caps = chosen_caps(request)
        uses = ["a relative line"] * self._lines.is_used + [f"a cut-off of {flag}" for flag in moving_options(request)]
        if uses:
            _check_rows_outside_filters(data, uses[0], notices)
        cells, self._wholes = with_wholes(self.cells, request, any(one.measure.family.share_of for one in indicators))
        typed = [name for name in request.each if not is_ntile(name, request)]
        wanted = Wanted(
            cells, self._lines.domains, caps, request.ntiles, dict(zip(typed, data.breakdowns.values(), strict=True))
        )
        replication = Replication(as_read, request, notices) if data.replicates else None
        self.notes = [*data.notes, *(replication.notes if replication else ()), *(rebuilt.notes if rebuilt else ())]
        self.surveys: list[Survey] = []
        self.caps: list[dict[tuple[str, int], Caps]] = []
        """For each survey, by income and wave."""
        self._bounds = []
        for copy, own in zip(data.implicates, as_read.implicates, strict=True):
            domains, replicates = Domains(data, copy, wanted), replication.weights(own.rows) if replication else None
            if rebuilt:
                self.surveys.append(rebuilt.survey(domains.members, replicates))
            else:
                self.surveys.append(survey_of(data, copy, domains.members, replicates, stable))
            domains.complete(self.surveys[-1])
            self.caps.append(domains.caps)
            self._bounds.append(domains.bounds)
        self.surveys[0].sole_variance = request.implicate_variance == "first"
        self.description = self._describe(as_read, request, request.replicate_method if replication else None)

    @property
    def is_sampled(self) -> bool:
        return self.surveys[0].is_sampled

    def check_line(self, spec: LineSpec, income: str, cell: int) -> None:
        """Refuse a line whose column or wave has no rows where a cell needs it."""
        line = self.line(spec, income, cell)
        for survey in self.surveys if isinstance(line, RelativeLine) and (spec.source or spec.anchor) else ():
            assert isinstance(line, RelativeLine)
            for place in line.places_in(survey, self.subpop(income, cell)).tolist():
                if line.sources[place] not in survey.domains:
                    source, wave = self.line_origin(spec, income, cell)
                    group = self.wave_group(wave) | dict(
                        zip([self.columns.line_by or ""], self.line_groups[place], strict=False)
                    )
                    scope = "".join(f", {name} = {value}" for name, value in group.items())
                    raise InputError(
                        f"{self.name}{scope}: no row has a value of {source}, which --line {spec.typed} comes from. "
                        "Leave out the rows that need it with --where, or choose another line."
                    )

    def subpop(self, income: str, cell: int, subgroup: int | None = None) -> Subpopulation:
        return subpop_of(income, cell if subgroup is None else (cell, subgroup))

    def whole(self, income: str, cell: int) -> Subpopulation:
        """The rows of a cell's wave that pass the filters."""
        return self.subpop(income, self._wholes[self.cells[cell].wave])

    def line(self, spec: LineSpec, income: str, cell: int) -> Line:
        return self._lines.line(spec, income, self.cells[cell].wave)

    def line_origin(self, spec: LineSpec, income: str, cell: int) -> tuple[str, int]:
        """The income column and the wave that a relative line comes from."""
        return self._lines.origin(spec, income, self.cells[cell].wave)

    def wave_group(self, wave: int) -> dict[str, str]:
        return dict(zip(self.columns.wave, self.waves[wave], strict=True))

    def has(self, subpop: Subpopulation) -> bool:
        return all(subpop in survey.domains and survey.domains[subpop].size for survey in self.surveys)

    def size(self, subpop: Subpopulation) -> int:
        return round(sum(one.as_rows(one.domains[subpop].size) for one in self.surveys) / len(self.surveys))

    def bounds(self, subpop: Subpopulation) -> tuple[float, float] | None:
        """Of a quantile group, in what ranks it."""
        if subpop not in self._bounds[0]:
            return None
        low, high = np.mean([bounds[subpop] for bounds in self._bounds], axis=0).tolist()
        return low, high

    def origins(self, rows: Array, implicate: int = 0) -> tuple[Array, Array | None]:
        """Rows of a survey as their file numbers them, from 1; and each one's file, if several were stacked."""
        kept, paths = self._rows[implicate], self._origins.paths
        files, own = self._origins.of(rows if isinstance(kept, slice) else kept[rows])
        return own + 1, np.array(paths, object)[files] if paths else None

    def _describe(self, data: Microdata, request: Request, replicate_method: str | None) -> SurveyInput:
        design, columns = self.surveys[0].design, data.columns
        psus = round(design.sampled.sum()) if self.is_sampled else data.rows
        return SurveyInput(
            path=data.path,
            rows=data.rows,
            strata=len(design.sizes),
            psus=psus,
            left_out=data.left_out,
            income=[*filter(None, columns.income)],
            weight=columns.weight,
            size=columns.size,
            equivalence=columns.equivalence,
            strata_column=" x ".join(columns.strata) or None,
            psu_column=" x ".join(columns.psu) or None,
            fpc_column=columns.fpc,
            where=list(request.where),
            lonely_psus=int(np.count_nonzero(design.lonely)) if design.declared else 0,
            replicate_weights=len(data.replicates) or None,
            replicate_method=replicate_method,
            implicates=len(self.surveys) if columns.implicate else None,
            header=data.has_header,
            title_lines=data.title_lines,
            member=data.member,
            ssu_column=columns.ssu,
            calibrated_on=[*columns.calibrated_on, *columns.calibrated_on_total],
            counts=columns.counts,
            steps=data.steps,
            n=max(self._rows_used(data, income) for income in columns.income),
            wave=list(columns.wave),
            waves=len({cell.wave for cell in self.cells}) if columns.wave else None,
            members=columns.members,
            grouped=columns.grouped_by and columns.grouped_by.removeprefix("--"),
        )

    def _rows_used(self, data: Microdata, income: str) -> int:
        used = data.chosen[income] & (data.weight > 0)
        counts = used if data.counts is None else used * data.counts
        return round(np.mean([counts[copy.rows].sum() for copy in data.implicates]))


def _check_rows_outside_filters(data: Microdata, use: str, notices: Notices) -> None:
    if data.excused:
        raise InputError(
            f"{data.excused} The row is outside --where or --if, but {use} comes from all rows. So a filter will not "
            "do here: make the value missing, as in --define 'v=case when x > 0 then x end'."
        )
    if data.filters_hide_people:
        text = (
            f"{use} comes from all rows. There each household has a row for each of its people, and --size "
            "multiplies each by the size again. Add --one-per."
        )
        notices.add("repeated-rows", data.name, text)


def _rebuilt(data: Microdata, request: Request, notices: Notices, indicators: Sequence[Indicator]) -> Rebuilt | None:
    if data.grouped is None:
        return None
    from ineqcli.study.grouped.rebuilding import Rebuilt

    with_the_rest = any(one.line and one.line.basis for one in indicators) or bool(moving_options(request))
    return Rebuilt(data, notices, with_the_rest, request.skips_faulty_areas)
