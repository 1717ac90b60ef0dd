"""The table of --save-influence: a line for each row, and a column for each sample's estimate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.estimation.row_influence import influence_values
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.estimating.samples import SurveySample
from ineqcli.study.estimating.study import Study

InfluenceTable = Mapping[str, Array]


def influence_table(study: Study) -> InfluenceTable:
    rows = sum(len(survey.weight) for file in study.files for survey in file.surveys)
    _check_size(rows * len(study.samples) * len(study.indicators))
    return stacked([_of_survey(study, file, place) for file in study.files for place in range(len(file.surveys))])


def _check_size(cells: int) -> None:
    if cells > limits.INFLUENCE_CELLS:
        raise InputError(
            f"--save-influence would write over the limit of {limits.INFLUENCE_CELLS:,} values. Ask for fewer "
            "groups, files or measures."
        )


def _name(study: Study, sample: SurveySample, indicator: Indicator) -> str:
    name = indicator.measure.name + (f" at {indicator.line.typed}" if indicator.line else "")
    return name if len(study.samples) == 1 and not study.batch else f"{name} of {sample.label}"


def _of_survey(study: Study, file: SurveyFile, implicate: int) -> InfluenceTable:
    survey = file.surveys[implicate]
    values = {
        _name(study, sample, indicator): influence_values(survey, study.statistic(sample, indicator))
        for sample in study.samples
        if sample.file is file
        for indicator in study.indicators
    }
    rows = np.flatnonzero(
        np.logical_or.reduce([np.zeros(len(survey.weight)), *(~np.isnan(one) for one in values.values())])
    )
    numbers, files = file.origins(rows, implicate)
    if files is None and (len(study.files) > 1 or study.batch):
        files = np.full(len(rows), file.path, object)
    named = {} if files is None else {"file": files}
    return {**named, "row": numbers, "weight": survey.weight[rows], **{name: one[rows] for name, one in values.items()}}


def stacked(tables: Sequence[InfluenceTable]) -> InfluenceTable:
    names = dict.fromkeys(name for table in tables for name in table)
    _check_size(sum(len(table["row"]) for table in tables) * (len(names) - 3))
    return {
        name: np.concatenate([table[name] if name in table else np.full(len(table["row"]), np.nan) for table in tables])
        for name in names
    }
