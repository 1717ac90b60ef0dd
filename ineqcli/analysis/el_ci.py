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
from ineqcli.result import LikelihoodCurve, Result
from ineqcli.rows import EstimateRow, LikelihoodKeys
from ineqcli.study.design_options import refuse_for_resampling
from ineqcli.study.findings import Findings
from ineqcli.study.items import chosen_items
from ineqcli.study.measure_names import chosen_measures
from ineqcli.study.request import Request
from ineqcli.study.resampling import check_equations, check_replicates, check_storage, chosen_seed
from ineqcli.study.samples import Estimand
from ineqcli.study.study import Study

QRW_NOTE = "gini-qrw is gini plus a term of about 1/n, which improves coverage when n is small."


def likelihood_intervals(
    request: Request, calibration: str, replicates: int, seed: int | None, notices: Notices, run: Runner
) -> Result:
    """A row for each sample and item. `calibration` is chi2, or bootstrap with `replicates` resamples."""
    refuse_for_resampling(request, "el-ci")
    if request.baseline is not None:
        raise InputError(
            "el-ci gives an interval for each sample, and no differences. For those, use `ineqcli bootstrap`."
        )
    items = chosen_items(chosen_measures(request.measure), request, notices)
    check_equations(items)
    resampled = calibration == "bootstrap"
    if resampled:
        check_replicates(replicates, 1 - request.level, request.level)
    study = Study(request, items, notices, differences=False, stable=True)
    if resampled:
        check_storage(replicates * len(study.estimands))
    seed = chosen_seed(seed) if resampled else None
    draws = {} if seed is None else _calibration_draws(study, replicates, Seed(seed), run)

    findings = Findings(study)
    curves = []
    for sample in study.samples:
        for item in items:
            estimand, likelihood = (
                Estimand(sample, None, item),
                Likelihood(sample.file.surveys[0], study.statistic(sample, item)),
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
    return findings.result("el-ci", _notes(findings.rows, replicates, seed), seed=seed, likelihoods=curves)


def _calibration_draws(study: Study, replicates: int, seed: Seed, run: Runner) -> dict[Estimand, Array]:
    jobs = []
    estimands: list[Estimand] = []
    for place, file in enumerate(study.files):
        statistics = study.statistics(file, study.items)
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
