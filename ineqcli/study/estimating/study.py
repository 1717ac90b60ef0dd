"""The files of a run, the samples in them, and the statistics that each file can estimate."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, Self, TypeVar

import numpy as np

from ineqcli.errors import InputError
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.poverty_lines import Poverty, statistic_for
from ineqcli.estimation.statistics import Difference, Index, RankedIndex
from ineqcli.microdata.reader import Microdata, read_microdata
from ineqcli.notices import Notices
from ineqcli.reading.stems import file_labels
from ineqcli.reading.unpack import check_exists
from ineqcli.rows import SurveyInput
from ineqcli.sources import split_part
from ineqcli.study.asked.design_options import check_design_options
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.asked.naming import sample_labels, spelled_out
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.files import OVERALL, RANK, RANK_AS_INCOME, SurveyFile
from ineqcli.study.estimating.samples import Estimand, SurveySample, pairs_of, sample_called


class Subtractable(Protocol):
    """What is known of an estimate, such that two independent ones give their difference's."""

    def minus_independent(self, other: Self, /) -> Self: ...

    def over_independent(self, other: Self, /) -> Self:
        """Of the relative change."""


Found = TypeVar("Found", bound=Subtractable)


def check_paths(paths: Sequence[str], must_exist: bool = True) -> None:
    """Refuse a file that is missing or named twice, before any is read."""
    seen = set()
    for path in paths:
        if must_exist:
            check_exists(split_part(path)[0])
        if (real := os.path.realpath(path)) in seen:
            raise InputError(f"{path}: is named twice, and would count as two independent samples. Name it once.")
        seen.add(real)


def check_contrast(request: Request, has_pairs: bool) -> None:
    if request.scale.relative and not has_pairs:
        raise InputError(
            f"--contrast {request.contrast} needs two samples and a baseline. Use `ineqcli compare`, with more files, "
            "-y or --by."
        )


def require_pairs(has_pairs: bool, asker: str) -> None:
    if not has_pairs:
        raise InputError(
            f"{asker} needs two or more samples, and there is one. Name more files, repeat -y, or split with --by."
        )


def independent_contrast(sample: Found, baseline: Found, request: Request) -> Found:
    return sample.over_independent(baseline) if request.scale.relative else sample.minus_independent(baseline)


@dataclass(frozen=True)
class InBatch:
    """What one file must know of the others: its `stem` among theirs, and which columns of --by vary in the whole."""

    stem: str
    varying: tuple[bool, ...]
    is_first: bool

    def pairs_within(
        self, samples: list[SurveySample], baseline: str | None
    ) -> list[tuple[SurveySample, SurveySample]]:
        holds_baseline = self.is_first if baseline is None else sample_called(baseline, samples)
        return pairs_of(samples, baseline) if holds_baseline or baseline == "previous" else []


