"""lorenz-test: each sample's curve and each pair's difference, with their covariances."""

from __future__ import annotations

from ineqcli.analysis.lorenz_test.conclusions import Contrast, JointAnalysis
from ineqcli.analysis.lorenz_test.grid import CurveSettings, beach_contrasts, chosen_points, curve_point
from ineqcli.analysis.lorenz_test.published import from_tables
from ineqcli.errors import InputError, counted
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.lorenz.beach import GroupedCurve
from ineqcli.estimation.lorenz.curves import Curve, curve_estimates
from ineqcli.estimation.variance import Estimates, pool_implicates
from ineqcli.notices import Notices
from ineqcli.result import Result
from ineqcli.study.estimates import file_estimates, method_name
from ineqcli.study.findings import Findings
from ineqcli.study.items import chosen_items
from ineqcli.study.measure_names import chosen_measures
from ineqcli.study.request import Request
from ineqcli.study.samples import Estimand, Sample, SurveySample
from ineqcli.study.study import Study

BEACH_WARNING = (
    "Beach's (1979) covariance gives standard errors two to three times too large, and treats all rows and samples as "
    "independent and unweighted. Use it to reproduce his results, or where only a table is to be had."
)


def lorenz_test(request: Request, settings: CurveSettings, notices: Notices, run: Runner) -> Result:
    """A row for each point of each sample's curve and of each difference, and their joint tests."""
    beach = settings.table or settings.covariance == "beach1979"
    if settings.grid is not None and settings.at is not None:
        raise InputError("--grid and --at both choose the points. Give one of them.")
    if request.measure and (beach or settings.grid or settings.at or settings.curve):
        raise InputError(
            "-m tests measures instead of a curve. Leave out --grid, --at, --curve, --table and --covariance."
        )
    if beach and settings.curve == "generalized":
        raise InputError(
            "Beach's covariance says nothing of the mean, so it has no generalized curve. Use --curve lorenz."
        )
    if beach:
        notices.add("beach1979", "--table" if settings.table else "--covariance beach1979", BEACH_WARNING)
    return (
        from_tables(request, settings, notices) if settings.table else _from_microdata(request, settings, notices, run)
    )


def _from_microdata(request: Request, settings: CurveSettings, notices: Notices, run: Runner) -> Result:
    curve = None if request.measure else Curve(settings.curve or "lorenz", chosen_points(settings))
    items = chosen_items(curve.measures if curve else chosen_measures(request.measure), request, notices)
    study = Study(request, items, notices, differences=True)
    grouped: dict[Sample, GroupedCurve] = {sample: _grouped(sample, curve) for sample in study.samples} if curve else {}
    if curve and settings.covariance == "beach1979":
        method, contrasts = "beach1979", beach_contrasts(curve, grouped, list(study.pairs))
    else:
        method, contrasts = method_name(request), _design_contrasts(study, curve, run)
    joint = JointAnalysis(request, curve, settings.band, settings.against, contrasts, notices)
    findings = Findings(study)
    for contrast in contrasts:
        for place, inference in enumerate(joint.inferences(contrast)):
            estimand = Estimand(contrast.sample, contrast.baseline, items[place])
            findings.add_tested(
                estimand,
                method,
                inference,
                joint.null(contrast, place),
                critical_value=joint.critical_value(contrast),
                point=curve_point(curve, place, grouped[contrast.sample], contrast.baseline is None) if curve else None,
            )
    findings.warn_of_heavy_tails()
    return findings.result("lorenz-test", joint.notes(), tests=joint.tests, curve=curve.kind if curve else None)


def _grouped(sample: SurveySample, curve: Curve) -> GroupedCurve:
    if sample.size <= len(curve.points):
        raise InputError(
            f"{sample.label}: has {counted(sample.size, 'row')}, too few for "
            f"{counted(len(curve.points) + 1, 'group')}. Use a coarser --grid, or merge small groups."
        )
    return GroupedCurve.of_domain(sample.file.surveys, sample.part, curve.points, sample.size)


def _design_contrasts(study: Study, curve: Curve | None, run: Runner) -> list[Contrast]:
    found: dict[tuple[Sample, Sample | None], Estimates] = {}
    count = len(study.items)
    for file in study.files:
        samples = [sample for sample in study.samples if sample.file is file]
        pairs = [(sample, base) for sample, base in study.pairs if sample.file is file and base.file is file]
        keys = [*((sample, None) for sample in samples), *pairs]
        if curve is not None and study.request.replicate_method is None:
            parts = [sample.part for sample in samples], [(sample.part, base.part) for sample, base in pairs]
            by_implicate = [curve_estimates(survey, curve, *parts) for survey in file.surveys]
            found.update(zip(keys, map(pool_implicates, zip(*by_implicate, strict=True)), strict=True))
            continue
        statistics = list(study.statistics(file, study.items).values())
        for place, key in enumerate(keys):
            found[key] = file_estimates(file, statistics[place * count : (place + 1) * count], run, joint=True)
    return [
        Contrast(
            sample,
            base,
            found.get((sample, base)) or found[sample, None].minus_independent(found[base or sample, None]),
        )
        for sample, base in study.contrasts
    ]
