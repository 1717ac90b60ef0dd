"""Poverty lines, and the statistic that applies a poverty measure to the people under one."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ineqcli.arrays import Array, pick
from ineqcli.estimation.distribution import Distribution, Incomes
from ineqcli.estimation.draw import Draw, ReplicateDraw, View
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.psu_sums import OverPsus
from ineqcli.estimation.statistics import Index, Measured, RankedIndex
from ineqcli.estimation.survey import Subpopulation, Survey
from ineqcli.lazy import Memo, lazy

ON_THE_LINE = 1e-12
"""60% of 20,000 is 12,000, whatever floating point makes of it."""

STEP = 1e-6


@dataclass(frozen=True)
class FixedLine:
    """One amount for everyone."""

    amount: float


@dataclass(frozen=True)
class ColumnLine:
    """Each row's own amount."""

    column: str


@dataclass(frozen=True)
class RelativeLine:
    """A percentage of a measure of each source domain. With several, column `by` holds each row's place in them."""

    percent: float
    basis: Measure
    sources: tuple[Subpopulation, ...]
    by: str | None = None

    def amounts(self, draw: Draw, places: Array) -> list[Linearized]:
        bases = (Index(self.sources[place], self.basis) for place in places)
        return [draw.remember((self.percent, basis), partial(self._amount, draw, basis)) for basis in bases]

    def _amount(self, draw: Draw, basis: Index) -> Linearized:
        estimate = draw.estimate(basis)
        return (estimate * self.percent / 100).only_where(estimate.value > 0)

    def places_in(self, survey: Survey, subpop: Subpopulation) -> Array:
        """Which of the lines a domain's rows have."""
        domain, by = survey.domains[subpop], self.by
        if by is None:
            return np.zeros(1, int)
        return domain.incomes.derived.remember(("places", by), lambda: np.unique(survey.columns[by][domain.reach]))


@dataclass(frozen=True)
class ScaledLine:
    """One line times a sample's `mean` over a `target`. That is as if its incomes were scaled to that mean."""

    line: ColumnLine | RelativeLine
    mean: Measured
    target: float


Line = FixedLine | ColumnLine | RelativeLine | ScaledLine


