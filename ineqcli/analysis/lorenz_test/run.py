"""From the options of lorenz-test to its result, for microdata and for tables rebuilt as microdata."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ineqcli.analysis.lorenz_test import grouped, permutations, rebuilt
from ineqcli.analysis.lorenz_test.conclusions import JointAnalysis
from ineqcli.analysis.lorenz_test.contrasts import beach_contrasts, design_contrasts
from ineqcli.analysis.lorenz_test.doubts import warn_of_heaps, warn_of_size
from ineqcli.analysis.lorenz_test.grid import chosen_points, curve_point
from ineqcli.analysis.lorenz_test.published import at_points, from_tables, read_tables, shared_curve, table_inputs
from ineqcli.errors import InputError, counted, listing
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.lorenz.beach import GroupedCurve
from ineqcli.estimation.lorenz.curves import FROM_PARTIAL_MEANS, Curve
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.notices import Notices
from ineqcli.reading.stems import file_labels
from ineqcli.report import Report
from ineqcli.settings.commands import LorenzTest
from ineqcli.settings.inference import Reliability
from ineqcli.study.asked.caps import moving_options
from ineqcli.study.asked.design_options import refuse_totals
from ineqcli.study.asked.indicators import Indicator, chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.resampling import chosen_seed
from ineqcli.study.estimating.builder import ALTERNATIVES, INDEPENDENT
from ineqcli.study.estimating.estimates import method_name
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.estimating.samples import Estimand, Sample, SurveySample
from ineqcli.study.estimating.study import Study
from ineqcli.study.remarks.findings import Findings

BEACH_WARNING = (
    "Beach's (1979) covariance gives standard errors two to three times too large, and treats all rows and samples as "
    "independent and unweighted. Use it only to reproduce his results; for a table, pass --covariance rebuilt."
)


def lorenz_test(options: LorenzTest, request: Request, notices: Notices, run: Runner) -> Report:
    """A row for each point of each sample's curve and of each difference, and their joint tests."""
    is_published = options.table and grouped.is_whole_table(request, options)
    covariance = options.covariance or ("beach1979" if is_published else "rebuilt" if options.table else "influence")
    _check(request, options, covariance, is_published)
    permutations.check_options(request, options)
    if covariance == "beach1979":
        notices.add("beach1979", "--table" if options.table else "--covariance beach1979", BEACH_WARNING)
    if is_published:
        request = request.replace(table=False, percent_signs=False)
        return (
            _from_rebuilt(request, options, notices, run)
            if covariance == "rebuilt"
            else from_tables(request, options, notices)
        )
    curve = None if request.measure else Curve(options.curve or "lorenz", chosen_points(options))
    request = request.replace(skips_faulty_areas=False)
    indicators, check = _indicators(request, curve, notices), partial(_check_rows, curve)
    study = Study(request, indicators, notices, differences=True, stable=bool(options.permutations), check=check)
    curves: dict[Sample, GroupedCurve] = {}
    if curve and curve.kind in FROM_PARTIAL_MEANS:
        for sample in study.samples:
            curves[sample] = GroupedCurve.of_domain(sample.file.surveys, sample.subpop, curve.points, sample.size)
    result = _conclude(study, curve, curves, options, run)
    return grouped.with_interpolation(result, study, run) if request.grouped_by else result


def _check_rows(curve: Curve | None, file: SurveyFile, samples: Sequence[SurveySample]) -> None:
    for sample in samples:
        if curve and file.is_sampled and sample.size <= len(curve.points):
            raise InputError(
                f"{sample.label}: has {counted(sample.size, 'row')}, too few for "
                f"{counted(len(curve.points) + 1, 'group')}. Use a coarser --grid, or merge small groups."
            )


