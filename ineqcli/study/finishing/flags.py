"""--flag and --suppress."""

from __future__ import annotations

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

from ineqcli.errors import InputError, counted, listing
from ineqcli.rows import EstimateRow, FlagKeys, Row
from ineqcli.settings.values import rule_parts
from ineqcli.study.asked.request import Request

R = TypeVar("R", bound=Row)
SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
FLAGS = (None, "flagged", "suppressed")


def _figure(row: EstimateRow, name: str) -> float:
    if name == "cv":
        return row.se / abs(row.estimate) if row.estimate else math.nan
    value = getattr(row, name)
    return math.nan if value is None else float(value)


def holds(rules: Sequence[str], row: EstimateRow) -> bool:
    """An estimate that lacks the figure of a rule cannot be shown to pass it."""
    return any(
        SIGNS[sign](figure, bound) or math.isnan(figure) and math.isfinite(row.estimate)
        for name, sign, bound in map(rule_parts, rules)
        for figure in [_figure(row, name)]
    )


def blanked(row: R) -> R:
    """With its labels and counts, and no other figure."""
    changes: dict[str, Any] = {}
    for field in fields(row):
        value = getattr(row, field.name)
        if isinstance(value, Row):
            changes[field.name] = blanked(value)
        elif isinstance(value, float) and field.name != "p":
            changes[field.name] = math.nan
    return replace(row, **changes)


def with_flags(
    rows: Sequence[EstimateRow],
    sides: Mapping[str, tuple[str, str]],
    sizes: Mapping[EstimateRow, int],
    request: Request,
) -> tuple[list[EstimateRow], list[str]]:
    """The rows, and notes. A contrast takes the worse flag of its samples. `sides` are those of contrasts' labels.

    Where the samples have no rows of their own, `sizes` give each contrast the n of its smaller one.
    """
    tested = [row for row in rows if row.baseline is None] or rows
    notes = _notes_on_lacking(tested, request)

    def key(label: str, row: EstimateRow) -> tuple[object, ...]:
        return label, row.measure, row.line, row.method

    judged = {row: replace(row, n=sizes[row]) if row in sizes else row for row in tested}
    own = {row: 2 if holds(request.suppress, one) else int(holds(request.flag, one)) for row, one in judged.items()}
    of_sample = {key(row.sample, row): grade for row, grade in own.items()}
    found = []
    for row in rows:
        labels = (label for side in (row.sample, row.baseline or "") for label in sides.get(side, [side]))
        flag = FLAGS[own[row] if row in own else max(of_sample.get(key(label, row), 0) for label in labels)]
        found.append(replace(blanked(row) if flag == "suppressed" else row, flags=FlagKeys(flag)))
    for flag, rules in zip(FLAGS[1:], (request.flag, request.suppress), strict=True):
        if flag and (count := sum(row.flag == flag for row in found)):
            notes.insert(0, f"{flag.capitalize()} where {' or '.join(rules)}: {counted(count, 'figure')}.")
    return found, notes


def _notes_on_lacking(rows: Sequence[EstimateRow], request: Request) -> list[str]:
    notes, defined = [], [row for row in rows if math.isfinite(row.estimate)]
    for name in dict.fromkeys(rule_parts(rule)[0] for rule in (*request.flag, *request.suppress)):
        lacking = [row for row in defined if math.isnan(_figure(row, name))]
        if len(lacking) == len(defined) and name != "cv":
            raise InputError(f"No figure of this run has {name}, so --flag and --suppress cannot test it. Use n.")
        if lacking:
            labels = listing(list(dict.fromkeys(row.sample for row in lacking)), 4)
            notes.append(f"{labels}: some figures have no {name}, and count as meeting its rule.")
    return notes
