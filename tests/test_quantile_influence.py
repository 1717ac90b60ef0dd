"""Influence values that need a density, against their closed forms on a lognormal population.

A sample quantile is a step function of the weights, so a numerical derivative cannot check these.
"""

import numpy as np
import pandas as pd
import pytest
from helpers import EVERY_MEASURE, measure, pairwise_gini, row, save
from pytest import approx
from scipy.stats import lognorm, norm

SIGMA, COUNT = 0.6, 8000
POPULATION = lognorm(SIGMA, scale=100)
MEAN = POPULATION.mean()
W = np.resize([1.0, 3.0], COUNT)
Y = POPULATION.ppf((np.cumsum(W) - W / 2) / W.sum())


# Each gives the population's value, and the influence function at every income.
def quantile(t):
    q = POPULATION.ppf(t)
    return q, (t - (q >= Y)) / POPULATION.pdf(q)


def mean():
    return MEAN, Y - MEAN


def fixed(amount):
    return amount, np.zeros(COUNT)


def times(factor, figure):
    return factor * figure[0], factor * figure[1]


def ratio(above, below):
    return above[0] / below[0], (above[1] - above[0] / below[0] * below[1]) / below[0]


def income_up_to(income):
    return MEAN * norm.cdf(np.log(income / 100) / SIGMA - SIGMA)


def polarization():
    median, lower_half = POPULATION.median(), income_up_to(POPULATION.median())
    of_lower_half = np.minimum(Y - median, 0) + median / 2 - lower_half
    absolute_gini = MEAN * (2 * norm.cdf(SIGMA / np.sqrt(2)) - 1)
    mean_distance = Y * (2 * POPULATION.cdf(Y) - 1) + MEAN - 2 * income_up_to(Y)
    return MEAN - 2 * lower_half - absolute_gini, Y - MEAN - 2 * of_lower_half - (mean_distance - 2 * absolute_gini)


def headcount(line):
    z, of_line = line
    return POPULATION.cdf(z), (z >= Y) - POPULATION.cdf(z) + POPULATION.pdf(z) * of_line


def gap_below(line, income):
    relative, influence = ratio(income, line)
    return 1 - relative, -influence


def median_gap(line):
    share, of_share = headcount(line)
    middle, at_fixed_rank = quantile(share / 2)
    return gap_below(line, (middle, at_fixed_rank + of_share / 2 / POPULATION.pdf(middle)))


def income_gap(line):
    z, of_line = line
    held = income_up_to(z), Y * (z >= Y) - income_up_to(z) + z * POPULATION.pdf(z) * of_line
    return gap_below(line, ratio(held, headcount(line)))


LINES = {"70": fixed(70), "60%median": times(0.6, quantile(0.5)), "50%mean": times(0.5, mean())}
CLOSED_FORMS = {
    "median": quantile(0.5),
    "quantile:0.1": quantile(0.1),
    "quantile:0.95": quantile(0.95),
    "relative-quantile:0.3": ratio(quantile(0.3), mean()),
    "quantile-ratio:0.25-0.75": ratio(quantile(0.25), quantile(0.75)),
    "p90p10": ratio(quantile(0.9), quantile(0.1)),
    "p90p50": ratio(quantile(0.9), quantile(0.5)),
    "p50p10": ratio(quantile(0.5), quantile(0.1)),
    "wolfson": ratio(polarization(), quantile(0.5)),
    **{
        f"{name} --line {text}": form(line)
        for name, form in (("median-gap", median_gap), ("fgt:0", headcount), ("income-gap", income_gap))
        for text, line in LINES.items()
    },
}


def assert_saved(influence):
    """Densities are smoothed, which costs a few percent. At each jump a row or two may fall on the other side."""
    saved = pd.read_csv("influence.csv").iloc[:, -1].to_numpy()
    is_close = np.isclose(saved, influence, rtol=0.05, atol=0.05 * influence.std())
    assert np.count_nonzero(~is_close) <= len(saved) / 1000


def test_every_measure_that_rests_on_a_quantile_has_a_closed_form():
    ruled = {measure(name).family_name for name in EVERY_MEASURE if measure(name).family.ruled}
    assert ruled <= {measure(asked.split()[0]).family_name for asked in CLOSED_FORMS}


@pytest.mark.parametrize("asked", CLOSED_FORMS)
def test_influence_is_the_asymptotic_influence_function(asked):
    value, influence = CLOSED_FORMS[asked]
    found = row(f"index {save(y=Y, w=W)} -y y -w w -m {asked} --save-influence influence.csv")
    assert found["estimate"] == approx(value, rel=2e-3)
    assert found["se"] == approx(np.linalg.norm(W * influence) / W.sum(), rel=0.02)
    assert_saved(influence)


def test_a_line_for_each_zone_moves_only_that_zones_poor():
    # One zone is the other with more money and more people, so a row's influence is what it is in its zone alone.
    file = save(y=[*Y, *5 * Y], w=[*W, *3 * W], zone=np.repeat(["a", "b"], COUNT))
    row(f"index {file} -y y -w w -m fgt:0 --line 60%median --line-by zone --save-influence influence.csv")
    assert_saved(np.tile(headcount(LINES["60%median"])[1], 2))


@pytest.mark.parametrize(("rule", "median"), [("lower", 2), ("average", 3), ("upper", 4)])
def test_the_rule_decides_the_median_inside_other_measures(rule, median):
    y = np.array([1.0, 2, 4, 9])
    line = f"index {save(y=y)} --quantile-rule {rule} -m"
    assert row(f"{line} wolfson")["estimate"] == approx((1 - 2 * 3 / 16 - pairwise_gini(y)) * 4 / median)
    assert row(f"{line} relative-quantile:0.5")["estimate"] == approx(median / 4)
    assert row(f"{line} median-gap --line 10")["estimate"] == approx(1 - median / 10)
