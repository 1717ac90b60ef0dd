"""Run the draws that a plan needs on one survey, and keep what the methods need of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.bootstrap.plan import Plan
from ineqcli.estimation.bootstrap.reweighted import resample
from ineqcli.estimation.bootstrap.schemes import Counts, NestedJob, ResampleJob, Rescaled, Scheme, Seed
from ineqcli.estimation.bootstrap.spliced import Spliced, TailFit, fit_tail
from ineqcli.estimation.bootstrap.two_stage import TwoStage
from ineqcli.estimation.draw import Draw, Statistic, relative_change, without_rounding
from ineqcli.estimation.jobs import Job, Runner
from ineqcli.estimation.poverty_lines import Poverty, RelativeLine
from ineqcli.estimation.replicate_job import ReplicateJob
from ineqcli.estimation.statistics import Difference, Measured
from ineqcli.estimation.survey import Subpopulation, Survey

STREAMS = {"whole": 0, "rescaled": 1, "small": 2, "spliced": 3}


@dataclass(frozen=True)
class Resampled:
    """`centre` is the statistic's true value in the distribution that was drawn from."""

    values: Array
    variances: Array
    centre: float

    def minus_independent(self, other: Resampled) -> Resampled:
        mine, theirs = self._as_many_as(other), other._as_many_as(self)
        return Resampled(mine.values - theirs.values, mine.variances + theirs.variances, self.centre - other.centre)

    def over_independent(self, other: Resampled) -> Resampled:
        mine, theirs = self._as_many_as(other), other._as_many_as(self)
        changes = relative_change(mine.values, theirs.values)
        with np.errstate(all="ignore"):
            variances = (mine.variances + np.square(1 + changes) * theirs.variances) / np.square(theirs.values)
        return Resampled(changes, variances, relative_change(self.centre, other.centre).item())

    def _as_many_as(self, other: Resampled) -> Resampled:
        """Two agencies may ship different numbers of replicates. The fewer are used again."""
        count = max(len(self.values), len(other.values))
        return Resampled(np.resize(self.values, count), np.resize(self.variances, count), self.centre)


@dataclass(frozen=True)
class Evidence:
    """One statistic's replicates, by scheme. `inner` is outer x inner replicates, for the iterated bootstrap.

    `power_sums` are the sums of squares and cubes of its PSU totals, for BCa.
    """

    value: float
    variance: float
    draws: dict[str, Resampled]
    inner: Array | None = None
    power_sums: tuple[float, float] = (0.0, 0.0)
    sizes: tuple[tuple[int, float], ...] = ()
    """For each sample concerned, its rows, and how many of them a small resample holds on average."""
    fits: tuple[TailFit, ...] = ()
    """The samples' own tails."""
    demands: tuple[tuple[TailFit, float], ...] = ()
    """Every tail that the statistic rests on, with the index that it must exceed."""

    def minus_independent(self, other: Evidence) -> Evidence:
        return Evidence(
            self.value - other.value,
            self.variance + other.variance,
            {name: draws.minus_independent(other.draws[name]) for name, draws in self.draws.items()},
            None if self.inner is None or other.inner is None else self.inner - other.inner,
            (self.power_sums[0] + other.power_sums[0], self.power_sums[1] - other.power_sums[1]),
            self.sizes + other.sizes,
            self.fits + other.fits,
            self.demands + other.demands,
        )

    def over_independent(self, other: Evidence) -> Evidence:
        change = relative_change(self.value, other.value).item()
        mine = 1 / other.value if other.value > 0 else math.nan
        theirs = -(1 + change) * mine
        squares, cubes = (
            a * mine**power + b * theirs**power
            for a, b, power in zip(self.power_sums, other.power_sums, (2, 3), strict=True)
        )
        return replace(
            self.minus_independent(other),
            value=change,
            variance=mine**2 * self.variance + theirs**2 * other.variance,
            draws={name: draws.over_independent(other.draws[name]) for name, draws in self.draws.items()},
            inner=None if self.inner is None or other.inner is None else relative_change(self.inner, other.inner),
            power_sums=(squares, cubes),
        )


