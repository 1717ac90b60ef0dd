"""The tail index, influential rows, and warnings that are rare enough to be read."""

import numpy as np
import pytest
from helpers import DATA, codes, pairwise_gini, result, row, save
from pytest import approx
from scipy import stats

PARETO = np.random.default_rng(1).pareto(1.6, 3000) + 1


def test_hill_index_is_equation_14_and_finds_a_pareto_tail():
    found = result(f"diagnose {save(y=PARETO)}")
    top = np.sort(PARETO)
    for point in found["hill_curve"]:
        assert point["hill_index"] == approx(1 / (np.log(top[-point["k"] :]).mean() - np.log(top[-point["k"]])))
    (tail,) = found["tails"]
    assert (tail["k"], tail["hill_index"]) == (55, approx(1.6, abs=0.5))


def test_advice_names_a_method_that_the_design_allows():
    def advice(y, options=""):
        (tail,) = result(f"diagnose {save(y=y, c=np.arange(len(y)) // 2)} -y y {options}")["tails"]
        assert f"--method {tail['recommended']}" in tail["advice"]
        assert row(f"bootstrap data.csv -y y {options} --method {tail['recommended']} -B 39")["lower"] is not None
        return tail["recommended"]

    light = np.exp(0.5 * stats.norm.ppf(np.arange(0.5, 6000) / 6000))
    assert [advice(PARETO), advice(PARETO, "--psu c"), advice(PARETO, "-m fgt:1 --line 1.5")] == ["moon", "tail", "t"]
    assert [advice(light), advice(light[::20]), advice(light[::20], "--psu c")] == ["t", "moon", "t"]


def test_influential_rows_are_those_of_leaving_each_out_and_keep_their_numbers_in_the_file():
    random = np.random.default_rng(2)
    y, w = random.lognormal(size=60), random.uniform(1, 9, 60)
    changes = np.array([pairwise_gini(np.delete(y, at), np.delete(w, at)) - pairwise_gini(y, w) for at in range(60)])
    file = save(y=[np.nan, *y], w=[1, *w])
    found = result(f"diagnose {file} -y y -w w -m gini --top 5")["influential"]
    expected = np.argsort(-np.abs(changes))[:5]
    assert [one["row"] for one in found] == (expected + 2).tolist()
    assert [one["change"] for one in found] == approx(changes[expected].tolist())


def test_leverage_weighted_error_is_the_papers():
    y = PARETO[:80]
    leverage = (y - y.mean()) ** 2 / np.sum((y - y.mean()) ** 2)
    moments = np.array([y, y * np.log(y)])
    mean, entropy = moments.mean(axis=1)
    centred, slopes = moments - [[mean], [entropy]], np.array([-(entropy + mean) / mean**2, 1 / mean])
    variance = slopes @ (centred * (1 - leverage) / 79) @ centred.T @ slopes / 80
    assert row(f"diagnose {save(y=y)} -m theil")["leverage_se"] == approx(variance**0.5)


@pytest.mark.parametrize("command", ["index", "bootstrap -B 99", "compare --by g"])
def test_a_heavy_tail_warns(command):
    assert codes(f"{command} {save(y=PARETO, g=np.arange(3000) % 2)} -y y -m gini") == {"heavy-tail"}


def with_hill_index(index, rows=400):
    """Incomes whose Hill estimate, from the top root of n, is exactly `index`."""
    y = 1 / (np.arange(0.5, rows) / rows)
    top = np.log(y[: round(rows**0.5)])
    return y ** (1 / (index * (top.mean() - top[-1])))


@pytest.mark.parametrize(("name", "threshold"), [("gini", 2.5), ("mean", 2.5), ("theil", 3), ("ge:1", 3), ("cv", 5)])
def test_the_heavy_tail_warning_comes_one_standard_error_under_its_threshold(name, threshold):
    edge = threshold / (1 + 20**-0.5)
    assert codes(f"index {save(y=with_hill_index(0.99 * edge))} -m {name}") == {"heavy-tail"}
    assert not codes(f"index {save(y=with_hill_index(1.01 * edge))} -m {name}")


def test_a_tail_is_judged_from_100_rows():
    assert [codes(f"index {save(y=with_hill_index(1.2, n))} -m gini") for n in (99, 100)] == [set(), {"heavy-tail"}]


def test_no_false_alarms():
    cut = np.quantile(PARETO, 0.99)
    top_coded, cell_means = np.minimum(PARETO, cut), np.where(cut < PARETO, PARETO[cut < PARETO].mean(), PARETO)
    for y in (top_coded, cell_means, PARETO[:40], np.exp(0.6 * stats.norm.ppf(np.arange(0.5, 300) / 300))):
        assert not codes(f"index {save(y=y)}")
    assert not codes(f"index {save(y=PARETO)} -m median -m p90p10")
    assert not codes(f"index {DATA}/cps1988.csv -y wage --by region")


def test_few_poor():
    file = save(y=np.arange(1, 101))
    assert (codes(f"poverty {file} --line 9.5"), codes(f"poverty {file} --line 10.5")) == ({"few-poor"}, set())
