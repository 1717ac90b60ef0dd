"""index, poverty and compare: estimates with linearized or replicate-weight standard errors."""

from __future__ import annotations

from ineqcli.estimation.jobs import Runner
from ineqcli.notices import Notices
from ineqcli.result import Result
from ineqcli.study.batch import Work, run_batch
from ineqcli.study.estimates import study_estimates
from ineqcli.study.intervals import Intervals, check_interval
from ineqcli.study.items import chosen_items
from ineqcli.study.measure_names import chosen_measures
from ineqcli.study.request import Request
from ineqcli.study.study import Study


def estimate_indices(command: str, request: Request, notices: Notices, run: Runner) -> Result:
    """A row for each sample and item, then the differences: always for compare, else with a baseline."""
    items = chosen_items(chosen_measures(request.measure), request, notices)
    check_interval(request.interval, items)
    return run_batch(command, Work(request, items, _add_rows, differences=command == "compare"), notices, run)


def _add_rows(study: Study, intervals: Intervals, run: Runner) -> None:
    for estimand, found in study_estimates(study, intervals.levels, run).items():
        intervals.add(estimand, found)
