"""A sampling design turns totals over PSUs into covariances. It knows nothing of measures."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ineqcli.arrays import Array, bin_sums, compact, dot, run_starts
from ineqcli.estimation.fit import Fit
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.waves import Waves
from ineqcli.lazy import lazy

CANCELLATION = 1e-13
"""A variance this small beside the sums that it is the difference of is rounding error."""

MOST_PAIRED_TERMS = 8


@dataclass(frozen=True, eq=False)
class Design:
    """PSUs are numbered stratum by stratum. `sizes` and `fractions` are each stratum's PSU count and sampled share."""

    sizes: Array
    fractions: Array
    lonely_psu: str = "certainty"
    declared: bool = False
    """Whether strata, PSUs or an fpc were given, as against a plain sample of rows."""
    copies: Array | None = None
    """How many like PSUs each one stands for, where rows are counted and not repeated."""
    multipliers: Array | float = 1.0
    """For a second stage, whose strata are PSUs: the first stage's sampled share."""

    parted: Waves | None = None
    """If it holds several populations."""

    @staticmethod
    def simple(rows: int) -> Design:
        return Design(np.array([rows]), np.zeros(1))

    @staticmethod
    def simple_waves(rows: Array) -> Design:
        """A plain sample of so many rows for each wave."""
        return Design(rows, np.zeros(len(rows)), parted=Waves(np.arange(len(rows)), rows))

    @lazy
    def waves(self) -> Waves:
        return self.parted or Waves(np.zeros(len(self.sizes), int), self.sizes)

    @lazy
    def psus(self) -> int:
        return int(self.sizes.sum())

    @lazy
    def starts(self) -> Array:
        return np.cumsum(self.sizes) - self.sizes

    @lazy
    def stratum_of_psu(self) -> Array:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @lazy
    def sampled(self) -> Array:
        """Each stratum's PSUs, copies included."""
        return self.sizes if self.copies is None else np.add.reduceat(self.copies, self.starts)

    @lazy
    def lonely(self) -> Array:
        return (self.sampled == 1) & (self.fractions < 1)

    @lazy
    def scale(self) -> Array:
        """What each stratum's sum of squared PSU totals is multiplied by."""
        single = self.sampled == 1
        scale = self.multipliers * (1 - self.fractions) * self.sampled / np.maximum(self.sampled - 1, 1)
        if self.lonely_psu != "adjust":
            scale[single] = 0
        return scale / self._not_lonely if self.lonely_psu == "average" else scale

    @lazy
    def _not_lonely(self) -> Array:
        """For each stratum, the share of its wave's strata that have a variance of their own."""
        share = 1 - self.waves.mean(self.lonely)
        return np.where(share > 0, share, 1.0)

    @lazy
    def centring(self) -> Array:
        """What each stratum's squared total is multiplied by, before it is taken away."""
        return np.where(self.sampled == 1, 0.0, self.scale / np.maximum(self.sampled, 1))

    @lazy
    def unsampled_by_stratum(self) -> Array:
        """What a stratum's errors shrink by: the root of 1 - f, and 0 where it adds no variance."""
        return np.where(self.scale > 0, np.sqrt(self.multipliers * (1 - self.fractions)), 0.0)

    @lazy
    def share_of_others(self) -> Array:
        """What each of a PSU's fellows counts for in their mean."""
        return 1 / np.maximum(self.sampled - 1, 1)

    @lazy
    def shrinks(self) -> bool:
        return bool((self.unsampled_by_stratum < 1).any())

    @lazy
    def with_replacement(self) -> Design:
        """The design of a bootstrap resample: no fpc, and lonely PSUs, which no draw can vary, held fixed."""
        return replace(self, fractions=np.zeros(len(self.sizes)), lonely_psu="certainty")

    def covariance(self, left: Totals, right: Totals) -> Array:
        if (known := left.covariances.get(right)) is not None:
            return known
        if left.units.wave != right.units.wave:
            left.covariances[right] = self._between_waves(left, right, left.fit, right.fit)
        else:
            mine, theirs, strata = left.units.shared_psus(right.units)
            scale = self.scale[strata]
            if left.units.copies is not None:
                scale = scale / left.units.copies[mine]
            ours, others = _at(left.counted, mine), _at(right.values, theirs)
            products = scale * dot(ours, others) if len(scale) == 1 else dot(ours * scale, others)
            mine, theirs, strata = left.units.shared_strata(right.units)
            covariance = products - dot(
                _at(left.by_stratum, mine) * self.centring[strata], _at(right.by_stratum, theirs)
            )
            # What calibration leaves of the scores sums to 0, and lies in every stratum.
            if self.lonely_psu == "adjust" and left.fit is None:
                covariance = covariance + self._recentring(left, right)
            elif self.lonely_psu == "average" and left.fit is None:
                covariance = covariance * self.averaging(left.units) * self.averaging(right.units)
            covariance = np.where(np.abs(covariance) <= CANCELLATION * np.abs(products), 0.0, covariance)
            if left.within is not None and right.within is not None:
                covariance = covariance + left.within.units.design.covariance(left.within, right.within)
            if left.fit is not None and right.fit is not None:
                covariance = left.fit.corrected(covariance, right.fit)
            left.covariances[right] = covariance
        return left.covariances[right]

    def averaging(self, units: DomainUnits) -> float:
        """What a domain's errors are multiplied by, for its lonely PSUs to add the mean of its own other strata."""
        share = self.lonely[units.strata].mean() if self.lonely_psu == "average" else 1.0
        return 1.0 if share == 1 else math.sqrt(self._not_lonely[units.strata[0]] / (1 - share))

    def _mean_of_all_psus(self, totals: Totals) -> Array:
        return totals.by_stratum.sum(axis=-1, keepdims=True) / self.sampled[self.waves.strata(totals.units.wave)].sum()

    def _recentring(self, left: Totals, right: Totals) -> Array:
        """What a covariance gains as lonely PSUs are measured from the mean of all PSUs, and not from 0."""
        scale = self.scale * self.lonely
        ours, theirs = (dot(one.by_stratum, scale[one.units.strata]) for one in (left, right))
        our_mean, their_mean = map(self._mean_of_all_psus, (left, right))
        everywhere = scale[self.waves.strata(left.units.wave)].sum()
        return our_mean * their_mean * everywhere - our_mean * theirs - their_mean * ours

    def _between_waves(
        self, left: Totals, right: Totals, left_fit: Fit | None, right_fit: Fit | None, stage: int = 0
    ) -> Array:
        """The sum, over the PSUs that are in both waves, of the products of their standardised totals."""
        ours, theirs = self.waves.shared(left.units.wave, right.units.wave)
        if not len(ours):
            return np.zeros((*left.values.shape[:-1], 1))
        first = _at(self._standardised(left, left_fit, stage), ours)
        if left.counts is not None:
            # A resample holds a PSU in both waves as often as it does in the one that has it less.
            drawn = (left.counts[..., self.waves.psus(one.units.wave)] for one in (left, right))
            first = first * np.minimum(*map(_at, drawn, (ours, theirs)))
        covariance = dot(first, _at(self._standardised(right, right_fit, stage), theirs))
        if left.within is None or right.within is None:
            return covariance
        return covariance + left.within.units.design._between_waves(left.within, right.within, left_fit, right_fit, 1)

    def _standardised(self, totals: Totals, fit: Fit | None, stage: int) -> Array:
        """For each PSU of its wave: the total less its stratum's mean, scaled so that squares sum to the variance."""
        if totals.standardised is None:
            psus, strata = self.waves.psus(totals.units.wave), self.waves.strata(totals.units.wave)
            values = np.zeros((*totals.values.shape[:-1], psus.stop - psus.start))
            values[..., totals.units.psus - psus.start] = totals.values
            if fit is not None:
                values -= (fit.columns[stage] @ fit.slopes)[psus]
            counted = values if totals.counts is None else values * totals.counts[..., psus]
            means = np.add.reduceat(counted, self.starts[strata] - psus.start, axis=-1) / self.sampled[strata]
            means = np.where(self.lonely[strata], 0.0 if fit else self._mean_of_all_psus(totals), means)
            scale = np.sqrt(self.scale[strata]) * (1.0 if fit else self.averaging(totals.units))
            sizes = self.sizes[strata]
            totals.standardised = (values - means.repeat(sizes, axis=-1)) * scale.repeat(sizes)
        return totals.standardised

    def variance(self, estimate: Linearized) -> Array:
        terms = self._few_terms(estimate)
        if len(terms) == 1:
            ((totals, weight),) = terms
            return np.maximum(weight * weight * self.covariance(totals, totals), 0.0)
        own = cross = np.zeros(estimate.value.shape)
        for place, (left, weight) in enumerate(terms):
            own = own + weight * weight * self.covariance(left, left)
            for right, other in terms[:place]:
                cross = cross + 2 * weight * other * self.covariance(left, right)
        return np.where(own + cross <= CANCELLATION * own, 0.0, own + cross)

    def covariance_matrix(self, estimates: list[Linearized]) -> Array:
        terms = [self._few_terms(estimate) for estimate in estimates]
        matrix = np.diag([self.variance(estimate).item() for estimate in estimates])
        for row, lefts in enumerate(terms):
            for column, rights in enumerate(terms[:row]):
                matrix[row, column] = matrix[column, row] = self._of_terms(lefts, rights)
        return matrix

    def covariance_of(self, left: Linearized, right: Linearized) -> float:
        return self._of_terms(self._few_terms(left), self._few_terms(right))

    def _of_terms(self, lefts: list[tuple[Totals, Any]], rights: list[tuple[Totals, Any]]) -> float:
        return sum((a * b * self.covariance(left, right)).item() for left, a in lefts for right, b in rights) + 0.0

    def deviations(self, estimate: Linearized) -> Array:
        """Each PSU's total less its stratum's mean, for the whole design."""
        values = np.zeros((*estimate.value.shape[:-1], self.psus))
        for totals in self._merged_by_wave(estimate):
            values[..., totals.units.span] = totals.values
        means = np.add.reduceat(values, self.starts, axis=-1) / self.sizes
        return values - means[..., self.stratum_of_psu]

    def totals_on(self, estimate: Linearized, units: DomainUnits) -> tuple[Array, Array]:
        """An estimate's total in each PSU of a domain, and in the whole of each of its strata."""
        terms = self._few_terms(estimate)
        if len(terms) == 1 and terms[0][0].units is units:
            ((totals, coefficient),) = terms
            return coefficient * totals.values, coefficient * totals.by_stratum
        by_psu, by_stratum = np.zeros(len(units.psus)), np.zeros(len(units.strata))
        for totals, coefficient in terms:
            mine, theirs, _ = units.shared_psus(totals.units)
            by_psu[mine] += coefficient * totals.values[theirs]
            mine, theirs, _ = units.shared_strata(totals.units)
            by_stratum[mine] += coefficient * totals.by_stratum[theirs]
        return by_psu, by_stratum

    def degrees_of_freedom(self, each_units: list[DomainUnits]) -> int:
        """PSUs less strata, among those that hold rows of the samples. One in a single PSU leaves none."""
        if any(units.count() == 1 for units in each_units):
            return 0
        first, *others = each_units
        if len(others) > 1 or others and others[0].wave != first.wave:
            return self._degrees_over_waves(each_units)
        psus, strata = first.count(), len(first.strata)
        for second in others:
            psus += second.count() - first.count(first.shared_psus(second)[0])
            strata += len(second.strata) - len(first.shared_strata(second)[2])
        return psus - strata

    def _degrees_over_waves(self, each_units: list[DomainUnits]) -> int:
        """A PSU that is in several waves counts once: a panel has those of one wave, and fresh samples the sum."""
        psus = compact(np.concatenate([units.psus for units in each_units]))[0]
        count = len(psus) if self.copies is None else round(self.copies[psus].sum())
        degrees = count - len(np.unique(np.concatenate([units.strata for units in each_units])))
        identity = self.waves.identity
        return degrees if identity is None else round(degrees * len(compact(identity[psus])[0]) / len(psus))

    def _few_terms(self, estimate: Linearized) -> list[tuple[Totals, Any]]:
        # Pairing a few terms costs as much as the smaller of each pair, which keeps many small groups cheap.
        if len(estimate.terms) <= MOST_PAIRED_TERMS:
            return list(estimate.terms.items())
        return [(totals, 1.0) for totals in self._merged_by_wave(estimate)]

    def _merged_by_wave(self, estimate: Linearized) -> list[Totals]:
        by_wave: dict[int, dict[Totals, Any]] = {}
        for totals, coefficient in estimate.terms.items():
            by_wave.setdefault(totals.units.wave, {})[totals] = coefficient
        return [self._merged(Linearized(estimate.value, terms)) for terms in by_wave.values()]

    def _merged(self, estimate: Linearized) -> Totals:
        """Terms of one wave as one."""
        terms = list(estimate.terms.items())
        first = terms[0][0]
        design = first.units.design
        psus = design.waves.psus(first.units.wave)
        values = np.zeros((*estimate.value.shape[:-1], psus.stop))
        # Scattering is the dear part, so terms of one domain are added up first.
        by_domain: dict[DomainUnits, Any] = {}
        for totals, coefficient in terms:
            by_domain[totals.units] = by_domain.get(totals.units, 0.0) + coefficient * totals.values
        for units, sums in by_domain.items():
            values.T[units.span] += sums.T * (self.averaging(units) if first.fit is None else 1.0)
        merged = Totals(DomainUnits(design, np.arange(psus.start, psus.stop)), values[..., psus], first.counts)
        if first.within is not None:
            merged.within = first.within.units.design._merged(second_stage_of(estimate))
        if first.fit is not None:
            merged.fit = Fit.combined([(totals.fit, coefficient) for totals, coefficient in terms])
        return merged


