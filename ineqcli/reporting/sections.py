"""A result laid out for people: titled blocks of text cells, which the terminal, Markdown and LaTeX all draw."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ineqcli.errors import counted, display_name
from ineqcli.reporting.strings import ABSENT, decimals_for, fixed, p_value, visible
from ineqcli.result import Result, Row, percent, sample_name

MOST_INPUTS = 8

Column = tuple[str, Callable[[Row], str]]


@dataclass(frozen=True)
class Section:
    """The first `labels` columns are text, and the rest figures."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    labels: int


def _section(title: str, rows: Sequence[Row], labels: list[Column], figures: list[Column]) -> Section:
    cells = [[*(visible(cell(row)) for _, cell in labels), *(cell(row) for _, cell in figures)] for row in rows]
    return Section(visible(title), [header for header, _ in labels + figures], cells, len(labels))


def _label(key: str, header: str = "") -> Column:
    return header or key, lambda row: "" if row.get(key) is None else str(row[key])


def _figure(key: str, decimals: int, header: str = "", scale: float = 1) -> Column:
    return header or key, lambda row: ABSENT if row.get(key) is None else fixed(scale * row[key], decimals)


def _varies(rows: Sequence[Row], key: str) -> bool:
    return len({row.get(key) for row in rows}) > 1


def _has(rows: Sequence[Row], key: str) -> bool:
    return any(row.get(key) is not None for row in rows)


SAMPLE: Column = ("sample", sample_name)


def sections(result: Result, digits: int | None) -> list[Section]:
    tables = result.tables
    estimates = tables.get("estimates", ())
    own = [row for row in estimates if row["baseline"] is None]
    differences = [row for row in estimates if row["baseline"] is not None]
    decimals = _decimals(estimates, digits)
    found = [
        _estimates("", own, result, decimals, digits),
        _estimates("Differences", differences, result, decimals, digits),
        _tests(tables.get("tests", ()), digits),
        _tails(tables.get("tails", ()), tables.get("hill_curve", ())),
        _influential(tables.get("influential", ()), digits),
        _simulations(tables.get("simulations", ()), digits),
        _measures(tables.get("measures", ())),
    ]
    return [section for section in found if section.rows]


