"""What to estimate in each sample: measures, each poverty measure once for each line."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ineqcli.errors import InputError, quoted
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.microdata.selection import size_exponent
from ineqcli.notices import Notices
from ineqcli.reading.numerals import plain_number
from ineqcli.study.asked.caps import chosen_caps
from ineqcli.study.asked.request import Request

RELATIVE = r"(.*?)\s*%\s*(?:of)?\s*(mean|median)\s*(?::\s*([^@]+?)\s*)?(?:@\s*(.+?)\s*)?"


@dataclass(frozen=True)
class LineSpec:
    """`number` is an amount or, with a `basis`, a percentage. `column` is a place in --line-column.

    A relative line may come from another income column, its `source`, and from one wave, its `anchor`.
    """

    typed: str
    number: float = 0.0
    basis: Measure | None = None
    column: int | None = None
    source: str | None = None
    anchor: str | None = None

    @staticmethod
    def parse(text: str, rule: str = "lower") -> LineSpec:
        relative = re.fullmatch(RELATIVE, text, re.IGNORECASE)
        number = plain_number(relative[1] if relative else text)
        if number is None or number <= 0:
            raise InputError(
                f"--line {quoted(text)} is neither an amount above 0, such as 12000, nor a relative line, such as "
                "60%median, 50%mean, 60%median:COL or 60%median@WAVE. For a line in a column, use --line-column."
            )
        if not relative:
            return LineSpec(text, number)
        return LineSpec(text, number, Measure(relative[2].lower()).under(rule), None, relative[3], relative[4])


@dataclass(frozen=True)
class Indicator:
    """A measure, with its poverty line if it needs one."""

    measure: Measure
    line: LineSpec | None = None

    @property
    def typed_line(self) -> str | None:
        return self.line.typed if self.line else None


def chosen_indicators(measures: Sequence[Measure], request: Request, notices: Notices) -> list[Indicator]:
    """In the order of the result. Refuses a measure that lacks its line or its ranking column."""
    rule = request.quantile_rule or "lower"
    measures = [measure.under(rule) for measure in measures]
    lines = [LineSpec.parse(text, rule) for text in dict.fromkeys(request.line)]
    lines += [LineSpec(name, column=place) for place, name in enumerate(request.line_column)]
    kinds = {measure.family.kind: measure for measure in reversed(measures)}
    if "poverty" in kinds and not lines:
        raise InputError(
            f"{kinds['poverty'].name} needs a poverty line. Pass --line 12000, --line 60%median or --line-column COL."
        )
    if "ranked" in kinds and request.rank_by is None:
        raise InputError(f"{kinds['ranked'].name} needs a column to rank rows by. Pass --rank-by COL.")
    outcomes = [measure.name for measure in measures if measure.family_name in ("erreygers", "wagstaff")]
    if outcomes and request.equivalence is not None and size_exponent(request.equivalence) != 0:
        raise InputError(
            f"--equivalence would divide the outcome of {outcomes[0]} as if it were an income. Leave it out, or pass "
            "--equivalence 0 in place of a settings file's."
        )
    if request.line_by is not None and not any(line.basis for line in lines):
        raise InputError("--line-by needs a relative line. Pass one, such as --line 60%median.")
    if lines and "poverty" not in kinds and not {"line", "line_column"} & request.survey_set:
        notices.add("unused-option", "--line", "none of the measures uses a poverty line. Add one, such as -m fgt:0.")
    if not request.wave and (anchored := [line.typed for line in lines if line.anchor]):
        raise InputError(
            f"--line {anchored[0]} is one wave's line. Name the column of waves with --wave; for a file a wave, "
            "pass --stack --wave file."
        )
    if request.rank_by is not None and "ranked" not in kinds and not request.ntiles:
        notices.add("unused-option", "--rank-by", "none of the measures uses it. Add -m concentration.")
    bases = [*(line.basis for line in lines), *(cap.basis for cap in chosen_caps(request))]
    ruled = any(one.family.ruled for one in (*measures, *filter(None, bases)))
    if request.quantile_rule and not ruled and "quantile_rule" not in request.survey_set:
        text = "none of the measures or lines is a quantile. Shares split the row at a cut-off, under every rule."
        notices.add("unused-option", "--quantile-rule", text)
    plain = [Indicator(measure) for measure in measures if measure.family.kind != "poverty"]
    poverty = [Indicator(measure, line) for line in lines for measure in measures if measure.family.kind == "poverty"]
    place = {measure: at for at, measure in enumerate(measures)}
    return (
        plain + poverty if len(lines) > 1 else sorted(plain + poverty, key=lambda indicator: place[indicator.measure])
    )
