"""Limits for ratios and paired differences, against closed forms and changes of unit or order."""

import numpy as np
import pytest
from helpers import gradient, measure, row, save
from pytest import approx

from ineqcli.estimation.bootstrap.evidence import Evidence
from ineqcli.estimation.intervals import Limits
from ineqcli.estimation.likelihood.calibration import OfContrast, OfSample
from ineqcli.estimation.statistics import Index
from ineqcli.estimation.survey import WHOLE, Survey


@pytest.mark.parametrize("correlation", [-0.6, 0.0, 0.8])
def test_limits_that_are_symmetric_in_logs_give_the_lognormal_ratios(correlation):
    def around(value, reach):
        return Limits(value, value * np.exp([-reach]), value * np.exp([reach]))

    found = around(30.0, 0.2).against(around(20.0, 0.3), correlation, relative=True)
    reach = np.sqrt(0.2**2 + 0.3**2 - 2 * correlation * 0.2 * 0.3)
    assert [found.lower.item(), found.upper.item()] == approx(1.5 * np.exp([-reach, reach]) - 1)


def test_robust_limits_of_a_paired_ratio_follow_the_unit_of_its_numerator():
    random = np.random.default_rng(1)
    before = random.lognormal(3, 0.8, 80)
    after = before * random.lognormal(0, 0.1, 80)

    def limits(unit):
        line = f"compare {save(before=before, after=unit * after)} -y before -y after -m mean --contrast ratio"
        found = row(line, baseline="before")
        return np.array([found["robust_lower"], found["robust_upper"]])

    assert limits(12) == approx(12 * limits(1))


@pytest.mark.parametrize(
    ("baseline", "other", "open_side", "closed_side"),
    [("heavy", "light", "lower", "upper"), ("light", "heavy", "upper", "lower")],
)
def test_a_paired_difference_is_open_only_where_the_heavy_tail_pulls(baseline, other, open_side, closed_side):
    ranks = np.arange(0.5, 2000) / 2000
    file = save(heavy=ranks**-1.1, light=ranks**-0.1)
    found = row(f"compare {file} -y {baseline} -y {other} -m cv", baseline=baseline)
    assert found[f"robust_{open_side}"] is None and found[f"robust_{closed_side}"] is not None


def test_the_acceleration_of_a_ratio_comes_from_its_own_influence():
    random = np.random.default_rng(2)
    top, bottom = random.lognormal(1, 0.5, 20), random.lognormal(0, 1, 30)

    def of_mean(y):
        pull = (y - y.mean()) / len(y)
        return Evidence(y.mean(), pull @ pull, {}, power_sums=(np.sum(pull**2), np.sum(pull**3)))

    pull = gradient(lambda w: np.average(top, weights=w[:20]) / np.average(bottom, weights=w[20:]), np.ones(50))
    assert of_mean(top).over_independent(of_mean(bottom)).power_sums == approx((np.sum(pull**2), np.sum(pull**3)))


def test_likelihood_replicates_of_a_ratio_weigh_each_side_by_its_relative_error():
    random = np.random.default_rng(3)
    sides = [
        OfSample([Survey.of_incomes(random.lognormal(3, sigma, 40))], Index(WHOLE, measure("gini")))
        for sigma in (1.0, 0.2)
    ]
    scores = random.normal(size=(2, 9))
    top, bottom = (np.sqrt(side.variance) / side.value for side in sides)
    of_log_ratio = (top * scores[0] - bottom * scores[1]) / np.hypot(top, bottom)
    signed = [z * np.abs(z) / side.scale for z, side in zip(scores, sides, strict=True)]
    assert OfContrast(*sides, relative=True).replicates(*signed) == approx(of_log_ratio * np.abs(of_log_ratio))
