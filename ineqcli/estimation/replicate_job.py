"""Statistics under a survey's replicate weights, a few replicates at a time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.draw import ReplicateDraw, Statistic
from ineqcli.estimation.jobs import batch_size, block_count
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.replicate_quantile import Condensed, Window
from ineqcli.estimation.robust.woodruff import ShareBelow
from ineqcli.estimation.statistics import Index, Measured
from ineqcli.estimation.survey import Domain, Subpopulation, Survey
from ineqcli.lazy import Memo

MOST_IN_A_BATCH = 16
LARGE_CELLS = 1 << 19
"""Rows x replicates. A domain with more is worked one replicate at a time."""

Windows = dict[Subpopulation, dict[float, Window]]
"""By the rank that each is around."""


class _Gathered:
    """The rows of small domains, end to end. A column is in the cache for one pass, but not for one pass a domain."""

    def __init__(self, domains: Sequence[Domain], most: int) -> None:
        ends = np.cumsum([len(domain.rows) for domain in domains]).tolist()
        self.spans = {
            one: slice(end - len(one.rows), end) for one, end in zip(domains, ends, strict=True) if end <= most
        }
        self.rows = np.concatenate([np.zeros(0, np.intp), *(domain.rows for domain in self.spans)])


class ReplicateJob:
    """Gives replicates x statistics. Domains are worked one after another, so it is one that has to fit the cache."""

    def __init__(self, survey: Survey, statistics: Sequence[Statistic]) -> None:
        assert survey.replicates is not None
        self._survey, self._statistics = survey, statistics
        self._places: dict[Subpopulation, list[int]] = {}
        for place, statistic in enumerate(statistics):
            self._places.setdefault(statistic.subpops[0], []).append(place)
        typical = int(np.median([len(survey.domains[subpop].rows) for subpop in self._places]))
        self._batch = min(MOST_IN_A_BATCH, batch_size(-(-typical // 2)))
        small = (survey.domains[one] for one in self._places)
        self._gathered = _Gathered(
            [one for one in small if len(one.rows) * self._batch < LARGE_CELLS], len(survey.weight)
        )
        self._windows: Windows = {}
        self.blocks = block_count(len(survey.replicates.columns), self._batch)
        self.cost = float(self._batch * len(survey.weight))

    def __call__(self, block: int) -> Array:
        draw, rows = _InBatches(self._survey, block * self._batch, self._batch, self._gathered, self._windows), 0
        found: dict[int, Array] = {}
        for subpop, places in self._places.items():
            found |= {place: draw.estimate(self._statistics[place]).value for place in places}
            if (rows := rows + len(self._survey.domains[subpop].rows)) * self._batch > LARGE_CELLS // 8:
                draw.forget_rows()
                rows = 0
        return np.concatenate([found[place] for place in range(len(found))], axis=-1)


class _InBatches(ReplicateDraw):
    def __init__(self, survey: Survey, start: int, count: int, gathered: _Gathered, windows: Windows) -> None:
        super().__init__(survey, slice(start, start + count))
        # No row is out of range; "wrap" only spares NumPy its slower check of that.
        self._in_order = [column.take(gathered.rows, mode="wrap") for column in self._columns]
        self._spans = gathered.spans
        self._windows, self._in_windows = windows, Memo()
        self._singly = [ReplicateDraw(survey, slice(at, at + 1)) for at in range(start, start + len(self._columns))]

    def estimate(self, statistic: Statistic) -> Linearized:
        count = len(self._singly)
        if not isinstance(statistic, Measured) or len(self.survey.domains[statistic.subpop].rows) * count < LARGE_CELLS:
            return super().estimate(statistic)
        return self.remember(
            statistic, lambda: Linearized(np.concatenate([self._of_one(statistic, at) for at in range(count)]))
        )

    def _of_one(self, statistic: Measured, place: int) -> Array:
        draw = self._singly[place]
        with np.errstate(all="ignore"):
            value = self._from_a_window(statistic, place)
        if value is None or not np.isfinite(value).all():
            return draw.estimate(statistic).value
        return draw.remember(statistic, lambda: Linearized(value)).value

    def _from_a_window(self, statistic: Measured, place: int) -> Array | None:
        domain, measure = self.survey.domains[statistic.subpop], statistic.measure
        if not isinstance(statistic, Index) or type(domain) is not Domain or domain.caps or self._lacking:
            return None
        windows = self._windows.setdefault(statistic.subpop, {})
        if isinstance(measure, ShareBelow):
            window = next((one for one in [*windows.values()] if one.holds(*measure.parameters)), None)
            return None if window is None else measure(self._condensed(window, place).distribution).value
        if measure.rank is None:
            return None
        if measure.rank not in windows:
            windows[measure.rank] = Window(self.survey, domain, measure.rank)
        condensed = self._condensed(windows[measure.rank], place)
        return measure(condensed.distribution).value if condensed.can_give(measure.rank) else None

    def _condensed(self, window: Window, place: int) -> Condensed:
        return self._in_windows.remember((window, place), lambda: window.under(self._columns[place]))

    def _weights_of(self, domain: Domain) -> Iterable[Array]:
        span = self._spans.get(domain)
        return super()._weights_of(domain) if span is None else (column[span] for column in self._in_order)

    def forget_rows(self) -> None:
        super().forget_rows()
        for one in self._singly:
            one.forget_rows()
