"""Each interval rebuilt from materialised resamples, and the bootstrap's promises about seeds and designs."""

import numpy as np
import pandas as pd
import pytest
from helpers import EVERY_MEASURE, WAVE, clustered, codes, invoke, pairwise_gini, refusal, result, row, rows, save
from helpers import measure as named
from pytest import approx
from scipy import stats

from ineqcli.estimation.bootstrap.plan import SCHEMES
from ineqcli.estimation.bootstrap.schemes import Counts, NestedJob, ResampleJob, Rescaled, Seed
from ineqcli.estimation.bootstrap.spliced import Spliced, fit_tail
from ineqcli.estimation.bootstrap.urn import Urn
from ineqcli.estimation.design import Design
from ineqcli.estimation.statistics import Index
from ineqcli.estimation.survey import WHOLE, Survey

N, B = 49, 199
Y = np.sort(np.random.default_rng(1).lognormal(0, 0.7, N))
LINE = f"-m theil -B {B} --seed 7 --level 0.9 --null 0.3 --alternative less"


def theil(y):
    return np.mean(y / y.mean(-1, keepdims=True) * np.log(y / y.mean(-1, keepdims=True)), axis=-1)


def theil_influence(y):
    ratio = y / y.mean(-1, keepdims=True)
    return ratio * (np.log(ratio) - theil(y)[..., None] - 1) + 1


def theil_se(y):
    return theil_influence(y).std(axis=-1, ddof=1) / np.sqrt(y.shape[-1])


def stream(scheme):
    """The first file's first batch."""
    return Seed(7).child(0, scheme, 0).generator()


def ratios(resamples, centre):
    return np.sort((theil(resamples) - centre) / theil_se(resamples))


def rank(values, share):
    return np.quantile(values, share, method="weibull")


ESTIMATE, SE = theil(Y), theil_se(Y)
OBSERVED = (ESTIMATE - 0.3) / SE
WHOLE_DRAWS, SMALL_DRAWS = Y[stream(0).integers(N, size=(B, N))], Y[stream(2).integers(N, size=(B, 7))]
VALUES = theil(WHOLE_DRAWS)


def counted(flags):
    return (1 + flags.sum()) / (B + 1)


def studentized(t):
    return ESTIMATE - SE * t[189], ESTIMATE - SE * t[9], counted(t <= OBSERVED)


def bias_shift():
    shift = ratios(WHOLE_DRAWS, ESTIMATE).mean()
    return *(ESTIMATE - SE * (shift + stats.norm.ppf([0.95, 0.05]))), stats.norm.cdf(OBSERVED - shift)


def bca():
    bias, influence = stats.norm.ppf(np.mean(VALUES < ESTIMATE)), theil_influence(Y)
    acceleration, z = np.sum(influence**3) / (6 * np.sum(influence**2) ** 1.5), stats.norm.ppf([0.05, 0.95])
    return rank(VALUES, stats.norm.cdf(bias + (bias + z) / (1 - acceleration * (bias + z))))


REBUILT = {
    "percentile": lambda: (np.sort(VALUES)[9], np.sort(VALUES)[189], counted(VALUES >= 0.3)),
    "basic": lambda: (*(2 * ESTIMATE - rank(VALUES, [0.95, 0.05])), counted(VALUES - ESTIMATE <= ESTIMATE - 0.3)),
    "t": lambda: studentized(ratios(WHOLE_DRAWS, ESTIMATE)),
    "m-out-of-n": lambda: studentized(ratios(SMALL_DRAWS, ESTIMATE)),
    "bias-shift": bias_shift,
    "bca": bca,
}


@pytest.mark.parametrize("method", REBUILT)
def test_rebuilt_from_resamples(method):
    found, expected = row(f"bootstrap {save(y=Y)} {LINE} --method {method}"), REBUILT[method]()
    assert [found["lower"], found["upper"], found["p_value"]][: len(expected)] == approx(list(expected))


