"""What presets know of their surveys' files: codes, scales, old names, overlapping samples and absent replicates."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import codes, design_covariance, refusal, result, row, rows, save

from ineqcli.api.call import Call
from ineqcli.settings.commands import COMMANDS

RANDOM = np.random.default_rng(5)
ROWS = np.arange(120)
INCOME, WEIGHT = RANDOM.uniform(20_000, 60_000, 120).round(), RANDOM.integers(50, 150, 120)
FACTORS = RANDOM.uniform(0.5, 1.5, (4, 120))
CODED = ROWS % 6 == 0
RATIO = np.where(CODED, 0, 1 + 4 * ROWS)
MEAN = np.average(INCOME[~CODED], weights=WEIGHT[~CODED])


def replicates(prefix):
    return {f"{prefix}{number}": WEIGHT * factor for number, factor in enumerate(FACTORS, 1)}


def acs(name="data.csv", **columns):
    return save(name, PWGTP=WEIGHT, **replicates("PWGTP"), **columns)


def ipums(name="data.csv", **columns):
    return save(name, **{"INCTOT": INCOME, "PERWT": WEIGHT, "ASECWT": WEIGHT, **replicates("REPWTP"), **columns})


def mean(line):
    return row(f"index {line} -m mean")["estimate"]


@pytest.mark.parametrize("adjustment", ["ADJINC", "ADJUST", "adjinc"])
@pytest.mark.parametrize(("factor", "none"), [(1.04, -19999), (1_040_000, np.nan)])
def test_every_form_of_the_acs_gives_the_same_dollars(adjustment, factor, none):
    acs(PINCP=np.where(CODED, none, INCOME), **{adjustment: factor})
    found = result("index data.csv --survey acs-person -m mean")
    assert found["estimates"][0]["estimate"] == pytest.approx(1.04 * MEAN)
    assert found["inputs"][0]["left_out"] == {"missing income": 20}
    assert any("took -19999" in note for note in found["notes"]) == (factor < 10)


def test_forms_of_the_acs_can_be_stacked_and_households_have_their_own_code():
    homes = {"WGTP": WEIGHT, **replicates("WGTP")}
    save("a.csv", HINCP=np.where(CODED, -60000, INCOME), ADJINC=1.04, **homes)
    save("b.csv", HINCP=np.where(CODED, np.nan, INCOME), ADJUST=1_020_000, **homes)
    assert mean("a.csv b.csv --stack --survey acs-household") == pytest.approx(1.03 * MEAN)


def test_the_bottom_code_is_a_real_loss_in_the_bureaus_files():
    income = np.where(CODED, -19999, INCOME)
    assert mean(f"{acs(PINCP=income, ADJINC=10**6, AGEP=40)} --survey acs-person") == pytest.approx(
        np.average(income, weights=WEIGHT)
    )
    children = acs(PINCP=income, AGEP=np.where(CODED, 9, 40))
    assert mean(f"{children} --survey acs-person -y PINCP") == pytest.approx(MEAN)
    undecided = f"index {acs(PINCP=income)} --survey acs-person -y PINCP -m mean"
    assert "suspect-code" in codes(undecided) and "suspect-code" not in codes(f"{undecided} --missing -19999")


@pytest.mark.parametrize("dollars", ["PINCP*ADJINC", "PINCP*ADJINC/1e6", "PINCP*(ADJINC/10^6)", "PINCP*ADJINC*.000001"])
def test_a_typed_adjustment_is_right_with_or_without_the_million(dollars):
    acs(PINCP=np.where(CODED, -19999, INCOME), ADJINC=1.04)
    assert mean(f"data.csv --survey acs-person --define 'income={dollars}'") == pytest.approx(1.04 * MEAN)


@pytest.mark.parametrize("more", ["", "--where POVERTY>0", "--if 'POVERTY between 1 and 501'", "--missing 0"])
def test_no_poverty_status_is_not_poverty(more):
    found = row(f"poverty {ipums(POVERTY=RATIO)} --survey ipums-usa -y POVERTY --line 100 -m fgt:0 {more}")
    assert found["estimate"] == pytest.approx(np.average(RATIO[~CODED] <= 100, weights=WEIGHT[~CODED]))


@pytest.mark.parametrize(
    ("more", "kept", "warned"),
    [
        ("", ROWS >= 0, False),
        ("--where POVERTY<100", ~CODED & (RATIO < 100), True),
        ("--if 'POVERTY < 100'", ~CODED & (RATIO < 100), True),
        ("--where POVERTY<100 --where POVERTY>0", ~CODED & (RATIO < 100), False),
        ("--where POVERTY==0", CODED, False),
        ("--if 'POVERTY = 0 or POVERTY > 300'", CODED | (RATIO > 300), False),
    ],
)
def test_a_code_in_a_filter_is_missing_unless_the_user_saw_to_it(more, kept, warned):
    income = np.where(ROWS % 5, INCOME, 0)
    line = f"{ipums(POVERTY=RATIO, INCTOT=income)} --survey ipums-usa {more}"
    assert mean(line) == pytest.approx(np.average(income[kept], weights=WEIGHT[kept]))
    assert ("rows-left-out" in codes(f"index {line} -m mean")) == warned


def test_the_cps_cutoff_and_negative_weights():
    ipums(CUTOFF=np.where(CODED, 999999, 30_000.5))
    found = row("poverty data.csv --survey ipums-cps --line-column CUTOFF -m fgt:0")
    assert found["estimate"] == pytest.approx(np.average(INCOME[~CODED] < 30_000.5, weights=WEIGHT[~CODED]))
    line = f"index {ipums(ASECWT=np.where(CODED, -WEIGHT, WEIGHT))} --survey ipums-cps -m mean"
    assert row(line)["estimate"] == pytest.approx(MEAN)
    assert result(line)["inputs"][0]["left_out"] == {"missing weight": 20}
    assert result(f"{line} --where ASECWT>0")["inputs"][0]["left_out"] == {"outside --where": 20}


@pytest.mark.parametrize(
    ("line", "warned"),
    [
        ("both.csv", True),
        ("both.csv --where HFLAG>=0", True),
        ("both.csv --by HFLAG --overall", True),
        ("untold.csv", True),
        ("other.csv both.csv --stack", True),
        ("both.csv --where HFLAG==1", False),
        ("both.csv --if 'YEAR <> 2014 or HFLAG = 0'", False),
        ("both.csv --by HFLAG", False),
        ("both.csv --define 'w=ASECWT * (3 + 2 * (1 - HFLAG)) / 8' -w w", False),
        ("untold.csv --where YEAR==2015", False),
        ("one.csv", False),
        ("other.csv", False),
    ],
)
def test_the_two_samples_of_2014(line, warned):
    year = np.where(ROWS < 80, 2014, 2015)
    ipums("both.csv", YEAR=year, HFLAG=np.where(year == 2014, ROWS % 2, np.nan))
    ipums("one.csv", YEAR=2014, HFLAG=1)
    ipums("untold.csv", YEAR=year)
    ipums("other.csv", YEAR=2013)
    warnings = result(f"index {line} --survey ipums-cps -m count")["warnings"]
    assert any(one["code"] == "overlapping-samples" and "HFLAG" in one["message"] for one in warnings) == warned


def test_an_extract_without_replicates_is_estimated_with_a_warning():
    save("bare.csv", INCTOT=INCOME, PERWT=WEIGHT, REPWTP=1)
    found = rows(f"compare bare.csv {ipums()} --survey ipums-usa -m total")
    assert [one["method"] for one in found] == ["linearized", "replicate", "replicate"]
    assert found[0]["se"] == pytest.approx(np.sqrt(120 * np.var(INCOME * WEIGHT, ddof=1)))
    for command in ("index", "lorenz-test", "bootstrap -B 99", "el-ci -B 99", "diagnose"):
        assert "no-replicates" in codes(f"{command} bare.csv --survey ipums-usa")
    assert result("lorenz-test bare.csv data.csv --grid 3 --survey ipums-usa")["tests"]
    assert "not random draws" in refusal("bootstrap data.csv --survey ipums-usa")
    assert "matches 0" in refusal("index bare.csv --survey ipums-usa --replicate-weights 'R[0-9]+'")


def test_years_whose_replicates_are_empty_are_estimated_with_a_warning():
    early = ROWS < 60
    ipums(YEAR=np.where(early, 1990, 2020), **{n: np.where(early, np.nan, w) for n, w in replicates("REPWTP").items()})
    line = "index data.csv --survey ipums-cps -m total"
    scores = INCOME * WEIGHT * early
    assert row(f"{line} --where YEAR==1990")["se"] == pytest.approx(np.sqrt(120 * np.var(scores, ddof=1)))
    assert "no-replicates" in codes(line) and "no-replicates" not in codes(f"{line} --where YEAR==2020")


def test_a_typed_design_replaces_the_replicates():
    line = f"index {ipums(s=ROWS % 3, c=ROWS % 30)} --survey ipums-usa --strata s --psu c -m total"
    assert row(line)["se"] ** 2 == pytest.approx(design_covariance(INCOME * WEIGHT, ROWS % 3, ROWS % 30).item())
    assert "no-replicates" not in codes(line)


def test_household_weights_take_household_replicates():
    ipums(HHWT=WEIGHT, **{name: WEIGHT + (column - WEIGHT) / 2 for name, column in replicates("REPWT").items()})
    gaps = (FACTORS - 1) / 2 @ (INCOME * WEIGHT)
    assert row("index data.csv --survey ipums-usa -w HHWT -m total")["se"] == pytest.approx(np.sqrt(gaps @ gaps))


def test_rules_work_in_a_users_file_on_any_format():
    Path("s.toml").write_text('income = "y"\nwaves = "year"\n[[codes]]\ncolumns = "y"\nvalues = 7\nwhen = "age < 15"')
    pd.DataFrame({"y": [7, 7, 1], "age": [3, 30, 40]}).to_stata("a.dta", write_index=False)
    assert mean("a.dta --survey s.toml") == 4
    assert Call(COMMANDS["index"], ["a.dta"], {"survey": "s.toml"}).request.wave_columns == ("year",)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("codes = 3", "double brackets"),
        ('[[codes]]\ncolumns = "y"', "values or below"),
        ('[[codes]]\ncolumn = "y"', "Did you mean 'columns'"),
        ('[[codes]]\ncolumns = "y"\nvalues = ["a"]', "must be a number"),
        ('[[overlap]]\ncolumn = "y"\nwhen = "a or b"', "compare one column"),
        ('[[rescale]]\ncolumn = "y"', "needs times, when"),
        ("waves = 3", "must be a text"),
        ('aliases = "y"', "must be a table"),
    ],
)
def test_bad_rules_are_refused(text, said):
    Path("s.toml").write_text(text)
    assert said in refusal(f"index {save(y=[1, 2])} --survey s.toml")
