"""The robust interval beside the usual one, and the choice that --interval makes for a row's main limits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ineqcli.errors import InputError, listing
from ineqcli.estimation.causes import Cause, Caution
from ineqcli.estimation.inference import Inference
from ineqcli.estimation.intervals import Levels, Limits
from ineqcli.estimation.proportions import contrast_of, korn_graubard_limits, logit_limits
from ineqcli.estimation.robust.estimates import RobustEstimate
from ineqcli.rows import RobustKeys
from ineqcli.study.cautions import warning_for
from ineqcli.study.estimates import infer, method_name
from ineqcli.study.findings import Findings
from ineqcli.study.items import Item
from ineqcli.study.samples import Estimand

FEW_PSUS = 25
NOTES = {
    "robust": "Intervals and tests are robust: they allow for skew, and for incomes more extreme than any seen.",
    "logit": "Intervals and tests are on the scale of log odds.",
    "korn-graubard": "Intervals and tests are Korn and Graubard's.",
}


def check_interval(name: str, items: Sequence[Item]) -> None:
    """Refuse a measure that the interval has no form for."""
    for measure in (item.measure for item in items):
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
    """Adds rows to `findings`. Their estimates must have been made at its `levels`."""

    def __init__(self, findings: Findings) -> None:
        self._findings, self._request = findings, findings.study.request
        tested = bool(findings.study.pairs) or self._request.null is not None
        self.levels = Levels(self._request.level, tested, self._request.df)
        self._open: dict[Cause, dict[str, None]] = {}
        self._samples: dict[Estimand, tuple[Limits, float]] = {}

    def add(self, estimand: Estimand, found: RobustEstimate, is_part: bool = False, **own_keys: Any) -> None:
        """Samples must come before their differences. `own_keys` go to the row."""
        request = self._request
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
            self._open.setdefault(robust.cautions[0].cause, {})[estimand.subject] = None
        null = self._findings.study.null_for(estimand)
        p_value = math.nan if null is None else robust.test(null).p_value(request.alternative)
        keys = RobustKeys(robust.lower, robust.upper, p_value)
        deff = usual.se**2 / found.simple_variance
        effective_n = estimand.sample.size / deff if deff else math.nan
        self._findings.add(
            estimand, method_name(request), chosen, robust=keys, deff=deff, effective_n=effective_n, **own_keys
        )

    def _inference(self, usual: Inference, limits: Limits) -> Inference:
        inference = limits.inference(usual, self.levels)
        if math.isinf(inference.upper - inference.lower):
            return replace(inference, cautions=(Caution(limits.why_open or Cause.OPEN_INTERVAL),))
        return replace(inference, cautions=()) if inference.lower < inference.upper else inference

    def _for_proportion(self, estimand: Estimand, found: RobustEstimate) -> Limits:
        value, variance, df = found.usual.value.item(), found.usual.variance.item(), found.usual.df.item()
        if estimand.baseline is not None:
            sample, baseline = (Estimand(side, None, estimand.item) for side in (estimand.sample, estimand.baseline))
            return contrast_of(self._samples[sample], self._samples[baseline], variance, self._request.scale.relative)
        if self._request.interval == "logit":
            limits = logit_limits(value, variance, df, self.levels)
        else:
            limits = korn_graubard_limits(value, variance, df, estimand.sample.size, self.levels)
        self._samples[estimand] = limits, variance
        return limits

    def warn_of_few_psus(self) -> None:
        """Where the robust interval was asked for, and may still be too short."""
        study = self._findings.study
        for sample in study.samples if self._request.interval == "robust" else ():
            psus = sample.domain.footprint.count()
            if 1 < psus < FEW_PSUS and sample.size >= 2 * psus:
                text = (
                    "with so few PSUs, even the robust interval can cover 85% where the rich or the poor live in "
                    "PSUs of their own. Pool groups or years."
                )
                study.notices.add("few-psus", f"{sample.label} ({psus} PSUs)", text)

    def notes(self) -> list[str]:
        """Which interval the main limits are, and why any robust one beside them is open."""
        named = [NOTES[self._request.interval]] if self._request.interval in NOTES else []
        return named + [
            f"{listing(list(subjects), 4)}: {warning_for(Caution(cause))[1]}" for cause, subjects in self._open.items()
        ]
