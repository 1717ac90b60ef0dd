"""--change: the difference in poverty between two samples, as growth and redistribution, or by group."""

from __future__ import annotations

import gc
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, product

from ineqcli.analysis.decompose.pair import Pair, add_rows
from ineqcli.errors import InputError
from ineqcli.estimation.decomposition import ADDITIVE, MEAN
from ineqcli.estimation.jobs import Runner, run_serially
from ineqcli.notices import Notices
from ineqcli.reading.places import is_rereadable
from ineqcli.report import Report
from ineqcli.sources import relative_to
from ineqcli.study.asked.indicators import Indicator, chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.batch import FilesJob, Unit, Work, digested
from ineqcli.study.estimating.builder import ReportBuilder
from ineqcli.study.estimating.failures import naming
from ineqcli.study.estimating.intervals import Intervals, interval_notes
from ineqcli.study.estimating.pairs import pairs_of
from ineqcli.study.estimating.samples import Estimand, SurveySample
from ineqcli.study.estimating.study import Study, require_pairs
from ineqcli.study.finishing.flags import holds
from ineqcli.study.remarks.findings import Findings
from ineqcli.study.remarks.lines import Lines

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
    is_batch = len(request.surveys) > 2 and all(map(is_rereadable, request.files)) or bool(request.scheduler)
    if is_batch:
        builder = _two_files_at_a_time(Work(request, indicators, _warn, True, warns_of_intervals=False), notices, run)
    else:
        study = Study(request, indicators, notices, differences=True)
        with naming(study.failures):
            require_pairs(study.compared, "--change")
        intervals = Intervals(builder := Findings(study))
        _add_pairs(study, study.sample_pairs, intervals, run)
        _warn(study, intervals, run)
    notes = dict.fromkeys(builder.tables.pop("changes"))
    return builder.result("decompose", [SECTORAL_NOTE if request.between else NOTE, *notes, *interval_notes(request)])


def _warn(study: Study, intervals: Intervals, run: Runner) -> None:
    assert isinstance(findings := intervals.builder, Findings)
    findings.warn_of_heavy_tails(rests_on=() if study.request.between else [MEAN])
    findings.warn_of_few_psus()


def _add_pairs(
    study: Study, pairs: Sequence[tuple[SurveySample, SurveySample]], intervals: Intervals, run: Runner
) -> None:
    builder = intervals.builder
    notes = builder.tables.setdefault("changes", [])
    for (sample, baseline), indicator in product(pairs, study.indicators):
        pair, estimand = Pair(study, sample, baseline, indicator), Estimand(sample, baseline, indicator)
        start = len(builder.rows)
        add_rows(pair, estimand, intervals, run)
        if math.isnan(builder.rows[-1].estimate):
            text = "is undefined, as it is in a sample or at the other's mean. `ineqcli poverty` shows why."
            builder.notices.add("undefined", estimand.subject, text)
        elif not any(
            holds(study.request.suppress, replace(row, n=pair.smaller_size(None))) for row in builder.rows[start:]
        ):
            notes += pair.notes()


def _two_files_at_a_time(work: Work, notices: Notices, run: Runner) -> ReportBuilder:
    """Files are read once to find their samples, and again for each run of pairs that needs them."""
    builder, digests = digested(work, notices, run)
    with naming(builder.failures):
        pairs = pairs_of([sample for digest in digests for sample in digest.samples], work.request, notices)
        require_pairs(bool(pairs), "--change")
    builder.compared, units = True, {sample.path: digest.unit for digest in digests for sample in digest.samples}
    blocks = [
        ([units[path] for path in dict.fromkeys(paths)], [(sample.label, baseline.label) for sample, baseline in own])
        for paths, own in groupby(pairs, lambda pair: (pair[0].path, pair[1].path))
    ]
    for found in run([_PairsJob(work, blocks, os.getcwd())])[0]:
        builder.absorb(found)
        notices.absorb(found.notices)
    return builder


@dataclass(frozen=True)
class _PairsJob:
    """Each of `runs` is one or two files, with the labels of some pairs of their samples."""

    work: Work
    runs: Sequence[tuple[Sequence[Unit], Sequence[tuple[str, str]]]]
    folder: str

    @property
    def blocks(self) -> int:
        return len(self.runs)

    @property
    def cost(self) -> float:
        return 4 * FilesJob(self.work, self.runs[0][0], self.folder).cost

    @property
    def memory(self) -> int:
        return 2 * FilesJob(self.work, [unit for units, _ in self.runs for unit in units], self.folder).memory

    def __call__(self, block: int) -> ReportBuilder:
        gc.collect()  # The last block's surveys.
        (units, labels), builder = self.runs[block], ReportBuilder(self.work.request, Notices(), compared=True)
        with relative_to(self.folder):
            studies = [self.work.study(*unit) for unit in units]
        for study in studies:
            builder.line_values |= Lines(study).values
        samples = {sample.label: sample for study in studies for sample in study.samples}
        _add_pairs(
            studies[0], [(samples[own], samples[base]) for own, base in labels], Intervals(builder), run_serially
        )
        return builder


def _check_options(request: Request) -> None:
    if request.source:
        raise InputError("--change splits a difference between samples. Leave out --source.")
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
