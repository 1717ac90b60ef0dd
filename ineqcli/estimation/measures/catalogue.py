"""Every measure, by the name that users type."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.measures import concentration, gini, moments, poverty, ranges, shares, zenga
from ineqcli.lazy import lazy


@dataclass(frozen=True)
class Parameter:
    """What a family takes after the colon: `holds` checks it, and the rest describe it."""

    symbol: str
    allowed: str
    example: str
    holds: Callable[..., bool]

    @property
    def count(self) -> int:
        """Two numbers are written with a dash between them."""
        return 1 + self.symbol.count("-")


MOST_AVERSION = 100
ANY_POWER = 0.01
"""For a measure that grows without bound as the top income does, but more slowly than any power of it."""

SHARE = Parameter("T", "0 < T < 1", "0.1", lambda t: 0 < t < 1)
SHARE_TO_ONE = Parameter("T", "0 < T <= 1", "0.1", lambda t: 0 < t <= 1)
RANGE = Parameter("A-B", "0 <= A < B <= 1", "0.5-0.9", lambda a, b: 0 <= a < b <= 1)
TWO_RANKS = Parameter("A-B", "0 < A, B < 1, A != B", "0.8-0.2", lambda a, b: 0 < a < 1 and 0 < b < 1 and a != b)
TWO_SHARES = Parameter("A-B", "0 < A, B < 1", "0.1-0.5", lambda a, b: 0 < a < 1 and 0 < b < 1)
FROM_ONE = Parameter("A", f"1 <= A <= {MOST_AVERSION}", "3", lambda a: 1 <= a <= MOST_AVERSION)
FROM_ZERO = Parameter("A", f"0 <= A <= {MOST_AVERSION}", "2", lambda a: 0 <= a <= MOST_AVERSION)
ANY_SIGN = Parameter("A", f"-{MOST_AVERSION} <= A <= {MOST_AVERSION}", "2", lambda a: abs(a) <= MOST_AVERSION)

Rule = Callable[..., Any]


@dataclass(frozen=True)
class Family:
    """A measure before its parameter is chosen. Each rule is a function of the parameter.

    The measure exists where the means of income to `highest_power` and to `lowest_power` do; a lowest of 0 is the
    logarithm. `signed` says whether negative incomes are allowed, and `bounds` gives the range.
    `kind` says what `compute` takes: a distribution
    (index), that of the ranking column and the incomes in its order (ranked), or a headcount and the poor (poverty).
    """

    compute: Callable[..., Linearized]
    summary: str
    parameter: Parameter | None = None
    kind: str = "index"
    money: bool = False
    total: bool = False
    """Whether it is multiplied by the sum of the weights, and so depends on their scale."""
    highest_power: Rule = lambda *_: 1.0
    lowest_power: Rule = lambda *_: 1.0
    signed: Rule = lambda *_: True
    target: str | None = None
    """The measure of the population that this one estimates, if it is another."""
    bounds: Rule = ranges.amount
    rank: Rule | None = None
    """For a quantile, its rank."""
    cuts: Rule = lambda *_: ()
    """The ranks at which a share of income is cut off."""
    ratio: Rule | None = None
    """For a ratio whose divisor is a quantile or may be near 0, the measures above and below."""
    ruled: bool = False
    """Whether it rests on a quantile, and so `compute` also takes the `rule` for one."""
    each_poor: Rule | None = None
    """For a poverty measure that is a plain mean, what each of the poor adds, from their income over the line."""
    ranks_are_income: bool = False
    """Whether the ranking column is an income too, whose amounts count and not only their order."""

    needs_income: bool = True
    share_of: str | None = None
    """For a sample's share of a whole, the total that it is a share of. Share estimates it, and not `compute`."""


def _never(*_: float) -> float:
    return 0.0


def _as_given(*ranks: float) -> tuple[float, ...]:
    return ranks


def _quantile(rank: float) -> Measure:
    return Measure("quantile", (rank,))


