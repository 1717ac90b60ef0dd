"""The nine ways from replicates to an interval and a test."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.bootstrap.evidence import Evidence, Resampled
from ineqcli.estimation.bootstrap.plan import SCHEMES, Plan
from ineqcli.estimation.bootstrap.ranks import Ranked
from ineqcli.estimation.causes import Cause, Caution
from ineqcli.estimation.draw import RESOLUTION
from ineqcli.estimation.inference import Inference, Test, t_cdf, t_quantile, t_test


@dataclass(frozen=True)
class Case:
    """What a method is given. `tail_probability` is what the interval leaves out on each side.

    `draws` holds the ranked replicates of each of the method's schemes: t ratios if it is studentized.
    """

    evidence: Evidence
    draws: list[Ranked]
    se: float
    tail_probability: float
    df: float

    @property
    def value(self) -> float:
        return self.evidence.value

    def ratio(self, null: float) -> float:
        return (self.value - null) / self.se

    def doubt(self, ratio: float) -> Caution | None:
        """Whether infinite t ratios decide the p-value: placed on one side or the other, they would double it.

        A p-value that is far under the size of the test either way is not in doubt.
        """
        for ratios in self.draws:
            finite = ratios.values[np.isfinite(ratios.values)]
            least = 1 + min(np.count_nonzero(finite <= ratio), np.count_nonzero(finite >= ratio))
            most = least + ratios.count - len(finite)
            if most > 2 * least and most / (ratios.count + 1) > self.tail_probability / 5:
                return Caution(Cause.SPREADLESS_REPLICATES)
        return None

    def conclude(self, lower: float, upper: float, test: Callable[[float], Test], **details: float) -> Inference:
        return Inference(self.value, self.se, lower, upper, test, details)


def percentile(case: Case) -> Inference:
    """Quantiles of the replicates."""
    (draws,) = case.draws
    return case.conclude(
        draws.quantile(case.tail_probability),
        draws.quantile(1 - case.tail_probability),
        lambda null: Test(case.ratio(null), float(draws.at_least(null)), float(draws.at_most(null))),
    )


def basic(case: Case) -> Inference:
    """Quantiles of the replicates, reflected about the estimate."""
    (draws,) = case.draws
    twice = 2 * case.value
    return case.conclude(
        twice - draws.quantile(1 - case.tail_probability),
        twice - draws.quantile(case.tail_probability),
        lambda null: Test(case.ratio(null), float(draws.at_most(twice - null)), float(draws.at_least(twice - null))),
    )


def bca(case: Case) -> Inference:
    """Efron (1987), with the acceleration from influence values and not from a jackknife."""
    from scipy.special import ndtr, ndtri

    (draws,) = case.draws
    least = 1 / (draws.count + 1)
    bias = float(ndtri(min(max(draws.share_below(case.value), least), 1 - least)))
    squares, cubes = case.evidence.power_sums
    acceleration = cubes / (6 * squares**1.5) if squares > 0 else 0.0

    def bent(z: float, by: float) -> float:
        return z / (1 - by * z) if by * z < 1 else math.copysign(math.inf, z)

    def nominal(share: float) -> float:
        share = min(max(share, least), 1 - least)
        return bent(float(ndtri(share)) - bias, -acceleration) - bias

    def test(null: float) -> Test:
        less, greater = ndtr(-nominal(1 - float(draws.at_least(null)))), ndtr(nominal(float(draws.at_most(null))))
        return Test(case.ratio(null), max(float(less), least), max(float(greater), least))

    shares = [
        float(ndtr(bias + bent(bias + float(ndtri(share)), acceleration)))
        for share in (case.tail_probability, 1 - case.tail_probability)
    ]
    found = case.conclude(draws.quantile(shares[0]), draws.quantile(shares[1]), test, acceleration=acceleration)
    if all(map(draws.reaches, shares)):
        return found
    return replace(found, cautions=(Caution(Cause.BCA_AT_LAST_REPLICATE),))


def iterated(case: Case) -> Inference:
    """Xu's equations 13 to 15: the percentile interval at the level that covers the estimate in resamples."""
    (draws,) = case.draws
    inner = case.evidence.inner
    assert inner is not None
    defined = np.sum(~np.isnan(inner), axis=1)
    with np.errstate(invalid="ignore"):
        below = (np.sum(inner < case.value, axis=1) + np.sum(inner == case.value, axis=1) / 2) / defined
    shares, needed = Ranked(below), Ranked(np.round(np.abs(2 * below - 1), 12))
    level = needed.quantile(1 - 2 * case.tail_probability) if needed.count else 1.0

    def test(null: float) -> Test:
        share = draws.share_below(null)
        either = float(needed.at_least(round(abs(2 * share - 1), 12)))
        return Test(case.ratio(null), float(shares.at_least(share)), float(shares.at_most(share)), either)

    found = case.conclude(
        draws.quantile((1 - level) / 2), draws.quantile((1 + level) / 2), test, calibrated_level=level
    )
    if level < 1:
        return found
    return replace(found, cautions=(Caution(Cause.CALIBRATED_TO_ONE),))


