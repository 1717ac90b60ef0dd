"""Every measure against its definition, a numerical derivative, and the invariances it must have."""

import numpy as np
import pytest
from helpers import EVERY_MEASURE, gradient, measure, pairwise_gini, row, rows, save, value
from pytest import approx
from scipy.integrate import quad

from ineqcli.estimation.draw import Draw
from ineqcli.estimation.poverty_lines import ColumnLine, FixedLine, RelativeLine, statistic_for
from ineqcli.estimation.survey import WHOLE, Subpopulation, Survey

RANDOM = np.random.default_rng(1)
Y = RANDOM.lognormal(3, 0.7, 30).round()
Y[:6] = Y[6:12]
W = RANDOM.uniform(0.5, 3, 30)
COLUMNS = {
    "income": Y,
    "rank": RANDOM.integers(8, size=30),
    "own line": RANDOM.uniform(15, 25, 30),
    "zone": np.arange(30) % 2,
}
ZONES = (Subpopulation("income", 0), Subpopulation("income", 1))
MORE = [
    "sgini:1.25",
    "sgini:1",
    "egini:1",
    "egini:1.3",
    "egini:40",
    "ge:-1",
    "ge:0.5",
    "ge:3",
    "atkinson:0.5",
    "atkinson:1",
]
CATALOGUE = [*EVERY_MEASURE, *MORE, "fgt:0", "fgt:0.5", "fgt:1", "sgini-poverty:1", "glorenz:1"]
LINES = {
    "fixed": FixedLine(19.5),
    "column": ColumnLine("own line"),
    "relative": RelativeLine(80, measure("mean"), (WHOLE,)),
    "relative by zone": RelativeLine(80, measure("mean"), ZONES, "zone"),
}
CASES = [
    (name, line) for name in CATALOGUE for line in (LINES if measure(name).family.kind == "poverty" else ["fixed"])
]


def survey(weight):
    members = {WHOLE: np.arange(30), **{zone: np.flatnonzero(COLUMNS["zone"] == zone.group) for zone in ZONES}}
    return Survey(COLUMNS, weight, members, psu=np.arange(30))


def statistic(name, line):
    return statistic_for(WHOLE, measure(name), LINES[line], rank_by="rank")


def is_smooth(name, line):
    counts_heads = name in ("fgt:0", "fgt:0.5") or measure(name).family_name in (
        "sen",
        "income-gap",
        "sgini-poverty",
        "egini-poverty",
    )
    return not measure(name).family.ruled and not (counts_heads and "relative" in line)


@pytest.mark.parametrize(("name", "line"), CASES)
def test_influence_is_the_numerical_derivative_and_a_batch_is_a_loop(name, line):
    target = statistic(name, line)
    counts = np.random.default_rng(2).integers(3, size=(4, 30)).astype(float)
    counts[0, np.argsort(Y)[[0, 1, -2, -1]]] = 0
    batch = Draw(survey(W), counts)
    for place, one in enumerate(counts):
        single = Draw(survey(W), one)
        assert batch.estimate(target).value[place] == approx(single.estimate(target).value, rel=1e-10, abs=1e-13)
        assert batch.variance(target)[place] == approx(single.variance(target), rel=1e-6, abs=1e-20)
        assert (
            single.estimate(target).value == approx(Draw(survey(W * one)).estimate(target).value, rel=1e-10)
            or "corrected" in name
        )
    if is_smooth(name, line):
        whole = survey(W)
        numerical = gradient(lambda weight: Draw(survey(weight), linearize=False).estimate(target).value.item(), W)
        found = whole.design.deviations(Draw(whole).estimate(target))
        assert found == approx(numerical, abs=2e-6 * np.abs(numerical).max() + 1e-9)


def integral(function):
    edges = np.append(0, np.cumsum(W[np.argsort(Y)]) / W.sum())
    return sum(quad(function, low, high)[0] for low, high in zip(edges[:-1], edges[1:], strict=True))


def quantile(t):
    return np.quantile(Y, t, weights=W, method="inverted_cdf")


def general(t):
    order = np.argsort(Y)
    return np.interp(t, np.append(0, np.cumsum(W[order])) / W.sum(), np.append(0, np.cumsum((W * Y)[order])) / W.sum())


def average(values):
    return np.average(values, weights=W)


