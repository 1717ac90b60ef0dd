"""What a reader must know of figures from grouped data."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ineqcli.errors import listing
from ineqcli.estimation.grouped.survey import RebuiltSurvey
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.study.estimating.samples import SurveySample
from ineqcli.study.estimating.study import Study


def rebuilt_survey(sample: SurveySample) -> RebuiltSurvey:
    (survey,) = sample.file.surveys
    assert isinstance(survey, RebuiltSurvey)
    return survey


def open_shares(study: Study) -> dict[str, float]:
    """Each sample's share of income in the top group, by its label. Warns of the measures that rest on that."""
    found, group = {}, "top group" if study.request.table else "open bracket"
    for sample in study.samples:
        if (survey := rebuilt_survey(sample)).is_faulty(sample.subpop):
            found[sample.label] = math.nan
            continue
        people, found[sample.label] = survey.in_the_top_group(sample.subpop)
        income, edge = found[sample.label] * (not study.request.table), _edge(sample, people)
        resting = [
            one.measure.name
            for one in study.indicators
            if _rests_on_it(one.measure, people, income) or one.line and not one.line.basis and one.line.number > edge
        ]
        if resting:
            text = (
                f"{listing(list(dict.fromkeys(resting)), 3)} rests on incomes within the {group}, which the data do "
                "not give. Go by the robust limits, or choose a measure such as p90p10 or the median."
            )
            study.notices.add("open-bracket", sample.label, text)
        if sample.domain.incomes.y[np.argmax(sample.domain.weight > 0)] < 0:
            text = "some rebuilt incomes are negative, so a Gini can exceed 1 and a poverty gap 100%."
            study.notices.add("negative-income", sample.label, text)
    return found


def _edge(sample: SurveySample, people: float) -> float:
    top = rebuilt_survey(sample).grid.is_top[sample.domain.rows] & (sample.domain.weight > 0)
    return float(sample.domain.incomes.y[top.argmax()]) if people else math.inf


def _rests_on_it(measure: Measure, people: float, income: float) -> bool:
    inside = any(rank > 1 - people + 1e-9 for rank in measure.cuts)
    has_power = measure.highest_power >= 2 or measure.highest_power >= 1 and income > 0.5
    return people > 0 and (inside or has_power and measure.family_name not in ("mean", "total"))


def grouped_notes(study: Study) -> Iterator[str]:
    request = study.request
    if not any(file.is_sampled for file in study.files):
        yield "The table is taken as a whole population's, so there are no standard errors or tests. n counts its rows."
    elif request.table:
        yield "Errors assume a simple random sample of n, so they are too small for a survey with clusters or weights."
    elif not request.counts:
        yield "Each row is taken as one respondent."
    pools = (
        request.overall
        or request.each
        or request.ntiles
        or any(one.line and one.line.basis for one in study.indicators)
    )
    is_pooled = pools and (request.by or request.each) or request.bracket_columns and not (request.by or request.wave)
    if is_pooled and any(file.lacks_populations for file in study.files):
        text = "they are pooled as if of equal size. Name a column of people with -w."
        study.notices.add("pooled-line", "The tables of shares", text)