class Study:
    """Reads a request's files, and lists its `samples`, the `pairs` to compare and the `estimands`, in order.

    `differences` asks for pairs even without a baseline. Commands with random draws need `stable`: see Survey.
    `read` replaces the reading of each path. With `batch`, the request is for one file of several.
    """

    def __init__(
        self,
        request: Request,
        indicators: list[Indicator],
        notices: Notices,
        differences: bool,
        stable: bool = False,
        read: Callable[[str], Microdata] | None = None,
        batch: InBatch | None = None,
    ) -> None:
        check_design_options(request)
        check_paths(request.files)
        request = request.replace(
            needs_income=not indicators or any(one.measure.family.needs_income for one in indicators)
        )
        self.request, self.indicators, self.notices, self.batch = request, indicators, notices, batch
        relative = any(indicator.line and indicator.line.basis for indicator in indicators)
        self.files = [
            SurveyFile(
                read(paths[0]) if read else read_microdata(paths, request, request, notices),
                request,
                notices,
                relative,
                stable,
            )
            for paths in request.surveys
        ]
        self.samples = self._samples()
        self.compared = differences or request.baseline is not None
        if batch is None:
            self.pairs = pairs_of(self.samples, request.baseline) if self.compared else []
            self.compared = bool(self.pairs)
            check_contrast(request, self.compared)
        else:
            self.pairs = batch.pairs_within(self.samples, request.baseline) if self.compared else []
        self.contrasts: list[tuple[SurveySample, SurveySample | None]] = [(sample, None) for sample in self.samples]
        self.contrasts += self.pairs
        self.estimands = [
            Estimand(sample, baseline, indicator) for sample, baseline in self.contrasts for indicator in indicators
        ]

    def _samples(self) -> list[SurveySample]:
        batch, varying = self.batch, self.batch.varying if self.batch else None
        labels = [batch.stem] if batch else file_labels([paths[0] for paths in self.request.surveys])
        stems = dict(zip(self.files, labels, strict=True))
        keys = [
            (file, income, place)
            for file in self.files
            for income in file.columns.income
            for place in range(len(file.groups) + self.request.overall)
        ]
        files, incomes = [stems[file] for file, _, _ in keys], [income for _, income, _ in keys]
        groups = [
            {} if place == file.overall else dict(zip(file.columns.by, file.groups[place], strict=True))
            for file, _, place in keys
        ]
        overall = (OVERALL, *[""] * len(self.request.by))[:-1]
        labels = sample_labels(files, incomes, [tuple(group.values()) or overall for group in groups], varying)
        names = sample_labels(files, incomes, [spelled_out(group) or overall for group in groups], varying)
        if self.request.overall and len(set(labels)) < len(labels):
            raise InputError(
                f"--overall adds a sample '{OVERALL}', and a group has that name. Rename it with --define."
            )
        samples = []
        for label, name, group, (file, income, place) in zip(labels, names, groups, keys, strict=True):
            subpop = file.subpop(income, place)
            if not file.has(subpop):
                scope = " in some implicates" if len(file.surveys) > 1 else ""
                self.notices.add(
                    "undefined", label, f"has no rows with an income{scope}, and is left out of the result."
                )
                continue
            size = round(np.mean([survey.domains[subpop].size for survey in file.surveys]))
            samples.append(SurveySample(label, name, file.path, size, income, group, file, place, codes=file.codes))
        if not samples:
            raise InputError("No sample has rows in every implicate. Loosen --where, or merge the groups of --by.")
        return samples

    @property
    def inputs(self) -> list[SurveyInput]:
        return [file.description for file in self.files]

    def statistic(self, sample: SurveySample, indicator: Indicator) -> Index | RankedIndex | Poverty:
        line = None if indicator.line is None else sample.file.line(indicator.line, sample.income)
        rank = RANK_AS_INCOME if indicator.measure.family.ranks_are_income else RANK
        return statistic_for(sample.subpop, indicator.measure, line, self.request.poor_if == "below", rank)

    def statistics(self, file: SurveyFile, indicators: Sequence[Indicator]) -> dict[Estimand, Statistic]:
        """Everything that one file can estimate alone: its samples, and differences between them."""
        found: dict[Estimand, Statistic] = {}
        for sample, baseline in self.contrasts:
            if sample.file is file and (baseline is None or baseline.file is file):
                for indicator in indicators:
                    own = self.statistic(sample, indicator)
                    found[Estimand(sample, baseline, indicator)] = (
                        own
                        if baseline is None
                        else Difference(own, self.statistic(baseline, indicator), self.request.scale.relative)
                    )
        return found

    def across_files(self, found: Mapping[Estimand, Found]) -> dict[Estimand, Found]:
        """Every estimand, in order: differences between files come from their independent samples."""

        def of(estimand: Estimand) -> Found:
            if estimand in found or estimand.baseline is None:
                return found[estimand]
            sample, baseline = (
                found[Estimand(side, None, estimand.indicator)] for side in (estimand.sample, estimand.baseline)
            )
            return independent_contrast(sample, baseline, self.request)

        return {estimand: of(estimand) for estimand in self.estimands}
