"""Ways to resample a design, and the seeded batches that they are drawn in."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import numpy as np

from ineqcli.arrays import Array, bin_sums
from ineqcli.estimation.bootstrap.reweighted import resample
from ineqcli.estimation.bootstrap.urn import Urn, urn_for
from ineqcli.estimation.design import Design
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.jobs import BATCH_CELLS, batch_size, block_count
from ineqcli.estimation.survey import Survey
from ineqcli.lazy import lazy

BLOCK_CELLS = 1 << 21


@dataclass(frozen=True)
class Seed:
    """A place in a tree of independent random streams."""

    entropy: int
    path: tuple[int, ...] = ()

    def child(self, *path: int) -> Seed:
        return Seed(self.entropy, self.path + path)

    def generator(self) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(np.random.SeedSequence(self.entropy, spawn_key=self.path)))


class Scheme(Protocol):
    """A way to resample a survey. `draw` gives a batch of `size` replicates."""

    @property
    def survey(self) -> Survey: ...

    def draw(self, generator: np.random.Generator, size: int) -> Draw: ...


@dataclass(frozen=True, eq=False)
class Counts:
    """Each PSU counts as often as it is drawn: as many as its stratum has, or `subsample` rows of each plain wave."""

    survey: Survey
    linearize: bool
    subsample: Array | None = None
    is_nested: bool = False

    @lazy
    def design(self) -> Design:
        return self.survey.design.with_replacement if self.subsample is None else Design.simple_waves(self.subsample)

    @lazy
    def urn(self) -> Urn:
        return urn_for(self.survey.design, self.survey.design.sizes, self.design.sizes, self.is_nested)

    def of_counts(self, counts: Array) -> Draw:
        return resample(self.survey, counts.astype(float) if self.linearize else counts, self.linearize, self.design)

    def draw(self, generator: np.random.Generator, size: int) -> Draw:
        return self.of_counts(self.urn.counts(generator, size))

    def nested(self) -> Counts:
        return Counts(self.survey, linearize=False, is_nested=True)


@dataclass(frozen=True, eq=False)
class Rescaled:
    """Rao and Wu's (1988) bootstrap: one PSU fewer than the stratum has, rescaled to the design's variance.

    At `depth` 2 it draws from a resample, and so one fewer again.
    """

    survey: Survey
    depth: int = 1

    @lazy
    def urn(self) -> Urn:
        sizes = self.survey.design.sizes
        items, draws = np.maximum(sizes - self.depth + 1, 1), np.maximum(sizes - self.depth, 1)
        return urn_for(self.survey.design, items, draws, of_picks=self.depth > 1)

    @lazy
    def _line(self) -> tuple[Array, Array]:
        design = self.survey.design
        shrink = np.sqrt(1 - design.fractions)
        return (1 - shrink)[design.stratum_of_psu], (shrink * design.sizes / self.urn.draws)[design.stratum_of_psu]

    def of_counts(self, counts: Array) -> Draw:
        intercept, slope = self._line
        factors = counts * slope
        factors += intercept
        return resample(self.survey, factors, linearize=False)

    def draw(self, generator: np.random.Generator, size: int) -> Draw:
        return self.of_counts(self.urn.counts(generator, size))

    def nested(self) -> Rescaled:
        return Rescaled(self.survey, self.depth + 1)


@dataclass(frozen=True, eq=False)
class ResampleJob:
    """Applies `observe` to every batch of a scheme. Each batch has its own seed.

    If it needs only `sums` over PSUs, the same batches are drawn, and many are observed at once.
    """

    scheme: Scheme
    observe: Callable[[Draw], Array]
    replicates: int
    seed: Seed
    sums: bool = False

    @lazy
    def batch(self) -> int:
        return batch_size(len(self.scheme.survey.weight))

    @lazy
    def batches(self) -> int:
        return block_count(self.replicates, self.batch)

    @lazy
    def _per_block(self) -> int:
        return max(1, (BATCH_CELLS if self.sums else BLOCK_CELLS) // (self.batch * self.width))

    @property
    def width(self) -> int:
        """The cells that one replicate costs."""
        return self.scheme.survey.design.psus if self.sums else len(self.scheme.survey.weight)

    @property
    def blocks(self) -> int:
        return block_count(self.batches, self._per_block)

    @property
    def cost(self) -> float:
        return self.replicates * self.width / self.blocks

    def start(self, batch: int) -> tuple[np.random.Generator, int]:
        """A batch's generator and size."""
        return self.seed.child(batch).generator(), min(self.batch, self.replicates - batch * self.batch)

    def __call__(self, block: int) -> Array:
        batches = range(block * self._per_block, min((block + 1) * self._per_block, self.batches))
        if self.sums and isinstance(scheme := self.scheme, Counts | Rescaled):
            counts = np.concatenate([scheme.urn.counts(*self.start(batch)) for batch in batches])
            return self.observe(scheme.of_counts(counts))
        return np.concatenate([self.observe(self.scheme.draw(*self.start(batch))) for batch in batches])


@dataclass(frozen=True, eq=False)
class NestedJob:
    """Resamples of resamples. A block draws one batch of the outer job again, from the same seed, and goes on."""

    outer: ResampleJob
    scheme: Counts | Rescaled
    observe: Callable[[Draw], Array]
    replicates: int

    @property
    def blocks(self) -> int:
        return self.outer.batches

    @property
    def cost(self) -> float:
        return self.outer.cost * self.outer.blocks * self.replicates / self.blocks

    @lazy
    def _inner(self) -> Counts | Rescaled:
        return self.scheme.nested()

    def __call__(self, block: int) -> Array:
        generator, size = self.outer.start(block)
        batches = self._batches(generator, size)
        if self.outer.sums:
            batches = _merged(batches, BATCH_CELLS)
        found = [self.observe(self._inner.of_counts(counts)) for counts in batches]
        return np.concatenate(found).reshape(size, self.replicates, -1)

    def _batches(self, generator: np.random.Generator, size: int) -> Iterator[Array]:
        parents = self.scheme.urn.counted_picks(generator, size)
        # Small samples take several parents at once, to fill a batch.
        family = max(1, self.outer.batch // self.replicates)
        step = min(self.replicates, self.outer.batch)
        for first in range(0, size, family):
            some = parents[first : first + family]
            for done in range(0, self.replicates, step):
                children = min(step, self.replicates - done)
                places = self._inner.urn.pick(generator, len(some) * children)
                if len(some) > 1:
                    places += np.repeat(np.arange(len(some)) * some.shape[1], children)[:, None]
                yield bin_sums(some.ravel().take(places), None, self.scheme.survey.design.psus)


def _merged(batches: Iterator[Array], cells: int) -> Iterator[Array]:
    for first in batches:
        yield np.concatenate([first, *islice(batches, cells // first.size)])
