"""--percent: a result as people are to see it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ineqcli.errors import listing
from ineqcli.report import LikelihoodCurve, Report
from ineqcli.reporting.titles import measure_title
from ineqcli.rows import EstimateRow, GroupFacts
from ineqcli.settings.output import Style

if TYPE_CHECKING:
    from ineqcli.arrays import Array

DIFFERENCES = (None, "difference-of-differences")


def is_in_percent(row: EstimateRow, measures: frozenset[str]) -> bool:
    """A ratio of two figures has no unit to change."""
    return row.measure in measures and row.contrast in DIFFERENCES


def in_fractions(row: EstimateRow, measures: frozenset[str]) -> EstimateRow:
    return _scaled(row, 0.01) if is_in_percent(row, measures) else row


def as_shown(result: Report, style: Style) -> Report:
    measures = frozenset(name for name, unit in result.units.items() if unit in ("share", "index"))
    if not style.percent or result.in_percent:
        return result
    if not measures:
        return replace(result, notes=[*result.notes, "--percent had no effect: no measure is a rate, share or index."])
    names = [measure_title(name) for name in result.units if name in measures]
    subject = "Figures" if len(measures) == len(result.units) else f"Figures of {listing(names, 6)}"
    compared = any(row.baseline and row.contrast in DIFFERENCES for row in result.estimates)

    def times(row: EstimateRow) -> int:
        return 100 if is_in_percent(row, measures) else 1

    return replace(
        result,
        in_percent=measures,
        notes=[f"{subject} are multiplied by 100{', and differences are in points' * compared}.", *result.notes],
        estimates=[_scaled(row, times(row)) for row in result.estimates],
        influential=[
            replace(row, change=row.change * (100 if row.measure in measures else 1)) for row in result.influential
        ],
        replicates=[
            replace(one, row=_scaled(one.row, times(one.row)), estimate=one.estimate * times(one.row))
            for one in result.replicates
        ],
        likelihoods=[
            LikelihoodCurve(_scaled(one.row, times(one.row)), partial(_of_fractions, one.statistic, times(one.row)))
            for one in result.likelihoods
        ],
    )


def _of_fractions(statistic: Callable[[Array], Array], times: int, values: Array) -> Array:
    return statistic(values / times)


def _scaled(row: EstimateRow, times: float) -> EstimateRow:
    robust, facts, bootstrap = row.robust, row.facts, row.bootstrap
    return replace(
        row,
        estimate=times * row.estimate,
        se=times * row.se,
        lower=times * row.lower,
        upper=times * row.upper,
        leverage_se=row.leverage_se and times * row.leverage_se,
        robust=robust
        and replace(robust, robust_lower=times * robust.robust_lower, robust_upper=times * robust.robust_upper),
        facts=replace(facts, group_index=times * facts.group_index) if isinstance(facts, GroupFacts) else facts,
        bootstrap=bootstrap and replace(bootstrap, bias=bootstrap.bias and times * bootstrap.bias),
    )
