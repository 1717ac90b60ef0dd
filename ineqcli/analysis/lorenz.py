"""lorenz-test: gathers each sample's curve and each pair's difference, from microdata or from published tables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ineqcli import limits
from ineqcli.analysis.findings import Findings
from ineqcli.analysis.indices import file_moments, infer, method_name
from ineqcli.analysis.items import Item, chosen_items, chosen_measures
from ineqcli.analysis.joint import Contrast, JointAnalysis
from ineqcli.analysis.naming import file_labels
from ineqcli.analysis.request import Request
from ineqcli.analysis.study import Sample, Study, SurveySample, Target, check_paths, estimate_row, pairs_of
from ineqcli.errors import InputError, counted
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.lorenz.beach import GroupedCurve
from ineqcli.estimation.lorenz.curves import Curve, curve_moments
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.variance import Moments, pool_implicates
from ineqcli.notices import Notices
from ineqcli.reading.settings import ColumnSettings
from ineqcli.result import Result, row_of

BEACH_WARNING = (
    "Beach's (1979) covariance gives standard errors two to three times too large, and treats all rows and samples as "
    "independent and unweighted. Use it to reproduce his results, or where only a table is to be had."
)


@dataclass(frozen=True)
class CurveSettings:
    grid: int | None = None
    at: tuple[float, ...] | None = None
    curve: str | None = None
    band: str = "bonferroni"
    against: tuple[float, ...] | None = None
    covariance: str | None = None
    table: bool = False


def lorenz_test(request: Request, settings: CurveSettings, notices: Notices, run: Runner) -> Result:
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
        _from_tables(request, settings, notices) if settings.table else _from_microdata(request, settings, notices, run)
    )


def _points(settings: CurveSettings) -> tuple[float, ...]:
    groups = settings.grid or 10
    if max(groups, len(settings.at or ())) > limits.GRID_POINTS:
        raise InputError(f"The grid is finer than the limit of {limits.GRID_POINTS:,} points. Use a coarser one.")
    if settings.at is None:
        return tuple(place / groups for place in range(1, groups))
    points = tuple(point for point in settings.at if point != 1)
    if not points or not all(low < high for low, high in zip((0, *points), (*points, 1), strict=True)):
        raise InputError("--at needs rising ranks between 0 and 1, such as --at 0.25,0.5,0.9.")
    return points


def _from_microdata(request: Request, settings: CurveSettings, notices: Notices, run: Runner) -> Result:
    curve = None if request.measure else Curve(settings.curve or "lorenz", _points(settings))
    items = chosen_items(curve.measures if curve else chosen_measures(request.measure), request, notices)
    study = Study(request, items, notices, differences=True)
    for sample in study.samples if curve else []:
        if curve and sample.size <= len(curve.points):
            raise InputError(
                f"{sample.label}: has {counted(sample.size, 'row')}, too few for "
                f"{counted(len(curve.points) + 1, 'group')}. "
                "Use a coarser --grid, or merge small groups."
            )
    grouped: dict[Sample, GroupedCurve] = {sample: _grouped(sample, curve) for sample in study.samples} if curve else {}
    if curve and settings.covariance == "beach1979":
        method, contrasts = "beach1979", _beach_contrasts(curve, grouped, list(study.pairs))
    else:
        method, contrasts = method_name(request), _design_contrasts(study, curve, run)
    joint = JointAnalysis(request, curve, settings.band, settings.against, contrasts, notices)
    findings = Findings(study)
    for contrast in contrasts:
        for place, inference in enumerate(joint.inferences(contrast)):
            target = Target(contrast.sample, contrast.baseline, items[place])
            row = findings.add_tested(target, method, inference, joint.null(contrast, place))
            if curve:
                row |= _point(curve, place, grouped[contrast.sample], contrast.baseline is None)
    findings.warn_of_heavy_tails()
    return findings.result("lorenz-test", joint.notes(), {"tests": joint.tests}, figure={"curve": curve and curve.kind})


def _grouped(sample: SurveySample, curve: Curve) -> GroupedCurve:
    """The sample as a published table would give it, averaged over implicates."""
    figures = []
    with np.errstate(all="ignore"):
        for survey in sample.file.surveys:
            d = Draw(survey).view(sample.part).distribution
            ordinates = [Measure("lorenz", (point,))(d).value for point in curve.points]
            figures.append(np.concatenate([*ordinates, *map(d.quantile, curve.points), d.mean.value]))
        mean = np.mean(figures, axis=0)
        lorenz, quantiles = np.split(mean[:-1], 2)
        return GroupedCurve(np.array(curve.points), lorenz, quantiles, mean[-1], sample.size)


def _point(curve: Curve, place: int, grouped: GroupedCurve, own: bool) -> dict[str, Any]:
    known = own and place < len(curve.points)
    return row_of(
        p=curve.ends[place],
        quantile=grouped.quantiles[place] if known else None,
        relative_mean_income=grouped.relative_quantiles[place] if known else None,
    )


def _design_contrasts(study: Study, curve: Curve | None, run: Runner) -> list[Contrast]:
    found: dict[tuple[Sample, Sample | None], Moments] = {}
    count = len(study.items)
    for file in study.files:
        samples = [sample for sample in study.samples if sample.file is file]
        pairs = [(sample, base) for sample, base in study.pairs if sample.file is file and base.file is file]
        keys = [*((sample, None) for sample in samples), *pairs]
        if curve is not None and study.request.replicate_method is None:
            parts = [sample.part for sample in samples], [(sample.part, base.part) for sample, base in pairs]
            by_implicate = [curve_moments(survey, curve, *parts) for survey in file.surveys]
            found.update(zip(keys, map(pool_implicates, zip(*by_implicate, strict=True)), strict=True))
            continue
        statistics = list(study.statistics(file, study.items).values())
        for place, key in enumerate(keys):
            found[key] = file_moments(file, statistics[place * count : (place + 1) * count], run, joint=True)
    return [
        Contrast(
            sample,
            base,
            found.get((sample, base)) or found[sample, None].minus_independent(found[base or sample, None]),
        )
        for sample, base in study.contrasts
    ]


def _beach_contrasts(
    curve: Curve, grouped: dict[Sample, GroupedCurve], pairs: list[tuple[Sample, Sample]]
) -> list[Contrast]:
    own = {sample: one.moments(curve) for sample, one in grouped.items()}
    return [Contrast(sample, None, moments) for sample, moments in own.items()] + [
        Contrast(
            sample,
            base,
            own[sample].minus_independent(own[base]),
            grouped[sample].pooled_covariance(grouped[base], curve),
        )
        for sample, base in pairs
    ]


def _from_tables(request: Request, settings: CurveSettings, notices: Notices) -> Result:
    from ineqcli.reading.quantile_table import read_quantile_table

    if settings.covariance == "influence":
        raise InputError(
            "A table lacks the moments that the right covariance needs. Leave out --covariance, or use microdata."
        )
    if request.columns != ColumnSettings() or request.line or request.replicate_method:
        raise InputError(
            "--table reads the columns p, quantile, share or lorenz, mean and n. Leave out options that name others."
        )
    check_paths(request.files)
    tables = [read_quantile_table(path, request.layout, notices) for path in request.files]
    chosen = settings.at is not None or settings.grid is not None
    curve = Curve(settings.curve or "lorenz", _points(settings) if chosen else tuple(tables[0].points.tolist()))
    grouped: dict[Sample, GroupedCurve] = {}
    ginis: dict[Sample, Moments] = {}
    for table, label in zip(tables, file_labels(request.files), strict=True):
        matches = np.abs(np.subtract.outer(curve.points, table.points)) < 1e-6
        if not matches.any(axis=1).all() or not chosen and len(table.points) != len(curve.points):
            raise InputError(
                f"{table.name}: its points, {', '.join(f'{p:g}' for p in table.points[:20])}, are not on the grid of "
                f"{'--at or --grid' if chosen else tables[0].name}. Choose points that every table has with --at."
            )
        at = matches.argmax(axis=1)
        sample = Sample(label, table.path, table.rows, None, {})
        grouped[sample] = GroupedCurve(
            np.array(curve.points), table.lorenz[at], table.quantiles[at], table.mean, table.rows, table.total
        )
        ginis[sample] = GroupedCurve(table.points, table.lorenz, table.quantiles, table.mean, table.rows).gini()
    contrasts = _beach_contrasts(curve, grouped, pairs_of(list(grouped), request.baseline))
    joint = JointAnalysis(request, curve, settings.band, settings.against, contrasts, notices)
    rows = []
    for contrast in contrasts:
        sample, baseline = contrast.sample, contrast.baseline
        for place, (measure, inference) in enumerate(zip(curve.measures, joint.inferences(contrast), strict=True)):
            target, null = Target(sample, baseline, Item(measure)), joint.null(contrast, place)
            row = estimate_row(target, "beach1979", inference, null, request.alternative, notices)
            rows.append(row | _point(curve, place, grouped[sample], baseline is None))
        gini = ginis[sample] if baseline is None else ginis[sample].minus_independent(ginis[baseline])
        target = Target(sample, baseline, Item(Measure("gini-grouped")))
        rows.append(
            estimate_row(
                target,
                "beach1979",
                infer(gini, 0, request),
                joint.null(contrast),
                request.alternative,
                notices,
            )
        )
    inputs: list[dict[str, Any]] = [
        {
            "path": table.path,
            "rows": len(table.points) + 1,
            "strata": None,
            "psus": None,
            "left_out": {},
            "n": table.rows,
        }
        for table in tables
    ]
    notes = [
        *joint.notes(),
        "gini-grouped leaves out inequality within groups. Its interval is its own, not part of the band.",
    ]
    return Result(
        "lorenz-test",
        {"estimates": rows, "tests": joint.tests},
        inputs,
        notes,
        request.level,
        figure={"curve": curve.kind},
    )