def _fixed(family: Family, summary: str, *parameters: float) -> Family:
    """A ratio with its two parameters chosen."""
    assert family.ratio is not None
    return replace(
        family,
        compute=lambda d, **rule: family.compute(d, *parameters, **rule),
        summary=summary,
        parameter=None,
        bounds=lambda signed: family.bounds(signed, *parameters),
        ratio=partial(family.ratio, *parameters),
    )


def _of_a_tax(compute: Callable[..., Linearized], summary: str) -> Family:
    return Family(compute, summary, kind="ranked", bounds=ranges.progressivity, ranks_are_income=True)


def _of_an_outcome(compute: Callable[..., Linearized], summary: str) -> Family:
    return Family(compute, summary, kind="ranked", highest_power=_never, signed=_never, bounds=ranges.concentration)


def _poverty(
    compute: Callable[..., Linearized], summary: str, parameter: Parameter | None = None, **rules: Any
) -> Family:
    return Family(
        compute, summary, parameter, kind="poverty", highest_power=_never, **{"bounds": ranges.to_one, **rules}
    )


QUANTILE_RATIO = Family(
    shares.quantile_ratio,
    "Income at rank A over that at B",
    TWO_RANKS,
    highest_power=_never,
    bounds=ranges.quantile_ratio,
    ratio=lambda a, b: (_quantile(a), _quantile(b)),
    ruled=True,
)
SHARE_RATIO = Family(
    shares.share_ratio,
    "Share of top A over bottom B",
    TWO_SHARES,
    bounds=ranges.share_ratio,
    ratio=lambda a, b: (Measure("top", (a,)), Measure("bottom", (b,))),
)
UNLISTED = {"polarization": Family(shares.polarization, "Wolfson's numerator", money=True, bounds=ranges.from_zero)}
"""Parts of other measures, which nobody types."""

