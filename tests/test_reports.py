"""Ranks, adjusted tests, flags, order, percentages, covariances and workbooks."""

import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import codes, invoke, refusal, result, rows
from pytest import approx
from scipy.stats import false_discovery_control, norm, studentized_range

import ineqcli
from ineqcli.estimation.ranks import joint_score, rank_sets

RANDOM = np.random.default_rng(5)
REGION = np.repeat(list("abcde"), [200, 160, 120, 80, 20])
DATA = pd.DataFrame(
    {
        "y": RANDOM.lognormal(pd.Series(REGION).map({"a": 6, "b": 7, "c": 6.03, "d": 5, "e": 6.5}), 0.5),
        "region": REGION,
        "psu": RANDOM.integers(30, size=580),
        "year": RANDOM.integers(2020, 2022, 580),
        "sex": RANDOM.choice(["f", "m"], 580),
    }
)
BY = "data.csv -y y --by region"


@pytest.fixture(autouse=True)
def data_file(in_empty_folder):
    DATA.to_csv("data.csv", index=False)


def ranks(line):
    return {
        one["sample"]: (one["rank"], one["rank_lower"], one["rank_upper"]) for one in rows(line) if not one["baseline"]
    }


@pytest.mark.parametrize("count", [2, 5, 40])
def test_the_band_of_like_estimates_is_tukeys(count):
    tukey = studentized_range.ppf(0.95, count, 1e6) / 2**0.5
    assert joint_score(np.eye(count), 0.95) == approx(tukey, rel=0.015)
    assert joint_score(np.eye(count) + 7, 0.95) == approx(tukey, rel=0.015)


def test_rank_sets_count_the_pairs_that_differ():
    value, reach = np.array([0.0, 1.5, 1.5, 4.0]), np.ones(4)
    assert rank_sets(value, reach, reach, np.eye(4)).tolist() == [[4, 4, 4], [2, 2, 3], [2, 2, 3], [1, 1, 1]]
    assert rank_sets(value, reach, reach, None).tolist() == [[4, 2, 4], [2, 2, 4], [2, 2, 4], [1, 1, 1]]
    assert rank_sets(value, 0 * reach, 3 * reach, None)[:, 1:].tolist() == [[2, 4], [1, 4], [1, 4], [1, 3]]


def test_ranks_use_the_covariance():
    DATA.assign(net=DATA.y * 0.99).to_csv("data.csv", index=False)
    assert ranks("index data.csv -y y -y net -m mean --ranks") == {"y": (1, 1, 1), "net": (2, 2, 2)}
    DATA.assign(y=DATA.y * 0.99).to_csv("other.csv", index=False)
    assert ranks("index data.csv other.csv -y y -m mean --ranks") == {"data": (1, 1, 2), "other": (2, 1, 2)}


@pytest.mark.parametrize("options", ["", "--interval robust", "--psu psu --line 60%median -m fgt:0"])
def test_each_wave_is_ranked_as_if_alone_and_the_whole_not_at_all(options):
    found = ranks(f"index {BY} --wave year --overall -m mean --ranks {options}")
    for year in (2020, 2021):
        DATA[DATA.year == year].to_csv("one.csv", index=False)
        alone = ranks(f"index one.csv -y y --by region -m mean --ranks {options}")
        assert {name: found[f"{year}/{name}"] for name in alone} == alone and found[f"{year}/all"] == (None,) * 3


def test_robust_limits_widen_the_sets_and_many_samples_take_the_bound():
    random = np.random.default_rng(1)
    area = np.arange(150).repeat(30)
    data = pd.DataFrame({"y": random.lognormal(area / 40, 0.8), "area": area})
    usual, robust = (
        ineqcli.index(data, by="area", measure="mean", ranks=True, interval=name).to_frame()
        for name in ("wald", "robust")
    )
    truth = 150 - np.arange(150)
    assert ((robust.rank_lower <= truth) & (truth <= robust.rank_upper)).all()
    assert (robust.rank_upper - robust.rank_lower).sum() != (usual.rank_upper - usual.rank_lower).sum()
    reach = norm.ppf(1 - 0.05 / 300) * usual.se
    assert usual.rank_lower[0] <= 1 + (usual.estimate - reach > usual.estimate[0] + reach[0]).sum()
    assert list(usual["rank"]) == list(usual.estimate.rank(ascending=False))


@pytest.mark.parametrize("command", ["compare", "bootstrap -B 99 --seed 1"])
def test_adjusted_p_values_are_over_each_measures_tests(command):
    for name in ("gini", "mean"):
        holm, fdr = (
            [
                one
                for one in rows(f"{command} {BY} -m gini,mean --adjust {how}")
                if one["baseline"] and one["measure"] == name
            ]
            for how in ("holm", "fdr")
        )
        p = np.array([one["p_value"] for one in holm])
        assert [one["adjusted_p_value"] for one in fdr] == approx(false_discovery_control(p))
        by_hand = [min(max(other * (p >= other).sum() for other in p[p <= own]), 1) for own in p]
        assert [one["adjusted_p_value"] for one in holm] == approx(by_hand)
    assert "unused-option" in codes(f"index {BY} --adjust holm")


