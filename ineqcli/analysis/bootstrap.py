"""bootstrap: intervals and tests from resamples."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ineqcli.errors import InputError
from ineqcli.estimation.bootstrap.evidence import Evidence, Resampling, ShippedDraws, gather_evidence, pooled
from ineqcli.estimation.bootstrap.methods import PLAIN, conclude, t_ratios
from ineqcli.estimation.bootstrap.plan import SCHEMES, Plan
from ineqcli.estimation.bootstrap.schemes import Seed
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.jobs import Runner, block_count
from ineqcli.notices import Notices
from ineqcli.report import Replicates, Report, percent, sample_name
from ineqcli.rows import BootstrapKeys, EstimateRow
from ineqcli.settings.commands import Bootstrap
from ineqcli.settings.samples import Groups
from ineqcli.study.asked.across import with_change_shown
from ineqcli.study.asked.design_options import refuse_totals
from ineqcli.study.asked.indicators import Indicator, chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.methods import fitting_methods, refuse_undrawable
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
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.estimating.samples import Estimand, SurveySample
from ineqcli.study.estimating.study import Study
from ineqcli.study.remarks.findings import HEAVY_TAIL_REMEDY, Findings

MOST_NOTES = 6
IMPLICATES = 4
"""Their place in a file's seeds, after those of the schemes."""

SHIPPED = "The replicate weights are the draws, so -B changes nothing."
NOT_WITH_A_TAIL = ("--overall", "--each", "--ntiles", "--top-code", "--bottom-code")


def bootstrap(options: Bootstrap, request: Request, notices: Notices, run: Runner) -> Report:
    """A row for each estimand and method. With no seed, a fresh one is drawn and reported."""
    plan = chosen_plan(options, options.method)
    indicators = chosen_indicators(chosen_measures(request.measure), request, notices)
    check_plan(plan, request.level, len(indicators))
    _refuse_combinations(request, plan, indicators)
    if "small" in plan.schemes:
        refuse_totals(indicators, "a subsample", shares_too=False)
    check = partial(_check_file, request, plan)
    study = Study(
        with_change_shown(request, indicators), indicators, notices, differences=True, stable=True, check=check
    )
    surveys = [file.surveys[0] for file in study.files]
    methods, notes = fitting_methods(plan.methods, options.was_given("method"), request, surveys)
    plan = chosen_plan(options, methods)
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
    if request.implicate:
        notes.append("The draws of all implicates are pooled, and spread as far as Rubin's rules say.")
    is_shipped = all(survey.replicates for survey in surveys)
    notes = [SHIPPED, *notes] if is_shipped else [*_notes(findings.rows, plan, seed), *notes]
    return findings.result("bootstrap", notes, seed=seed, replicates=replicates)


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


def _check_file(request: Request, plan: Plan, file: SurveyFile, samples: Sequence[SurveySample]) -> None:
    survey = file.surveys[0]
    refuse_undrawable(request, survey, file.name)
    if survey.replicates is None:
        check_design(plan, survey.design, file.name)
        if samples and len(file.surveys) == 1:
            check_sizes(plan, min(survey.domains[sample.subpop].size for sample in samples), file.name)


def _evidence(study: Study, plan: Plan, seed: Seed, run: Runner) -> dict[Estimand, Evidence]:
    statistics = [study.statistics(file, study.indicators) for file in study.files]
    seeds = [seed.child(place) for place in range(len(study.files))]
    each = [_resamplings(*one, plan) for one in zip(study.files, statistics, seeds, strict=True)]
    gathered, found = iter(gather_evidence([one for of_file in each for one in of_file], run)), {}
    for file, own, its_seed in zip(study.files, statistics, seeds, strict=True):
        implicates, first = [next(gathered) for _ in file.surveys], file.surveys[0]
        count = len(first.replicates.columns) if first.replicates else block_count(plan.replicates, len(implicates))
        # Shuffled, or else two files' implicates would be paired.
        order = its_seed.child(IMPLICATES).generator().permutation(count * len(implicates))
        order = order if first.replicates else order[: plan.replicates]
        for estimand, *evidence in zip(own, *implicates, strict=True):
            found[estimand] = pooled(evidence, order, first.sole_variance) if len(evidence) > 1 else evidence[0]
    return study.across_files(found)


def _resamplings(
    file: SurveyFile, statistics: Mapping[Estimand, Statistic], seed: Seed, plan: Plan
) -> list[Resampling | ShippedDraws]:
    """One for each implicate. Together they make the replicates that were asked for."""
    own, first = list(statistics.values()), file.surveys[0]
    if first.replicates is not None:
        return [ShippedDraws(survey, own) for survey in file.surveys]
    if len(file.surveys) == 1:
        return [Resampling(first, own, plan, seed)]
    share = replace(plan, replicates=block_count(plan.replicates, len(file.surveys)))
    return [Resampling(survey, own, share, seed.child(IMPLICATES, place)) for place, survey in enumerate(file.surveys)]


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
