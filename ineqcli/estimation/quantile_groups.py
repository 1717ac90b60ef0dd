"""Groups of equal weight by rank, such as deciles. A row or a tie that straddles a cut-off is split.

The cut-offs are estimates. Other masses set them again, and a linearized estimate gets a term for each.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array, dot, pick
from ineqcli.estimation.caps import Caps
from ineqcli.estimation.design import DomainUnits, Totals
from ineqcli.estimation.distribution import EPSILON, Distribution
from ineqcli.estimation.survey import Domain, Members, Subpopulation, Survey
from ineqcli.lazy import lazy

Span = tuple[float, float]
WINDOW = 0.5
"""Rows are near a cut-off within this many ranks, times n to the power -1/3."""

KEPT_CELLS = 1 << 24
"""For the PSU totals of the latest cut-offs, which neighbouring groups and further measures use again."""


def spans_of(groups: Sequence[int], count: int) -> tuple[Span, ...]:
    """The ranks that some of `count` groups, numbered from 1, cover. Neighbours are joined."""
    starts = [group for group in groups if group - 1 not in groups]
    stops = [group for group in groups if group + 1 not in groups]
    return tuple(((start - 1) / count, stop / count) for start, stop in zip(starts, stops, strict=True))


class Ranks(NamedTuple):
    """For each row of a distribution, the ranks at which its tie starts and ends."""

    low: Array
    high: Array

    @staticmethod
    def of(d: Distribution) -> Ranks:
        at_least, above = d.tie_survival()
        return Ranks(1 - at_least, 1 - above)

    @property
    def rounding(self) -> float:
        return EPSILON * (self.low.shape[-1] + 16)

    def share_within(self, spans: Sequence[Span], places: Array | slice) -> Array:
        """Of each tie's mass, for the rows at some places."""
        low, high = self.low[..., places], self.high[..., places]
        width = high - low
        inside = np.sum([high.clip(*span) - low.clip(*span) for span in spans], axis=0)
        with np.errstate(all="ignore"):
            is_whole, is_out = (np.abs(gap) <= self.rounding for gap in (inside - width, inside))
            return np.where(is_out & (inside != width) | (width == 0), 0.0, np.where(is_whole, 1.0, inside / width))

    def reaching(self, rank: float) -> Array:
        """The first place whose tie reaches a rank, as for a quantile."""
        target = max(rank - self.rounding, EPSILON)
        if self.high.ndim == 1:
            return self.high.searchsorted([target]).clip(max=len(self.high) - 1)
        return np.argmax(self.high >= target, axis=-1, keepdims=True)

    def between(self, low: float, high: float) -> slice:
        """The places of every tie that is at or between two ranks, in any replicate."""
        if self.high.ndim == 1:
            return slice(int(self.reaching(low)[0]), int(self.low.searchsorted(high - self.rounding)))
        ends = np.minimum(self.low, self.high), np.maximum(self.low, self.high)
        touched = np.flatnonzero(((ends[1] >= low - self.rounding) & (ends[0] < high)).any(axis=0))
        return slice(int(touched[0]), int(touched[-1]) + 1) if len(touched) else slice(0, 0)


