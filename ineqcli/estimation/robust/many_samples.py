"""Robust estimates of many samples, in blocks. What many of them share, such as a nation's line, is worked out once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.intervals import Levels
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.poverty_lines import Poverty, RelativeLine
from ineqcli.estimation.robust.estimates import Known, RobustEstimate, estimate_each
from ineqcli.estimation.robust.unseen import Unseen
from ineqcli.estimation.statistics import Difference, Share
from ineqcli.estimation.survey import Subpopulation

SAMPLES_IN_A_BLOCK = 100
ROWS_AT_ONCE = 200_000
"""In a block with more, one measure is worked at a time, which keeps memory flat."""

OVERHEAD_CELLS = 20_000
"""What a statistic costs however few its rows, in the units of a job."""

Samples = Sequence[Sequence[Statistic]]
"""For each sample or contrast, its statistic of each measure."""


def estimate_samples(
    implicates: Sequence[Unseen], samples: Samples, levels: Levels, run: Runner
) -> list[list[RobustEstimate]]:
    # A sample's contrasts go in its own block, where its limits are at hand.
    places: dict[Subpopulation, list[int]] = {}
    for place, statistics in enumerate(samples):
        places.setdefault(statistics[0].subpops[0], []).append(place)
    order = [place for own in places.values() for place in own]
    known = [*map(Known.nothing, implicates)]
    estimate_each(known, _sharing(samples), levels)
    blocks = [order[start : start + SAMPLES_IN_A_BLOCK] for start in range(0, len(order), SAMPLES_IN_A_BLOCK)]
    results = run([_BlocksJob(known, [[samples[place] for place in block] for block in blocks], levels)])[0]
    found = dict(zip(order, (own for block in results for own in block), strict=True))
    return [found[place] for place in range(len(samples))]


def _borrowed(statistic: Statistic) -> Iterator[Subpopulation]:
    """The domains that it needs besides its own."""
    if isinstance(statistic, Difference):
        yield from (*statistic.baseline.subpops, *_borrowed(statistic.sample), *_borrowed(statistic.baseline))
    elif isinstance(statistic, Share):
        yield from (statistic.whole.subpop, *_borrowed(statistic.own))
    elif isinstance(statistic, Poverty) and isinstance(statistic.line, RelativeLine) and not statistic.line.by:
        yield from statistic.line.sources


def _sharing(samples: Samples) -> list[Statistic]:
    """One statistic of each measure, and of each kind, for every domain that several blocks would borrow."""
    uses = [
        ((subpop, measure, isinstance(one, Difference)), one)
        for statistics in samples
        for measure, one in enumerate(statistics)
        for subpop in dict.fromkeys(_borrowed(one))
    ]
    counts = Counter(key for key, _ in uses)
    return [one for key, one in dict(reversed(uses)).items() if counts[key] > SAMPLES_IN_A_BLOCK]


class _BlocksJob:
    def __init__(self, known: Sequence[Known], blocks: Sequence[Samples], levels: Levels) -> None:
        self._known, self._blocks, self._levels = known, blocks, levels
        self.blocks = len(blocks)
        self.cost = float(sum(map(len, blocks[0])) * len(known) * OVERHEAD_CELLS)

    def __call__(self, block: int) -> list[list[RobustEstimate]]:
        samples, domains = self._blocks[block], self._known[0].draw.survey.domains
        rows = sum(len(domains[subpop].rows) for subpop in {statistics[0].subpops[0] for statistics in samples})
        if rows > ROWS_AT_ONCE:
            return [*map(list, zip(*map(self._estimated, zip(*samples, strict=True)), strict=True))]
        found = iter(self._estimated([one for statistics in samples for one in statistics]))
        return [[next(found) for _ in statistics] for statistics in samples]

    def _estimated(self, statistics: Sequence[Statistic]) -> list[RobustEstimate]:
        return estimate_each([one.branch() for one in self._known], statistics, self._levels)
