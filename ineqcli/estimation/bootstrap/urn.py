"""Draws with replacement, as lists of items or as counts."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array, bin_sums, pieces
from ineqcli.estimation.design import Design
from ineqcli.estimation.waves import Succession, Waves
from ineqcli.lazy import lazy

COUNT_DIRECTLY_FROM = 1 << 14
CELLS = 1 << 16
UNSETTLED = 255


@dataclass(frozen=True, eq=False)
class Urn:
    """Draws `draws[h]` from the `sizes[h]` items of each stratum."""

    sizes: Array
    draws: Array

    @lazy
    def _slots(self) -> tuple[Array, Array]:
        starts = np.cumsum(self.sizes) - self.sizes
        return np.repeat(starts, self.draws), np.repeat(self.sizes, self.draws).astype(float)

    @lazy
    def _direct(self) -> PoissonCounts | None:
        large = len(self.sizes) == 1 and COUNT_DIRECTLY_FROM <= self.draws[0] <= self.sizes[0]
        return PoissonCounts(int(self.sizes[0]), int(self.draws[0])) if large else None

    def pick(self, generator: np.random.Generator, size: int) -> Array:
        if len(self.sizes) == 1:
            return generator.integers(self.sizes[0], size=(size, self.draws[0]))
        starts, spans = self._slots
        # Several times as fast as integers() with an array of bounds.
        uniform = generator.random((size, len(spans)))
        uniform *= spans
        picks = uniform.astype(np.intp)
        picks += starts
        return picks

    def counts(self, generator: np.random.Generator, size: int) -> Array:
        if self._direct is None:
            return bin_sums(self.pick(generator, size), None, int(self.sizes.sum()))
        return np.array([self._direct(generator) for _ in range(size)])

    def counted_picks(self, generator: np.random.Generator, size: int) -> Array:
        """The items of the very draws that `counts` gives from the same generator."""
        if self._direct is None:
            return self.pick(generator, size)
        return np.array([np.repeat(np.arange(len(counts)), counts) for counts in self.counts(generator, size)])


@dataclass(frozen=True, eq=False)
class LinkedUrn(Urn):
    """For waves that share PSUs. Each stratum's draws are as they would be alone, and yet follow an earlier wave's.

    A pick of a PSU that is in both waves is kept as often as the two strata's sizes allow; the others are drawn anew.
    """

    waves: Waves
    earlier: Succession

    @lazy
    def _plan(self) -> list[tuple[Array, Array, Array, Array]]:
        """For each wave, the slots that follow an earlier wave's: theirs, that one, their stratum, and the odds."""
        stratum = np.repeat(np.arange(len(self.sizes)), self.draws)
        first_slot, before = np.cumsum(self.draws) - self.draws, self.earlier.stratum[stratum]
        offset = np.arange(len(stratum)) - first_slot[stratum]
        follows = (before >= 0) & (offset < self.draws[before])
        each = (np.flatnonzero(follows & (self.waves.of_stratum[stratum] == wave)) for wave in range(self.waves.count))
        odds = self.sizes[before] / self.sizes[stratum]
        return [(own, first_slot[before[own]] + offset[own], stratum[own], odds[own]) for own in each if len(own)]

    @lazy
    def _leftover(self) -> Array:
        """The running sum of each item's chance, less what keeping an earlier pick of it supplies."""
        stratum = np.repeat(np.arange(len(self.sizes)), self.sizes)
        supplied = np.where(self.earlier.psu >= 0, 1 / self.sizes[self.earlier.stratum[stratum]], 0.0)
        return np.append(0, np.cumsum(np.maximum(1 / self.sizes[stratum] - supplied, 0)))

    @lazy
    def _later(self) -> Array:
        later = np.full(len(self.earlier.psu), -1)
        later[self.earlier.psu[self.earlier.psu >= 0]] = np.flatnonzero(self.earlier.psu >= 0)
        return later

    def pick(self, generator: np.random.Generator, size: int) -> Array:
        picks, ends = super().pick(generator, size), np.cumsum(self.sizes)
        for slots, followed, stratum, odds in self._plan:
            first, last = ends[stratum] - self.sizes[stratum], ends[stratum] - 1
            again = self._later[picks[:, followed]]
            kept = (again >= first) & (again <= last) & (generator.random(again.shape) < odds)
            low, high = self._leftover[first], self._leftover[last + 1]
            anew = self._leftover.searchsorted(low + (high - low) * generator.random(again.shape), "right") - 1
            picks[:, slots] = np.where(kept, again, anew.clip(first, last))
        return picks


def urn_for(design: Design, sizes: Array, draws: Array, of_picks: bool = False) -> Urn:
    """For a design's PSUs; or, in a resample of a resample, `of_picks` that an earlier urn made."""
    if design.waves.identity is None:
        return Urn(sizes, draws)
    earlier = design.waves.succession()
    if of_picks:
        stratum, starts = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
        before, offset = earlier.stratum[stratum], np.arange(len(stratum)) - starts[stratum]
        earlier = earlier._replace(psu=np.where((before >= 0) & (offset < sizes[before]), starts[before] + offset, -1))
    return LinkedUrn(sizes, draws, design.waves, earlier)


class PoissonCounts:
    """Exact multinomial counts at a third of the cost of picking and counting.

    Independent Poisson counts are multinomial, given their sum. So draw them at a rate that falls just short, and
    pick the few that are missing. Sixteen random bits settle nearly every count through a table of the inverse
    distribution function; the rare cell that straddles a step takes more bits.
    """

    def __init__(self, items: int, draws: int) -> None:
        self._items, self._draws = items, draws
        self._pieces = [piece.stop - piece.start for piece in pieces(items, 1 << 16)]
        rate = (draws - 3 * math.sqrt(draws)) / items
        self._steps = np.cumsum([math.exp(-rate) * rate**count / math.factorial(count) for count in range(24)]) * CELLS
        self._table = np.searchsorted(self._steps, np.arange(CELLS), side="right").astype(np.uint8)
        self._table[np.minimum(self._steps.astype(int), CELLS - 1)] = UNSETTLED

    def __call__(self, generator: np.random.Generator) -> Array:
        while True:
            counts = np.concatenate([self._poisson(generator, size) for size in self._pieces])
            missing = self._draws - int(counts.sum(dtype=np.uint32))
            if missing >= 0:
                np.add.at(counts, generator.integers(self._items, size=missing), np.uint8(1))
                return counts

    def _poisson(self, generator: np.random.Generator, size: int) -> Array:
        cells = np.asarray(generator.bit_generator.random_raw(size // 4 + 1), "<u8").view("<u2")[:size]
        counts = self._table.take(cells, mode="clip")
        unsettled = np.flatnonzero(counts == UNSETTLED)
        counts[unsettled] = np.searchsorted(self._steps, cells[unsettled] + generator.random(len(unsettled)), "right")
        return counts
