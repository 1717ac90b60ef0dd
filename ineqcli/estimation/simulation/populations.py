"""What a simulation draws from: a named distribution, or the rows or PSUs of a file."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammainccinv, gammaincinv, logit, ndtri

from ineqcli.arrays import Array
from ineqcli.errors import InputError, quoted, suggestion
from ineqcli.estimation.bootstrap.urn import Urn
from ineqcli.estimation.design import Design
from ineqcli.estimation.measures.catalogue import Measure, shortest
from ineqcli.estimation.quadrature import FURTHEST, gauss_legendre
from ineqcli.estimation.survey import WHOLE, Survey
from ineqcli.lazy import lazy


def _minus_log(share: Array, rest: Array) -> Array:
    return np.where(share < 0.5, -np.log(share), -np.log1p(-rest))


def _chi2(p: Array, s: Array, df: float) -> Array:
    low, y = p < 0.5, np.empty(p.shape)
    y[low], y[~low] = gammaincinv(df / 2, p[low]), gammainccinv(df / 2, s[~low])
    return 2 * y


def _log_expm1(x: Array) -> Array:
    return x + np.log(-np.expm1(-x))


@dataclass(frozen=True)
class Law:
    """`quantile` takes both p and 1 - p, to stay exact in both tails.

    The mean of income to a power exists for powers between minus `lower_index` and `upper_index`.
    """

    parameters: str
    example: str
    quantile: Callable[..., Array]
    upper_index: Callable[..., float] = lambda *_: math.inf
    lower_index: Callable[..., float] = lambda *_: math.inf


LAWS = {
    "exponential": Law("", "", lambda p, s: _minus_log(s, p), lower_index=lambda: 1.0),
    "chi2": Law("DF", "3", _chi2, lower_index=lambda df: df / 2),
    "lognormal": Law("SIGMA", "0.8", lambda p, s, sigma: np.exp(sigma * np.where(p < 0.5, ndtri(p), -ndtri(s)))),
    "pareto": Law("ALPHA", "2.5", lambda p, s, alpha: s ** (-1 / alpha), upper_index=lambda alpha: alpha),
    "dagum": Law(
        "A,P",
        "3,0.7",
        lambda p, s, a, shape: np.exp(-_log_expm1(_minus_log(p, s) / shape) / a),
        upper_index=lambda a, shape: a,
        lower_index=lambda a, shape: a * shape,
    ),
    "singh-maddala": Law(
        "A,B,C",
        "100,2.8,1.7",
        lambda p, s, a, b, c: np.exp((_log_expm1(_minus_log(s, p) / c) - math.log(a)) / b),
        upper_index=lambda a, b, c: b * c,
        lower_index=lambda a, b, c: b,
    ),
}


@dataclass(frozen=True)
class Named:
    """`kept` is the share of the distribution, from the bottom, that truncation leaves."""

    law: str
    parameters: tuple[float, ...]
    kept: float = 1.0

    @staticmethod
    def parse(text: str, kept: float = 1.0) -> Named:
        name, _, rest = (piece.strip() for piece in text.lower().partition(":"))
        if name not in LAWS:
            known = ", ".join(f"{name}:{law.parameters}".rstrip(":") for name, law in LAWS.items())
            raise InputError(
                f"There is no distribution {quoted(name)}.{suggestion(name, LAWS)} The choices are {known}."
            )
        law = LAWS[name]
        try:
            parameters = tuple(float(piece) for piece in rest.split(",")) if rest else ()
        except ValueError:
            parameters = (math.nan,)
        wanted = len(law.parameters.split(",")) if law.parameters else 0
        if len(parameters) != wanted or not all(0 < parameter < math.inf for parameter in parameters):
            needs = f"{law.parameters}, above 0, as in {name}:{law.example}" if wanted else "no parameter"
            raise InputError(f"{quoted(text)} does not fit: {name} takes {needs}.")
        return Named(name, parameters, kept)

    @property
    def name(self) -> str:
        return f"{self.law}:{','.join(map(shortest, self.parameters))}".rstrip(":")

    def _quantile(self, p: Array, s: Array) -> Array:
        with np.errstate(all="ignore"):
            return LAWS[self.law].quantile(p * self.kept, 1 - self.kept + s * self.kept, *self.parameters)

    def sample(self, generator: np.random.Generator, rows: int) -> Survey:
        p = np.maximum(generator.random(rows), 2.0**-54)
        return Survey.of_incomes(self._quantile(p, 1 - p))

    def why_infinite(self, measure: Measure) -> str | None:
        law = LAWS[self.law]
        if self.kept == 1 and measure.highest_power >= (index := law.upper_index(*self.parameters)):
            return f"its upper tail has index {index:g}, and the measure needs one above {measure.highest_power:g}"
        if -measure.lowest_power >= (index := law.lower_index(*self.parameters)):
            return f"its lower tail has index {index:g}, and the measure needs one above {-measure.lowest_power:g}"
        return None

    def rank_of(self, income: float) -> float:
        low, high = -40.0, 40.0
        for _ in range(60):
            middle = np.array([(low + high) / 2])
            low, high = (
                (middle[0], high) if self._quantile(expit(middle), expit(-middle)) < income else (low, middle[0])
            )
        return float(expit(low))

    def whole(self, cuts: Sequence[float] = ()) -> Survey:
        """The distribution as quadrature points, which crowd towards each of `cuts`, where a measure may jump."""
        far = np.geomspace(12, FURTHEST, 400)
        near = np.append(0, np.outer([-1, 1], np.geomspace(1e-10, 1e-2, 25)))
        at_cuts = [logit(cut) + near for cut in cuts if 0 < cut < 1]
        nodes, weights = gauss_legendre(np.unique(np.concatenate([-far, np.linspace(-12, 12, 4801), far, *at_cuts])), 4)
        p, s = expit(nodes), expit(-nodes)
        income = self._quantile(p, s)
        usable = (income > 1e-280) & (income < 1e280)
        return Survey.of_incomes(income[usable], (weights * p * s)[usable])


@dataclass(frozen=True, eq=False)
class Empirical:
    """Rows are drawn with equal chances and keep their weights, as the file's own rows did."""

    name: str
    income: Array
    weight: Array

    def sample(self, generator: np.random.Generator, rows: int) -> Survey:
        picks = generator.integers(len(self.income), size=rows)
        return Survey.of_incomes(self.income[picks], self.weight[picks])

    def why_infinite(self, measure: Measure) -> str | None:
        return None

    def rank_of(self, income: float) -> float:
        return 0.0

    def whole(self, cuts: Sequence[float] = ()) -> Survey:
        return Survey.of_incomes(self.income, self.weight)


