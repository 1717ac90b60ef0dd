"""Bands, joint tests and dominance verdicts for vectors of estimates, and the sentences that report them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ineqcli.analysis.indices import infer
from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted, listing
from ineqcli.estimation.inference import Inference
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.estimation.lorenz.joint import Dominance, critical_value, crossings, dominance, rank_of, wald_test
from ineqcli.estimation.variance import Moments
from ineqcli.notices import Notices
from ineqcli.result import percent, row_of
from ineqcli.study.request import Request
from ineqcli.study.samples import Sample, contrast_name

BANDS = {
    "bonferroni": "a Bonferroni band",
    "scheffe": "a Scheffe band",
    "sup-t": "a sup-t band",
    "pointwise": "pointwise",
}


@dataclass(frozen=True, eq=False)
class Contrast:
    """A sample's estimates, or their differences from a baseline. `under_null` is the joint test's covariance."""

    sample: Sample
    baseline: Sample | None
    moments: Moments
    under_null: Array | None = None

    @property
    def name(self) -> str:
        return contrast_name(self.sample, self.baseline)


class JointAnalysis:
    def __init__(
        self,
        request: Request,
        curve: Curve | None,
        band: str,
        against: Sequence[float] | None,
        contrasts: Sequence[Contrast],
        notices: Notices,
    ) -> None:
        self._request, self._curve, self._band, self._notices = request, curve, band, notices
        self._compared = any(contrast.baseline for contrast in contrasts)
        self._against = None if against is None else self._hypothesis(against, len(contrasts[0].moments.value))
        self._critical: dict[Contrast, float] = {}
        self._sentences: list[str] = []
        self.tests: list[dict[str, Any]] = []
        for contrast in contrasts:
            if np.isfinite(contrast.moments.spread).all() and np.isfinite(contrast.moments.value).all():
                self._analyse(contrast)
            else:
                notices.add(
                    "undefined", contrast.name, "has no band or joint test, as some of its figures are undefined."
                )

    def _hypothesis(self, against: Sequence[float], count: int) -> Array:
        shares = self._curve is not None and self._curve.kind == "shares"
        values = [*against, 1 - sum(against)] if shares and len(against) == count - 1 else list(against)
        if self._curve is not None and self._curve.kind == "lorenz" and values[count:] == [1]:
            values.pop()
        if len(values) != count:
            raise InputError(
                f"--against has {counted(len(against), 'value')}, and needs {count}: one for each estimate, in order."
            )
        if shares and abs(sum(values) - 1) > 0.005:
            raise InputError(f"The shares in --against add up to {sum(values):g}. Give fractions that add up to 1.")
        if self._curve is not None and self._curve.kind == "lorenz" and max(values) > 1:
            raise InputError("--against has Lorenz ordinates above 1. Give fractions, not percentages.")
        return np.array(values)

    def _df(self, contrast: Contrast) -> float:
        return self._request.df or contrast.moments.joint_df

    def _design_df(self, contrast: Contrast) -> float:
        imputation = contrast.moments.imputation
        return self._df(contrast) if imputation is None else self._request.df or imputation.design_df

    def _critical_value(self, contrast: Contrast, band: str, covariance: Array, rank: int) -> float:
        df = self._df(contrast)
        if band == "scheffe":
            # Its F distribution loses rank - 1 degrees of freedom, which are the design's and not the implicates'.
            df = min(self._design_df(contrast), df + rank - 1)
        return critical_value(band, covariance, rank, df, self._request.level)

    def _free(self, moments: Moments) -> Moments:
        """Coordinates for a joint test: shares less the last, which the others fix, or a curve's steps.

        Steps give the same test as points, with a far better conditioned covariance.
        """
        if self._curve is None:
            return moments
        count = len(moments.value)
        return moments.combined(
            np.eye(count)[:-1] if self._curve.kind == "shares" else np.eye(count) - np.eye(count, k=-1)
        )

    def _analyse(self, contrast: Contrast) -> None:
        moments, df = contrast.moments, self._design_df(contrast)
        free = self._free(moments)
        rank = rank_of(free.spread)
        varying = int(np.count_nonzero(free.variance))
        if df < max(varying, 1):
            raise InputError(
                f"{contrast.name}: the design has {df:.4g} degrees of freedom, too few to estimate the covariance of "
                f"{counted(varying, 'figure')}. Use a coarser --grid or fewer measures, or merge small groups."
            )
        if rank < len(free.value):
            text = (
                "some figures are fixed by the others or have no variance, as with many zero or tied incomes. "
                "Joint tests use the rank of the covariance as their degrees of freedom."
            )
            self._notices.add("singular-covariance", f"{contrast.name} (rank {rank} of {len(free.value)})", text)
        self._critical[contrast] = self._critical_value(contrast, self._band, moments.spread, rank)
        if contrast.baseline is not None:
            self._test("equality", contrast, moments.value - (self._request.null or 0.0))
            if self._curve is not None:
                self._dominance(contrast, self._curve, rank)
        elif self._against is not None:
            self._test("hypothesis", contrast, moments.value - self._against)

    def _test(self, name: str, contrast: Contrast, gap: Array) -> None:
        covariance = contrast.moments.spread if contrast.under_null is None else contrast.under_null
        free = self._free(replace(contrast.moments, value=gap, spread=covariance))
        test = wald_test(free.value, free.spread, self._design_df(contrast), free.imputation)
        if test.unexplained:
            text = (
                "part of the gap lies where the sample has no variance. "
                "The joint test cannot weigh it, so it understates the evidence."
            )
            self._notices.add("singular-covariance", contrast.name, text)
        self.tests.append(self._row(name, contrast, test.statistic, test.rank, test.df_denominator, test.p_value))

    def _row(
        self,
        name: str,
        contrast: Contrast,
        statistic: float,
        df: float,
        denominator: float,
        p_value: float,
        **more: Any,
    ) -> dict[str, Any]:
        return row_of(
            test=name,
            sample=contrast.sample.label,
            baseline=contrast.baseline and contrast.baseline.label,
            statistic=statistic,
            df=df,
            df_denominator=denominator,
            p_value=p_value,
            **{"verdict": None, **more},
        )

    def _dominance(self, contrast: Contrast, curve: Curve, rank: int) -> None:
        moments, df, critical = contrast.moments, self._df(contrast), self._critical[contrast]
        points = np.array(curve.points if curve.kind == "shares" else curve.ends)
        if curve.kind == "shares":
            moments = moments.combined(np.tri(len(points), len(points) + 1))
        # Pointwise limits would find a difference somewhere far too often.
        if curve.kind == "shares" or self._band == "pointwise":
            band = "bonferroni" if self._band == "pointwise" else self._band
            critical = self._critical_value(contrast, band, moments.spread, rank)
        found = dominance(moments, critical, df)
        where = crossings(points, moments.value)
        sentence = self._verdict(contrast, curve, found, points, where)
        self._sentences.append(sentence)
        details = {"verdict": found.verdict, "crossings": where, "sentence": sentence}
        self.tests.append(self._row("dominance", contrast, found.statistic, df, math.nan, found.p_value, **details))

    def _verdict(self, contrast: Contrast, curve: Curve, found: Dominance, points: Array, where: list[float]) -> str:
        assert contrast.baseline is not None
        sample, baseline = contrast.sample.label, contrast.baseline.label
        noun = "generalized Lorenz" if curve.kind == "generalized" else "Lorenz"
        start = f"At the {percent(self._request.level)} level,"
        crossing = f" The estimated curves cross near rank {listing([f'{p:.2f}' for p in where], 5)}." if where else ""
        if found.verdict == "undecided":
            return f"{start} the {noun} curves of {sample} and {baseline} cannot be told apart at any point.{crossing}"
        if found.verdict == "cross":
            above, below = (_spans(points, flags) for flags in (found.above, found.below))
            return (
                f"{start} the {noun} curves cross: that of {sample} is above that of {baseline} at rank {above}, and "
                f"below it at rank {below}.{crossing}"
            )
        higher, lower = (sample, baseline) if found.verdict == "dominates" else (baseline, sample)
        meaning = "has higher welfare" if curve.kind == "generalized" else "is more equal"
        flags = found.above | found.below
        extent = "every point" if flags.all() else f"rank {_spans(points, flags)}, and significantly lower nowhere"
        return (
            f"{start} {higher} {noun}-dominates {lower}, and so {meaning}: its curve is "
            f"significantly higher at {extent}.{crossing}"
        )

    def inferences(self, contrast: Contrast) -> list[Inference]:
        critical = self._critical.get(contrast, math.nan)
        found = [
            infer(contrast.moments, place, self._request, critical) for place in range(len(contrast.moments.value))
        ]
        return [replace(one, details={**one.details, "critical_value": critical}, cautions=()) for one in found]

    def null(self, contrast: Contrast, place: int | None = None) -> float | None:
        if contrast.baseline is not None:
            return self._request.null or 0.0
        if self._against is not None and place is not None:
            return float(self._against[place])
        return None if self._compared else self._request.null

    def notes(self) -> list[str]:
        critical = {round(value, 2) for value in self._critical.values()}
        width = f", {critical.pop():.2f} standard errors on each side" if len(critical) == 1 else ""
        return [f"Limits are {BANDS[self._band]}{width}.", *self._sentences]


def _spans(points: Array, flags: Array) -> str:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return listing(
        [f"{points[a]:.4g}" if b == a + 1 else f"{points[a]:.4g} to {points[b - 1]:.4g}" for a, b in edges], 5
    )
