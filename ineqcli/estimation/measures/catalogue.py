"""Every measure, by the name that users type."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ineqcli.estimation.linearized import Linearized
from ineqcli.estimation.measures import concentration, gini, moments, poverty, ranges, shares, zenga


@dataclass(frozen=True)
class Parameter:
    """What a family takes after the colon: `holds` checks it, and the rest describe it."""

    symbol: str
    allowed: str
    example: str
    holds: Callable[..., bool]


MOST_AVERSION = 100
SHARE = Parameter("T", "0 < T < 1", "0.1", lambda t: 0 < t < 1)
SHARE_TO_ONE = Parameter("T", "0 < T <= 1", "0.1", lambda t: 0 < t <= 1)
RANGE = Parameter("A-B", "0 <= A < B <= 1", "0.5-0.9", lambda a, b: 0 <= a < b <= 1)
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


def _never(*_: float) -> float:
    return 0.0


def _as_given(*ranks: float) -> tuple[float, ...]:
    return ranks


def _quantile(rank: float) -> Measure:
    return Measure("quantile", (rank,))


def _share_ratio(top: float, bottom: float) -> Rule:
    return lambda: (Measure("top", (top,)), Measure("bottom", (bottom,)))


def _poverty(
    compute: Callable[..., Linearized], summary: str, parameter: Parameter | None = None, **rules: Any
) -> Family:
    return Family(
        compute, summary, parameter, kind="poverty", highest_power=_never, **{"bounds": ranges.to_one, **rules}
    )


FAMILIES = {
    "mean": Family(moments.mean, "Mean income", money=True),
    "median": Family(shares.quantile, "Median income", money=True, highest_power=_never, rank=lambda: 0.5),
    "quantile": Family(shares.quantile, "Income at rank T", SHARE, money=True, highest_power=_never, rank=lambda t: t),
    "relative-quantile": Family(
        shares.relative_quantile,
        "Quantile over the mean",
        SHARE,
        bounds=ranges.relative_quantile,
        ratio=lambda t: (_quantile(t), Measure("mean")),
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
    "palma": Family(shares.palma, "Top 10% over bottom 40%", bounds=ranges.palma, ratio=_share_ratio(0.1, 0.4)),
    "s80s20": Family(shares.s80s20, "Top 20% over bottom 20%", bounds=ranges.from_one, ratio=_share_ratio(0.2, 0.2)),
    "p90p10": Family(
        shares.p90p10,
        "90th over 10th percentile",
        highest_power=_never,
        bounds=ranges.from_one,
        ratio=lambda: (_quantile(0.9), _quantile(0.1)),
    ),
    "fgt": _poverty(poverty.fgt, "0 rate, 1 gap, 2 severity", FROM_ZERO, bounds=ranges.fgt),
    "watts": _poverty(poverty.watts, "Watts index", lowest_power=_never, signed=_never, bounds=ranges.from_zero),
    "sen": _poverty(poverty.sgini_poverty, "Sen index"),
    "sst": _poverty(poverty.sst, "Sen-Shorrocks-Thon index"),
    "sgini-poverty": _poverty(poverty.sgini_poverty, "S-Gini poverty; 2 is Sen's", FROM_ONE),
    "egini-poverty": _poverty(poverty.egini_poverty, "E-Gini poverty; 1 is Sen's", FROM_ONE, bounds=ranges.egini),
    "median-gap": _poverty(poverty.median_gap, "Relative median poverty gap", rank=lambda: 0.5),
    "tip": _poverty(poverty.tip, "TIP: gaps of the poorest T", SHARE_TO_ONE, bounds=ranges.tip),
    "alorenz": Family(
        shares.alorenz, "Absolute Lorenz ordinate", SHARE, money=True, bounds=ranges.to_zero, cuts=_as_given
    ),
    "concentration-curve": Family(
        concentration.concentration_curve, "Concentration ordinate", SHARE, kind="ranked", bounds=ranges.any_share
    ),
    "count": Family(moments.one, "Sum of the weights", total=True, highest_power=_never, bounds=ranges.from_zero),
    "total": Family(moments.mean, "Weighted sum of income", money=True, total=True),
    "poor": _poverty(poverty.headcount, "Weighted count of the poor", total=True, bounds=ranges.from_zero),
    # LineAmount estimates this one from the line, and not from the poor.
    "poverty-line": _poverty(poverty.headcount, "The line itself", money=True, bounds=ranges.from_zero),
}


@dataclass(frozen=True)
class Measure:
    """A family with its parameters. Call it on what the family takes, for a value with its gradient."""

    family_name: str
    parameters: tuple[float, ...] = ()

    @property
    def family(self) -> Family:
        return FAMILIES[self.family_name]

    @property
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
        return None if self.family.ratio is None else self.family.ratio(*self.parameters)

    @property
    def cuts(self) -> list[float]:
        """Every rank of income that the measure singles out."""
        own = [*self.family.cuts(*self.parameters), *filter(None, [self.rank if self.family.kind == "index" else None])]
        return [rank for rank in own if 0 < rank < 1] + [rank for part in self.ratio or () for rank in part.cuts]

    def bounds(self, signed: bool) -> ranges.Range:
        return self.family.bounds(signed, *self.parameters)

    def __call__(self, *arguments: Any) -> Linearized:
        return self.family.compute(*arguments, *self.parameters)


def shortest(number: float) -> str:
    """A parameter as it stands in a name. Adding 0 turns -0.0 into 0.0."""
    return np.format_float_positional(number + 0.0, precision=12, fractional=False, trim="-")
