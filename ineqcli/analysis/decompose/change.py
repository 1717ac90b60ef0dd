"""--change: the difference in poverty between two samples, as growth and redistribution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ineqcli.errors import InputError
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.intervals import Levels
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.poverty_change import WEIGHTS, Side
from ineqcli.estimation.poverty_lines import Poverty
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
from ineqcli.study.remarks.findings import Findings

MOST_NOTES = 12
NOTE = (
    "Growth is the change that the means alone would make, and redistribution that which the Lorenz curves would. "
    "Incomes must be in the prices of the line."
)


def decompose_change(request: Request, notices: Notices, run: Runner) -> Report:
    """Three rows for each pair of samples and each indicator."""
    indicators = chosen_indicators(chosen_measures(request.measure or ["fgt:0"]), request, notices)
    _check(request, indicators)
    study = Study(request, indicators, notices, differences=True)
    require_pairs(study.compared, "--change")
    findings = Findings(study)
    intervals, notes = Intervals(findings), []
    for sample, baseline in study.pairs:
        for indicator in indicators:
            pair = _Pair(study, sample, baseline, indicator, intervals.levels, run)
            _add_rows(pair, Estimand(sample, baseline, indicator), intervals)
            if math.isnan(findings.rows[-1].estimate):
                text = "is undefined, as it is in a sample or at the other's mean. `ineqcli poverty` shows why."
                notices.add("undefined", Estimand(sample, baseline, indicator).subject, text)
            else:
                notes.append(pair.note())
    findings.warn_of_few_psus()
    return findings.result("decompose", [NOTE, *notes[:MOST_NOTES], *interval_notes(request)])


def _check(request: Request, indicators: Sequence[Indicator]) -> None:
    if request.between is not None or request.source:
        raise InputError("--change splits a difference between samples. Leave out --between and --source.")
    if request.keep_going or request.scheduler:
        raise InputError("--change works on its files together. Leave out --keep-going and --scheduler.")
    if request.overall:
        raise InputError("--change goes from one sample to another, and the whole is neither. Leave out --overall.")
    if request.scale.relative or request.interval not in ("wald", "robust"):
        raise InputError(
            "The parts of --change are differences. Leave out --contrast, and use --interval wald or robust."
        )
    for indicator in indicators:
        family = indicator.measure.family
        if indicator.line is None or family.total or family.money:
            raise InputError(
                f"--change is for poverty indices, and not {indicator.measure.name}. Use one such as -m fgt:0."
            )
        if indicator.line.basis or indicator.line.column is not None:
            raise InputError(
                "--change needs one fixed line, such as --line 12000. Growth leaves relative poverty as it is."
            )


class _Pair:
    def __init__(
        self,
        study: Study,
        sample: SurveySample,
        baseline: SurveySample,
        indicator: Indicator,
        levels: Levels,
        run: Runner,
    ) -> None:
        self._samples, self._indicator, self._levels, self._run = (sample, baseline), indicator, levels, run
        self._sides = []
        for one in self._samples:
            poverty = study.statistic(one, indicator)
            assert isinstance(poverty, Poverty)
            self._sides.append(Side(poverty, one.file.surveys))
            if not self._sides[-1].mean > 0:
                raise InputError(
                    f"{one.label}: its mean income is not above 0, so --change cannot scale it. Use --where."
                )

    def estimate(self, weights: Sequence[tuple[float, float]]) -> list[RobustEstimate]:
        """The difference for each pair of weights."""
        (sample, baseline), (first, second) = self._samples, self._sides
        mine, theirs = ([a.statistic(b, *pair) for pair in weights] for a, b in ((first, second), (second, first)))
        if sample.file is baseline.file:
            return self._in(sample, [*map(Difference, mine, theirs)])
        return [*map(RobustEstimate.minus_independent, self._in(sample, mine), self._in(baseline, theirs))]

    def _in(self, sample: SurveySample, statistics: Sequence[Statistic]) -> list[RobustEstimate]:
        return estimate_each([*map(Unseen, sample.file.surveys)], statistics, self._levels, self._run)

    def note(self) -> str:
        (sample, baseline), (after, before) = self._samples, self._sides
        return (
            f"From {baseline.name} to {sample.name}, the mean goes from {before.mean:,.6g} to {after.mean:,.6g}, and "
            f"{self._indicator.measure.name} at {self._indicator.typed_line} from "
            f"{before.value(before.poverty):.4g} to {after.value(after.poverty):.4g}."
        )


def _add_rows(pair: _Pair, estimand: Estimand, intervals: Intervals) -> None:
    found = dict(zip(WEIGHTS, pair.estimate(list(WEIGHTS.values())), strict=True))
    total = found["total"].usual.value.item() or math.nan
    shares = {name: one.usual.value.item() / total for name, one in found.items()}
    # A share errs as the part less that share of the total does. The two shares add up to 1, and so err alike.
    on_poverty, on_rescaled = WEIGHTS["growth"]
    (residual,) = pair.estimate([(on_poverty - shares["growth"], on_rescaled)])
    error = math.sqrt(residual.usual.variance.item()) / abs(total)
    for name, one in found.items():
        part = Component(name, name, shares[name], 0.0 if name == "total" and not math.isnan(total) else error)
        if not one.usual.variance.item() and not one.usual.value.item() and math.isnan(total):
            # With nobody poor, an unseen change could be all of either part.
            one = replace(one, limits=found["total"].limits)
        intervals.add(estimand, one, is_part=name != "total", part=part)
