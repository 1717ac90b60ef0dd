"""Bands, joint tests and dominance verdicts for vectors of estimates."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ineqcli.analysis.lorenz_test.contrasts import Contrast
from ineqcli.analysis.lorenz_test.verdicts import verdict_in_words
from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted
from ineqcli.estimation.inference import Inference
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.estimation.lorenz.joint import JointInference, WaldTest
from ineqcli.notices import Notices
from ineqcli.rows import JointTestRow
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.estimates import infer
from ineqcli.study.estimating.samples import Change

BANDS = {
    "bonferroni": "a Bonferroni band",
    "scheffe": "a Scheffe band",
    "sup-t": "a sup-t band",
    "pointwise": "pointwise",
}


class JointAnalysis:
    """Works through the contrasts as it is made. Then it has their `tests`, and gives each one's band.

    `permuted` has, for some contrasts, what turns the Wald test's p-value into that of the permutations.
    """

    def __init__(
        self,
        request: Request,
        curve: Curve | None,
        band: str,
        against: Sequence[float] | None,
        contrasts: Sequence[Contrast],
        notices: Notices,
        permuted: Mapping[Contrast, Callable[[float], tuple[float, int]]] | None = None,
    ) -> None:
        self._permuted, self._samples = permuted or {}, [one.sample for one in contrasts if one.baseline is None]
        self._request, self._curve, self._band, self._notices = request, curve, band, notices
        self._null = request.scale.estimated(request.contrast_null)
        self._compared = any(contrast.baseline for contrast in contrasts)
        self._against = None if against is None else self._hypothesis(against, len(contrasts[0].estimates.value))
        self._critical: dict[Contrast, float] = {}
        self._sentences: list[str] = []
        self.tests: list[JointTestRow] = []
        for contrast in contrasts:
            if contrast.is_defined:
                self._analyse(contrast)
            elif not (request.grouped_by and np.isfinite(contrast.estimates.value).all()):
                notices.add(
                    "undefined", contrast.name, "has no band or joint test, as some of its figures are undefined."
                )
        changes = {one.sample.label for one in contrasts if isinstance(one.sample, Change)}
        for place, test in enumerate(self.tests):
            if test.sample in changes:
                self.tests[place] = replace(test, contrast=f"difference-of-{request.contrast}s")
            elif request.scale.relative and test.baseline:
                self.tests[place] = replace(test, contrast=request.contrast)

    def _hypothesis(self, against: Sequence[float], count: int) -> Array:
        shares = self._curve is not None and self._curve.kind == "shares"
        values = [*against, 1 - sum(against)] if shares and len(against) == count - 1 else list(against)
        if self._curve is not None and self._curve.kind in ("lorenz", "concentration") and values[count:] == [1]:
            values.pop()
        if len(values) != count:
            raise InputError(
                f"--against has {counted(len(against), 'value')}, and needs {count}: one for each estimate, in order."
            )
        if shares and abs(sum(values) - 1) > 0.005:
            raise InputError(f"The shares in --against add up to {sum(values):g}. Give fractions that add up to 1.")
        if self._curve is not None and self._curve.kind in ("lorenz", "concentration") and max(values) > 1:
            raise InputError("--against has ordinates above 1. Give fractions, not percentages.")
        return np.array(values)

    def _analyse(self, contrast: Contrast) -> None:
        joint = JointInference(contrast.estimates, self._curve, self._request.level, self._request.df)
        df, varying = joint.design_df, int(np.count_nonzero(joint.free.variance))
        if df < max(varying, 1):
            raise InputError(
                f"{contrast.name}: the design has {df:.4g} degrees of freedom, too few to estimate the covariance of "
                f"{counted(varying, 'figure')}. Use a coarser --grid or fewer measures, or merge small groups."
            )
        # A TIP curve is flat beyond the headcount, which is no fault of the data.
        if joint.rank < len(joint.free.value) and not (self._curve and self._curve.kind == "tip"):
            text = (
                "some figures are fixed by the others or have no variance, as with many zero or tied incomes. "
                "Joint tests use the rank of the covariance as their degrees of freedom."
            )
            self._notices.add(
                "singular-covariance", f"{contrast.name} (rank {joint.rank} of {len(joint.free.value)})", text
            )
        self._critical[contrast] = joint.critical_value(self._band)
        if contrast.baseline is not None:
            self._add_test("equality", contrast, joint.test(self.null(contrast) or 0.0, contrast.under_null))
            # Dominance is of one distribution over another, and a change is none.
            if self._curve is not None and not isinstance(contrast.sample, Change):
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
        figures = name, *contrast.labels, test.statistic, test.rank, test.df_denominator
        if contrast in self._permuted:
            p_value, count = self._permuted[contrast](test.p_value)
            self.tests.append(JointTestRow(*figures, p_value, permutations=count, wald_p_value=test.p_value))
        else:
            self.tests.append(JointTestRow(*figures, test.p_value))

    def _add_dominance(self, contrast: Contrast, curve: Curve, joint: JointInference) -> None:
        found = joint.dominance(self._band, self._critical[contrast])
        assert contrast.baseline is not None
        sentence = verdict_in_words(
            curve.kind, contrast.sample.name, contrast.baseline.name, found, self._request.level
        )
        self._sentences.append(sentence)
        figures = found.statistic, joint.df, math.nan, found.p_value
        self.tests.append(
            JointTestRow("dominance", *contrast.labels, *figures, found.verdict, found.crossings, sentence)
        )

    def critical_value(self, contrast: Contrast) -> float:
        return self._critical.get(contrast, math.nan)

    def inferences(self, contrast: Contrast) -> list[Inference]:
        """Each estimate with its band. The joint tests' warnings stand for those of single points."""
        critical, places = self.critical_value(contrast), range(len(contrast.estimates.value))
        return [replace(infer(contrast.estimates, place, self._request, critical), cautions=()) for place in places]

    def null(self, contrast: Contrast, place: int | None = None) -> float | None:
        if contrast.baseline is not None:
            return 0.0 if isinstance(contrast.sample, Change) else self._null
        if self._against is not None and place is not None:
            return float(self._against[place])
        return None if self._compared else self._request.null

    def notes(self) -> list[str]:
        critical = {round(value, 2) for value in self._critical.values()}
        width = f", {critical.pop():.2f} standard errors on each side" if len(critical) == 1 else ""
        sizes = ", ".join(f"{one.size:,} ({one.name})" for one in self._samples)
        return [f"n = {sizes}.", f"Limits are {BANDS[self._band]}{width}.", *self._sentences]
