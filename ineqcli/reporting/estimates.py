"""The table of estimates: in parts for a terminal, and in one piece for a paper."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from statistics import median

from ineqcli.report import Report, percent, sample_name
from ineqcli.reporting.grid import INDENT, ROBUST, Section, SectionBuilder
from ineqcli.reporting.percent import is_in_percent
from ineqcli.reporting.strings import decimals_for, error, fixed, limit, p_value, stars, visible
from ineqcli.reporting.titles import line_title, measure_title
from ineqcli.rows import EstimateRow, GroupFacts, SourceFacts, starred_p_value
from ineqcli.settings.output import Style

STATISTICS = {"el-ci": "-2logR", "lorenz-test": "z"}
CONTRASTS = {
    None: "Difference",
    "ratio": "Ratio",
    "percent": "Percent difference",
    "difference-of-differences": "Difference of differences",
    "difference-of-ratios": "Difference of ratios",
    "difference-of-percents": "Difference of percent differences",
}


def largest(values: Iterable[float]) -> float:
    return max((abs(value) for value in values if math.isfinite(value)), default=0.0)


def decimal_places(rows: Sequence[EstimateRow], digits: int | None, in_percent: frozenset[str]) -> list[int]:
    """One number of places for each kind of measure, so that its rows and their differences line up."""
    kinds = [("curve" if row.point else row.measure, row.contrast) for row in rows]
    by_kind: dict[tuple[str, str | None], list[EstimateRow]] = {}
    for kind, row in zip(kinds, rows, strict=True):
        by_kind.setdefault(kind, []).append(row)
    places = {}
    for kind, own in by_kind.items():
        errors = sorted(row.se for row in own if 0 < row.se < math.inf) or [0.0]
        size = 100 if "percent" in (kind[1] or "") else largest(row.estimate for row in own)
        shift = 2 * is_in_percent(own[0], in_percent)
        usual = max(decimals_for(size / 10**shift, errors[len(errors) // 4] / 10**shift) - shift, 0)
        places[kind] = usual if digits is None else digits
    return [places[kind] for kind in kinds]


def in_reading_order(rows: Sequence[EstimateRow]) -> list[EstimateRow]:
    """A decomposition's groups go under the `within` that they add up to."""
    ordered: list[EstimateRow] = []
    for _, own in groupby(rows, lambda row: (row.sample, row.baseline, row.measure, row.line)):
        ordered += sorted(
            own, key=lambda row: bool(row.part and row.part.component_kind in ("between", "overlap", "shift"))
        )
    return ordered


def component_name(row: EstimateRow, paper: bool) -> str:
    assert row.part is not None
    if row.part.component_kind in ("group", "source"):
        return INDENT + row.part.component
    return row.part.component.capitalize() if paper else row.part.component


def sample_header(rows: Sequence[EstimateRow], names: Sequence[str] = (), besides: str | None = None) -> str:
    """The columns of --by, where their values are all that the labels hold. Those are the rows' own, or `names`."""
    labels = names if besides else [row.sample for row in rows]
    columns = dict.fromkeys(name for row in rows for name in row.group if name != besides)
    shown = [name for name in columns if len({row.group.get(name) for row in rows}) > 1] or list(columns)
    own = [
        (label, "/".join(row.group[name] for name in shown))
        for row, label in zip(rows, labels, strict=True)
        if shown and row.group.keys() >= {*shown} and (not besides or row.part or row.baseline is None)
    ]
    return "/".join(shown) if own and all(label == values for label, values in own) else "sample"


def contrasts_title(contrast: str | None) -> str:
    return re.sub(r"( of .*)?$", r"s\1", CONTRASTS[contrast], count=1)


def outline(rows: Sequence[EstimateRow], names: Sequence[str]) -> tuple[list[str], dict[int, str]]:
    """Each row's label, and the headings by the row that each stands over: of breakdowns, and of kinds of contrast."""
    labels, panels, last = [], {}, ""
    for place, (row, name) in enumerate(zip(rows, names, strict=True)):
        heading = "" if row.baseline is None or rows[0].baseline is not None else contrasts_title(row.contrast)
        if row.breakdown and row.baseline is None and name.endswith(level := f"={row.group[row.breakdown]}"):
            heading, name = visible(name.removesuffix(level)), INDENT + level[1:]
        if heading != last:
            panels[place] = last = heading
        labels.append(name)
    return labels, panels


