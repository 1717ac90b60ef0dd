"""Which samples are ranked, or sorted, among one another."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from ineqcli.study.asked.across import FILES, INCOMES
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.samples import Position


def ranked_columns(request: Request) -> tuple[str, ...]:
    """The groups; or if there are none, the first column of --wave, the files or the incomes."""
    return request.by or request.wave[:1] or ((FILES,) if len(request.surveys) > 1 else (INCOMES,))


def leagues(positions: Mapping[str, Position], request: Request) -> list[list[str]]:
    """Labels that differ in nothing but what is ranked. A whole is in none."""
    found: dict[Hashable, list[str]] = {}
    for label, position in positions.items():
        if not position.is_overall or position.breakdown:
            varying = (position.breakdown,) if position.breakdown else ranked_columns(request)
            fixed = tuple(item for item in position.values.items() if item[0] not in varying)
            found.setdefault((position.breakdown, fixed), []).append(label)
    return [labels for labels in found.values() if len(labels) > 1]
