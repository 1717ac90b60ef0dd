"""index, poverty and compare: estimates with linearized or replicate-weight standard errors."""

from __future__ import annotations

from collections.abc import Sequence

from ineqcli.errors import InputError
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.inference import Inference, wald
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.variance import Moments, estimate_moments, pool_implicates
from ineqcli.notices import Notices
from ineqcli.result import Result
from ineqcli.study.files import SurveyFile
from ineqcli.study.findings import Findings
from ineqcli.study.items import chosen_items, chosen_measures
from ineqcli.study.request import Request
from ineqcli.study.samples import Target
from ineqcli.study.study import Study


def file_moments(file: SurveyFile, statistics: Sequence[Statistic], run: Runner, joint: bool = False) -> Moments:
    return pool_implicates([estimate_moments(survey, statistics, joint, run) for survey in file.surveys])


def method_name(request: Request) -> str:
    return "replicate" if request.replicate_method else "linearized"


def infer(moments: Moments, place: int, request: Request, critical: float | None = None) -> Inference:
    df = request.df or float(moments.df[place])
    return wald(float(moments.value[place]), float(moments.variance[place]), df, request.level, critical)


def study_moments(study: Study, run: Runner) -> dict[Target, Moments]:
    # Linearizing a measure at a time keeps memory flat; replicate weights are gathered once for all measures.
    rounds = [study.items] if study.request.replicate_method else [[item] for item in study.items]
    found = {}
    for file in study.files:
        for items in rounds:
            if statistics := study.statistics(file, items):
                moments = file_moments(file, list(statistics.values()), run)
                found.update({target: moments.single(place) for place, target in enumerate(statistics)})
    return study.across_files(found)


def require_pairs(study: Study, command: str) -> None:
    if not study.pairs:
        raise InputError(
            f"{command} needs two or more samples, and there is one. Name more files, repeat -y, or split with --by."
        )


def estimate_indices(command: str, request: Request, notices: Notices, run: Runner) -> Result:
    items = chosen_items(chosen_measures(request.measure), request, notices)
    study = Study(request, items, notices, differences=command == "compare")
    if command == "compare":
        require_pairs(study, command)
    findings = Findings(study)
    for target, moments in study_moments(study, run).items():
        findings.add(target, method_name(request), infer(moments, 0, request))
    findings.warn_of_heavy_tails()
    return findings.result(command)
