"""Incomes within brackets: a monotone cubic through the cumulative shares, and a Pareto tail.

The idea is that of von Hippel, Hunter and Drown (2017). All areas are worked at once.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.grouped import open_bracket
from ineqcli.estimation.grouped.open_bracket import LEAST_MEAN, MOST_MEAN, MULTIPLES
from ineqcli.estimation.grouped.points import Points
from ineqcli.lazy import lazy

CUTS = np.linspace(0, 1, 65)
PLACES = (CUTS[:-1] + CUTS[1:]) / 2
"""Of a closed bracket's points, as shares of its width."""

TAIL_INDEX = 2.5
TAIL_DOUBT = 0.2
"""How far one over the tail index may lie beyond both its default and what the last brackets suggest."""

ROUNDING = 0.005
"""The share by which a printed mean may miss what the brackets can reach."""


class Shape(NamedTuple):
    """A lean is the share of a bracket's mass that is moved to a steep slope: up to its top or, if negative, down.

    `leans` are for odd and even brackets. `inwards` leans towards the middle income, and most in the lowest bracket.
    `under` is for the brackets below the middle one, where a poverty line lies. `heavier` moves the open bracket's
    mean up or down, as far as the data leave it in doubt.
    """

    leans: tuple[float, float] = (0.0, 0.0)
    inwards: float = 0.0
    under: float = 0.0
    heavier: int = 0
    tail: Callable[[Array], Array] = open_bracket.pareto


SHAPES = (
    Shape(),
    *(Shape((lean, lean), heavier=heavier) for lean in (-0.25, 0.25) for heavier in (-1, 1)),
    # Incomes heap on round numbers. That moves a quantile far, while the mean of many brackets hardly moves.
    Shape((-0.4, 0.4)),
    Shape((0.4, -0.4), tail=open_bracket.top_heavy),
    Shape(inwards=0.33, heavier=-1, tail=open_bracket.exponential),
    Shape(inwards=-0.15, heavier=1),
    Shape(under=-0.25),
    Shape(under=0.25),
)
LOWEST_LEANS = 3
"""How many times as far as the others, since its lower edge is seldom where incomes start."""


@dataclass(frozen=True, eq=False)
class Brackets:
    """Those that hold anyone, by area and then ascending, with no overlap. An open one has an infinite `high`.

    `rows` are the sampled rows in each, and infinite for a population. `known_mean` has an element for each area.
    """

    area: Array
    low: Array
    high: Array
    weight: Array
    rows: Array
    known_mean: Array

    @lazy
    def is_open(self) -> Array:
        return np.isinf(self.high)

    @lazy
    def width(self) -> Array:
        return np.where(self.is_open, 0.0, self.high - self.low)

    @lazy
    def relative_width(self) -> Array:
        """Over the widest in its area."""
        widest = np.full(len(self.known_mean), 1e-300)
        np.maximum.at(widest, self.area, self.width)
        return self.width / widest[self.area]

    @lazy
    def share(self) -> Array:
        return self.weight / np.bincount(self.area, self.weight)[self.area]

    def mean(self, incomes: Array) -> Array:
        """Of each area, if these were its brackets' means."""
        return np.bincount(self.area, self.share * incomes, len(self.known_mean))

    def reach(self) -> tuple[Array, Array]:
        """The least and the greatest mean of each area."""
        least, most = (
            self.mean(np.where(self.is_open, self.low * multiple, self.low + place * self.width))
            for place, multiple in ((PLACES[0], LEAST_MEAN), (PLACES[-1], MOST_MEAN))
        )
        return least - ROUNDING * np.abs(least), most + ROUNDING * np.abs(most)


def spread(brackets: Brackets) -> Points:
    """Each bracket's people over a grid, in every shape."""
    b, closed = brackets, ~brackets.is_open
    group = np.repeat(np.arange(len(b.low)), np.where(closed, len(PLACES), len(MULTIPLES)))
    inside = closed[group]
    income, parts = np.empty(len(group)), np.empty((len(SHAPES), len(group)))
    income[inside] = (b.low[closed, None] + b.width[closed, None] * PLACES).ravel()
    income[~inside] = (b.low[~closed, None] * MULTIPLES).ravel()
    cubic, first = _cubic(b), b.area.searchsorted(b.area)
    place, before = np.arange(len(first)) - first, np.cumsum(b.share) - b.share
    before -= before[first]
    to_the_middle = np.where(place == 0, LOWEST_LEANS, np.sign(0.5 - before - b.share / 2))
    for own, shape in zip(parts, SHAPES, strict=True):
        lean = np.take(shape.leans, place % 2) + shape.inwards * to_the_middle + shape.under * (before + b.share < 0.5)
        mix = cubic + np.abs(lean)[:, None] * (STEEP[(lean > 0).astype(int)] - cubic)
        mix, tail_means = _fitted(b, mix, shape.heavier)
        own[inside], own[~inside] = (mix[closed] @ BASIS).ravel(), shape.tail(tail_means).ravel()
    return Points(income, group, parts)


