"""Variances, bands and joint tests under designs that combine several features, against their textbook formulas."""

import numpy as np
import pandas as pd
import pytest
from helpers import clustered, codes, design_covariance, refusal, result, row, rows, save
from pytest import approx
from scipy.stats import f

Y, W, STRATUM, PSU = clustered(23, strata=3, psus=6, size=6)
DESIGN = "-y y -w w --strata s --psu c"


# The program takes another route for a domain that is a small part of the file.
@pytest.mark.parametrize("every", [2, 11], ids=["large domain", "small domain"])
def test_calibration_leaves_the_two_stage_variance_of_the_residuals(every):
    random, place = np.random.default_rng(1), np.arange(len(Y))
    kind, amount, inside = random.integers(3, size=len(Y)), Y + random.normal(0, 5, len(Y)), place % every == 0
    file = save(y=Y, w=W, s=STRATUM, c=PSU, u=place, f1=0.4, f2=0.25, kind=kind, x=amount, inside=inside.astype(int))
    found = row(
        f"index {file} {DESIGN} --fpc f1 --ssu u --ssu-fpc f2 --calibrated-on kind --calibrated-on-total x "
        "--where inside=1 -m mean"
    )
    influence = inside * (Y - np.average(Y[inside], weights=W[inside])) / W[inside].sum()
    columns = np.column_stack([np.eye(3)[kind], amount])
    slopes = np.linalg.solve(columns.T * W @ columns, columns.T * W @ influence)
    scores = W * (influence - columns @ slopes)
    between, within = design_covariance(scores, STRATUM, PSU), design_covariance(scores, 6 * STRATUM + PSU, place)
    assert found["se"] ** 2 == approx((0.6 * between + 0.4 * 0.75 * within).item())


def test_a_stratum_whose_only_psu_is_all_it_has_is_not_lonely():
    # Stratum 3 has one PSU of many, and stratum 4 its one and only, whose term is a true 0.
    y, w = np.append(Y, [15, 40, 22, 70]), np.append(W, [2, 3, 1, 1])
    stratum, psu = np.append(STRATUM, [3, 3, 4, 4]), np.append(PSU, [0, 0, 0, 0])
    file = save(y=y, w=w, s=stratum, c=psu, f=np.where(stratum == 4, 1, 0.2))
    found = result(f"index {file} {DESIGN} --fpc f --lonely-psu average -m mean")
    scores = w * (y - np.average(y, weights=w)) / w.sum()
    others = 0.8 * design_covariance(scores[: len(Y)], STRATUM, PSU).item()
    assert found["estimates"][0]["se"] ** 2 == approx(others + others / 4)
    assert found["inputs"][0]["lonely_psus"] == 1


def test_counts_stay_with_their_rows_when_strata_are_interleaved():
    y, stratum, counts = np.array([3.0, 20, 5, 26, 11, 41]), np.array([1, 0, 1, 0, 1, 0]), np.array([2, 9, 4, 1, 7, 3])
    found = row(f"index {save(y=y, s=stratum, k=counts)} -y y --strata s --counts k -m mean")
    each = y.repeat(counts)
    variance = design_covariance(each / len(each), stratum.repeat(counts), np.arange(len(each)))
    assert (found["estimate"], found["se"] ** 2) == approx((each.mean(), variance.item()))


def test_the_d1_test_across_files_counts_the_imputation_of_both():
    random, copies, n = np.random.default_rng(2), 5, 60
    means, within, between = [], 0, 0
    for name, noise in (("a.csv", 0.5), ("b.csv", 0.2)):
        y = np.exp(random.normal(3, 0.5, n) + random.normal(0, noise, (copies, n)))
        save(name, y=y.ravel(), m=np.repeat(np.arange(copies) + 1, n))
        figures = np.stack([y, y <= 18], axis=1)
        means.append(figures.mean(axis=(0, 2)))
        within = within + np.mean([np.cov(one) / n for one in figures], axis=0)
        between = between + (1 + 1 / copies) * np.cov(figures.mean(axis=2).T)
    gap, increase = means[1] - means[0], np.trace(np.linalg.solve(within, between)) / 2
    statistic, spare = gap @ np.linalg.solve(within, gap) / (1 + increase), 2 * (copies - 1)
    df = 4 + (spare - 4) * (1 + (1 - 2 / spare) / increase) ** 2
    (test,) = result("lorenz-test a.csv b.csv -y y --implicate m -m mean -m fgt:0 --line 18 --df inf")["tests"]
    assert (test["statistic"], test["df_denominator"]) == approx((statistic, df))
    assert test["p_value"] == approx(f.sf(statistic / 2, 2, df))


def test_scheffes_band_is_the_root_of_hotellings_critical_value():
    points, df = 4, 3 * (6 - 1)
    found = rows(f"lorenz-test {save(y=Y, w=W, s=STRATUM, c=PSU)} {DESIGN} --grid {points + 1} --band scheffe")
    critical = np.sqrt(df * points / (df - points + 1) * f.ppf(0.95, points, df - points + 1))
    assert [(one["upper"] - one["estimate"]) / one["se"] for one in found] == approx([critical] * points)


@pytest.mark.parametrize(("rule", "line_between_incomes"), [("below", 19.5), ("at-or-below", 20.5)])
def test_resamples_of_clusters_keep_the_rule_for_rows_on_the_line(rule, line_between_incomes):
    y, w, stratum, psu = clustered(3, size=30)
    line = f"bootstrap {save(y=(y / 5).round() * 5, w=w, s=stratum, c=psu)} {DESIGN} -m fgt:0 -B 99 --seed 1"
    for method in ("t", "percentile"):
        on = row(f"{line} --method {method} --line 20 --poor-if {rule}")
        clear = row(f"{line} --method {method} --line {line_between_incomes}")
        assert (on["lower"], on["upper"]) == approx((clear["lower"], clear["upper"]))


REPLICATES = "-y y -w w --replicate-weights 'r[0-9]' --replicate-method brr -m mean"


def test_a_row_without_weight_counts_in_the_replicates_that_weigh_it():
    y, w = np.array([10.0, 20, 30, 40, 500]), np.array([1.0, 1, 1, 1, 0])
    replicates = np.array([[2, 0, 2, 0, 0], [0, 2, 0, 2, 1], [2, 0, 0, 2, 0], [0, 2, 2, 0, 0]])
    file = save(y=y, w=w, **{f"r{place + 1}": one for place, one in enumerate(replicates)})
    changes = replicates @ y / replicates.sum(axis=1) - 25
    found = row(f"index {file} {REPLICATES}")
    assert (found["estimate"], found["se"] ** 2) == approx((25, np.mean(changes**2)))


def test_blank_replicate_weights_are_zeros_only_if_every_row_is_in_some_replicate():
    y, halves = np.array([10, 20, 30, 50]), np.array([[2, 0, 2, 0], [0, 2, 0, 2], [2, 0, 0, 2], [0, 2, 2, 0]])
    table = pd.DataFrame(np.where(halves.T, halves.T, np.nan), columns=["r1", "r2", "r3", "r4"]).assign(y=y, w=1)
    line = f"index {save(**table)} {REPLICATES}"
    assert row(line)["se"] ** 2 == approx(np.mean((halves @ y / 4 - y.mean()) ** 2)) and not codes(line)
    save(**pd.concat([table, pd.DataFrame({"y": [70], "w": [1]})]))
    assert "the replicate weight is missing" in refusal(line)
