"""Incomes that pass through a table's Lorenz curve: log income is a natural cubic spline in the logit of the rank."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.grouped.points import Points

POINTS, FEWEST_IN_A_GROUP = 1000, 8
FURTHEST_RANK = 1e-6
"""How near to each end of the ranks the grid of a population reaches."""

CUT_DOUBT = 0.3
"""Other shapes move a cut-off this share of the way to the mean of the group beside it."""


class Shape(NamedTuple):
    """How odd and even cut-offs move, how incomes bunch in a group, and the power that thins or fattens the tails."""

    moves: tuple[float, float]
    bend: Callable[[Array], Array]
    power: float = 1.0


def _to_the_middle(place: Array) -> Array:
    return np.sin(2 * np.pi * place) / (2 * np.pi)


def _middle_up(place: Array) -> Array:
    """It keeps a group's ends and its mean."""
    return (np.sin(np.pi * place) - 3 * np.sin(3 * np.pi * place)) / (10 * np.pi)


OTHER_SHAPES = (
    Shape((-1, 1), _to_the_middle),
    Shape((1, -1), lambda place: -_to_the_middle(place)),
    Shape((-0.5, -0.5), _middle_up, 0.5),
    Shape((0.5, 0.5), lambda place: -_middle_up(place), 1.5),
)


@dataclass(frozen=True, eq=False)
class Shares:
    """One table: each group's share of people, and their means, which do not fall. `cuts` are NaN where not given."""

    widths: Array
    means: Array
    cuts: Array
    rows: float = np.inf


def spread(table: Shares) -> Points:
    """Each shape has incomes of its own, and no mass at the others'."""
    ranks, group, part = _grid(table)
    spline, cuts = _spline(table, ranks, group, part)
    means, is_given = table.means, ~np.isnan(table.cuts)
    cuts = np.where(is_given, table.cuts, cuts).clip(means[:-1], means[1:])
    room = CUT_DOUBT * np.minimum(cuts - means[:-1], means[1:] - cuts) * ~is_given
    shapes = [_within(table, spline, group, part, cuts, None)]
    for shape in OTHER_SHAPES:
        shapes.append(_within(table, spline, group, part, cuts + room * np.resize(shape.moves, len(cuts)), shape))
    count = len(shapes)
    return Points(np.concatenate(shapes), np.tile(group, count), np.kron(np.eye(count), part))


def _grid(table: Shares) -> tuple[Array, Array, Array]:
    """Each point's rank, its group, and its part of that. The outer groups get finer towards the ends."""
    edges, furthest = np.append(0, np.cumsum(table.widths)), max(1 / table.rows, FURTHEST_RANK)
    cuts = [np.linspace(0, 1, max(round(POINTS * width), FEWEST_IN_A_GROUP) + 1) for width in table.widths]
    for end in (0, -1):
        bent = cuts[end] ** np.clip(np.log(furthest / table.widths[end]) / np.log(cuts[end][1]), 1, 4)
        cuts[end] = 1 - bent[::-1] if end else bent
    group = np.repeat(np.arange(len(cuts)), [len(own) - 1 for own in cuts])
    middles, part = (np.concatenate(one) for one in ([(c[1:] + c[:-1]) / 2 for c in cuts], [*map(np.diff, cuts)]))
    return edges[group] + table.widths[group] * middles, group, part


def _spline(table: Shares, ranks: Array, group: Array, part: Array) -> tuple[Array, Array]:
    """Incomes at the ranks and at the cut-offs. Newton's method fits a knot in each group to the groups' means."""
    edges, means = np.cumsum(table.widths), table.means
    # Logs need incomes above 0, so a table with debts or zeros is moved up first.
    shift = 0.0 if means[0] > 0 else 0.1 * float(table.widths @ np.abs(means)) - 2 * means[0]
    basis = _natural_basis(_logit(edges - table.widths / 2), _logit(np.append(ranks, edges[:-1])))
    inner, starts = basis[: len(ranks)], group.searchsorted(np.arange(len(means)))
    knots = wanted = np.log(means + shift)
    for _ in range(30):
        weighted = part * np.exp(inner @ knots)
        fitted = np.add.reduceat(weighted, starts)
        if np.abs(gaps := wanted - np.log(fitted)).max() < 1e-9:
            break
        slopes = np.add.reduceat(weighted[:, None] * inner, starts) / fitted[:, None]
        knots = knots + np.linalg.solve(slopes, gaps).clip(-1, 1)
    incomes = np.exp(basis @ knots) - shift
    return incomes[: len(ranks)], incomes[len(ranks) :]


def _logit(ranks: Array) -> Array:
    return np.log(ranks / (1 - ranks))


def _natural_basis(knots: Array, at: Array) -> Array:
    """Points x knots. Beyond the outer knots the spline is straight."""
    from scipy.interpolate import CubicSpline

    spline, inside = CubicSpline(knots, np.eye(len(knots)), bc_type="natural"), at.clip(knots[0], knots[-1])
    return spline(inside) + spline(inside, 1) * (at - inside)[:, None]


def _within(table: Shares, spline: Array, group: Array, part: Array, cuts: Array, shape: Shape | None) -> Array:
    """The spline's incomes, held between the cut-offs and at each group's exact mean."""
    means, last = table.means, len(cuts)
    low, high = np.append(-np.inf, cuts)[group], np.append(cuts, np.inf)[group]
    y = spline.clip(low, high) if shape is None else _bent(spline, group, low, high, shape)
    power = shape.power if shape else 1.0
    for end, cut, sign in ((0, cuts[0], -1), (last, cuts[-1], 1)):
        own = group == end
        distance = np.maximum(sign * (spline[own] - spline[own][-1 if sign < 0 else 0]), 0) ** power
        if not distance.any():
            distance = -np.log(np.cumsum(part[own][::-sign])[::-sign])
            distance -= distance.min()
        y[own] = cut + distance * ((means[end] - cut) / (part[own] @ distance))
    if means[0] >= 0:
        y, low = np.maximum(y, np.minimum(spline, means[0]).clip(0) / 10 * (group == 0)), np.maximum(low, 0)
    own = np.bincount(group, part * y)[group]
    # Each group shrinks towards the bound on the side of its true mean.
    bound = np.where(own > means[group], low, high)
    with np.errstate(all="ignore"):
        moved = bound + (y - bound) * ((means[group] - bound) / (own - bound))
    return np.where(np.isfinite(moved), moved, y)


def _bent(spline: Array, group: Array, low: Array, high: Array, shape: Shape) -> Array:
    """Incomes from bound to bound of each inner group."""
    first, count = group.searchsorted(group), np.bincount(group)[group]
    place = (np.arange(len(group)) - first + 0.5) / count
    place += shape.bend(place)
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(high - low), low + (high - low) * place, spline)
