"""One row beyond each end of a sample. It has no mass, so it changes no estimate, but it has an influence value."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.design import Totals
from ineqcli.estimation.distribution import Distribution, Incomes, count_rows
from ineqcli.estimation.draw import Draw, Statistic, View
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.survey import Domain, Subpopulation, Survey
from ineqcli.estimation.tail import hill_exponents

LIGHT, MARGIN, HEAVIEST = 0.14, 3.0, 0.45
"""Hill's exponent is raised by MARGIN/root k of its excess over LIGHT, up to HEAVIEST. docs/robust.md says why."""


class UnseenRow(NamedTuple):
    """It is `stretch` times the row at its end. Rows of one `key` are the same person, in other columns or domains.

    `exponent` is Hill's, one over the tail index, from `k` rows.
    """

    key: Hashable
    stretch: float
    weight: float
    exponent: float
    k: int


def _hill_stretch(sizes: Array, weight: Array) -> tuple[float, float, int]:
    """From the largest magnitudes, falling: the stretch, the exponent, and the rows that it rests on."""
    k = int(np.count_nonzero(sizes > 0)) - 1
    if k < 1:
        return 1 / (1 - HEAVIEST), 0.0, 1
    exponent = hill_exponents(sizes[: k + 1], weight[: k + 1])[-1].item()
    cautious = exponent + MARGIN * (exponent - LIGHT) / math.sqrt(k)
    return 1 / (1 - min(max(cautious, 0), HEAVIEST)), exponent, k


def _beyond(y: Array, weight: Array, total: float, key: Hashable) -> UnseenRow:
    """`y` runs from the most extreme of k + 1 rows inwards, turned so that outwards is up."""
    if y[0] < 0:
        # An end that nears zero, as the poorest incomes do, is the tail of 1/y.
        stretch, exponent, k = _hill_stretch(-1 / y, weight)
        stretch = 1 / stretch
    else:
        stretch, exponent, k = _hill_stretch(y, weight)
    own = float(weight[: max(len(weight) - 1, 1)].mean())
    # The row would add to the total weight too.
    return UnseenRow(key, stretch, own * total / (total + own), exponent, k)


class Padded(Domain):
    """A domain with an unseen row first and another last. In other columns, each is like the row beside it."""

    has_unseen = True

    def __init__(self, seen: Domain, ends: tuple[UnseenRow, UnseenRow]) -> None:
        self._seen, self.ends, self.size, self.caps = seen, ends, seen.size, seen.caps
        y, self.weight = seen.with_spare_ends()
        y[0], y[-1] = y[1] * ends[0].stretch, y[-2] * ends[1].stretch
        if seen.caps is not None:
            y[[0, -1]] = y[[0, -1]].clip(seen.caps.bottom.amount, seen.caps.top.amount)
            self.uncapped = np.pad(seen.uncapped, 1, "edge")
        self.incomes = Incomes(y)
        self.copies = None if seen.copies is None else np.pad(seen.copies, 1)

    @property
    def seen(self) -> Domain:
        return self._seen

    def take(self, column: Array, money: bool = False) -> Array:
        values = self.seen.take(column)
        first, last = (end.stretch if money else 1 for end in self.ends)
        return np.concatenate([values[:1] * first, values, values[-1:] * last])

    def against_line(self, ratio: Array) -> Array:
        """The first row is poor and the last is not, so that a sample with none of either still gets two limits."""
        poor = count_rows(ratio[1:-1] <= 1, self.seen.copies)
        ratio[0], ratio[-1] = min(ratio[0], 1 - 0.5 / (1 + poor)), max(ratio[-1], 2)
        return ratio


class Unseen:
    """A survey's domains with their unseen rows. `wholes` maps each group of a decomposition to its whole sample."""

    def __init__(self, survey: Survey, wholes: Mapping[Subpopulation, Subpopulation] | None = None) -> None:
        self.survey, self._wholes = survey, wholes or {}
        self._domains: dict[Subpopulation, Padded] = {}

    def domain(self, subpop: Subpopulation) -> Padded:
        if subpop not in self._domains:
            self._domains[subpop] = Padded(self.survey.domains[subpop], (self._row(subpop, 0), self._row(subpop, -1)))
        return self._domains[subpop]

    def _row(self, subpop: Subpopulation, end: int) -> UnseenRow:
        domain, design = self.survey.domains[subpop], self.survey.design
        if subpop in self._wholes:
            whole = self.domain(self._wholes[subpop])
            if whole.seen.rows[end] in domain.rows[domain.incomes.y == domain.incomes.y[end]]:
                return whole.ends[end]
        y, weight = domain.extreme(math.isqrt(domain.size) + 1, top=bool(end))
        row = _beyond(y if end else -y, weight, float(domain.weight.sum()), (subpop.group, end))
        if not design.shrinks:
            return row
        # Nobody is unseen in a stratum that was taken whole.
        return row._replace(weight=row.weight * math.sqrt(self.survey.unsampled(domain.rows[end])))


class Scores(NamedTuple):
    """What lies behind some PSU totals: each row's weighted influence in a domain, and its unseen rows' pulls."""

    domain: Domain
    by_row: Array
    pulls: dict[Hashable, float]


class UnseenDraw(Draw):
    """The survey's own weights on padded domains. It gives what a plain draw gives, and the unseen rows' pulls."""

    def __init__(self, unseen: Unseen) -> None:
        super().__init__(unseen.survey)
        self.unseen = unseen
        self.scores: dict[Totals, Scores] = {}
        """For all but the totals of quantile groups' cut-offs."""

    def view(self, subpop: Subpopulation) -> View:
        def padded() -> View:
            domain = self.unseen.domain(subpop)
            return View(Distribution(domain.incomes, domain.weight, domain.size, copies=domain.copies), domain)

        return self.remember(subpop, padded)

    def _summed(self, view: View, value: Array, by_row: Array) -> Linearized:
        domain, weighted = view.domain, by_row
        assert isinstance(domain, Padded)
        pulls = {row.key: float(weighted[end]) * row.weight for end, row in zip((0, -1), domain.ends, strict=True)}
        weighted *= domain.weight
        totals = self.survey.totals(domain.seen, weighted[1:-1])
        self.scores[totals] = Scores(domain.seen, weighted[1:-1], pulls)
        return Linearized(value, {totals: 1 / view.distribution.total})

    def pulls_on(self, statistic: Statistic) -> dict[Hashable, float]:
        """What each unseen row would add to an estimate, by its key."""
        found: dict[Hashable, float] = {}
        for totals, coefficient in self.estimate(statistic).terms.items():
            slope = coefficient.item()
            for key, pull in self.scores[totals].pulls.items() if totals in self.scores else ():
                found[key] = found.get(key, 0.0) + slope * pull
        return found
