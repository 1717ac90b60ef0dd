"""Where to cut the likelihood ratio: at a quantile of a scaled chi-square, or of its bootstrap distribution."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.bootstrap.ranks import Ranked
from ineqcli.estimation.bootstrap.schemes import Counts, ResampleJob, Seed
from ineqcli.estimation.causes import Cause, Caution
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.inference import Inference, Test, t_quantile, t_test
from ineqcli.estimation.likelihood.profile import Profile, signed_statistic
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.statistics import Index, Measured
from ineqcli.estimation.survey import Survey
from ineqcli.lazy import lazy


@dataclass(frozen=True)
class _Observer:
    statistics: Sequence[Measured]
    values: Sequence[float]

    def __call__(self, draw: Draw) -> Array:
        return np.stack(
            [signed_statistic(draw, *pair) for pair in zip(self.statistics, self.values, strict=True)], axis=-1
        )


def calibration_job(survey: Survey, statistics: Sequence[Measured], replicates: int, seed: Seed) -> ResampleJob:
    """Its results are replicates x statistics of signed -2 log R at the sample's estimates."""
    sample = Draw(survey, linearize=False)
    values = [sample.estimate(statistic).value.item() for statistic in statistics]
    return ResampleJob(Counts(survey, linearize=False), _Observer(statistics, values), replicates, seed.child(0))


class Likelihood:
    """One statistic's empirical likelihood, ready to be calibrated either way."""

    def __init__(self, survey: Survey, statistic: Measured) -> None:
        self._draw, self._statistic = Draw(survey), statistic
        self.value = self._draw.estimate(statistic).value.item()
        self._variance = self._draw.variance(statistic).item()

    @lazy
    def profile(self) -> Profile:
        return Profile(self._draw, self._statistic)

    @property
    def _scale(self) -> float:
        return self.profile.naive_variance / self._variance

    def _degenerate(self) -> Inference | None:
        if not math.isfinite(self._variance):
            return Inference(self.value)
        if self._variance == 0:
            return Inference(self.value, 0.0, self.value, self.value, cautions=(Caution(Cause.ZERO_VARIANCE),))
        if not self.profile.has_room():
            return Inference(self.value, math.sqrt(self._variance), cautions=(Caution(Cause.RIGID_LIKELIHOOD),))
        return None

    def _signed(self, null: float) -> float:
        return math.copysign(self.profile.statistic(np.array([null])).item(), self.value - null)

    def _conclude(
        self, cutoff: float, test: Callable[[float], Test], cautions: list[Caution], **details: int
    ) -> Inference:
        unreachable = self.profile.is_beyond_reach(cutoff)
        lower, upper = self.profile.limits(math.inf if unreachable else cutoff)
        if unreachable:
            cautions.append(Caution(Cause.INFINITE_CUTOFF))
        if math.isinf(lower) or math.isinf(upper):
            cautions.append(Caution(Cause.OPEN_INTERVAL))
        shown = {"cutoff": cutoff, "scale_factor": self._scale, **details}
        return Inference(self.value, math.sqrt(self._variance), lower, upper, test, shown, tuple(cautions))

    def chi2(self, level: float, df: float | None = None) -> Inference:
        """Equations 12 and 24 of Qin, Rao and Wu, the second with its variance centred within strata."""
        if degenerate := self._degenerate():
            return degenerate

        def test(null: float) -> Test:
            signed = self._signed(null)
            by_root = t_test(math.copysign(math.sqrt(self._scale * abs(signed)), signed), df or math.inf)
            return Test(abs(signed), by_root.less, by_root.greater)

        cautions = []
        if self._statistic.measure.family_name == "gini-qrw":
            gini = self._draw.estimate(Index(self._statistic.subpop, Measure("gini"))).value.item()
            cautions = [Caution(Cause.QRW_BIAS)] if self.value - gini > math.sqrt(self._variance) / 2 else []
        return self._conclude(t_quantile((1 + level) / 2, df or math.inf) ** 2 / self._scale, test, cautions)

    def bootstrap(self, level: float, replicates: Array) -> Inference:
        """Equation 16. Resamples have no fpc, so they are shrunk by the share of the variance that the design keeps."""
        if degenerate := self._degenerate():
            return degenerate
        resampled = Draw(self._draw.survey, design=self._draw.design.with_replacement).variance(self._statistic).item()
        replicates = replicates * (self._variance / resampled if resampled else 1.0)
        signed, sizes = Ranked(replicates), Ranked(np.abs(replicates))
        if not sizes.reaches(level):
            return Inference(self.value, math.sqrt(self._variance), cautions=(Caution(Cause.TOO_FEW_REPLICATES),))

        def test(null: float) -> Test:
            seen = self._signed(null)
            return Test(
                abs(seen), float(signed.at_most(seen)), float(signed.at_least(seen)), float(sizes.at_least(abs(seen)))
            )

        cutoff = sizes.quantile(level)
        cautions = [Caution(Cause.EMPTY_REPLICATES)] if sizes.undefined else []
        return self._conclude(
            cutoff,
            test,
            cautions,
            replicates=len(replicates),
            infinite_replicates=int(np.isinf(replicates).sum()),
            undefined_replicates=sizes.undefined,
        )