class Shortfall:
    """A domain's incomes as multiples of the line, and the distribution of those multiples among the poor.

    That distribution ends in a row without mass that stands exactly on the line. Its influence is what a measure
    gains when the line moves past one more person.
    """

    def __init__(self, draw: Draw, subpop: Subpopulation, line: Line, strict: bool) -> None:
        self.lines: list[Linearized] = []
        self.line_of_row: Array | None = None
        self.known = Memo()
        self.view = self._relative_to(line, draw, subpop)
        everyone = self.view.distribution
        is_poor = everyone.y < 1 if strict else everyone.y <= 1
        self.width = int(np.count_nonzero(is_poor, axis=-1).max())
        self.is_poor = is_poor[..., : self.width]
        mass = _with_last(everyone.mass[..., : self.width] * self.is_poor, 0.0)
        total = mass.sum(axis=-1, keepdims=True)
        self.headcount = total / everyone.total
        # With nobody poor the last row stands in, so that the measures come to 0 and not to 0/0.
        mass[..., -1:] = total == 0
        ratios = everyone.incomes.derived.remember(
            ("poor", strict), lambda: Incomes(_with_last(np.minimum(everyone.y[..., : self.width], 1), 1.0))
        )
        copies = None if everyone.copies is None else _with_last(everyone.copies[..., : self.width], 1)
        self.poor = Distribution(ratios, mass, signed=everyone.signed, copies=copies)

    def moving_with(self, line: Linearized) -> Shortfall:
        """The same, at an estimated line of the same amount. The two share what they remember."""
        other = copy(self)
        other.lines = [line]
        return other

    def _relative_to(self, line: Line, draw: Draw, subpop: Subpopulation) -> View:
        view = self._relative_to(line.line, draw, subpop) if isinstance(line, ScaledLine) else draw.view(subpop)
        whole, domain = view.distribution, view.domain

        def over(amount: Array | float) -> Array:
            return domain.against_line(_ratio(whole.y, amount))

        if isinstance(line, ColumnLine):
            return view.sorted_by(line, lambda: over(draw.column(view, line.column)))
        if isinstance(line, FixedLine):
            ratios = whole.incomes.derived.remember(line, lambda: Incomes(over(line.amount)))
        elif isinstance(line, ScaledLine):
            factor = draw.estimate(line.mean) / line.target
            self.lines, ratios = [self.lines[0] * factor if self.lines else factor], Incomes(over(factor.value))
        else:
            places = line.places_in(draw.survey, subpop)
            self.lines = line.amounts(draw, places)
            if line.by is not None and len(places) > 1:
                amounts = np.concatenate([amount.value for amount in self.lines], axis=-1)
                of_row = pick(np.nan_to_num(amounts, nan=1.0), np.searchsorted(places, draw.column(view, line.by)))
                view = view.sorted_by(None, lambda: over(of_row))
                self.line_of_row = np.searchsorted(places, draw.column(view, line.by))
                return view
            ratios = Incomes(over(self.lines[0].value))
        return View(whole.over(ratios), view.domain, view.order)

    @lazy
    def lacks_a_line(self) -> Array:
        """The replicates in which someone's line is undefined. A line that nobody in the replicate needs may be."""
        lacking = np.zeros(self.headcount.shape, bool)
        for place, line in enumerate(self.lines):
            if (undefined := np.isnan(line.value)).any():
                needed = (self.view.distribution.mass != 0) & (self.line_of_row is None or self.line_of_row == place)
                lacking |= undefined & needed.any(axis=-1, keepdims=True)
        return lacking

    def recounted(self, place: int, factor: Array) -> tuple[Linearized, Distribution]:
        """The headcount and the poor under one line multiplied by `factor`, for a measure that ignores their order."""
        everyone = self.view.distribution
        ratios = np.where(self.line_of_row is None or self.line_of_row == place, everyone.y / factor, everyone.y)
        # Everyone stands in for the poor: those above the line have no gap.
        return Linearized(np.ones(self.headcount.shape)), Distribution(Incomes(ratios), everyone.mass)

    def poor_with_line_raised(self, place: int, factor: float) -> Distribution:
        """The same people, in the same order, with one of the lines multiplied by `factor`."""
        moves = True if self.line_of_row is None else _with_last(self.line_of_row[..., : self.width] == place, False)
        ratios = np.where(moves, self.poor.y / factor, self.poor.y)
        return self.poor.over(Incomes(ratios))

    def density_at_line(self, place: int) -> Array:
        """The share of everyone who becomes poor, for each unit of growth in the logarithm of one of the lines."""
        everyone = self.view.distribution
        if self.line_of_row is None:
            return self.known.remember("density", lambda: everyone.density(1.0))
        under = everyone.over(everyone.incomes, everyone.mass * (self.line_of_row == place))
        return np.where(under.total > 0, under.density(1.0) * under.total / everyone.total, 0.0)


def _ratio(income: Array, line: Array | float) -> Array:
    ratio = income / line
    ratio[np.abs(ratio - 1) <= ON_THE_LINE] = 1
    return ratio


def _with_last(values: Array, last: float) -> Array:
    return np.concatenate([values, np.full((*values.shape[:-1], 1), last)], axis=-1)


_HEADCOUNT = object()


