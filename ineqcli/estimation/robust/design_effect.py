"""What an estimate's variance would be in a simple sample of its domain's rows, for the design effect."""

import math
from functools import partial

import numpy as np

from ineqcli.arrays import Places
from ineqcli.estimation.design import CANCELLATION
from ineqcli.estimation.draw import Statistic
from ineqcli.estimation.robust.unseen import UnseenDraw
from ineqcli.estimation.statistics import Measured, Share


def simple_variance(statistic: Statistic, draw: UnseenDraw) -> float:
    """The weighted variance of influence over n - 1. NaN for a figure that has no one domain, such as a share."""
    if isinstance(statistic, Share):
        return math.nan
    if not isinstance(statistic, Measured) or (domain := draw.survey.domains[statistic.subpop]).size < 2:
        return math.nan
    scores = None
    for totals, coefficient in draw.estimate(statistic).terms.items():
        if totals not in draw.scores:
            return math.nan  # A quantile group's rows are no sample of their own.
        source, by_row, _ = draw.scores[totals]
        if source is not domain:
            # A relative line's rows, of which only the domain's own count here.
            places = source.incomes.derived.remember("row places", partial(Places, source.rows)).of(domain.rows)
            by_row = np.where(places >= 0, by_row[places], 0.0)
        scores = coefficient * by_row if scores is None else scores + coefficient * by_row
    if scores is None:
        return math.nan
    per_weight = scores / domain.weight
    if domain.size != len(scores):
        per_weight[domain.weight == 0] = 0
    squares = float(scores @ per_weight) * float(domain.weight.sum())
    spread = squares - float(scores.sum()) ** 2
    return spread / (domain.size - 1) if spread > CANCELLATION * squares else math.nan
