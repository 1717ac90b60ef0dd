"""The samples of some files, in order, with their labels."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ineqcli.errors import InputError
from ineqcli.estimation.survey import Subpopulation
from ineqcli.notices import Notices
from ineqcli.study.asked.across import FILES, INCOMES, series_column
from ineqcli.study.asked.naming import sample_label, varying_pieces
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.cells import OVERALL, Cell, label_parts
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.estimating.samples import Position, SurveySample


def samples_of(
    stems: Mapping[SurveyFile, str], request: Request, notices: Notices, batch: Sequence[bool] | None
) -> list[SurveySample]:
    """For one file of a `batch`, that says which parts of labels vary over all files."""
    keys = [
        (file, income, place) for file in stems for income in file.columns.income for place in range(len(file.cells))
    ]
    parts = [label_parts(file.cells[place], request, file.spellings) for file, _, place in keys]
    varying = varying_pieces([stems[key[0]] for key in keys], [key[1] for key in keys], parts, batch)
    along = series_column(request)
    beside = [varies and name != along for name, varies in zip((FILES, INCOMES, *request.wave), varying, strict=False)]
    beside += varying[len(beside) :]
    samples = []
    for (file, income, place), own in zip(keys, parts, strict=True):
        cell, subpop, stem = file.cells[place], file.subpop(income, place), stems[file]
        label = sample_label(stem, income, own, varying)
        if not file.has(subpop):
            # A group need not have people in every quantile group.
            if cell.ntiles is None or any(subpop in survey.domains for survey in file.surveys):
                scope = " in some implicates" if len(file.surveys) > 1 else ""
                notices.add("undefined", label, f"has no rows with an income{scope}, and is left out of the result.")
            continue
        typed_income = request.income[file.columns.income.index(income)] if request.income else ""
        position = Position(
            {FILES: stem, INCOMES: typed_income, **cell.values},
            own,
            sample_label(stem, income, own, beside),
            cell.breakdown,
            cell.group is None,
            _bounds(file, subpop, cell, request),
        )
        name = sample_label(stem, income, label_parts(cell, request, file.spellings, in_words=True), varying)
        group = {file.spellings[column]: value for column, value in cell.values.items()}
        size = file.size(subpop)
        samples.append(
            SurveySample(label, name, file.path, size, income, group, file, place, codes=file.codes, position=position)
        )
    if not samples:
        raise InputError("No sample has rows in every implicate. Loosen --where, or merge the groups of --by.")
    if request.overall and len({sample.label for sample in samples}) < len(samples):
        raise InputError(f"--overall adds a sample '{OVERALL}', and a group has that name. Rename it with --define.")
    return samples


def _bounds(file: SurveyFile, subpop: Subpopulation, cell: Cell, request: Request) -> tuple[float, float] | None:
    """Grouped data give no highest income."""
    bounds = file.bounds(subpop)
    if bounds and request.grouped_by and not request.top_code and request.ntiles in (cell.ntiles or ()):
        return bounds[0], math.inf
    return bounds
