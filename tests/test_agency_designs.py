"""Second stages, calibration, replicate weights of any make, counted rows and totals, and designs that do not fit."""

import numpy as np
import pandas as pd
import pytest
from helpers import EVERY_MEASURE, OF_THE_WEIGHTS, ROOT, WAVE, codes, invoke, refusal, result, row, rows, save
from pytest import approx

FILE = ROOT / "tests/reference/designs.csv"
DATA = pd.read_csv(FILE)
FIGURES = pd.read_csv(ROOT / "tests/reference/designs_figures.csv", index_col="case")
ONE = "--strata stratum --psu psu"
TWO = f"{ONE} --fpc psus --ssu home --ssu-fpc homes"
CALIBRATED = "-w calibrated --calibrated-on sex --calibrated-on age --calibrated-on-total tax"
FULL, MULTIPLIERS = "--replicate-weights rep[0-9]+ --replicate-method", "--replicate-weights m[0-9]+ --replicate-method"
SCALES = f"--replicate-scales {ROOT}/tests/reference/designs_scales.csv"
AGAINST_R = {
    "crossed": "index -w w -m theil --strata region --strata urban --cluster psu",
    "two stages": f"index -w w -m theil {TWO}",
    "two stages, a domain": f"index -w w -m theil {TWO} --where sex==f",
    "two stages, a difference": f"compare -w w -m mean {TWO} --by sex",
    "total": f"index -w w -m total {TWO}",
    "count": f"index -w w -m count {ONE} --where sex==f",
    "poor": f"index -w w -m poor --line 8000 {ONE}",
    "deff": f"index -w w -m mean {ONE}",
    "calibrated, one": f"index {CALIBRATED} -m theil {ONE}",
    "calibrated, two": f"index {CALIBRATED} -m theil {TWO}",
    "calibrated, a domain, one": f"index {CALIBRATED} -m mean {ONE} --where urban==1",
    "calibrated, a domain, two": f"index {CALIBRATED} -m mean {TWO} --where urban==1",
    "jkn": f"index -w w -m mean {FULL} jkn {SCALES}",
    "jk2": f"index -w w -m mean {FULL} jk2",
    "scale, about the mean": f"index -w w -m mean {FULL} scale:0.3 --replicate-centre mean",
    "multipliers": f"index -w w -m total {MULTIPLIERS} scale:0.3 --replicate-multipliers",
}
BASE = f"{FILE} -y y"


@pytest.mark.parametrize("case", FIGURES.index)
def test_against_r(case):
    found, expected = result(f"{AGAINST_R[case]} {BASE}"), FIGURES.loc[case]
    last = found["estimates"][-1]
    assert (last["estimate"], last["se"]) == approx((expected.estimate, expected.se), rel=1e-8) and not found[
        "warnings"
    ]
    assert last["robust_lower"] < last["estimate"] < last["robust_upper"]
    if not np.isnan(expected.deff):
        assert (last["deff"], last["effective_n"]) == approx((expected.deff, 192 / expected.deff))


@pytest.mark.parametrize("design", [f"-w w {TWO}", f"{CALIBRATED} {TWO}", CALIBRATED])
def test_every_command_has_the_variance_of_the_design(design):
    def errors(line):
        return [one["se"] for one in rows(f"{line} {BASE} {design}")]

    assert errors("lorenz-test --at 0.3,0.7 --by sex") == approx(errors("compare -m lorenz:0.3,0.7 --by sex"))
    # With many groups, a part's terms are merged before they are paired.
    total, within, between, *_ = rows(f"decompose {BASE} {design} --between home --null 0")
    assert total["se"] == approx(errors("index -m theil")[0]) and within["share_se"] == approx(between["share_se"])
    assert errors("decompose --between home -m fgt:1 --line 1e9")[0] == approx(errors("index -m mean")[0] / 1e9)


