"""Lorenz inference against the Beach-Davidson formula, Beach's own figures, and simulation."""

from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, ROOT, WAVE, clustered, codes, design_covariance, gradient, refusal, result, rows, save, value
from pytest import approx
from scipy import stats

from ineqcli.estimation.lorenz.curves import Curve, curve_estimates
from ineqcli.estimation.lorenz.joint import critical_value, wald_test
from ineqcli.estimation.survey import WHOLE, Survey

DECILES = tuple(np.arange(1, 10) / 10)
TABLES = f"lorenz-test {DATA}/us_1967.csv {DATA}/us_1976.csv --table"
Y = np.random.default_rng(1).lognormal(0, 0.6, 1000)


def moments(y, kind="lorenz", points=DECILES):
    return curve_estimates(Survey.of_incomes(y), Curve(kind, points), [WHOLE], [])[0]


def test_covariance_is_beach_and_davidsons():
    """As Barrett and Donald (2000) print it in section 3.2."""
    y, ends = np.sort(Y), np.arange(1, 11) / 10
    below = [y[: 100 * place] for place in range(1, 11)]
    top, mean, variance = (np.array([function(part) for part in below]) for function in (np.max, np.mean, np.var))
    general = np.zeros((10, 10))
    for i, j in zip(*np.triu_indices(10), strict=True):
        gap = top[i] - mean[i]
        general[i, j] = general[j, i] = ends[i] * (
            variance[i] + (1 - ends[j]) * gap * (top[j] - mean[j]) + gap * (mean[j] - mean[i])
        )
    lorenz = ends * mean / y.mean()
    relative = (
        general + np.outer(lorenz, lorenz) * y.var() - np.outer(lorenz, general[-1]) - np.outer(general[-1], lorenz)
    )
    assert moments(Y, "generalized").spread == approx(general / 999, rel=1e-9)
    assert moments(Y).spread == approx(relative[:-1, :-1] / y.mean() ** 2 / 999, rel=1e-8)


@pytest.mark.parametrize(
    "choice", ["--at 0.3,0.55,0.8", "--at 0.3,0.55,0.8 --curve shares", "-m lorenz:0.3 -m share:0.3-0.55 -m top:0.2"]
)
def test_the_equality_test_of_paired_columns_under_a_design(choice):
    y, w, stratum, psu = clustered(2, psus=6)
    after = y**0.8 + psu

    def difference(weight):
        return np.array(
            [value(f"lorenz:{p}", after, weight) - value(f"lorenz:{p}", y, weight) for p in (0.3, 0.55, 0.8)]
        )

    wald = difference(w) @ np.linalg.solve(design_covariance(gradient(difference, w), stratum, psu), difference(w))
    file = save(y=y, after=after, w=w, s=stratum, c=psu)
    test = result(f"lorenz-test {file} -y y -y after -w w --strata s --psu c {choice}")["tests"][0]
    assert (test["statistic"], test["df"], test["df_denominator"]) == approx((wald, 3, 13), rel=1e-5)
    assert test["p_value"] == approx(stats.f.sf(13 * wald / 45, 3, 13), rel=1e-3)


@pytest.mark.parametrize("design", [WAVE, f"{DATA}/wave1.csv --strata region --fpc villages"])
def test_a_fine_grid_gives_the_errors_of_each_measure_alone(design):
    curve = rows(f"lorenz-test {design} -y net --by size --where size<=2 --grid 40 --curve generalized")
    alone = rows(
        f"compare {design} -y net --by size --where size<=2 -m glorenz:" + ",".join(str(k / 40) for k in range(1, 41))
    )
    assert [one["se"] for one in curve] == approx([one["se"] for one in alone], rel=1e-7)


def test_replicate_weights_give_the_joint_covariance():
    factors = np.random.default_rng(3).uniform(0.2, 1.8, (20, 1000))
    file = save(y=Y, w=1.0, **{f"r{number}": factor for number, factor in enumerate(factors)})
    curve = np.array([[value(f"lorenz:{p}", Y, weight) for p in (0.3, 0.7)] for weight in (np.ones(1000), *factors)])
    changes, gap = curve[1:] - curve[0], curve[0] - [0.13, 0.47]
    (test,) = result(
        f"lorenz-test {file} -y y -w w --replicate-weights r.+ --replicate-method sdr --at .3,.7 --against .13,.47"
    )["tests"]
    assert (test["statistic"], test["df_denominator"]) == approx(
        (gap @ np.linalg.solve(changes.T @ changes / 5, gap), 18)
    )


