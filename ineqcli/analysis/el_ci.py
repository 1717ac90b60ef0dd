"""el-ci: empirical likelihood intervals."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.estimation.bootstrap.schemes import Seed
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.likelihood.calibration import Likelihood, calibration_job
from ineqcli.estimation.likelihood.equations import RANK_WEIGHTS
from ineqcli.estimation.statistics import Measured
from ineqcli.notices import Notices
from ineqcli.result import Result, Row
from ineqcli.study.findings import Findings
from ineqcli.study.items import Item, chosen_items, chosen_measures
from ineqcli.study.request import Request
from ineqcli.study.resampling import check_replicates, check_storage, chosen_seed
from ineqcli.study.samples import Target
from ineqcli.study.study import Study, refuse_replicates

QRW_NOTE = "gini-qrw is gini plus a term of about 1/n, which improves coverage when n is small."


def check_equations(items: Sequence[Item]) -> None:
    for item in items:
        name, relative = item.measure.family_name, bool(item.line and item.line.basis)
        if name not in RANK_WEIGHTS and (name != "fgt" or relative):
            raise InputError(
                f"Empirical likelihood has no estimating equation for {item.measure.name}"
                f"{' at a relative line' if name == 'fgt' else ''}. It takes {', '.join(RANK_WEIGHTS)}, and fgt at a "
                "fixed line. For the rest, use `ineqcli bootstrap`."
            )


def likelihood_intervals(
    request: Request, calibration: str, replicates: int, seed: int | None, notices: Notices, run: Runner
) -> Result:
    refuse_replicates(request, "el-ci")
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
    check_storage(replicates * len(study.targets) * resampled)
    seed = chosen_seed(seed) if resampled else None
    draws = {} if seed is None else _calibration_draws(study, replicates, Seed(seed), run)

    findings = Findings(study)
    curves = []
    for sample in study.samples:
        for item in items:
            target, likelihood = (
                Target(sample, None, item),
                Likelihood(sample.file.surveys[0], study.statistic(sample, item)),
            )
            found = (
                likelihood.bootstrap(request.level, draws[target])
                if resampled
                else likelihood.chi2(request.level, request.df)
            )
            row = findings.add(target, f"el-{calibration}", found)
            for key in ("cutoff", "scale_factor", "infinite_replicates"):
                row.setdefault(key, None)
            if None not in (row["lower"], row["upper"]) and row["lower"] < row["upper"]:
                curves.append((row, partial(_curve, likelihood.profile.statistic, row)))
    findings.warn_of_heavy_tails()
    return findings.result("el-ci", _notes(findings.rows, replicates, seed), seed=seed, figure={"curves": curves})


def _calibration_draws(study: Study, replicates: int, seed: Seed, run: Runner) -> dict[Target, Array]:
    jobs = []
    targets: list[Target] = []
    for place, file in enumerate(study.files):
        statistics = study.statistics(file, study.items)
        own = cast(list[Measured], list(statistics.values()))  # With no baseline, none is a difference.
        jobs.append(calibration_job(file.surveys[0], own, replicates, seed.child(place)))
        targets += statistics
    return dict(zip(targets, (column for blocks in run(jobs) for column in np.concatenate(blocks).T), strict=True))


def _curve(statistic: Any, row: Row) -> tuple[Array, Array]:
    margin = 0.2 * (row["upper"] - row["lower"])
    values = np.linspace(row["lower"] - margin, row["upper"] + margin, 81)
    return values, statistic(values)


def _notes(rows: list[dict[str, Any]], replicates: int, seed: int | None) -> list[str]:
    how = "a scaled chi-square" if seed is None else f"{replicates:,} bootstrap replicates, seed {seed}"
    notes = [f"Empirical likelihood, calibrated by {how}."]
    if len(rows) == 1 and (row := rows[0])["scale_factor"] is not None:
        cutoff = "infinite" if row["cutoff"] is None else f"{row['cutoff']:.4g}"
        infinite = "" if seed is None else f"; {row['infinite_replicates']:,} infinite replicates"
        notes.append(f"Cutoff for -2 log R {cutoff}; scale factor {row['scale_factor']:.4g}{infinite}.")
    return notes + [QRW_NOTE] * any(row["measure"] == "gini-qrw" for row in rows)
