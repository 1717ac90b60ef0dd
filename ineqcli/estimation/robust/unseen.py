"""A sample with what it may lack: a row beyond each end, and a rich PSU. They have no mass, but they have influence."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.design import Totals
from ineqcli.estimation.distribution import Distribution, Incomes, count_rows
from ineqcli.estimation.draw import Draw, Statistic, View
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.robust.ends import NEAR, UnseenRow, tied_at, unseen_row
from ineqcli.estimation.robust.rich_psu import Reading, RichPsu, as_its_rows, at_its_incomes, rich_psu
from ineqcli.estimation.survey import Domain, Subpopulation, Survey
from ineqcli.lazy import Memo, lazy


class PsuKey(NamedTuple):
    """Names the unseen PSU of a group, in any column; and whether influence is read at its own incomes."""

    group: Hashable
    follows_income: bool


class Padded(Domain):
    """A domain with an unseen row first and another last. In other columns, each is like the rows beside it.

    `psus` are its unseen PSU and its part of its whole's, by the key of the group that each belongs to.
    """

    has_unseen = True

    def __init__(self, seen: Domain, ends: tuple[UnseenRow, UnseenRow], psus: Mapping[Hashable, RichPsu]) -> None:
        self._seen, self.ends, self.size, self.caps = seen, ends, seen.size, seen.caps
        y, self.weight = seen.with_spare_ends()
        y[0], y[-1] = y[1] * ends[0].stretch, y[-2] * ends[1].stretch
        self.incomes = Incomes(y)
        if seen.caps is not None:
            self.uncapped = np.concatenate(
                [np.minimum(y[:1], seen.uncapped[0]), seen.uncapped, np.maximum(y[-1:], seen.uncapped[-1])]
            )
            self.incomes = Incomes.capped(self.uncapped, seen.caps.bottom.amount, seen.caps.top.amount)
        self.copies = None if seen.copies is None else np.pad(seen.copies, 1)
        self.psus, self.readings = psus, dict[PsuKey, Reading]()
        for group, psu in psus.items():
            self.readings[PsuKey(group, True)] = at_its_incomes(psu, self.incomes.y)
            self.readings[PsuKey(group, False)] = as_its_rows(psu)

    @property
    def seen(self) -> Domain:
        return self._seen

    @lazy
    def clearance(self) -> float:
        """The lowest income, in units of what is near 0. From 1 up, or -1 down, it is clear of 0."""
        y, weight = self.seen.incomes.y, self.seen.weight
        if not y[0] or abs(y[0]) >= NEAR * max(-y[0], y[-1]):
            return float(np.sign(y[0]))
        return float(y[0] * weight.sum() / (NEAR * (weight @ np.abs(y)) or 1.0))

    def take(self, column: Array, money: bool = False) -> Array:
        values = self.seen.take(column)
        first, last = (self._typical(values, end) * (self.ends[end].stretch if money else 1) for end in (0, -1))
        return np.concatenate([[first], values, [last]])

    def _typical(self, values: Array, end: int) -> Any:
        """The middle one of the rows that tie at an end."""
        tie = tied_at(self.seen, end)
        copies = np.ones(len(values[tie])) if self.seen.copies is None else self.seen.copies[tie]
        order = np.argsort(values[tie])
        counts = np.cumsum(copies[order])
        return values[tie][order[counts.searchsorted(counts[-1] / 2)]]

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
        self._firsts: dict[tuple[Subpopulation, int], Subpopulation] = {}

    def domain(self, subpop: Subpopulation) -> Padded:
        if subpop not in self._domains:
            ends = self._row(subpop, 0), self._row(subpop, -1)
            self._domains[subpop] = Padded(self.survey.domains[subpop], ends, self._psus(subpop))
        return self._domains[subpop]

    def _row(self, subpop: Subpopulation, end: int) -> UnseenRow:
        domain = self.survey.domains[subpop]
        if subpop in self._wholes:
            whole = self.domain(self._wholes[subpop])
            # Of groups that tie at the end, one takes the whole's row: the one whose key comes first.
            if (
                domain.incomes.y[end] == whole.seen.incomes.y[end]
                and self._first_at(self._wholes[subpop], end) == subpop
            ):
                return whole.ends[end]
        return unseen_row(domain, self.survey, end, (subpop.group, end))

    def _first_at(self, whole: Subpopulation, end: int) -> Subpopulation:
        if (whole, end) not in self._firsts:
            income, domains = self.survey.domains[whole].incomes.y[end], self.survey.domains
            parts = (part for part, own in self._wholes.items() if own == whole)
            self._firsts[whole, end] = next(part for part in parts if domains[part].incomes.y[end] == income)
        return self._firsts[whole, end]

    def _psus(self, subpop: Subpopulation) -> dict[Hashable, RichPsu]:
        domain = self.survey.domains[subpop]
        found = {subpop.group: own} if (own := rich_psu(domain, self.survey)) else {}
        if subpop in self._wholes:
            whole = self.domain(self._wholes[subpop])
            found |= {group: psu.within(whole.seen, domain) for group, psu in whole.psus.items()}
        return found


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

    def branch(self) -> UnseenDraw:
        """It starts with all that this one remembers."""
        other = UnseenDraw(self.unseen)
        other._memory, other.scores = Memo(self._memory), dict(self.scores)
        return other

    def view(self, subpop: Subpopulation) -> View:
        def padded() -> View:
            domain = self.unseen.domain(subpop)
            return View(Distribution(domain.incomes, domain.weight, domain.size, copies=domain.copies), domain)

        return self.remember(subpop, padded)

    def _summed(self, view: View, value: Array, by_row: Array) -> Linearized:
        domain, weighted = view.domain, by_row
        assert isinstance(domain, Padded)
        pulls: dict[Hashable, float] = {key: reading.of(weighted) for key, reading in domain.readings.items()}
        pulls |= {row.key: float(weighted[end]) * row.weight for end, row in zip((0, -1), domain.ends, strict=True)}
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
