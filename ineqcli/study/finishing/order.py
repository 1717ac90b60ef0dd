"""--sort."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any

from ineqcli.errors import InputError, listing, quoted
from ineqcli.reading.labels import natural_order
from ineqcli.rows import EstimateRow
from ineqcli.study.asked.measure_names import parse_measures

CODE = "code"


def check_sort(typed: str | None, measures: Sequence[str]) -> None:
    if typed not in (None, CODE) and _name(typed or "") not in measures:
        raise InputError(
            f"--sort {quoted(typed or '')} is not a measure of this run. Use {CODE}, or one of "
            f"{listing(list(dict.fromkeys(measures)))}."
        )


def _name(typed: str) -> str:
    try:
        return ",".join(measure.name for measure in parse_measures(typed))
    except InputError:
        return typed


def in_order(
    rows: Sequence[EstimateRow], leagues: Sequence[Sequence[str]], typed: str, codes: Mapping[str, str]
) -> list[EstimateRow]:
    """Samples change places within their league, and contrasts follow them. One with no estimate goes last."""
    check_sort(typed, [row.measure for row in rows])
    name = _name(typed)
    first = {
        row.sample: row for row in reversed(rows) if row.baseline is None and (typed == CODE or row.measure == name)
    }
    key: Callable[[str], Any] = (
        (lambda label: [natural_order(codes.get(value, value)) for value in first[label].group.values()])
        if typed == CODE
        else (lambda label: math.inf if math.isnan(first[label].estimate) else -first[label].estimate)
    )
    places = {label: place for place, label in enumerate(dict.fromkeys(row.sample for row in rows))}
    for labels in leagues:
        places |= dict(zip(sorted(labels, key=key), [places[label] for label in labels], strict=True))
    kinds = groupby(rows, lambda row: (row.baseline is None, row.contrast))
    return [row for _, own in kinds for row in sorted(own, key=lambda row: places[row.sample])]