def second_stage_of(estimate: Linearized) -> Linearized:
    """The same estimate, over the totals of the second stage's units."""
    return Linearized(estimate.value, {totals.within: coefficient for totals, coefficient in estimate.terms.items()})


Overlap = tuple[Array | slice, Array | slice, Array]
"""Places among one domain's units, places among the other's, and the strata there."""


class DomainUnits:
    """The PSUs and strata that some rows fall in. The rest of the design has totals of zero and is never visited."""

    def __init__(self, design: Design, psu_of_row: Array) -> None:
        self.design = design
        consecutive = psu_of_row[-1] - psu_of_row[0] == len(psu_of_row) - 1 and (np.diff(psu_of_row) == 1).all()
        self.place_of_row: Array | None
        self.psus, self.place_of_row = (psu_of_row, None) if consecutive else compact(psu_of_row)
        first, last = int(self.psus[0]), int(self.psus[-1])
        self.span: Array | slice = slice(first, last + 1) if last - first == len(self.psus) - 1 else self.psus
        if len(design.sizes) == 1:
            self.stratum_of_psu = self.strata = self.stratum_starts = np.zeros(1, np.intp)
        else:
            self.stratum_of_psu = design.stratum_of_psu[self.span]
            self.stratum_starts = run_starts(self.stratum_of_psu)
            self.strata = self.stratum_of_psu[self.stratum_starts]
        self.wave = 0 if design.parted is None else int(design.parted.of_stratum[self.strata[0]])
        self.copies = None if design.copies is None else design.copies[self.span]
        self._overlaps: dict[tuple[str, DomainUnits], Overlap] = {}

    def count(self, places: Array | slice = slice(None)) -> int:
        """Its PSUs at some places, copies included."""
        return len(self.psus[places]) if self.copies is None else round(self.copies[places].sum())

    def spread(self, by_psu: Array) -> Array:
        """From a figure for each PSU of the design to one for each row."""
        mine = by_psu[..., self.span]
        return mine if self.place_of_row is None else mine.take(self.place_of_row, axis=-1)

    def each_psu(self, by_stratum: Array) -> Array:
        """From a figure for each of its strata to one for each of its PSUs, or one for them all."""
        return by_stratum if len(by_stratum) == 1 else by_stratum.repeat(self._widths)

    @lazy
    def _widths(self) -> Array:
        return np.diff(self.stratum_starts, append=len(self.psus))

    def gather(self, by_row: Array) -> Array:
        """Sums over the rows of each PSU."""
        return by_row if self.place_of_row is None else bin_sums(self.place_of_row, by_row, len(self.psus))

    def shared_psus(self, other: DomainUnits) -> Overlap:
        if other is self:
            return slice(None), slice(None), self.stratum_of_psu
        if ("psus", other) not in self._overlaps:
            mine, theirs = _intersect(self.psus, other.psus)
            strata = self.stratum_of_psu if len(self.stratum_of_psu) == 1 else self.stratum_of_psu[mine]
            self._overlaps["psus", other] = mine, theirs, strata
        return self._overlaps["psus", other]

    def shared_strata(self, other: DomainUnits) -> Overlap:
        if other is self:
            return slice(None), slice(None), self.strata
        if ("strata", other) not in self._overlaps:
            mine, theirs = _intersect(self.strata, other.strata)
            self._overlaps["strata", other] = mine, theirs, self.strata[mine]
        return self._overlaps["strata", other]


