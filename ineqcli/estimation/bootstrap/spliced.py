"""Davidson and Flachaire's (2005) semiparametric bootstrap: the sample's body, spliced to a fitted Pareto tail."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ineqcli.arrays import Array, pick
from ineqcli.estimation.bootstrap.schemes import Counts
from ineqcli.estimation.design import Design
from ineqcli.estimation.distribution import Distribution, Incomes
from ineqcli.estimation.draw import Draw, View
from ineqcli.estimation.quadrature import FURTHEST, gauss_legendre
from ineqcli.estimation.survey import Domain, Members, Subpopulation, Survey
from ineqcli.estimation.tail import default_k, hill
from ineqcli.estimation.waves import Waves
from ineqcli.lazy import lazy

FEWEST_COPIES = 8


@dataclass(frozen=True)
class TailFit:
    """The survey's `rows` give way to a Pareto distribution from `threshold` up. `index` is NaN if none fits."""

    k: int
    index: float
    threshold: float
    rows: Array


def fit_tail(domain: Domain, k: int | None, share: float) -> TailFit:
    """Hill's index from the top k incomes, for the top `share` of them."""
    k = k or default_k(domain.size)
    count = max(1, int(share * k + 0.5))
    needed = max(k, count + 1)
    if needed > domain.size or domain.incomes.y[-needed] <= 0:
        return TailFit(k, np.nan, np.nan, domain.rows[:0])
    return TailFit(k, hill(domain, k), float(domain.incomes.y[-count - 1]), domain.rows[-count:])


def _extended(
    survey: Survey,
    extra: Array,
    changed: Mapping[str, Array],
    weight: Array,
    design: Design | None = None,
    psu: Array | None = None,
) -> Survey:
    """The survey with copies of some rows added at its end, each in the domains of its original."""
    source = np.concatenate([np.arange(len(survey.weight)), extra])
    members = {}
    for subpop, domain in survey.domains.items():
        place = np.full(len(survey.weight), -1)
        place[domain.rows] = np.arange(len(domain.rows))
        added = np.flatnonzero(place[extra] >= 0)
        factor = None if domain.factor is None else np.concatenate([domain.factor, domain.factor[place[extra[added]]]])
        members[subpop] = Members(np.concatenate([domain.rows, len(place) + added]), factor)
    columns = {name: changed.get(name, column[source]) for name, column in survey.columns.items()}
    extended = Survey(columns, weight, members, design, psu, stable=True)
    for subpop, domain in extended.domains.items():
        domain.size = survey.domains[subpop].size
    return extended


@cache
def _exponential_points() -> tuple[Array, Array]:
    nodes, weights = gauss_legendre(np.append(0, np.geomspace(0.02, FURTHEST, 64)), 8)
    return nodes, weights * np.exp(-nodes)


@dataclass(frozen=True, eq=False)
class Spliced:
    """All `fits` are of one income column."""

    survey: Survey
    fits: Mapping[Subpopulation, TailFit]
    _copied: dict[int, _Copied] = field(default_factory=dict)

    @lazy
    def counts(self) -> Counts:
        return Counts(self.survey, linearize=True)

    @lazy
    def income(self) -> str:
        return next(iter(self.fits)).income

    @lazy
    def tails(self) -> tuple[Array, Array, Array]:
        """Every tail row, with its threshold and its index."""
        fits = list(self.fits.values())
        lengths = [len(fit.rows) for fit in fits]
        return (
            np.concatenate([fit.rows for fit in fits]),
            np.repeat([fit.threshold for fit in fits], lengths),
            np.repeat([fit.index for fit in fits], lengths),
        )

    def population(self) -> Draw:
        """The spliced distribution itself, each tail row's weight spread over quadrature points."""
        rows, thresholds, indices = self.tails
        depths, shares = _exponential_points()
        incomes = thresholds[:, None] * np.exp(np.minimum(depths / indices[:, None], FURTHEST))
        body = self.survey.weight.copy()
        body[rows] = 0
        weight = np.concatenate([body, np.outer(self.survey.weight[rows], shares).ravel()])
        income = np.concatenate([self.survey.columns[self.income], incomes.ravel()])
        return Draw(
            _extended(self.survey, np.repeat(rows, len(depths)), {self.income: income}, weight), linearize=False
        )

    def draw(self, generator: np.random.Generator, size: int) -> Draw:
        counts = self.counts.urn.counts(generator, size)
        copies = max(FEWEST_COPIES, int(counts[:, self.survey.psu[self.tails[0]]].max(initial=0)))
        if copies not in self._copied:
            self._copied[copies] = _Copied(self, copies)
        copied = self._copied[copies]
        depths = generator.standard_exponential((size, len(copied.thresholds)))
        incomes = copied.thresholds * np.exp(np.minimum(depths / copied.indices, FURTHEST))
        return _SplicedDraw(copied, copied.factors(counts), incomes, self.counts.design)


