"""Ratios, the overall sample, quantile rules, influence values and the change in poverty, against definitions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.shell_completion import ShellComplete
from helpers import clustered, codes, design_covariance, gradient, pairwise_gini, refusal, result, row, rows, save
from pytest import approx
from scipy import stats

from ineqcli.commands.root import ineqcli

Y, W, STRATUM, PSU = clustered(3, psus=6)
GROUP = np.random.default_rng(1).integers(2, size=len(Y))
DESIGN = "-y y -w w --strata stratum --psu psu"
FIGURES = ("estimate", "se", "lower", "upper", "p_value", "robust_lower", "robust_upper", "robust_p_value")


def data(name="data.csv", keep=slice(None), **more):
    columns = {"y": Y, "w": W, "stratum": STRATUM, "psu": PSU, "g": GROUP, **more}
    return save(name, **{key: values[keep] for key, values in columns.items()})


def with_error(function):
    return [function(W), design_covariance(gradient(function, W), STRATUM, PSU).item() ** 0.5]


def gini_of(rows, w):
    return pairwise_gini(Y[rows], w[rows])


def test_a_ratio_of_groups_is_the_delta_method_and_percent_is_its_image():
    line = f"compare {data()} {DESIGN} --by g --contrast"
    ratio, percent = (row(f"{line} {name}", baseline="0") for name in ("ratio", "percent"))
    assert [ratio["estimate"], ratio["se"]] == approx(
        with_error(lambda w: gini_of(GROUP == 1, w) / gini_of(GROUP == 0, w))
    )
    assert ratio["statistic"] == approx((ratio["estimate"] - 1) / ratio["se"]) and ratio["contrast"] == "ratio"
    for key in FIGURES:
        assert percent[key] == approx(ratio[key] if "p_value" in key else 100 * (ratio[key] - (key != "se")))
    assert row(f"{line} percent --null {percent['upper']}", baseline="0")["p_value"] == approx(0.05)
    assert row(f"{line} ratio --null {ratio['robust_lower']}", baseline="0")["robust_p_value"] == approx(0.05, abs=1e-3)


@pytest.mark.parametrize(
    "command",
    [
        "compare -m theil",
        "compare -m fgt:0 --line 30 --interval logit",
        "lorenz-test --grid 3",
        "lorenz-test --grid 3 --curve quantile",
        "lorenz-test --grid 3 --curve generalized",
    ],
)
def test_ratios_across_files_are_those_of_separate_strata(command):
    data("0.csv", STRATUM == 0), data("1.csv", STRATUM == 1), data("both.csv", STRATUM < 2)
    apart, together = (
        [
            one[key]
            for one in rows(f"{command} {files} {DESIGN} --df 9 --contrast percent")
            for key in FIGURES[:5]
            if one["baseline"]
        ]
        for files in ("0.csv 1.csv", "both.csv --by stratum")
    )
    assert apart == approx(together, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("method", ["percentile", "t", "bca", "iterated", "moon", "tail"])
def test_a_bootstrap_ratio_is_made_of_its_samples_replicates(method):
    data("a.csv", GROUP == 0), data("b.csv", GROUP == 1)
    line = f"bootstrap a.csv b.csv -y y -m mean --seed 1 -B 99 --inner 20 --method {method} --save-replicates r.csv"
    found = row(f"{line} --contrast percent", baseline="a")
    saved = pd.read_csv("r.csv")
    a, b, change = (
        saved[rows].reset_index()
        for rows in (saved["sample"] == "a", (saved["sample"] == "b") & saved.baseline.isna(), saved.baseline == "a")
    )
    ratio = b.estimate / a.estimate
    assert found["estimate"] == approx(100 * (Y[GROUP == 1].mean() / Y[GROUP == 0].mean() - 1))
    assert list(change.estimate) == approx(list(100 * (ratio - 1)))
    assert list(change.se) == approx(list(100 * ratio * np.hypot(a.se / a.estimate, b.se / b.estimate)), nan_ok=True)
    assert found["lower"] < found["estimate"] < found["upper"]


def test_uniform_growth_is_a_flat_incidence_curve_with_no_error():
    found = result(f"lorenz-test {data(z=1.25 * Y)} {DESIGN} -y z --curve generalized --grid 4 --contrast percent")
    assert [(one["estimate"], one["se"]) for one in found["estimates"] if one["baseline"]] == [(approx(25), 0)] * 4
    assert found["tests"][1]["verdict"] == "dominates"


def test_a_ratio_to_nothing_is_undefined_and_one_to_little_is_open():
    save(y=[*range(20, 60), 5, *range(20, 59), *range(1, 41)], g=np.repeat([0, 1, 2], 40))
    line = "compare data.csv -y y --by g -m fgt:0 --line 10.5 --contrast ratio"
    assert row(line, baseline="0", sample="2")["estimate"] is None and "undefined" in codes(line)
    assert row(f"{line} --baseline 2", sample="0", baseline="2")["robust_upper"] > 0
    assert row(f"{line} --baseline 1", sample="2", baseline="1")["estimate"] == approx(10)


@pytest.mark.parametrize(
    "line",
    [
        "index {} --contrast ratio",
        "el-ci {} --by g --contrast ratio",
        "decompose {} --between g --contrast ratio",
        "lorenz-test {} --by g --curve absolute --contrast ratio",
        "lorenz-test {} --by g --covariance beach1979 --overall",
        "index {} --overall",
        "bootstrap {} --by g --method tail --overall",
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(line):
    assert line[line.rindex("--") :].split()[0] in refusal(line.format(f"{data()} -y y"))


def test_overall_is_the_whole_and_covaries_with_each_group():
    line = f"compare {data()} {DESIGN} --by g --overall --baseline all"
    whole, alone = row(line, sample="all"), row(f"index data.csv {DESIGN} -m gini")
    assert [whole[key] for key in FIGURES] == approx([alone[key] for key in FIGURES])
    found = row(line, sample="1", baseline="all")
    assert [found["estimate"], found["se"]] == approx(
        with_error(lambda w: gini_of(GROUP == 1, w) - pairwise_gini(Y, w))
    )
    assert found["n"] == len(Y)
    assert rows("index data.csv -y y --by g --by stratum --overall -m gini")[-1]["sample"] == "all"
    assert "has that name" in refusal(f"index {save(y=Y, g=np.where(GROUP, 'all', 'x'))} -y y --by g --overall")


@pytest.mark.parametrize(
    ("rule", "numpy"), [("lower", "inverted_cdf"), ("average", "averaged_inverted_cdf"), ("upper", None)]
)
def test_quantile_rules(rule, numpy):
    y, times = np.array([3.0, 10, 20, 35, 50, 55, 70, 90]), np.array([1, 1, 2, 1, 0, 3, 1, 1])

    def quantile(t):
        return (
            np.quantile(y.repeat(times), t, method=numpy)
            if numpy
            else -np.quantile(-y.repeat(times), round(1 - t, 9), method="inverted_cdf")
        )

    line = f"index {save(y=y, w=times / 10)} -y y -w w --quantile-rule {rule}"
    found = rows(f"{line} -m median -m quantile:0.25 -m p90p10 -m poverty-line --line 60%median")
    assert [one["estimate"] for one in found] == approx(
        [quantile(0.5), quantile(0.25), quantile(0.9) / quantile(0.1), 0.6 * quantile(0.5)]
    )
    assert all((one["robust_lower"] or 0) <= one["estimate"] <= (one["robust_upper"] or np.inf) for one in found)
    assert "unused-option" in codes(f"{line} -m gini")


def test_tax_indices_take_the_income_before_tax_on_the_same_scale():
    size, tax = 1 + np.arange(len(Y)) % 4, 0.02 * Y**1.5 * (1 + GROUP / 2)
    data(tax=tax, net=Y - tax, size=size, less=-tax)
    before = Y / size**0.5

    def concentration(amounts):
        return (
            (W * size)
            @ (np.sign(np.subtract.outer(before, before)) @ (W * size) * amounts)
            / (W * size).sum()
            / ((W * size) @ amounts)
        )

    line = "index data.csv -w w --size size --equivalence sqrt --rank-by y"
    kakwani, moved = (
        row(f"{line} -y tax -m kakwani")["estimate"],
        row(f"{line} -y net -m reynolds-smolensky")["estimate"],
    )
    assert kakwani == approx(concentration(tax / size**0.5) - pairwise_gini(before, W * size))
    rate = np.average(tax / size**0.5, weights=W * size) / np.average(before, weights=W * size)
    assert moved == approx(rate / (1 - rate) * kakwani)
    assert "paid=-less" in refusal(f"{line} -y less -m kakwani")


@pytest.mark.parametrize(("name", "read"), [("i.csv", pd.read_csv), ("i.parquet", pd.read_parquet)])
def test_saved_influence_is_the_derivative_and_gives_back_the_error(name, read):
    data(y=np.where(np.arange(len(Y)) == 2, np.nan, Y))
    found = rows(f"index data.csv {DESIGN} --by g -m mean -m fgt:1 --line 80%mean --save-influence {name}")
    saved = read(name).set_index("row").reindex(np.arange(1, len(Y) + 1))
    inside = (GROUP == 1) & (np.arange(len(Y)) != 2)
    assert list(saved["mean of 1"]) == approx(list(np.where(inside, Y - found[2]["estimate"], np.nan)), nan_ok=True)
    scores = np.nan_to_num(saved["fgt:1 at 80%mean of 1"] * saved.weight / W[inside].sum())
    assert design_covariance(scores, STRATUM, PSU).item() ** 0.5 == approx(found[3]["se"])
    assert "is an input" in refusal("index data.csv -y y --save-influence data.csv") and Path("data.csv").exists()


def gap(w, of, at_mean_of):
    scale = np.average(Y[at_mean_of], weights=w[at_mean_of]) / np.average(Y[of], weights=w[of])
    return np.average(np.maximum(1 - Y[of] * scale / 24, 0) ** 2, weights=w[of])


@pytest.mark.parametrize("files", [False, True])
def test_a_change_in_poverty_is_the_shapley_split(files):
    old, new = (STRATUM < 2, STRATUM == 2) if files else (GROUP == 0, GROUP == 1)
    samples = f"{data('0.csv', old)} {data('1.csv', new)}" if files else f"{data()} --by g"
    parts = {
        "total": lambda w: gap(w, new, new) - gap(w, old, old),
        "growth": lambda w: (gap(w, old, new) - gap(w, old, old) + gap(w, new, new) - gap(w, new, old)) / 2,
        "redistribution": lambda w: (gap(w, new, old) - gap(w, old, old) + gap(w, new, new) - gap(w, old, new)) / 2,
    }
    for one in rows(f"decompose {samples} {DESIGN} --change --line 24 -m fgt:2"):
        part = parts[one["component"]]
        assert [one["estimate"], one["se"]] == approx(with_error(part), rel=1e-5)
        share = with_error(lambda w, part=part: part(w) / parts["total"](w))
        assert [one["share"], one["share_se"]] == approx(share, rel=1e-5, abs=1e-9)
    assert "fixed line" in refusal(f"decompose {samples} -y y --change --line 60%median")


def test_the_facts_beside_a_contribution_multiply_to_it():
    data(a=Y * GROUP + 30, b=Y * (1 - GROUP), c=np.full(len(Y), -30.0) - Y / 9, d=Y / 9)
    for one in rows("decompose data.csv -y y -w w --between g -m gini"):
        if one["component_kind"] == "group":
            inside = int(one["component"]) == GROUP
            facts = [W[inside].sum() / W.sum(), (W * Y)[inside].sum() / (W @ Y), gini_of(inside, W)]
            assert [one[key] for key in ("population_share", "income_share", "group_index")] == approx(facts)
    found = rows("decompose data.csv -y y -w w --source a --source b --source c --source d")[1:]
    assert [one["income_share"] * one["source_gini"] * one["gini_correlation"] for one in found] == approx(
        [one["estimate"] for one in found]
    )
    assert [found[1]["source_gini"], found[3]["gini_correlation"]] == approx([pairwise_gini(Y * (1 - GROUP), W), 1])


def test_errors_that_need_a_density_match_the_spread_of_estimates():
    trials, size = 300, 500
    save(y=stats.fisk(3).rvs(trials * size, random_state=1), trial=np.arange(trials).repeat(size))
    line = "index data.csv -y y --by trial --line 70%median --line-by trial"
    line += " -m quantile-ratio:0.75-0.25 -m p90p50 -m p50p10 -m wolfson -m income-gap"
    found = pd.DataFrame(rows(line)).groupby("measure")
    assert list(found.se.mean() / found.estimate.std()) == approx([1] * 5, abs=0.14)


def test_measures_complete_in_the_shell():
    offered = ShellComplete(ineqcli, {}, "ineqcli", "").get_completions(["index", "-m"], "p")
    assert {"palma", "p90p50", "poor"} <= {item.value for item in offered} and all(
        item.value[0] == "p" for item in offered
    )


def test_with_nobody_poor_no_part_of_a_change_is_known_exactly():
    line = f"decompose {data()} -y y --by g --change --line 1 -m fgt:0,income-gap"
    assert all(one["robust_lower"] < 0 < one["robust_upper"] for one in rows(line)[:3]) and "undefined" in codes(line)