FAMILIES = {
    "mean": Family(moments.mean, "Mean income", money=True),
    "median": Family(shares.quantile, "Median income", money=True, highest_power=_never, rank=lambda: 0.5, ruled=True),
    "quantile": Family(
        shares.quantile, "Income at rank T", SHARE, money=True, highest_power=_never, rank=lambda t: t, ruled=True
    ),
    "relative-quantile": Family(
        shares.relative_quantile,
        "Quantile over the mean",
        SHARE,
        bounds=ranges.relative_quantile,
        ratio=lambda t: (_quantile(t), Measure("mean")),
        ruled=True,
    ),
    "gini": Family(gini.sgini, "Gini index, no n - 1 factor", bounds=ranges.to_one),
    "gini-corrected": Family(gini.gini_corrected, "Gini times n / (n - 1)", target="gini", bounds=ranges.to_one),
    "gini-qrw": Family(gini.gini_qrw, "Gini of Qin, Rao and Wu", target="gini", bounds=ranges.to_one),
    "sgini": Family(gini.sgini, "S-Gini; 2 is the Gini", FROM_ONE, bounds=ranges.to_one),
    "sgini-abs": Family(gini.sgini_abs, "Absolute S-Gini", FROM_ONE, money=True, bounds=ranges.from_zero),
    "sgini-welfare": Family(gini.sgini_welfare, "S-Gini welfare", FROM_ONE, money=True, highest_power=lambda a: 1 / a),
    "egini": Family(gini.egini, "E-Gini; 1 is the Gini", FROM_ONE, bounds=ranges.egini),
    "egini-abs": Family(gini.egini_abs, "Absolute E-Gini", FROM_ONE, money=True, bounds=ranges.from_zero),
    "egini-welfare": Family(gini.egini_welfare, "E-Gini welfare", FROM_ONE, money=True),
    "ge": Family(
        moments.ge,
        "Generalized entropy",
        ANY_SIGN,
        highest_power=lambda a: max(a, 1),
        lowest_power=lambda a: a,
        signed=lambda a: a == 2,
        bounds=ranges.entropy,
    ),
    "theil": Family(moments.theil, "Theil index, ge:1", signed=_never, bounds=ranges.from_zero),
    "mld": Family(moments.mld, "Mean log deviation, ge:0", lowest_power=_never, signed=_never, bounds=ranges.from_zero),
    "atkinson": Family(
        moments.atkinson, "Atkinson index", FROM_ZERO, lowest_power=lambda a: 1 - a, signed=_never, bounds=ranges.to_one
    ),
    "cv": Family(moments.cv, "Coefficient of variation", highest_power=lambda: 2.0, bounds=ranges.from_zero),
    "hoover": Family(moments.hoover, "Hoover (Robin Hood) index", bounds=ranges.to_one),
    "zenga": Family(zenga.zenga, "Zenga's (2007) index", signed=_never, bounds=ranges.to_one),
    "concentration": Family(gini.concentration, "Concentration index", kind="ranked", bounds=ranges.concentration),
    "lorenz": Family(shares.lorenz, "Lorenz ordinate", SHARE_TO_ONE, bounds=ranges.bottom, cuts=_as_given),
    "glorenz": Family(
        shares.glorenz,
        "Generalized Lorenz ordinate",
        SHARE_TO_ONE,
        money=True,
        highest_power=lambda t: t == 1,
        cuts=_as_given,
    ),
    "share": Family(shares.share_between, "Income share, ranks A to B", RANGE, bounds=ranges.share, cuts=_as_given),
    "top": Family(shares.top, "Income share of the top T", SHARE_TO_ONE, bounds=ranges.top, cuts=lambda t: (1 - t,)),
    "bottom": Family(shares.lorenz, "Income share of the bottom T", SHARE_TO_ONE, bounds=ranges.bottom, cuts=_as_given),
    "palma": _fixed(SHARE_RATIO, "Top 10% over bottom 40%", 0.1, 0.4),
    "s80s20": _fixed(SHARE_RATIO, "Top 20% over bottom 20%", 0.2, 0.2),
    "p90p10": _fixed(QUANTILE_RATIO, "90th over 10th percentile", 0.9, 0.1),
    "fgt": _poverty(
        poverty.fgt, "0 rate, 1 gap, 2 severity", FROM_ZERO, bounds=ranges.fgt, each_poor=poverty.gap_to_a_power
    ),
    "watts": _poverty(
        poverty.watts,
        "Watts index",
        each_poor=poverty.log_gap,
        lowest_power=_never,
        signed=_never,
        bounds=ranges.from_zero,
    ),
    "sen": _poverty(poverty.sgini_poverty, "Sen index"),
    "sst": _poverty(poverty.sst, "Sen-Shorrocks-Thon index"),
    "sgini-poverty": _poverty(poverty.sgini_poverty, "S-Gini poverty; 2 is Sen's", FROM_ONE),
    "egini-poverty": _poverty(poverty.egini_poverty, "E-Gini poverty; 1 is Sen's", FROM_ONE, bounds=ranges.egini),
    "median-gap": _poverty(poverty.median_gap, "Relative median poverty gap", rank=lambda: 0.5, ruled=True),
    "tip": _poverty(poverty.tip, "TIP: gaps of the poorest T", SHARE_TO_ONE, bounds=ranges.tip),
    "alorenz": Family(
        shares.alorenz, "Absolute Lorenz ordinate", SHARE, money=True, bounds=ranges.to_zero, cuts=_as_given
    ),
    "concentration-curve": Family(
        concentration.concentration_curve, "Concentration ordinate", SHARE, kind="ranked", bounds=ranges.any_share
    ),
    "count": Family(
        moments.one, "Sum of the weights", total=True, highest_power=_never, bounds=ranges.from_zero, needs_income=False
    ),
    "total": Family(moments.mean, "Weighted sum of income", money=True, total=True),
    "poor": _poverty(poverty.headcount, "Weighted count of the poor", total=True, bounds=ranges.from_zero),
    # LineAmount estimates this one from the line, and not from the poor.
    "poverty-line": _poverty(poverty.headcount, "The line itself", money=True, bounds=ranges.from_zero),
    "quantile-ratio": QUANTILE_RATIO,
    "p90p50": _fixed(QUANTILE_RATIO, "90th percentile over the median", 0.9, 0.5),
    "p50p10": _fixed(QUANTILE_RATIO, "Median over the 10th percentile", 0.5, 0.1),
    "share-ratio": SHARE_RATIO,
    "mean-between": Family(
        shares.mean_between,
        "Mean income, ranks A to B",
        RANGE,
        money=True,
        highest_power=lambda a, b: b == 1,
        cuts=_as_given,
    ),
    "sd": Family(moments.sd, "Standard deviation", money=True, highest_power=lambda: 2.0, bounds=ranges.from_zero),
    "log-variance": Family(
        moments.log_variance,
        "Variance of logs",
        highest_power=lambda: ANY_POWER,
        lowest_power=_never,
        signed=_never,
        bounds=ranges.from_zero,
    ),
    "wolfson": Family(
        shares.wolfson,
        "Wolfson's polarization",
        bounds=ranges.from_zero,
        ratio=lambda: (Measure("polarization"), _quantile(0.5)),
        ruled=True,
    ),
    "income-gap": _poverty(poverty.income_gap, "Mean gap among the poor"),
    "kakwani": _of_a_tax(gini.kakwani, "Progressivity of a tax"),
    "reynolds-smolensky": _of_a_tax(gini.reynolds_smolensky, "Redistribution by a tax"),
    "population-share": Family(
        moments.one,
        "The sample's share of people",
        highest_power=_never,
        bounds=ranges.proportion,
        needs_income=False,
        share_of="count",
    ),
    "poor-share": _poverty(
        poverty.headcount, "The sample's share of the poor", bounds=ranges.proportion, share_of="poor"
    ),
    "income-share": Family(moments.mean, "The sample's share of income", bounds=ranges.any_share, share_of="total"),
    "erreygers": _of_an_outcome(gini.erreygers, "Erreygers' index, for 0 to 1"),
    "wagstaff": _of_an_outcome(gini.wagstaff, "Wagstaff's index, for 0 to 1"),
}


