"""el-ci: empirical likelihood intervals."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.estimation.bootstrap.schemes import Seed
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.likelihood.calibration import Likelihood, calibration_job
from ineqcli.estimation.statistics import Measured
from ineqcli.notices import Notices
from ineqcli.report import LikelihoodCurve, Report
from ineqcli.rows import EstimateRow, LikelihoodKeys
from ineqcli.settings.commands import ElCi
from ineqcli.study.asked.caps import moving_options
from ineqcli.study.asked.design_options import refuse_for_resampling
from ineqcli.study.asked.indicators import chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.resampling import check_equations, check_replicates, check_storage, chosen_seed
from ineqcli.study.estimating.samples import Estimand
from ineqcli.study.estimating.study import Study
from ineqcli.study.remarks.findings import Findings

QRW_NOTE = "gini-qrw is gini plus a term of about 1/n, which improves coverage when n is small."


def likelihood_intervals(options: ElCi, request: Request, notices: Notices, run: Runner) -> Report:
    """A row for each sample and indicator."""
    calibration, replicates = options.calibration, options.replicates
    refuse_for_resampling(request, "el-ci")
    if request.baseline is not None or request.across:
        raise InputError(
            "el-ci gives an interval for each sample, and takes no --baseline or --across. For differences, use "
            "`ineqcli bootstrap`."
        )
    indicators = chosen_indicators(chosen_measures(request.measure), request, notices)
    check_equations(indicators)
    notes = []
    if calibration == "bootstrap" and (moving := moving_options(request)):
        reason = f"its resamples do not set the cut-offs of {moving[0]} again"
        if options.was_given("calibration"):
            raise InputError(f"--calibration bootstrap cannot be used here: {reason}. Use --calibration chi2.")
        calibration = "chi2"
        notes.append(f"The calibration is chi2. The bootstrap cannot be used here: {reason}.")
    resampled = calibration == "bootstrap"
    if resampled:
        check_replicates(replicates, 1 - request.level, request.level)
    study = Study(request, indicators, notices, differences=False, stable=True)
    if resampled:
        check_storage(replicates * len(study.estimands))
    seed = chosen_seed(options.seed) if resampled else None
    draws = {} if seed is None else _calibration_draws(study, replicates, Seed(seed), run)

    findings = Findings(study)
    curves = []
    for sample in study.samples:
        for indicator in indicators:
            estimand, likelihood = (
                Estimand(sample, None, indicator),
                Likelihood(sample.file.surveys[0], study.statistic(sample, indicator)),
            )
            found = (
                likelihood.bootstrap(request.level, draws[estimand])
                if resampled
                else likelihood.chi2(request.level, request.df)
            )
            row = findings.add(estimand, f"el-{calibration}", found, likelihood=LikelihoodKeys(**found.details))
            if 0 < row.upper - row.lower < math.inf:
                curves.append(LikelihoodCurve(row, likelihood.profile.statistic))
    findings.warn_of_heavy_tails()
    return findings.result("el-ci", [*_notes(findings.rows, replicates, seed), *notes], seed=seed, likelihoods=curves)


def _calibration_draws(study: Study, replicates: int, seed: Seed, run: Runner) -> dict[Estimand, Array]:
    jobs = []
    estimands: list[Estimand] = []
    for place, file in enumerate(study.files):
        statistics = study.statistics(file, study.indicators)
        own = cast(list[Measured], list(statistics.values()))  # With no baseline, none is a difference.
        jobs.append(calibration_job(file.surveys[0], own, replicates, seed.child(place)))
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
