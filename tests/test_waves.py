"""Waves: each equals its rows run alone, and contrasts along a column follow their definitions."""

import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import EVERY_MEASURE, codes, invoke, pairwise_gini, refusal, result, row, rows
from panels import DESIGN, YEARS, error, mean, panel, replicate_error, saved
from pytest import approx

DATA = panel()
W = DATA.w.to_numpy()
REPLICATES = "-w w --replicate-weights 'r[0-9]' --replicate-method brr"
MEASURES = "--rank-by x --line 80%median -m total -m poor -m poverty-line " + " ".join(f"-m {m}" for m in EVERY_MEASURE)
FEW = "-m gini -m total -m median -m fgt:1 --line 80%mean"
FIGURES = ("estimate", "se", "lower", "upper", "robust_lower", "robust_upper", "df", "n", "deff", "line_value")
DESIGNS = [
    "",
    DESIGN,
    f"{DESIGN} --fpc big --ssu unit --ssu-fpc small",
    f"{DESIGN} --calibrated-on g --calibrated-on-total x",
    f"{DESIGN} --implicate copy",
    f"{REPLICATES} --implicate copy",
    "-w w --counts k",
    "-w w --strata hh --psu unit --lonely-psu adjust --if 'true'",
    "-w w --strata hh --psu unit --lonely-psu average",
]
STEPS = [
    "--by g --overall",
    "--each g --each h -m income-share",
    "--ntiles 3 --top-code p90 --bottom-code 40%median",
    "--define 'y=sum(x) over (partition by hh)' --one-per hh",
    "--size size --members kids --equivalence sqrt --line 70%median:x --where h==1",
    "--line-by h --interval robust",
]


def figures(found):
    return [-1e9 if one.get(key) is None else one[key] for one in found for key in FIGURES]


def alone_and_together(line):
    data = DATA.drop(index=DATA.index[:9]) if "lonely" in line else DATA
    if "implicate" in line:
        data = pd.concat([data.assign(copy=1), data.assign(copy=2, y=data.y * (1 + data.h / 9))])
    command, options = line.split(" ", 1)
    together = [one for one in rows(f"{command} {saved(data)} -y y {options} --wave year") if not one["baseline"]]
    alone = [rows(f"{command} {saved(data[data.year == year])} -y y {options}") for year in YEARS]
    return together, [one for found in alone for one in found if not one["baseline"]]


@pytest.mark.parametrize("design", DESIGNS)
def test_every_measure_of_a_wave_is_that_of_its_rows_alone(design):
    together, alone = alone_and_together(f"index {design} {MEASURES}")
    assert figures(together) == approx(figures(alone), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    ("design", "steps"), [(DESIGNS[(at + by) % 6], one) for at, one in enumerate(STEPS) for by in (0, 1, 3)]
)
def test_so_it_is_under_groups_steps_and_lines(design, steps):
    together, alone = alone_and_together(f"index {design} {FEW} {steps}")
    assert figures(together) == approx(figures(alone), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    "line",
    [
        f"lorenz-test {DESIGN} --grid 3",
        f"decompose {DESIGN} --between g -m theil -m fgt:1 --line 80%mean",
        f"diagnose {DESIGN}",
        f"el-ci {DESIGN} --calibration chi2",
        f"poverty {DESIGN} -m fgt:0 --line 80%median --interval korn-graubard",
    ],
)
def test_so_it_is_in_other_commands(line):
    together, alone = alone_and_together(line)
    assert figures(together) == approx(figures(alone), rel=1e-6, abs=1e-9)


def gini(year, group=None, column="y"):
    inside = (DATA.year == year) & (DATA.g == group if group else True)
    return lambda w: pairwise_gini(DATA[column][inside].to_numpy(), w[inside])


def holds(found, figure, design=DESIGN, rel=1e-5):
    se = (error if design == DESIGN else replicate_error)(DATA, figure)
    assert (found["estimate"], found["se"]) == approx((figure(W), se), rel=rel)


