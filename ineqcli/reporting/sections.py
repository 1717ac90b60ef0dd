"""A result laid out for people: titled blocks of text cells, which the terminal, Markdown and LaTeX all draw."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ineqcli.reporting.strings import decimals_for, fixed, limit, p_value, visible
from ineqcli.result import Result, percent, sample_name
from ineqcli.rows import EstimateRow, HillRow, InfluentialRow, JointTestRow, MeasureRow, SimulationRow, TailRow

ROBUST = "Robust interval"
EVERYWHERE = {"dominates": "higher at every point", "dominated": "lower at every point"}
BAND_SHOWS = {
    "dominates": "above 0 somewhere, below it nowhere",
    "dominated": "below 0 somewhere, above it nowhere",
    "cross": "above 0 somewhere, and below it too",
    "undecided": "around 0 everywhere",
}
STATISTICS = {"el-ci": "-2logR", "lorenz-test": "z"}


@dataclass(frozen=True)
class Section:
    """The first `labels` columns are text, and the rest figures.

    `breaks` are where a table that is too wide may be cut, each with a title for the columns from there on.
    """

    title: str
    headers: list[str]
    rows: list[list[str]]
    labels: int
    breaks: tuple[tuple[int, str], ...] = ()


class _Columns:
    """A section in the making, a column at a time. Labels come first."""

    def __init__(self) -> None:
        self._headers: list[str] = []
        self._cells: list[list[str]] = []
        self._labels = 0
        self._breaks: list[tuple[int, str]] = []

    def label(self, header: str, texts: Iterable[str | None]) -> None:
        self.cells(header, [visible(text or "") for text in texts])
        self._labels += 1

    def label_if_given(self, header: str, texts: list[str | None]) -> None:
        if any(text is not None for text in texts):
            self.label(header, texts)

    def label_if_varied(self, header: str, texts: Sequence[str | None]) -> None:
        if len(set(texts)) > 1:
            self.label(header, texts)

    def figures(self, header: str, values: Iterable[float], decimals: int) -> None:
        self.cells(header, [fixed(value, decimals) for value in values])

    def cells(self, header: str, cells: Iterable[str]) -> None:
        self._headers.append(header)
        self._cells.append(list(cells))

    def may_part_here(self, title: str) -> None:
        self._breaks.append((len(self._headers), title))

    def section(self, title: str = "") -> Section:
        return Section(
            visible(title),
            self._headers,
            [*map(list, zip(*self._cells, strict=True))],
            self._labels,
            tuple(self._breaks),
        )


def sections(result: Result, digits: int | None, beside: bool = False) -> list[Section]:
    """Every table of the result that has rows. `digits` overrides the decimal places.

    With `beside`, the robust interval stands beside the main one.
    """
    own = [row for row in result.estimates if row.baseline is None]
    differences = [row for row in result.estimates if row.baseline is not None]
    decimals = _decimals(result.estimates, digits)
    found = [
        *(_estimates(rows, result, decimals, digits, beside) for rows in (own, differences) if rows),
        _tests(result.tests, digits),
        _verdicts(result.tests),
        _tails(result.tails, result.hill_curve),
        _influential(result.influential, digits),
        _simulations(result.simulations, digits),
        _measures(result.measures),
    ]
    return [section for section in found if section.rows]


def _largest(values: Iterable[float]) -> float:
    return max((abs(value) for value in values if math.isfinite(value)), default=0.0)


def _decimals(rows: Sequence[EstimateRow], digits: int | None) -> dict[str, int]:
    """One number of places for each kind of measure, so that its rows and their differences line up."""
    by_family: dict[str, list[EstimateRow]] = {}
    for row in rows:
        by_family.setdefault(_family(row), []).append(row)
    places = {}
    for family, own in by_family.items():
        errors = sorted(row.se for row in own if 0 < row.se < math.inf) or [0.0]
        fitting = decimals_for(_largest(row.estimate for row in own), errors[len(errors) // 4])
        places[family] = fitting if digits is None else digits
    return places


def _family(row: EstimateRow) -> str:
    """Points of a curve belong together; other measures stand alone."""
    return "curve" if row.point else row.measure


def _estimates(
    rows: Sequence[EstimateRow], result: Result, decimals: dict[str, int], digits: int | None, beside: bool
) -> Section:
    """Of samples, or of differences."""
    table, first = _Columns(), rows[0]
    places = [decimals[_family(row)] for row in rows]

    def on_scale(header: str, values: Iterable[float]) -> None:
        table.cells(header, map(fixed, values, places))

    several = len({row.sample for row in rows}) > 1
    title = "" if first.baseline is None else "Differences" if several else f"Difference: {sample_name(first)}"
    parts = [row.part for row in rows if row.part]
    if several:
        table.label("sample", map(sample_name, rows))
    if parts and len({row.measure for row in rows}) == 1:
        title = first.measure
    else:
        table.label("measure", (row.measure for row in rows))
    table.label_if_given("line", [row.line for row in rows])
    table.label_if_varied("method", [row.method for row in rows])
    table.label_if_given("component", [part.component for part in parts])
    on_scale("estimate", (row.estimate for row in rows))
    on_scale("se", (row.se for row in rows))
    table.cells(f"{percent(result.level)} low", map(limit, (row.lower for row in rows), places))
    table.cells("high", map(limit, (row.upper for row in rows), places))
    robust = [row.robust for row in rows if row.robust and beside]
    if robust:
        table.may_part_here(ROBUST)
        table.cells("robust low", map(limit, (keys.robust_lower for keys in robust), places))
        table.cells("high", map(limit, (keys.robust_upper for keys in robust), places))
    if any(map(math.isfinite, [*(row.p_value for row in rows), *(keys.robust_p_value for keys in robust)])):
        table.may_part_here("Tests")
        table.figures(STATISTICS.get(result.command, "t"), (row.statistic for row in rows), 2)
        table.cells("p", (p_value(row.p_value, digits or 4) for row in rows))
        if robust:
            table.cells("robust p", (p_value(keys.robust_p_value, digits or 4) for keys in robust))
    elif several and result.command not in ("lorenz-test", "decompose"):
        table.figures("n", (row.n for row in rows), 0)
    _add_quantiles(table, rows)
    if any(math.isfinite(part.share) for part in parts):
        table.may_part_here("Shares of the total")
        table.figures("share %", (100 * part.share for part in parts), 1)
        table.figures("se", (100 * part.share_se for part in parts), 1)
    leverage = [row.leverage_se for row in rows if row.leverage_se is not None]
    if any(map(math.isfinite, leverage)):
        table.may_part_here("Leverage")
        on_scale("leverage se", leverage)
    return table.section(title)


def _add_quantiles(table: _Columns, rows: Sequence[EstimateRow]) -> None:
    quantiles = [row.point.quantile if row.point else math.nan for row in rows]
    if any(map(math.isfinite, quantiles)):
        places = decimals_for(_largest(quantiles))
        table.figures("quantile", quantiles, min(places, 2) if places <= 4 else places)
        table.figures("/ mean", (row.point.relative_mean_income if row.point else math.nan for row in rows), 3)


def _tests(rows: Sequence[JointTestRow], digits: int | None) -> Section:
    """The test of dominance is of a stronger claim than the verdict, so it is named for that and stands apart."""
    rows = [row for row in rows if row.test != "dominance" or row.verdict in EVERYWHERE]
    table = _Columns()
    table.label("sample", map(sample_name, rows))
    table.label("test", (EVERYWHERE.get(row.verdict or "", row.test) for row in rows))
    table.figures("statistic", (row.statistic for row in rows), 2)
    table.figures("df", (row.df for row in rows), 0)
    table.cells("p", (p_value(row.p_value, digits or 4) for row in rows))
    return table.section("Joint tests")


def _verdicts(rows: Sequence[JointTestRow]) -> Section:
    rows = [row for row in rows if row.verdict]
    table = _Columns()
    table.label("sample", map(sample_name, rows))
    table.label("verdict", (row.verdict for row in rows))
    table.label("the band of the difference is", (BAND_SHOWS[row.verdict or ""] for row in rows))
    return table.section("Dominance")


def _tails(tails: Sequence[TailRow], curve: Sequence[HillRow]) -> Section:
    """The chosen k, between a few others: a tail index is believable where it holds steady."""
    used = {tail.hill.sample: tail.hill.k for tail in tails}
    rows = []
    for sample, k in used.items():
        own = [row for row in curve if row.sample == sample]
        near = {min((abs(row.k - factor * k), row.k) for row in own)[1] for factor in (0.25, 0.5, 1, 2, 4)}
        rows += [row for row in own if row.k in near]
    table = _Columns()
    table.label_if_varied("sample", [row.sample for row in rows])
    table.figures("top k", (row.k for row in rows), 0)
    table.figures("Hill index", (row.hill_index for row in rows), 2)
    table.figures("se", (row.hill_se for row in rows), 2)
    table.cells(" ", ("used" if row.k == used[row.sample] else "" for row in rows))
    return table.section("Upper tail (a lower index is heavier)")


def _each_to_its_size(values: Iterable[float], digits: int | None) -> list[str]:
    return [fixed(value, decimals_for(value) if digits is None else digits) for value in values]


def _influential(rows: Sequence[InfluentialRow], digits: int | None) -> Section:
    table = _Columns()
    table.label_if_varied("sample", [row.sample for row in rows])
    table.label("measure", (row.measure for row in rows))
    table.label_if_given("line", [row.line for row in rows])
    table.cells("row", (str(row.row) for row in rows))
    table.figures("income", (row.value for row in rows), 2)
    if len({row.weight for row in rows}) > 1:
        table.figures("weight", (row.weight for row in rows), 2)
    table.cells("change", _each_to_its_size((row.change for row in rows), digits))
    table.figures("in se", (row.change_in_se for row in rows), 2)
    return table.section("Most influential rows, and the change without each")


def _simulations(rows: Sequence[SimulationRow], digits: int | None) -> Section:
    table = _Columns()

    def rate(header: str, shares: Iterable[float]) -> None:
        table.figures(header, (100 * share for share in shares), 1 if digits is None else digits)

    table.label("measure", (row.measure for row in rows))
    table.label_if_varied("line", [row.line for row in rows])
    table.label("method", (row.method for row in rows))
    table.figures("n", (row.n for row in rows), 0)
    rate("covers", (row.coverage for row in rows))
    rate("below", (row.miss_below for row in rows))
    rate("above", (row.miss_above for row in rows))
    table.cells("length", _each_to_its_size((row.mean_length for row in rows), digits))
    rate("less", (row.reject_less for row in rows))
    rate("greater", (row.reject_greater for row in rows))
    if any(row.undefined for row in rows):
        rate("undefined", (row.undefined for row in rows))
    return table.section()


def _measures(rows: Sequence[MeasureRow]) -> Section:
    table = _Columns()
    table.label("measure", (row.usage for row in rows))
    table.label("description", (row.description for row in rows))
    table.label("parameter", (row.parameter for row in rows))
    table.label("needs", (row.needs for row in rows))
    return table.section()