@dataclass(frozen=True)
class Observer:
    """Gives replicates x statistics x (value, variance); the variance is NaN unless the draw is linearized."""

    statistics: Sequence[Statistic]

    def values(self, draw: Draw) -> Array:
        values = np.concatenate([draw.estimate(statistic).value for statistic in self.statistics], axis=-1)
        values[np.isinf(values)] = np.nan
        return values

    def __call__(self, draw: Draw) -> Array:
        values = self.values(draw)
        found = np.full((*values.shape, 2), np.nan)
        found[..., 0] = values
        if draw.linearize:
            found[..., 1] = np.concatenate([draw.variance(statistic) for statistic in self.statistics], axis=-1)
        return found


class Resampling:
    """The jobs for one survey. Give their results to `evidence`."""

    def __init__(self, survey: Survey, statistics: Sequence[Statistic], plan: Plan, seed: Seed) -> None:
        self._survey, self._plan = survey, plan
        self._observer = Observer(statistics)
        subpops = list(dict.fromkeys(subpop for statistic in statistics for subpop in statistic.subpops))
        # One draw serves all of a wave's samples, so it is sized for the smallest.
        least = np.diff(survey.design.waves.first_psu)
        for subpop in subpops:
            wave = survey.domains[subpop].wave
            least[wave] = min(least[wave], survey.domains[subpop].size)
        self._small_share = (plan.subsample or np.maximum(2, np.sqrt(least).round())) / least
        self._fits: dict[Subpopulation, TailFit] = {}
        if "spliced" in plan.schemes:
            self._fits = {subpop: fit_tail(survey.domains[subpop], plan.tail_k, plan.tail_h) for subpop in subpops}
        self._source = {name: self._stream(name) for name in STREAMS if name in plan.schemes}
        is_clustered = all(survey.domains[subpop].is_clustered for subpop in subpops)
        sums = survey.has_psus_alone and is_clustered and self._needs_only_sums()
        self._jobs = {
            name: ResampleJob(
                self._scheme(name),
                self._observer,
                plan.replicates,
                seed.child(STREAMS[name]),
                sums and name != "spliced",
            )
            for name in self._source.values()
        }
        self.jobs: list[Job] = list(self._jobs.values())
        if "iterated" in plan.methods:
            outer = self._jobs[self._source["rescaled"]]
            assert isinstance(outer.scheme, Counts | Rescaled)
            self.jobs.append(NestedJob(outer, outer.scheme, self._observer.values, plan.inner))

    def _needs_only_sums(self) -> bool:
        """Found by trying. The sums that it works out serve every replicate, in every worker."""
        draw = Draw(self._survey, np.ones((1, self._survey.design.psus)))
        self._observer(draw)
        return not draw.touched_rows

    def _stream(self, scheme: str) -> str:
        return "whole" if scheme == "rescaled" and not self._survey.design.declared else scheme

    def _scheme(self, name: str) -> Scheme:
        survey = self._survey
        if name == "whole":
            return Counts(survey, linearize="whole" in self._plan.schemes)
        if name == "small":
            return Counts(survey, True, (self._small_share * survey.design.sizes).round().astype(int))
        if name == "spliced":
            return Spliced(survey, self._fits)
        return Rescaled(survey) if survey.second_stage is None else TwoStage(survey)

    def evidence(self, results: list[list[Array]]) -> list[Evidence]:
        found = {name: np.concatenate(blocks) for name, blocks in zip(self._jobs, results, strict=False)}
        inner = np.concatenate(results[-1]) if "iterated" in self._plan.methods else None
        sample = Draw(self._survey)
        estimates = self._observer(sample)
        centres = dict.fromkeys(found, estimates[:, 0])
        if self._survey.calibration is not None and "bca" in self._plan.methods:
            # Its totals are those of residuals.
            sample = resample(self._survey, np.ones((1, self._survey.design.psus)), linearize=True)
        if "spliced" in found:
            scheme = self._jobs["spliced"].scheme
            assert isinstance(scheme, Spliced)
            centres["spliced"] = self._observer.values(scheme.population())
        return [
            Evidence(
                float(estimates[place, 0]),
                float(estimates[place, 1]),
                {
                    name: Resampled(
                        found[source][:, place, 0], found[source][:, place, 1], float(centres[source][place])
                    )
                    for name, source in self._source.items()
                },
                None if inner is None else inner[..., place],
                self._power_sums(sample, statistic),
                tuple(map(self._sizes, statistic.subpops)),
                tuple(self._fits[subpop] for subpop in statistic.subpops if subpop in self._fits),
                self._demands(statistic) if self._fits else (),
            )
            for place, statistic in enumerate(self._observer.statistics)
        ]

    def _sizes(self, subpop: Subpopulation) -> tuple[int, float]:
        domain = self._survey.domains[subpop]
        return domain.size, domain.size * float(self._small_share[domain.wave])

    def _demands(self, statistic: Statistic) -> tuple[tuple[TailFit, float], ...]:
        if isinstance(statistic, Difference):
            return self._demands(statistic.sample) + self._demands(statistic.baseline)
        assert isinstance(statistic, Measured)
        demands = [(self._fits[statistic.subpop], statistic.measure.highest_power)]
        if (
            isinstance(statistic, Poverty)
            and isinstance(line := statistic.line, RelativeLine)
            and line.basis.highest_power
        ):
            places = line.places_in(self._survey, statistic.subpop)
            demands += [
                (fit, line.basis.highest_power)
                for fit in self._fits.values()
                if len(fit.rows) and (line.by is None or np.isin(self._survey.columns[line.by][fit.rows], places).any())
            ]
        return tuple(demands)

    def _power_sums(self, sample: Draw, statistic: Statistic) -> tuple[float, float]:
        if "bca" not in self._plan.methods:
            return 0.0, 0.0
        design = self._survey.design
        with np.errstate(all="ignore"):
            pull = (
                design.deviations(sample.estimate(statistic)).ravel()
                * np.sqrt(1 - design.fractions)[design.stratum_of_psu]
            )
            if design.waves.identity is not None:
                pull = np.bincount(design.waves.identity, pull)
            return float(np.sum(pull**2)), float(np.sum(pull**3))


