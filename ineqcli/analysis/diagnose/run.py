"""diagnose: how heavy the tail is, which rows matter most, and which method to trust."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ineqcli.analysis.diagnose.advice import advise
from ineqcli.errors import InputError, listing
from ineqcli.estimation.influential import Influence, most_influential, without_design
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.tail import default_k, hill_curve, hill_se, is_top_coded
from ineqcli.notices import Notices
from ineqcli.report import Report
from ineqcli.rows import HillRow, InfluentialRow, TailRow
from ineqcli.settings.commands import Diagnose
from ineqcli.study.asked.caps import moving_options
from ineqcli.study.asked.indicators import Indicator, chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.batch import Work, digested
from ineqcli.study.estimating.estimates import infer, study_estimates
from ineqcli.study.estimating.intervals import Intervals, check_interval, interval_notes
from ineqcli.study.estimating.samples import Estimand, SurveySample
from ineqcli.study.estimating.study import Study

CURVE_POINTS = 40


def diagnose(options: Diagnose, request: Request, notices: Notices, run: Runner) -> Report:
    """For each sample: its estimates, Hill's index, and its most influential rows."""
    if request.counts:
        raise InputError("diagnose leaves out single rows, so it cannot use --counts. Use `ineqcli index`.")
    if request.baseline is not None or request.across:
        raise InputError(
            "diagnose looks at each sample alone, with no --baseline or --across. For differences, use `ineqcli "
            "compare`."
        )
    indicators = chosen_indicators(chosen_measures(request.measure), request, notices)
    check_interval(request.interval, indicators)
    work = Work(request, indicators, partial(_add_rows, options.tail_k, options.top), False, warns_of_intervals=False)
    builder, _ = digested(work, notices, run)
    tails = builder.tables["tails"]
    notes = [f"{one.hill.sample}: {one.advice}" if len(tails) > 1 else one.advice for one in tails]
    if moving := moving_options(request):
        notes.append(f"The change without a row keeps the cut-offs of {listing(moving)} where they are.")
    if request.implicate:
        notes.append("The tail and the influential rows are those of the first implicate.")
    return builder.result("diagnose", [*notes, *interval_notes(request)])


def _add_rows(tail_k: int | None, top: int, study: Study, intervals: Intervals, run: Runner) -> None:
    estimates = study_estimates(study, intervals.levels, run)
    plain = {file: without_design(file.surveys[0]) for file in study.files}
    tables = intervals.builder.tables = {"tails": [], "hill_curve": [], "influential": []}
    for sample in study.samples:
        hill, curve = _hill_rows(sample, tail_k)
        for indicator in study.indicators:
            estimand = Estimand(sample, None, indicator)
            inference, leverage_se = infer(estimates[estimand].usual, 0, study.request), math.nan
            if not math.isnan(inference.value):
                found = most_influential(plain[sample.file], study.statistic(sample, indicator), top)
                leverage_se = inference.se * found.leverage_ratio
                tables["influential"] += _influential_rows(sample, indicator, found, inference.se)
            intervals.add(estimand, estimates[estimand], leverage_se=leverage_se)
        advice = advise(sample, study.indicators)
        tables["tails"].append(TailRow(hill, is_top_coded(sample.domain), advice.bootstrap, advice.text))
        tables["hill_curve"] += curve


def _influential_rows(sample: SurveySample, indicator: Indicator, found: Influence, se: float) -> list[InfluentialRow]:
    survey, (numbers, files) = sample.file.surveys[0], sample.file.origins(found.rows)
    return [
        InfluentialRow(
            sample=sample.label,
            measure=indicator.measure.name,
            line=indicator.typed_line,
            row=int(numbers[place]),
            file=None if files is None else files[place],
            value=survey.columns[sample.subpop.income][row],
            weight=survey.weight[row],
            change=change,
            change_in_se=change / se if se else math.nan,
        )
        for place, (row, change) in enumerate(zip(found.rows, found.changes, strict=True))
    ]


def _hill_rows(sample: SurveySample, k: int | None) -> tuple[HillRow, list[HillRow]]:
    """Hill's estimate at k, and at steps around it."""
    domain = sample.domain
    if k is not None and k > domain.size:
        raise InputError(f"{sample.label}: --tail-k {k:,} is more than its {domain.size:,} rows. Lower it.")
    k = min(k or default_k(domain.size), domain.size)
    most = max(k, min(10 * k, domain.size // 2))
    curve = hill_curve(domain, most)
    steps = sorted({k, *np.geomspace(min(5, k), most, CURVE_POINTS).round().astype(int).tolist()})
    rows = {step: HillRow(sample.label, step, curve[step - 1], hill_se(curve[step - 1], step)) for step in steps}
    return rows[k], list(rows.values())
