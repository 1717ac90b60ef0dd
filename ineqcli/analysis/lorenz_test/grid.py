"""What lorenz-test needs alike for microdata and for published tables."""

from __future__ import annotations

from dataclasses import dataclass

from ineqcli import limits
from ineqcli.analysis.lorenz_test.conclusions import Contrast
from ineqcli.errors import InputError
from ineqcli.estimation.lorenz.beach import GroupedCurve
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.rows import CurvePoint
from ineqcli.study.samples import Sample


@dataclass(frozen=True)
class CurveSettings:
    """The options that only lorenz-test has."""

    grid: int | None = None
    at: tuple[float, ...] | None = None
    curve: str | None = None
    band: str = "bonferroni"
    against: tuple[float, ...] | None = None
    covariance: str | None = None
    table: bool = False


def chosen_points(settings: CurveSettings) -> tuple[float, ...]:
    """The interior ranks."""
    groups = settings.grid or 10
    if max(groups, len(settings.at or ())) > limits.GRID_POINTS:
        raise InputError(f"The grid is finer than the limit of {limits.GRID_POINTS:,} points. Use a coarser one.")
    if settings.at is None:
        return tuple(place / groups for place in range(1, groups))
    points = tuple(point for point in settings.at if point != 1)
    if not points or not all(low < high for low, high in zip((0, *points), (*points, 1), strict=True)):
        raise InputError("--at needs rising ranks between 0 and 1, such as --at 0.25,0.5,0.9.")
    return points


def curve_point(curve: Curve, place: int, grouped: GroupedCurve, own: bool) -> CurvePoint:
    """Only a sample's `own` interior points have a quantile; a difference has none."""
    if own and place < len(curve.points):
        return CurvePoint(curve.ends[place], grouped.quantiles[place], grouped.relative_quantiles[place])
    return CurvePoint(curve.ends[place])


def beach_contrasts(
    curve: Curve, grouped: dict[Sample, GroupedCurve], pairs: list[tuple[Sample, Sample]]
) -> list[Contrast]:
    """Each sample, then each pair, under Beach's covariance."""
    own = {sample: one.estimates(curve) for sample, one in grouped.items()}
    return [Contrast(sample, None, estimates) for sample, estimates in own.items()] + [
        Contrast(
            sample,
            base,
            own[sample].minus_independent(own[base]),
            grouped[sample].pooled_covariance(grouped[base], curve),
        )
        for sample, base in pairs
    ]