def _decimals(rows: Sequence[Row], digits: int | None) -> dict[str, int]:
    """One number of places for each kind of measure, so that its rows and their differences line up."""
    by_family: dict[str, list[Row]] = {}
    for row in rows:
        by_family.setdefault(_family(row), []).append(row)
    places = {}
    for family, own in by_family.items():
        errors = sorted(row["se"] for row in own if row["se"])
        largest = max(abs(row["estimate"] or 0) for row in own)
        places[family] = (
            decimals_for(largest, errors[len(errors) // 4] if errors else None) if digits is None else digits
        )
    return places


def _family(row: Row) -> str:
    """Points of a curve belong together; other measures stand alone."""
    return "curve" if "p" in row else row["measure"]


def _estimates(
    title: str, rows: Sequence[Row], result: Result, decimals: dict[str, int], digits: int | None
) -> Section:
    def scaled(key: str, header: str) -> Column:
        return header, lambda row: fixed(row.get(key), decimals[_family(row)])

    several = _varies(rows, "sample")
    if title and rows and not several:
        title = f"Difference: {sample_name(rows[0])}"
    labels = [SAMPLE] * several
    if not _has(rows, "component") or _varies(rows, "measure"):
        labels.append(_label("measure"))
    elif rows:
        title = rows[0]["measure"]
    labels += [_label("line")] * _has(rows, "line") + [_label("method")] * _varies(rows, "method")
    labels += [_label("component")] * _has(rows, "component")
    level = percent(result.level)
    figures = [
        scaled("estimate", "estimate"),
        scaled("se", "se"),
        scaled("lower", f"{level} low"),
        scaled("upper", "high"),
    ]
    if _has(rows, "p_value"):
        statistic = "-2logR" if result.command == "el-ci" else "z" if result.command == "lorenz-test" else "t"
        figures += [_figure("statistic", 2, statistic), ("p", lambda row: p_value(row["p_value"], digits or 4))]
    elif several and result.command not in ("lorenz-test", "decompose"):
        figures.append(_figure("n", 0))
    if _has(rows, "quantile"):
        places = decimals_for(max(abs(row.get("quantile") or 0) for row in rows), None)
        figures += [
            _figure("quantile", min(places, 2) if places <= 4 else places),
            _figure("relative_mean_income", 3, "/ mean"),
        ]
    figures += [_figure("share", 1, "share %", 100), _figure("share_se", 1, "se", 100)] * _has(rows, "share")
    figures += [scaled("leverage_se", "leverage se")] * _has(rows, "leverage_se")
    return _section(title, rows, labels, figures)


def _tests(rows: Sequence[Row], digits: int | None) -> Section:
    labels = [SAMPLE, _label("test")] + [_label("verdict")] * _has(rows, "verdict")
    figures = [_figure("statistic", 2), _figure("df", 0), ("p", lambda row: p_value(row["p_value"], digits or 4))]
    return _section("Joint tests", rows, labels, figures)


def _tails(tails: Sequence[Row], curve: Sequence[Row]) -> Section:
    """The chosen k, between a few others: a tail index is believable where it holds steady."""
    rows = []
    for tail in tails:
        own = [row for row in curve if row["sample"] == tail["sample"]]
        near = {
            min((abs(row["k"] - factor * tail["k"]), row["k"]) for row in own)[1] for factor in (0.25, 0.5, 1, 2, 4)
        }
        rows += [{**row, "used": "used" if row["k"] == tail["k"] else ""} for row in own if row["k"] in near]
    figures = [
        _figure("k", 0, "top k"),
        _figure("hill_index", 2, "Hill index"),
        _figure("hill_se", 2, "se"),
        _label("used", " "),
    ]
    return _section("Upper tail (a lower index is heavier)", rows, [_label("sample")] * (len(tails) > 1), figures)


def _influential(rows: Sequence[Row], digits: int | None) -> Section:
    labels = [_label("sample")] * _varies(rows, "sample") + [_label("measure")] + [_label("line")] * _has(rows, "line")
    change: Column = (
        "change",
        lambda row: fixed(row["change"], decimals_for(row["change"], None) if digits is None else digits),
    )
    figures = [_label("row"), _figure("value", 2, "income"), *[_figure("weight", 2)] * _varies(rows, "weight"), change]
    return _section(
        "Most influential rows, and the change without each",
        rows,
        labels,
        [*figures, _figure("change_in_se", 2, "in se")],
    )


def _simulations(rows: Sequence[Row], digits: int | None) -> Section:
    def rate(key: str, header: str) -> Column:
        return _figure(key, 1 if digits is None else digits, header, 100)

    labels = [_label("measure"), *[_label("line")] * _varies(rows, "line"), _label("method")]
    length: Column = (
        "length",
        lambda row: fixed(row["mean_length"], decimals_for(row["mean_length"], None) if digits is None else digits),
    )
    figures = [
        _figure("n", 0),
        rate("coverage", "covers"),
        rate("miss_below", "below"),
        rate("miss_above", "above"),
        length,
    ]
    figures += [rate("reject_less", "less"), rate("reject_greater", "greater")]
    return _section(
        "", rows, labels, figures + [rate("undefined", "undefined")] * any(row["undefined"] for row in rows)
    )


def _measures(rows: Sequence[Row]) -> Section:
    labels = [_label("usage", "measure"), _label("description"), _label("parameter"), _label("needs")]
    return _section("", rows, labels, [])


def data_lines(result: Result) -> list[str]:
    """A line for each file, on the data and the design that were used."""
    lines = [visible(_describe(source)) for source in result.inputs[:MOST_INPUTS]]
    rest = len(result.inputs) - MOST_INPUTS
    return lines + [f"And {counted(rest, 'more file')}."] * (rest > 0)


def _describe(source: Row) -> str:
    name = display_name(source["path"])
    if "income" not in source:
        return f"{name}: a table of {source['rows']} groups, from {source['n']:,} rows"
    facts = [f"{counted(source['rows'], 'row')} of {', '.join(source['income'])}"]
    facts += ["no header"] * (not source["header"])
    facts += [f"{counted(source['title_lines'], 'title line')} skipped"] * bool(source["title_lines"])
    facts += [f"where {' and '.join(source['where'])}"] * bool(source["where"])
    facts += [f"{sum(source['left_out'].values()):,} left out"] * bool(source["left_out"])
    facts += [f"equivalence {source['equivalence']}"] * bool(source["equivalence"])
    weights = [source[key] for key in ("weight", "size") if source[key]]
    facts.append(f"weighted by {' x '.join(weights)}" if weights else "unweighted")
    design = [counted(source["strata"], "stratum", "strata")] * bool(source["strata_column"])
    design += [counted(source["psus"], "PSU")] * bool(source["psu_column"]) + ["fpc"] * bool(source["fpc_column"])
    design += [f"{source['lonely_psus']:,} lonely"] * bool(source["lonely_psus"])
    if source["replicate_weights"]:
        design = [f"{source['replicate_weights']:,} replicate weights ({source['replicate_method']})"]
    facts.append(", ".join(design) or "no strata or clusters")
    facts += [f"{source['implicates']} implicates"] * bool(source["implicates"])
    return f"{name}: {'; '.join(facts)}"