def test_implicates_give_the_d1_test_of_li_raghunathan_and_rubin():
    copies = [Y * np.random.default_rng(seed).lognormal(0, 0.3, 1000) for seed in range(4)]
    each = [moments(copy, points=(0.3, 0.7)) for copy in copies]
    values, within = np.array([one.value for one in each]), np.mean([one.spread for one in each], axis=0)
    increase, gap = 1.25 * np.trace(np.cov(values.T) @ np.linalg.inv(within)) / 2, values.mean(axis=0) - [0.115, 0.44]
    wald, df = gap @ np.linalg.solve(within, gap) / (1 + increase), 4 + 2 * (1 + 2 / 3 / increase) ** 2
    file = save(y=np.concatenate(copies), m=np.repeat(range(4), 1000))
    (test,) = result(f"lorenz-test {file} -y y --implicate m --at .3,.7 --against .115,.44")["tests"]
    assert (test["statistic"], test["df_denominator"]) == approx((wald, df))
    assert test["p_value"] == approx(stats.f.sf(wald / 2, 2, df), rel=0.01)
    assert len(rows(f"lorenz-test {file} -y y --implicate m --grid 20 --band scheffe")) == 19


def test_a_point_with_no_variance_still_counts_against_dominance():
    files = save("a.csv", y=[10] * 35 + [*range(20, 85)]), save("b.csv", y=[9] * 35 + [*range(160, 225)])
    assert (
        result(f"lorenz-test {' '.join(files)} --curve generalized --at 0.2,0.6,0.8")["tests"][1]["verdict"] == "cross"
    )


@pytest.mark.parametrize(
    ("band", "grid", "expected"),
    [("scheffe", 10, 4.11), ("bonferroni", 10, 2.77), ("scheffe", 20, 5.49), ("bonferroni", 20, 3.01)],
)
def test_beachs_critical_values(band, grid, expected):
    first = rows(f"lorenz-test {save(y=Y)} --grid {grid} --band {band} --covariance beach1979")[0]
    assert (first["upper"] - first["estimate"]) / first["se"] == approx(expected, abs=0.005)


def test_sup_t_is_sidaks_for_independent_points_and_pointwise_for_identical_ones():
    assert critical_value("sup-t", np.eye(6), 6, np.inf, 0.95) == approx(
        stats.norm.ppf((1 + 0.95 ** (1 / 6)) / 2), abs=0.012
    )
    assert critical_value("sup-t", np.ones((6, 6)), 1, 10, 0.95) == approx(stats.t.ppf(0.975, 10), abs=0.025)


def test_the_test_has_its_size_the_bands_cover_and_beachs_errors_are_too_large():
    random = np.random.default_rng(4)
    truth = stats.norm.cdf(stats.norm.ppf(DECILES) - 0.5)
    samples = [moments(random.lognormal(0, 0.5, 1000)) for _ in range(1600)]
    differences = [first.minus_independent(second) for first, second in zip(samples[::2], samples[1::2], strict=True)]
    assert 0.03 < np.mean([wald_test(one.value, one.spread, 1998).p_value < 0.05 for one in differences]) < 0.075
    worst = np.array([np.max(np.abs(one.value - truth) / np.sqrt(one.variance)) for one in samples])
    covers = {
        band: np.mean(worst < critical_value(band, samples[0].spread, 9, 999, 0.95))
        for band in ("pointwise", "sup-t", "bonferroni", "scheffe")
    }
    assert covers["pointwise"] < 0.9 and 0.925 < covers["sup-t"] < 0.965 < covers["bonferroni"] < covers["scheffe"]
    beach = rows(f"lorenz-test {save(y=random.lognormal(0, 0.5, 1000))} --covariance beach1979")
    assert min([one["se"] for one in beach] / np.std([one.value for one in samples], axis=0)) > 1.8


def test_beachs_tables():
    found = result(TABLES)
    assert found["tests"][0]["statistic"] == approx(54.46, abs=0.1) and found["tests"][1]["verdict"] == "cross"
    ginis = [one for one in found["estimates"] if one["measure"] == "gini-grouped"]
    assert [one["se"] for one in ginis] == approx([0.00245, 0.00222, 0.00330], abs=1e-5)
    assert rows(f"{TABLES} --at 0.2")[1] == ginis[0]
    assert rows(f"{TABLES} --curve shares")[20]["estimate"] == approx(0.2680)


