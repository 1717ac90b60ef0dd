"""The robust interval beside the usual one, and the choice that --interval makes for a row's main limits."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from ineqcli.errors import InputError
from ineqcli.estimation.causes import Cause, Caution
from ineqcli.estimation.inference import NO_TEST, Inference
from ineqcli.estimation.intervals import Levels, Limits
from ineqcli.estimation.proportions import contrast_of, korn_graubard_limits, logit_limits
from ineqcli.estimation.robust.estimates import RobustEstimate
from ineqcli.report import FOR_GROUPED_DATA, FOR_MICRODATA
from ineqcli.rows import RobustKeys
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.scales import SCALES
from ineqcli.study.estimating.builder import ReportBuilder
from ineqcli.study.estimating.estimates import infer, method_name
from ineqcli.study.estimating.samples import Estimand
from ineqcli.study.remarks import cautions
from ineqcli.study.remarks.cautions import warning_for

NOTES = {
    "robust": f"Intervals and tests are robust: they allow {FOR_MICRODATA}.",
    "logit": "Intervals and tests are on the scale of log odds.",
    "korn-graubard": "Intervals and tests are Korn and Graubard's.",
}

HIDDEN_PSUS = (
    "Replicate weights hide the PSUs, so robust limits cannot allow for an unseen rich one. On a few dozen PSUs they "
    "can cover as little as 86%."
)


def check_interval(name: str, indicators: Sequence[Indicator]) -> None:
    """Refuse a measure that the interval has no form for."""
    for measure in (indicator.measure for indicator in indicators):
        low, high = measure.bounds(signed=False)
        if name == "logit" and (low < 0 or high > 1):
            raise InputError(
                f"--interval logit is for figures between 0 and 1, and {measure.name} need not be one. "
                "Choose measures such as -m gini or -m fgt:0, or use --interval robust."
            )
        if name == "korn-graubard" and measure.name != "fgt:0":
            raise InputError(
                f"--interval korn-graubard is for the headcount, and not for {measure.name}. "
                "Ask for -m fgt:0 alone, or use --interval robust."
            )


class Intervals:
    """Adds rows to a `builder`. Their estimates must have been made at its `levels`."""

    def __init__(self, builder: ReportBuilder) -> None:
        self.builder, self._request = builder, builder.request
        tested = builder.compared or self._request.null is not None
        self._ranks_robustly = self._request.ranks and (self._request.interval != "wald" or self._request.grouped_by)
        self.levels = Levels(self._request.level, tested or bool(self._ranks_robustly), self._request.df)
        builder.joint.levels = self.levels
        self.added: dict[Hashable, RobustEstimate] = {}
        """What contrasts need of their sides, by the keys of the estimands."""

    def add(self, estimand: Estimand, found: RobustEstimate, is_part: bool = False, **own_keys: Any) -> None:
        """Samples must come before their differences. `own_keys` go to the row."""
        request = self._request
        if self.builder.compared and (estimand.baseline is None or len(request.across) > 1):
            self.added[estimand.key] = found
        if self._ranks_robustly and estimand.baseline is None:
            self.builder.joint.limits[estimand.names] = found.limits
        usual = infer(found.usual, 0, request)
        robust = self._inference(usual, found.limits)
        if request.interval == "wald":
            chosen = usual
        elif request.interval == "robust":
            chosen = robust
        else:
            chosen = self._inference(usual, self._for_proportion(estimand, found))
            if math.isnan(chosen.lower) and not math.isnan(usual.lower):
                chosen = replace(chosen, cautions=(Caution(Cause.NO_LOG_ODDS),))
        if is_part:
            # A part with no variance, such as a group with nobody poor, says nothing against the whole.
            kept = (caution for caution in chosen.cautions if caution not in usual.cautions)
            chosen = replace(chosen, cautions=tuple(kept))
        if math.isinf(robust.upper - robust.lower) and request.interval != "robust":
            self.builder.remarks.append((warning_for(robust.cautions[0])[1], estimand.subject))
        if request.grouped_by:
            self._warn_of_interpolation(estimand, usual, robust)
        elif (cause := found.limits.why_at_the_value(robust.lower, robust.upper)) and self._shows_robust(estimand):
            self.builder.remarks.append((cautions.NOTES[cause], estimand.subject))
        null = self.builder.null_for(estimand)
        p_value = math.nan if null is None else robust.test(null).p_value(request.alternative)
        keys = RobustKeys(robust.lower, robust.upper, p_value)
        deff = usual.se**2 / found.simple_variance
        effective_n = estimand.sample.size / deff if deff else math.nan
        self.builder.add(
            estimand, method_name(request), chosen, robust=keys, deff=deff, effective_n=effective_n, **own_keys
        )

    def _warn_of_interpolation(self, estimand: Estimand, usual: Inference, robust: Inference) -> None:
        beyond = max(usual.lower - robust.lower, robust.upper - usual.upper)
        if self._request.interval != "robust" and beyond > usual.se:
            text = f"{cautions.INTERPOLATION} The robust ones allow for it: pass --interval robust."
            self.builder.notices.add("rebuilt-shape", estimand.subject, text)

    def _shows_robust(self, estimand: Estimand) -> bool:
        """That a whole has all of itself needs no remark."""
        request = self._request
        return not estimand.indicator.measure.family.share_of and (request.interval == "robust" or not request.wide)

    def _inference(self, usual: Inference, limits: Limits) -> Inference:
        inference = limits.inference(usual, self.levels)
        if self._request.grouped_by and math.isnan(usual.se):
            return replace(inference, cautions=(), test=lambda null: NO_TEST)
        if math.isinf(inference.upper - inference.lower):
            return replace(inference, cautions=(Caution(limits.why_open or Cause.OPEN_INTERVAL),))
        return replace(inference, cautions=()) if inference.lower < inference.upper else inference

    def _for_proportion(self, estimand: Estimand, found: RobustEstimate) -> Limits:
        value, variance, df = found.usual.value.item(), found.usual.variance.item(), found.usual.df.item()
        if estimand.baseline is not None:
            sample, baseline = (
                (self._for_proportion(side, self.added[side.key]), self.added[side.key].usual.variance.item())
                for side in estimand.sides
            )
            return contrast_of(sample, baseline, variance, SCALES[estimand.contrast(self._request)].relative)
        if self._request.interval == "logit":
            return logit_limits(value, variance, df, self.levels)
        return korn_graubard_limits(value, variance, df, estimand.sample.size, self.levels)


def interval_notes(request: Request) -> list[str]:
    if request.grouped_by:
        return [] if request.interval == "wald" else [NOTES[request.interval].replace(FOR_MICRODATA, FOR_GROUPED_DATA)]
    is_shown = request.interval == "robust" or not request.wide
    return [*filter(None, [NOTES.get(request.interval)]), *[HIDDEN_PSUS] * bool(request.replicate_weights and is_shown)]
