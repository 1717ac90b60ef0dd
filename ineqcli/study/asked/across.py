"""--across: the columns that samples are compared along."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.microdata.columns import FILE
from ineqcli.microdata.waves import PERIOD
from ineqcli.reading.table import folded
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.asked.request import Request

FILES, INCOMES = "(file)", "(income)"
"""What tells samples apart besides their groups, under names that no column has."""

PREVIOUS = "previous"
LAST_FROM_FIRST = "(last from first)"
"""A base that cannot be typed: only the last value is compared, with the first."""


class Across(NamedTuple):
    """`column` is as the option that groups by it spells it."""

    column: str
    base: str | None = None

    @property
    def name(self) -> str:
        return {FILES: FILE, INCOMES: "income"}.get(self.column, self.column)


def chosen_across(request: Request) -> list[Across]:
    if request.across and request.baseline is not None:
        raise InputError("--across and --baseline both say what to compare. Keep --across, as in --across year=2010.")
    if len(request.across) > 2:
        raise InputError("--across takes one column, or two for differences of differences. Leave out the others.")
    found = [_parsed(text, request) for text in request.across]
    if len({one.column for one in found}) < len(found):
        raise InputError("--across names the same column twice. For differences of differences, name another.")
    if len(found) == 2 and found[0].column == FILES and request.scale.relative:
        raise InputError(
            f"--across twice with --contrast {request.contrast} needs both files in one survey. Add --stack --wave "
            "file."
        )
    return found


def _parsed(text: str, request: Request) -> Across:
    choices = {name: name for name in (*request.wave, *request.by, *request.each)}
    if len(request.surveys) > 1:
        choices.setdefault(FILE, FILES)
    if len(request.income) > 1:
        choices.setdefault("income", INCOMES)
    by_folded = {folded(name): column for name, column in reversed(choices.items())}
    name, _, base = (text, "", "") if folded(text) in by_folded else text.partition("=")
    if folded(name) in by_folded:
        return Across(by_folded[folded(name)], base.strip() or None)
    known = f"The choices are {listing([*map(quoted, choices)])}." if choices else "There is only one sample."
    raise InputError(
        f"--across {quoted(name)} does not tell the samples apart.{suggestion(name, choices)} {known} "
        "To group by a column, name it in --wave or --by."
    )


def series_column(request: Request) -> str | None:
    """The column that a series runs along: the waves, or the files if they are compared."""
    compared = [one.column for one in chosen_across(request) if one.column in (FILES, *request.wave)]
    periods = [name for name in request.wave if re.search(PERIOD, name, re.IGNORECASE)]
    return next(iter(compared or periods or request.wave[::-1]), None)


def with_change_shown(request: Request, indicators: Sequence[Indicator]) -> Request:
    """A wide table of one measure ends in its change, from first wave to last, unless another test was asked."""
    is_series = request.wide and request.wave and len(indicators) == 1
    if not is_series or request.across or request.baseline is not None or request.null is not None:
        return request
    return request.replace(across=(f"{series_column(request)}={LAST_FROM_FIRST}",))