def _at(values: Array, places: Array | slice) -> Array:
    """Along the last axis. On short arrays `take` is twice as fast as an index."""
    return values[..., places] if isinstance(places, slice) else values.take(places, axis=-1)


def _intersect(left: Array, right: Array) -> tuple[Array | slice, Array | slice]:
    if len(left) > len(right):
        return _intersect(right, left)[::-1]
    if len(left) == len(right) and np.array_equal(left, right):
        return slice(None), slice(None)
    if len(left) and right[-1] - right[0] == len(right) - 1 and right[0] <= left[0] and left[-1] <= right[-1]:
        return slice(None), left - right[0]  # As for an area within its nation, which has every PSU.
    places = np.minimum(np.searchsorted(right, left), len(right) - 1)
    found = right[places] == left
    return np.flatnonzero(found), places[found]


class Totals:
    """A sum for each PSU of a domain. In a resample, `counts` says how often each PSU of the design was drawn."""

    def __init__(self, units: DomainUnits, values: Array, counts: Array | None = None) -> None:
        self.units = units
        self.values = values
        self.counts = counts
        self.within: Totals | None = None
        """The same sums for each unit of a second stage."""
        self.fit: Fit | None = None
        """Their regression on what the weights were calibrated to."""
        self.standardised: Array | None = None
        """Kept for covariances with other waves."""

        self.counted = values if counts is None else values * counts[..., units.span]
        self.by_stratum = np.add.reduceat(self.counted, units.stratum_starts, axis=-1)
        # Weak keys: a reference cycle would hold large arrays until the garbage collector ran.
        self.covariances: WeakKeyDictionary[Totals, Array] = WeakKeyDictionary()