def test_moon_is_equations_12_and_13_and_its_interval_inverts_them():
    whole, small = ratios(WHOLE_DRAWS, ESTIMATE), ratios(SMALL_DRAWS, ESTIMATE)

    def p_value(null, sign=1):
        w = sign * (ESTIMATE - null) / SE
        slope = (counted(sign * small <= w) - counted(sign * whole <= w)) / (7**-0.5 - N**-0.5)
        return stats.norm.cdf(w) + slope * N**-0.5

    found = row(f"bootstrap {save(y=Y)} {LINE} --method moon")
    assert found["p_value"] == approx(p_value(0.3))
    assert (
        p_value(found["upper"] - 1e-7)
        > 0.05
        >= max(p_value(found["upper"] + step) for step in np.geomspace(1e-7, 1, 200))
    )
    assert p_value(found["lower"] + 1e-7, -1) > 0.05 >= p_value(found["lower"] - 1e-7, -1)


def test_iterated_is_xus_calibration():
    random = stream(0)
    outer = Y[random.integers(N, size=(B, N))]
    inner = np.array([theil(resample[random.integers(N, size=(20, N))]) for resample in outer])
    level = rank(np.abs(2 * np.mean(inner < ESTIMATE, axis=1) - 1), 0.7)
    found = row(f"bootstrap {save(y=Y)} {LINE.replace('0.9', '0.7')} --method iterated --inner 20")
    assert [found["calibrated_level"], found["lower"], found["upper"]] == approx(
        [level, *rank(VALUES, [(1 - level) / 2, (1 + level) / 2])]
    )


HILL = 1 / (np.log(Y[-7:]).mean() - np.log(Y[-7]))


def spliced_theil(body, tail_share, threshold, index):
    """Step 3 of Davidson and Flachaire's algorithm."""
    tail_mean = index * threshold / (index - 1)
    mean = (1 - tail_share) * body.mean() + tail_share * tail_mean
    entropy = (1 - tail_share) * np.mean(body * np.log(body)) + tail_share * (
        np.log(threshold) + 1 / (index - 1)
    ) * tail_mean
    return entropy / mean - np.log(mean)


def test_tail_is_rebuilt_with_a_pareto_income_for_each_copy():
    random = stream(3)
    counts = np.array([np.bincount(picks, minlength=N) for picks in random.integers(N, size=(B, N))])
    drawn = (Y[-4] * np.exp(random.standard_exponential((B, 24)) / HILL)).reshape(B, 8, 3)
    resamples = [
        np.append(Y[:-3].repeat(c[:-3]), d[np.arange(8)[:, None] < c[-3:]]) for c, d in zip(counts, drawn, strict=True)
    ]
    found = row(f"bootstrap {save(y=Y)} {LINE} --method tail")
    assert (found["hill_index"], found["tail_k"], found["tail_h"]) == approx((HILL, 7, 0.4))
    expected = studentized(ratios(np.array(resamples), spliced_theil(Y[:-3], 3 / N, Y[-4], HILL)))
    assert [found["lower"], found["upper"], found["p_value"]] == approx(list(expected))


@pytest.mark.parametrize("index", [1.2, 2, 6])
def test_the_spliced_distribution_has_the_papers_theil_index(index):
    y = Y ** (HILL / index)
    survey = Survey.of_incomes(y)
    population = Spliced(survey, {WHOLE: fit_tail(survey.domains[WHOLE], None, 0.4)}).population()
    assert population.estimate(Index(WHOLE, named("theil"))).value == approx(
        spliced_theil(y[:-3], 3 / N, y[-4], index), rel=1e-9
    )


def designed(psus, fraction=0.0):
    y, w, stratum, psu = clustered(2, psus=psus)
    design = Design(np.full(3, psus), np.full(3, fraction), declared=True)
    return Survey({"income": y}, w, {WHOLE: np.arange(len(y))}, design, stratum * psus + psu), y, w