@dataclass(frozen=True)
class Poverty(Measured):
    """A poverty measure in a domain. If `strict`, a row on the line is not poor."""

    line: Line
    strict: bool = False

    def shortfall(self, draw: Draw) -> Shortfall:
        return draw.remember((self.subpop, self.line, self.strict), lambda: self._new_shortfall(draw))

    def _new_shortfall(self, draw: Draw) -> Shortfall:
        """Robust limits need the figure at the line as it stands too, so a relative line starts from that."""
        line = self.line
        if isinstance(line, RelativeLine) and line.by is None and draw.view(self.subpop).domain.has_unseen:
            (amount,) = line.amounts(draw, np.zeros(1, int))
            if np.isfinite(amount.value):
                return replace(self, line=FixedLine(amount.value.item())).shortfall(draw).moving_with(amount)
        with np.errstate(all="ignore"):
            return Shortfall(draw, self.subpop, line, self.strict)

    def evaluate(self, draw: Draw) -> Linearized:
        view, each_poor = draw.view(self.subpop), self.measure.family.each_poor
        if each_poor and isinstance(view.distribution, OverPsus) and isinstance(self.line, FixedLine | ColumnLine):
            return draw.measured(
                view, view.distribution.expect(self, partial(self._by_row, draw, each_poor, self.line))
            )
        if each_poor and isinstance(draw, ReplicateDraw) and (line := self._one_line(draw)) is not None:
            return self._scaled(draw, self._of_the_first_rows(view.distribution, each_poor, line))
        shortfall = self.shortfall(draw)
        if not draw.linearize:
            return self._scaled(draw, Linearized(self._value(shortfall)))
        at_fixed_lines, newcomer = self._linearized(draw, shortfall)
        value = at_fixed_lines.value
        slopes = [
            (np.nan_to_num(self._slope(shortfall, place, newcomer) / line.value), line)
            for place, line in enumerate(shortfall.lines)
        ]
        return self._scaled(draw, Linearized.of(value, [(1.0, at_fixed_lines), *slopes]))

    def _value(self, shortfall: Shortfall, estimate: Linearized | None = None) -> Array:
        return np.where(shortfall.lacks_a_line, np.nan, (estimate or self._at_fixed_lines(shortfall)).value)

    def _linearized(self, draw: Draw, shortfall: Shortfall) -> tuple[Linearized, Array]:
        """With the lines held where they are. Of its gradient, only that of a newcomer on the line is kept."""

        def compute() -> tuple[Linearized, Array]:
            gradient = self._gradient(shortfall, estimate := self._at_fixed_lines(shortfall))
            value = self._value(shortfall, estimate)
            newcomer = gradient[..., -1:].copy()
            return draw.over_psus(shortfall.view, value, lambda: _influence(shortfall, gradient)), newcomer

        return shortfall.known.remember(self.measure, compute)

    def _one_line(self, draw: Draw) -> Array | None:
        """Its amount in each replicate, if one serves all rows and their incomes are the same in all."""
        if draw.view(self.subpop).distribution.y.ndim > 1:
            return None
        if isinstance(self.line, RelativeLine) and self.line.by is None:
            return self.line.amounts(draw, self.line.places_in(draw.survey, self.subpop))[0].value
        return np.full(1, self.line.amount) if isinstance(self.line, FixedLine) else None

    def _of_the_first_rows(self, d: Distribution, each_poor: Callable[..., Array], line: Array) -> Linearized:
        """The value alone, from the rows that are poor in some replicate."""
        bound = line * (1 - ON_THE_LINE if self.strict else 1 + ON_THE_LINE)
        least, most = (
            int(d.y.searchsorted(np.nan_to_num(end(bound, axis=None)), "right"))
            for end in (np.fmin.reduce, np.fmax.reduce)
        )
        # For a headcount, those who are poor in every replicate need only be added up.
        start = int(d.y.searchsorted(d.y[least - 1])) if least and self.measure.name == "fgt:0" else 0
        ratio, mass = _ratio(d.y[start:most], line), d.mass[..., start:most]
        counted = (ratio < 1 if self.strict else ratio <= 1) & (mass != 0)
        terms = np.where(counted, mass * each_poor(np.minimum(ratio, 1), *self.measure.parameters), 0.0)
        total = d.mass[..., :start].sum(axis=-1, keepdims=True) + terms.sum(axis=-1, keepdims=True)
        return Linearized(total / d.total).only_where(np.isfinite(total + line))

    def _by_row(self, draw: Draw, each_poor: Callable[..., Array], line: FixedLine | ColumnLine) -> Array:
        view = draw.view(self.subpop)
        ratio = _ratio(
            view.distribution.y, line.amount if isinstance(line, FixedLine) else draw.column(view, line.column)
        )
        return np.where(ratio < 1 if self.strict else ratio <= 1, each_poor(ratio, *self.measure.parameters), 0.0)

    def slope_in_line(self, draw: Draw) -> float:
        """The derivative with respect to the logarithm of its one line."""
        shortfall = self.shortfall(draw)
        with np.errstate(all="ignore"):
            return self._slope(
                shortfall, 0, self._gradient(shortfall, self._at_fixed_lines(shortfall))[..., -1:]
            ).item()

    def change_with_line(self, draw: Draw, factors: Array) -> Array:
        """What the measure gains as its one line is multiplied by each factor. The newly poor are counted exactly."""
        shortfall = self.shortfall(draw)
        everyone = shortfall.view.distribution
        newcomer = self._linearized(draw, shortfall)[1]
        first_not_poor = everyone.y.searchsorted(factors * (1 - ON_THE_LINE if self.strict else 1 + ON_THE_LINE))
        change = newcomer * (everyone.survival[shortfall.width] - everyone.survival[first_not_poor])
        deepening = self._deepening(shortfall, 0).item()
        if deepening:
            change += deepening * (factors - 1)
        return self._scaled(draw, Linearized(change)).value

    def _at_fixed_lines(self, shortfall: Shortfall) -> Linearized:
        return self.measure(Linearized(shortfall.headcount, {_HEADCOUNT: 1.0}), shortfall.poor)

    def _gradient(self, shortfall: Shortfall, estimate: Linearized) -> Array:
        """With respect to the share of each poor row, and last of a newcomer on the line."""
        terms = dict(estimate.terms)
        by_headcount = terms.pop(_HEADCOUNT, 0.0)
        among_poor = shortfall.poor.influence(Linearized(estimate.value, terms))
        gradient = by_headcount + np.where(shortfall.headcount == 0, 0.0, among_poor / shortfall.headcount)
        if shortfall.view.domain.has_unseen and not shortfall.headcount:
            # The unseen row would be all the poor there are.
            alone = Distribution(Incomes(shortfall.poor.y[[0, -1]]), np.array([1.0, 0.0]))
            gradient[:1] = self.measure(Linearized(np.full(1, STEP)), alone).value / STEP
        return gradient

    def _slope(self, shortfall: Shortfall, place: int, newcomer: Array) -> Array:
        """The derivative with respect to the logarithm of a line: deeper gaps, and newly poor people."""
        slope = self._deepening(shortfall, place)
        if (np.abs(newcomer) > ON_THE_LINE).any():
            slope = slope + newcomer * shortfall.density_at_line(place)
        return slope

    def _deepening(self, shortfall: Shortfall, place: int) -> Array:
        return shortfall.known.remember((self.measure, place), lambda: self._new_deepening(shortfall, place))

    def _new_deepening(self, shortfall: Shortfall, place: int) -> Array:
        if self.measure.name == "fgt:0":
            return 0 * shortfall.headcount
        if self.measure.family_name == "fgt" and 0 < self.measure.parameters[0] < 1:
            # Gaps to such a power are infinitely steep at the line, so the step must be wide enough to span many rows.
            step = 0.4 * shortfall.view.distribution.effective_rows**-0.25
            higher, lower = (self.measure(*shortfall.recounted(place, 1 + change)).value for change in (step, -step))
            return (higher - lower) / (2 * step)
        higher, lower = (
            self.measure(Linearized(shortfall.headcount), shortfall.poor_with_line_raised(place, factor)).value
            for factor in (1 + STEP, 1 - STEP)
        )
        return (higher - lower) / (2 * STEP)