class Ranking:
    """Everyone in a wave, in order of what ranks them. That is `by_income` if it is the groups' own income."""

    def __init__(self, survey: Survey, subpop: Subpopulation, by_income: bool) -> None:
        self.survey, self.subpop, self.by_income = survey, subpop, by_income
        self.domain = domain = survey.domains[subpop]
        d = Distribution(domain.incomes, domain.weight, copies=domain.copies)
        self.ranks, self.total = Ranks.of(d), float(d.total.item())
        self.window = WINDOW * float(d.effective_rows.item()) ** (-1 / 3)
        self._totals: dict[float, Totals] = {}
        self._summed: tuple[int, Array] = 0, np.zeros(0)

    @lazy
    def _place_of_row(self) -> tuple[int, Array]:
        first = int(self.domain.rows.min())
        places = np.zeros(self.domain.rows.max() + 1 - first, np.intp)
        places[self.domain.rows - first] = np.arange(len(self.domain.rows))
        return first, places

    def places(self, rows: Array) -> Array:
        """Of some of its rows, ascending."""
        if len(rows) == len(self.domain.rows):
            return np.arange(len(rows))
        first, places = self._place_of_row
        return np.sort(places[rows - first])

    def bounds(self, spans: Sequence[Span]) -> tuple[float, float]:
        """The values at the outer cut-offs; at the ends, the lowest and the highest."""
        low, high = (float(self.domain.incomes.y[self.ranks.reaching(rank)[0]]) for rank in (spans[0][0], spans[-1][1]))
        return low, high

    def totals_below(self, rank: float) -> Totals:
        """Of the weight under a cut-off, less `rank` of all weight: the error of that cut-off's true rank."""
        if rank not in self._totals:
            if len(self._totals) >= max(4, KEPT_CELLS // len(self.domain.units.psus)):
                del self._totals[next(iter(self._totals))]
            self._totals[rank] = self._by_psu(rank) if self.survey.has_psus_alone else self._by_row(rank)
        return self._totals[rank]

    def _by_row(self, rank: float) -> Totals:
        below = self.ranks.share_within([(0, rank)], slice(None))
        return self.survey.totals(self.domain, self.domain.weight * (below - rank))

    def _by_psu(self, rank: float) -> Totals:
        """Carries on from the last cut-off, so that a hundred of them take one pass over the rows."""
        units, weight = self.domain.units, self.domain.weight
        unit = self._unit_of_row
        tie = slice(
            start := int(self.ranks.reaching(rank)[0]),
            int(self.ranks.high.searchsorted(self.ranks.high[start], "right")),
        )
        done, sums = self._summed
        if done > start or not done:
            done, sums = 0, np.zeros(len(units.psus))
        # One addition after another, so that the sums do not depend on where the last cut-off was.
        np.add.at(sums, unit[done:start], weight[done:start])
        self._summed = start, sums
        values = sums - rank * self._weight_by_psu
        np.add.at(values, unit[tie], weight[tie] * self.ranks.share_within([(0, rank)], tie))
        return Totals(units, values)

    @lazy
    def _unit_of_row(self) -> Array:
        places = self.domain.units.place_of_row
        return np.arange(len(self.domain.rows)) if places is None else places

    @lazy
    def _weight_by_psu(self) -> Array:
        return self.domain.units.gather(self.domain.weight)


class Edge(NamedTuple):
    """A cut-off. `share` of the weight near it is the domain's, with a minus sign at a lower edge.

    `nearness` averages over the domain's rows near it. `row` is the one at the cut-off, if income ranks them.
    """

    rank: float
    share: float
    nearness: Array
    row: Array | None

    def slope(self, influence: Array, by_income_alone: bool) -> Array:
        """The mean influence that those near the cut-off would have as members, taking others' as 0."""
        at_cut = (
            pick(influence, self.row) if self.row is not None and by_income_alone else dot(influence, self.nearness)
        )
        return self.share * at_cut


class QuantileGroup:
    """Those of some rows whose ranks lie in the `spans`. `places` are the rows' own in the ranking, ascending.

    `factor` is the part of each row of the survey that counts, if not all of it does.
    """

    def __init__(
        self,
        ranking: Ranking,
        places: Array,
        spans: Sequence[Span],
        income: Array,
        factor: Array | None = None,
        caps: Caps | None = None,
    ) -> None:
        self.ranking, self.places, self.spans = ranking, places, spans
        self.income, self.factor, self.caps = income, factor, caps
        self._outer = spans[0][0], spans[-1][1]

    def _among(self, everyone: slice) -> slice:
        return slice(*self.places.searchsorted([everyone.start, everyone.stop]).tolist())

    @lazy
    def _own(self) -> slice:
        """Influence at a cut-off of another column is a mean over both sides, so rows just outside come too."""
        margin = 0.0 if self.ranking.by_income else self.ranking.window
        return self._among(self.ranking.ranks.between(self._outer[0] - margin, self._outer[1] + margin))

    def domain(self) -> GroupDomain | None:
        """Under the survey's own weights. None if it holds nobody."""
        places = self.places[self._own]
        domain = GroupDomain(self, places, self.ranking.ranks, is_own=True) if len(places) else None
        return domain if domain and domain.size else None

    def domain_under(self, ranks: Ranks) -> GroupDomain:
        """With every row that any of a batch of other masses puts in it."""
        reached = self._among(ranks.between(*self._outer))
        return GroupDomain(
            self, self.places[min(reached.start, self._own.start) : max(reached.stop, self._own.stop)], ranks
        )

    def weight_near(self, rank: float, places: Array) -> Array:
        """What each of some rows has of the weight in a window of ranks."""
        ranking, reach = self.ranking, min(self.ranking.window, rank, 1 - rank)
        near = ranking.ranks.share_within([(rank - reach, rank + reach)], places) * ranking.domain.weight[places]
        if self.factor is not None:
            near *= self.factor[ranking.domain.rows[places]]
        return near / (2 * reach * ranking.total)

    @lazy
    def edges(self) -> list[tuple[float, float]]:
        """Each cut-off, with the signed share of the weight near it that is these rows'."""
        ranking, found = self.ranking, []
        for span in self.spans:
            for rank, sign in zip(span, (-1, 1), strict=True):
                if 0 < rank < 1:
                    near = self.places[self._among(ranking.ranks.between(rank - ranking.window, rank + ranking.window))]
                    is_everyone = len(self.places) == len(ranking.domain.rows) and self.factor is None
                    found.append((rank, sign * (1.0 if is_everyone else float(self.weight_near(rank, near).sum()))))
        return found


class GroupDomain(Domain):
    """A quantile group's rows, among which some just outside it have no mass.

    The survey's `own` has its membership in its weights. Under other masses `membership` is apart, a row a replicate.
    """

    def __init__(self, group: QuantileGroup, places: Array, ranks: Ranks, is_own: bool = False) -> None:
        self.group, self._ranks = group, ranks
        everyone, survey = group.ranking.domain, group.ranking.survey
        if not group.ranking.by_income:
            places = places[np.argsort(group.income.take(everyone.rows[places]), kind="stable")]
        self._places, rows = places, everyone.rows[places]
        membership = ranks.share_within(group.spans, places)
        factor = None if group.factor is None else group.factor[rows]
        if is_own:
            factor = membership if factor is None else factor * membership
        self.membership = None if is_own else membership
        super().__init__(Members(rows, factor), group.income, survey)
        self.cap(group.caps)

    @property
    def reach(self) -> Array:
        return self.group.ranking.domain.rows[self.group.places]

    @lazy
    def sampled_units(self) -> DomainUnits:
        return DomainUnits(self._design, self._psu.take(self.rows[self.weight > 0]))

    @lazy
    def edges(self) -> list[Edge]:
        found = []
        for rank, share in self.group.edges:
            nearness = self.group.weight_near(rank, self._places)
            row = None
            if self.group.ranking.by_income:
                row = self._places.searchsorted(self._ranks.reaching(rank)).clip(max=len(self._places) - 1)
            found.append(Edge(rank, share, nearness / (nearness.sum() or 1.0), row))
        return found