@pytest.mark.parametrize("design", [DESIGN, REPLICATES])
def test_contrasts_along_one_column_and_two(design):
    line = f"compare {saved(DATA)} -y y {design} --wave year --by g --across year=previous --across g"
    found = {(one["sample"], one["baseline"]): one for one in rows(line) if one["baseline"]}
    assert len(found) == 6
    holds(found["2023/b", "2022/b"], lambda w: gini(2023, "b")(w) - gini(2022, "b")(w), design)
    holds(
        found["2022/b - 2021/b", "2022/a - 2021/a"],
        lambda w: gini(2022, "b")(w) - gini(2021, "b")(w) - gini(2022, "a")(w) + gini(2021, "a")(w),
        design,
    )
    holds(
        rows(f"{line} --contrast percent")[-1],
        lambda w: 100 * (gini(2023, "b")(w) / gini(2022, "b")(w) - gini(2023, "a")(w) / gini(2022, "a")(w)),
        design,
    )


def test_a_full_panel_is_paired_and_fresh_samples_are_independent():
    data = panel(turnover=0).sort_values(["year", "s", "c", "unit"])
    first, last = (data[data.year == year].reset_index() for year in (2021, 2023))
    both = saved(pd.concat([first, last.assign(w=first.w)]))
    paired = rows(f"compare {saved(first.assign(x=last.y), 'wide.csv')} -y y -y x {DESIGN}")[-1]
    found = rows(f"compare {both} -y y {DESIGN} --wave year")[-1]
    assert (found["se"], found["df"]) == approx((paired["se"], paired["df"]))
    one, other, fresh = rows(f"compare {both} -y y {DESIGN} --psu year --wave year")
    assert fresh["se"] == approx(np.hypot(one["se"], other["se"])) and fresh["se"] > 1.1 * found["se"]


@pytest.mark.parametrize("across", ["file --across g", "g --across file", "g=b", "file=previous", "g=all"])
@pytest.mark.parametrize("command", ["compare", "lorenz-test -m gini -m mean", "bootstrap -B 39 --seed 1"])
def test_files_are_independent_waves(command, across):
    data = DATA[(DATA.year != 2022) | (DATA.g == "b")]
    files = " ".join(saved(data[data.year == year], f"{year}.csv") for year in YEARS)
    line = f"{command} {files} -y y -w w --by g --overall --across {across}"
    apart, stacked = result(line), result(f"{line} --stack --wave file")
    keys = ("sample", "baseline", "estimate", "se")
    assert [one[key] for one in apart["estimates"] for key in keys] == approx(
        [one[key] for one in stacked["estimates"] for key in keys]
    )
    assert any("lack of a baseline" in note for note in apart["notes"]) == (across not in ("g=b", "g=all"))


def gap(year, line, column="y", weight=1):
    return lambda w: mean(np.maximum(1 - DATA[column] / line(w), 0), w * weight * (DATA.year == year))


@pytest.mark.parametrize("design", [DESIGN, REPLICATES])
def test_lines_from_another_wave_or_column_and_members(design):
    def line(year, column, size=1):
        return lambda w: 0.8 * mean(DATA[column], w * size * (DATA.year == year))

    start = f"poverty {saved(DATA)} -y y {design} --wave year -m fgt:1 --where year==2023 --line"
    holds(row(f"{start} 80%mean@2021"), gap(2023, line(2021, "y")), design, 1e-4)
    holds(row(f"{start} 80%mean:x@2022"), gap(2023, line(2022, "x")), design, 1e-4)
    children = gap(2023, line(2023, "y", DATA["size"]), weight=DATA.kids)
    holds(row(f"{start} 80%mean --size size --members kids"), children, design, 1e-4)


def test_an_anchor_keeps_each_country_to_its_own():
    found = rows(f"poverty {saved(DATA)} -y y --wave g --wave year -m poverty-line --line 100%mean@2022")
    assert [one["estimate"] for one in found] == approx(DATA[DATA.year == 2022].groupby("g").y.mean().repeat(3))


@pytest.mark.parametrize("design", [DESIGN, REPLICATES])
def test_the_sectoral_split_by_its_definition(design):
    def parts(w):
        inside = [[w * (DATA.year == year) * (DATA.g == g) for g in "ab"] for year in (2022, 2023)]
        shares = np.array([[one.sum() / sum(pair).sum() for one in pair] for pair in inside])
        means = np.array([[mean(DATA.y, one) for one in pair] for pair in inside])
        terms = shares.mean(axis=0) * np.diff(means, axis=0)[0]
        return {"within": terms.sum(), "shift": means.mean(axis=0) @ np.diff(shares, axis=0)[0], "b": terms[1]}

    line = f"decompose {saved(DATA)} -y y {design} --wave year --change --between g -m mean --baseline previous"
    for name in ("within", "shift", "b"):
        found = row(line, sample="2023", component=name)
        assert found["estimate"] == approx(parts(W)[name])
        # Replicates see the products of changes too, which are of second order.
        holds(found, lambda w, name=name: parts(w)[name], design, 1e-5 if design == DESIGN else 0.25)


