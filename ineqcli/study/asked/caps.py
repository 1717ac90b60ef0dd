"""--top-code and --bottom-code, as typed."""

from __future__ import annotations

import re
from typing import NamedTuple

from ineqcli.errors import InputError, quoted
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.reading.numerals import plain_number
from ineqcli.study.asked.request import Request


class CapSpec(NamedTuple):
    """`side` is bottom or top. `number` is an amount or, with a `basis`, a multiple of that."""

    side: str
    typed: str
    number: float
    basis: Measure | None = None


def chosen_caps(request: Request) -> list[CapSpec]:
    typed = {"bottom": request.bottom_code, "top": request.top_code}
    return [_parsed(side, text, request.quantile_rule or "lower") for side, text in typed.items() if text is not None]


def _parsed(side: str, text: str, rule: str) -> CapSpec:
    if (amount := plain_number(text)) is not None:
        return CapSpec(side, text, amount)
    relative = re.fullmatch(r"(.*?)\s*%\s*(?:of)?\s*(mean|median)\s*", text, re.IGNORECASE)
    if relative and (percent := plain_number(relative[1]) or 0) > 0:
        return CapSpec(side, text, percent / 100, Measure(relative[2].lower()).under(rule))
    if text[:1] in "pP" and 0 < (percent := plain_number(text[1:]) or 0) < 100:
        return CapSpec(side, text, 1.0, Measure("quantile", (percent / 100,)).under(rule))
    raise InputError(
        f"--{side}-code {quoted(text)} is not an amount, such as 250000, a share of the mean or median, such as "
        "1000%median, or a percentile, such as p99."
    )


def moving_options(request: Request) -> list[str]:
    """The flags whose cut-offs or caps are estimates, which each resample must set again."""
    return ["--ntiles"] * bool(request.ntiles) + [f"--{cap.side}-code" for cap in chosen_caps(request) if cap.basis]