def add_bounds(table: SectionBuilder, rows: Sequence[EstimateRow]) -> None:
    """Of quantile groups."""
    ends = [(row.ntile.ntile_lower, row.ntile.ntile_upper) if row.ntile else None for row in rows]
    if given := [bound for pair in ends if pair for bound in pair if math.isfinite(bound)]:
        is_whole = all(bound.is_integer() for bound in given)
        places = 0 if is_whole else max(3 - math.floor(math.log10(median(map(abs, given)) or 1)), 0)
        for side, header in enumerate(("from", "to")):
            table.cells(header, (fixed(pair[side], places) if pair else "" for pair in ends))


def rank_range(row: EstimateRow) -> str:
    ends = (row.ranks.rank_lower, row.ranks.rank_upper) if row.ranks and row.ranks.rank else ()
    return " to ".join(map(str, dict.fromkeys(ends)))


def estimate_sections(result: Report, style: Style, paper: bool) -> list[Section]:
    rows = in_reading_order(result.estimates)
    places = decimal_places(rows, style.digits, result.in_percent)
    if paper:
        return [_Table(rows, places, result, style, paper).section()]
    kinds = [
        list(own) for _, own in groupby(range(len(rows)), lambda at: (rows[at].baseline is None, rows[at].contrast))
    ]
    return [
        _Table([rows[at] for at in own], [places[at] for at in own], result, style, paper).section() for own in kinds
    ]


