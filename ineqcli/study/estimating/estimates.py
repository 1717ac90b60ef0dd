"""A study's estimates with their variances, by linearization or replicate weights, pooled over implicates."""

from __future__ import annotations

from collections.abc import Sequence

from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.inference import Inference, wald
from ineqcli.estimation.intervals import Levels
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.robust.estimates import RobustEstimate, estimate_each
from ineqcli.estimation.robust.many_samples import estimate_samples
from ineqcli.estimation.robust.unseen import Unseen
from ineqcli.estimation.variance import Estimates, estimate_with_variance, pool_implicates
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.estimating.samples import Estimand
from ineqcli.study.estimating.study import Study


def file_estimates(file: SurveyFile, statistics: Sequence[Statistic], run: Runner, joint: bool = False) -> Estimates:
    """One element for each statistic; with `joint`, their whole covariance matrix."""
    return pool_implicates(
        [estimate_with_variance(survey, statistics, joint, run) for survey in file.surveys],
        file.surveys[0].sole_variance,
    )


def method_name(request: Request) -> str:
    return "replicate" if request.replicate_method else "linearized"


def infer(estimates: Estimates, place: int, request: Request, critical: float | None = None) -> Inference:
    """The usual interval and test of one element, at the level and degrees of freedom asked for."""
    df = request.df or float(estimates.df[place])
    return wald(float(estimates.value[place]), float(estimates.variance[place]), df, request.level, critical)


def study_estimates(study: Study, levels: Levels, run: Runner) -> dict[Estimand, RobustEstimate]:
    """Every estimand's estimate with its robust limits, in the order of the result."""
    found: dict[Estimand, RobustEstimate] = {}
    for file in study.files:
        if study.request.grouped_by:
            found |= _of_grouped_data(study, file, levels, run)
            continue
        implicates = [Unseen(survey) for survey in file.surveys]
        if study.request.replicate_method:
            # Replicate weights are gathered once for all measures, and it is they that go to the workers.
            statistics = study.statistics(file, study.indicators)
            found.update(zip(statistics, estimate_each(implicates, [*statistics.values()], levels, run), strict=True))
            continue
        statistics, count = study.statistics(file, study.indicators), len(study.indicators)
        in_order = [*statistics.values()]
        samples = [in_order[start : start + count] for start in range(0, len(in_order), count)]
        each = estimate_samples(implicates, samples, levels, run) if samples else []
        found.update(zip(statistics, (one for own in each for one in own), strict=True))
    return study.across_files(found)


def _of_grouped_data(study: Study, file: SurveyFile, levels: Levels, run: Runner) -> dict[Estimand, RobustEstimate]:
    from ineqcli.estimation.grouped.limits import estimate_rebuilt
    from ineqcli.estimation.grouped.survey import RebuiltSurvey

    (survey,), statistics = file.surveys, study.statistics(file, study.indicators)
    assert isinstance(survey, RebuiltSurvey)
    return dict(zip(statistics, estimate_rebuilt(survey, [*statistics.values()], levels, run), strict=True))
