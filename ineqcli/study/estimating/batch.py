"""Many files, each read, estimated and let go on its own. Only what their differences need is kept."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

from ineqcli.errors import InputError
from ineqcli.estimation.jobs import Runner, run_serially
from ineqcli.estimation.robust.estimates import RobustEstimate
from ineqcli.notices import Notices
from ineqcli.reading.places import is_rereadable, memory_to_read, size_on_disk
from ineqcli.reading.stems import file_labels
from ineqcli.report import Report
from ineqcli.rows import Failure
from ineqcli.sources import files_named, relative_to
from ineqcli.study.asked.across import FILES, chosen_across
from ineqcli.study.asked.design_options import check_design_options
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.builder import ReportBuilder
from ineqcli.study.estimating.failures import naming, require_any
from ineqcli.study.estimating.influence import InfluenceTable, influence_table, stacked
from ineqcli.study.estimating.intervals import Intervals, interval_notes
from ineqcli.study.estimating.pairs import across_files, independent_sides, pairs_of, values_along
from ineqcli.study.estimating.samples import Estimand, Sample
from ineqcli.study.estimating.study import (
    InBatch,
    Study,
    check_contrast,
    check_paths,
    require_pairs,
)
from ineqcli.study.remarks.findings import Findings

AddRows = Callable[[Study, Intervals, Runner], None]
"""A command's own work. It must be a plain function of a module, so that it can be sent to workers."""

Unit = tuple[tuple[str, ...], InBatch | None]
"""Files that are worked on together, and what they know of the others; None if there are no others."""

LEAST_COST = 300_000
LARGE_BYTES = 1 << 20


@dataclass(frozen=True)
class Digest:
    """What is left of some files. `estimates` are by their estimands' keys, if there are differences to take."""

    builder: ReportBuilder
    samples: list[Sample]
    estimates: dict[Hashable, RobustEstimate]
    influence: InfluenceTable
    unit: Unit


@dataclass(frozen=True)
class Work:
    request: Request
    indicators: list[Indicator]
    add_rows: AddRows
    differences: bool
    warns_of_intervals: bool = True

    def study(self, files: tuple[str, ...], batch: InBatch | None) -> Study:
        return Study(
            self.request, self.indicators, Notices(), self.differences, batch=(files[0], batch) if batch else None
        )

    def digest(self, files: tuple[str, ...], batch: InBatch | None, run: Runner) -> Digest:
        study = self.study(files, batch)
        request, notices = self.request, study.notices
        findings = Findings(study)
        intervals = Intervals(findings)
        self.add_rows(study, intervals, run)
        if self.warns_of_intervals:
            findings.warn_of_heavy_tails()
            findings.warn_of_few_psus()
        builder = ReportBuilder(request, notices, study.compared)
        builder.absorb(findings)
        influence = influence_table(study) if request.save_influence else {}
        return Digest(builder, [sample.bare() for sample in study.samples], intervals.added, influence, (files, batch))


@dataclass(frozen=True)
class FilesJob:
    """A block for each of the `units`: files that are worked on together. Paths are relative to `folder`."""

    work: Work
    units: Sequence[Unit]
    folder: str

    @property
    def blocks(self) -> int:
        return len(self.units)

    @property
    def cost(self) -> float:
        return LEAST_COST + 2 * sum(size_on_disk(path) for files, _ in self.units for path in files) / self.blocks

    @property
    def memory(self) -> int:
        joined = [max(files_named(path), key=size_on_disk, default=path) for path, _ in self.work.request.join]
        return max(memory_to_read([*files, *joined]) for files, _ in self.units)

    def __call__(self, block: int) -> Digest | Failure:
        files, batch = self.units[block]
        with relative_to(self.folder):
            try:
                return self.work.digest(files, batch, run_serially)
            except InputError as error:
                if self.work.request.keep_going:
                    return Failure(str(files[0]), str(error))
                if batch is None:
                    raise
                raise InputError(f"{error} To skip files that fail, pass --keep-going.") from None
            finally:
                if size_on_disk(files[0]) > LARGE_BYTES:
                    gc.collect()  # A survey's parts refer to one another, so only this frees them.


