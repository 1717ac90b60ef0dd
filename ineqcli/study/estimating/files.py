"""Microdata to surveys, one for each implicate, with a domain for every sample."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ineqcli.arrays import Array, split_by
from ineqcli.errors import InputError
from ineqcli.estimation.calibration import Calibration
from ineqcli.estimation.design import Design
from ineqcli.estimation.poverty_lines import ColumnLine, FixedLine, Line, RelativeLine
from ineqcli.estimation.survey import SecondStage, Subpopulation, Survey
from ineqcli.microdata.grouping import Grouping
from ineqcli.microdata.reader import Implicate, Microdata
from ineqcli.notices import Notices
from ineqcli.rows import SurveyInput
from ineqcli.study.asked.indicators import LineSpec
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.replication import Replication

RANK, RANK_AS_INCOME, LINE_GROUP = "rank", "rank as income", "line group"
OVERALL = "all"


def column_key(role: str, name: str) -> str:
    """One column of the file may serve twice, rescaled in one role and not in the other."""
    return f"{role}:{name}"


class SurveyFile:
    """A file's `surveys`, one for each implicate. Keeps what estimation needs of the microdata, and lets the rest go.

    With `relative_line`, the surveys also get the domains that such a line comes from.
    """

    def __init__(self, data: Microdata, request: Request, notices: Notices, relative_line: bool, stable: bool) -> None:
        if relative_line and data.excused:
            raise InputError(
                f"{data.excused} The row is outside --where or --if, but a relative line comes from all rows."
            )
        self.path, self.name, self.columns = data.path, data.name, data.columns
        self.groups = data.groups.values if data.groups else [()]
        self.overall = len(self.groups) if request.overall else None
        """The place of the sample that holds all the groups, if there is one."""
        self.line_groups = data.line_groups.values if data.line_groups else [()]
        self.subgroups = data.between.values if data.between else []
        self.codes = {label: code for codes in data.codes.values() for label, code in codes.items()}
        self._rows, self._origins = [copy.rows for copy in data.implicates], data.origins
        self._line_is_sample = {
            income: data.groups is None and data.line_groups is None and np.array_equal(chosen, data.reported[income])
            for income, chosen in data.chosen.items()
        }
        replication = Replication(data, request, notices) if data.replicates else None
        self.notes = [*data.notes, *(replication.notes if replication else ())]
        self.surveys = [self._survey(data, copy, replication, relative_line, stable) for copy in data.implicates]
        self.surveys[0].sole_variance = request.implicate_variance == "first"
        self.description = self._describe(data, request.replicate_method if replication else None)

    def subpop(self, income: str, group: int, subgroup: int | None = None) -> Subpopulation:
        return Subpopulation(column_key("income", income), group if subgroup is None else (group, subgroup))

    def line(self, spec: LineSpec, income: str) -> Line:
        if spec.column is not None:
            return ColumnLine(column_key("line", self.columns.line_column[spec.column]))
        if spec.basis is None:
            return FixedLine(spec.number)
        by = None if self.columns.line_by is None else LINE_GROUP
        return RelativeLine(spec.number, spec.basis, self._line_sources(income), by)

    def _line_sources(self, income: str) -> tuple[Subpopulation, ...]:
        if self._line_is_sample[income]:
            return (self.subpop(income, 0),)
        return tuple(
            Subpopulation(column_key("income", income), ("line", place)) for place in range(len(self.line_groups))
        )

    def has(self, subpop: Subpopulation) -> bool:
        return all(subpop in survey.domains and survey.domains[subpop].size for survey in self.surveys)

    def origins(self, rows: Array, implicate: int = 0) -> tuple[Array, Array | None]:
        """Rows of a survey as their file numbers them, from 1; and each one's file, if several were stacked."""
        kept, paths = self._rows[implicate], self._origins.paths
        files, own = self._origins.of(rows if isinstance(kept, slice) else kept[rows])
        return own + 1, np.array(paths, object)[files] if paths else None

    def _survey(
        self, data: Microdata, copy: Implicate, replication: Replication | None, relative_line: bool, stable: bool
    ) -> Survey:
        rows, clusters = copy.rows, copy.clusters
        columns = {
            column_key(role, name): values[rows]
            for role, named in (("income", data.incomes), ("line", data.lines), ("source", data.sources))
            for name, values in named.items()
        }
        if data.rank is not None:
            columns[RANK] = data.rank[rows]
            columns[RANK_AS_INCOME] = columns[RANK] if data.scale is None else columns[RANK] / data.scale[rows]
        if data.line_groups is not None:
            columns[LINE_GROUP] = data.line_groups.codes[rows]
        members = {subpop: inside for subpop, inside in self._members(data, rows, relative_line) if len(inside)}
        replicates = replication.weights(rows) if replication else None
        if clusters is None:
            return Survey(columns, data.weight[rows], members, replicates=replicates, stable=stable)
        lonely, psu, second, calibration = data.columns.lonely_psu, clusters.psu_of_row, None, None
        design = Design(clusters.sizes, clusters.fractions, lonely, declared=True, copies=clusters.copies)
        if (inner := clusters.second) is not None:
            taken = clusters.fractions[design.stratum_of_psu]
            second = SecondStage(Design(inner.sizes, inner.fractions, lonely, multipliers=taken), inner.psu_of_row)
        if (margins := data.margins) is not None:
            categories, amounts = ([column[rows] for column in some] for some in (margins.categories, margins.amounts))
            calibration = Calibration(
                margins.weight[rows], categories, amounts, [(design, psu), *filter(None, [second])]
            )
        copies = None if data.counts is None else data.counts[rows]
        return Survey(columns, data.weight[rows], members, design, psu, replicates, stable, copies, second, calibration)

    def _members(
        self, data: Microdata, rows: Array | slice, relative_line: bool
    ) -> Iterator[tuple[Subpopulation, Array]]:
        def split(inside: Array, grouping: Grouping | None) -> list[Array]:
            if grouping is None:
                return [inside]
            codes = grouping.codes[rows][inside]
            return split_by(inside[codes >= 0], codes[codes >= 0], len(grouping.values))

        for income in data.incomes:
            chosen = np.flatnonzero(data.chosen[income][rows])
            samples = split(chosen, data.groups)
            for group, inside in enumerate(samples if self.overall is None else [*samples, chosen]):
                yield self.subpop(income, group), inside
                for subgroup, within in enumerate(split(inside, data.between) if data.between else []):
                    yield self.subpop(income, group, subgroup), within
            if relative_line and not self._line_is_sample[income]:
                everyone = np.flatnonzero(data.reported[income][rows])
                yield from zip(self._line_sources(income), split(everyone, data.line_groups), strict=True)

    def _rows_used(self, income: str) -> int:
        subpops = [self.subpop(income, group) for group in range(len(self.groups))]
        return round(
            np.mean(
                [sum(one.domains[subpop].size for subpop in subpops if subpop in one.domains) for one in self.surveys]
            )
        )

    def _describe(self, data: Microdata, replicate_method: str | None) -> SurveyInput:
        design, columns = self.surveys[0].design, data.columns
        return SurveyInput(
            path=data.path,
            rows=data.rows,
            strata=len(design.sizes),
            psus=int(design.sampled.sum()),
            left_out=data.left_out,
            income=[*filter(None, columns.income)],
            weight=columns.weight,
            size=columns.size,
            equivalence=columns.equivalence,
            strata_column=" x ".join(columns.strata) or None,
            psu_column=" x ".join(columns.psu) or None,
            fpc_column=columns.fpc,
            where=list(columns.where),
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
            n=max(map(self._rows_used, columns.income)),
        )
