"""The heading of a result: a line for each file, on the data and the design that were used."""

from collections.abc import Iterator

from ineqcli.errors import counted, display_name
from ineqcli.reporting.strings import visible
from ineqcli.result import Result
from ineqcli.rows import Input, SurveyInput, TableInput

MOST_INPUTS = 8


def data_lines(result: Result) -> list[str]:
    lines = [visible(_describe(one)) for one in result.inputs[:MOST_INPUTS]]
    if (rest := len(result.inputs) - MOST_INPUTS) > 0:
        lines.append(f"And {counted(rest, 'more file')}.")
    return lines


def _describe(source: Input) -> str:
    assert isinstance(source, SurveyInput | TableInput)
    name = display_name(source.path) + (f" ({source.member})" if source.member else "")
    if isinstance(source, TableInput):
        return f"{name}: a table of {source.rows} groups, from {source.n:,} rows"
    return f"{name}: {'; '.join(_facts(source))}"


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
