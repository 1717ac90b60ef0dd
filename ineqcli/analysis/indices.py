"""index, poverty and compare: estimates with linearized or replicate-weight standard errors."""

from __future__ import annotations

from ineqcli.estimation.jobs import Runner
from ineqcli.notices import Notices
from ineqcli.report import Report
from ineqcli.settings.commands import Index
from ineqcli.study.asked.across import with_change_shown
from ineqcli.study.asked.indicators import chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.batch import Work, run_batch
from ineqcli.study.estimating.estimates import study_estimates
from ineqcli.study.estimating.intervals import Intervals, check_interval
from ineqcli.study.estimating.study import Study


def estimate_indices(options: Index, request: Request, notices: Notices, run: Runner) -> Report:
    """A row for each sample and indicator, then the differences: always for compare, else with a baseline."""
    indicators = chosen_indicators(chosen_measures(request.measure), request, notices)
    check_interval(request.interval, indicators)
    work = Work(with_change_shown(request, indicators), indicators, _add_rows, differences=options.name == "compare")
    return run_batch(options.name, work, notices, run)


def _add_rows(study: Study, intervals: Intervals, run: Runner) -> None:
    for estimand, found in study_estimates(study, intervals.levels, run).items():
        intervals.add(estimand, found)
