"""bootstrap and el-ci under calibration, two stages, implicates and replicate weights; differences by likelihood."""

import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import invoke, pairwise_gini, refusal, result, row, rows
from panels import DESIGN, panel, saved
from pytest import approx
from scipy import optimize, stats

DATA = panel(psus=30).query("year == 2021").reset_index(drop=True).assign(big=40)
IMPUTED = pd.concat([DATA.assign(copy=copy, y=DATA.y * (1 + DATA.h * copy / 25)) for copy in (1, 2, 3)])
CALIBRATED, TWO_STAGES = (
    f"{DESIGN} --calibrated-on g --calibrated-on-total x",
    f"{DESIGN} --fpc big --ssu unit --ssu-fpc small",
)
BRR = "-w w --replicate-weights 'r[0-9]' --replicate-method brr"
DESIGNS = [CALIBRATED, TWO_STAGES, f"{TWO_STAGES} --calibrated-on-total x", f"{DESIGN} --implicate copy"]


def line(design):
    return f"{saved(IMPUTED if 'implicate' in design else DATA)} -y y {design}"


@pytest.mark.parametrize("design", DESIGNS)
def test_draws_have_the_designs_variance(design):
    options = f"{line(design)} -m mean,gini,fgt:1 --line 80%mean --by h --baseline 0"
    for usual, drawn in zip(
        rows(f"index {options}"), rows(f"bootstrap {options} --method percentile -B 799 --seed 1"), strict=True
    ):
        assert drawn["estimate"] == approx(usual["estimate"]) and drawn["se"] == approx(usual["se"], rel=0.12)


@pytest.mark.parametrize("design", [CALIBRATED, DESIGNS[-1]])
def test_t_ratios_have_about_unit_spread(design):
    found = row(f"bootstrap {line(design)} -m mean -B 599 --seed 1 --save-replicates draws.csv")
    assert found["method"] == "t" and found["se"] == approx(row(f"index {line(design)} -m mean")["se"])
    assert pd.read_csv("draws.csv").t.std() == approx(1.05, abs=0.13)


@pytest.mark.parametrize("design", [CALIBRATED, DESIGNS[2], f"{CALIBRATED} --wave year"])
def test_every_draw_meets_the_margins(design):
    data = panel(psus=10) if "wave" in design else DATA
    invoke(f"bootstrap {saved(data)} -y x {design} -m total --method basic -B 39 --save-replicates draws.csv")
    assert pd.read_csv("draws.csv").estimate[:39].to_numpy() == approx((data.w * data.x)[data.year == 2021].sum())


def test_a_second_stage_alone_varies_where_every_psu_was_taken():
    options = f"{saved(DATA.assign(big=30))} -y y {TWO_STAGES} -m total"
    found = result(f"bootstrap {options} -B 1999 --seed 1")
    assert found["estimates"][0]["se"] == approx(row(f"index {options}")["se"], rel=0.06)
    assert any("The method is percentile" in note for note in found["notes"])


