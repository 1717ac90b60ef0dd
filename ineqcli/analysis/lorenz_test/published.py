"""lorenz-test --table: published quantile tables."""

from __future__ import annotations

import numpy as np

from ineqcli.analysis.lorenz_test.conclusions import JointAnalysis
from ineqcli.analysis.lorenz_test.grid import CurveSettings, beach_contrasts, chosen_points, curve_point
from ineqcli.errors import InputError
from ineqcli.estimation.lorenz.beach import GroupedCurve
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.variance import Estimates
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.notices import Notices
from ineqcli.reading.quantile_table import read_quantile_table
from ineqcli.result import Result
from ineqcli.rows import TableInput
from ineqcli.study.estimates import infer
from ineqcli.study.items import Item
from ineqcli.study.naming import file_labels
from ineqcli.study.request import Request
from ineqcli.study.samples import Estimand, Sample, estimate_row, pairs_of
from ineqcli.study.study import check_paths


def from_tables(request: Request, settings: CurveSettings, notices: Notices) -> Result:
    """Each file is one sample, on the first one's grid unless points were chosen."""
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
    curve = Curve(settings.curve or "lorenz", chosen_points(settings) if chosen else tuple(tables[0].points.tolist()))
    grouped: dict[Sample, GroupedCurve] = {}
    ginis: dict[Sample, Estimates] = {}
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
    contrasts = beach_contrasts(curve, grouped, pairs_of(list(grouped), request.baseline))
    joint = JointAnalysis(request, curve, settings.band, settings.against, contrasts, notices)
    rows = []
    for contrast in contrasts:
        sample, baseline = contrast.sample, contrast.baseline
        for place, (measure, inference) in enumerate(zip(curve.measures, joint.inferences(contrast), strict=True)):
            estimand, null = Estimand(sample, baseline, Item(measure)), joint.null(contrast, place)
            point, critical = (
                curve_point(curve, place, grouped[sample], baseline is None),
                joint.critical_value(contrast),
            )
            rows.append(
                estimate_row(
                    estimand,
                    "beach1979",
                    inference,
                    null,
                    request.alternative,
                    notices,
                    critical_value=critical,
                    point=point,
                )
            )
        gini = ginis[sample] if baseline is None else ginis[sample].minus_independent(ginis[baseline])
        estimand = Estimand(sample, baseline, Item(Measure("gini-grouped")))
        rows.append(
            estimate_row(
                estimand,
                "beach1979",
                infer(gini, 0, request),
                joint.null(contrast),
                request.alternative,
                notices,
            )
        )
    inputs = [TableInput(table.path, len(table.points) + 1, None, None, table.left_out, table.rows) for table in tables]
    notes = [
        *joint.notes(),
        "gini-grouped leaves out inequality within groups. Its interval is its own, not part of the band.",
    ]
    return Result("lorenz-test", inputs, notes, request.level, estimates=rows, tests=joint.tests, curve=curve.kind)