def test_redundant_margins_change_nothing_and_what_was_calibrated_has_no_error():
    line = f"index {BASE} {CALIBRATED} {ONE}"
    file = save(**DATA.assign(female=DATA.sex == "f", twice=2e9 * DATA.tax, one=1))
    more = (
        f"index {file} -y y {CALIBRATED} {ONE} --calibrated-on female --calibrated-on one --calibrated-on-total twice"
    )
    assert row(f"{more} -m gini")["se"] == approx(row(f"{line} -m gini")["se"], rel=1e-7)
    for known in (row(f"{line} -m count --where age==old"), row(f"index {FILE} -y tax {CALIBRATED} {ONE} -m mean")):
        assert known["se"] == 0 and known["robust_lower"] == known["robust_upper"] == known["estimate"]


def spread_and_error(found):
    return np.std([one["estimate"] for one in found]), np.sqrt(np.mean([one["se"] ** 2 for one in found]))


def test_the_ginis_error_under_post_stratification_is_its_spread_over_samples():
    random, trial = np.random.default_rng(1), np.arange(300 * 400) // 400
    band = random.integers(3, size=len(trial))
    y, cell = random.lognormal(band, 0.2), 3 * trial + band
    line = f"index {save(y=y, t=trial, cell=cell, w=1 / np.bincount(cell)[cell])} -y y -w w --by t --strata t -m gini"
    spread, error = spread_and_error(rows(f"{line} --calibrated-on cell"))
    assert error == approx(spread, rel=0.1) and spread_and_error(rows(line))[1] > 1.3 * spread


def test_the_ginis_error_under_two_stages_is_its_spread_over_samples():
    random = np.random.default_rng(2)
    population = random.lognormal(0, 0.6, (30, 40)) * random.lognormal(0, 0.2, (30, 1))
    y = np.array([random.permuted(random.permutation(population)[:24], axis=1)[:, :10] for _ in range(300)])
    trial, psu, unit = np.indices(y.shape).reshape(3, -1)
    file = save(y=y.ravel(), t=trial, c=psu, u=unit, n1=30, n2=40)
    line = f"index {file} -y y --by t --strata t --psu c --fpc n1 -m gini"
    found = rows(f"{line} --ssu u --ssu-fpc n2")
    spread, error = spread_and_error(found)
    assert error == approx(spread, rel=0.1) and spread_and_error(rows(line))[1] < 0.6 * spread
    truth = row(f"index {save('all.csv', y=population.ravel())} -m gini")["estimate"]
    assert np.mean([one["robust_lower"] <= truth <= one["robust_upper"] for one in found]) > 0.93


def test_a_unit_alone_in_its_psu_follows_lonely_psu_unless_it_is_the_only_one():
    alone = DATA[(DATA.index >= 12) | (DATA.home == 1)]
    line = f"index data.csv -y y -w w {TWO} -m mean"
    save(**alone)
    assert "only one sampled in its PSU" in refusal(line)
    certain, adjusted = (row(f"{line} --lonely-psu {rule}")["se"] for rule in ("certainty", "adjust"))
    save(**alone.assign(homes=alone.homes.mask(alone.index < 12, 1)))
    assert row(line)["se"] == approx(certain) and adjusted > certain


def scf_like():
    """Five implicates with a fifth of the weight each, and replicates as weights and multiplicities with blanks."""
    random = np.random.default_rng(3)
    y, w = random.lognormal(10, 1, 80), random.uniform(50, 150, 80)
    times = random.multinomial(80, np.full(80, 1 / 80), 20).astype(float)
    incomes = y * random.lognormal(0, 0.05, (5, 80))
    columns = {"y": incomes.T.ravel(), "w": w.repeat(5) / 5, "m": np.tile(np.arange(5), 80)}
    for number, count in enumerate(times, 1):
        columns[f"wt1b{number}"], columns[f"mm{number}"] = (
            np.where(count > 0, one, np.nan).repeat(5) for one in (w, count)
        )
    return save(**columns), incomes, w, times


def test_the_scfs_rule():
    file, incomes, w, times = scf_like()
    options = "--replicate-weights wt1b.+ --replicate-times mm.+ --replicate-method bootstrap --replicate-centre mean"
    found = result(f"index {file} -y y -w w {options} --implicate m --implicate-variance first -m mean -m total")
    replicated, each = (times * w) @ incomes[0], incomes @ w
    for one, sampling, imputed in zip(
        found["estimates"], (replicated / (times @ w), replicated / 5), (each / w.sum(), each / 5), strict=True
    ):
        assert one["se"] ** 2 == approx(np.var(sampling, ddof=1) + 1.2 * np.var(imputed, ddof=1))
    assert not found["warnings"] and "sum to 5 times the main weight" in " ".join(found["notes"])
    assert "number of 'wt1b10'" in refusal(f"index {file} -y y -w w {options.replace('mm.+', 'mm.')}")