_CURVES = (
    CUTS**2 * (3 - 2 * CUTS),
    CUTS * (1 - CUTS) ** 2,
    CUTS**2 * (CUTS - 1),
    1 - (1 - CUTS) ** 4,
    CUTS**4,
    CUTS > 0,
    CUTS >= 1,
)
BASIS = np.diff(np.array(_CURVES, float))
"""A bracket's masses are a mix of these: Hermite's three cubics, then steep slopes and heaps at each edge."""

FLAT, STEEP, HEAPED = np.array([1.0, 1, 1, 0, 0, 0, 0]), np.eye(7)[3:5], np.eye(7)[5:]
MIDDLES = BASIS @ PLACES


def _cubic(b: Brackets) -> Array:
    """Fritsch and Butland's slopes at both edges of each bracket, over its own mean density."""
    smooth = b.width > 0
    width = np.where(smooth, b.width, 1.0)
    density, mix = b.share / width, np.tile(FLAT, (len(width), 1))
    follows = np.append(False, b.area[1:] == b.area[:-1])
    touches = follows & (b.low == np.roll(b.high, 1))
    for side, step in ((1, 1), (2, -1)):
        has_next, meets = (one if step == 1 else np.roll(one, -1) for one in (follows, touches))
        other_width, other_density = np.roll(width, step), np.roll(density, step)
        own, other = width + 2 * other_width, 2 * width + other_width
        between = (own + other) / (own + other * density / other_density)
        # At an end, the line through this density and that on its other side is carried on.
        far_width, far_density = np.roll(width, -step), np.roll(density, -step)
        has_far, meets_far = (one if step == -1 else np.roll(one, -1) for one in (follows, touches))
        at_end = (1 + width * (1 - far_density * meets_far / density) / (width + far_width)).clip(0)
        at_end = np.where(has_far & np.roll(smooth, -step), at_end, 1.0)
        mix[:, side] = np.where(has_next & ~meets, 0.0, np.where(has_next & np.roll(smooth, step), between, at_end))
    return mix


def _fitted(b: Brackets, mix: Array, heavier: int) -> tuple[Array, Array]:
    """The mix and each open bracket's mean over its edge. If that cannot make the known mean, the others give way."""

    def closed_part(mix: Array) -> Array:
        return b.mean(np.where(b.is_open, 0.0, b.low + b.width * (mix @ MIDDLES)))

    edge, has_mean = b.mean(b.low * b.is_open), ~np.isnan(b.known_mean)
    with np.errstate(all="ignore"):
        tail_mean = np.nan_to_num((b.known_mean - closed_part(mix)) / edge).clip(LEAST_MEAN, MOST_MEAN)
        # Wide brackets give way first, since the least is known of their incomes.
        for low_and_high, give in ((STEEP, b.relative_width[:, None]), (STEEP, 1.0), (HEAPED, 1.0)):
            lacking = np.where(has_mean, b.known_mean - tail_mean * edge - closed_part(mix), 0.0)
            step = give * (low_and_high[(lacking > 0).astype(int)[b.area]] - mix)
            part = np.nan_to_num(lacking / (closed_part(mix + step) - closed_part(mix))).clip(0, 1)
            mix = mix + part[b.area, None] * step
    area = b.area[b.is_open]
    # A sample's mean has an error of its own, which its brackets do not show.
    known = 1 + (tail_mean[area] - 1) * np.exp(heavier * 2 / np.sqrt(b.rows[b.is_open]))
    return mix, np.where(has_mean[area], known, 1 / (1 - _tail_exponents(b, heavier)))


def _tail_exponents(b: Brackets, heavier: int) -> Array:
    """One over the tail index, where no mean settles it."""
    top, usual = np.flatnonzero(b.is_open), 1 / TAIL_INDEX
    if not heavier:
        return np.full(len(top), usual)
    with np.errstate(all="ignore"):
        suggested = np.log(b.low[top] / b.low[top - 1]) / np.log1p(b.share[top - 1] / b.share[top])
    suggested = np.where((b.area[top - 1] == b.area[top]) & np.isfinite(suggested), suggested, usual)
    furthest = np.maximum(suggested, usual) if heavier > 0 else np.minimum(suggested, usual)
    return (furthest + heavier * TAIL_DOUBT).clip(1 - 1 / LEAST_MEAN, 0.75)
