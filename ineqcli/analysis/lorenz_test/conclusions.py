"""Bands, joint tests and dominance verdicts for vectors of estimates, and the sentences that report them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted, listing
from ineqcli.estimation.inference import Inference
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.estimation.lorenz.joint import Dominance, JointInference, WaldTest
from ineqcli.estimation.variance import Estimates
from ineqcli.notices import Notices
from ineqcli.result import percent
from ineqcli.rows import JointTestRow
from ineqcli.study.estimates import infer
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
    estimates: Estimates
    under_null: Array | None = None

    @property
    def labels(self) -> tuple[str, str | None]:
        return self.sample.label, self.baseline.label if self.baseline else None

    @property
    def name(self) -> str:
        return contrast_name(self.sample, self.baseline)


class JointAnalysis:
    """Works through the contrasts as it is made. Then it has their `tests`, and gives each one's band."""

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
        self._against = None if against is None else self._hypothesis(against, len(contrasts[0].estimates.value))
        self._critical: dict[Contrast, float] = {}
        self._sentences: list[str] = []
        self.tests: list[JointTestRow] = []
        for contrast in contrasts:
            if np.isfinite(contrast.estimates.spread).all() and np.isfinite(contrast.estimates.value).all():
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

    def _analyse(self, contrast: Contrast) -> None:
        joint = JointInference(contrast.estimates, self._curve, self._request.level, self._request.df)
        df, varying = joint.design_df, joint.varying
        if df < max(varying, 1):
            raise InputError(
                f"{contrast.name}: the design has {df:.4g} degrees of freedom, too few to estimate the covariance of "
                f"{counted(varying, 'figure')}. Use a coarser --grid or fewer measures, or merge small groups."
            )
        if joint.rank < joint.dimensions:
            text = (
                "some figures are fixed by the others or have no variance, as with many zero or tied incomes. "
                "Joint tests use the rank of the covariance as their degrees of freedom."
            )
            self._notices.add("singular-covariance", f"{contrast.name} (rank {joint.rank} of {joint.dimensions})", text)
        self._critical[contrast] = joint.critical_value(self._band)
        if contrast.baseline is not None:
            self._add_test("equality", contrast, joint.test(self._request.null or 0.0, contrast.under_null))
            if self._curve is not None:
                self._add_dominance(contrast, self._curve, joint)
        elif self._against is not None:
            self._add_test("hypothesis", contrast, joint.test(self._against))

    def _add_test(self, name: str, contrast: Contrast, test: WaldTest) -> None:
        if test.unexplained:
            text = (
                "part of the gap lies where the sample has no variance. "
                "The joint test cannot weigh it, so it understates the evidence."
            )
            self._notices.add("singular-covariance", contrast.name, text)
        self.tests.append(
            JointTestRow(name, *contrast.labels, test.statistic, test.rank, test.df_denominator, test.p_value)
        )

    def _add_dominance(self, contrast: Contrast, curve: Curve, joint: JointInference) -> None:
        found = joint.dominance(self._band, self._critical[contrast])
        sentence = self._verdict(contrast, curve, found)
        self._sentences.append(sentence)
        figures = found.statistic, joint.df, math.nan, found.p_value
        self.tests.append(
            JointTestRow("dominance", *contrast.labels, *figures, found.verdict, found.crossings, sentence)
        )

    def _verdict(self, contrast: Contrast, curve: Curve, found: Dominance) -> str:
        points, where = found.points, found.crossings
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

    def critical_value(self, contrast: Contrast) -> float:
        return self._critical.get(contrast, math.nan)

    def inferences(self, contrast: Contrast) -> list[Inference]:
        """Each estimate with its band. The joint tests' warnings stand for those of single points."""
        critical, places = self.critical_value(contrast), range(len(contrast.estimates.value))
        return [replace(infer(contrast.estimates, place, self._request, critical), cautions=()) for place in places]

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
