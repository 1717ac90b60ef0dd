"""bootstrap: intervals and tests from resamples."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ineqcli.errors import InputError
from ineqcli.estimation.bootstrap.evidence import Evidence, Resampling, gather_evidence
from ineqcli.estimation.bootstrap.methods import PLAIN, conclude, t_ratios
from ineqcli.estimation.bootstrap.plan import SCHEMES, Plan
from ineqcli.estimation.bootstrap.schemes import Seed
from ineqcli.estimation.jobs import Runner
from ineqcli.notices import Notices
from ineqcli.report import Replicates, Report, percent, sample_name
from ineqcli.rows import BootstrapKeys, EstimateRow
from ineqcli.settings.commands import Bootstrap
from ineqcli.settings.samples import Groups
from ineqcli.study.asked.across import with_change_shown
from ineqcli.study.asked.design_options import refuse_for_resampling, refuse_totals
from ineqcli.study.asked.indicators import Indicator, chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.resampling import (
    check_design,
    check_plan,
    check_sizes,
    chosen_plan,
    chosen_seed,
    refuse_subsamples,
    warn_of_lonely_psus,
)
from ineqcli.study.asked.scales import SCALES
from ineqcli.study.estimating.samples import Estimand
from ineqcli.study.estimating.study import Study
from ineqcli.study.remarks.findings import HEAVY_TAIL_REMEDY, Findings

MOST_NOTES = 6
NOT_WITH_A_TAIL = ("--overall", "--each", "--ntiles", "--top-code", "--bottom-code")


def bootstrap(options: Bootstrap, request: Request, notices: Notices, run: Runner) -> Report:
    """A row for each estimand and method. With no seed, a fresh one is drawn and reported."""
    plan = chosen_plan(options, options.method)
    refuse_for_resampling(request, "bootstrap")
    indicators = chosen_indicators(chosen_measures(request.measure), request, notices)
    check_plan(plan, request.level, len(indicators))
    _refuse_combinations(request, plan, indicators)
    if "small" in plan.schemes:
        refuse_totals(indicators, "a subsample", shares_too=False)
    study = Study(with_change_shown(request, indicators), indicators, notices, differences=True, stable=True)
    check_plan(plan, request.level, len(study.estimands))
    seed = chosen_seed(options.seed)
    evidence = _evidence(study, plan, Seed(seed), run)

    findings = Findings(study)
    replicates: list[Replicates] = []
    for estimand, one in evidence.items():
        for method in plan.methods:
            found = conclude(one, method, plan, request.level, request.df)
            row = findings.add(estimand, method, found, bootstrap=BootstrapKeys(**found.details))
            replicates += _replicates(row, one)
    if any(method in PLAIN for method in plan.methods):
        warn_of_lonely_psus(study)
    findings.warn_of_heavy_tails(
        "No method fully makes up for that." if {"tail", "moon"} & set(plan.methods) else HEAVY_TAIL_REMEDY
    )
    return findings.result("bootstrap", _notes(findings.rows, plan, seed), seed=seed, replicates=replicates)


def _refuse_combinations(request: Request, plan: Plan, indicators: Sequence[Indicator]) -> None:
    refuse_subsamples(plan, request)
    unfit = [flag for flag in request.changed(Groups) if flag in NOT_WITH_A_TAIL]
    unfit += [f"--line {one.line.typed}" for one in indicators if one.line and (one.line.source or one.line.anchor)]
    if "tail" in plan.methods and unfit:
        raise InputError(
            f"--method tail fits each sample a tail of its own, so it cannot take {unfit[0]}. Use --method t."
        )
    if "tail" in plan.methods and len(request.income) > 1:
        raise InputError(
            "--method tail cannot take two income columns of one file: their tails would be drawn apart, and the "
            "pairing lost. Use --method t, or one -y at a time."
        )


def _evidence(study: Study, plan: Plan, seed: Seed, run: Runner) -> dict[Estimand, Evidence]:
    resamplings = []
    estimands: list[Estimand] = []
    for place, file in enumerate(study.files):
        (survey,), statistics = file.surveys, study.statistics(file, study.indicators)
        check_design(plan, survey.design, file.name)
        resamplings.append(Resampling(survey, list(statistics.values()), plan, seed.child(place)))
        check_sizes(plan, resamplings[-1].smallest, file.name)
        estimands += statistics
    found = [one for of_file in gather_evidence(resamplings, run) for one in of_file]
    return study.across_files(dict(zip(estimands, found, strict=True)))


def _replicates(row: EstimateRow, evidence: Evidence) -> Iterator[Replicates]:
    scale = SCALES[row.contrast or "difference"]
    for scheme in SCHEMES[row.method]:
        draws = evidence.draws[scheme]
        if row.method in PLAIN:
            yield Replicates(row, scheme, scale.reported(draws.values))
        else:
            yield Replicates(
                row, scheme, scale.reported(draws.values), scale.unit * np.sqrt(draws.variances), t_ratios(draws)
            )


def _settings(row: EstimateRow) -> Iterator[str]:
    """What a method chose for itself. A difference has no setting of its own, so its figures are NaN."""
    name, keys = sample_name(row), row.bootstrap
    assert keys is not None
    if keys.subsample and math.isfinite(keys.subsample):
        yield f"Subsamples of {name} have m = {keys.subsample:,} rows."
    if keys.hill_index and math.isfinite(keys.hill_index):
        yield f"Tail of {name}: Hill index {keys.hill_index:.2f} from k = {keys.tail_k:,}; h = {keys.tail_h:g}."
    if keys.calibrated_level:
        yield f"Calibrated level for {row.measure} of {name}: {percent(round(keys.calibrated_level, 4))}."


def _notes(rows: list[EstimateRow], plan: Plan, seed: int) -> list[str]:
    method = f"Method {plan.methods[0]}, " if len(plan.methods) == 1 else ""
    inner = f" with {plan.inner:,} inner ones each" if "iterated" in plan.methods else ""
    chosen = list(dict.fromkeys(sentence for row in rows for sentence in _settings(row)))
    more = ["The JSON result has the rest of these settings."] if len(chosen) > MOST_NOTES else []
    if inner and any(not math.isnan(row.p_value) for row in rows):
        more.append(
            f"P-values of iterated cannot fall much under {2 / plan.inner:.2g}; raise --inner for smaller ones."
        )
    return [f"{method}{plan.replicates:,} replicates{inner}, seed {seed}.", *chosen[:MOST_NOTES], *more]
