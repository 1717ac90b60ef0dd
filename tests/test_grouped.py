"""Brackets and tables of shares, against SciPy's interpolation, closed forms, published figures and simulation."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import codes, refusal, result, row, rows
from pytest import approx
from scipy.interpolate import PchipInterpolator
from scipy.stats import norm

import ineqcli

SAMPLES = Path(__file__).parent.parent / "sample_data"
COUNTIES = pd.read_csv(SAMPLES / "counties.csv")
EDGES, PEOPLE = np.array([0, 100, 200, 350, 500, 800]), np.array([90, 240, 310, 170, 130, 60])
TABLE = pd.DataFrame({"low": EDGES, "high": [*EDGES[1:], None], "people": PEOPLE})
LONG = "--brackets low,high -w people"
SEVERAL = "-m gini -m mean -m median -m fgt:1 --line 250"
P = np.arange(1, 11) / 10


def saved(data, name="table.csv"):
    data.to_csv(name, index=False)
    return name


def written(text):
    Path("typed.csv").write_text(text)
    return "typed.csv"


def estimates(line, key="estimate"):
    return [one[key] for one in rows(line)]


def lognormal_shares(sigma, **more):
    return pd.DataFrame({"p": P, "lorenz": norm.cdf(norm.ppf(P) - sigma), "mean": np.exp(sigma**2 / 2), **more})


def respondents(seed=1, size=600):
    random = np.random.default_rng(seed)
    psu = np.arange(size) // 10
    bracket = EDGES.searchsorted(np.exp(random.normal(5.6, 0.6, size) + random.normal(0, 0.3, size)[psu]), "right") - 1
    columns = {"psu": psu, "stratum": psu % 3, "w": random.uniform(1, 3, size), "sex": random.integers(2, size=size)}
    return TABLE.iloc[bracket, :2].assign(**columns, size=random.integers(1, 5, size), year=psu % 2)


def test_the_share_below_a_line_is_that_of_a_monotone_cubic():
    cubic = PchipInterpolator(EDGES, np.cumsum([0, *PEOPLE[:-1]]) / PEOPLE.sum())
    lines = [25, 100, 150, 275, 462.5, 725]
    found = estimates(f"poverty {saved(TABLE)} {LONG} -m fgt:0 {' '.join(f'--line {line}' for line in lines)}")
    assert found == approx(cubic(lines), rel=1e-9)


def test_without_a_mean_the_open_bracket_is_a_pareto_of_index_two_and_a_half():
    top, quantile, mean = rows(f"index {saved(TABLE)} {LONG} -m mean-between:0.94-1 -m quantile:0.99 -m mean")
    assert top["estimate"] == approx(800 * 2.5 / 1.5)
    assert quantile["estimate"] == approx(800 * 6**0.4, rel=0.02)
    assert mean["open_share"] == approx(0.06 * top["estimate"] / mean["estimate"])


@pytest.mark.parametrize("mean", [270, 300, 340, 900])
def test_the_known_mean_comes_out_even_where_the_open_bracket_alone_cannot_make_it(mean):
    found, top = rows(f"index {saved(TABLE)} {LONG} --known-mean {mean} -m mean -m mean-between:0.94-1")
    assert [found[key] for key in ("estimate", "robust_lower", "robust_upper")] == approx([mean] * 3)
    assert found["se"] is None and top["estimate"] >= 880 - 1e-6


@pytest.mark.parametrize(("option", "within"), [("--known-mean mean", 0.02), ("", 0.12)])
def test_counties_come_near_their_published_figures(option, within):
    line = f"index {SAMPLES / 'counties.csv'} --brackets low,high -w households --by county -m gini -m median {option}"
    published = COUNTIES.groupby("county").first()
    for one in rows(line):
        truth = published.loc[one["sample"], f"published_{one['measure']}"]
        assert one["estimate"] == approx(truth, rel=within) and one["robust_lower"] < truth < one["robust_upper"]


def test_limits_follow_the_table_and_narrow_with_its_brackets():
    def length(count):
        edges = np.append(0, np.exp(norm.ppf(np.linspace(0.02, 0.99, count))))
        people = np.diff(norm.cdf(np.log(edges[1:])), prepend=0, append=1)
        table = pd.DataFrame({"low": edges, "high": [*edges[1:], None], "people": people})
        found = row(f"index {saved(table)} {LONG} -m gini --known-mean {np.exp(0.5)}")
        assert found["robust_lower"] < 2 * norm.cdf(0.5**0.5) - 1 < found["robust_upper"]
        return found["robust_upper"] - found["robust_lower"]

    assert length(5) > 1.5 * length(15) > 2.25 * length(60)


@pytest.mark.parametrize(
    "text",
    [
        'low,high,people\n"$0","$99",9%\n$100,$199,24%\n$200,$349,31%\n$350,$499,17%\n$500,$799,13%\n$800,,6%\nTotal,,100%\n',
        "low,high,people\n800,or more,60\n200,349.99,310\n,99.99,90\n500,799.99,130\n100,199.99,240\n350,499.99,170\n",
        "low,high,people\n,,1000\n0,100,90\n100,200,240\n200,350,310\n350,500,170\n500,800,130\n800,,60\n900,1000,0\n",
    ],
)
def test_tables_as_people_have_them(text):
    assert estimates(f"index {written(text)} {LONG} {SEVERAL}") == approx(
        estimates(f"index {saved(TABLE)} {LONG} {SEVERAL}")
    )


def test_an_empty_bracket_may_be_listed_or_not():
    listed = TABLE.assign(people=PEOPLE * (EDGES != 200), high=TABLE.high - 1)
    found = estimates(f"index {saved(listed)} {LONG} {SEVERAL}")
    assert found == approx(estimates(f"index {saved(listed[listed.people > 0])} {LONG} {SEVERAL}"), rel=5e-3)
    below, above = estimates(f"poverty {saved(listed)} {LONG} -m fgt:0 --line 200 --line 349")
    assert below == approx(above) == approx(330 / 690)


def test_the_census_bureaus_download_is_the_long_form():
    wide = COUNTIES.pivot(index="county", columns="low", values="households")
    wide.columns = [f"B19001_{place:03}E" for place in range(2, 18)]
    wide = wide.assign(B19001_001E=wide.sum(axis=1), B19001_002M=7).sort_index(axis=1, ascending=False)
    header, body = wide.rename_axis("NAME").to_csv().split("\n", 1)
    labels = ",".join(["Geographic Area Name", *['"Estimate!!Total:!!$10,000 to $14,999"'] * wide.shape[1]])
    line = (
        f"index {written(chr(10).join([header, labels, body]))} --survey acs-b19001 -m gini -m fgt:0 --line 50%median"
    )
    long = f"index {saved(COUNTIES)} --brackets low,high -w households --by county -m gini -m fgt:0 --line 50%median"
    assert estimates(line) == approx(estimates(long)) and not codes(line)


@pytest.mark.parametrize(
    ("change", "said"),
    [({"high": 120}, "overlaps"), ({"mean": 20}, "allow one from"), ({"low": 150}, "below its start")],
)
def test_a_faulty_area_is_null_and_the_rest_go_on(change, said):
    sound = TABLE.assign(mean=340, area="a")
    faulty = sound.assign(area="b", mean=change.get("mean", 340))
    faulty.loc[0, list(change)] = list(change.values())
    options = f"{LONG} --known-mean mean -m gini -m fgt:0 --line 60%median"
    assert said in (message := refusal(f"index {saved(faulty)} {options}")) and ", row " in message
    alone = estimates(f"index {saved(sound)} {options}")
    found = result(f"index {saved(pd.concat([faulty, sound]))} {options} --by area --overall --baseline all")
    assert [one["estimate"] for one in found["estimates"]] == approx([*alone, None, None, *alone, 0, 0, None, None])
    assert [said in one["message"] for one in found["warnings"]] == [True]


def test_areas_that_were_not_told_apart_are_no_respondents():
    line = f"index {saved(COUNTIES)} --brackets low,high -w households -m gini"
    assert row(line)["se"] is None and "--by" in refusal(f"{line} --known-mean mean")


def test_measures_that_rest_on_the_open_bracket_warn():
    line = f"index {saved(TABLE)} {LONG} -m"
    for measure in ("top:0.01", "quantile:0.95", "cv", "fgt:0 --line 900"):
        assert codes(f"{line} {measure}") == {"open-bracket"}
    assert not codes(f"{line} gini -m top:0.1 -m p90p10")


def test_counts_have_multinomial_errors_and_equal_their_rows():
    line = f"index {saved(TABLE)} --brackets low,high --counts people"
    assert row(f"{line} -m fgt:0 --line 200")["se"] == approx((0.33 * 0.67 / 999) ** 0.5)
    each = f"index {saved(TABLE.loc[TABLE.index.repeat(PEOPLE)], 'rows.csv')} --brackets low,high {SEVERAL}"
    for key in ("estimate", "se", "robust_upper", "n", "df"):
        assert estimates(f"{line} {SEVERAL}", key) == approx(estimates(each, key))


@pytest.mark.parametrize(
    "design",
    [
        "--strata stratum --psu psu --by sex --overall --baseline all",
        "--psu psu --wave year --across year --each sex",
        "--psu psu --calibrated-on sex --size size --where sex==1",
        "--replicate-weights 'r[0-9]+' --replicate-method jk1 --by sex --baseline previous --members size",
    ],
)
def test_at_an_edge_the_headcount_has_the_errors_of_microdata(design):
    data = respondents().reset_index(drop=True)
    data = data.assign(y=data.low + 1, **{f"r{one}": data.w * (data.psu % 12 != one) * 12 / 11 for one in range(12)})
    line = f"poverty {saved(data)} -w w {design} -m fgt:0 -m poor --line 200"
    for key in ("estimate", "se", "n", "df"):
        assert estimates(f"{line} --brackets low,high", key) == approx(estimates(f"{line} -y y", key))


def test_an_equivalence_scale_divides_the_bounds():
    data = respondents()
    line = f"index {saved(data)} --brackets low,high -w w"
    assert estimates(f"{line} --define 'two=2' --equivalence two -m mean") == approx(
        [row(f"{line} -m mean")["estimate"] / 2]
    )
    edges = row(f"{line} --size size --equivalence per-capita -m fgt:0 --line 100 --where size<=2")["estimate"]
    small = data[data["size"] <= 2]
    assert edges == approx(np.average(small.low < 100 * small["size"], weights=small.w * small["size"]))


@pytest.mark.filterwarnings("ignore")
def test_errors_of_respondents_are_the_spread_of_their_estimates():
    options = {"brackets": "low,high", "weight": "w", "psu": "psu", "line": "60%median"}
    each = [
        ineqcli.index(respondents(seed), measure=["gini", "median", "fgt:0"], **options).to_frame()
        for seed in range(120)
    ]
    ratios = np.mean([one.se for one in each], axis=0) / np.std([one.estimate for one in each], axis=0)
    assert ratios == approx(1, abs=0.2)


def test_a_wave_equals_its_table_alone():
    tables = [TABLE.assign(year=1, mean=330), TABLE.assign(year=2, people=PEOPLE[::-1], mean=700)]
    options = f"{LONG} --known-mean mean -m gini -m fgt:0 --line 60%median --top-code p99 --each ntile --ntiles 2"
    for key in ("estimate", "robust_lower"):
        alone = [figure for table in tables for figure in estimates(f"index {saved(table)} {options}", key)]
        assert estimates(f"index {saved(pd.concat(tables))} {options} --wave year", key) == approx(alone)


@pytest.mark.parametrize("sigma", [0.4, 0.8, 1.2])
def test_deciles_of_a_lognormal_give_its_figures(sigma):
    gini, median, poor = rows(f"index {saved(lognormal_shares(sigma))} --table -m gini -m median -m fgt:0 --line 0.6")
    truth = [2 * norm.cdf(sigma / 2**0.5) - 1, 1, norm.cdf(np.log(0.6) / sigma)]
    for found, value in zip((gini, median, poor), truth, strict=True):
        assert found["estimate"] == approx(value, abs=0.005) and found["se"] is None
        assert found["robust_lower"] < value < found["robust_upper"]


@pytest.mark.parametrize(
    "shares",
    [
        [2, 4, 5, 6, 8, 9, 11, 13, 16, 26],
        [0, 0, 0, 1, 2, 5, 8, 10, 14, 60],
        [-3, 0, 1, 1, 1, 5, 5, 10, 10, 70],
        [10] * 10,
    ],
)
def test_the_rebuilt_curve_passes_through_the_tables_points(shares):
    table = pd.DataFrame({"p": 100 * P, "share": [f"{share}%" for share in shares], "mean": 50}).sample(
        frac=1, random_state=1
    )
    found = rows(f"lorenz-test {saved(table.assign(area='a'))} {saved(table.assign(area='b'), 'b.csv')} --table")[:9]
    for key in ("estimate", "robust_lower", "robust_upper"):
        assert [one[key] for one in found] == approx(np.cumsum(shares)[:-1] / 100, abs=1e-9)


def test_a_table_with_n_has_the_errors_of_a_simple_sample():
    tables = pd.concat([lognormal_shares(0.5, n=400, area="a"), lognormal_shares(0.5, n=1600, area="b")])
    small, large, difference = rows(f"compare {saved(tables)} --table --by area -m mean")
    sd = (np.exp(0.5) - np.exp(0.25)) ** 0.5
    assert (small["se"], large["se"]) == approx((sd / 20, sd / 40), rel=0.06) and (small["n"], small["df"]) == (
        400,
        399,
    )
    assert difference["se"] == approx(np.hypot(small["se"], large["se"]))
    assert result("lorenz-test table.csv --table --by area")["tests"][0]["p_value"] > 0.99


def test_tables_are_pooled_by_their_populations():
    tables = pd.concat([lognormal_shares(0.5, area="a", people=1), lognormal_shares(1, area="b", people=3)])
    line = f"index {saved(tables)} --table --by area --overall -m mean"
    assert estimates(f"{line} -w people")[-1] == approx((np.exp(0.125) + 3 * np.exp(0.5)) / 4)
    assert codes(line) == {"pooled-line"} and "-w" in refusal(f"{line} -m count")


def test_shares_that_are_not_convex_name_their_row():
    table = pd.read_csv(io.StringIO("p,share,mean\n100,40,9\n25,10,9\n50,30,9\n75,20,9\n"))
    assert "row 4: the shares are not convex" in refusal(f"index {saved(table)} --table")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--brackets low", "two columns"),
        ("--brackets low,high", "--counts"),
        (f"{LONG} -y low", "--income"),
        (f"{LONG} --table", "Give one"),
        (f"{LONG} --save-influence x.csv", "--save-influence"),
        (f"{LONG} --known-mean 300 --where low>0", "part of the table"),
        (f"{LONG} --known-mean 300 --by low", "one number"),
        ("-y low --known-mean 3", "--brackets"),
        ("--bracket-columns people", "--edges"),
        ("--bracket-columns people --edges 0,5,9", "matches 1 column"),
        ("--bracket-columns people --edges 5 --psu low", "--psu"),
    ],
)
def test_refusals(options, said):
    assert said in refusal(f"index {saved(TABLE)} {options}")


def test_midpoints_get_a_note():
    assert any("--brackets" in note for note in result(f"index {saved(TABLE)} -y low --counts people -m gini")["notes"])


def test_one_known_mean_is_not_forced_on_several_tables():
    assert "one number" in refusal(f"compare {saved(TABLE)} {saved(TABLE, 'b.csv')} {LONG} --known-mean 300")
    tables = pd.concat([lognormal_shares(0.5, area="a"), lognormal_shares(1, area="b")])
    assert "one number" in refusal(f"index {saved(tables)} --table --by area --known-mean 300")


def test_percentages_are_pooled_only_with_a_warning_or_their_populations():
    wide = pd.DataFrame({"area": ["a", "b"], "b1": [70, 20], "b2": [30, 80], "people": [100, 900]})
    line = f"poverty {saved(wide)} --bracket-columns 'b[12]' --edges 0,10,20 --by area --overall -m fgt:0 --line 10"
    assert codes(line) == {"pooled-line"} and not codes(f"{line} -w people")
    assert estimates(f"{line} -w people") == approx([0.7, 0.2, 0.25])


def test_a_code_for_no_bound_and_running_totals_are_warned_of():
    coded = f"index {saved(TABLE.fillna(999999999))} {LONG} -m gini"
    assert codes(coded) == {"suspect-code"}
    assert estimates(f"{coded} --missing 999999999") == estimates(f"index {saved(TABLE, 'open.csv')} {LONG} -m gini")
    assert "suspect-code" in codes(f"index {saved(TABLE.assign(people=PEOPLE.cumsum() / 10))} {LONG} -m median")


def test_a_populations_table_has_no_sample_to_judge_and_no_highest_income():
    line = f"index {saved(TABLE)} {LONG} -m mean"
    assert all("population" in refusal(f"{line} {option}") for option in ("--flag 'n<9'", "--save-covariance c.csv"))
    assert estimates(f"{line} --ntiles 2", "ntile_upper")[1] is None
