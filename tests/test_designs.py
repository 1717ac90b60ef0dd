"""Standard errors under each design, against R's survey and mitools, the textbook formula, and simulation."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    ROOT,
    clustered,
    codes,
    design_covariance,
    gradient,
    measure,
    pairwise_gini,
    refusal,
    result,
    row,
    rows,
    save,
)
from pytest import approx
from scipy import stats

from ineqcli.estimation.draw import Draw
from ineqcli.estimation.poverty_lines import RelativeLine, statistic_for
from ineqcli.estimation.survey import WHOLE, Survey

SURVEY = pd.read_csv(ROOT / "tests/reference/survey.csv")
FIGURES = pd.read_csv(ROOT / "tests/reference/figures.csv", index_col="case")
DESIGN = "--strata stratum --psu psu"
REPLICATES = "--replicate-weights rep[0-9]+ --replicate-method"
AGAINST_R = {
    "clustered": f"index -m theil {DESIGN}",
    "fpc": f"index -m theil {DESIGN} --fpc population",
    "domain": f"index -m theil {DESIGN} --where sex==f --where y>25000",
    "difference": f"compare -m mean {DESIGN} --by sex",
    **{
        rule: f"index -m mean --strata lonely --psu psu --lonely-psu {rule}"
        for rule in ("certainty", "adjust", "average")
    },
    **{method: f"index -m gini {REPLICATES} {method}" for method in ("sdr", "brr", "fay:0.3", "jk1", "bootstrap")},
    "replicate difference": f"compare --by sex {REPLICATES} sdr",
    "replicate relative line": f"poverty -m fgt:1 --line 60%mean {REPLICATES} sdr",
    "implicates": f"index -m theil {DESIGN} --implicate implicate",
    "implicates, no clusters": "index -m theil --implicate implicate",
    "implicates and replicates": f"index -m gini {REPLICATES} bootstrap --implicate implicate",
}
DESIGN_DF = {"implicates": 18, "implicates, no clusters": 143, "implicates and replicates": 11}


@pytest.mark.parametrize("case", FIGURES.index)
def test_against_r(case):
    (SURVEY if case in DESIGN_DF else SURVEY[SURVEY.implicate == 1]).to_csv("data.csv", index=False)
    found, expected = rows(f"{AGAINST_R[case]} data.csv -y y -w w")[-1], FIGURES.loc[case]
    assert (found["estimate"], found["se"]) == approx((expected.estimate, expected.se), rel=1e-9)
    if not np.isnan(expected.df):
        assert found["df"] == approx(min(expected.df, DESIGN_DF.get(case, np.inf)))


Y, W, STRATUM, PSU = clustered(1)
GROUP = np.arange(len(Y)) % 3
OPTIONS = "-y y -w w --strata s --psu c"


def data(**more):
    return save(**{"y": Y, "w": W, "s": STRATUM, "c": PSU, "g": GROUP, **more})


def textbook_se(function):
    return design_covariance(gradient(function, W), STRATUM, PSU).item() ** 0.5


def test_a_relative_line_carries_its_error_into_a_group_and_a_difference():
    def gap(w, group):
        return np.average(np.maximum(1 - Y / (0.7 * np.average(Y, weights=w)), 0), weights=w * (group == GROUP))

    found = rows(f"compare {data()} {OPTIONS} --by g -m fgt:1 --line 70%mean")
    assert found[1]["se"] == approx(textbook_se(lambda w: gap(w, 1)), rel=1e-6)
    assert found[-1]["se"] == approx(textbook_se(lambda w: gap(w, 2) - gap(w, 0)), rel=1e-6)
    assert found[0]["line_value"] == approx(0.7 * np.average(Y, weights=W))


def test_a_line_for_each_group_and_for_each_row():
    def gap(w):
        lines = np.array([0.7 * np.average(Y, weights=w * (group == GROUP)) for group in GROUP])
        return np.average(np.maximum(1 - Y / lines, 0) ** 2, weights=w)

    found = result(f"poverty {data()} {OPTIONS} -m fgt:2 --line 70%mean --line-by g")
    (estimate,) = found["estimates"]
    assert (estimate["estimate"], estimate["se"]) == approx((gap(W), textbook_se(gap)), rel=1e-6)
    assert estimate["line_value"] is None
    lines = np.array([line["line_value"] for line in found["lines"]])[GROUP]
    assert row(f"poverty {data(z=lines)} {OPTIONS} -m fgt:2 --line-column z")["estimate"] == approx(gap(W))


def test_paired_columns_use_their_covariance_and_their_own_missing_rows():
    after = np.where(np.arange(len(Y)) < 5, np.nan, Y**0.8)
    found = row(f"compare {data(after=after)} {OPTIONS} -y after", baseline="y")
    assert found["se"] == approx(textbook_se(lambda w: pairwise_gini(after[5:], w[5:]) - pairwise_gini(Y, w)), rel=1e-6)
    assert found["n"] == len(Y)


def test_a_flat_tax_is_no_difference_rather_than_a_significant_rounding_error():
    found = row(f"compare {data(net=Y * 0.77)} {OPTIONS} -y net", baseline="y")
    assert (found["estimate"], found["se"], found["p_value"]) == (0, 0, None)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_means_of_two_files_are_welchs_test(alternative):
    first, second = Y[:17], Y[17:]
    found = row(
        f"compare {save('a.csv', y=first)} {save('b.csv', y=second)} -m mean --alternative {alternative}", baseline="a"
    )
    welch = stats.ttest_ind(second, first, equal_var=False, alternative=alternative)
    assert (found["statistic"], found["p_value"], found["df"]) == approx((welch.statistic, welch.pvalue, welch.df))


def test_one_mean_is_students_test():
    found, student = row(f"index {save(y=Y)} -m mean --null 25 --level 0.9"), stats.ttest_1samp(Y, 25)
    assert (found["p_value"], found["lower"], found["upper"]) == approx(
        (student.pvalue, *student.confidence_interval(0.9))
    )
    normal = row(f"index {save(y=Y)} -m mean --df inf")
    assert normal["upper"] == approx(Y.mean() + stats.norm.ppf(0.975) * stats.sem(Y))


def test_fpc_as_a_count_or_a_fraction():
    plain = row(f"index {data()} {OPTIONS} -m gini")["se"]
    for fpc in (20, 0.25):
        assert row(f"index {data(f=fpc)} {OPTIONS} -m gini --fpc f")["se"] == approx(plain * 0.75**0.5)
    assert "less than the number of PSUs" in refusal(f"index {data(f=4)} {OPTIONS} --fpc f")
    assert "differs from others" in refusal(f"index {data(f=20 + PSU)} {OPTIONS} --fpc f")


def test_a_group_in_one_psu_has_no_standard_error():
    line = f"index {data()} {OPTIONS} -m gini --where s==0 --where c==0"
    assert (row(line)["se"], codes(line)) == (None, {"few-psus"})
    difference = row(f"compare {data(g=(STRATUM + PSU == 0))} {OPTIONS} --by g", baseline="False")
    assert (difference["df"], difference["p_value"]) == (0, None)


def test_a_row_on_a_relative_line_does_not_swamp_a_steep_measure():
    on, beside = (row(f"poverty {save(y=range(1, 100))} -m fgt:0.5 --line {line}%median")["se"] for line in (60, 61))
    assert on == approx(beside, rel=0.05)


def test_a_line_that_nobody_in_a_replicate_needs_may_be_undefined():
    zone = np.where(STRATUM + PSU == 0, "island", "mainland")
    factors = [np.where(zone == "island", 0, 1.0), 1 + GROUP / 4]

    def gap(w):
        lines = {name: 0.9 * np.average(Y, weights=w * (zone == name)) for name in set(zone[w > 0])}
        return np.average(np.maximum(1 - Y / [lines.get(name, 1) for name in zone], 0), weights=w)

    line = f"{data(z=zone, rep1=W * factors[0], rep2=W * factors[1])} -y y -w w -m fgt:1 --line 90%mean --line-by z"
    expected = np.mean([(gap(W * factor) - gap(W)) ** 2 for factor in factors])
    assert row(f"poverty {line} {REPLICATES} brr")["se"] ** 2 == approx(expected)
    assert row(f"bootstrap {line} --strata s --psu c --seed 1")["undefined_replicates"] == 0


def test_negative_replicate_weights_are_kept():
    factors = np.random.default_rng(2).choice([-0.3, 1, 1.6, 1.7], (8, len(Y)))
    factors[:, np.argsort(Y)[[0, 1, 2, -3, -2, -1]]] = 1.7
    file = data(**{f"rep{number}": W * factor for number, factor in enumerate(factors)})
    gini, median = rows(f"index {file} -y y -w w {REPLICATES} sdr -m gini -m median")

    def first_crossing(w):
        return np.sort(Y)[np.argmax(np.cumsum(w[np.argsort(Y)]) >= w.sum() / 2)]

    for found, function in ((gini, lambda w: pairwise_gini(Y, w)), (median, first_crossing)):
        assert found["se"] ** 2 == approx(
            4 * np.mean([(function(W * factor) - function(W)) ** 2 for factor in factors])
        )


def test_size_multiplies_replicate_weights_too_and_a_row_of_no_main_weight_counts_in_them():
    size, weight = GROUP + 1, np.where(np.arange(len(Y)) == 7, 0, W)
    factors = np.random.default_rng(3).uniform(0.5, 1.5, (4, len(Y)))
    file = data(k=size, w=weight, **{f"rep{number}": W * factor for number, factor in enumerate(factors)})
    found = row(f"index {file} -y y -w w --size k --equivalence sqrt {REPLICATES} brr -m gini")
    estimate = pairwise_gini(Y / size**0.5, weight * size)
    changes = [pairwise_gini(Y / size**0.5, W * factor * size) - estimate for factor in factors]
    assert (found["estimate"], found["se"] ** 2, found["n"]) == approx(
        (estimate, np.mean(np.square(changes)), len(Y) - 1)
    )


@pytest.mark.parametrize(
    "name", ["median", "quantile:0.9", "p90p10", "fgt:0", "fgt:0.25", "sen", "egini-poverty:3", "median-gap"]
)
def test_errors_that_need_a_density_match_the_spread_of_estimates(name):
    random = np.random.default_rng(5)
    statistic = statistic_for(WHOLE, measure(name), RelativeLine(60, measure("median"), (WHOLE,)))
    draws = [Draw(Survey.of_incomes(random.lognormal(0, 0.6, 2000), random.uniform(1, 3, 2000))) for _ in range(700)]
    spread = np.std([draw.estimate(statistic).value for draw in draws])
    assert np.mean([draw.variance(statistic) for draw in draws]) ** 0.5 == approx(spread, rel=0.09)