@dataclass(frozen=True)
class LineAmount(Poverty):
    """The line itself. Where rows have lines of their own, their mean; undefined under several relative ones."""

    def evaluate(self, draw: Draw) -> Linearized:
        view, line = draw.view(self.subpop), self.line
        d = view.distribution
        if isinstance(line, RelativeLine):
            places = line.places_in(draw.survey, self.subpop)
            return line.amounts(draw, places[:1])[0].only_where(np.array(len(places) == 1))
        if isinstance(line, ColumnLine):
            return draw.measured(view, d.average(draw.column(view, line.column)))
        assert isinstance(line, FixedLine)
        return draw.measured(view, Linearized(d.each_replicate(np.full(1, line.amount))))


def _influence(shortfall: Shortfall, gradient: Array) -> Array:
    everyone = shortfall.view.distribution
    by_row = np.zeros(everyone.mass.shape)
    by_row[..., : shortfall.width] = gradient[..., :-1] * shortfall.is_poor
    return everyone.influence(everyone.average(by_row))


def statistic_for(
    subpop: Subpopulation, measure: Measure, line: Line | None = None, strict: bool = False, rank_by: str | None = None
) -> Index | RankedIndex | Poverty:
    """The statistic of the measure's kind. Only the arguments that this kind needs are used."""
    if measure.family.kind == "poverty":
        assert line is not None
        return (LineAmount if measure.name == "poverty-line" else Poverty)(subpop, measure, line, strict)
    if measure.family.kind == "ranked":
        assert rank_by is not None
        return RankedIndex(subpop, measure, rank_by)
    return Index(subpop, measure)
