"""What lorenz-test needs alike for microdata and for published tables."""

from __future__ import annotations

from ineqcli import limits
from ineqcli.errors import InputError
from ineqcli.estimation.lorenz.beach import GroupedCurve
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.rows import CurvePoint
from ineqcli.settings.commands import LorenzTest


def chosen_points(options: LorenzTest) -> tuple[float, ...]:
    """The interior ranks."""
    groups = options.grid or 10
    if max(groups, len(options.at or ())) > limits.GRID_POINTS:
        raise InputError(f"The grid is finer than the limit of {limits.GRID_POINTS:,} points. Use a coarser one.")
    if options.at is None:
        return tuple(place / groups for place in range(1, groups))
    points = tuple(point for point in options.at if point != 1)
    if not points or not all(low < high for low, high in zip((0, *points), (*points, 1), strict=True)):
        raise InputError("--at needs rising ranks between 0 and 1, such as --at 0.25,0.5,0.9.")
    return points


def curve_point(curve: Curve, place: int, grouped: GroupedCurve | None) -> CurvePoint:
    """With the quantile at an interior point, if there is a sample to take it from."""
    if grouped and place < len(curve.points):
        return CurvePoint(curve.ends[place], grouped.quantiles[place], grouped.relative_quantiles[place])
    return CurvePoint(curve.ends[place])
