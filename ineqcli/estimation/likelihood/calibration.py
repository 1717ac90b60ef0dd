"""Where to cut the likelihood ratio: at a quantile of a scaled chi-square, or of its bootstrap distribution."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.bootstrap.ranks import Ranked
from ineqcli.estimation.bootstrap.schemes import Counts, ResampleJob, Seed
from ineqcli.estimation.causes import Cause, Caution
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.inference import Inference, Test, t_quantile, t_test
from ineqcli.estimation.likelihood.combined import OverImplicates, Profiled, Ratio, Scaled
from ineqcli.estimation.likelihood.profile import Profile, signed_statistic
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.statistics import Index, Measured
from ineqcli.estimation.survey import Survey
from ineqcli.estimation.variance import Estimates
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


class Likelihood(ABC):
    """A likelihood ratio, to be calibrated either way. The estimate has a `variance` on `df` degrees of freedom."""

    value: float
    variance: float
    df: float = math.inf

    @property
    @abstractmethod
    def profile(self) -> Ratio: ...

    @property
    def scale(self) -> float:
        return self.profile.naive_variance / self.variance

    def on_its_scale(self, replicates: Array) -> Array:
        return replicates

    def _chi2_cautions(self) -> list[Caution]:
        return []

    def degenerate(self) -> Inference | None:
        if not math.isfinite(self.variance):
            return Inference(self.value)
        if self.variance == 0:
            return Inference(self.value, 0.0, self.value, self.value, cautions=(Caution(Cause.ZERO_VARIANCE),))
        if not self.profile.has_room():
            return Inference(self.value, math.sqrt(self.variance), cautions=(Caution(Cause.RIGID_LIKELIHOOD),))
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
        shown = {"cutoff": cutoff, "scale_factor": self.scale, **details}
        return Inference(self.value, math.sqrt(self.variance), lower, upper, test, shown, tuple(cautions))

    def chi2(self, level: float, df: float | None = None) -> Inference:
        """Equations 12 and 24 of Qin, Rao and Wu, the second with its variance centred within strata."""
        if found := self.degenerate():
            return found

        df = df or self.df
        if df <= 0:
            return Inference(self.value, math.sqrt(self.variance), cautions=(Caution(Cause.NO_DEGREES_OF_FREEDOM),))

        def test(null: float) -> Test:
            signed = self._signed(null)
            by_root = t_test(math.copysign(math.sqrt(self.scale * abs(signed)), signed), df)
            return Test(abs(signed), by_root.less, by_root.greater)

        found = self._conclude(t_quantile((1 + level) / 2, df) ** 2 / self.scale, test, self._chi2_cautions())
        return replace(found, df=df) if self.df < math.inf else found

    def bootstrap(self, level: float, replicates: Array) -> Inference:
        """Equation 16, from the signed statistics of resamples."""
        if found := self.degenerate():
            return found
        replicates = self.on_its_scale(replicates)
        signed, sizes = Ranked(replicates), Ranked(np.abs(replicates))
        if not sizes.reaches(level):
            return Inference(self.value, math.sqrt(self.variance), cautions=(Caution(Cause.TOO_FEW_REPLICATES),))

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


class OfSample(Likelihood):
    """One statistic's, in a survey's `implicates`. `usual` is its estimate, if the design is more than PSUs."""

    def __init__(self, implicates: Sequence[Survey], statistic: Measured, usual: Estimates | None = None) -> None:
        self._draws, self._statistic = [Draw(survey) for survey in implicates], statistic
        if usual is None:
            (draw,) = self._draws
            self.value, self.variance = draw.estimate(statistic).value.item(), draw.variance(statistic).item()
            self.design_df = float(draw.survey.degrees_of_freedom(statistic.subpops))
        else:
            self.value, self.variance, self.df = usual.value.item(), usual.variance.item(), usual.df.item()
            self.design_df = self.df

    @lazy
    def profile(self) -> Ratio:  # type: ignore[override]
        profiles = [Profile(draw, self._statistic) for draw in self._draws]
        return profiles[0] if len(profiles) == 1 else OverImplicates(profiles)

    def on_its_scale(self, replicates: Array) -> Array:
        """Resamples have no fpc, so they are shrunk by the share of the variance that the design keeps."""
        survey = self._draws[0].survey
        resampled = Draw(survey, design=survey.design.with_replacement).variance(self._statistic).item()
        return replicates * (self.variance / resampled if resampled else 1.0)

    def _chi2_cautions(self) -> list[Caution]:
        if self._statistic.measure.family_name != "gini-qrw":
            return []
        gini = np.mean([draw.estimate(Index(self._statistic.subpop, Measure("gini"))).value for draw in self._draws])
        return [Caution(Cause.QRW_BIAS)] if self.value - gini > math.sqrt(self.variance) / 2 else []


class OfContrast(Likelihood):
    """That of the difference of two independent samples or, if `relative`, of the relative change."""

    def __init__(self, sample: OfSample, baseline: OfSample, relative: bool) -> None:
        self._sides, self._relative = (sample, baseline), relative
        own, other = (Estimates(*np.array([[one.value], [one.variance], [one.design_df]])) for one in self._sides)
        both = own.over_independent(other) if relative else own.minus_independent(other)
        self.value, self.variance, self.df = both.value.item(), both.variance.item(), both.df.item()

    @lazy
    def profile(self) -> Ratio:  # type: ignore[override]
        sample, baseline = (Scaled(one.profile, one.scale) for one in self._sides)
        return Profiled(sample, baseline, self._relative, self.variance)

    def degenerate(self) -> Inference | None:
        if not math.isfinite(self.value + self.variance):
            return Inference(self.value)
        if any(side.degenerate() for side in self._sides):
            return Inference(self.value, math.sqrt(self.variance), cautions=(Caution(Cause.RIGID_LIKELIHOOD),))
        return None

    def replicates(self, sample: Array, baseline: Array) -> Array:
        """From each side's: near the estimate, the profile's signed root is a weighted sum of theirs."""
        if self.degenerate():
            return sample
        first, second = self._sides
        slope = 1 + self.value if self._relative else 1.0
        weights = np.array([math.sqrt(first.variance), -slope * math.sqrt(second.variance)])
        signed = np.array([side.on_its_scale(own) * side.scale for side, own in ((first, sample), (second, baseline))])
        with np.errstate(invalid="ignore"):
            root = weights @ np.copysign(np.sqrt(np.abs(signed)), signed) / math.hypot(*weights)
        return np.where(np.isnan(root) & np.isinf(signed).all(axis=0), np.inf, root * np.abs(root))
