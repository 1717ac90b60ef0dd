"""The rows that move an estimate most (Davidson and Flachaire 2005, section 4)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.draw import Draw, Statistic, View
from ineqcli.estimation.jobs import batch_size
from ineqcli.estimation.survey import Domain, Survey


@dataclass(frozen=True)
class Influence:
    """`changes` are what leaving out each of `rows` adds to the estimate. `leverage_ratio` scales its se."""

    rows: Array
    changes: Array
    leverage_ratio: float


class _LeaveOneOut(Draw):
    def __init__(self, survey: Survey, rows: Array) -> None:
        super().__init__(survey, linearize=False)
        self._rows = rows[:, None]

    def _view(self, domain: Domain) -> View:
        return View(Distribution(domain.incomes, domain.weight * (domain.rows != self._rows), domain.size - 1), domain)


def without_design(survey: Survey) -> Survey:
    """The same rows and domains, with each row its own PSU."""
    plain = Survey(survey.columns, survey.weight, {one: survey.members_of(one) for one in survey.domains}, stable=True)
    for subpop, domain in plain.domains.items():
        domain.cap(survey.domains[subpop].caps)
    return plain


def most_influential(plain: Survey, statistic: Statistic, count: int) -> Influence:
    """Influence values pick the candidates, and exact recomputation ranks them. `plain` must have no design."""
    domain = plain.domains[statistic.subpops[0]]
    estimate = Draw(plain).estimate(statistic)
    with np.errstate(all="ignore"):
        pull = plain.design.deviations(estimate)[plain.psu[domain.rows]]
        spread = domain.weight * np.square(domain.incomes.y - np.average(domain.incomes.y, weights=domain.weight))
        leverage = spread / spread.sum() if spread.any() else spread
        ratio = np.sqrt(np.sum((1 - leverage) * pull**2) / np.sum(pull**2)) if pull.any() else 1.0
    candidates = domain.rows[np.argsort(-np.abs(pull), kind="stable")[: 2 * count + 10]]
    step = batch_size(len(plain.weight))
    without = [
        _LeaveOneOut(plain, candidates[start : start + step]).estimate(statistic).value[:, 0]
        for start in range(0, len(candidates), step)
    ]
    changes = np.concatenate(without) - estimate.value
    order = np.argsort(-np.nan_to_num(np.abs(changes), nan=np.inf), kind="stable")[:count]
    return Influence(candidates[order], changes[order], float(ratio))
