"""The quantile, absolute, concentration and TIP curves; permutations; and tables rebuilt as incomes."""

from itertools import combinations

import numpy as np
import pytest
from helpers import DATA, ROOT, WAVE, codes, gradient, invoke, refusal, result, rows, save
from pytest import approx

from ineqcli.estimation.lorenz.rebuilt import Groups

Y = np.random.default_rng(14).lognormal(3, 0.6, 2000)
REBUILT = "--table --covariance rebuilt"


def figures(line, key="estimate"):
    return [one[key] for one in rows(line)]


def test_each_curve_is_its_definition_on_four_rows():
    line = f"lorenz-test {save(y=[10, 20, 30, 100], r=[2, 1, 2, 3])} -y y --at 0.25,0.5 --df 9 --curve"
    assert figures(f"{line} quantile") == [10, 20]
    assert figures(f"{line} absolute") == approx([(10 - 40) / 4, (30 - 80) / 4])
    assert figures(f"{line} concentration --rank-by r") == approx([20 / 160, (20 + 20) / 160])
    assert figures(f"{line} tip --line 40") == approx([0.75 / 4, 1.25 / 4, 1.5 / 4])
    assert figures(f"{line} tip --line 40", "measure") == ["tip:0.25", "tip:0.5", "tip:1"]


def test_the_fast_covariance_of_the_absolute_curve_is_that_of_its_measures():
    line = f"lorenz-test {WAVE} -y gross -y net"
    curve, measures = result(f"{line} --curve absolute --at 0.3,0.8"), result(f"{line} -m alorenz:0.3,0.8")
    assert [one["se"] for one in curve["estimates"]] == approx([one["se"] for one in measures["estimates"]])
    assert curve["tests"][0]["statistic"] == approx(measures["tests"][0]["statistic"])


def test_a_concentration_curve_by_income_is_the_lorenz_curve():
    line = f"lorenz-test {save(y=Y, r=Y)} -y y --grid 5"
    ranked = f"{line} --curve concentration --rank-by r"
    assert figures(ranked) == approx(figures(line)) and figures(ranked, "se") == approx(figures(line, "se"), rel=0.02)


def test_the_error_of_a_concentration_ordinate_in_a_wide_tie_is_its_numerical_derivative():
    y, rank = Y[:90], np.arange(90) % 3

    def ordinate(weight):
        p = weight / weight.sum()
        first, second = rank == 0, rank == 1
        return (p[first] @ y[first] + (0.5 - p[first].sum()) * np.average(y[second], weights=p[second])) / (p @ y)

    expected = np.sqrt(90 / 89 * np.sum(gradient(ordinate, np.ones(90)) ** 2))
    assert figures(f"index {save(y=y, r=rank)} -y y -m concentration-curve:0.5 --rank-by r", "se") == approx([expected])