def test_a_psu_drawn_twice_counts_as_two_in_the_replicates_standard_error():
    survey, y, w = designed(5)
    scheme = Counts(survey, linearize=True)
    picks = scheme.urn.pick(np.random.default_rng(0), 1)
    assert (picks[0] // 5).tolist() == [0] * 5 + [1] * 5 + [2] * 5 and len(set(picks[0])) < 15
    at = (4 * picks[0][:, None] + np.arange(4)).ravel()
    file = save(y=y[at], w=w[at], s=np.arange(60) // 20, c=np.arange(60) // 4)
    materialised = row(f"index {file} -y y -w w --strata s --psu c -m gini")
    assert scheme.of_counts(np.bincount(picks[0], minlength=15)[None]).variance(
        Index(WHOLE, named("gini"))
    ).item() == approx(materialised["se"] ** 2)


@pytest.mark.parametrize("fraction", [0, 0.6])
def test_rescaled_draws_and_their_children_have_the_variance_of_a_total(fraction):
    survey, y, w = designed(3, fraction)
    totals = np.bincount(survey.psu, w * y)
    expected = (1 - fraction) * 3 * totals.reshape(3, 3).var(axis=1, ddof=1).sum()
    outer = ResampleJob(Rescaled(survey), lambda draw: draw.factors @ totals[:, None], 6000, Seed(1))
    inner = NestedJob(outer, outer.scheme, outer.observe, 10)
    parents, children = (np.concatenate([job(block) for block in range(job.blocks)]) for job in (outer, inner))
    assert parents.var() == approx(expected, rel=0.06)
    assert np.mean((children - parents[:, None]) ** 2) == approx(expected, rel=0.06)


@pytest.mark.parametrize("draws", [20_000, 40_000])
def test_counts_drawn_directly_are_multinomial(draws):
    urn = Urn(np.array([40_000]), np.array([draws]))
    counts = urn.counts(np.random.default_rng(1), 500)
    assert (counts.sum(axis=1) == draws).all()
    chances = stats.binom.pmf(np.arange(7), draws, 1 / 40_000)
    seen = np.bincount(np.minimum(counts, 7).ravel())
    assert stats.chisquare(seen, counts.size * np.append(chances, 1 - chances.sum())).pvalue > 0.001
    assert stats.chisquare(counts.sum(axis=0)).pvalue > 0.001
    assert counts[:, :20_000].sum(axis=1).var() == approx(draws / 4, rel=0.2)
    (picks,) = urn.counted_picks(np.random.default_rng(1), 1)
    assert (np.bincount(picks, minlength=40_000) == counts[0]).all()


EVERY_METHOD = " ".join(f"--method {method}" for method in SCHEMES)
DESIGN_METHODS = " ".join(f"--method {method}" for method, schemes in SCHEMES.items() if "small" not in schemes)


@pytest.mark.parametrize(
    "options",
    [
        f"-y y --by g {EVERY_METHOD}",
        f"-y y --by g --strata s --psu c --line-by s {DESIGN_METHODS}",
        f"-y y -y after {EVERY_METHOD.replace('--method tail', '')}",
        f"other.csv -y y {EVERY_METHOD}",
    ],
)
def test_every_method_with_every_measure_is_near_the_linearized_interval(options):
    for name, seed in (("data.csv", 3), ("other.csv", 4)):
        y, w, stratum, psu = clustered(seed, psus=40, size=3)
        noise = np.random.default_rng(seed).uniform(0.6, 1, len(y))
        save(name, y=y**0.6, after=y**0.6 * noise, w=w, s=stratum, c=psu, g=np.arange(len(y)) % 2, r=psu + y)
    measures = "-w w --rank-by r --line 90%median " + " ".join(f"-m {name}" for name in EVERY_MEASURE)
    usual = {
        (one["sample"], one["baseline"], one["measure"]): one
        for one in rows(f"compare data.csv {options.split('--method')[0]} {measures}")
    }
    found = rows(f"bootstrap data.csv {options} {measures} -B 59 --inner 10 --subsample 90 --level 0.8 --seed 1")
    assert len(found) == len(usual) * options.count("--method")
    for one in found:
        near = usual[one["sample"], one["baseline"], one["measure"]]
        assert one["estimate"] == approx(near["estimate"])
        assert 0.35 < (one["upper"] - one["lower"]) / (2.56 * near["se"]) < 2.8, one
        assert abs((one["upper"] + one["lower"]) / 2 - near["estimate"]) < 2.2 * near["se"], one


def test_the_seed_fixes_the_output_for_any_jobs_and_any_company_of_methods():
    line = f"bootstrap {WAVE} -y net -B 2999 --seed 5 --inner 10"
    outputs = {invoke(f"{line} {DESIGN_METHODS} --json --jobs {jobs}").stdout for jobs in (1, 2, 3)}
    assert len(outputs) == 1
    assert row(f"{line} --method basic") == row(f"{line} --method t --method basic", method="basic")


def test_a_fresh_seed_is_reported_and_repeats_the_run():
    first = result(f"bootstrap {save(y=Y)}")
    assert result(f"bootstrap data.csv --seed {first['seed']}") == first != result("bootstrap data.csv")


def test_two_psus_a_stratum_work_with_the_default_method():
    y, w, stratum, psu = clustered(5, strata=40, psus=2)
    options = f"{save(y=y / np.exp(0.2 * stratum), w=w, s=stratum, c=psu)} -y y -w w --strata s --psu c -m gini"
    found, usual = row(f"bootstrap {options} --seed 1"), row(f"index {options}")
    assert found["se"] == approx(usual["se"]) and found["undefined_replicates"] == 0
    assert 1 < (found["upper"] - found["lower"]) / (usual["upper"] - usual["lower"]) < 1.8
    assert "three PSUs" in refusal(f"bootstrap {options} --method iterated")


def test_saved_replicates_keep_weights_with_their_rows():
    w = np.linspace(1, 5, N)
    found = row(f"bootstrap {save(y=Y, w=w)} -y y -w w -B {B} --seed 7 --method percentile --save-replicates draws.csv")
    expected = [pairwise_gini(Y[picks], w[picks]) for picks in stream(0).integers(N, size=(B, N))]
    assert pd.read_csv("draws.csv").estimate.tolist() == approx(expected)
    assert (found["se"], found["bias"]) == approx((np.std(expected, ddof=1), np.mean(expected) - found["estimate"]))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("-B 38", "at least 39"),
        ("-B 5000000000", "limit"),
        ("--method iterated --inner 10000000", "limit"),
        ("--method moon --strata region", "--method t"),
        ("--method tail -y gross", "pairing"),
        ("--method moon --subsample 1200", "--subsample"),
        ("--counts size", "ineqcli index"),
    ],
)
def test_refusals(options, said):
    assert said in refusal(f"bootstrap {WAVE.split(' -w')[0]} -y net {options}")


