"""el-ci: empirical likelihood intervals."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.estimation.bootstrap.schemes import Seed
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.likelihood.calibration import Likelihood, OfContrast, OfSample, calibration_job
from ineqcli.estimation.statistics import Measured
from ineqcli.notices import Notices
from ineqcli.report import LikelihoodCurve, Report
from ineqcli.rows import EstimateRow, LikelihoodKeys
from ineqcli.settings.commands import ElCi
from ineqcli.study.asked.indicators import chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.methods import beyond_resampled_likelihood
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.resampling import check_equations, check_replicates, check_storage, chosen_seed
from ineqcli.study.asked.scales import SCALES, Scale
from ineqcli.study.estimating.estimates import file_estimates
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.estimating.pairs import why_dependent
from ineqcli.study.estimating.samples import Estimand, SurveySample
from ineqcli.study.estimating.study import Study
from ineqcli.study.remarks.findings import Findings

QRW_NOTE = "gini-qrw is gini plus a term of about 1/n, which improves coverage when n is small."


def likelihood_intervals(options: ElCi, request: Request, notices: Notices, run: Runner) -> Report:
    """A row for each sample and indicator; with a baseline, then one for each difference."""
    if len(request.across) > 1:
        raise InputError("el-ci compares two samples, so it takes --across once. For twice, use `ineqcli bootstrap`.")
    indicators = chosen_indicators(chosen_measures(request.measure), request, notices)
    check_equations(indicators)
    study = Study(request, indicators, notices, differences=False, stable=True)
    for pair in study.sample_pairs:
        _refuse_dependent(*pair)
    calibration, notes = _calibration(options, study)
    seed, draws = None, {}
    if calibration == "bootstrap":
        check_replicates(options.replicates, 1 - request.level, request.level)
        check_storage(options.replicates * len(study.estimands))
        draws = _calibration_draws(study, options.replicates, Seed(seed := chosen_seed(options.seed)), run)
    findings, curves = Findings(study), []
    for estimand, likelihood in _likelihoods(study, run).items():
        if draws and isinstance(likelihood, OfContrast):
            draws[estimand] = likelihood.replicates(*(draws[side] for side in estimand.sides))
        found = (
            likelihood.bootstrap(request.level, draws[estimand])
            if draws
            else likelihood.chi2(request.level, request.df)
        )
        row = findings.add(estimand, f"el-{calibration}", found, likelihood=LikelihoodKeys(**found.details))
        if 0 < row.upper - row.lower < math.inf:
            curves.append(LikelihoodCurve(row, partial(_statistic, likelihood, SCALES[estimand.contrast(request)])))
    findings.warn_of_heavy_tails()
    notes = [*_notes(findings.rows, options.replicates, seed), *notes]
    return findings.result("el-ci", notes, seed=seed, likelihoods=curves)


def _statistic(likelihood: Likelihood, scale: Scale, reported: Array) -> Array:
    return likelihood.profile.statistic(scale.estimated(reported))


def _refuse_dependent(sample: SurveySample, baseline: SurveySample) -> None:
    if reason := why_dependent(sample, baseline):
        raise InputError(
            f"el-ci gives differences of independent samples only, and {reason}. Use `ineqcli compare --interval "
            "robust` or `ineqcli bootstrap`."
        )


def _calibration(options: ElCi, study: Study) -> tuple[str, list[str]]:
    """With a note, if the default had to give way."""
    unfit = beyond_resampled_likelihood(study.request, [file.surveys[0] for file in study.files])
    if options.calibration == "chi2" or not unfit:
        return options.calibration, []
    if options.was_given("calibration"):
        raise InputError(f"--calibration bootstrap has no form for {unfit[0]}. Use --calibration chi2.")
    return "chi2", [f"The calibration is chi2, which draws nothing, as the bootstrap has no form for {unfit[0]}."]


def _own_statistics(study: Study, file: SurveyFile) -> dict[Estimand, Measured]:
    samples = (sample for sample in study.samples if sample.file is file)
    return {
        Estimand(one, None, indicator): study.statistic(one, indicator)
        for one in samples
        for indicator in study.indicators
    }


def _likelihoods(study: Study, run: Runner) -> dict[Estimand, Likelihood]:
    own: dict[Estimand, OfSample] = {}
    for file in study.files:
        statistics, survey = _own_statistics(study, file), file.surveys[0]
        is_plain = len(file.surveys) == 1 and not (survey.replicates or survey.second_stage or survey.calibration)
        usual = None if is_plain or not statistics else file_estimates(file, list(statistics.values()), run)
        for place, (estimand, statistic) in enumerate(statistics.items()):
            own[estimand] = OfSample(file.surveys, statistic, usual.single(place) if usual else None)
    found = dict[Estimand, Likelihood](own)
    for estimand in (estimand for estimand in study.estimands if estimand.baseline):
        sample, baseline = estimand.sides
        found[estimand] = OfContrast(own[sample], own[baseline], study.request.scale.relative)
    return found


def _calibration_draws(study: Study, replicates: int, seed: Seed, run: Runner) -> dict[Estimand, Array]:
    jobs = []
    estimands: list[Estimand] = []
    for place, file in enumerate(study.files):
        statistics = _own_statistics(study, file)
        jobs.append(calibration_job(file.surveys[0], list(statistics.values()), replicates, seed.child(place)))
        estimands += statistics
    return dict(zip(estimands, (column for blocks in run(jobs) for column in np.concatenate(blocks).T), strict=True))


def _notes(rows: list[EstimateRow], replicates: int, seed: int | None) -> list[str]:
    how = "a scaled chi-square" if seed is None else f"{replicates:,} bootstrap replicates, seed {seed}"
    notes = [f"Empirical likelihood, calibrated by {how}."]
    if len(rows) == 1 and (keys := rows[0].likelihood) and math.isfinite(keys.scale_factor):
        cutoff = f"{keys.cutoff:.4g}" if math.isfinite(keys.cutoff) else "infinite"
        infinite = "" if seed is None else f"; {keys.infinite_replicates:,} infinite replicates"
        notes.append(f"Cutoff for -2 log R {cutoff}; scale factor {keys.scale_factor:.4g}{infinite}.")
    if any(row.measure == "gini-qrw" for row in rows):
        notes.append(QRW_NOTE)
    return notes