def test_the_error_of_a_concentration_ordinate_without_ties_is_steady_and_right():
    random = np.random.default_rng(1)
    rank = random.lognormal(size=300 * 400)
    file = save(y=np.sqrt(rank) * random.lognormal(0, 0.6, len(rank)), r=rank, trial=np.arange(len(rank)) // 400)
    found = rows(f"index {file} -y y --by trial -m concentration-curve:0.4 --rank-by r")
    errors = np.array([one["se"] for one in found])
    assert (
        errors.mean() == approx(np.std([one["estimate"] for one in found]), rel=0.1)
        and errors.std() < 0.15 * errors.mean()
    )


@pytest.mark.parametrize(
    ("options", "verdict", "said"),
    [
        ("quantile", "dominates", "rich=yes first-order dominates rich=no, and so is better off"),
        ("absolute", "dominated", "rich=no absolute Lorenz-dominates rich=yes, and so has smaller gaps"),
        ("tip --line 20", "dominated", "rich=no TIP-dominates rich=yes, and so has more poverty"),
        ("concentration --rank-by r", "dominates", "rich=yes concentration-dominates rich=no"),
    ],
)
def test_each_verdict_is_in_its_curves_meaning(options, verdict, said):
    file = save(y=np.r_[Y, 2 * Y], r=np.r_[Y, -Y], rich=["no"] * 2000 + ["yes"] * 2000)
    line = f"lorenz-test {file} -y y --by rich --grid 5 --curve {options}"
    found = result(line)
    equality, dominance = found["tests"]
    assert equality["p_value"] < 1e-6 and dominance["verdict"] == verdict and said in dominance["sentence"]
    assert not found["warnings"]


def test_a_verdict_stands_apart_from_the_stronger_claim_that_is_not_shown():
    text = invoke(f"lorenz-test {DATA}/cps1988.csv -y wage --by parttime").stdout
    assert [line for line in text.splitlines() if "0.3659" in line][0].startswith("yes - no  lower at every point")
    prose = " ".join(text.split())
    assert "higher than that of parttime=yes at rank 0.2 to 0.9, and lower nowhere" in prose
    assert (
        "Lorenz-dominates" not in prose
        and "more equal" not in prose
        and "which the data do not show (p = 0.37)" in prose
    )
    assert "n = 25,631 (parttime=no), 2,524 (parttime=yes)." in prose


def test_quantiles_on_heaps_warn():
    assert "heaped" in codes(f"lorenz-test {save(y=Y.round(-1))} --curve quantile")


def wald(first, second):
    """Of equal mean incomes."""
    return (first.mean() - second.mean()) ** 2 / (first.var(ddof=1) / len(first) + second.var(ddof=1) / len(second))


def test_permutations_approach_the_p_value_of_every_possible_deal():
    y = np.r_[Y[:4] * 1.5, Y[4:11]]
    deals = [wald(y[list(hand)], np.delete(y, hand)) for hand in combinations(range(11), 4)]
    exact = np.mean(np.array(deals) >= deals[0] * (1 - 1e-9))
    (test,) = result(
        f"lorenz-test {save('a.csv', y=y[:4])} {save('b.csv', y=y[4:])} -m mean --permutations 3999 --seed 1"
    )["tests"]
    assert test["statistic"] == approx(deals[0]) and test["permutations"] == 3999
    assert test["p_value"] == approx(exact, abs=3 * (exact * (1 - exact) / 3999) ** 0.5)


def test_permutations_ignore_each_samples_unit_of_income_and_of_weight_and_the_number_of_jobs():
    weight = np.random.default_rng(3).uniform(1, 3, 400)
    first = save("a.csv", y=Y[:60], w=weight[:60])

    def p_value(scale, options=""):
        second = save("b.csv", y=scale * Y[60:400], w=scale * weight[60:])
        return result(f"lorenz-test {first} {second} -y y -w w --grid 4 --permutations 199 --seed 5 {options}")[
            "tests"
        ][0]["p_value"]

    assert p_value(1) == p_value(1024) == p_value(1, "--jobs 1")


@pytest.mark.parametrize(("sizes", "cluster"), [((40, 400), 1), ((75, 750), 5)])
def test_permutations_hold_the_size_that_the_wald_test_loses(sizes, cluster):
    trial = np.repeat(np.arange(200), sizes * 100)
    random, psu = np.random.default_rng(2), np.arange(len(trial)) // cluster
    y = (random.pareto(3, len(trial)) + 1) * random.lognormal(0, 0.2 * (cluster > 1), psu[-1] + 1)[psu]
    line = f"lorenz-test {save(y=y, c=psu, t=trial)} -y y --psu c --by t --baseline previous"
    tests = result(f"{line} --grid 6 --permutations 39 --seed 1")["tests"][::2]
    assert np.mean([test["wald_p_value"] <= 0.05 for test in tests]) > 0.15
    assert np.mean([test["p_value"] <= 0.05 for test in tests]) < 0.09


@pytest.mark.parametrize(
    "options",
    [
        "--curve quantile",
        "--curve tip --line 60%median",
        "--curve concentration --rank-by size",
        "-m gini -m fgt:1 --line 9000",
    ],
)
def test_permutations_agree_with_the_wald_test_in_large_samples(options):
    line = f"lorenz-test {save(y=1000 * Y, size=Y[::-1], odd=np.arange(2000) % 2)} -y y --by odd"
    test = result(f"{line} {options} --permutations 499 --seed 1")["tests"][0]
    assert test["p_value"] == approx(test["wald_p_value"], abs=0.15)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (f"{WAVE} -y gross -y net", "same rows"),
        (f"{WAVE} -y net --by size --where size<3", "share PSUs"),
        (f"{WAVE} -y net", "two or more samples"),
        (f"{WAVE} -y net --by region --null 0.01", "--null"),
        (f"{DATA}/us_1967.csv {DATA}/us_1976.csv --table", "microdata"),
        (f"{ROOT}/tests/reference/survey.csv -y y --by sex --implicate implicate", "imputed"),
        (
            f"{ROOT}/tests/reference/survey.csv -y y -w w --by sex --replicate-weights rep.* --replicate-method brr",
            "hide the PSUs",
        ),
    ],
)
def test_permutations_are_refused_with_the_reason(options, said):
    assert said in refusal(f"lorenz-test {options} --permutations 99")