def test_stars_follow_the_adjusted_p_values():
    line = f"compare {BY} -m gini --null 0.04 --adjust holm"
    wanted = sum(one["adjusted_p_value"] < size for one in rows(line) if one["baseline"] for size in (0.1, 0.05, 0.01))
    assert wanted < sum(one["p_value"] < size for one in rows(line) if one["baseline"] for size in (0.1, 0.05, 0.01))
    assert invoke(f"{line} --stars").stdout.count("*") == wanted + 6


def test_contrasts_take_the_flags_of_their_samples():
    found = rows(f"compare {BY} -m mean --flag 'n<=80' --suppress 'n<21' --suppress 'cv>50%' --ranks --adjust holm")
    assert [one["flag"] for one in found] == [
        None,
        None,
        None,
        "flagged",
        "suppressed",
        None,
        None,
        "flagged",
        "suppressed",
    ]
    assert [one["rank"] for one in found[:5]] == [3, 1, 2, 4, None] or found[0]["estimate"] > found[2]["estimate"]
    assert min(one["adjusted_p_value"] / one["p_value"] for one in found[5:8]) == approx(1)
    twice = rows(f"compare {BY} --wave year -m mean --across year --across region --suppress 'n<15'")
    assert all((one["flag"] == "suppressed") == ("/e" in one["sample"]) for one in twice)


@pytest.mark.parametrize(
    "line",
    [
        f"compare {BY} -m median -m fgt:0 -m poverty-line --line 100%median --line-by region --save-covariance "
        "saved.csv",
        f"bootstrap {BY} -m mean -B 99 --seed 1 --save-replicates saved.csv",
        f"el-ci {BY} -m gini --calibration chi2 --baseline a",
        f"lorenz-test {BY} --curve quantile --grid 3",
        "decompose data.csv -y y --between region -m theil",
    ],
)
def test_a_suppressed_figure_appears_nowhere(line):
    plain, hidden = result(line), result(f"{line} --suppress 'n<50' --plot plot.svg")
    pairs = [(own, other) for own, other in zip(plain["estimates"], hidden["estimates"], strict=True) if other["flag"]]
    assert pairs and all(not isinstance(value, float) for _, row in pairs for key, value in row.items() if key != "p")
    assert all(
        test["p_value"] is None and not test.get("sentence") for test in hidden["tests"] if test["sample"] == "e"
    )
    saved = Path("saved.csv").read_text() if "saved" in line else ""
    text = str(hidden) + saved
    for figure in (own["estimate"] for own, _ in pairs if len(repr(own["estimate"])) > 8):
        assert repr(figure)[:8] not in text and f"{figure:,.7g}" not in text
    assert not re.search(r"^e,,mean", saved, re.M) and not re.search(
        "<!-- (.*[ =])?e( - a)? -->", Path("plot.svg").read_text()
    )


def test_rules_that_cannot_be_tested_are_not_passed_over():
    assert "a rule such as" in refusal(f"index {BY} --flag 'gini>1'")
    assert "effective_n" in refusal(f"bootstrap {BY} -B 99 --flag 'effective_n<5'")
    assert "--save-influence" in refusal(f"index {BY} --suppress 'n<5' --save-influence out.csv")
    nobody_poor = rows(f"poverty {BY} -m fgt:0 --line 150 --flag 'cv>5'")
    assert [one["flag"] for one in nobody_poor] == [None if one["estimate"] else "flagged" for one in nobody_poor]
    assert invoke(f"index {BY} --suppress 'n>0' --plot all.png --ntiles 2").exit_code == 0


def test_sorting_moves_neither_the_baseline_nor_the_whole():
    found = rows(f"compare {BY} --overall -m gini -m mean --sort mean")
    order = list(DATA.groupby("region").y.mean().sort_values(ascending=False).index)
    assert [one["sample"] for one in found[::2]] == [*order, "all", *(name for name in order if name != "a"), "all"]
    assert {one["baseline"] for one in found} == {None, "a"}
    assert "not a measure of this run" in refusal(f"index {BY} -m gini --sort mean")
    profile = rows("index data.csv -y y --each sex --each region -m mean --sort mean")
    assert [one["group"].get("region") for one in profile] == [None] * 3 + order


def test_sorting_by_code():
    DATA.assign(region=pd.Categorical(REGION, list("dbeca"))).to_stata("coded.dta", write_index=False)
    assert [one["sample"] for one in rows("index coded.dta -y y --by region -m gini --sort code")] == list("dbeca")