class _Copied:
    """The survey with each PSU that holds a tail row laid out several times, since each copy gets its own incomes."""

    def __init__(self, scheme: Spliced, copies: int) -> None:
        survey, design = scheme.survey, scheme.survey.design
        rows, thresholds, indices = scheme.tails
        holds_tail = np.zeros(design.psus, bool)
        holds_tail[survey.psu[rows]] = True
        repeats = np.where(holds_tail, copies, 1)
        first = np.cumsum(repeats) - repeats
        self._origin = np.repeat(np.arange(design.psus), repeats)
        self._copies = np.flatnonzero(holds_tail[self._origin])
        self._copy_number = self._copies - first[self._origin[self._copies]]

        repeated = np.flatnonzero(holds_tail[survey.psu])
        extra = np.tile(repeated, copies - 1)
        psu = np.concatenate(
            [first[survey.psu], first[survey.psu[extra]] + np.repeat(np.arange(1, copies), len(repeated))]
        )
        sizes = np.add.reduceat(repeats, design.starts)
        wider = Design(sizes, design.fractions, parted=Waves(design.waves.of_stratum, sizes))
        weight = np.concatenate([survey.weight, survey.weight[extra]])
        self.survey = _extended(survey, extra, {}, weight, design=wider, psu=psu)

        tail_of_row = np.full(len(survey.weight), -1)
        tail_of_row[rows] = np.arange(len(rows))
        tail_of_row = np.concatenate([tail_of_row, tail_of_row[extra]])
        drawn = tail_of_row >= 0
        self.thresholds, self.indices = thresholds[tail_of_row[drawn]], indices[tail_of_row[drawn]]
        self.slot_of_row = np.where(drawn, np.cumsum(drawn) - 1, -1)

    def factors(self, counts: Array) -> Array:
        factors = counts.take(self._origin, axis=-1).astype(float)
        factors[:, self._copies] = factors[:, self._copies] > self._copy_number
        return factors

    def upper_part(self, domain: Domain) -> tuple[int, Array]:
        """Where a domain's order can start to change, and the slot of each row from there on."""
        slots = self.slot_of_row[domain.rows]
        lowest = self.thresholds[slots[slots >= 0]].min(initial=np.inf)
        start = int(np.searchsorted(domain.incomes.y, lowest))
        return start, slots[start:]


class _SplicedDraw(Draw):
    def __init__(self, copied: _Copied, factors: Array, incomes: Array, design: Design) -> None:
        super().__init__(copied.survey, factors, design=design)
        self._copied, self._incomes = copied, incomes

    def _view(self, domain: Domain) -> View:
        plain = super()._view(domain)
        start, slots = domain.incomes.derived.remember("upper part", lambda: self._copied.upper_part(domain))
        if not len(slots):
            return plain
        mass, old = plain.distribution.mass, domain.incomes.y
        upper = np.where(slots >= 0, self._incomes[:, slots], old[start:])
        upper_order = np.argsort(upper, axis=-1, kind="stable")
        y, order = np.empty(mass.shape), np.empty(mass.shape, np.intp)
        y[:, :start], y[:, start:] = old[:start], pick(upper, upper_order)
        order[:, :start], order[:, start:] = np.arange(start), start + upper_order
        mass[:, start:] = pick(mass[:, start:], upper_order)
        return View(Distribution(Incomes(y), mass, domain.size), domain, order)