@pytest.mark.parametrize("option", ["--line 60", "--line-column z", "--line 80%mean@2021"])
def test_growth_and_redistribution_at_every_kind_of_line(option):
    def growth(w):
        line = {"--line 60": 60, "--line-column z": DATA.z}.get(option, 0.8 * mean(DATA.y, w * (DATA.year == 2021)))
        ratio, (old, new) = DATA.y / line, (w * (DATA.year == year) for year in (2022, 2023))
        rise = mean(ratio, new) / mean(ratio, old)
        gaps = [
            mean(np.maximum(1 - ratio * factor, 0) ** 2, one)
            for factor, one in ((rise, old), (1, old), (1, new), (1 / rise, new))
        ]
        return (gaps[0] - gaps[1] + gaps[2] - gaps[3]) / 2

    line = f"decompose {saved(DATA)} -y y {DESIGN} --wave year --change -m fgt:2 {option} --baseline 2022"
    holds(row(line, sample="2023", component="growth"), growth, rel=1e-4)


def test_each_input_takes_its_own_joined_file():
    for year, part in DATA.assign(id=DATA.groupby("year").cumcount()).groupby("year"):
        saved(part[["id", "y"]], f"income_{year}.csv")
        saved(part[["id", "w", "s", "c"]][::-1], f"design_{year}.csv")
    line = f"index income_2021.csv income_2022.csv income_2023.csv --join 'design_{{}}.csv' id -y y {DESIGN}"
    whole = figures(rows(f"index {saved(DATA)} -y y {DESIGN} --wave year"))
    assert figures(rows(line)) == approx(whole) == figures(rows(f"{line} --stack --wave file"))
    assert "is an input" in refusal(f"{line} -o design_2022.csv")
    Path("design_202.csv").touch()
    assert "2 files fit income_2021.csv" in refusal(line)
    assert "no file fits panel.csv" in refusal("index panel.csv --join 'design_{}.csv' id -y y")


@pytest.mark.parametrize("stacked", [False, True])
def test_a_wave_without_replicates_has_estimates_and_no_errors(stacked):
    early, late = DATA[DATA.year == 2021].filter(regex="^[^r]"), DATA[DATA.year == 2022]
    files = f"{saved(early, 'a.csv')} {saved(late, 'b.csv')} --stack" if stacked else saved(pd.concat([early, late]))
    found = result(f"compare {files} -y y {REPLICATES} --wave year")
    assert [one["se"] for one in found["estimates"]] == [None, approx(replicate_error(DATA, gini(2022))), None]
    assert found["estimates"][0]["estimate"] == approx(gini(2021)(W))
    assert [one["code"] for one in found["warnings"]] == ["no-replicates"]


@pytest.mark.parametrize(
    "option",
    [
        "-m fgt:1 --line 60%mean",
        "--calibrated-on g",
        "--one-per hh",
        "--define 'y=sum(x) over (partition by hh)'",
        "--top-code p90",
        "--ntiles 2",
    ],
)
def test_pooling_what_looks_like_waves_names_the_option(option):
    def pooled(grouping, data=DATA):
        found = result(f"index {saved(data)} -y y -w w -m mean {option} {grouping}")["warnings"]
        return [one["message"] for one in found if one["code"].startswith("pooled")]

    assert "--wave year" in pooled("--by year")[0] and "--wave year" in pooled("--where year==2022")[0]
    assert not pooled("--wave year") and not pooled("--by g")
    assert "line" in option or not pooled("--by born", DATA.assign(born=DATA.year - 40))


def test_a_settings_file_knows_its_waves_and_the_result_stays():
    Path("own.toml").write_text('waves = ["big", "absent"]')
    line = f"poverty {saved(DATA)} -y y -m fgt:1 --line 60%mean"
    assert "--wave big" in invoke(f"{line} --survey own.toml").stderr and not codes(line)
    assert rows(f"{line} --survey own.toml") == rows(line)
    assert "pooled-line" not in codes(f"{line} --survey own.toml --wave year")


