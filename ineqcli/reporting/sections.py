"""Every table of a result, laid out for people."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ineqcli.report import Report, sample_name
from ineqcli.reporting.estimates import estimate_sections
from ineqcli.reporting.grid import Section, SectionBuilder
from ineqcli.reporting.strings import decimals_for, fixed, p_value, stars
from ineqcli.reporting.titles import measure_title
from ineqcli.reporting.wide import wide_section
from ineqcli.rows import HillRow, InfluentialRow, JointTestRow, MeasureRow, SimulationRow, TailRow, starred_p_value
from ineqcli.settings.output import Style

EVERYWHERE = {"dominates": "higher at every point", "dominated": "lower at every point"}
BAND_SHOWS = {
    "dominates": "above {} somewhere, below it nowhere",
    "dominated": "below {} somewhere, above it nowhere",
    "cross": "above {} somewhere, and below it too",
    "undecided": "around {} everywhere",
}


def sections(result: Report, style: Style, paper: bool = False) -> list[Section]:
    """Those that have rows. For a `paper`, measures have their proper names."""
    named: Callable[[str], str] = measure_title if paper else str
    found = []
    if result.estimates:
        found = [wide_section(result, style, paper)] if style.wide else estimate_sections(result, style, paper)
    found += [
        _tests(result.tests, style),
        _verdicts(result.tests),
        _tails(result.tails, result.hill_curve),
        _influential(result.influential, style.digits, named),
        _simulations(result.simulations, style.digits, named),
        *(_measures(result.measures, kind) for kind in dict.fromkeys(row.kind for row in result.measures)),
    ]
    return [section for section in found if section.rows]


def _tests(rows: Sequence[JointTestRow], style: Style) -> Section:
    """The test of dominance is of a stronger claim than the verdict, so it is named for that and stands apart."""
    rows = [row for row in rows if row.test != "dominance" or row.verdict in EVERYWHERE]
    table = SectionBuilder()
    table.label("sample", map(sample_name, rows))
    table.label("test", (EVERYWHERE.get(row.verdict or "", row.test) for row in rows))
    starred = [*map(starred_p_value, rows)]
    marks = [stars(p) if style.stars else "" for p in starred]
    table.cells("statistic", (fixed(row.statistic, 2) + mark for row, mark in zip(rows, marks, strict=True)))
    table.figures("df", (row.df for row in rows), 0)
    table.cells("p", (p_value(row.p_value, style.digits) for row in rows))
    if any(row.adjusted_p_value is not None for row in rows):
        table.cells("adjusted p", (p_value(p, style.digits) for p in starred))
    return table.section("Joint tests")


def _verdicts(rows: Sequence[JointTestRow]) -> Section:
    rows = [row for row in rows if row.verdict]
    table = SectionBuilder()
    table.label("sample", map(sample_name, rows))
    table.label("verdict", (row.verdict for row in rows))
    ratios = any(row.contrast == "ratio" for row in rows)
    shows = (BAND_SHOWS[row.verdict or ""].format(int(ratios)) for row in rows)
    table.label(f"the band of the {'ratio' if ratios else 'difference'} is", shows)
    return table.section("Dominance")


def _tails(tails: Sequence[TailRow], curve: Sequence[HillRow]) -> Section:
    """The chosen k, between a few others: a tail index is believable where it holds steady."""
    used = {tail.hill.sample: tail.hill.k for tail in tails}
    rows = []
    for sample, k in used.items():
        own = [row for row in curve if row.sample == sample]
        near = {min((abs(row.k - factor * k), row.k) for row in own)[1] for factor in (0.25, 0.5, 1, 2, 4)}
        rows += [row for row in own if row.k in near]
    table = SectionBuilder()
    table.label_if_varied("sample", [row.sample for row in rows])
    table.figures("top k", (row.k for row in rows), 0)
    table.figures("Hill index", (row.hill_index for row in rows), 2)
    table.figures("se", (row.hill_se for row in rows), 2)
    table.cells(" ", ("used" if row.k == used[row.sample] else "" for row in rows))
    return table.section("Upper tail (a lower index is heavier)")


def _each_to_its_size(values: Iterable[float], digits: int | None) -> list[str]:
    return [fixed(value, decimals_for(value) if digits is None else digits) for value in values]


def _influential(rows: Sequence[InfluentialRow], digits: int | None, named: Callable[[str], str]) -> Section:
    table = SectionBuilder()
    table.label_if_varied("sample", [row.sample for row in rows])
    table.label("measure", (named(row.measure) for row in rows))
    table.label_if_given("line", [row.line for row in rows])
    table.label_if_given("file", [row.file for row in rows])
    table.cells("row", (str(row.row) for row in rows))
    table.figures("income", (row.value for row in rows), 2)
    if len({row.weight for row in rows}) > 1:
        table.figures("weight", (row.weight for row in rows), 2)
    table.cells("change", _each_to_its_size((row.change for row in rows), digits))
    table.figures("change / se", (row.change_in_se for row in rows), 2)
    return table.section("Most influential rows, and the change without each")


def _simulations(rows: Sequence[SimulationRow], digits: int | None, named: Callable[[str], str]) -> Section:
    table = SectionBuilder()

    def rate(header: str, shares: Iterable[float]) -> None:
        table.figures(header, (100 * share for share in shares), 1 if digits is None else digits)

    table.label("measure", (named(row.measure) for row in rows))
    table.label_if_varied("line", [row.line for row in rows])
    table.label("method", (row.method for row in rows))
    table.figures("n", (row.n for row in rows), 0)
    rate("covers", (row.coverage for row in rows))
    rate("below", (row.miss_below for row in rows))
    rate("above", (row.miss_above for row in rows))
    table.cells("length", _each_to_its_size((row.mean_length for row in rows), digits))
    table.may_part_here("One-sided tests")
    rate("left test", (row.reject_less for row in rows))
    rate("right test", (row.reject_greater for row in rows))
    if any(row.undefined for row in rows):
        rate("undefined", (row.undefined for row in rows))
    return table.section()


def _measures(rows: Sequence[MeasureRow], kind: str) -> Section:
    rows = [row for row in rows if row.kind == kind]
    table = SectionBuilder()
    table.label("measure", (row.usage for row in rows))
    table.label("description", (row.description for row in rows))
    table.label_if_given("parameter", [row.parameter for row in rows])
    table.label_if_given("needs", [row.needs for row in rows])
    return table.section(kind.capitalize())
