"""diagnose: how heavy the tail is, which rows matter most, and which method to trust."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ineqcli.analysis.diagnose.advice import advise
from ineqcli.analysis.indices import infer, study_moments
from ineqcli.errors import InputError
from ineqcli.estimation.influential import most_influential, without_design
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.tail import default_k, hill_curve, is_top_coded
from ineqcli.notices import Notices
from ineqcli.result import Result, row_of
from ineqcli.study.findings import Findings
from ineqcli.study.items import chosen_items, chosen_measures
from ineqcli.study.request import Request
from ineqcli.study.samples import SurveySample, Target
from ineqcli.study.study import Study, refuse_replicates

CURVE_POINTS = 40


def diagnose(request: Request, top: int, tail_k: int | None, notices: Notices, run: Runner) -> Result:
    refuse_replicates(request, "diagnose")
    if request.baseline is not None:
        raise InputError("diagnose looks at each sample alone. For differences, use `ineqcli compare`.")
    items = chosen_items(chosen_measures(request.measure), request, notices)
    study = Study(request, items, notices, differences=False)
    moments, findings = study_moments(study, run), Findings(study)
    plain = {file: without_design(file.surveys[0]) for file in study.files}
    tails, curves, influential, notes = [], [], [], []
    for sample in study.samples:
        tail, curve = _tail(sample, tail_k)
        survey = plain[sample.file]
        for item in items:
            target = Target(sample, None, item)
            inference, leverage_se = infer(moments[target], 0, request), math.nan
            if not math.isnan(inference.value):
                found = most_influential(survey, study.statistic(sample, item), top)
                leverage_se = inference.se * found.leverage_ratio
                influential += [
                    row_of(
                        sample=sample.label,
                        measure=item.measure.name,
                        line=item.line and item.line.typed,
                        row=sample.file.row_number(row),
                        value=survey.columns[sample.part.income][row],
                        weight=survey.weight[row],
                        change=change,
                        change_in_se=change / inference.se if inference.se else None,
                    )
                    for row, change in zip(found.rows, found.changes, strict=True)
                ]
            findings.add(
                target, "linearized", replace(inference, details={**inference.details, "leverage_se": leverage_se})
            )
        method, sentence = advise(sample, items)
        tails.append({**tail, "recommended": method, "advice": sentence})
        curves += curve
        notes.append(f"{sample.label}: {sentence}" if len(study.samples) > 1 else sentence)
    return findings.result("diagnose", notes, {"tails": tails, "hill_curve": curves, "influential": influential})


def _tail(sample: SurveySample, k: int | None) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    domain = sample.domain
    if k is not None and k > domain.size:
        raise InputError(f"{sample.label}: --tail-k {k:,} is more than its {domain.size:,} rows. Lower it.")
    k = min(k or default_k(domain.size), domain.size)
    most = max(k, min(10 * k, domain.size // 2))
    curve = hill_curve(domain, most)
    steps = sorted({k, *np.geomspace(min(5, k), most, CURVE_POINTS).round().astype(int).tolist()})
    rows = {
        step: row_of(sample=sample.label, k=step, hill_index=curve[step - 1], hill_se=curve[step - 1] / math.sqrt(step))
        for step in steps
    }
    return {**rows[k], "top_coded": is_top_coded(domain)}, list(rows.values())
