"""Draws with replacement, as lists of items or as counts."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array, bin_sums, pieces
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
