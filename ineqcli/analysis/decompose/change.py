"""--change: the difference in poverty between two samples, as growth and redistribution, or by group."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ineqcli.analysis.decompose.parts import component_label, subgroups
from ineqcli.errors import InputError, listing
from ineqcli.estimation.decomposition import ADDITIVE, MEAN
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.intervals import Levels
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.poverty_change import MeanInLines, Side
from ineqcli.estimation.robust.estimates import RobustEstimate, estimate_each
from ineqcli.estimation.robust.unseen import Unseen
from ineqcli.estimation.statistics import Difference
from ineqcli.notices import Notices
from ineqcli.report import Report
from ineqcli.rows import Component
from ineqcli.study.asked.indicators import Indicator, chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.intervals import Intervals, interval_notes
from ineqcli.study.estimating.samples import Estimand, SurveySample
from ineqcli.study.estimating.study import Study, require_pairs
from ineqcli.study.finishing.flags import holds
from ineqcli.study.remarks.findings import Findings

NOTE = (
    "Growth is the change that the means alone would make, and redistribution that which the Lorenz curves would. "
    "Incomes must be in the prices of the line."
)

SECTORAL_NOTE = (
    "Within is the change that the groups' own figures would make, and the groups add up to it. Shift is that which "
    "their shares of people would make."
)


def decompose_change(request: Request, notices: Notices, run: Runner) -> Report:
    """For each pair of samples and each indicator: the total, then its parts."""
    indicators = chosen_indicators(chosen_measures(request.measure or ["fgt:0"]), request, notices)
    _check_options(request)
    for indicator in indicators:
        (_check_sectoral if request.between else _check_growth)(indicator, request)
    study = Study(request, indicators, notices, differences=True)
    require_pairs(study.compared, "--change")
    findings = Findings(study)
    intervals, notes = Intervals(findings), list[str]()
    for sample, baseline in study.sample_pairs:
        for indicator in indicators:
            pair, estimand = _Pair(study, sample, baseline, indicator), Estimand(sample, baseline, indicator)
            start = len(findings.rows)
            _add_rows(pair, estimand, intervals, run)
            if math.isnan(findings.rows[-1].estimate):
                text = "is undefined, as it is in a sample or at the other's mean. `ineqcli poverty` shows why."
                notices.add("undefined", estimand.subject, text)
            elif not any(holds(request.suppress, row) for row in findings.rows[start:]):
                notes += pair.notes()
    findings.warn_of_heavy_tails(rests_on=() if request.between else [MEAN])
    findings.warn_of_few_psus()
    first = SECTORAL_NOTE if request.between else NOTE
    return findings.result("decompose", [first, *dict.fromkeys(notes), *interval_notes(request)])


def _check_options(request: Request) -> None:
    if request.source:
        raise InputError("--change splits a difference between samples. Leave out --source.")
    if request.keep_going or request.scheduler:
        raise InputError("--change works on its files together. Leave out --keep-going and --scheduler.")
    if request.overall and not request.across:
        raise InputError(
            "--change goes from one sample to another, and the whole is neither. Leave out --overall, or say with "
            "--across which samples follow one another."
        )
    if len(request.across) > 1:
        raise InputError("--change splits one difference, so it takes --across once. Leave out the second.")
    if request.scale.relative or request.interval not in ("wald", "robust"):
        raise InputError(
            "The parts of --change are differences. Leave out --contrast, and use --interval wald or robust."
        )


def _check_sectoral(indicator: Indicator, request: Request) -> None:
    if indicator.measure.family_name not in (*ADDITIVE, "mean"):
        raise InputError(
            f"--change --between is for a mean over people, and {indicator.measure.name} is none. Use fgt:A, watts or "
            "mean."
        )


def _check_growth(indicator: Indicator, request: Request) -> None:
    family, line = indicator.measure.family, indicator.line
    if line is None or family.total or family.money or family.share_of:
        raise InputError(
            f"--change is for poverty indices, and not {indicator.measure.name}. Use one such as -m fgt:0."
        )
    if line.basis and (line.anchor is None or request.line_by):
        raise InputError(
            "--change needs one fixed line, such as --line 12000 or 60%median@WAVE, or a --line-column. Growth leaves "
            "relative poverty as it is."
        )


class Part(NamedTuple):
    """A row of the result, and its statistic in the sample and in the baseline."""

    name: str
    kind: str
    statistics: tuple[Statistic, Statistic]


class _Pair:
    def __init__(self, study: Study, sample: SurveySample, baseline: SurveySample, indicator: Indicator) -> None:
        self._samples, self._indicator, self._between = (sample, baseline), indicator, sample.file.columns.between
        self.sides = [Side(study.statistic(one, indicator), one.file.surveys, subgroups(one)) for one in self._samples]
        for one, side in zip(self._samples, self.sides, strict=True):
            if not self._between and not side.value(side.mean) > 0:
                raise InputError(
                    f"{one.label}: its mean income is not above 0, so --change cannot scale it. Use --where."
                )
        if self._between and self.sides[0].groups.keys().isdisjoint(self.sides[1].groups):
            raise InputError(
                f"{sample.label} and {baseline.label} have no value of {self._between} in common. Name a column whose "
                "groups are in both."
            )

    def parts(self) -> list[Part]:
        after, before = self.sides
        found = [Part("total", "total", (after.total, before.total))]
        if not self._between:
            mine, theirs = after.growth_and_redistribution(before), before.growth_and_redistribution(after)
            return found + [Part(name, name, (mine[name], theirs[name])) for name in mine]
        (mine, my_terms), (theirs, their_terms) = after.sectoral(before), before.sectoral(after)
        found += [Part(name, name, (mine[name], theirs[name])) for name in mine]
        return found + [
            Part(component_label(self._between, name, ["total", *mine]), "group", (term, their_terms[name]))
            for name, term in my_terms.items()
        ]

    def estimate(
        self, statistics: Sequence[tuple[Statistic, Statistic]], levels: Levels, run: Runner
    ) -> list[RobustEstimate]:
        """The difference for each pair of statistics."""
        wholes = [dict.fromkeys(side.groups.values(), side.total.subpop) for side in self.sides]
        if self._samples[0].file is self._samples[1].file:
            implicates = [Unseen(survey, wholes[0] | wholes[1]) for survey in self.sides[0].surveys]
            return estimate_each(implicates, [Difference(*pair) for pair in statistics], levels, run)
        each = (
            estimate_each([Unseen(survey, own) for survey in side.surveys], column, levels, run)
            for side, own, column in zip(self.sides, wholes, zip(*statistics, strict=True), strict=True)
        )
        return [*map(RobustEstimate.minus_independent, *each)]

    def notes(self) -> Iterator[str]:
        (sample, baseline), (after, before), indicator = self._samples, self.sides, self._indicator
        start, figure = f"From {baseline.name} to {sample.name},", indicator.measure.name
        figure += f" at {indicator.typed_line}" if indicator.line else ""
        change = f"from {before.value(before.total):,.4g} to {after.value(after.total):,.4g}"
        if not self._between:
            mean = "the mean, in lines," if isinstance(after.mean, MeanInLines) else "the mean"
            means = f"from {before.value(before.mean):,.6g} to {after.value(after.mean):,.6g}"
            yield f"{start} {mean} goes {means}, and {figure} {change}."
            return
        yield f"{start} {figure} goes {change}."
        if lone := sorted(after.groups.keys() ^ before.groups.keys()):
            yield f"{start} the part of {listing(lone)} is all shift, as only one of the two samples has such rows."


def _add_rows(pair: _Pair, estimand: Estimand, intervals: Intervals, run: Runner) -> None:
    parts = pair.parts()
    found = pair.estimate([part.statistics for part in parts], intervals.levels, run)
    total = found[0].usual.value.item() or math.nan
    shares = [one.usual.value.item() / total for one in found]
    after, before = pair.sides
    residuals = [
        (after.less_share(mine, share), before.less_share(theirs, share))
        for (_, _, (mine, theirs)), share in zip(parts[1:], shares[1:], strict=True)
    ]
    variances = [0.0, *(one.usual.variance.item() for one in pair.estimate(residuals, intervals.levels, run))]
    for (name, kind, _), one, share, variance in zip(parts, found, shares, variances, strict=True):
        if not one.usual.variance.item() and not one.usual.value.item() and math.isnan(total):
            # With nobody poor, an unseen change could be all of either part.
            one = replace(one, limits=found[0].limits)
        part = Component(name, kind, share, math.sqrt(variance) / abs(total))
        intervals.add(estimand, one, is_part=kind != "total", part=part)