class _Table:
    """On a terminal the robust interval stands beside the main one. For a `paper`, things get their proper names."""

    def __init__(self, rows: list[EstimateRow], places: list[int], result: Report, style: Style, paper: bool) -> None:
        self._rows, self._places, self._result, self._style, self._paper = rows, places, result, style, paper
        self._columns, self._several = SectionBuilder(), len({(row.sample, row.baseline) for row in rows}) > 1
        self._robust = [row.robust for row in rows if row.robust and not paper and result.interval != "robust"]
        self._names, self._panels = outline(rows, [*map(sample_name, rows)])

    def section(self) -> Section:
        title = self._add_labels()
        if any(row.flag for row in self._rows):
            self._columns.cells("flag", (row.flag or "" for row in self._rows))
        self._add_estimates()
        if any(row.ntile for row in self._rows):
            self._columns.may_part_here("Bounds")
            add_bounds(self._columns, self._rows)
        self._add_tests()
        self._add_quantiles()
        self._add_shares()
        leverage = [row.leverage_se for row in self._rows if row.leverage_se is not None]
        if any(map(math.isfinite, leverage)):
            self._columns.may_part_here("Leverage")
            self._columns.cells("leverage se", map(error, leverage, self._places))
        return replace(self._columns.section(title), panels=self._panels)

    def _add_labels(self) -> str:
        """Gives the title, which holds what all rows share."""
        rows, table, first, paper = self._rows, self._columns, self._rows[0], self._paper
        shared = []
        if first.baseline is not None:
            shared.append(
                contrasts_title(first.contrast)
                if self._several
                else f"{CONTRASTS[first.contrast]}: {sample_name(first)}"
            )
        if self._several:
            table.label(sample_header(rows) if paper else "sample", self._names)
        measures = [measure_title(row.measure) if paper else row.measure for row in rows]
        if len(set(measures)) == 1 and (first.part or (paper and self._several)):
            shared.append(measures[0])
        else:
            table.label("measure", measures)
        if not paper:
            table.label_if_given("line", [row.line for row in rows])
        elif len({row.line for row in rows} - {None}) > 1:
            table.label("line", [row.line and line_title(row.line) for row in rows])
        table.label_if_varied("method", [row.method for row in rows])
        table.label_if_given("component", [component_name(row, paper) for row in rows if row.part])
        return ", ".join(shared)

    def _add_estimates(self) -> None:
        rows, table, places = self._rows, self._columns, self._places
        marks = [stars(starred_p_value(row)) if self._style.stars else "" for row in rows]
        padding = 0 if self._paper else max(map(len, marks))
        estimates = map(fixed, (row.estimate for row in rows), places)
        table.cells("estimate", (text + mark.ljust(padding) for text, mark in zip(estimates, marks, strict=True)))
        is_population = self._result.is_grouped and all(math.isnan(row.se) for row in rows)
        if not is_population:
            table.cells("se", map(error, (row.se for row in rows), places))
        if not is_population or self._result.interval == "robust":
            self._add_interval("" if is_population else f"{percent(self._result.level)} ")
        if any(map(rank_range, rows)):
            table.cells("rank", (str(row.ranks and row.ranks.rank or "") for row in rows))
            table.cells("could be", map(rank_range, rows))
        if self._robust:
            table.may_part_here(ROBUST)
            table.cells("robust low", map(limit, (keys.robust_lower for keys in self._robust), places))
            table.cells("robust high", map(limit, (keys.robust_upper for keys in self._robust), places))
        if self._several and rows[0].baseline is None and self._result.command not in ("lorenz-test", "decompose"):
            table.cells("n", ("" if row.baseline else f"{row.n:,}" for row in rows))

    def _add_interval(self, level: str) -> None:
        rows, table, places = self._rows, self._columns, self._places
        lower, upper = map(limit, (row.lower for row in rows), places), map(limit, (row.upper for row in rows), places)
        if self._paper:
            kind = "band" if self._result.command == "lorenz-test" else "interval"
            table.cells(f"{level}{kind}", map("[{}, {}]".format, lower, upper))
        else:
            table.cells(f"{level}low", lower)
            table.cells("high", upper)

    def _add_tests(self) -> None:
        rows, table, digits = self._rows, self._columns, self._style.digits
        p_values = [*(row.p_value for row in rows), *(keys.robust_p_value for keys in self._robust)]
        if not any(map(math.isfinite, p_values)):
            return
        table.may_part_here("Tests")
        is_adjusted = rows[0].adjusted_p_value is not None
        untested = [self._paper and math.isnan(row.p_value) and row.baseline is None for row in rows]
        for header, cells in (
            (STATISTICS.get(self._result.command, "t"), (fixed(row.statistic, 2) for row in rows)),
            ("p", (p_value(row.p_value, digits) for row in rows)),
            *[("adjusted p", (p_value(starred_p_value(row), digits) for row in rows))] * is_adjusted,
        ):
            table.cells(header, ("" if blank else cell for cell, blank in zip(cells, untested, strict=True)))
        if self._robust:
            table.cells("robust p", (p_value(keys.robust_p_value, digits) for keys in self._robust))

    def _where_given(self, header: str, values: Sequence[float | None], decimals: int) -> None:
        if any(value is not None and math.isfinite(value) for value in values):
            self._columns.cells(header, ("" if value is None else fixed(value, decimals) for value in values))

    def _add_quantiles(self) -> None:
        points = [row.point if row.point and math.isfinite(row.point.quantile) else None for row in self._rows]
        places = decimals_for(largest(point.quantile for point in points if point))
        if any(points):
            self._columns.may_part_here("Quantiles")
        self._where_given(
            "quantile", [one.quantile if one else None for one in points], min(places, 2) if places <= 4 else places
        )
        self._where_given("% of mean", [100 * one.relative_mean_income if one else None for one in points], 1)

    def _add_shares(self) -> None:
        rows, table = self._rows, self._columns
        parts = [row.part for row in rows if row.part]
        if not parts:
            return
        table.may_part_here("Shares")
        self._where_given("share %", [100 * part.share for part in parts], 1)
        self._where_given("share se", [100 * part.share_se for part in parts], 1)
        groups = [row.facts if isinstance(row.facts, GroupFacts) else None for row in rows]
        sources = [row.facts if isinstance(row.facts, SourceFacts) else None for row in rows]
        self._where_given("n", [row.n if one else None for one, row in zip(groups, rows, strict=True)], 0)
        self._where_given("people %", [100 * one.population_share if one else None for one in groups], 1)
        self._where_given("income %", [100 * row.facts.income_share if row.facts else None for row in rows], 1)
        digits = 4 if self._style.digits is None else self._style.digits
        own_digits = 2 if self._style.digits is None and self._result.in_percent else digits
        self._where_given("own index", [one.group_index if one else None for one in groups], own_digits)
        self._where_given("own Gini", [one.source_gini if one else None for one in sources], digits)
        self._where_given("Gini correlation", [one.gini_correlation if one else None for one in sources], digits)