def studentized(case: Case) -> Inference:
    """Quantiles of the t ratios, in place of Student's."""
    (ratios,) = case.draws

    def test(null: float) -> Test:
        ratio = case.ratio(null)
        return Test(ratio, float(ratios.at_most(ratio)), float(ratios.at_least(ratio)), doubt=case.doubt(ratio))

    lower, upper = (
        case.value - case.se * ratios.quantile(share) for share in (1 - case.tail_probability, case.tail_probability)
    )
    return case.conclude(lower, upper, test)


def bias_shift(case: Case) -> Inference:
    """Davidson and Flachaire's equation 9. An infinite t ratio has no place in a mean."""
    ratios = case.draws[0].values
    finite = ratios[np.isfinite(ratios)]
    shift = float(finite.mean()) if len(finite) else math.nan
    reach = t_quantile(1 - case.tail_probability, case.df)
    return case.conclude(
        case.value - case.se * (shift + reach),
        case.value - case.se * (shift - reach),
        lambda null: t_test(case.ratio(null) - shift, case.df),
        shift=shift,
    )


def moon(case: Case) -> Inference:
    """Davidson and Flachaire's equations 12 and 13. The interval spans every value that the test does not reject."""
    whole, small = case.draws
    rows, subsample = np.sum(case.evidence.sizes, axis=0)
    gain = 1 / (math.sqrt(rows / subsample) - 1)
    least = 1 / (whole.count + 1)

    def p_less(ratio: Array | float) -> Array:
        return np.clip(t_cdf(ratio, case.df) + gain * (small.at_most(ratio) - whole.at_most(ratio)), least, 1)

    def p_greater(ratio: Array | float) -> Array:
        return np.clip(t_cdf(-ratio, case.df) + gain * (small.at_least(ratio) - whole.at_least(ratio)), least, 1)

    def test(null: float) -> Test:
        ratio = case.ratio(null)
        return Test(ratio, float(p_less(ratio)), float(p_greater(ratio)), doubt=case.doubt(ratio))

    # The p-values jump at the replicates and are smooth between them.
    jumps = np.concatenate([whole.values, small.values])
    grid = np.unique(np.concatenate([jumps[np.isfinite(jumps)], np.linspace(-8, 8, 33), [-math.inf, math.inf]]))
    lowest = _first_accepted(p_less, grid, case.tail_probability)
    highest = -_first_accepted(lambda ratio: p_greater(-ratio), -grid[::-1], case.tail_probability)
    return case.conclude(case.value - case.se * highest, case.value - case.se * lowest, test)


