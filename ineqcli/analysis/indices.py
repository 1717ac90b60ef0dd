"""index, poverty and compare: estimates with linearized or replicate-weight standard errors."""

from __future__ import annotations

from ineqcli.estimation.jobs import Runner
from ineqcli.notices import Notices
from ineqcli.result import Result
from ineqcli.study.estimates import study_estimates
from ineqcli.study.findings import Findings
from ineqcli.study.influence import influence_table
from ineqcli.study.intervals import Intervals, check_interval
from ineqcli.study.items import chosen_items
from ineqcli.study.measure_names import chosen_measures
from ineqcli.study.request import Request
from ineqcli.study.study import Study


def estimate_indices(command: str, request: Request, notices: Notices, run: Runner) -> Result:
    """A row for each sample and item, then the differences: always for compare, else with a baseline."""
    items = chosen_items(chosen_measures(request.measure), request, notices)
    check_interval(request.interval, items)
    study = Study(request, items, notices, differences=command == "compare")
    if command == "compare":
        study.require_pairs(command)
    findings = Findings(study)
    intervals = Intervals(findings)
    for estimand, found in study_estimates(study, intervals.levels, run).items():
        intervals.add(estimand, found)
    findings.warn_of_heavy_tails()
    intervals.warn_of_few_psus()
    influence = influence_table(study) if request.save_influence else {}
    return findings.result(command, intervals.notes(), influence=influence)