def test_different_top_codes_are_warned_of():
    data = panel(psus=30)
    line = f"compare {saved(data.assign(y=data.y.clip(upper=np.where(data.year == 2021, 90, 130))))} -y y --wave year"
    assert "2021 (top code 90) and 2023 (top code 130)" in invoke(line).stderr
    assert "top-coded" not in codes(f"{line} --top-code 90") | codes(f"{line} -m median")


def test_wide_puts_waves_across_and_ends_in_the_change():
    line = f"index {saved(DATA)} -y y {DESIGN} --wave year --by g -m gini --wide"
    table = list(csv.DictReader(io.StringIO(text := invoke(f"{line} --format csv").stdout)))
    assert list(table[0]) == ["g", *(f"{name}{end}" for name in (*YEARS, "2023 - 2021") for end in ("", "_se"))]
    assert float(table[1]["2022"]) == approx(gini(2022, "b")(W))
    assert float(table[1]["2023 - 2021_se"]) == approx(error(DATA, lambda w: gini(2023, "b")(w) - gini(2021, "b")(w)))
    assert f"{gini(2023, 'a')(W) - gini(2021, 'a')(W):.4f}" in invoke(line).stdout.partition("\na ")[2].split("\n")[0]
    Path("published.csv").write_text(text)
    assert invoke(f"{line} --expect published.csv").exit_code == 0


@pytest.mark.parametrize("method", ["t", "percentile", "iterated"])
def test_the_bootstrap_follows_psus_from_wave_to_wave(method):
    line = f"{saved(panel(psus=25, turnover=5))} -y y {DESIGN} --wave year -m mean --baseline previous --level 0.8"
    usual, independent = rows(f"compare {line}")[-1], rows(f"compare {line} --psu year")[-1]
    found = rows(f"bootstrap {line} --method {method} -B 299 --inner 30 --seed 1")[-1]
    assert independent["se"] > 1.25 * usual["se"]
    assert found["upper"] - found["lower"] == approx(usual["upper"] - usual["lower"], rel=0.15)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--wave year --across g", "The choices are 'year'"),
        ("--wave year --across year=1999", "'2021', '2022', '2023', 'previous'"),
        ("--wave year -m fgt:0 --line 60%mean@1999", "'2021', '2022', '2023'"),
        ("-m fgt:0 --line 60%mean@2021", "--wave"),
        ("-m fgt:0 --line 60%mean:nett", "no column 'nett' (--line)"),
        ("--wave year --across year --baseline 2021", "Keep --across"),
        ("--wave year --by year", "both name"),
        ("--wave file", "Add --stack"),
        ("--size kids --where kids>0 --members size", "more than the row's --size"),
        ("--wave year --strata hh --psu c", "In the wave year=2021"),
    ],
)
def test_bad_input_lists_the_choices(options, said):
    assert said in refusal(f"index {saved(DATA)} -y y {options}")


def test_waves_come_in_the_order_of_their_files_codes_and_numbers():
    def change(line):
        found = rows(f"compare {line} -y y -m mean --across {line.split()[-1]}=previous")[-1]
        return found["sample"], found["baseline"], found["estimate"]

    rise = approx(DATA.groupby("year").y.mean().diff()[2023])
    files = " ".join(saved(DATA[DATA.year == year], f"{name}.csv") for year, name in ((2022, "pre"), (2023, "post")))
    assert change(f"{files} --stack --wave file") == ("post", "pre", rise)
    assert change(f"{saved(DATA.assign(t=DATA.year.map({2021: 'W2', 2022: 'W9', 2023: 'W10'})))} --wave t") == (
        "W10",
        "W9",
        rise,
    )
    DATA.to_stata("a.dta", value_labels={"year": {2021: "spring", 2022: "summer", 2023: "autumn"}})
    assert change("a.dta --wave year") == ("autumn", "summer", rise)


def test_countries_that_share_psu_codes_are_warned_of():
    line = f"index {saved(DATA.assign(country=DATA.g))} -y y {DESIGN} -m mean --wave country --wave year --across"
    assert "Add --psu country" in invoke(f"{line} country").stderr
    assert not codes(f"{line} year") and not codes(f"{line} country --psu country")
