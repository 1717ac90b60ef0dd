"""The heading of a result: a line for each file, on the data and the design that were used."""

from collections.abc import Iterator

from ineqcli.errors import counted, display_name, listing
from ineqcli.reporting.strings import visible
from ineqcli.result import Result
from ineqcli.rows import Input, SurveyInput, TableInput

MOST_INPUTS = 8
STEPS = {
    "layout": "Read by the layout in {}: {}.",
    "join": "Joined {}: {} matched.",
    "define": "Defined {}: a value in {}.",
    "if": "If {}: true in {}.",
    "one-per": "One row for each {}: {} kept.",
}


def data_lines(result: Result) -> list[str]:
    lines = [visible(line) for one in result.inputs[:MOST_INPUTS] for line in (_describe(one), *_steps(one))]
    if (rest := len(result.inputs) - MOST_INPUTS) > 0:
        lines.append(f"And {counted(rest, 'more file')}.")
    return lines


def _describe(source: Input) -> str:
    assert isinstance(source, SurveyInput | TableInput)
    name = display_name(source.path) + (f" ({source.member})" if source.member else "")
    if isinstance(source, SurveyInput) and (files := sum(step.step == "stack" for step in source.steps)) > 1:
        name = f"{files:,} files"
    if isinstance(source, TableInput):
        return f"{name}: a table of {source.rows} groups, from {source.n:,} rows"
    return f"{name}: {'; '.join(_facts(source))}"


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


def _facts(source: SurveyInput) -> Iterator[str]:
    yield f"{counted(source.rows, 'row')} of {', '.join(source.income)}"
    if source.counts:
        yield f"counted by {source.counts}"
    if not source.header:
        yield "no header"
    if source.title_lines:
        yield f"{counted(source.title_lines, 'title line')} skipped"
    if source.where:
        yield f"where {' and '.join(source.where)}"
    if source.left_out:
        yield f"{sum(source.left_out.values()):,} left out"
    if source.equivalence:
        yield f"equivalence {source.equivalence}"
    weights = [name for name in (source.weight, source.size) if name]
    yield f"weighted by {' x '.join(weights)}" if weights else "unweighted"
    yield ", ".join(_design(source)) or "no strata or clusters"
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
