"""The parts of an index, by group or by source of income, composed from measures by the chain rule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ineqcli.arrays import Array, pick
from ineqcli.estimation.distribution import Distribution, Incomes
from ineqcli.estimation.draw import Draw, Statistic, without_rounding
from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.measures.gini import rank_covariance, sgini_abs
from ineqcli.estimation.measures.moments import variance
from ineqcli.estimation.statistics import Index, Measured
from ineqcli.estimation.survey import Subpopulation

MEAN = Measure("mean")
ABSOLUTE_GINI = Measure("sgini-abs", (2.0,))
GINIS = ("gini", "sgini:2", "egini:1")
ADDITIVE = ("fgt", "watts")


@dataclass(frozen=True, eq=False)
class Composite:
    """A part of `total`, as a function of other statistics. It may be one `group`'s; a `signed` one may be negative."""

    total: Measured
    evaluate: Callable[[Draw], Linearized]
    group: Subpopulation | None = None
    signed: bool = False
    unitless: bool = True
    of_a_source: bool = False

    @property
    def subpops(self) -> tuple[Subpopulation, ...]:
        return self.total.subpops


def sensitivity(measure: Measure) -> float | None:
    """The parameter of a generalized entropy index, under any of its names."""
    return measure.parameters[0] if measure.family_name == "ge" else {"theil": 1.0, "mld": 0.0}.get(measure.family_name)


def decomposes_by_group(measure: Measure) -> bool:
    return measure.name in GINIS or sensitivity(measure) is not None or measure.family_name in ADDITIVE


def share_of(component: Statistic, total: Measured) -> Composite:
    """A component over its total, with the covariance of the two."""
    return Composite(total, lambda draw: draw.estimate(component) / draw.estimate(total))


def by_source(total: Measured, columns: list[str]) -> list[Composite]:
    """Lerman and Yitzhaki's (1985) absolute contributions."""

    def contribution(column: str, draw: Draw) -> Linearized:
        view = draw.view(total.subpop)
        d = view.distribution
        return draw.measured(view, rank_covariance(d, draw.column(view, column, money=True)) / d.positive_mean)

    return [Composite(total, partial(contribution, column), signed=True, of_a_source=True) for column in columns]


def source_facts(total: Measured, column: str, draw: Draw) -> Array:
    """A source's share of income, its own Gini, and its Gini correlation with income. A tax's Gini is negative."""
    view = draw.view(total.subpop)
    d, amounts = view.distribution, draw.column(view, column, money=True)
    mean, spread = d.average(amounts).value, sgini_abs(view.sorted_by(None, lambda: amounts).distribution).value
    return np.concatenate([mean / d.mean.value, spread / mean, rank_covariance(d, amounts).value / spread])


def group_facts(total: Measured, group: Subpopulation, draw: Draw) -> Array:
    """A group's shares of people and of income, and its own index."""
    people = draw.weight(group).value / draw.weight(total.subpop).value
    means = draw.view(group).distribution.mean.value / draw.view(total.subpop).distribution.mean.value
    return np.concatenate([people, people * means, draw.estimate(replace(total, subpop=group)).value])


def by_group(total: Measured, groups: list[Subpopulation]) -> tuple[dict[str, Composite], list[Composite]]:
    """The named components, and each group's term."""
    terms = [Composite(total, partial(_group_term, total, group), group) for group in groups]
    if total.measure.family_name in ADDITIVE:
        return {}, terms

    def rest(*taken: Composite) -> Composite:
        def evaluate(draw: Draw) -> Linearized:
            whole = draw.estimate(total)
            left = whole - Linearized.sum([draw.estimate(part) for part in taken])
            return Linearized(without_rounding(left.value, whole.value), left.terms)

        return Composite(total, evaluate)

    within = Composite(total, lambda draw: Linearized.sum([draw.estimate(term) for term in terms]))
    if total.measure.name not in GINIS:
        return {"within": within, "between": rest(within)}, terms
    between = Composite(total, partial(_gini_of_means, total.subpop, groups))
    return {"within": within, "between": between, "overlap": rest(within, between)}, terms


def _group_term(total: Measured, group: Subpopulation, draw: Draw) -> Linearized:
    people = draw.weight(group) / draw.weight(total.subpop)
    empty = people.value == 0
    if total.measure.family_name in ADDITIVE:
        return _zero_where(empty, people * draw.estimate(replace(total, subpop=group)))
    mean = draw.estimate(Index(total.subpop, MEAN))
    defined = np.isfinite(draw.estimate(total).value)
    power = sensitivity(total.measure)
    if power is None:
        # Population share x income share x Gini, in a form that allows a group with no income.
        return _zero_where(empty, people**2 * draw.estimate(Index(group, ABSOLUTE_GINI)) / mean).only_where(defined)
    if power == 2:
        # The same, for a group whose mean is 0 or less.
        view = draw.view(group)
        return _zero_where(empty, people * draw.measured(view, variance(view.distribution)) / (2 * mean**2)).only_where(
            defined
        )
    own_mean = draw.estimate(Index(group, MEAN))
    term = people * (own_mean / mean) ** power * draw.estimate(replace(total, subpop=group))
    return _zero_where(empty | (own_mean.value == 0), term).only_where(defined)


def _zero_where(absent: Array, estimate: Linearized) -> Linearized:
    return Linearized(np.where(absent, 0.0, estimate.value), {} if absent.all() else estimate.terms)


def _gini_of_means(whole: Subpopulation, groups: list[Subpopulation], draw: Draw) -> Linearized:
    weights = [draw.weight(group) for group in groups]
    means = [draw.estimate(Index(group, MEAN)) for group in groups]
    levels = np.nan_to_num(np.concatenate([mean.value for mean in means], axis=-1))
    order = np.argsort(levels, axis=-1)
    d = Distribution(
        Incomes(pick(levels, order)), pick(np.concatenate([weight.value for weight in weights], axis=-1), order)
    )
    spread = sgini_abs(d)
    slopes: list[tuple[Array, Linearized]] = []
    if draw.linearize:
        by_weight, by_mean = d.influence(spread) / d.total, d.shares * (1 - np.add(*d.tie_survival()))
        for place, group in enumerate(order):
            slopes += [(by_weight[place], weights[group]), (by_mean[place], means[group])]
    mean = draw.estimate(Index(whole, MEAN))
    return Linearized.of(spread.value, slopes) / mean.only_where(mean.value > 0)
