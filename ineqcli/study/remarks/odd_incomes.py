"""Incomes that are kept as they stand, though they bear on a figure: debts, rounding error and top codes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ineqcli.errors import counted, listing
from ineqcli.estimation.measures.shares import ROUNDING_ERROR
from ineqcli.estimation.tail import top_code
from ineqcli.notices import Notices
from ineqcli.reading.numerals import plain_number
from ineqcli.rows import EstimateRow
from ineqcli.study.asked.measure_names import parse_measures
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.samples import SurveySample
from ineqcli.study.estimating.study import Study


class TopCode(NamedTuple):
    """A sample's highest income. If many rows share it, `subject` describes them."""

    highest: float
    subject: str | None


def check_incomes(study: Study) -> dict[str, TopCode]:
    """Warn where a figure is affected. Gives each sample's top, by its label."""
    for sample in study.samples:
        _warn_of_negatives(study, sample)
        _warn_of_rounding_error(study, sample)
    return {one.label: TopCode(float(one.domain.incomes.y[-1]), _check_top_code(study, one)) for one in study.samples}


def compare_top_codes(
    rows: Sequence[EstimateRow], tops: Mapping[str, TopCode], request: Request, notices: Notices
) -> None:
    """A code that cuts off incomes which the other sample has makes a difference of its own."""
    if request.top_code is not None and plain_number(request.top_code) is None:
        return
    pairs = []
    for row in (row for row in rows if row.baseline in tops and _feels_the_top(row.measure)):
        lower, higher = sorted((row.sample, row.baseline or ""), key=lambda label: tops[label].highest)
        if tops[lower].subject and tops[lower].highest < tops[higher].highest:
            word = "top code" if tops[higher].subject else "highest"
            pairs.append(
                f"{lower} (top code {tops[lower].highest:,.10g}) and {higher} ({word} {tops[higher].highest:,.10g})"
            )
    text = (
        "the top codes differ, which alone makes the figures differ. To treat the samples alike, pass --top-code with "
        "the lowest code, or with a percentile under it."
    )
    for pair in pairs if request.wave or request.across else ():
        notices.add("top-coded", pair, text)
    if pairs and not (request.wave or request.across):
        notices.note(f"{listing(list(dict.fromkeys(pairs)), 4)}: {text}")


def _feels_the_top(name: str) -> bool:
    return bool(parse_measures(name)[0].highest_power)


def _warn_of_negatives(study: Study, sample: SurveySample) -> None:
    domain = sample.domain
    if negative := domain.count(0, int(np.searchsorted(domain.incomes.y, 0))):
        text = (
            "negative incomes are kept, so a Gini can exceed 1 and a poverty gap 100%. "
            f"To leave them out, pass --where '{sample.income}>=0'."
        )
        study.notices.add("negative-income", f"{sample.label} ({counted(negative, 'row')})", text)


def _warn_of_rounding_error(study: Study, sample: SurveySample) -> None:
    logarithmic = [indicator.measure.name for indicator in study.indicators if indicator.measure.lowest_power <= 0]
    y = sample.domain.incomes.y
    if logarithmic and 0 < y[0] < (least := ROUNDING_ERROR * y[len(y) // 2]):
        text = (
            f"the lowest income is so small that it may be a 0 with rounding error, and it weighs heavily in "
            f"{listing(logarithmic, 3)}. To leave such rows out, pass --where '{sample.income}>{least:.0e}'."
        )
        study.notices.add("near-zero", f"{sample.label} ({y[0]:.2g})", text)


def _check_top_code(study: Study, sample: SurveySample) -> str | None:
    if (heap := top_code(sample.domain)) is None:
        return None
    rows, share = heap
    subject = (
        f"{sample.label} ({counted(rows, 'row')} at {sample.domain.incomes.y[-1]:,.10g}, {share:.1%} of the weight)"
    )
    inside = [
        indicator.measure.name
        for indicator in study.indicators
        if any(rank > 1 - share + 1e-12 for rank in indicator.measure.cuts)
    ]
    if inside and not study.request.top_code:
        text = (
            f"the cut-off of {listing(list(dict.fromkeys(inside)), 3)} lies among the rows at the top code, so the "
            "figure shows the code and not their incomes. Choose a rank below the heap, or a file without the code."
        )
        study.notices.add("top-coded", subject, text)
    return subject
