"""A statistic's value in a population."""

from dataclasses import replace

import numpy as np

from ineqcli.estimation.draw import Draw
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.poverty_lines import FixedLine, Poverty, RelativeLine
from ineqcli.estimation.simulation.populations import Population
from ineqcli.estimation.statistics import Index

USUAL_CUTS = (0.1, 0.2, 0.4, 0.5, 0.8, 0.9)


def infinite_part(population: Population, statistic: Index | Poverty) -> tuple[Measure, str] | None:
    """The measure, or the basis of its line, if that has no finite value in the population; and why."""
    needed = [statistic.measure]
    if isinstance(statistic, Poverty) and isinstance(statistic.line, RelativeLine):
        needed.append(statistic.line.basis)
    return next(((measure, reason) for measure in needed if (reason := population.why_infinite(measure))), None)


def true_value(population: Population, statistic: Index | Poverty) -> float:
    """NaN where it is undefined. Ask `infinite_part` first: quadrature gives a finite sum even then."""
    measure = statistic.measure
    line = statistic.line if isinstance(statistic, Poverty) else None
    cuts = [*USUAL_CUTS, *measure.parameters, *(1 - parameter for parameter in measure.parameters)]
    if isinstance(line, FixedLine):
        cuts += [share := population.rank_of(line.amount), share / 2]
    elif isinstance(line, RelativeLine):
        amount = line.amounts(Draw(population.whole(cuts), linearize=False), np.zeros(1, int))[0].value.item()
        cuts += [share := population.rank_of(amount), share / 2]
    target = replace(statistic, measure=Measure(measure.family.target)) if measure.family.target else statistic
    return Draw(population.whole(cuts), linearize=False).estimate(target).value.item()
