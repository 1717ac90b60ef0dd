"""Grouped data: what must not depend on how weights are written, and what rebuilding must keep."""

import numpy as np
from helpers import row, save
from pytest import approx
from scipy import stats

EDGES = np.array([0, 10, 20, 35, 60, np.nan])
BRACKET = np.repeat(np.arange(5), [15, 35, 35, 25, 10])
BOUNDS = {"low": EDGES[BRACKET], "high": EDGES[BRACKET + 1]}
W = np.random.default_rng(1).uniform(1, 4, len(BRACKET))
OPTIONS = "--brackets low,high -w w -m gini"


def test_robust_limits_widen_with_students_quantile():
    few, many = (row(f"index {save(**BOUNDS, w=W)} {OPTIONS} --df {df}") for df in (4, 100))
    wider = (stats.t.ppf(0.975, 4) - stats.t.ppf(0.975, 100)) * few["se"]
    assert few["robust_upper"] - many["robust_upper"] == approx(wider)
    assert many["robust_lower"] - few["robust_lower"] == approx(wider)


def test_replicate_multipliers_give_the_error_of_the_full_weights():
    factors = np.random.default_rng(2).choice([0.5, 1.5], (8, len(W)))

    def error(columns, option=""):
        file = save(**BOUNDS, w=W, **{f"r{place}": column for place, column in enumerate(columns)})
        return row(f"index {file} {OPTIONS} --replicate-weights 'r[0-9]' --replicate-method fay:0.5 {option}")["se"]

    assert error(factors, "--replicate-multipliers") == approx(error(factors * W))


def test_the_doubt_about_a_samples_known_mean_ignores_the_scale_of_its_weights():
    small, large = (row(f"index {save(**BOUNDS, w=scale * W)} {OPTIONS} --known-mean 33") for scale in (1, 1000))
    for key in ("estimate", "robust_lower", "robust_upper"):
        assert large[key] == approx(small[key])


def test_levelling_a_dip_from_rounding_keeps_the_tables_mean():
    # The second group's mean is 50, and that of the wider one below it 53.3.
    file = save(p=[0.3, 0.4, 0.8, 1], share=[0.16, 0.05, 0.38, 0.41], mean=100)
    assert row(f"index {file} --table -m mean")["estimate"] == approx(100)