def test_a_table_of_unequal_groups_is_its_microdata():
    y, points = np.sort(Y), np.array([0.2, 0.5, 0.9, 1])
    cuts = (1000 * points).astype(int)
    file = save(
        "table.csv",
        p=100 * points,
        quantile=[*y[cuts[:-1] - 1], None],
        lorenz=np.cumsum(y)[cuts - 1] / y.sum(),
        mean=y.mean(),
        n=1000,
    )
    *curve, gini = rows(f"lorenz-test {file} --table")
    micro = rows(f"lorenz-test {save(y=y)} --at 0.2,0.5,0.9 --covariance beach1979")
    for key in ("estimate", "se", "quantile", "relative_mean_income"):
        assert [one[key] for one in curve] == approx([one[key] for one in micro])
    assert gini["estimate"] == approx(
        value("gini", [part.mean() for part in np.split(y, cuts[:-1])], np.diff(cuts, prepend=0))
    )


LOW_SPREAD = np.where(np.median(Y) > Y, Y**1.6, Y**0.5)


@pytest.mark.parametrize(
    ("other", "options", "verdict", "said"),
    [
        (Y**0.7, "", "dominates", "b Lorenz-dominates a, and so is more equal"),
        (Y**1.3, "--curve shares", "dominated", "a Lorenz-dominates b"),
        (Y * 1.3, "--curve generalized", "dominates", "higher welfare"),
        (LOW_SPREAD, "", "cross", "cross near rank"),
        (Y[::-1] ** 1.01, "", "undecided", "cannot be told apart"),
    ],
)
def test_verdicts(other, options, verdict, said):
    found = result(f"lorenz-test {save('a.csv', y=Y)} {save('b.csv', y=other)} {options}")
    test = found["tests"][1]
    assert test["verdict"] == verdict and said in test["sentence"]
    if verdict == "dominates":
        assert test["statistic"] == approx(min(one["statistic"] for one in found["estimates"] if one["baseline"]))
        assert test["p_value"] == approx(stats.t.sf(test["statistic"], test["df"]))


@pytest.mark.parametrize("curve", ["lorenz", "shares"])
def test_half_the_incomes_zero_lower_the_rank(curve):
    zeros = np.arange(1000) % 100 < 55
    line = f"lorenz-test {save('a.csv', y=Y * ~zeros)} {save('b.csv', y=Y[::-1] * ~zeros)} --curve {curve}"
    upper = result("lorenz-test a.csv b.csv --at 0.6,0.7,0.8,0.9")["tests"][0]
    test = result(line)["tests"][0]
    assert (test["df"], test["statistic"]) == (4, approx(upper["statistic"])) and codes(line) == {"singular-covariance"}


def test_a_flat_tax_leaves_nothing_to_test():
    equality, dominance = result(f"lorenz-test {save(y=Y, net=0.7 * Y)} -y y -y net")["tests"]
    assert (equality["df"], equality["p_value"], dominance["verdict"]) == (0, None, "undecided")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("26.72", "36.72", "add up"),
        ("5457", "3457", "row 4"),
        ("0.3,", "0.25,", "grid"),
        ("2700", "", "empty"),
        ("2.66,7692", "2.66,2000", "whole sample"),
    ],
)
def test_bad_tables(old, new, said):
    Path("bad.csv").write_text((ROOT / "sample_data/us_1967.csv").read_text().replace(old, new))
    assert said in refusal(f"lorenz-test {DATA}/us_1976.csv bad.csv --table")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--grid 200", "degrees of freedom"),
        ("--grid 100000", "limit"),
        ("--against 0.1,0.2", "needs 9"),
        ("--at 0.5,0.2", "rising"),
        ("--by size", "too few"),
    ],
)
def test_bad_grids(options, said):
    assert said in refusal(f"lorenz-test {WAVE} -y net {options}")


def test_a_tables_totals_row_is_counted():
    Path("a.csv").write_text((ROOT / "sample_data/us_1967.csv").read_text() + "Total,,100,,\n")
    assert result("lorenz-test a.csv --table")["inputs"][0]["left_out"] == {"totals row": 1}
    assert codes("lorenz-test a.csv --table") == {"beach1979", "rows-left-out"}