@dataclass(frozen=True)
class Measure:
    """A family with its parameters. Call it on what the family takes, for a value with its gradient."""

    family_name: str
    parameters: tuple[float, ...] = ()
    rule: str = "lower"
    """Which income a quantile is, where F equals its rank exactly."""

    @property
    def family(self) -> Family:
        return FAMILIES.get(self.family_name) or UNLISTED[self.family_name]

    @lazy
    def name(self) -> str:
        if not self.parameters:
            return self.family_name
        return f"{self.family_name}:{'-'.join(map(shortest, self.parameters))}"

    @property
    def highest_power(self) -> float:
        return float(self.family.highest_power(*self.parameters))

    @property
    def lowest_power(self) -> float:
        return float(self.family.lowest_power(*self.parameters))

    @property
    def allows_negative(self) -> bool:
        return bool(self.family.signed(*self.parameters))

    @property
    def rank(self) -> float | None:
        return None if self.family.rank is None else self.family.rank(*self.parameters)

    @property
    def ratio(self) -> tuple[Measure, Measure] | None:
        if self.family.ratio is None:
            return None
        above, below = self.family.ratio(*self.parameters)
        return above.under(self.rule), below.under(self.rule)

    def under(self, rule: str) -> Measure:
        return replace(self, rule=rule) if self.family.ruled else self

    @property
    def cuts(self) -> list[float]:
        """Every rank of income that the measure singles out."""
        own = [*self.family.cuts(*self.parameters), *filter(None, [self.rank if self.family.kind == "index" else None])]
        return [rank for rank in own if 0 < rank < 1] + [rank for part in self.ratio or () for rank in part.cuts]

    def bounds(self, signed: bool) -> ranges.Range:
        return self.family.bounds(signed, *self.parameters)

    def __call__(self, *arguments: Any) -> Linearized:
        rule = {"rule": self.rule} if self.family.ruled else {}
        return self.family.compute(*arguments, *self.parameters, **rule)


def shortest(number: float) -> str:
    """A parameter as it stands in a name. Adding 0 turns -0.0 into 0.0."""
    return np.format_float_positional(number + 0.0, precision=12, fractional=False, trim="-")
