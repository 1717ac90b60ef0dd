"""--expect: hold a result to published figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any
from unicodedata import normalize

from ineqcli.errors import InputError, counted, quoted, suggestion
from ineqcli.report import LABEL_KEYS, Report, spells
from ineqcli.reporting.records import csv_cell
from ineqcli.reporting.wide import wide_records

FULL_PRECISION = 14
"""A figure of so many digits came from a program. Its last ones differ between machines, so nine are held."""

Records = Sequence[Mapping[str, Any]]

WORDS = (
    "verdict",
    "file",
    "income",
    "versus",
    "component_kind",
    "recommended",
    "usage",
    "parameter",
    "needs",
    "description",
    "kind",
    "group",
    "contrast",
    "breakdown",
    "side",
    "code",
)
"""Keys whose values are text, and must be equal."""


@dataclass(frozen=True)
class Outcome:
    """How many figures were checked, and a sentence for each that failed."""

    checked: int
    mismatches: list[str]


class Expectations:
    """Made before the work starts, so that a bad file fails at once.

    `by` are the columns of --by, for a command that has it. A file in the shape of --wide picks rows by them.
    Its waves go across only if the run is `wide` too.
    """

    def __init__(
        self,
        path: str,
        rows: Sequence[tuple[int, Mapping[str, str]]],
        by: Sequence[str] | None = None,
        wide: bool = False,
    ) -> None:
        self._waves_across = wide
        self._path, self._rows, header = path, rows, rows[0][1]
        measures = [key for key in header if f"{key}_se" in header and key != "share"]
        self._wide = by is not None and bool(measures) and "measure" not in header
        names = [name.strip().lower() for name in by or ()]
        groups = [next((key for key in (f"by_{name}", csv_cell(name)) if key in header), name) for name in names]
        self._labels = (
            (*LABEL_KEYS, "file", "income", "contrast", "breakdown", "series", *groups) if self._wide else LABEL_KEYS
        )
        figures = 0
        for line, row in rows:
            for key, text in row.items():
                if text and key not in self._labels:
                    figures += key != "tolerance"
                    number = Decimal(0) if key in WORDS else _number(text)
                    if number is None or key == "tolerance" and number < 0:
                        raise InputError(
                            f"{path}, line {line}, column {quoted(key)}: {quoted(text)} is not a figure. "
                            "Write it as 0.355, or leave the cell empty. Rows are picked by "
                            + ", ".join(LABEL_KEYS)
                            + "."
                        )
        if not figures:
            raise InputError(f"{path}: has no figures to check. Add a column such as estimate or se.")

    def check(self, result: Report) -> Outcome:
        tables = result.records()
        if self._wide:
            wide = [
                {key.lower(): value for key, value in row.items()} for row in wide_records(result, self._waves_across)
            ]
            tables = {"wide": [row | {csv_cell(key): value for key, value in row.items()} for row in wide]}
        known = {key for rows in tables.values() for row in rows for key in row} | {*LABEL_KEYS, "tolerance"}
        for key in self._rows[0][1]:
            if key not in known and any(row[key] for _, row in self._rows):
                raise InputError(
                    f"{self._path}: column {quoted(key)} is not a key of this "
                    f"result.{suggestion(key, known) or ' Remove it.'}"
                )
        checked, mismatches = 0, []
        by_sample = {id(table): _by_sample(table) for table in tables.values()}
        for line, expected in self._rows:
            picks = [key for key in expected if key in self._labels or key == "n" and "simulations" in tables]
            figures = [key for key in expected if key not in picks and key != "tolerance" and expected[key]]
            table = _table(tables, expected, figures)
            candidates = (
                by_sample[id(table)].get(normalize("NFC", expected["sample"]), ())
                if expected.get("sample") and table
                else table
            )
            found = [row for row in candidates if all(_picks(expected[key], row.get(key), key) for key in picks)]
            if not found and result.codes:
                found = [
                    row for row in table if all(_picks(expected[key], row.get(key), key, result.codes) for key in picks)
                ]
            name = f"line {line} ({', '.join(f'{key} {expected[key]}' for key in picks if expected[key]) or 'any row'})"
            checked += len(figures)
            if len(found) != 1:
                hint = "; add a column that tells them apart" if found else ""
                mismatches.append(f"{name}: matches {counted(len(found), 'row')} of the result{hint}")
            else:
                faults = (
                    _mismatch(key, expected[key], found[0].get(key), expected.get("tolerance", ""), result.codes)
                    for key in figures
                )
                mismatches += [f"{name}: {fault}" for fault in faults if fault]
        return Outcome(checked, mismatches)


def _spellings(value: Any) -> set[str]:
    """With each accent as one character, however it was typed."""
    return {normalize("NFC", text) for text in (str(value), csv_cell(value))}


def _by_sample(table: Records) -> dict[str, list[Mapping[str, Any]]]:
    """Under each way to write a sample's label. Searching a thousand groups for each of a thousand lines is slow."""
    found: dict[str, list[Mapping[str, Any]]] = {}
    for row in table:
        for text in _spellings(row.get("sample")):
            found.setdefault(text, []).append(row)
    return found


def _table(tables: Mapping[str, Records], expected: Mapping[str, str], figures: list[str]) -> Records:
    """The tests, if one is named; otherwise the first table that has the figures."""
    if expected.get("test"):
        return tables.get("tests", ())
    fitting = (rows for rows in tables.values() if all(any(key in row for row in rows) for key in figures))
    return next(fitting, next(iter(tables.values())))


def _number(text: str) -> Decimal | None:
    try:
        number = Decimal(text.replace("−", "-"))
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) < 300 else None


def _picks(text: str, value: Any, key: str, codes: Mapping[str, str] | None = None) -> bool:
    if value is None or not text:
        return value is None and not text
    if normalize("NFC", text) in _spellings(value) or codes and spells(text, csv_cell(value), codes):
        return True
    # A spreadsheet saves the label 1.5 as 1,5, and 12000.0 as 12000.
    number = _number(text.replace(",", "."))
    if number is not None and (key == "line" or "," in text) and number == _number(str(value)):
        return "," not in text or len(text.rpartition(",")[2]) != 3
    if key not in ("measure", "distribution", "n"):
        return False
    # sgini:2.0 is sgini:2.
    pieces = [side.lower().replace(":", ",").replace("-", ",").split(",") for side in (text, str(value))]
    return len(pieces[0]) == len(pieces[1]) and all(
        a == b or _number(a) is not None and _number(a) == _number(b) for a, b in zip(*pieces, strict=True)
    )


def _mismatch(key: str, text: str, value: Any, tolerance: str, codes: Mapping[str, str]) -> str | None:
    if value is None:
        return f"{key} is undefined, expected {text}"
    if key in WORDS or not isinstance(value, int | float):
        return None if _picks(text, value, key, codes) else f"{key} is {csv_cell(value)}, expected {text}"
    published = _number(text)
    assert published is not None
    place = int(published.as_tuple().exponent)
    allowed = _number(tolerance) if tolerance else Decimal(5).scaleb(place - 1)
    assert allowed is not None
    if not tolerance and len(published.as_tuple().digits) >= FULL_PRECISION:
        allowed = max(allowed, Decimal(1).scaleb(published.adjusted() - 8))
    if abs(Decimal(repr(value)) - published) <= allowed + abs(published) * Decimal("1e-14"):
        return None
    shown = max(2 - min(place, allowed.adjusted() + 1 if allowed else place), 0)
    return f"{key} is {value:.{min(shown, 20)}f}, expected {text} +/- {allowed:f}"