@dataclass(frozen=True, eq=False)
class Clustered(Empirical):
    """Whole PSUs are drawn with replacement within strata. `psu` is each row's place in `design`."""

    psu: Array
    design: Design

    def allocation(self, rows: int) -> Array:
        """The PSUs to draw in each stratum for about that many rows: in proportion, and at least two."""
        return np.maximum(np.round(self.design.sizes * rows / len(self.income)), 2).astype(int)

    @lazy
    def _by_psu(self) -> tuple[Array, Array, Array]:
        """Rows in order of PSU, and each PSU's first place and count among them."""
        counts = np.bincount(self.psu, minlength=self.design.psus)
        return np.argsort(self.psu, kind="stable"), np.cumsum(counts) - counts, counts

    def sample(self, generator: np.random.Generator, rows: int) -> Survey:
        order, starts, counts = self._by_psu
        drawn = self.allocation(rows)
        urn = Urn(self.design.sizes, drawn)
        # PSUs outside --where have no rows, and a sample of those alone is drawn again.
        while not counts[picks := urn.pick(generator, 1)[0]].any():
            pass
        sizes = counts[picks]
        psu = np.repeat(np.arange(len(picks)), sizes)
        members = order[(starts[picks] - (np.cumsum(sizes) - sizes))[psu] + np.arange(len(psu))]
        # Strata keep their share of the population, however the allocation was rounded.
        weight = self.weight[members] * np.repeat(self.design.sizes / drawn, drawn)[psu]
        design = Design(drawn, np.zeros(len(drawn)), declared=True)
        return Survey(
            {WHOLE.income: self.income[members]}, weight, {WHOLE: np.arange(len(psu))}, design, psu, stable=True
        )


Population = Named | Empirical