class ShippedDraws:
    """A survey's own bootstrap replicate weights are its draws."""

    def __init__(self, survey: Survey, statistics: Sequence[Statistic]) -> None:
        self._survey, self._observer = survey, Observer(statistics)
        self.jobs: list[Job] = [ReplicateJob(survey, statistics)]

    def evidence(self, results: list[list[Array]]) -> list[Evidence]:
        assert self._survey.replicates is not None
        values, draws = self._observer.values(Draw(self._survey, linearize=False)), np.concatenate(results[0])
        draws[np.isinf(draws)] = np.nan
        if self._survey.replicates.about_their_mean:
            draws += values - np.ma.masked_invalid(draws).mean(axis=0).filled(np.nan)
        return [
            Evidence(value, float(np.var(own)), {"rescaled": Resampled(own, np.full(len(own), np.nan), value)})
            for value, own in zip(values.tolist(), draws.T, strict=True)
        ]


def pooled(implicates: Sequence[Evidence], order: Array, first_only: bool) -> Evidence:
    """The draws of all implicates, taken in some `order` (Schomaker and Heumann 2018).

    Plain pooling has less variance between implicates than Rubin's rules, so their distances are stretched to that.
    With `first_only`, the first implicate's sampling errors stand for all.
    """
    count, values = len(implicates), np.array([one.value for one in implicates])
    value, sources = float(values.mean()), [implicates[0]] * len(implicates) if first_only else implicates
    distances = without_rounding(values - value, values) * math.sqrt((count + 1) / (count - 1))
    between = float(np.mean(distances**2))
    draws = {}
    for name in implicates[0].draws:
        each = [one.draws[name] for one in sources]
        shifted = [value + distance + own.values - own.centre for distance, own in zip(distances, each, strict=True)]
        variances = np.concatenate([own.variances for own in each]) + between
        draws[name] = Resampled(np.concatenate(shifted)[order], variances[order], value)
    squares, cubes = np.mean([one.power_sums for one in sources], axis=0).tolist()
    variance = float(np.mean([one.variance for one in sources])) + between
    return Evidence(value, variance, draws, power_sums=(squares + between, cubes))


def gather_evidence(resamplings: Sequence[Resampling | ShippedDraws], run: Runner) -> list[list[Evidence]]:
    """All surveys in one run, so that one progress bar and one pool of workers serve them."""
    results = iter(run([job for resampling in resamplings for job in resampling.jobs]))
    return [resampling.evidence([next(results) for _ in resampling.jobs]) for resampling in resamplings]
