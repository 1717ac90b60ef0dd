"""What any interval must do: ignore the order of rows, nest, and move little when the data move little."""

import numpy as np
import pandas as pd
import pytest
from helpers import EVERY_MEASURE, ROOT, invoke, result, rows
from pytest import approx

ALL = "--rank-by x --line 70%median --line-column z -m fgt:0 " + " ".join(f"-m {name}" for name in EVERY_MEASURE)
DESIGNS = ["", "-w w", "-w w --strata s --psu c", "-w w --strata s --psu c --fpc f --ssu id"]


def heaped(seed, size=120):
    random, place = np.random.default_rng(seed), np.arange(size)
    y = (np.exp(random.normal(0, 0.3, size)[place // 4] + random.normal(1.7, 0.6, size)).round()).clip(2, 14)
    columns = {"y": y, "x": (y * random.uniform(1, 2, size)).round(), "w": random.lognormal(0, 0.7, size)}
    columns |= {
        "s": place // 40,
        "c": place // 4,
        "id": place,
        "f": 0.1 + place // 40 / 5,
        "g": random.integers(2, size=size),
    }
    return pd.DataFrame(columns).assign(z=random.integers(3, 6, size), rest=lambda data: data.y - data.g)


def limits(line, data):
    data.to_csv("data.csv", index=False)
    command, options = line.split(" ", 1)
    found = rows(f"{command} data.csv {options}")
    ends = np.array([[one["robust_lower"], one["robust_upper"]] for one in found], float)
    return np.where(np.isnan(ends), [-np.inf, np.inf], ends)


@pytest.mark.parametrize(("seed", "design"), list(enumerate(DESIGNS * 2)))
@pytest.mark.parametrize(
    "line",
    [
        f"index -y y {ALL}",
        "compare -y y -y x --by g -m gini,median,headcount --line 70%median --line-by s",
        "decompose -y y --between g -m theil,gini",
        "decompose -y y --source g --source rest",
        "index -y x --ntiles 3 --rank-by y --top-code p90 -m mean,gini",
    ],
)
def test_the_order_of_rows_changes_nothing(line, seed, design):
    data = heaped(seed)
    assert limits(f"{line} {design}", data.sample(frac=1, random_state=1)) == approx(
        limits(f"{line} {design}", data), rel=1e-6
    )


@pytest.mark.parametrize("seed", range(6))
def test_limits_nest_and_no_p_value_depends_on_the_level(seed):
    data = heaped(seed) if seed % 2 else heaped(seed).assign(y=lambda data: data.y + data.id / 200)
    line = f"compare data.csv -y y -y x {DESIGNS[seed % 3]} -m median,p90,p90p10,gini,headcount --line 70%median"
    data.to_csv("data.csv", index=False)
    runs = [rows(f"{line} --level {level}") for level in (0.6, 0.8, 0.9, 0.93, 0.931, 0.95, 0.96, 0.99, 0.999)]
    for key, outwards in (("robust_lower", -1), ("robust_upper", 1)):
        ends = np.nan_to_num(outwards * np.array([[one[key] for one in run] for run in runs], float), nan=1e300)
        assert (np.diff(ends, axis=0) >= -1e-12).all()
    assert len({tuple(one["robust_p_value"] for one in run) for run in runs}) == 1


@pytest.mark.parametrize("design", DESIGNS[:3])
@pytest.mark.parametrize("debts", [[], [-3.0, -2.8, -2.7]])
@pytest.mark.parametrize("size", [12, 120])
def test_an_income_that_nears_0_moves_no_limit(design, debts, size):
    data = heaped(1).assign(y=np.random.default_rng(2).lognormal(1.5, 0.8, 120))[:size]
    data.loc[1 : len(debts), "y"] = debts
    line = f"compare -y y -y x {design} -m gini,mean,palma,s80s20,cv,top:0.1,fgt:1 --line 4"
    at_zero, *near = (limits(line, data.assign(y=[tiny, *data.y[1:]])) for tiny in (0, 1e-9, -1e-9))
    assert near[0] == approx(at_zero, rel=1e-5, abs=1e-5) and near[1] == approx(at_zero, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(("first", "second"), [(1e-9, 0.01), (0.3, 1 - 1e-9)])
def test_a_negligible_second_stage_moves_no_limit(first, second):
    data, line = (
        heaped(3).assign(f=first, f2=second),
        "index -y x -w w --strata s --psu c --fpc f -m gini,theil,median,fgt:1 --line 4",
    )
    assert limits(f"{line} --ssu id --ssu-fpc f2", data) == approx(limits(line, data), rel=1e-5)


def test_the_richest_psus_can_change_places_without_a_jump():
    data = heaped(4).assign(y=np.random.default_rng(4).lognormal(1, 0.5, 120), w=1.0)
    data.loc[:7, "y"] = [9, 10, 10.5, 10.5, 2, 3, 15, 20]
    ahead, behind = (
        limits("index -y y --psu c -m gini,theil", data.assign(y=data.y * (1 + step * (data.c == 0))))
        for step in (1e-9, -1e-9)
    )
    assert ahead == approx(behind, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "said"),
    [("-m median", "many rows have that same income"), ("-m fgt:0 --line 1", "end of the measure's range")],
)
def test_a_limit_at_the_estimate_says_why(options, said):
    line = f"index {ROOT}/sample_data/cps1988.csv -y wage"
    assert any(said in note for note in result(f"{line} {options}")["notes"])
    assert "equals the estimate" not in invoke(f"{line} -m gini").stdout


def test_replicate_weights_say_that_they_hide_the_psus():
    line = f"index {ROOT}/tests/reference/survey.csv -y y -w w -m gini"
    assert "hide the PSUs" in invoke(f"{line} --replicate-weights rep.* --replicate-method fay:0.4").stdout
    assert "hide the PSUs" not in invoke(line).stdout