def test_options_of_permutations_are_not_ignored_without_them():
    for option in ("--seed 1", "--scheduler tcp://127.0.0.1:1"):
        assert "--permutations" in refusal(f"lorenz-test {WAVE} -y net {option}")


def test_the_wald_test_warns_where_it_rejects_too_often():
    def warned(first, second, options=""):
        file = save(y=np.r_[Y[:first], Y[:second]], g=[0] * first + [1] * second, c=np.arange(first + second) // 25)
        found = result(f"lorenz-test {file} -y y --by g {options}")["warnings"]
        return " ".join(one["message"] for one in found if one["code"] == "small-sample")

    assert "--permutations" in warned(100, 2000) and "--permutations" in warned(400, 2000, "--psu c")
    assert not any(
        [warned(400, 2000), warned(100, 100), warned(100, 2000, "--grid 4"), warned(100, 2000, "--permutations 99")]
    )


def table_of(y, name="table.csv"):
    deciles = np.sort(y).reshape(10, -1)
    shares = deciles.sum(axis=1) / y.sum()
    return save(
        name, p=np.arange(1, 11) / 10, quantile=[*deciles[:-1, -1], None], share=shares, mean=y.mean(), n=len(y)
    )


@pytest.mark.parametrize(
    "options", ["", "--curve shares", "--curve generalized", "--curve absolute", "-m gini -m theil -m palma"]
)
def test_a_rebuilt_table_gives_about_what_its_microdata_give(options):
    y = (1 / (np.arange(0.5, 5000) / 5000) - 1) ** (1 / 4)
    table, micro = f"lorenz-test {table_of(y)} {REBUILT} {options}", f"lorenz-test {save(y=y)} {options}"
    assert figures(table) == approx(figures(micro), rel=0.01) and figures(table, "se") == approx(
        figures(micro, "se"), rel=0.1
    )
    assert set(figures(table, "method")) == {"rebuilt"} and "simple random sample" in result(table)["notes"][0]


@pytest.mark.parametrize("alternative", [False, True])
@pytest.mark.parametrize("means", [[4, 12, 30, 90], [-5, 10, 39.9, 40], [9.99, 19, 21, 4000]])
def test_rebuilt_incomes_have_each_groups_mean_and_keep_to_its_bounds(means, alternative):
    widths, cuts = np.array([0.2, 0.3, 0.45, 0.05]), np.array([10.0, 20, 40])
    y, weight = Groups(widths, cuts, np.array(means, float)).incomes(2000, alternative)
    parts = np.split(y, [400, 1000, 1900])
    assert [part.mean() for part in parts] == approx(means) and weight == approx(1 / 2000)
    assert all(
        low.max() <= cut * 1.01 and cut <= high.min() for low, cut, high in zip(parts, cuts, parts[1:], strict=False)
    )


def test_a_table_that_contradicts_itself_is_refused_at_its_row():
    def line(cut):
        return f"lorenz-test {save(p=[50, 100], quantile=[cut, None], share=[30.25, 69.75], mean=10, n=500)} {REBUILT}"

    assert (
        "row 1: the group's share and the overall mean give it a mean income of 6.05, which is above its upper"
        in refusal(line(5))
    )
    assert "row 2" in refusal(line(15)) and "below its lower bound of 15" in refusal(line(15))
    assert invoke(line(6.04)).exit_code == 0


def test_a_figure_that_the_table_does_not_pin_down_warns():
    line = f"lorenz-test {DATA}/us_1967.csv {REBUILT}"
    assert (codes(line), codes(f"{line} -m gini"), codes(f"{line} -m top:0.01")) == (set(), set(), {"rebuilt-shape"})


def test_beachs_covariance_points_to_the_rebuilt_one():
    line = f"lorenz-test {DATA}/us_1967.csv --table"
    assert "--covariance rebuilt" in invoke(line).stderr and "--covariance rebuilt" in refusal(f"{line} -m gini")
    assert "--table" in refusal(f"lorenz-test {WAVE} -y net --covariance rebuilt")
    assert "concentration" in refusal(f"{line} --covariance rebuilt --curve concentration")
