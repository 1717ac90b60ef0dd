"""lorenz-test --table: published quantile tables."""

from __future__ import annotations

import numpy as np

from ineqcli.analysis.lorenz_test.conclusions import JointAnalysis
from ineqcli.analysis.lorenz_test.contrasts import beach_contrasts
from ineqcli.analysis.lorenz_test.grid import chosen_points, curve_point
from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.estimation.lorenz.beach import GroupedCurve
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.variance import Estimates
from ineqcli.notices import Notices
from ineqcli.reading.quantile_table import QuantileTable, read_quantile_table
from ineqcli.reading.stems import file_labels
from ineqcli.report import Report
from ineqcli.rows import TableInput
from ineqcli.settings.commands import LorenzTest
from ineqcli.study.asked.across import FILES
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.estimates import infer
from ineqcli.study.estimating.pairs import pairs_of
from ineqcli.study.estimating.samples import Estimand, Position, Sample, estimate_row
from ineqcli.study.estimating.study import check_paths


def read_tables(request: Request, notices: Notices) -> list[QuantileTable]:
    check_paths(request.files)
    return [read_quantile_table(path, request, notices) for path in request.files]


def table_inputs(tables: list[QuantileTable]) -> list[TableInput]:
    return [
        TableInput(table.path, len(table.points) + 1, None, None, table.left_out, table.rows, table.member)
        for table in tables
    ]


def shared_curve(tables: list[QuantileTable], options: LorenzTest) -> Curve:
    """On the first table's grid unless points were chosen. Every table must have them all."""
    chosen = options.at is not None or options.grid is not None
    curve = Curve(options.curve or "lorenz", chosen_points(options) if chosen else tuple(tables[0].points.tolist()))
    for table in tables:
        if not _matches(curve, table).any(axis=1).all() or not chosen and len(table.points) != len(curve.points):
            raise InputError(
                f"{table.name}: its points, {', '.join(f'{p:g}' for p in table.points[:20])}, are not on the grid of "
                f"{'--at or --grid' if chosen else tables[0].name}. Choose points that every table has with --at."
            )
    return curve


def _matches(curve: Curve, table: QuantileTable) -> Array:
    return np.abs(np.subtract.outer(curve.points, table.points)) < 1e-6


def at_points(table: QuantileTable, curve: Curve) -> GroupedCurve:
    at = _matches(curve, table).argmax(axis=1)
    return GroupedCurve(
        np.array(curve.points), table.lorenz[at], table.quantiles[at], table.mean, table.rows, table.total
    )


def from_tables(request: Request, options: LorenzTest, notices: Notices) -> Report:
    """Under Beach's covariance. Each file is one sample."""
    tables = read_tables(request, notices)
    curve = shared_curve(tables, options)
    grouped: dict[Sample, GroupedCurve] = {}
    ginis: dict[Sample, Estimates] = {}
    for table, label in zip(tables, file_labels(request.files), strict=True):
        sample = Sample(label, label, table.path, table.rows, None, {}, position=Position({FILES: label}))
        grouped[sample] = at_points(table, curve)
        ginis[sample] = GroupedCurve(table.points, table.lorenz, table.quantiles, table.mean, table.rows).gini()
    contrasts = beach_contrasts(curve, grouped, pairs_of(list(grouped), request, notices))
    joint = JointAnalysis(request, curve, options.band, options.against, contrasts, notices)
    rows = []
    for contrast in contrasts:
        sample, baseline = contrast.sample, contrast.baseline
        for place, (measure, inference) in enumerate(zip(curve.measures, joint.inferences(contrast), strict=True)):
            estimand, null = Estimand(sample, baseline, Indicator(measure)), joint.null(contrast, place)
            point = curve_point(curve, place, None if baseline else grouped[sample])
            rows.append(
                estimate_row(
                    estimand,
                    "beach1979",
                    inference,
                    null,
                    request,
                    notices,
                    critical_value=joint.critical_value(contrast),
                    point=point,
                )
            )
        gini = ginis[sample] if baseline is None else ginis[sample].minus_independent(ginis[baseline])
        estimand = Estimand(sample, baseline, Indicator(Measure("gini-grouped")))
        rows.append(
            estimate_row(
                estimand,
                "beach1979",
                infer(gini, 0, request),
                joint.null(contrast),
                request,
                notices,
            )
        )
    notes = [
        *joint.notes(),
        "gini-grouped leaves out inequality within groups. Its interval is its own, not part of the band.",
    ]
    return Report(
        "lorenz-test", table_inputs(tables), notes, request.level, estimates=rows, tests=joint.tests, curve=curve.kind
    )