def _first_accepted(p_value: Callable[[Array], Array], grid: Array, tail_probability: float) -> float:
    for _ in range(6):
        first = int(np.argmax(p_value(grid) > tail_probability + 1e-12))
        if first == 0 or math.isinf(grid[first - 1]) or math.isinf(grid[first]):
            break
        grid = np.linspace(grid[first - 1], grid[first], 65)
        first = 64
    return float(grid[first])


PLAIN = {"percentile": percentile, "basic": basic, "bca": bca, "iterated": iterated}
STUDENTIZED = {"t": studentized, "bias-shift": bias_shift, "m-out-of-n": studentized, "moon": moon, "tail": studentized}


def t_ratios(draws: Resampled) -> Array:
    """A replicate that differs from the centre but has no spread of its own is infinitely far from it."""
    errors = draws.values - draws.centre
    with np.errstate(all="ignore"):
        return np.where(np.abs(errors) <= RESOLUTION * abs(draws.centre), 0.0, errors / np.sqrt(draws.variances))


def conclude(evidence: Evidence, method: str, plan: Plan, level: float, df: float | None) -> Inference:
    """One method's interval and test. `df` is for the two methods that use the normal."""
    sources = [evidence.draws[scheme] for scheme in SCHEMES[method]]
    draws = [Ranked(source.values if method in PLAIN else t_ratios(source)) for source in sources]
    defined = sources[0].values[~np.isnan(sources[0].values)]
    details = _settings(evidence, method, plan)
    details["undefined_replicates"] = sum(ranked.undefined for ranked in draws)
    tail_probability = (1 - level) / 2
    if math.isnan(evidence.value):
        return Inference(evidence.value, details=details)
    if obstacle := _obstacle(evidence, method, all(ranked.reaches(tail_probability) for ranked in draws)):
        return Inference(evidence.value, details=details, cautions=(obstacle,))
    details["bias"] = float(defined.mean()) - sources[0].centre
    se = float(defined.std(ddof=1)) if method in PLAIN else math.sqrt(evidence.variance)
    if (
        se <= RESOLUTION * abs(evidence.value)
        or method in PLAIN
        and np.ptp(defined) <= RESOLUTION
        and not evidence.variance
    ):
        return Inference(
            evidence.value,
            0.0,
            evidence.value,
            evidence.value,
            details=details,
            cautions=(Caution(Cause.ZERO_VARIANCE),),
        )
    found = {**PLAIN, **STUDENTIZED}[method](Case(evidence, draws, se, tail_probability, df or math.inf))
    cautions = list(found.cautions)
    if details["undefined_replicates"]:
        cautions.append(Caution(Cause.UNDEFINED_REPLICATES))
    if math.isinf(found.lower) or math.isinf(found.upper):
        cautions.append(Caution(Cause.OPEN_INTERVAL))
    return replace(found, details=details | found.details, cautions=tuple(cautions))


def _settings(evidence: Evidence, method: str, plan: Plan) -> dict[str, float]:
    settings: dict[str, float] = {"replicates": len(evidence.draws[SCHEMES[method][0]].values)}
    if method == "iterated":
        settings["inner"] = plan.inner
    if "small" in SCHEMES[method]:
        settings["subsample"] = round(evidence.sizes[0][1]) if len(evidence.sizes) == 1 else math.nan
    if method == "tail":
        k, index = (evidence.fits[0].k, evidence.fits[0].index) if len(evidence.fits) == 1 else (math.nan, math.nan)
        settings |= {"tail_k": k, "tail_h": plan.tail_h, "hill_index": index}
    return settings


def _obstacle(evidence: Evidence, method: str, enough: bool) -> Caution | None:
    for fit, needs in evidence.demands if method == "tail" else ():
        if math.isnan(fit.index):
            return Caution(Cause.NO_PARETO_TAIL)
        if fit.index <= needs:
            return Caution(Cause.PARETO_TAIL_TOO_HEAVY, needs)
    return None if enough else Caution(Cause.TOO_FEW_REPLICATES)
