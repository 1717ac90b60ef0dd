"""simulate: how often each method's interval covers the truth."""

from __future__ import annotations

import numpy as np

from ineqcli import limits
from ineqcli.errors import InputError, counted
from ineqcli.estimation.bootstrap.plan import Plan
from ineqcli.estimation.bootstrap.schemes import Seed
from ineqcli.estimation.design import Design
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.poverty_lines import FixedLine, Poverty, RelativeLine
from ineqcli.estimation.simulation.populations import Clustered, Empirical, Named, Population
from ineqcli.estimation.simulation.trials import Experiment, summarise
from ineqcli.estimation.simulation.truth import infinite_part, true_value
from ineqcli.estimation.statistics import Index
from ineqcli.estimation.survey import WHOLE
from ineqcli.notices import Notices
from ineqcli.reading.stems import file_labels
from ineqcli.report import Report, percent
from ineqcli.rows import SimulationRow, SurveyInput
from ineqcli.settings.commands import Simulate
from ineqcli.study.asked.design_options import refuse_totals
from ineqcli.study.asked.indicators import Indicator, chosen_indicators
from ineqcli.study.asked.measure_names import chosen_measures
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.resampling import (
    check_design,
    check_equations,
    check_plan,
    check_replicates,
    check_sizes,
    check_storage,
    chosen_plan,
    chosen_seed,
    refuse_subsamples,
)
from ineqcli.study.estimating.study import Study


def simulate(options: Simulate, request: Request, notices: Notices, run: Runner) -> Report:
    """A row for each sample size, indicator and method."""
    measures = chosen_measures(request.measure)
    if any(measure.family.kind == "ranked" for measure in measures):
        raise InputError("simulate draws incomes alone, with no column to rank by. Choose another measure.")
    indicators, sizes = chosen_indicators(measures, request, notices), list(dict.fromkeys(options.n))
    refuse_totals(indicators, "simulate")
    options = options.replace(method=tuple(dict.fromkeys(options.method)))
    plan = chosen_plan(options, options.method)
    _check(request, options, plan, indicators)
    refuse_subsamples(plan, request)
    populations, inputs = _populations(request, options, notices)
    if isinstance(clustered := populations[0], Clustered):
        check_design(plan, Design(clustered.allocation(min(sizes)), np.zeros(1), declared=True), f"-n {min(sizes)}")
    statistics = [_statistic(indicator, request.poor_if == "below") for indicator in indicators]
    values = [[_truth(population, statistic) for population in populations] for statistic in statistics]
    truths = [pair[-1] - pair[0] if len(pair) > 1 else pair[0] for pair in values]
    seed = chosen_seed(options.seed)
    experiments = [
        Experiment(
            populations,
            n,
            statistics,
            truths,
            options.method,
            plan,
            request.level,
            request.df,
            options.trials,
            Seed(seed),
        )
        for n in sizes
    ]
    rows, p_values = [], []
    for n, blocks in zip(sizes, run(experiments), strict=True):
        outcomes = np.concatenate(blocks)
        for place, (indicator, truth) in enumerate(zip(indicators, truths, strict=True)):
            for column, method in enumerate(options.method):
                row = SimulationRow(
                    distribution=populations[0].name,
                    versus=populations[1].name if options.versus else None,
                    n=n,
                    measure=indicator.measure.name,
                    line=indicator.typed_line,
                    method=method,
                    true_value=truth,
                    **summarise(outcomes[:, place, column], truth, request.level),
                    trials=options.trials,
                )
                _warn(row, notices)
                rows.append(row)
                p_values.append(outcomes[:, place, column, 2])
    notes = _notes(request, options, plan, populations, rows, seed)
    return Report("simulate", inputs, notes, request.level, seed, simulations=rows, trial_p_values=p_values)


def _check(request: Request, options: Simulate, plan: Plan, indicators: list[Indicator]) -> None:
    if (options.distribution is None) == (options.population is None):
        raise InputError("simulate needs either --distribution, such as lognormal:1, or --population FILE.")
    if options.population is not None and options.truncate is not None:
        raise InputError(
            "--truncate cuts a named distribution. To cut a file, use --where, as in --where 'income<100000'."
        )
    if options.population is None and (request.income or request.weight or request.where):
        raise InputError("-y, -w and --where describe a file. Name it with --population, or leave them out.")
    if options.population is None and (request.strata or request.psu):
        raise InputError("--strata and --psu describe a file. Name it with --population, or leave them out.")
    if options.population is None and (request.has_steps or request.layout):
        raise InputError("--join, --define, --if, --one-per and --layout prepare a file. Name it with --population.")
    if request.stack:
        raise InputError("--population is one file, so there is nothing to --stack. Leave it out.")
    if any(method.startswith("el-") for method in options.method):
        check_equations(indicators)
        if options.versus is not None:
            raise InputError("Empirical likelihood has no test of a difference. Leave out --versus, or the el methods.")
    if "el-bootstrap" in options.method:
        check_replicates(plan.replicates, 1 - request.level, request.level)
    if plan.methods:
        check_plan(plan, request.level, len(indicators))
        check_sizes(plan, min(options.n), "-n")
    if options.trials > limits.TRIALS or max(options.n) > limits.SIMULATED_ROWS:
        raise InputError(
            f"The limits are {limits.TRIALS:,} trials of {limits.SIMULATED_ROWS:,} rows. Lower --trials or -n."
        )
    check_storage(5 * options.trials * len(options.n) * len(indicators) * len(options.method))