def test_each_group_gets_its_own_root_n_and_a_line_needs_every_tail_behind_it():
    file = save(y=[*range(1, 101), *(1000 / np.arange(1, 101) ** 1.5)], g=np.repeat(["a", "b"], 100))
    line = f"bootstrap {file} -y y --by g --seed 1 -B 99"
    assert [one["subsample"] for one in rows(f"{line} --method moon")] == [10, 10, None]
    poverty = f"{line} --method tail -m fgt:1 --line 50%mean"
    assert [rows(f"{poverty} {own}")[0]["lower"] is None for own in ("", "--line-by g")] == [True, False]


def test_degenerate_samples_get_a_named_cause():
    for one in rows(f"bootstrap {save(y=[7.1] * 30)} {EVERY_METHOD} --seed 1 -B 99 --inner 10"):
        assert (one["estimate"], one["lower"], one["upper"]) == (0, 0, 0)
    one_poor = f"bootstrap {save(y=Y)} -m fgt:1 --line {Y[0] * 1.01} --seed 1"
    assert codes(one_poor) == {"few-poor", "unbounded"} and row(one_poor)["upper"] is None
    tiny_group = f"bootstrap {save(y=Y, g=np.arange(N) < 2)} -y y --by g --method percentile --seed 1"
    assert row(tiny_group, sample="True", baseline=None)["undefined_replicates"] == approx(
        999 * (1 - 2 / N) ** N, rel=0.25
    )
    no_mean = f"bootstrap {save(y=Y ** (2 * HILL))} -m gini -m p90p10 --method tail --seed 1"
    assert [one["lower"] is None for one in rows(no_mean)] == [True, False] and "undefined" in codes(no_mean)


@pytest.mark.parametrize("spawn_from", [0, np.inf], ids=["spawned processes", "threads"])
def test_systems_without_fork_give_the_same_figures(monkeypatch, spawn_from):
    line = f"bootstrap {WAVE} -y net -m sen --line 60%median --method t --method tail -B 4999 --seed 5"
    expected = result(f"{line} --jobs 1")
    monkeypatch.setattr("ineqcli.execution.runner.CAN_FORK", False)
    monkeypatch.setattr("ineqcli.execution.runner.SPAWN_FROM_CELLS", spawn_from)
    assert result(f"{line} --jobs 2") == expected
