"""The files of a run, the samples in them, and the statistics that each file can estimate."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product

from ineqcli.errors import InputError
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.poverty_lines import statistic_for
from ineqcli.estimation.statistics import Difference, Measured, Share
from ineqcli.microdata.checked import Microdata
from ineqcli.microdata.reader import read_microdata
from ineqcli.notices import Notices
from ineqcli.reading.stems import file_labels
from ineqcli.reading.unpack import check_exists
from ineqcli.rows import Failure, SurveyInput
from ineqcli.sources import split_part
from ineqcli.study.asked.across import FILES, PREVIOUS, chosen_across
from ineqcli.study.asked.design_options import check_design_options
from ineqcli.study.asked.groups import without_ntile
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.scales import SCALES
from ineqcli.study.estimating.cells import OVERALL
from ineqcli.study.estimating.designs import RANK, RANK_AS_INCOME
from ineqcli.study.estimating.failures import naming, require_any
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.estimating.line_sources import line_incomes
from ineqcli.study.estimating.listing import samples_of
from ineqcli.study.estimating.pairs import (
    Found,
    Pair,
    Values,
    across_files,
    independent_sides,
    pairs_along,
    pairs_of,
    sample_called,
    values_along,
    with_their_wholes,
)
from ineqcli.study.estimating.samples import Estimand, Sample, SurveySample

FileCheck = Callable[[SurveyFile, Sequence[SurveySample]], None]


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


@dataclass(frozen=True)
class InBatch:
    """What one file must know of the others: its `stem` among theirs, and which parts of labels vary in the whole.

    `values` are those of all files along the columns of --across, if its own are not the same.
    """

    stem: str
    varying: tuple[bool, ...]
    is_first: bool
    values: Values | None = None

    def pairs_within(self, samples: Sequence[Sample], request: Request) -> list[Pair]:
        """Those of the whole run that lie in this file, or that a contrast between files is made of."""
        baseline, unheard = request.baseline, Notices()
        if request.across:
            across = [one for one in chosen_across(request) if one.column != FILES]
            values = self.values or values_along(samples, request)
            return pairs_along(samples, across, values, request, unheard) if across else []
        if baseline == OVERALL:
            return with_their_wholes(samples, request)
        holds_baseline = self.is_first if baseline is None else sample_called(baseline, samples)
        return pairs_of(samples, request, unheard) if holds_baseline or baseline == PREVIOUS else []


class Study:
    """Reads a request's files, and lists its `samples`, the `pairs` to compare and the `estimands`, in order.

    `differences` asks for pairs even without a baseline. Commands with random draws need `stable`: see Survey.
    `read` replaces the reading of each path. With `batch`, it reads one file of the request's.
    `check` refuses a file whose samples the command cannot take. Under --keep-going, that skips the file.
    """

    def __init__(
        self,
        request: Request,
        indicators: list[Indicator],
        notices: Notices,
        differences: bool,
        stable: bool = False,
        read: Callable[[str], Microdata] | None = None,
        batch: tuple[str, InBatch] | None = None,
        check: FileCheck = lambda file, samples: None,
    ) -> None:
        check_design_options(request)
        chosen_across(request)
        if request.table and not request.weight and (totals := [one for one in indicators if one.measure.family.total]):
            raise InputError(f"{totals[0].measure.name} needs each table's population. Name its column with -w.")
        surveys = [(batch[0],)] if batch else request.surveys
        self._skips = request.keep_going and len(surveys) > 1
        check_paths([path for paths in surveys for path in paths], must_exist=not self._skips)
        self.request, self.indicators, self.notices = request, indicators, notices
        self.batch = batch[1] if batch else None
        typed = _for_reading(request, indicators)
        stems = [self.batch.stem] if self.batch else file_labels([paths[0] for paths in surveys])
        files: dict[SurveyFile, str] = {}
        heard: dict[SurveyFile, Notices] = {}
        self.failures: list[Failure] = []
        for paths, stem in zip(surveys, stems, strict=True):
            with self._skipping(paths[0]):
                own = Notices()
                data = read(paths[0]) if read else read_microdata(paths, typed, request, own)
                file = SurveyFile(data, request, own, indicators, stable)
                files[file], heard[file] = stem, own
                del data
        self.files, self.samples, of_samples = self._checked(files, check)
        for own in (*(heard[file] for file in self.files), of_samples):
            notices.absorb(own)
        self.compared = differences or request.baseline is not None or bool(request.across)
        if self.batch is None:
            with naming(self.failures):
                self.pairs = pairs_of(self.samples, request, notices) if self.compared else []
                self.compared = bool(self.pairs)
                check_contrast(request, self.compared)
        else:
            self.pairs = self.batch.pairs_within(self.samples, request) if self.compared else []
        self.contrasts: list[tuple[Sample, Sample | None]] = [*((sample, None) for sample in self.samples), *self.pairs]
        self.estimands = [
            Estimand(sample, baseline, indicator) for sample, baseline in self.contrasts for indicator in indicators
        ]

    @contextmanager
    def _skipping(self, path: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not self._skips:
                raise
            self.failures.append(Failure(str(path), str(error)))

    def _checked(
        self, stems: Mapping[SurveyFile, str], check: FileCheck
    ) -> tuple[list[SurveyFile], list[SurveySample], Notices]:
        """The files whose samples all pass, those samples, and the warnings from listing them."""
        require_any(stems, self.failures)
        notices, sound = Notices(), {}
        samples = samples_of(stems, self.request, notices, self.batch.varying if self.batch else None)
        lines = dict.fromkeys(one.line for one in self.indicators if one.line and (one.line.source or one.line.anchor))
        for file, stem in stems.items():
            own = [sample for sample in samples if sample.file is file]
            with self._skipping(file.path):
                for line, sample in product(lines, own):
                    file.check_line(line, sample.income, sample.place)
                check(file, own)
                sound[file] = stem
        # Labels depend on which files there are, so the rest are listed again.
        return (list(sound), samples, notices) if len(sound) == len(stems) else self._checked(sound, check)

    @property
    def inputs(self) -> list[SurveyInput]:
        return [file.description for file in self.files]

    @property
    def sample_pairs(self) -> list[tuple[SurveySample, SurveySample]]:
        """Without the contrasts of contrasts."""
        return [(a, b) for a, b in self.pairs if isinstance(a, SurveySample) and isinstance(b, SurveySample)]

    def statistic(self, sample: SurveySample, indicator: Indicator) -> Measured:
        file, measure = sample.file, indicator.measure
        line = None if indicator.line is None else file.line(indicator.line, sample.income, sample.place)
        rank, strict = RANK_AS_INCOME if measure.family.ranks_are_income else RANK, self.request.poor_if == "below"
        if (total := measure.family.share_of) is None:
            return statistic_for(sample.subpop, measure, line, strict, rank)
        own, whole = (
            statistic_for(one, Measure(total), line, strict)
            for one in (sample.subpop, file.whole(sample.income, sample.place))
        )
        return Share(sample.subpop, measure, own, whole)

    def _statistic_of(self, estimand: Estimand) -> Statistic:
        if estimand.baseline is None:
            assert isinstance(estimand.sample, SurveySample)
            return self.statistic(estimand.sample, estimand.indicator)
        sample, baseline = map(self._statistic_of, estimand.sides)
        return Difference(sample, baseline, SCALES[estimand.contrast(self.request)].relative)

    def contrasts_in(self, file: SurveyFile) -> list[tuple[Sample, Sample | None]]:
        """Those that one file can estimate alone, with the sides of those between files."""
        sides = (side for pair in self.contrasts for side in independent_sides(*pair) or [pair])
        return list(dict.fromkeys(side for side in sides if side[0].path == file.path))

    def statistics(self, file: SurveyFile, indicators: Sequence[Indicator]) -> dict[Estimand, Statistic]:
        estimands = (Estimand(*pair, indicator) for pair in self.contrasts_in(file) for indicator in indicators)
        return {estimand: self._statistic_of(estimand) for estimand in estimands}

    def across_files(self, found: Mapping[Estimand, Found]) -> dict[Estimand, Found]:
        """Every estimand, in order: differences between files come from their independent samples."""
        return {estimand: across_files(estimand, self.request, found.__getitem__) for estimand in self.estimands}


def _for_reading(request: Request, indicators: Sequence[Indicator]) -> Request:
    ranks_or_caps = request.ntiles and not request.rank_by or request.top_code or request.bottom_code
    return without_ntile(request).replace(
        needs_income=bool(ranks_or_caps)
        or not indicators
        or any(one.measure.family.needs_income for one in indicators),
        line_incomes=line_incomes(indicators),
        is_anchored=any(one.line and one.line.anchor for one in indicators),
    )