def test_percent_is_for_people_and_for_rates_shares_and_indices():
    line = f"compare {BY} --where region<c -m gini -m palma -m mean"
    plain = rows(line)
    assert [one["estimate"] for one in rows(f"{line} --percent")] == [one["estimate"] for one in plain]
    assert invoke(f"{line} --percent --format csv").stdout == invoke(f"{line} --format csv").stdout
    shown = invoke(f"{line} --percent --format markdown").stdout
    for one in plain:
        times, places = {"gini": (100, 2), "palma": (1, 4), "mean": (1, 2)}[one["measure"]]
        assert f"| {times * one['estimate']:,.{places}f} | {times * one['se']:,.{places}f} |" in shown
    ratio = rows(f"{line} --contrast ratio")[-3]["estimate"]
    assert f"| {ratio:.4f} |" in invoke(f"{line} --contrast ratio --percent --format markdown").stdout


@pytest.mark.parametrize("design", ["--psu psu", "--psu psu --wave year --where year==2020 --sort mean"])
def test_the_saved_covariance_gives_the_errors_of_differences(design):
    found = rows(f"compare {BY} -m mean -m fgt:0 --line 60%median {design} --save-covariance saved.csv")
    matrix, labels = pd.read_csv("saved.csv", index_col=0), [f"{one['sample']} {one['measure']}" for one in found[:10]]
    assert list(matrix.index) == list(matrix.columns) == labels
    for one in found:
        signs = pd.Series(0.0, labels)
        signs[f"{one['sample']} {one['measure']}"] = 1
        if one["baseline"]:
            signs[f"{one['baseline']} {one['measure']}"] = -1
        assert (signs @ matrix @ signs) ** 0.5 == approx(one["se"])


def test_a_workbook_holds_numbers_text_and_its_own_command_line():
    DATA.assign(region=DATA.region.map({"a": "007", "b": "=1+1", "c": "1E5", "d": "d", "e": "e"})).to_csv(
        "data.csv", index=False
    )
    line = f"compare {BY} -m gini --where 'y > 1' --suppress 'n<50'"
    assert invoke(f"{line} --percent --wide --stars --caption 'A & B' -o out.xlsx").exit_code == 0
    book, plain = openpyxl.load_workbook("out.xlsx"), rows(line)
    assert book.sheetnames == ["table", "estimates", "notes"]
    header, *body = book["estimates"].rows
    for cells, one in zip(body, plain, strict=True):
        cell = {name.value: own for name, own in zip(header, cells, strict=True)}
        assert (cell["sample"].value, cell["sample"].data_type) == (one["sample"], "s")
        assert cell["estimate"].value == (one["estimate"] and approx(100 * one["estimate"]))
        assert one["flag"] or cell["se"].number_format == "#,##0.00"
    notes, before = dict(book["notes"].values), Path("out.xlsx").read_bytes()
    Path("out.xlsx").unlink()
    assert invoke(shlex.join(shlex.split(notes["Command"])[1:])).exit_code == 0
    assert notes["Title"] == "A & B" and Path("out.xlsx").read_bytes() == before


def test_no_table_has_two_columns_headed_high():
    headers = [line for line in invoke(f"compare {BY}").stdout.splitlines() if "estimate" in line]
    assert headers and all(re.split(" {2,}", line).count("high") == 1 for line in headers)


@pytest.mark.filterwarnings("ignore")
def test_plots_have_their_title_unit_reference_and_order():
    options = {"income": "y", "by": "region", "measure": "fgt:0", "percent": True}
    found = ineqcli.poverty(DATA, line=400, overall=True, sort="fgt:0", caption="Poverty", **options)
    figure, frame = found.plot(), found.to_frame()
    (panel,) = figure.axes
    assert (figure.get_suptitle(), panel.get_xlabel()) == ("Poverty", "Percent")
    assert [label.get_text() for label in panel.get_yticklabels()] == list(frame["sample"])
    assert [line.get_xdata()[0] for line in panel.lines if line.get_linestyle() == "--"] == approx(
        [100 * (DATA.y <= 400).mean()]
    )
    (curve,) = ineqcli.poverty(DATA, line=[600, 200, 400], **options).plot().axes
    poor = [100 * (DATA.y[REGION == "a"] <= line).mean() for line in (200, 400, 600)]
    assert curve.lines[0].get_xydata().T.tolist() == [[200, 400, 600], approx(poor)] and len(curve.collections) == 5


def test_the_parts_of_a_change_are_judged_by_the_smaller_sample_or_group():
    pair = result(f"decompose {BY} --where region>c --change --line 300 --suppress 'n<50'")
    assert {one["flag"] for one in pair["estimates"]} == {"suppressed"} and "goes from" not in str(pair["notes"])
    parts = rows("decompose data.csv -y y --wave year --between region --change --line 300 --suppress 'n<21'")
    assert [one["component"] for one in parts if one["flag"]] == ["e"]


def test_a_share_has_no_design_effect_of_its_own_rows():
    assert {one["effective_n"] for one in rows(f"index {BY} -m income-share")} == {None}
