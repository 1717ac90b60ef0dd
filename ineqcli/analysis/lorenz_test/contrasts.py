"""Each sample's vector of estimates, and each pair's difference, with their covariance matrices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.lorenz.beach import GroupedCurve
from ineqcli.estimation.lorenz.curves import FROM_PARTIAL_MEANS, Curve, curve_estimates
from ineqcli.estimation.variance import Estimates, pool_implicates
from ineqcli.study.estimating.estimates import file_estimates
from ineqcli.study.estimating.samples import Sample, contrast_name
from ineqcli.study.estimating.study import Study, independent_contrast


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
        samples = [sample for sample in study.samples if sample.file is file]
        pairs = [(sample, base) for sample, base in study.pairs if sample.file is file and base.file is file]
        keys = [*((sample, None) for sample in samples), *pairs]
        if (
            curve
            and curve.kind in FROM_PARTIAL_MEANS
            and study.request.replicate_method is None
            and file.surveys[0].has_psus_alone
        ):
            subpops = [sample.subpop for sample in samples], [(sample.subpop, base.subpop) for sample, base in pairs]
            by_implicate = [curve_estimates(survey, curve, *subpops, relative) for survey in file.surveys]
            found.update(
                zip(
                    keys,
                    (pool_implicates(each, file.surveys[0].sole_variance) for each in zip(*by_implicate, strict=True)),
                    strict=True,
                )
            )
            continue
        statistics = list(study.statistics(file, study.indicators).values())
        for place, key in enumerate(keys):
            found[key] = file_estimates(file, statistics[place * count : (place + 1) * count], run, joint=True)
    return [
        Contrast(
            sample,
            base,
            found.get((sample, base))
            or independent_contrast(found[sample, None], found[base or sample, None], study.request),
        )
        for sample, base in study.contrasts
    ]