def _populations(request: Request, options: Simulate, notices: Notices) -> tuple[list[Population], list[SurveyInput]]:
    kept = 1.0 if options.truncate is None else max(options.truncate, 1 - options.truncate)
    others: list[Population] = [] if options.versus is None else [Named.parse(options.versus, kept)]
    if options.distribution is not None:
        return [Named.parse(options.distribution, kept), *others], []
    assert options.population is not None
    # A stratum with one PSU is no fault in a population.
    request = request.replace(files=(options.population,), lonely_psu="certainty")
    study = Study(request, [], notices, differences=False, stable=True)
    if len(study.samples) > 1:
        raise InputError("--population takes one income column. Give -y once.")
    domain, (survey,) = study.samples[0].domain, study.files[0].surveys
    rows = file_labels([options.population])[0], domain.incomes.y, domain.weight
    first = Clustered(*rows, survey.psu[domain.rows], survey.design) if survey.design.declared else Empirical(*rows)
    return [first, *others], study.inputs


def _statistic(indicator: Indicator, strict: bool) -> Index | Poverty:
    if indicator.line is None:
        return Index(WHOLE, indicator.measure)
    line = indicator.line
    return Poverty(
        WHOLE,
        indicator.measure,
        RelativeLine(line.number, line.basis, (WHOLE,)) if line.basis else FixedLine(line.number),
        strict,
    )


def _truth(population: Population, statistic: Index | Poverty) -> float:
    if infinite := infinite_part(population, statistic):
        raise InputError(
            f"{infinite[0].name} has no finite true value under {population.name}: {infinite[1]}. "
            "Choose another measure or other parameters; --truncate cuts an upper tail off."
        )
    value = true_value(population, statistic)
    if not np.isfinite(value):
        raise InputError(
            f"{statistic.measure.name} is undefined in {population.name}, so there is no true value to cover. "
            "Choose another measure or line, or leave out zero and negative incomes with --where."
        )
    return value


def _warn(row: SimulationRow, notices: Notices) -> None:
    subject = f"{row.measure} by {row.method} at n = {row.n:,}"
    if row.undefined:
        notices.add(
            "undefined", subject, "some trials gave no interval. Rates are among the rest; `undefined` is their share."
        )
    if row.unbounded > 0:
        notices.add(
            "unbounded",
            subject,
            "some intervals were open on one side. The mean length is of the rest; `unbounded` is their share.",
        )


def _design_note(population: Clustered, n: int) -> str:
    drawn, sizes = population.allocation(n), population.design.sizes
    rows = np.bincount(population.design.stratum_of_psu[population.psu], minlength=len(sizes)) @ (drawn / sizes)
    return (
        f"For n = {n:,}, each trial draws {counted(int(drawn.sum()), 'PSU')} in "
        f"{counted(len(drawn), 'stratum', 'strata')}, which hold {rows:,.0f} rows on average."
    )


def _notes(
    request: Request, options: Simulate, plan: Plan, populations: list[Population], rows: list[SimulationRow], seed: int
) -> list[str]:
    source = " less ".join(population.name for population in reversed(populations))
    if isinstance(first := populations[0], Named) and first.kept < 1:
        source += f", without its top {percent(round(1 - first.kept, 12))}"
    replicates = f", {plan.replicates:,} replicates each" if plan.methods or "el-bootstrap" in options.method else ""
    truths = {row.measure + (f" at {row.line}" if row.line else ""): row.true_value for row in rows}
    worst = max((row.coverage_se for row in rows if row.coverage_se > 0), default=1 / options.trials)
    return [
        f"{counted(options.trials, 'trial')} from {source}{replicates}, seed {seed}.",
        *(_design_note(populations[0], n) for n in dict.fromkeys(options.n) if isinstance(populations[0], Clustered)),
        "True " + ", ".join(f"{name} = {value:.6g}" for name, value in truths.items()) + ".",
        f"Rates are in percent, and coverage has a Monte Carlo error of up to {100 * worst:.1f}. Below and above: "
        "where the truth fell outside the interval. Left and right test: how often a one-sided "
        f"{percent(round(1 - request.level, 12))} test wrongly found the truth to be smaller, or larger.",
    ]
