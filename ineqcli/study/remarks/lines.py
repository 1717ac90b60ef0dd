"""What each poverty line came to, and warnings about the people near it."""

from __future__ import annotations

import math

import numpy as np

from ineqcli.errors import counted
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.poverty_lines import Poverty, RelativeLine
from ineqcli.estimation.statistics import Share
from ineqcli.estimation.survey import Subpopulation
from ineqcli.rows import LineRow
from ineqcli.study.asked.indicators import Indicator, LineSpec
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.estimating.samples import SurveySample
from ineqcli.study.estimating.study import Study

FEW_POOR = 10
MADE_FOR_FEW_POOR = ("robust", "korn-graubard")
MOST_NOTES = 12


class Lines:
    """`table` lists the relative lines, with the rows that each came from. `values` are by sample label."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.values: dict[tuple[str, LineSpec], float | None] = {}
        self._rows: dict[tuple[SurveyFile, LineSpec, Subpopulation], LineRow] = {}
        indicators: dict[LineSpec, list[Indicator]] = {}
        for indicator in study.indicators:
            if indicator.line is not None:
                indicators.setdefault(indicator.line, []).append(indicator)
        for file in study.files if indicators else []:
            draws = [Draw(survey, linearize=False) for survey in file.surveys]
            for sample in (sample for sample in study.samples if sample.file is file):
                for spec, at_line in indicators.items():
                    statistic = study.statistic(sample, at_line[0])
                    statistic = statistic.own if isinstance(statistic, Share) else statistic
                    assert isinstance(statistic, Poverty)
                    self.values[sample.label, spec] = self._amount(sample, spec, statistic, draws)
                    self._warn_of_few(sample, spec, statistic, draws[0], at_line)

    @property
    def table(self) -> list[LineRow]:
        return list(self._rows.values())

    def _amount(self, sample: SurveySample, spec: LineSpec, statistic: Poverty, draws: list[Draw]) -> float | None:
        line, file = statistic.line, sample.file
        if not isinstance(line, RelativeLine):
            return spec.number or None
        places = line.places_in(file.surveys[0], sample.subpop).tolist()
        income, wave = file.line_origin(spec, sample.income, sample.place)
        for place in places:
            if (key := (file, spec, source := line.sources[place])) not in self._rows:
                amounts = [
                    line.amounts(draw, np.array([place]))[0].value for draw in draws if source in draw.survey.domains
                ]
                group = {by: file.line_groups[place][0]} if (by := file.columns.line_by) is not None else {}
                self._rows[key] = LineRow(
                    file=file.path,
                    income=income,
                    line=spec.typed,
                    group=file.wave_group(wave) | group,
                    line_value=float(np.mean(amounts)),
                    n=file.size(source) if file.columns.grouped_by else file.surveys[0].domains[source].size,
                )
        return self._rows[file, spec, line.sources[places[0]]].line_value if len(places) == 1 else None

    def _warn_of_few(
        self, sample: SurveySample, spec: LineSpec, statistic: Poverty, draw: Draw, indicators: list[Indicator]
    ) -> None:
        if not sample.file.is_sampled:
            return
        shortfall, notices = statistic.shortfall(draw), self._study.notices
        if shortfall.lacks_a_line.any():
            return
        everyone = shortfall.view.distribution
        subject = f"{sample.label} at the line {spec.typed}"
        poor = everyone.count(0, shortfall.width)
        if poor < FEW_POOR and self._study.request.interval not in MADE_FOR_FEW_POOR:
            text = (
                f"fewer than {FEW_POOR} rows are poor, too few for intervals and tests to be trusted. "
                "Pool groups or years, or use --interval robust, in `ineqcli poverty` or `decompose`."
            )
            notices.add("few-poor", subject, text)
        on_line = everyone.count(*np.searchsorted(everyone.y, [1, np.nextafter(1, 2)]))
        if on_line and self._study.request.poor_if is None and any(map(_counts_heads, indicators)):
            text = (
                "rows exactly on the line count as poor. "
                "Pass --poor-if at-or-below to confirm that, or --poor-if below."
            )
            notices.add("on-the-line", f"{subject} ({counted(on_line, 'row')})", text)


def line_notes(table: list[LineRow], several_files: bool) -> list[str]:
    notes = []
    for row in table[:MOST_NOTES]:
        scope = " and".join(f" {name} = {value}" for name, value in row.group.items())
        scope = scope and f" with{scope}"
        source = f" in {row.file}" if several_files else ""
        amount = "undefined" if math.isnan(row.line_value) else f"{row.line_value:,.7g}"
        notes.append(f"Line {row.line} = {amount}, from all {row.n:,} rows of {row.income}{source}{scope}.")
    if len(table) > MOST_NOTES:
        notes.append(f"The JSON result lists {counted(len(table) - MOST_NOTES, 'more line')}.")
    if any("@" in row.line for row in table):
        notes.append("An anchored line serves several waves, so incomes must be in one currency and one year's prices.")
    return notes


def _counts_heads(indicator: Indicator) -> bool:
    """Whether a row with no gap changes the measure."""
    name = indicator.measure.name
    return (
        name == "fgt:0"
        or indicator.measure.family_name not in ("fgt", "watts", "sst", "tip", "poverty-line")
        and name != "sgini-poverty:1"
    )
