"""index, poverty and compare: estimates with linearized or replicate-weight standard errors."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from ineqcli.errors import InputError
from ineqcli.estimation.jobs import Runner
from ineqcli.notices import Notices
from ineqcli.report import Report
from ineqcli.settings.commands import Index
from ineqcli.study.asked.across import with_change_shown
from ineqcli.study.asked.indicators import Indicator, chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.batch import Work, run_batch
from ineqcli.study.estimating.estimates import file_estimates, study_estimates
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.estimating.intervals import Intervals, check_interval
from ineqcli.study.estimating.samples import Estimand, SurveySample
from ineqcli.study.estimating.study import Study
from ineqcli.study.finishing.joint import check_covariance_size
from ineqcli.study.finishing.leagues import leagues
from ineqcli.study.finishing.order import check_sort


def estimate_indices(options: Index, request: Request, notices: Notices, run: Runner) -> Report:
    """A row for each sample and indicator, then the differences: always for compare, else with a baseline."""
    indicators = chosen_indicators(chosen_measures(request.measure), request, notices)
    check_interval(request.interval, indicators)
    check_sort(request.sort, [indicator.measure.name for indicator in indicators])
    if request.suppress and request.save_influence:
        raise InputError("--save-influence would give away what --suppress hides. Leave one out.")
    work = Work(with_change_shown(request, indicators), indicators, _add_rows, differences=options.name == "compare")
    return run_batch(options.name, work, notices, run)


def _add_rows(study: Study, intervals: Intervals, run: Runner) -> None:
    for estimand, found in study_estimates(study, intervals.levels, run).items():
        intervals.add(estimand, found)
    if study.request.save_covariance and not all(file.is_sampled for file in study.files):
        raise InputError("A table of a whole population has no sampling covariance. Leave out --save-covariance.")
    for file in (file for file in study.files if file.is_sampled):
        for block in _wanted_together(study, file):
            statistics = [study.statistic(sample, indicator) for sample, indicator in block]
            keys = [Estimand(sample, None, indicator).names for sample, indicator in block]
            intervals.builder.joint.add_block(keys, file_estimates(file, statistics, run, joint=True).spread)


def _wanted_together(study: Study, file: SurveyFile) -> Iterator[list[tuple[SurveySample, Indicator]]]:
    """The estimates whose covariances are needed."""
    request, samples = study.request, {one.label: one for one in study.samples if one.file is file}
    if request.save_covariance:
        check_covariance_size(len(samples) * len(study.indicators))
        yield list(product(samples.values(), study.indicators))
    elif request.ranks:
        from ineqcli.estimation.ranks import MOST_JOINTLY

        for labels in leagues({label: one.position for label, one in samples.items()}, request):
            for indicator in study.indicators if len(labels) <= MOST_JOINTLY else ():
                yield [(samples[label], indicator) for label in labels]
