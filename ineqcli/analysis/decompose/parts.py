"""An index as the sum of parts, by group or by source of income."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError, quoted
from ineqcli.estimation.decomposition import (
    GINIS,
    Composite,
    by_group,
    by_source,
    decomposes_by_group,
    group_facts,
    share_of,
    source_facts,
)
from ineqcli.estimation.draw import Draw, Statistic
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.robust.estimates import estimate_robustly
from ineqcli.estimation.robust.unseen import Unseen
from ineqcli.estimation.survey import Subpopulation
from ineqcli.notices import Notices
from ineqcli.report import Report
from ineqcli.rows import Component, GroupFacts, SourceFacts
from ineqcli.study.asked.caps import chosen_caps
from ineqcli.study.asked.indicators import Indicator, chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.batch import Work, run_batch
from ineqcli.study.estimating.designs import column_key
from ineqcli.study.estimating.intervals import Intervals, check_interval
from ineqcli.study.estimating.samples import Estimand, SurveySample
from ineqcli.study.estimating.study import Study

FACTS = {"group": GroupFacts, "source": SourceFacts}
SUMMARIES = ("total", "within", "between", "overlap")


class Term(NamedTuple):
    """A row of the result. `rows` stand behind it."""

    name: str
    kind: str
    rows: int
    statistic: Statistic
    facts: Callable[[Draw], Array] | None = None


def decompose_parts(request: Request, notices: Notices, run: Runner) -> Report:
    """For each sample and indicator: the total, then its components by group or by source."""
    if (request.between is None) == (not request.source):
        raise InputError(
            "decompose needs either --between COL, for groups, --source COL for each source of income, or --change."
        )
    if request.baseline is not None or request.across:
        raise InputError(
            "decompose works on each sample alone, with no --baseline or --across. For differences, use --change or "
            "`ineqcli compare`."
        )
    if request.source and (caps := chosen_caps(request)):
        raise InputError(f"Under --{caps[0].side}-code the sources no longer add up to the income. Leave one out.")
    if len(request.source) > limits.SOURCES:
        raise InputError(
            f"{len(request.source):,} sources were named, and the limit is {limits.SOURCES}. Add some together."
        )
    measures = chosen_measures(request.measure or ["gini" if request.source else "theil"])
    for measure in measures:
        if request.source and measure.name not in GINIS:
            raise InputError(f"{measure.name} does not decompose by source. Use -m gini.")
        if not decomposes_by_group(measure):
            raise InputError(f"{measure.name} does not decompose by group. Use theil, mld, ge:A, gini, fgt:A or watts.")
    indicators = chosen_indicators(measures, request, notices)
    check_interval(request.interval, indicators)
    return run_batch(
        "decompose", Work(request, indicators, _add_rows, differences=False), notices, run, [_note(request, indicators)]
    )


def _add_rows(study: Study, intervals: Intervals, run: Runner) -> None:
    for sample in study.samples:
        for indicator in study.indicators:
            _add_components(study, intervals, sample, indicator, run)


def component_label(column: str | None, name: str, taken: Sequence[str] = SUMMARIES) -> str:
    return f"{column}={name}" if name in taken else name


def subgroups(sample: SurveySample) -> dict[str, Subpopulation]:
    """A sample's groups of --between, by name."""
    file = sample.file
    groups = {}
    for place, (name,) in enumerate(file.subgroups):
        subpop = file.subpop(sample.income, sample.place, place)
        present = [subpop in survey.domains for survey in file.surveys]
        if any(present) and not all(present):
            raise InputError(
                f"{file.name}: group {quoted(name)} has no rows in some implicates. Merge it with another."
            )
        if all(present):
            groups[name] = subpop
    return groups


def _components(study: Study, sample: SurveySample, indicator: Indicator) -> list[Term]:
    file, total = sample.file, study.statistic(sample, indicator)
    columns = file.columns
    found: list[Term] = [Term("total", "total", sample.size, total)]

    if columns.source:
        keys = [column_key("source", name) for name in columns.source]
        return found + [
            Term(component_label("source", name), "source", sample.size, part, partial(source_facts, total, key))
            for name, key, part in zip(columns.source, keys, by_source(total, keys), strict=True)
        ]
    groups = subgroups(sample)
    summaries, terms = by_group(total, list(groups.values()))
    found += [Term(name, name, sample.size, part) for name, part in summaries.items()]
    return found + [
        Term(
            component_label(columns.between, name),
            "group",
            file.surveys[0].domains[subpop].size,
            term,
            partial(group_facts, total, subpop),
        )
        for (name, subpop), term in zip(groups.items(), terms, strict=True)
    ]


def _add_components(
    study: Study, intervals: Intervals, sample: SurveySample, indicator: Indicator, run: Runner
) -> None:
    components, total = _components(study, sample, indicator), study.statistic(sample, indicator)
    statistics = [term.statistic for term in components]
    wholes = {one.group: sample.subpop for one in statistics if isinstance(one, Composite) and one.group}
    implicates = [Unseen(survey, wholes) for survey in sample.file.surveys]
    shares = [share_of(one, total) for one in statistics]
    seen: list[list[Array]] = []

    def note_facts(draw: Draw) -> None:
        seen.append([term.facts(draw) if term.facts else np.zeros(3) for term in components])

    estimates, found = estimate_robustly(implicates, statistics, intervals.levels, run, shares, note_facts)
    figures = np.mean(seen, axis=0).tolist()
    for place, (name, kind, size, *_) in enumerate(components):
        facts = FACTS[kind](*figures[place]) if kind in FACTS else None
        share = len(components) + place
        part = Component(name, kind, estimates.value[share], math.sqrt(estimates.variance[share]))
        intervals.add(
            Estimand(sample, None, indicator), found[place], is_part=kind != "total", n=size, part=part, facts=facts
        )


def _note(request: Request, indicators: list[Indicator]) -> str:
    if request.source:
        return "The sources add up to the total. A negative one narrows inequality."
    if all(indicator.line for indicator in indicators):
        return "Each group's row is its share of people times its own index. They add up to the total."
    return (
        "The groups add up to within; within and between (and, for the Gini, overlap) add up to the total. "
        "Where group means hardly differ, the interval for between is unreliable."
    )
