"""Each sample's vector of estimates, and each pair's difference, with their covariance matrices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.lorenz.beach import GroupedCurve
from ineqcli.estimation.lorenz.curves import FROM_PARTIAL_MEANS, Curve, curve_estimates
from ineqcli.estimation.survey import Subpopulation
from ineqcli.estimation.variance import Estimates, pool_implicates
from ineqcli.study.asked.caps import moving_options
from ineqcli.study.estimating.estimates import file_estimates
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.estimating.pairs import across_files
from ineqcli.study.estimating.samples import Estimand, Sample, contrast_name
from ineqcli.study.estimating.study import Study


@dataclass(frozen=True, eq=False)
class Contrast:
    """A sample's estimates, or their differences from a baseline. `under_null` is the joint test's covariance."""

    sample: Sample
    baseline: Sample | None
    estimates: Estimates
    under_null: Array | None = None

    @property
    def labels(self) -> tuple[str, str | None]:
        return self.sample.label, self.baseline.label if self.baseline else None

    @property
    def is_defined(self) -> bool:
        return bool(np.isfinite(self.estimates.spread).all() and np.isfinite(self.estimates.value).all())

    @property
    def name(self) -> str:
        return contrast_name(self.sample, self.baseline)


def beach_contrasts(
    curve: Curve, grouped: dict[Sample, GroupedCurve], pairs: list[tuple[Sample, Sample]]
) -> list[Contrast]:
    """Each sample, then each pair, under Beach's covariance."""
    own = {sample: one.estimates(curve) for sample, one in grouped.items()}
    return [Contrast(sample, None, estimates) for sample, estimates in own.items()] + [
        Contrast(
            sample,
            base,
            own[sample].minus_independent(own[base]),
            grouped[sample].pooled_covariance(grouped[base], curve),
        )
        for sample, base in pairs
    ]


def design_contrasts(study: Study, curve: Curve | None, run: Runner) -> list[Contrast]:
    """Each sample, then each pair, under the design of their files."""
    found: dict[tuple[Sample, Sample | None], Estimates] = {}
    count, relative = len(study.indicators), study.request.scale.relative
    for file in study.files:
        keys = study.contrasts_in(file)
        if curve and curve.kind in FROM_PARTIAL_MEANS and _has_a_short_cut(study, file):
            subpops: dict[Sample, Subpopulation] = {sample: sample.subpop for sample in study.samples}
            own = [subpops[sample] for sample, base in keys if base is None]
            pairs = [(subpops[sample], subpops[base]) for sample, base in keys if base is not None]
            by_implicate = [curve_estimates(survey, curve, own, pairs, relative) for survey in file.surveys]
            pooled = (pool_implicates(each, file.surveys[0].sole_variance) for each in zip(*by_implicate, strict=True))
            found.update(zip(keys, pooled, strict=True))
            continue
        statistics = list(study.statistics(file, study.indicators).values())
        for place, key in enumerate(keys):
            found[key] = file_estimates(file, statistics[place * count : (place + 1) * count], run, joint=True)

    def estimates(sample: Sample, baseline: Sample | None) -> Estimates:
        estimand = Estimand(sample, baseline, study.indicators[0])
        return across_files(estimand, study.request, lambda side: found[side.sample, side.baseline])

    return [Contrast(*pair, estimates(*pair)) for pair in study.contrasts]


def _has_a_short_cut(study: Study, file: SurveyFile) -> bool:
    """Whether sums over PSUs and bands of income are all that the covariance needs."""
    request, survey = study.request, file.surveys[0]
    is_plain = request.replicate_method is None and not moving_options(request) and len(request.across) < 2
    return is_plain and survey.has_psus_alone and survey.design.waves.identity is None
