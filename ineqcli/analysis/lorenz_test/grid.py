"""What lorenz-test needs alike for microdata and for published tables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ineqcli import limits
from ineqcli.analysis.lorenz_test.conclusions import Contrast
from ineqcli.errors import InputError
from ineqcli.estimation.lorenz.beach import GroupedCurve
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.result import row_of
from ineqcli.study.samples import Sample


@dataclass(frozen=True)
class CurveSettings:
    grid: int | None = None
    at: tuple[float, ...] | None = None
    curve: str | None = None
    band: str = "bonferroni"
    against: tuple[float, ...] | None = None
    covariance: str | None = None
    table: bool = False


def chosen_points(settings: CurveSettings) -> tuple[float, ...]:
    groups = settings.grid or 10
    if max(groups, len(settings.at or ())) > limits.GRID_POINTS:
        raise InputError(f"The grid is finer than the limit of {limits.GRID_POINTS:,} points. Use a coarser one.")
    if settings.at is None:
        return tuple(place / groups for place in range(1, groups))
    points = tuple(point for point in settings.at if point != 1)
    if not points or not all(low < high for low, high in zip((0, *points), (*points, 1), strict=True)):
        raise InputError("--at needs rising ranks between 0 and 1, such as --at 0.25,0.5,0.9.")
    return points


def point_details(curve: Curve, place: int, grouped: GroupedCurve, own: bool) -> dict[str, Any]:
    known = own and place < len(curve.points)
    return row_of(
        p=curve.ends[place],
        quantile=grouped.quantiles[place] if known else None,
        relative_mean_income=grouped.relative_quantiles[place] if known else None,
    )


def beach_contrasts(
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