def test_an_agencys_bootstrap_replicates_are_the_draws():
    factors = np.random.default_rng(1).exponential(size=(len(DATA), 79))
    data = pd.concat([DATA[["y", "w"]], pd.DataFrame(factors).add_prefix("m")], axis=1)
    options = "-y y -w w --replicate-weights 'm[0-9]+' --replicate-method bootstrap --replicate-multipliers"
    draws = np.sort([pairwise_gini(DATA.y.to_numpy(), DATA.w.to_numpy() * one) for one in factors.T])
    percentile, basic = rows(f"bootstrap {saved(data)} {options} --method percentile --method basic")
    assert (percentile["lower"], percentile["upper"], percentile["replicates"]) == approx((draws[1], draws[-2], 79))
    assert basic["upper"] == approx(2 * basic["estimate"] - draws[1])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (f"bootstrap {BRR}", "`ineqcli el-ci`"),
        ("bootstrap --counts k", "--counts"),
        (f"bootstrap {TWO_STAGES} --method t", "no form for --ssu. Use --method percentile"),
        (f"bootstrap {CALIBRATED} --method tail", "--calibrated-on"),
        (f"el-ci {BRR} --calibration bootstrap", "--replicate-weights"),
        (f"el-ci {DESIGN} --by g --baseline a", "share PSUs"),
        (f"el-ci {BRR} --by s --baseline 0", "independent samples only"),
        ("el-ci -y x --baseline x", "same rows"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(options, said):
    assert said in refusal(f"{options} {saved(DATA)} -y y")


@pytest.mark.parametrize("design", [*DESIGNS, BRR])
def test_likelihood_takes_the_designs_variance_and_its_test_agrees(design):
    options = f"{line(design)} -m gini"
    usual, found = row(f"index {options}"), result(f"el-ci {options}")
    own = found["estimates"][0]
    assert (own["method"], own["se"], own["df"]) == ("el-chi2", approx(usual["se"]), approx(usual["df"]))
    assert own["upper"] - own["lower"] == approx(usual["upper"] - usual["lower"], rel=0.05)
    assert row(f"el-ci {options} --null {own['upper']}")["p_value"] == approx(0.05, rel=1e-4)
    assert any("The calibration is chi2" in note for note in found["notes"])


@pytest.mark.parametrize("design", ["", "--strata s --where h==1", "--strata s --psu c"])
def test_likelihood_on_counts_is_that_of_the_rows_written_out(design):
    options = f"-y y -w w {design} -m gini-qrw,top:0.2 --calibration chi2"
    counted = rows(f"el-ci {saved(DATA)} --counts k {options}")
    written = rows(f"el-ci {saved(DATA.loc[DATA.index.repeat(DATA.k)])} {options}")
    assert [(one["lower"], one["upper"]) for one in counted] == [
        approx((one["lower"], one["upper"])) for one in written
    ]


@pytest.mark.parametrize("contrast", ["difference", "ratio"])
def test_two_headcounts_have_the_binomial_profile_likelihood(contrast):
    """Each side's ratio is the binomial's, and its scale factor is 1."""
    counts = {"a": (9, 60), "b": (30, 90)}
    for name, (poor, size) in counts.items():
        saved(pd.DataFrame({"y": np.where(np.arange(size) < poor, 1, 3)}), f"{name}.csv")

    def deviance(name, share):
        poor, size = counts[name]
        return 2 * (stats.binom.logpmf(poor, size, poor / size) - stats.binom.logpmf(poor, size, share))

    def profile(value):
        def both(share):
            return deviance("a", share) + deviance("b", share * value if contrast == "ratio" else share + value)

        return optimize.minimize_scalar(
            both, bounds=(0.01, min(0.99 / value, 0.5) if contrast == "ratio" else 0.4), options={"xatol": 1e-9}
        ).fun

    options = f"el-ci a.csv b.csv -m fgt:0 --line 2 --baseline a --contrast {contrast} --df inf"
    found = rows(f"{options} --calibration chi2")[-1]
    assert [profile(found["lower"]), profile(found["upper"])] == approx([stats.chi2.ppf(0.95, 1)] * 2, rel=1e-4)
    assert found["p_value"] == approx(stats.chi2.sf(profile(float(contrast == "ratio")), 1), rel=1e-4)
    assert rows(f"{options} --seed 1")[-1]["cutoff"] == approx(3.84, abs=0.6)


@pytest.mark.parametrize("command", ["bootstrap --seed 1 -B 99", "el-ci --calibration chi2", "index --interval robust"])
def test_wide_shows_the_interval(command):
    options = f"{command} {line(DESIGN)} -m gini"
    own, table = row(options), invoke(f"{options} --wide").stdout
    assert f"[{own['lower']:.4f}, {own['upper']:.4f}]" in table and "95% intervals are in brackets" in table
    (cells,) = csv.DictReader(io.StringIO(invoke(f"{options} --wide --format csv").stdout))
    assert list(cells) == ["sample", "gini", "gini_se", "n", "gini_lower", "gini_upper"]
    assert float(cells["gini_upper"]) == own["upper"]


def test_one_settings_file_serves_every_command():
    Path("own.toml").write_text('income = "y"\ninterval = "robust"\nseed = 3\ngrid = 4\nbaseline = "a"\nby = "g"')
    notes = result(f"lorenz-test {saved(DATA)} --survey own.toml --permutations 39")["notes"]
    assert any("no use for its interval" in note for note in notes)
    assert any("seed, grid, baseline" in note for note in result("diagnose panel.csv --survey own.toml")["notes"])
    Path("own.toml").write_text('intervall = "robust"')
    assert "Did you mean 'interval'" in refusal("lorenz-test panel.csv --survey own.toml")
