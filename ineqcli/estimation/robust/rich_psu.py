"""A PSU richer than any seen. Where the rich live together, that is what a sample lacks, and not one rich row."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array, Places
from ineqcli.estimation.robust.ends import NEAR
from ineqcli.estimation.survey import Domain, Survey

HEAVIEST = 1 / 3
"""The most that Hill's exponent of the PSUs' mean incomes is taken to be."""


class RichPsu(NamedTuple):
    """Made of a domain's rows at some `places`, each with a `weight` of its own and its income times a `stretch`."""

    places: Array
    weight: Array
    stretch: Array

    def within(self, whole: Domain, part: Domain) -> RichPsu:
        """Its rows that are also in a part of its domain."""
        own = whole.incomes.derived.remember("rows of the rich PSU", lambda: Places(whole.rows[self.places]))
        found = own.of(part.rows)
        places = np.flatnonzero(found >= 0)
        return RichPsu(places, self.weight[found[places]], self.stretch[found[places]])


def rich_psu(domain: Domain, survey: Survey) -> RichPsu | None:
    """A blend of the richest PSUs, each scaled to a mean beyond the highest. None without clusters.

    Each counts by how far it exceeds the next after them, so that no tie or near tie decides which is taken.
    """
    units = domain.units
    if units.place_of_row is None or not 1 < len(units.psus) < len(domain.rows):
        return None
    weights = units.gather(domain.weight)
    means = units.gather(domain.weight * domain.incomes.y) / np.where(weights > 0, weights, np.inf)
    k = math.isqrt(np.count_nonzero(weights))
    highest, following = means.max(), np.partition(means, -k - 1)[-k - 1]
    if not highest > max(following, 0):
        return None
    excess = np.log(np.maximum(means / max(following, NEAR * highest), 1))
    target = highest / (1 - min(excess.sum() / k, HEAVIEST))
    shares = excess / excess.sum()
    own, total = float(shares @ weights), float(weights.sum())
    places = np.flatnonzero((excess > 0)[units.place_of_row])
    unit = units.place_of_row[places]
    # The PSU would add to the total weight too.
    weight = shares[unit] / weights[unit] * domain.weight[places] * (own * total / (total + own))
    if survey.design.shrinks:
        weight *= survey.design.unsampled_by_stratum[survey.design.stratum_of_psu[units.psus[unit]]]
    return RichPsu(places, weight, target / means[unit])


class Reading(NamedTuple):
    """A weighted sum over the rows of a padded domain."""

    places: Array
    weight: Array

    def of(self, by_row: Array) -> float:
        return float(by_row[self.places] @ self.weight)


def at_its_incomes(psu: RichPsu, y: Array) -> Reading:
    """For influence that follows income: read between the rows on either side. `y` has its unseen rows."""
    income = np.clip(y[psu.places + 1] * psu.stretch, y[0], y[-1])
    above = y.searchsorted(income).clip(1, len(y) - 1)
    step = y[above] - y[above - 1]
    part = np.divide(income - y[above - 1], step, out=np.ones(len(step)), where=step > 0)
    return Reading(np.append(above - 1, above), np.append((1 - part) * psu.weight, part * psu.weight))


def as_its_rows(psu: RichPsu) -> Reading:
    """For influence that depends on other columns too: that of the rows it was made of, stretched."""
    return Reading(psu.places + 1, psu.weight * psu.stretch)