def _check(request: Request, options: LorenzTest, covariance: str, is_published: bool) -> None:
    if options.keep_going and is_published:
        raise InputError("Tables for Beach's method are read together. Leave out --keep-going.")
    if options.scheduler and not options.permutations:
        raise InputError("--scheduler runs the work of --permutations. Add that, or leave it out.")
    if options.grid is not None and options.at is not None:
        raise InputError("--grid and --at both choose the points. Give one of them.")
    if request.measure and (options.grid or options.at or options.curve):
        raise InputError("-m tests measures instead of a curve. Leave out --grid, --at and --curve.")
    if covariance == "beach1979" and (request.measure or options.curve not in (None, "lorenz", "shares")):
        asked = "-m" if request.measure else f"--curve {options.curve}"
        remedy = "Pass --covariance rebuilt." if options.table else "Leave out --covariance."
        raise InputError(f"Beach's covariance is of Lorenz ordinates alone, so it cannot give {asked}. {remedy}")
    if covariance == "beach1979" and (request.scale.relative or request.overall):
        remedy = "Pass --covariance rebuilt." if options.table else "Leave out --covariance."
        raise InputError(
            f"Beach's covariance is for differences of independent samples, not --contrast or --overall. {remedy}"
        )
    if covariance == "beach1979" and (
        unfit := [
            *moving_options(request),
            *["--each"] * bool(request.each),
            *["--across twice"] * (len(request.across) > 1),
        ]
    ):
        raise InputError(f"Beach's covariance is for independent samples, not {unfit[0]}. Leave out --covariance.")
    if request.scale.relative and options.curve in ("shares", "absolute"):
        raise InputError(
            f"A ratio says nothing of dominance on --curve {options.curve}, so it takes no --contrast. For ratios of "
            "single figures, name them with -m."
        )
    if covariance == "beach1979" and options.table and (unused := request.changed(Reliability)):
        raise InputError(f"{unused[0]} does not apply to Beach's covariance of a table. Pass --covariance rebuilt.")
    if covariance == "beach1979" and request.grouped_by and not options.table:
        raise InputError(f"Beach's covariance does not apply to {request.grouped_by}. Leave out --covariance.")
    if covariance == "rebuilt" and not request.grouped_by:
        raise InputError("--covariance rebuilt is for published tables. Add --table, or leave it out for microdata.")
    if options.table and covariance == "influence":
        raise InputError("A table has no rows to take influence values from. Pass --covariance rebuilt.")
    lines = request.line and covariance != "rebuilt"
    unfit = [flag for flag in request.changed(ColumnSettings) if flag not in grouped.NAME_NO_COLUMN] + [
        "--line"
    ] * bool(lines)
    if is_published and unfit:
        raise InputError(
            "--table reads the columns p, quantile, share or lorenz, mean and n, and no others. Leave out "
            f"{listing(unfit)}."
        )
    if options.curve == "tip" and len({*request.line, *request.line_column}) != 1:
        raise InputError(
            "--curve tip needs one poverty line. Pass --line 12000, --line 60%median or --line-column COL."
        )


def _indicators(request: Request, curve: Curve | None, notices: Notices) -> list[Indicator]:
    return chosen_indicators(curve.measures if curve else chosen_measures(request.measure), request, notices)


def _from_rebuilt(request: Request, options: LorenzTest, notices: Notices, run: Runner) -> Report:
    tables = read_tables(request, notices)
    curve = None if request.measure else shared_curve(tables, options)
    if any(
        measure.family.kind == "ranked" for measure in (curve.measures if curve else chosen_measures(request.measure))
    ):
        raise InputError("A table ranks people by income alone, so it has no concentration curve or index.")
    indicators = _indicators(request, curve, notices)
    refuse_totals(indicators, "a table")
    data = {
        table.path: rebuilt.rebuilt_microdata(table, label)
        for table, label in zip(tables, file_labels(request.files), strict=True)
    }
    study = Study(request, indicators, notices, differences=True, read=data.pop)
    curves: dict[Sample, GroupedCurve] = {}
    if curve and curve.kind in FROM_PARTIAL_MEANS:
        curves = {sample: at_points(table, curve) for sample, table in zip(study.samples, tables, strict=True)}
    result = _conclude(study, curve, curves, options, run)
    rebuilt.warn_of_shape(study, tables, result.estimates)
    notes = [note for note in result.notes if note != INDEPENDENT]
    return replace(result, inputs=table_inputs(tables), notes=[rebuilt.NOTE, *notes])


def _conclude(
    study: Study, curve: Curve | None, curves: dict[Sample, GroupedCurve], options: LorenzTest, run: Runner
) -> Report:
    """`curves` has the quantiles to print beside a curve's points."""
    request, seed, permuted, notes = study.request, None, {}, []
    if options.permutations:
        permutations.check_samples(study)
    method = options.covariance if options.covariance in ("beach1979", "rebuilt") else method_name(request)
    if curve and method == "beach1979":
        contrasts = beach_contrasts(curve, curves, list(study.pairs))
    else:
        contrasts = design_contrasts(study, curve, run)
    if options.permutations:
        seed = chosen_seed(options.seed)
        permuted = permutations.permute(study, contrasts, curve, options.permutations, seed, run)
        notes.append(f"P-values of equality are from {options.permutations:,} permutations, seed {seed}.")
    if request.alternative != "two-sided":
        notes.append(f"Each point's test is {ALTERNATIVES[request.alternative]}; bands and joint tests are two-sided.")
    joint = JointAnalysis(request, curve, options.band, options.against, contrasts, study.notices, permuted)
    findings = Findings(study)
    for contrast in contrasts:
        own = None if contrast.baseline else curves.get(contrast.sample)
        for place, inference in enumerate(joint.inferences(contrast)):
            findings.add_tested(
                Estimand(contrast.sample, contrast.baseline, study.indicators[place]),
                method,
                inference,
                joint.null(contrast, place),
                critical_value=joint.critical_value(contrast),
                point=curve_point(curve, place, own) if curve else None,
            )
    findings.warn_of_heavy_tails()
    if method != "beach1979" and not request.grouped_by:
        warn_of_size(study, joint.tests)
    if curve and curve.kind == "quantile" and not request.grouped_by:
        warn_of_heaps(study)
    names, kind = {sample.label: sample.name for sample in study.samples}, curve.kind if curve else None
    return findings.result(
        "lorenz-test",
        [*notes, *(joint.notes() if any(file.is_sampled for file in study.files) else ())],
        seed=seed,
        tests=joint.tests,
        curve=kind,
        names=names,
    )