MEAN = average(Y)
DEFINITIONS = {
    "gini": lambda: pairwise_gini(Y, W),
    "gini-corrected": lambda: pairwise_gini(Y, W) * 30 / 29,
    "gini-qrw": lambda: pairwise_gini(Y, W) + (W / W.sum()) ** 2 @ Y / MEAN,
    "sgini-welfare:2.5": lambda: integral(lambda t: 2.5 * (1 - t) ** 1.5 * quantile(t)),
    "sgini:3": lambda: 1 - integral(lambda t: 6 * (1 - t) * general(t)) / MEAN,
    "egini:1.75": lambda: 2 * integral(lambda t: (t - general(t) / MEAN) ** 1.75) ** (1 / 1.75),
    "egini-welfare:3": lambda: 2 * MEAN - 2 * integral(lambda t: (MEAN * t - general(t)) ** 3) ** (1 / 3),
    "zenga": lambda: 1 - integral(lambda t: general(t) / t * (1 - t) / (MEAN - general(t))),
    "theil": lambda: average(Y / MEAN * np.log(Y / MEAN)),
    "mld": lambda: average(np.log(MEAN / Y)),
    "ge:2": lambda: (average((Y / MEAN) ** 2) - 1) / 2,
    "ge:-1": lambda: (average(MEAN / Y) - 1) / 2,
    "atkinson:1": lambda: 1 - np.exp(average(np.log(Y))) / MEAN,
    "atkinson:2": lambda: 1 - 1 / average(1 / Y) / MEAN,
    "cv": lambda: average((Y - MEAN) ** 2) ** 0.5 / MEAN,
    "hoover": lambda: average(np.abs(Y - MEAN)) / (2 * MEAN),
    "median": lambda: quantile(0.5),
    "relative-quantile:0.3": lambda: quantile(0.3) / MEAN,
    "p90p10": lambda: quantile(0.9) / quantile(0.1),
    "glorenz:0.37": lambda: general(0.37),
    "share:0.5-0.9": lambda: (general(0.9) - general(0.5)) / MEAN,
    "palma": lambda: (MEAN - general(0.9)) / general(0.4),
    "quantile-ratio:0.25-0.75": lambda: quantile(0.25) / quantile(0.75),
    "p90p50": lambda: quantile(0.9) / quantile(0.5),
    "p50p10": lambda: quantile(0.5) / quantile(0.1),
    "share-ratio:0.15-0.5": lambda: (MEAN - general(0.85)) / general(0.5),
    "mean-between:0.2-0.7": lambda: (general(0.7) - general(0.2)) / 0.5,
    "sd": lambda: np.cov(Y, aweights=W, ddof=0) ** 0.5,
    "log-variance": lambda: np.cov(np.log(Y), aweights=W, ddof=0),
    "wolfson": lambda: (1 - 2 * general(0.5) / MEAN - pairwise_gini(Y, W)) * MEAN / quantile(0.5),
    "s80s20": lambda: (MEAN - general(0.8)) / general(0.2),
}


@pytest.mark.parametrize("name", DEFINITIONS)
def test_definition(name):
    assert value(name, Y, W) == approx(DEFINITIONS[name](), rel=1e-8)


def test_poverty_definitions():
    poor, gap = Y <= 20, np.maximum(1 - Y / 20, 0)
    headcount, shortfall = average(poor), np.average(gap[poor], weights=W[poor])
    expected = {
        "fgt:0": headcount,
        "fgt:2": average(gap**2),
        "watts": average(poor * np.log(20 / Y)),
        "sen": headcount * (shortfall + (1 - shortfall) * pairwise_gini(Y[poor], W[poor])),
        "sst": average(gap) * (1 + pairwise_gini(gap, W)),
        "median-gap": 1 - np.quantile(Y[poor], 0.5, weights=W[poor], method="inverted_cdf") / 20,
        "sgini-poverty:1": average(gap),
        "income-gap": shortfall,
    }
    expected["egini-poverty:1"] = expected["sgini-poverty:2"] = expected["sen"]
    found = rows(f"poverty {save(y=Y, w=W)} -y y -w w --line 20 " + " ".join(f"-m {name}" for name in expected))
    assert {one["measure"]: one["estimate"] for one in found} == approx(expected)


def test_concentration_is_twice_the_covariance_with_mid_ranks():
    rank = COLUMNS["rank"]
    mid = np.array([average((rank < one) + (rank == one) / 2) for one in rank])
    file = save(y=Y, w=W, r=rank)
    assert row(f"index {file} -y y -w w -m concentration --rank-by r")["estimate"] == approx(
        2 * average(Y * (mid - 0.5)) / MEAN
    )
    own, gini = rows(f"index {file} -y y -w w -m concentration -m gini --rank-by y")
    assert (own["estimate"], own["se"]) == approx((gini["estimate"], gini["se"]))


ALL = "--line 60%mean --rank-by r " + " ".join(f"-m {name}" for name in CATALOGUE)


def figures(key, **columns):
    return {one["measure"]: one[key] for one in rows(f"index {save(**columns)} -y y -w w {ALL}")}


