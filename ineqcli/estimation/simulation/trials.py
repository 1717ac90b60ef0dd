"""Draw samples, apply every method to each, and count how often it was right."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.bootstrap.evidence import Resampling, gather_evidence
from ineqcli.estimation.bootstrap.methods import conclude
from ineqcli.estimation.bootstrap.plan import Plan
from ineqcli.estimation.bootstrap.schemes import Seed
from ineqcli.estimation.inference import Inference, wald
from ineqcli.estimation.intervals import Levels
from ineqcli.estimation.jobs import block_count, run_serially
from ineqcli.estimation.likelihood.calibration import OfSample, calibration_job
from ineqcli.estimation.poverty_lines import Poverty
from ineqcli.estimation.robust.estimates import estimate_robustly
from ineqcli.estimation.robust.unseen import Unseen
from ineqcli.estimation.simulation.populations import Population
from ineqcli.estimation.statistics import Index
from ineqcli.estimation.survey import WHOLE, Survey
from ineqcli.estimation.tail import heavy_tail_index
from ineqcli.estimation.variance import estimate_with_variance
from ineqcli.lazy import lazy

BLOCK_CELLS = 10_000_000
TRIAL_OVERHEAD_CELLS = 50_000


@dataclass(frozen=True, eq=False)
class Experiment:
    """With two populations the statistic is the second's less the first's. `plan` holds the bootstrap methods."""

    populations: Sequence[Population]
    rows: int
    statistics: Sequence[Index | Poverty]
    truths: Sequence[float]
    methods: Sequence[str]
    plan: Plan
    level: float
    df: float | None
    trials: int
    seed: Seed

    @property
    def _trial_cells(self) -> int:
        rounds = len(self.plan.schemes) + 4 * ("el-bootstrap" in self.methods)
        rounds += self.plan.inner * ("iterated" in self.methods)
        cells = self.rows * (10 + rounds * self.plan.replicates) + TRIAL_OVERHEAD_CELLS
        return cells * len(self.statistics) * len(self.populations)

    @property
    def _per_block(self) -> int:
        return max(1, BLOCK_CELLS // self._trial_cells)

    @property
    def blocks(self) -> int:
        return block_count(self.trials, self._per_block)

    @property
    def cost(self) -> float:
        return self._trial_cells * self.trials / self.blocks

    def __call__(self, block: int) -> Array:
        """Trials x statistics x methods x (lower, upper, p-value against less, against greater, heavy tail)."""
        trials = range(block * self._per_block, min((block + 1) * self._per_block, self.trials))
        return np.array([self._trial(self.seed.child(self.rows, trial)) for trial in trials])

    def _trial(self, seed: Seed) -> Array:
        surveys = [
            population.sample(seed.child(0, place).generator(), self.rows)
            for place, population in enumerate(self.populations)
        ]
        found = (
            self._closed_form(surveys)
            | self._bootstrap(surveys, seed.child(1))
            | self._likelihood(surveys[0], seed.child(2))
        )
        outcomes = []
        for place, (statistic, truth) in enumerate(zip(self.statistics, self.truths, strict=True)):
            heavy = any(heavy_tail_index(survey.domains[WHOLE], statistic.measure) for survey in surveys)
            inferences = [found[method][place] for method in self.methods]
            tests = [inference.test(truth) for inference in inferences]
            outcomes.append(
                [(i.lower, i.upper, t.less, t.greater, heavy) for i, t in zip(inferences, tests, strict=True)]
            )
        return np.array(outcomes)

    def _closed_form(self, surveys: list[Survey]) -> dict[str, list[Inference]]:
        if "robust" in self.methods:
            each, robustly = zip(
                *(estimate_robustly([Unseen(one)], self.statistics, self._levels) for one in surveys), strict=True
            )
        elif "linearized" in self.methods:
            each, robustly = tuple(estimate_with_variance(survey, self.statistics) for survey in surveys), ()
        else:
            return {}
        estimates = each[1].minus_independent(each[0]) if len(each) > 1 else each[0]
        figures = zip(estimates.value, estimates.variance, estimates.df, strict=True)
        usual = [wald(value, variance, self.df or df, self.level) for value, variance, df in figures]
        robust = [
            (second[0].minus_independent(first) if second else first).limits.inference(one, self._levels)
            for one, first, *second in (zip(usual, *robustly, strict=True) if robustly else ())
        ]
        return {"linearized": usual, "robust": robust}

    @lazy
    def _levels(self) -> Levels:
        return Levels(self.level, tested=True, df=self.df)

    def _bootstrap(self, surveys: list[Survey], seed: Seed) -> dict[str, list[Inference]]:
        if not self.plan.methods:
            return {}
        resamplings = [
            Resampling(survey, self.statistics, self.plan, seed.child(place)) for place, survey in enumerate(surveys)
        ]
        first, *second = gather_evidence(resamplings, run_serially)
        evidence = [b.minus_independent(a) for a, b in zip(first, second[0], strict=True)] if second else first
        return {
            method: [conclude(one, method, self.plan, self.level, self.df) for one in evidence]
            for method in self.plan.methods
        }

    def _likelihood(self, survey: Survey, seed: Seed) -> dict[str, list[Inference]]:
        found: dict[str, list[Inference]] = {}
        if not {"el-chi2", "el-bootstrap"} & set(self.methods):
            return found
        likelihoods = [OfSample([survey], statistic) for statistic in self.statistics]
        if "el-chi2" in self.methods:
            found["el-chi2"] = [likelihood.chi2(self.level, self.df) for likelihood in likelihoods]
        if "el-bootstrap" in self.methods:
            replicates = np.concatenate(
                run_serially([calibration_job(survey, self.statistics, self.plan.replicates, seed)])[0]
            )
            found["el-bootstrap"] = [
                one.bootstrap(self.level, replicates[:, place]) for place, one in enumerate(likelihoods)
            ]
        return found


def summarise(outcomes: Array, truth: float, level: float) -> dict[str, float]:
    """Rates among the trials that gave an interval, each with its Monte Carlo standard error."""
    defined = ~np.isnan(outcomes[:, :2]).any(axis=1)
    lower, upper, less, greater, heavy = outcomes[defined].T
    bounded = np.isfinite(upper - lower)
    size = 1 - level + 1e-12
    figures = {
        "coverage": (lower <= truth) & (truth <= upper),
        "miss_below": truth < lower,
        "miss_above": truth > upper,
        "mean_length": (upper - lower)[bounded],
        # An interval that is a point comes with no test, but it does rule out every other value.
        "reject_less": np.where(lower == upper, upper < truth, less <= size),
        "reject_greater": np.where(lower == upper, lower > truth, greater <= size),
        "undefined": ~defined,
        "unbounded": ~bounded,
        "heavy_tail": heavy,
    }
    summary = {}
    for name, values in figures.items():
        summary[name] = float(values.mean()) if len(values) else math.nan
        summary[f"{name}_se"] = float(values.std() / math.sqrt(len(values))) if len(values) else math.nan
    return summary