def test_a_group_that_is_empty_in_some_replicates_says_in_how_many():
    line = f"index {BASE} -w w {FULL} jk2 --where stratum==3 --where psu==2"
    assert (
        "no weight in 1 of the 16 replicates" in invoke(f"{line} -m mean").stderr and row(f"{line} -m total")["se"] > 0
    )


COUNTED = pd.DataFrame(
    {
        "y": np.random.default_rng(4).lognormal(3, 0.8, 40).round(1),
        "k": np.random.default_rng(5).integers(0, 30, 40),
        "w": np.random.default_rng(6).uniform(1, 3, 40),
        "g": np.arange(40) % 2,
        "s": np.arange(40) // 20,
        "c": np.arange(40) // 4,
        "r": np.arange(40) % 7,
        "n": 2000,
    }
)
EVERYTHING = "--rank-by r --line 70%median " + " ".join(
    f"-m {name}" for name in [*EVERY_MEASURE, "fgt:0", *OF_THE_WEIGHTS]
)


@pytest.mark.parametrize("design", ["", "-w w --strata s --fpc n", "-w w --strata s --psu c", "-w w --calibrated-on s"])
@pytest.mark.parametrize(
    "line", [f"compare --by g {EVERYTHING}", "decompose --between g", "lorenz-test --by g --grid 3"]
)
def test_counted_rows_give_what_the_expanded_file_gives(line, design):
    save("counted.csv", **COUNTED)
    save("expanded.csv", **COUNTED.loc[COUNTED.index.repeat(COUNTED.k)])
    counted, expanded = (result(f"{line} {file} -y y {design}") for file in ("counted.csv --counts k", "expanded.csv"))
    for table in ("estimates", "tests"):
        for mine, theirs in zip(counted[table], expanded[table], strict=True):
            figures = [key for key, value in theirs.items() if isinstance(value, int | float)]
            if theirs.get("measure") == "zenga":
                # Beyond the last row its influence has no bound, and what is used there depends on that row's weight.
                figures = [key for key in figures if not key.startswith("robust")]
            assert [mine[key] for key in figures] == approx([theirs[key] for key in figures], rel=1e-6), (mine, theirs)
    assert [one["code"] for one in counted["warnings"]] == [one["code"] for one in expanded["warnings"]]


def test_a_billion_counted_rows_are_not_expanded():
    found = row(f"index {save(y=[1, 3], k=[5 * 10**8] * 2)} -y y --counts k -m mean")
    assert (found["n"], found["se"]) == (10**9, approx(10**-4.5))
    assert "not a whole number" in refusal(f"index {save(y=[1, 3], k=[1.5, 2])} -y y --counts k")


def test_the_line_has_the_error_of_its_basis_and_the_poor_are_the_headcount_times_the_count():
    line, poor, share, count, median = rows(
        f"index {WAVE} -y net --line 60%median -m poverty-line -m poor -m fgt:0 -m count -m median"
    )
    assert all(line[key] == approx(0.6 * median[key]) for key in ("estimate", "se", "robust_lower", "robust_upper"))
    assert poor["estimate"] == approx(share["estimate"] * count["estimate"])
    poor, share = rows(f"index {save(y=DATA.y)} --line 60%median -m poor -m fgt:0")
    assert all(poor[key] == approx(192 * share[key], rel=0.01) for key in ("se", "robust_lower", "robust_upper"))


def test_a_simple_sample_has_a_design_effect_of_one():
    found = rows(f"index {save(y=DATA.y)} -m gini -m median -m total -m fgt:0 --line 60%median")
    assert [(one["deff"], one["effective_n"]) for one in found] == [approx((1, 192))] * 4


