"""A statistic's value in a population."""

from dataclasses import replace

import numpy as np

from ineqcli.errors import InputError
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.poverty_lines import FixedLine, Poverty, RelativeLine
from ineqcli.estimation.simulation.populations import Population
from ineqcli.estimation.statistics import Index

USUAL_CUTS = (0.1, 0.2, 0.4, 0.5, 0.8, 0.9)


def true_value(population: Population, statistic: Index | Poverty) -> float:
    measure = statistic.measure
    line = statistic.line if isinstance(statistic, Poverty) else None
    for needed in [measure, line.basis] if isinstance(line, RelativeLine) else [measure]:
        if reason := population.why_infinite(needed):
            raise InputError(
                f"{needed.name} has no finite true value under {population.name}: {reason}. "
                "Choose another measure or other parameters; --truncate cuts an upper tail off."
            )
    cuts = [*USUAL_CUTS, *measure.parameters, *(1 - parameter for parameter in measure.parameters)]
    if isinstance(line, FixedLine):
        cuts += [share := population.rank_of(line.amount), share / 2]
    elif isinstance(line, RelativeLine):
        amount = line.amounts(Draw(population.whole(cuts), linearize=False), np.zeros(1, int))[0].value.item()
        cuts += [share := population.rank_of(amount), share / 2]
    target = replace(statistic, measure=Measure(measure.family.target)) if measure.family.target else statistic
    value = Draw(population.whole(cuts), linearize=False).estimate(target).value.item()
    if not np.isfinite(value):
        raise InputError(
            f"{measure.name} is undefined in {population.name}, so there is no true value to cover. "
            "Choose another measure or line, or leave out zero and negative incomes with --where."
        )
    return value
