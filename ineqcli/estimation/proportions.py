"""Two intervals that agencies publish for figures between 0 and 1."""

import math

import numpy as np

from ineqcli.estimation.intervals import Levels, Limits


def logit_limits(value: float, variance: float, df: float, levels: Levels) -> Limits:
    """The usual interval on the scale of log odds. There is none at 0 or 1, or beyond them."""
    from scipy.special import expit, logit

    if not 0 < value < 1:
        return Limits.unknown(value, levels)
    reach = levels.student(df) * np.sqrt(variance) / (value * (1 - value))
    return Limits(value, expit(logit(value) - reach), expit(logit(value) + reach)).within(0, 1)


def korn_graubard_limits(value: float, variance: float, df: float, rows: int, levels: Levels) -> Limits:
    """Clopper and Pearson's interval at the effective sample size of Korn and Graubard (1998), at most `rows`."""
    from scipy.special import betaincinv, stdtrit

    t, tails = levels.student(df), levels.tails
    if np.isnan(value + variance + t[0]):
        return Limits.unknown(value, levels)
    effective = np.full(len(tails), float(rows))
    if variance > 0 and 0 < value < 1:
        adjusted = value * (1 - value) / variance * np.square(stdtrit(max(rows - 1, 1), tails) / t)
        effective = np.minimum(adjusted, rows)
    poor, others = effective * value, effective * (1 - value)
    lower = np.nan_to_num(betaincinv(poor, others + 1, tails)) if value > 0 else np.zeros(len(tails))
    upper = 1 - np.nan_to_num(betaincinv(others, poor + 1, tails)) if value < 1 else np.ones(len(tails))
    return Limits(value, lower, upper).within(0, 1)


def contrast_of(
    sample: tuple[Limits, float], baseline: tuple[Limits, float], variance: float, relative: bool
) -> Limits:
    """From each side's limits and variance, and the variance of their contrast, which shows their correlation."""
    (first, first_variance), (second, second_variance) = sample, baseline
    if relative and second.value > 0:
        first_variance /= second.value**2
        second_variance *= (first.value / second.value**2) ** 2
    spread = 2 * math.sqrt(first_variance * second_variance)
    return first.against(second, (first_variance + second_variance - variance) / spread if spread else 0.0, relative)