@pytest.mark.parametrize("command", ["bootstrap", "el-ci"])
@pytest.mark.parametrize(
    "option",
    ["--ssu home", "--ssu-fpc homes", SCALES]
    + ["--replicate-multipliers", "--replicate-times m.", "--replicate-centre mean", "--implicate-variance first"],
)
def test_resampling_refuses_each_option_that_it_cannot_honour_by_name(command, option):
    assert option.split()[0] in refusal(f"{command} {BASE} -w w {option}")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (f"index {BASE} {ONE} --ssu home", "--ssu needs --psu and --fpc"),
        (f"index {BASE} --calibrated-on sex", "needs -w"),
        (f"index {BASE} -w w {FULL} jkn", "--replicate-scales"),
        (f"index {BASE} -w w {FULL} jk2 {SCALES}", "go together"),
        (f"index {BASE} -w w {MULTIPLIERS} jkn {SCALES}", "no factor for m1"),
        (f"index {BASE} -w w {FULL} jk2 --calibrated-on sex", "Leave out --calibrated-on"),
        (f"bootstrap {BASE} -m total --method moon", "sum of the weights"),
        ("simulate --distribution exponential -m count", "sum of the weights"),
    ],
)
def test_options_that_do_not_go_together(line, said):
    assert said in refusal(line)


def test_the_bootstrap_takes_crossed_strata_and_totals():
    crossed, plain = (
        row(f"bootstrap {BASE} -w w --psu psu {strata} -m total --method percentile --seed 1")
        for strata in ("--strata region --strata urban", "--strata stratum")
    )
    assert crossed["se"] == plain["se"] == approx(row(f"index {BASE} -w w {ONE} -m total")["se"], rel=0.1)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        (f"-w w {ONE} --fpc psus -m mean", "certainty-psu"),
        (f"-w w {FULL} jk1 -m mean", "suspect-replicates"),
        (f"-w w {MULTIPLIERS} jk2 -m mean", "suspect-replicates"),
        (f"-w w {FULL} jk2 --replicate-multipliers -m mean", "suspect-replicates"),
        (f"-w w {FULL} jk2 -m p90p10", "jackknife-quantile"),
        (f"-w w {FULL} jk2 -m fgt:1 --line 60%median", "jackknife-quantile"),
    ],
)
def test_a_design_that_does_not_fit_the_file_warns(options, code):
    assert codes(f"index {BASE} {options}") == {code}


def test_multipliers_are_told_from_weights_that_average_one():
    file = save(**DATA.assign(w=DATA.w / DATA.w.mean()))
    assert "--replicate-multipliers" in invoke(f"index {file} -y y -w w {MULTIPLIERS} jk2 -m mean").stderr


def test_copies_of_each_family_warn_in_either_layout():
    file, incomes, *_ = scf_like()
    assert "5 near copies" in invoke(f"index {file} -y y -w w -m median").stderr
    assert not codes(f"index {file} -y y -w w -m median --implicate m") | codes(f"index {file} -y y -m median --by m")
    stacked = np.where(np.arange(80) % 3, incomes[0], incomes).ravel()
    assert codes(f"index {save(y=stacked)} -m median") == {"repeated-rows"}


@pytest.mark.parametrize("seed", range(8))
def test_an_ordinary_file_of_people_in_households_sets_off_none_of_these(seed):
    random = np.random.default_rng(seed)
    home = np.arange(300).repeat(4 if seed % 2 else random.integers(1, 7, 300))
    home = home[: len(home) // 60 * 60]
    shared, weight = random.lognormal(10, 0.6, 300).round(-(seed % 4))[home], random.integers(20, 300, 300)[home]
    jk1 = {f"rep{number}": (weight * (home % 30 != number) * 30 / 29).round() for number in range(30)}
    own = shared * random.lognormal(0, 0.3, len(home))
    file = save(
        shared=shared,
        own=own,
        ordered=np.sort(own),
        w=weight,
        home=home,
        s=home // 150,
        f=np.where(home < 150, 1, 0.1),
        **jk1,
    )
    for options in (
        "-y shared",
        "-y own",
        "-y ordered",
        f"-y own -w w {FULL} jk1",
        "-y own --strata s --psu home --fpc f",
    ):
        assert not codes(f"index {file} {options} -m mld") - {"heavy-tail"}, options
