"""How far a limit lies from a smooth estimate: a gamma interval, after Fay and Feuer (1997), on its PSU totals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.design import DomainUnits
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.robust.ends import NEAR

FLOOR = 0.9
"""No limit is nearer than this share of the way to the usual one, or to the end of the range if that is nearer."""

MOST_EXTREME_UNITS = 7
UNIT_STRETCH = 1 / 3
"""An unseen PSU outdoes the most extreme one by this times Hill's exponent of the totals, and at most doubles it."""


@dataclass(frozen=True)
class Side:
    """What could carry the truth past the estimate in one direction, with that direction counted as positive.

    `seen` is the largest PSU total, `unseen` the largest that a unit not in the sample might have, and `cubes` the
    sum of the totals' cubes.
    """

    seen: float
    unseen: float
    cubes: float

    def reach(self, variance: float, quantiles: Array, room: float) -> Array:
        """At each of Student's quantiles. `room` is the distance to the end of the figure's range."""
        spread = math.sqrt(variance + self.unseen * self.unseen - self.seen * self.seen / 2)
        if not spread or room <= 0:
            return np.zeros(len(quantiles))
        seen, unseen, se = self.seen / spread, self.unseen / spread, math.sqrt(variance)
        skew = 2 * (self.cubes / spread / spread / spread + unseen**3 - seen**3 / 2)
        # Mostly there is one quantile, and on one, a plain number is ten times as fast as an array.
        t = quantiles.item() if len(quantiles) == 1 else quantiles
        return np.maximum(
            spread * (unseen - seen / 2 + _gamma_quantile(t, skew)), FLOOR * np.minimum(quantiles * se, room)
        )


def _gamma_quantile(t: Array | float, skew: float) -> Array | float:
    """Wilson and Hilferty's (2/skew)((1 + skew x)^3 - 1), multiplied out so that it holds at a skew of 0."""
    x = t / 6 - skew / 36
    bend = skew * x
    return 2 * x * (3 + bend * (3 + bend)) * (bend > -1) - (bend <= -1) * 2 / (skew or 1.0)


def contributions(estimate: Linearized, units: DomainUnits) -> Array:
    """What each PSU of a domain adds to the estimate's error.

    Centring two PSUs on their mean would split an outlier into equal halves of opposite sign, and hide the skew.
    So a PSU counts for its own total or its distance from the rest of its stratum, whichever is nearer zero.
    """
    design = units.design
    own, by_stratum = design.totals_on(estimate, units)
    if units.copies is not None:
        own /= np.maximum(units.copies, 1)
    share = design.share_of_others[units.strata]
    apart = own - units.each_psu(by_stratum)
    apart *= units.each_psu(share)
    apart += own
    np.minimum(apart, np.maximum(own, 0), out=apart)
    np.maximum(apart, np.minimum(own, 0, out=own), out=apart)
    if design.shrinks:
        apart *= design.unsampled_by_stratum[units.stratum_of_psu]
    return apart


class Units(NamedTuple):
    """What each PSU adds to the error, and how many like ones each stands for. They come to `number`.

    `scale` says that the true units are that many times as large as those whose `totals` are known.
    """

    totals: Array
    copies: Array | None
    number: float
    scale: float = 1.0


def sides(units: Units, rows: list[float], psus: list[float], bounded: bool, rows_per_unit: float) -> tuple[Side, Side]:
    """The lower side and the upper, from PSU totals and the pulls of unseen `rows` and `psus`.

    `bounded` says that no income is extreme to the measure, as in poverty.
    """
    totals, copies, scale = units.totals, units.copies, units.scale
    cubes = float((totals * totals) @ (totals if copies is None else totals * copies)) * scale**2
    count = min(MOST_EXTREME_UNITS, math.isqrt(round(units.number))) + 1
    if copies is not None:
        totals = totals.repeat(np.minimum(copies, 2 * count).astype(int))
    ends = _ends(totals, count)

    def side(sign: int, extremes: list[float]) -> Side:
        seen, pull = max(extremes[0], 0.0) * scale, max(sign * pull for pull in rows)
        # It is 1 where so few PSUs lean this way that nothing shows how alike they, or their rows, are.
        unknown, stretch = 1.0, 1.0
        if extremes[-1] > 0 and len(extremes) > 1:
            unknown = max(1 - extremes[-1] / (NEAR * extremes[0]), 0.0)
            exponent = sum(math.log(extreme / extremes[-1]) for extreme in extremes) / (len(extremes) - 1)
            stretch = min(max(UNIT_STRETCH * exponent, unknown), 1.0)
        if bounded:
            pull *= rows_per_unit ** (unknown / 2)  # Half way to a whole PSU.
        # Where units are single rows of one weight, the unseen row is all that can be unseen.
        beyond = seen * (1 + stretch * (1 - 1 / rows_per_unit))
        return Side(seen, max(beyond, pull, *(sign * pull for pull in psus)), sign * cubes)

    return side(-1, [-total for total in ends[:count]]), side(1, ends[: -count - 1 : -1])


def _ends(totals: Array, count: int) -> list[float]:
    """The `count` lowest totals and the `count` highest, ascending. Reorders `totals`."""
    if len(totals) <= 1 << 12:
        totals.sort()
        return totals.tolist() if len(totals) <= 2 * count else totals[:count].tolist() + totals[-count:].tolist()
    totals.partition(count)
    totals[count:].partition(-count)
    return sorted(totals[:count].tolist() + totals[-count:].tolist())