def digested(work: Work, notices: Notices, run: Runner) -> tuple[ReportBuilder, list[Digest]]:
    """The same rows, in the same order, however the files are spread over workers."""
    request = work.request
    check_design_options(request)
    chosen_across(request)
    check_paths(request.files, must_exist=not request.keep_going)
    digests, failures = _digests(work, run)
    require_any(digests, failures)
    builder = ReportBuilder(request, notices, digests[0].builder.compared)
    builder.failures = failures
    for digest in digests:
        builder.absorb(digest.builder)
        notices.absorb(digest.builder.notices)
    return builder, digests


def run_batch(command: str, work: Work, notices: Notices, run: Runner, notes: Sequence[str] = ()) -> Report:
    request, (builder, digests) = work.request, digested(work, notices, run)
    with naming(builder.failures):
        if builder.compared and digests[0].unit[1] is not None:
            _compare_across_files(work, digests, builder)
        require_pairs(builder.compared or not work.differences, command)
        check_contrast(request, builder.compared)
    influence = stacked([digest.influence for digest in digests]) if request.save_influence else {}
    return builder.result(command, [*notes, *interval_notes(request)], influence=influence)


def _digests(work: Work, run: Runner) -> tuple[list[Digest], list[Failure]]:
    request, rereadable = work.request, all(map(is_rereadable, work.request.files))
    if request.scheduler and not rereadable:
        raise InputError("Workers of --scheduler read the files themselves, so they cannot take a pipe. Name files.")
    if len(request.surveys) == 1 or not (rereadable or request.keep_going):
        if not request.scheduler:
            return [work.digest(request.files, None, run)], []
        ((found,),) = run([FilesJob(work, [(request.files, None)], os.getcwd())])
        return ([], [found]) if isinstance(found, Failure) else ([found], [])
    return _file_by_file(work, run_serially if "-" in request.files else run)


def _file_by_file(work: Work, run: Runner) -> tuple[list[Digest], list[Failure]]:
    """Each file is told what is usually so. In the rare run where it is not, those concerned are worked again."""
    request = work.request
    stems = dict(zip(request.files, file_labels(request.files), strict=True))

    def worked(told: Mapping[str, InBatch]) -> dict[str, Digest | Failure]:
        units = [((path,), batch) for path, batch in told.items()]
        return dict(zip(told, run([FilesJob(work, units, os.getcwd())])[0], strict=True)) if told else {}

    assumed = (True,) * (len(request.wave) + len(request.by) + bool(request.each))
    found = worked({path: InBatch(stem, assumed, path == request.files[0]) for path, stem in stems.items()})
    sound = {path: one for path, one in found.items() if isinstance(one, Digest)}
    samples = [sample for one in sound.values() for sample in one.samples]
    varying = tuple(len(set(part)) > 1 for part in zip(*(sample.position.parts for sample in samples), strict=True))
    values, first, again = values_along(samples, request), next(iter(sound), None), {}
    for path, one in sound.items():
        own = values_along(one.samples, request)
        is_first_after_all = path == first != request.files[0] and one.builder.compared
        if varying != assumed or is_first_after_all or any(own[name] != values[name] for name in own if name != FILES):
            again[path] = InBatch(stems[path], varying, path == first, values)
    found |= worked(again)
    return [one for one in found.values() if isinstance(one, Digest)], [
        one for one in found.values() if isinstance(one, Failure)
    ]


def _compare_across_files(work: Work, digests: Sequence[Digest], builder: ReportBuilder) -> None:
    """Adds the differences between files, and puts all rows in order: the samples', and then each pair's."""
    samples = [sample for digest in digests for sample in digest.samples]
    pairs = pairs_of(samples, work.request, builder.notices)
    intervals, builder.compared = Intervals(builder), bool(pairs)
    intervals.added = {key: found for digest in digests for key, found in digest.estimates.items()}
    for pair in pairs:
        for indicator in work.indicators if independent_sides(*pair) else ():
            estimand = Estimand(*pair, indicator)
            intervals.add(estimand, across_files(estimand, work.request, lambda side: intervals.added[side.key]))
    builder.note_pairs(pairs)
    labels = [*((one.label, None) for one in samples), *((one.label, other.label) for one, other in pairs)]
    places = {label: place for place, label in enumerate(labels)}
    wanted = [row for row in builder.rows if (row.sample, row.baseline) in places]
    builder.rows = sorted(wanted, key=lambda row: places[row.sample, row.baseline])
