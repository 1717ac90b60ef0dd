"""True values against closed forms, and rates against exact theory and the papers."""

import json
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, invoke, pairwise_gini, refusal, result, save
from pytest import approx
from scipy import special, stats

from ineqcli.estimation.simulation.populations import Named
from ineqcli.estimation.survey import WHOLE

GERMAN = "singh-maddala:100,2.8,1.7"
gamma, normal = special.gamma, stats.norm


def simulations(options):
    return result(f"simulate --seed 1 {options}")["simulations"]


@pytest.mark.parametrize(
    ("options", "expected", "tolerance"),
    [
        ("exponential -m gini-qrw", 0.5, 1e-7),
        ("exponential -m mld", np.euler_gamma, 1e-8),
        ("exponential -m quantile:0.37", -np.log(0.63), 1e-8),
        ("exponential -m fgt:0 --line 60%median", 1 - 2**-0.6, 1e-8),
        ("exponential -m fgt:0 --line 0.3", 1 - np.exp(-0.3), 1e-8),
        ("chi2:1 -m gini", 2 / np.pi, 1e-7),
        ("chi2:3 -m cv", (2 / 3) ** 0.5, 1e-8),
        ("lognormal:1 -m gini", 2 * normal.cdf(0.5**0.5) - 1, 1e-7),
        ("lognormal:2 -m ge:2", (np.exp(4) - 1) / 2, 1e-6),
        ("lognormal:0.8 -m top:0.01", normal.sf(normal.ppf(0.99) - 0.8), 1e-8),
        ("pareto:1.1 -m gini", 1 / 1.2, 1e-6),
        ("pareto:1.5 -m theil", 2 - np.log(3), 1e-8),
        ("pareto:0.8 -m sgini-welfare:2", 1.6 / 0.6, 1e-6),
        ("dagum:1.5,1 -m mld", np.log(gamma(1 + 2 / 3) * gamma(1 / 3)), 1e-8),
        (
            "dagum:1.5,1 -m theil",
            (special.psi(5 / 3) - special.psi(1 / 3)) / 1.5 - np.log(gamma(5 / 3) * gamma(1 / 3)),
            1e-8,
        ),
        ("pareto:0.5 -m median", 4, 1e-7),
        ("dagum:3,0.7 -m gini", gamma(0.7) * gamma(1.4 + 1 / 3) / (gamma(1.4) * gamma(0.7 + 1 / 3)) - 1, 1e-7),
        (f"{GERMAN} -m theil", 0.140115, 5e-7),
        (f"{GERMAN} -m theil --truncate 0.99", 0.120901, 5e-7),
        (f"{GERMAN} -m theil --truncate 0.01", 0.120901, 5e-7),
        (f"{GERMAN} -m fgt:2 --line 50%median", 0.013016, 5e-7),
        ("lognormal:0.5 --versus lognormal:1 -m theil", 0.375, 1e-8),
    ],
)
def test_true_values(options, expected, tolerance):
    assert simulations(f"--trials 1 --distribution {options}")[0]["true_value"] == approx(expected, abs=tolerance)


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("exponential", stats.expon()),
        ("chi2:3", stats.chi2(3)),
        ("lognormal:0.7", stats.lognorm(0.7)),
        ("pareto:2", stats.pareto(2)),
        ("dagum:3,0.7", stats.burr(3, 0.7)),
        (GERMAN, stats.burr12(2.8, 1.7, scale=100 ** (-1 / 2.8))),
    ],
)
def test_draws_follow_their_distribution(name, peer):
    drawn = Named.parse(name).sample(np.random.default_rng(1), 20_000).domains[WHOLE].incomes.y
    assert stats.kstest(drawn, peer.cdf).pvalue > 0.01


def test_rates_match_the_exact_binomial_ones():
    (found,) = simulations("--distribution exponential -m fgt:0 --line 0.5 -n 40 --trials 3000")
    truth, poor = 1 - np.exp(-0.5), np.arange(1, 40)
    chance, se = stats.binom.pmf(poor, 40, truth), np.sqrt(poor / 40 * (1 - poor / 40) / 39)
    ratio, two, one = (poor / 40 - truth) / se, stats.t.ppf(0.975, 39), stats.t.ppf(0.95, 39)
    exact = {
        "miss_below": ratio > two,
        "miss_above": ratio < -two,
        "coverage": abs(ratio) < two,
        "reject_less": ratio < -one,
    }
    for key, figures in {**exact, "reject_greater": ratio > one, "mean_length": 2 * two * se}.items():
        assert found[key] == approx(chance @ figures, abs=3.5 * found[f"{key}_se"])
    assert found["coverage_se"] == approx((found["coverage"] * (1 - found["coverage"]) / 3000) ** 0.5)


def test_a_file_as_the_population_keeps_its_weights():
    y = np.random.default_rng(2).lognormal(0, 0.4, 400)
    (found,) = simulations(f"--population {save(y=y, w=y)} -y y -w w -n 300 --trials 400")
    assert found["true_value"] == approx(pairwise_gini(y, y)) and 0.9 < found["coverage"] < 0.98


def test_the_same_figures_for_any_jobs():
    line = (
        "simulate --distribution exponential --versus chi2:3 -n 30 -n 50 --method t --method tail -B 99 --trials 150 "
        "--seed 1 --json"
    )
    one, two = (invoke(f"{line} --jobs {jobs}").stdout for jobs in (1, 2))
    assert one == two and len(json.loads(one)["simulations"]) == 4


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--distribution pareto:1", "no finite true value"),
        ("--distribution pareto:1.9 -m cv", "no finite true value"),
        ("--distribution exponential -m ge:-1", "lower tail"),
        ("--distribution pareto:0.9 -m fgt:0 --line 50%mean", "no finite true value"),
        ("--distribution lognorml:1", "lognormal"),
        ("--distribution dagum:3", "A,P"),
        ("--distribution exponential --method el-chi2 -m theil", "bootstrap"),
        ("", "--population"),
    ],
)
def test_refusals(options, said):
    assert said in refusal(f"simulate {options}")


def test_the_quick_part_of_the_reproduction():
    done = subprocess.run(
        [sys.executable, ROOT / "reproduce/run.py", "beach", "barrett"], capture_output=True, text=True
    )
    assert done.returncode == 0 and done.stderr.count("Passed --expect") == 2


def test_a_row_of_qin_rao_and_wus_table_1():
    published = {
        "linearized": (0.889, 0.244),
        "basic": (0.865, 0.243),
        "t": (0.935, 0.297),
        "el-chi2": (0.899, 0.233),
        "el-bootstrap": (0.948, 0.269),
    }
    methods = " ".join(f"--method {method}" for method in published)
    for found in simulations(f"--distribution chi2:1 -n 20 -m gini-qrw --df inf -B 199 --trials 500 {methods}"):
        coverage, length = published[found["method"]]
        assert (found["coverage"], found["mean_length"]) == (approx(coverage, abs=0.05), approx(length, rel=0.07))