@pytest.mark.parametrize("key", ["estimate", "se"])
def test_row_order_and_weight_scale_change_nothing(key):
    order = np.random.default_rng(3).permutation(30)
    rank = COLUMNS["rank"]
    assert figures(key, y=Y[order], w=W[order] * 1e6, r=rank[order]) == approx(figures(key, y=Y, w=W, r=rank), rel=1e-7)


def test_integer_weights_are_repeated_rows():
    times, rank = np.ceil(W).astype(int), COLUMNS["rank"]
    weighted, repeated = (
        figures("estimate", y=Y, w=times, r=rank),
        figures("estimate", y=Y.repeat(times), w=1, r=rank.repeat(times)),
    )
    for counts_rows in ("gini-corrected", "gini-qrw"):
        del weighted[counts_rows], repeated[counts_rows]
    assert weighted == approx(repeated)


@pytest.mark.parametrize("key", ["estimate", "se"])
@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_the_unit_of_income_only_scales_money(key, unit):
    rank = COLUMNS["rank"]
    scaled = {
        name: figure / unit ** measure(name).family.money
        for name, figure in figures(key, y=Y * unit, w=W, r=rank).items()
    }
    assert scaled == approx(figures(key, y=Y, w=W, r=rank), rel=1e-6)


@pytest.mark.parametrize("name", ["sgini-abs:2.5", "egini-abs:3"])
def test_absolute_indices_ignore_a_common_addition(name):
    assert value(name, Y + 1e6, W) == approx(value(name, Y, W), rel=1e-8)
    assert value(name, Y - 500, W) == approx(value(name, Y, W))


@pytest.mark.parametrize("name", ["gini", "sgini:1.5", "egini:3", "theil", "mld", "ge:2", "atkinson:2", "cv", "zenga"])
def test_a_transfer_to_the_poorer_lowers_inequality(name):
    random = np.random.default_rng(4)
    for _ in range(20):
        y = np.sort(random.lognormal(size=12))
        poorer, richer = np.sort(random.choice(12, 2, replace=False))
        moved, amount = y.copy(), (y[richer] - y[poorer]) * random.uniform(0.05, 0.5)
        moved[poorer], moved[richer] = y[poorer] + amount, y[richer] - amount
        assert value(name, moved) < value(name, y)


def test_three_names_for_the_gini():
    gini, *others = rows(f"index {save(y=Y, w=W)} -y y -w w -m gini -m sgini:2 -m egini:1")
    for other in others:
        assert (other["estimate"], other["se"]) == approx((gini["estimate"], gini["se"]))


def test_egini_is_exact_where_incomes_sit_at_the_mean():
    """The distance from equality is flat at 1/4 over the middle half, and falls to 0 on either side."""
    for nudge in (0, 1e-15, 1e-12):
        assert value("egini-abs:3", [1, 2 - nudge, 2 + nudge, 3]) == approx(
            2 * (0.5 / 64 + 0.5 / 256) ** (1 / 3), rel=1e-10
        )


def test_equal_incomes_have_no_inequality_and_no_error():
    names = ["gini", "sgini:3.5", "egini:2", "theil", "mld", "ge:3", "atkinson:2", "cv", "hoover", "zenga"]
    for one in rows(f"index {save(y=[0.7] * 30, w=W)} -y y -w w " + " ".join(f"-m {name}" for name in names)):
        assert (one["estimate"], one["se"]) == (approx(0, abs=1e-14), 0), one["measure"]


@pytest.mark.parametrize(
    ("options", "text", "expected"),
    [
        ("-m top:0.3", "y\n10\n10\n10\n10\n60\n", 0.65),
        ("-m theil", "y\n0\n10\n20\n50\n", 0.125 * np.log(0.5) + 0.625 * np.log(2.5)),
        ("-m median -y y -w w", "y,w\n10,0.1\n20,0.7\n30,0.2\n40,0.6\n", 20),
        ("-m median -y y -w w", "y,w\n1,0\n10,1\n15,0\n20,1\n", 10),
        ("-m mld -y y -w w", "y,w\n0,0\n10,1\n40,1\n", np.log(25 / 20)),
        ("-m gini", "y\n-30\n10\n20\n40\n", 1.375),
        ("-m mean -y y -w w", "y,w\n4000000000000000000,4\n2000000000000000000,4\n", 3e18),
        ("-m atkinson:100", "y\n1e-3\n1e6\n", 1 - 2 ** (1 / 99) * 1e-3 / 500000.0005),
        ("-m fgt:0 --line 70%median", "y\n0.21\n0.3\n0.3\n", 1 / 3),
        ("-m fgt:0 --line 70%median --poor-if below", "y\n0.21\n0.3\n0.3\n", 0),
    ],
)
def test_worked_by_hand(options, text, expected):
    assert row(f"index - {options}", text)["estimate"] == approx(expected)
