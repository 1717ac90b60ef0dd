"""The robust interval: against its definition, exact intervals for counts, invariances, and simulation."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import EVERY_MEASURE, ROOT, WAVE, codes, invoke, measure, refusal, result, row, rows, save, value
from pytest import approx
from scipy import stats

from ineqcli.estimation.draw import Draw
from ineqcli.estimation.intervals import Levels, Limits, add
from ineqcli.estimation.poverty_lines import ColumnLine, FixedLine, RelativeLine, statistic_for
from ineqcli.estimation.robust.unseen import Unseen, UnseenDraw
from ineqcli.estimation.survey import WHOLE, Survey

RANDOM = np.random.default_rng(13)
Y = RANDOM.lognormal(3, 0.5, 120)
W = RANDOM.uniform(1, 3, 120)
ALL = " ".join(f"-m {name}" for name in [*EVERY_MEASURE, "fgt:0", "fgt:0.5", "ge:0.5", "ge:-1"])
REPLICATED = f"{ROOT}/tests/reference/survey.csv -y y -w w --replicate-weights rep.* --replicate-method fay:0.4"


def limits(found):
    return found["robust_lower"], found["robust_upper"]


def counts(poor, rows, name="data.csv"):
    return f"{save(name, y=np.r_[np.linspace(50, 90, poor), np.linspace(110, 300, rows - poor)])} --line 100 -m fgt:0"


def test_the_mean_follows_the_documented_formula():
    y, n, k = np.sort(Y), 120, 10
    u, t = (y - y.mean()) / n, stats.t.ppf(0.975, n - 1)
    variance = y.var(ddof=1) / n

    def stretch(exponent):
        return 1 / (1 - np.clip(exponent + 3 * (exponent - 0.14) / k**0.5, 0, 0.45))

    def reach(u, unseen):
        m, g = u.max(), max(u.max(), unseen / (n + 1))
        v = variance + g**2 - m**2 / 2
        skew = 2 * (np.sum(u**3) + g**3 - m**3 / 2) / v**1.5
        return max(
            g - m / 2 + v**0.5 * 2 / skew * ((1 + skew * t / 6 - skew**2 / 36) ** 3 - 1), 0.9 * t * variance**0.5
        )

    top, bottom = y[-1] * stretch(np.log(y[-k:] / y[-k - 1]).mean()), y[0] / stretch(np.log(y[k] / y[:k]).mean())
    expected = y.mean() - reach(-u, y.mean() - bottom), y.mean() + reach(u, top - y.mean())
    assert limits(row(f"index {save(y=Y)} -m mean")) == approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    "name", ["gini", "theil", "mld", "cv", "palma", "hoover", "egini:2", "sgini-welfare:3", "atkinson:2", "top:0.1"]
)
def test_an_unseen_rows_pull_is_the_derivative_with_respect_to_its_weight(name):
    unseen = Unseen(Survey.of_incomes(Y, W))
    pulls, domain = UnseenDraw(unseen).pulls_on(statistic_for(WHOLE, measure(name))), unseen.domain(WHOLE)
    assert domain.incomes.y[0] < Y.min() and domain.incomes.y[-1] > Y.max()
    for end, income in zip(domain.ends, domain.incomes.y[[0, -1]], strict=True):
        change = value(name, [*Y, income], [*W, 1e-5 * end.weight]) - value(name, Y, W)
        assert pulls[end.key] == approx(change / 1e-5, rel=1e-3)


@pytest.mark.parametrize(
    "line",
    [FixedLine(15), FixedLine(1), FixedLine(1e4), ColumnLine("own"), RelativeLine(60, measure("median"), (WHOLE,))],
)
@pytest.mark.parametrize("income", [Y, Y.round(-1), Y - 12])
def test_unseen_rows_change_no_estimate_and_no_variance(income, line):
    def survey():
        return Survey({"income": income, "own": 5 * W + 5}, W, {WHOLE: np.arange(120)})

    plain, padded = Draw(survey()), UnseenDraw(Unseen(survey()))
    for name in [*EVERY_MEASURE, "fgt:0"]:
        one = statistic_for(WHOLE, measure(name), line, rank_by="own")
        assert padded.estimate(one).value == approx(plain.estimate(one).value, nan_ok=True), name
        assert padded.variance(one) == approx(plain.variance(one), nan_ok=True, rel=1e-6), name


@pytest.mark.parametrize(("poor", "n"), [(0, 40), (1, 60), (2, 150), (30, 100), (28, 30), (50, 50)])
def test_a_headcount_is_near_the_exact_binomial_interval(poor, n):
    lower, upper = limits(row(f"poverty {counts(poor, n)}"))
    exact = stats.binomtest(poor, n).proportion_ci()
    assert (lower, upper) == approx(tuple(exact), abs=0.13 * (exact.high - exact.low))
    assert 0 <= lower < upper <= 1 and (poor < 2 or lower > 0) and (poor == n) == (upper == 1)


def test_with_nobody_poor_every_poverty_measure_still_has_an_upper_limit():
    names = "-m fgt:1,2 -m watts -m sen -m sst -m egini-poverty:2"
    head, gap, severity, *others = (one["robust_upper"] for one in rows(f"poverty {counts(0, 40)} {names}"))
    assert (gap, severity) == approx((head / 2, head / 4)) and all(gap * 0.99 < upper < 1.01 * head for upper in others)


@pytest.mark.parametrize("rank", [0.1, 0.5, 0.8])
def test_a_quantile_is_within_a_row_of_the_order_statistics_interval(rank):
    found = limits(row(f"index {save(y=np.arange(1, 401))} -m quantile:{rank}"))
    assert found == approx(stats.binom.ppf([0.025, 0.975], 400, rank) + [0, 1], abs=1)


def test_a_quantile_on_a_heap_reaches_the_next_heap_only_when_it_may_lie_there():
    def found(low):
        return limits(row(f"index {save(y=np.repeat([10, 20, 30], [low, 700 - low, 300]))} -m median"))

    assert (found(480), found(400)) == ((10, 20), (20, 20))


@pytest.mark.parametrize(
    ("y", "name", "said"),
    [
        (np.arange(1, 201), "quantile:0.99", "too few rows lie beyond"),
        (np.r_[np.zeros(15), np.arange(1, 186)], "p90p10", "divides by may be 0"),
        (np.r_[-np.arange(38), np.arange(1, 163)], "palma", "divides by may be 0"),
        ((np.arange(0.5, 2000) / 2000) ** -1.1, "cv", "no finite value"),
    ],
)
def test_an_open_side_says_why_and_warns_only_when_it_is_the_main_interval(y, name, said):
    line = f"index {save(y=y)} -m {name}"
    beside, main = result(line), result(f"{line} --interval robust")
    assert beside["estimates"][0]["robust_upper"] is None and beside["estimates"][0]["robust_lower"] > 0
    assert said in " ".join(beside["notes"]) and "unbounded" not in codes(line) and " open" in invoke(line).stdout
    assert [said in one["message"] for one in main["warnings"] if one["code"] == "unbounded"] == [True]


def test_a_top_code_closes_the_quantile_and_stretches_nothing():
    y = np.minimum(np.arange(1.0, 201), 180)
    assert limits(row(f"index {save(y=y)} -m quantile:0.99")) == (180, 180)
    assert Unseen(Survey.of_incomes(y)).domain(WHOLE).incomes.y[-1] == 180


@pytest.mark.parametrize("line", ["15", "60%median", "50%mean"])
@pytest.mark.parametrize(
    "y",
    [Y, Y[:8], Y.round(-1), Y - 12, np.where(W < 2, 0, Y), Y**4],
    ids=["plain", "tiny", "heaped", "debts", "zeros", "heavy"],
)
def test_every_defined_figure_has_limits_around_it_within_its_range(y, line):
    file = save(y=y, w=W[: len(y)], r=W[: len(y)].round())
    for found in rows(f"index {file} -y y -w w {ALL} --line {line} --rank-by r --null 0.3"):
        if found["se"] is not None:
            low, high = measure(found["measure"]).bounds(signed=y.min() < 0)
            lower, upper = limits(found)
            assert lower is not None or low == -math.inf, found
            assert upper is not None or high == math.inf, found
            assert lower is None or min(low, found["estimate"]) <= lower <= found["estimate"], found
            assert upper is None or max(high, found["estimate"]) >= upper >= found["estimate"], found


@pytest.mark.parametrize("signed", [False, True])
def test_no_distribution_lies_outside_a_measures_range(signed):
    random = np.random.default_rng(3)
    for _ in range(40):
        y = random.lognormal(0, random.choice([0.01, 1, 6]), 5) - signed * random.random()
        draw = Draw(Survey({"income": y, "r": random.random(5)}, random.lognormal(0, 3, 5), {WHOLE: np.arange(5)}))
        for name in {*EVERY_MEASURE, "fgt:0", "ge:0.5"} - {"gini-corrected"}:
            found = draw.estimate(statistic_for(WHOLE, measure(name), FixedLine(1), rank_by="r")).value.item()
            low, high = measure(name).bounds(signed)
            assert not (found < low - 1e-9 or found > high + 1e-9), name


def test_limits_follow_the_unit_of_income_and_ignore_the_scale_of_weights_and_the_order_of_rows():
    names = "-m gini -m mean -m median -m p90p10 -m sen --line 60%median -y y -w w"
    first = rows(f"index {save(y=Y, w=W)} {names}")
    for old, new in zip(first, rows(f"index {save(y=1000 * Y[::-1], w=W[::-1] / 77)} {names}"), strict=True):
        unit = 1000 if old["measure"] in ("mean", "median") else 1
        assert limits(new) == approx([unit * limit for limit in limits(old)], rel=1e-6)


@pytest.mark.parametrize(
    "line", [f"index {WAVE} -y net", f"compare {WAVE} -y gross -y net", f"index {REPLICATED} --implicate implicate"]
)
@pytest.mark.parametrize("name", ["theil", "fgt:1 --line 60%mean"])
def test_the_p_value_inverts_the_interval(line, name):
    def last(options):
        return rows(f"{line} -m {name} {options}")[-1]

    lower, upper = limits(last(""))
    assert last(f"--null {upper!r}")["robust_p_value"] == approx(0.05)
    assert last(f"--null {lower!r} --alternative greater")["robust_p_value"] == approx(0.025)
    assert last(f"--null {lower!r} --alternative less")["robust_p_value"] == approx(0.975)
    assert last(f"--null {limits(last('--level 0.993'))[1]!r}")["robust_p_value"] == approx(0.007, rel=0.02)


def test_a_quantiles_test_rejects_just_the_values_outside_its_interval():
    line = f"index {save(y=Y.round())} -m median"
    lower, upper = limits(row(line))
    nulls = [lower - 0.01, lower, upper, upper + 0.01]
    assert [row(f"{line} --null {null}")["robust_p_value"] < 0.05 - 1e-12 for null in nulls] == [
        True,
        False,
        False,
        True,
    ]


def test_a_difference_is_the_same_across_files_and_across_strata_and_turns_with_its_sign():
    names = "-y y -m theil -m median"
    apart = rows(f"compare {save('a.csv', y=Y[:40])} {save('b.csv', y=Y[40:])} {names}")[-2:]
    stacked = f"compare {save(y=Y, g=['a'] * 40 + ['b'] * 80)} --by g --strata g {names}"
    for one, same, turned in zip(apart, rows(stacked)[-2:], rows(f"{stacked} --baseline b")[-2:], strict=True):
        assert limits(one) == approx(limits(same))
        assert limits(one) == approx((-turned["robust_upper"], -turned["robust_lower"]))
        assert one["robust_p_value"] == approx(turned["robust_p_value"])


def test_paired_columns_share_their_unseen_rows():
    assert limits(rows(f"compare {save(a=Y, b=0.8 * Y)} -y a -y b")[-1]) == approx((0, 0), abs=1e-7)


@pytest.mark.parametrize("name", ["median", "quantile:0.9"])
def test_a_flat_tax_moves_a_quantile_by_its_share_of_the_quantiles_own_limits(name):
    gross, _, change = rows(f"compare {save(a=Y, b=0.9 * Y)} -y a -y b -m {name}")
    assert limits(change) == approx((-0.1 * gross["robust_upper"], -0.1 * gross["robust_lower"]), rel=1e-4)
    assert limits(rows("compare data.csv -y a -y b -m p90p10")[-1]) == approx((0, 0), abs=1e-4)


def test_mover_is_the_usual_sum_for_symmetric_limits_and_adds_whole_steps_of_heaps():
    def around(reach, coarseness=0.0):
        return Limits(0.0, np.array([-reach]), np.array([reach]), coarseness=coarseness)

    assert add(around(3), around(4), 0.5, 0).upper == approx(37**0.5)
    assert add(around(3), around(4), -0.5, 0).upper == approx(13**0.5)
    assert add(around(3, 1), around(4, 1), -0.9, 0).upper == approx(7)
    levels = Levels(0.93, tested=False)
    assert levels.student(7)[levels.place] == approx(stats.t.ppf(0.965, 7))


def test_implicates_that_agree_change_nothing_and_those_that_differ_lengthen_it():
    def pooled(shift):
        return limits(
            row(f"index {save(y=np.r_[Y - shift, Y + shift], m=np.repeat([1, 2], 120))} -y y -m mean --implicate m")
        )

    alone = limits(row(f"index {save(y=Y)} -m mean"))
    assert pooled(0) == approx(alone) and pooled(1)[0] < alone[0] - 1 and pooled(1)[1] > alone[1] + 1


def test_a_census_leaves_nobody_unseen():
    for found in rows(f"index {save(y=Y[:119], f=1)} -y y --fpc f -m theil -m median"):
        assert limits(found) == approx((found["estimate"],) * 2)


def test_a_decomposition_has_the_limits_of_its_total_and_limits_for_every_part():
    for options in (
        "--between region -m theil",
        "--between region -m fgt:1 --line 9000",
        "--source gross --source tax -m gini",
    ):
        total, *parts = rows(f"decompose {WAVE} -y net {options}")
        assert limits(total) == approx(limits(row(f"index {WAVE} -y net {options[options.index('-m') :]}")))
        assert all(one["robust_lower"] < one["estimate"] < one["robust_upper"] for one in parts)


def test_many_groups_get_the_limits_that_each_has_alone():
    y, group = np.random.default_rng(6).lognormal(size=2100), np.arange(2100) // 10
    found = rows(f"index {save(y=y, g=group)} -y y --by g --strata g -m gini -m mean -m median")
    assert [limits(one) for one in found[-3:]] == [
        approx(limits(one)) for one in rows(f"index {save(y=y[-10:])} -m gini -m mean -m median")
    ]


@pytest.mark.parametrize(
    ("population", "usual_below"),
    [
        ("--distribution pareto:2.5 -n 300 -m theil", 0.8),
        ("--distribution lognormal:1 -n 50 -m gini", 0.88),
        ("--distribution lognormal:0.3 --versus pareto:2.5 -n 300 -m theil", 0.88),
        ("--population heaped.csv -y y -n 600 -m quantile:0.25", 0.88),
        ("--population heaped.csv -y y -n 600 -m fgt:0 --line 75%median", 0.88),
        ("--population villages.csv -y y --strata s --psu v -n 400 -m fgt:2 --line 0.5", 0.88),
    ],
)
def test_it_covers_where_the_usual_interval_does_not(population, usual_below):
    random, village = np.random.default_rng(5), np.arange(40_000) // 10
    save("heaped.csv", y=np.ceil(random.lognormal(2, 0.6, 40_000)))
    save(
        "villages.csv",
        y=random.lognormal(0, 0.2, 40_000) * random.lognormal(0, 0.5, 4000)[village],
        v=village,
        s=village % 5,
    )
    usual, robust = result(f"simulate {population} --method linearized --method robust --trials 400 --seed 1")[
        "simulations"
    ]
    assert usual["coverage"] < usual_below and robust["coverage"] > 0.92
    assert robust["mean_length"] < 4 * usual["mean_length"]


@pytest.mark.parametrize(
    "line", [f"compare {WAVE} -y gross -y net", f"decompose {WAVE} -y net --between region --null 0.1"]
)
def test_interval_robust_is_that_of_every_format_and_test(line):
    for usual, robust in zip(rows(line), rows(f"{line} --interval robust"), strict=True):
        assert [robust[key] for key in ("lower", "upper", "p_value")] == [*limits(usual), usual["robust_p_value"]]
        assert (robust["se"], limits(robust)) == (usual["se"], limits(usual))
        assert f"{robust['upper']:.4f}" in invoke(line).stdout
        assert f"{abs(robust['upper']):.4f}" in invoke(f"{line} --interval robust --format latex").stdout
    assert "robust low" not in invoke(f"{line} --interval robust").stdout + invoke(f"{line} --format markdown").stdout


def test_logit_is_the_usual_interval_of_the_log_odds():
    found = row(f"poverty {WAVE} -y net --line 9000 -m fgt:0 --interval logit --null 0.05")
    p, se = found["estimate"], found["se"] / (found["estimate"] * (1 - found["estimate"]))
    odds = stats.t.interval(0.95, found["df"], stats.logistic.ppf(p), se)
    assert (found["lower"], found["upper"]) == approx(stats.logistic.cdf(odds))
    ratio = abs(stats.logistic.ppf(p) - stats.logistic.ppf(0.05)) / se
    assert found["p_value"] == approx(2 * stats.t.sf(ratio, found["df"]), rel=0.02)
    assert "no logit interval" in invoke(f"poverty {counts(0, 40)} --interval logit").stderr


def test_korn_graubard_is_clopper_pearson_at_the_effective_size():
    found = row(f"poverty {WAVE} -y net --line 20000 -m fgt:0 --interval korn-graubard")
    p = found["estimate"]
    n = p * (1 - p) / found["se"] ** 2 * (stats.t.ppf(0.025, 1199) / stats.t.ppf(0.025, 96)) ** 2
    expected = stats.beta.ppf([0.025, 0.975], [n * p, n * p + 1], [n * (1 - p) + 1, n * (1 - p)])
    assert n < 1200 and (found["lower"], found["upper"]) == approx(expected)
    nobody = row(f"poverty {counts(0, 40)} --interval korn-graubard")
    assert (nobody["lower"], nobody["upper"]) == approx(tuple(stats.binomtest(0, 40).proportion_ci()))


def test_a_difference_of_proportions_combines_each_sides_limits_as_newcombe_does():
    a, b, gap = rows(f"compare {counts(3, 50, 'a.csv')} {counts(20, 80, 'b.csv')} --interval korn-graubard")
    assert gap["upper"] == approx(gap["estimate"] + math.hypot(b["upper"] - b["estimate"], a["estimate"] - a["lower"]))


def test_an_interval_that_does_not_fit_is_refused_by_name():
    assert "theil need not be" in refusal(f"index {WAVE} -y net --interval logit")
    assert "not for fgt:1" in refusal(f"poverty {WAVE} -y net --line 9000 --interval korn-graubard")
    assert all(
        "--interval" in refusal(f"{name} {WAVE} -y net --interval robust") for name in ("bootstrap", "lorenz-test")
    )


def test_warnings_about_the_usual_interval_go_when_it_does():
    assert codes(f"poverty {counts(0, 40)}") == {"few-poor", "zero-variance"}
    assert not codes(f"poverty {counts(0, 40)} --interval robust")
    for index, warned in ((2.1, set()), (1.5, {"heavy-tail"})):
        line = f"index {save(y=(np.arange(0.5, 3000) / 3000) ** (-1 / index))} -m gini"
        assert (codes(line), codes(f"{line} --interval robust")) == ({"heavy-tail"}, warned)


def test_the_robust_interval_warns_of_few_psus():
    lines = [
        f"index {save(f'{psus}.csv', y=Y, c=np.arange(120) % psus)} -y y --psu c --interval robust" for psus in (24, 25)
    ]
    assert [*map(codes, lines)] == [{"few-psus"}, set()]


def test_replicates_without_spread_decide_no_p_value():
    def compared(first, second):
        return result(f"bootstrap {counts(*first, 'a.csv')} {counts(*second, 'b.csv')} --seed 1 -B 399")

    for other in ((0, 40), (28, 30)):
        found = compared((2, 150), other)
        assert found["estimates"][-1]["p_value"] is None and "robust_p_value" in str(found["warnings"])
    assert compared((30, 150), (20, 40))["estimates"][-1]["p_value"] < 0.02


def test_simulate_draws_whole_psus():
    # Rows of a PSU are alike, so 200 rows are worth 20: the interval is that of 20 single rows.
    level = np.random.default_rng(7).normal(100, 10, 500)
    pd.DataFrame({"y": level.repeat(10), "v": np.arange(500).repeat(10), "s": np.arange(5000) // 2500}).to_csv("p.csv")
    found = result("simulate --population p.csv -y y --strata s --psu v -m mean -n 200 --trials 300 --seed 1")
    (one,) = found["simulations"]
    assert one["mean_length"] == approx(2 * stats.t.ppf(0.975, 18) * level.std() / 20**0.5, rel=0.05)
    assert one["coverage"] == approx(0.95, abs=0.03) and "20 PSUs in 2 strata" in " ".join(found["notes"])
    assert "--psu" in refusal("simulate --population p.csv -y y --psu v --method moon")
    assert "three PSUs" in refusal("simulate --population p.csv -y y --psu v -n 20 --method iterated")
    assert "--population" in refusal("simulate --distribution exponential --psu v")


def test_diagnose_takes_replicate_weights_and_implicates():
    found = result(f"diagnose {REPLICATED} --implicate implicate -m gini")
    own = row(f"index {REPLICATED} --implicate implicate -m gini")
    assert (found["estimates"][0]["se"], found["estimates"][0]["method"]) == (own["se"], "replicate")
    (tail,) = found["tails"]
    assert tail["recommended"] is None and "--interval robust" in tail["advice"] and "bootstrap" not in tail["advice"]
