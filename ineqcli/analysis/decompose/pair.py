"""The parts of the change between one pair of samples."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ineqcli.analysis.decompose.parts import component_label, subgroups
from ineqcli.errors import InputError, listing
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.intervals import Levels
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.poverty_change import MeanInLines, Side
from ineqcli.estimation.robust.estimates import RobustEstimate, estimate_each
from ineqcli.estimation.robust.unseen import Unseen
from ineqcli.estimation.statistics import Difference
from ineqcli.rows import Component
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.estimating.intervals import Intervals
from ineqcli.study.estimating.samples import Estimand, SurveySample
from ineqcli.study.estimating.study import Study


class Part(NamedTuple):
    """A row of the result, and its statistic in the sample and in the baseline."""

    name: str
    kind: str
    statistics: tuple[Statistic, Statistic]
    group: str | None = None


class Pair:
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
            Part(component_label(self._between, name, ["total", *mine]), "group", (term, their_terms[name]), name)
            for name, term in my_terms.items()
        ]

    def smaller_size(self, group: str | None) -> int:
        return min(
            sample.size if group is None else sample.file.size(side.groups[group])
            for sample, side in zip(self._samples, self.sides, strict=True)
            if group is None or group in side.groups
        )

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


def add_rows(pair: Pair, estimand: Estimand, intervals: Intervals, run: Runner) -> None:
    parts = pair.parts()
    found = pair.estimate([part.statistics for part in parts], intervals.levels, run)
    total = found[0].usual.value.item() or math.nan
    shares = [one.usual.value.item() / total for one in found]
    after, before = pair.sides
    residuals = [
        (after.less_share(mine, share), before.less_share(theirs, share))
        for (_, _, (mine, theirs), _), share in zip(parts[1:], shares[1:], strict=True)
    ]
    variances = [0.0, *(one.usual.variance.item() for one in pair.estimate(residuals, intervals.levels, run))]
    for (name, kind, _, group), one, share, variance in zip(parts, found, shares, variances, strict=True):
        if not one.usual.variance.item() and not one.usual.value.item() and math.isnan(total):
            # With nobody poor, an unseen change could be all of either part.
            one = replace(one, limits=found[0].limits)
        part = Component(name, kind, share, math.sqrt(variance) / abs(total))
        intervals.add(estimand, one, is_part=kind != "total", part=part)
        intervals.builder.smaller_sizes[intervals.builder.rows[-1]] = pair.smaller_size(group)
