"""What any method concludes about one estimate, and the plain method: Student's t on the standard error."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ineqcli.estimation.causes import Cause, Caution


@dataclass(frozen=True)
class Test:
    """P-values against a true value below the null, above it, or either. With a `doubt`, none is reported."""

    statistic: float
    less: float
    greater: float
    either: float | None = None
    doubt: Caution | None = None

    def p_value(self, alternative: str) -> float:
        if self.doubt:
            return math.nan
        if alternative != "two-sided":
            return self.less if alternative == "less" else self.greater
        return min(2 * min(self.less, self.greater), 1.0) if self.either is None else self.either


NO_TEST = Test(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Inference:
    """NaN marks what is undefined, and an infinite limit an interval that is open on that side.

    `test` takes the null value. `details` are the figures that only this method has, by name.
    """

    value: float
    se: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    test: Callable[[float], Test] = lambda null: NO_TEST
    details: dict[str, Any] = field(default_factory=dict)
    cautions: tuple[Caution, ...] = ()
    df: float = math.nan


def t_cdf(statistic: Any, df: float) -> Any:
    from scipy.special import ndtr, stdtr

    return ndtr(statistic) if df == math.inf else stdtr(df, statistic)


def t_quantile(probability: float, df: float) -> float:
    from scipy.special import ndtri, stdtrit

    return float(ndtri(probability) if df == math.inf else stdtrit(df, probability))


def t_test(statistic: float, df: float) -> Test:
    return Test(statistic, float(t_cdf(statistic, df)), float(t_cdf(-statistic, df)))


def wald(value: float, variance: float, df: float, level: float, critical: float | None = None) -> Inference:
    """`critical` replaces Student's quantile, for a simultaneous band."""
    if math.isnan(value) or not math.isfinite(variance):
        return Inference(value)
    se = math.sqrt(variance)
    if df <= 0:
        return Inference(value, se or math.nan, df=0, cautions=(Caution(Cause.NO_DEGREES_OF_FREEDOM),))
    if se == 0:
        return Inference(value, 0.0, value, value, df=df, cautions=(Caution(Cause.ZERO_VARIANCE),))
    reach = se * (t_quantile((1 + level) / 2, df) if critical is None else critical)
    return Inference(value, se, value - reach, value + reach, lambda null: t_test((value - null) / se, df), df=df)
