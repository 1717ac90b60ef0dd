"""The heading of a result: a line for each file, on the data and the design that were used."""

import re
from collections.abc import Iterator, Sequence

from ineqcli.errors import counted, display_name, listing
from ineqcli.report import Report
from ineqcli.reporting.strings import visible
from ineqcli.rows import Input, SurveyInput, TableInput

MOST_INPUTS = 8
COUNT = re.compile(r"(?<![\w.])\d{1,3}(?:,\d{3})*(?!\w)")
STEPS = {
    "layout": "Read by the layout in {}: {}.",
    "join": "Joined {}: {} matched.",
    "define": "Defined {}: a value in {}.",
    "if": "If {}: true in {}.",
    "one-per": "One row for each {}: {} kept.",
}


def data_lines(result: Report) -> list[str]:
    """Files that differ only in their counts share their lines."""
    batches: dict[tuple[str, ...], list[Input]] = {}
    for source in result.inputs:
        shapes = tuple(COUNT.sub("0", line) for line in (_describe(source, with_n=True), *_steps(source)))
        batches.setdefault(shapes, []).append(source)
    lines = [line for batch in list(batches.values())[:MOST_INPUTS] for line in _of_batch(batch)]
    if rest := sum(map(len, list(batches.values())[MOST_INPUTS:])):
        lines.append(f"And {counted(rest, 'more file')}.")
    if failed := [display_name(failure.path) for failure in result.failures]:
        lines.append(f"Skipped {counted(len(failed), 'file')} that failed: {listing(failed)}.")
    return [*map(visible, lines)]


def _of_batch(sources: list[Input]) -> list[str]:
    names, any_left_out = [*map(_name, sources)], any(source.left_out for source in sources)
    each = ([_describe(source, any_left_out), *_steps(source)] for source in sources)
    first, *steps = map(_with_ranges, zip(*each, strict=True))
    if len(names) == 1:
        return [f"{names[0]}: {first}", *steps]
    files = " and ".join(names) if len(names) == 2 else f"{len(names):,} files ({names[0]} to {names[-1]})"
    return [f"{files}, each: {first}", *steps]


def _with_ranges(lines: Sequence[str]) -> str:
    """One line for several that differ only in their counts."""
    columns = zip(*map(COUNT.findall, lines), strict=True)

    def span(_: re.Match[str]) -> str:
        counts = sorted(next(columns), key=lambda text: int(text.replace(",", "")))
        return " to ".join(dict.fromkeys((counts[0], counts[-1])))

    return COUNT.sub(span, lines[0])


def _name(source: Input) -> str:
    assert isinstance(source, SurveyInput | TableInput)
    if isinstance(source, SurveyInput) and (files := sum(step.step == "stack" for step in source.steps)) > 1:
        return f"{files:,} files"
    return display_name(source.path) + (f" ({source.member})" if source.member else "")


def _describe(source: Input, with_n: bool) -> str:
    if isinstance(source, TableInput):
        return f"a table of {source.rows} groups, from {source.n:,} rows"
    assert isinstance(source, SurveyInput)
    return "; ".join(_facts(source, with_n))


def _steps(source: Input) -> Iterator[str]:
    steps = source.steps if isinstance(source, SurveyInput) else ()
    if stacked := [f"{step.argument} ({counted(step.rows or 0, 'row')})" for step in steps if step.step == "stack"]:
        yield f"Stacked {listing(stacked, MOST_INPUTS)}."
    for step in steps:
        if step.rows is None:
            yield f"Defined {step.argument}, which is not used."
        elif step.step in STEPS:
            some = "all" if step.rows == step.of else f"{step.rows:,} of"
            yield STEPS[step.step].format(" ".join(step.argument.split()), f"{some} {counted(step.of, 'row')}")


def _facts(source: SurveyInput, with_n: bool) -> Iterator[str]:
    held = ("shares" if source.grouped == "table" else "brackets") if source.grouped else ", ".join(source.income)
    yield counted(source.rows, "row") + (f" of {held}" if held else "")
    if source.waves:
        yield f"{counted(source.waves, 'wave')} of {' x '.join(source.wave)}"
    if source.counts:
        yield f"counted by {source.counts}"
    if not source.header:
        yield "no header"
    if source.title_lines:
        yield f"{counted(source.title_lines, 'title line')} skipped"
    if source.where:
        yield f"where {' and '.join(source.where)}"
    if with_n or source.counts or source.implicates:
        yield f"n = {source.n:,}"
    if source.equivalence:
        yield f"equivalence {source.equivalence}"
    weights = [name for name in (source.weight, source.members or source.size) if name]
    design = ", ".join(_design(source))
    if weights or not source.grouped:
        yield f"weighted by {' x '.join(weights)}" if weights else "unweighted"
    if design or not source.grouped:
        yield design or "no strata or clusters"
    if source.calibrated_on:
        yield f"calibrated on {', '.join(source.calibrated_on)}"
    if source.implicates:
        yield f"{source.implicates} implicates"


def _design(source: SurveyInput) -> Iterator[str]:
    if source.replicate_weights:
        yield f"{source.replicate_weights:,} replicate weights ({source.replicate_method})"
    if source.strata_column and source.strata:
        yield counted(source.strata, "stratum", "strata")
    if source.psu_column and source.psus:
        yield counted(source.psus, "PSU")
    if source.ssu_column:
        yield f"second stage {source.ssu_column}"
    if source.fpc_column:
        yield "fpc"
    if source.lonely_psus:
        yield f"{source.lonely_psus:,} lonely"
