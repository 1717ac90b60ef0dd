"""Short cuts for many samples and large ones give the figures of the long way, and every command skips bad files."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import invoke, refusal, result, rows
from panels import DESIGN, panel
from pytest import approx

import ineqcli

pytestmark = pytest.mark.filterwarnings("ignore")
FIGURES = ["estimate", "se", "robust_lower", "robust_upper", "n"]


@pytest.mark.parametrize("lowest", [None, 1e-4])
def test_an_area_among_many_has_the_figures_that_it_has_among_two(lowest):
    random, psu = np.random.default_rng(1), np.arange(4400) // 5
    data = pd.DataFrame(
        {"y": random.lognormal(size=4400), "w": random.uniform(1, 3, 4400), "psu": psu, "area": psu % 110}
    )
    data.loc[:3, "y"] = lowest or data.y[:4]
    options = {"income": "y", "weight": "w", "psu": "psu", "by": "area", "overall": True, "baseline": "all"}
    options |= {"measure": ["fgt:0", "median", "gini", "poor-share"], "line": "60%median"}
    many = ineqcli.index(data, **options).to_frame()
    for area in (0, 109):
        two = ineqcli.index(data.assign(area=data.area.where(data.area == area, -1)), **options).to_frame()
        own, other = (frame[frame["sample"] == str(area)][FIGURES].to_numpy() for frame in (many, two))
        assert own == approx(other, nan_ok=True)


@pytest.mark.parametrize("options", [{}, {"size": "size", "poor_if": "below", "quantile_rule": "average"}])
@pytest.mark.parametrize("least_factor", [0.3, -0.05])
def test_replicate_errors_of_a_large_file_follow_their_definition(options, least_factor, monkeypatch):
    monkeypatch.setattr("ineqcli.estimation.replicate_job.LARGE_CELLS", 20_000)
    random, count = np.random.default_rng(2), 3000
    data = pd.DataFrame({"y": random.lognormal(5, 1, count).round(), "w": 1.0, "state": np.arange(count) % 5})
    data["size"], factors = random.integers(1, 4, count), random.choice([least_factor, 1, 1.7], (8, count))
    # The last replicate moves the median far from where it was.
    factors[-1] *= np.where(data.y > 150, 1.5, 0.7)
    weights = {f"r{place}": own for place, own in enumerate(factors)}

    def figures(weight):
        weight = weight * (data["size"] if options else 1)
        ranks = weight.groupby(data.y).sum().cumsum() / weight.sum()
        line = ranks.index[(ranks >= 0.5).argmax()]
        poor = data.y < line if options else data.y <= line
        each = [
            (weight * value).groupby(data.state).sum() / weight.groupby(data.state).sum()
            for value in (poor, poor * (1 - data.y / line))
        ]
        return np.append(
            np.column_stack([*each, np.full(5, line)]),
            [np.average(poor, weights=weight), np.average(poor * (1 - data.y / line), weights=weight), line],
        )

    errors = np.sqrt(0.5 * sum((figures(data.w * own) - figures(data.w)) ** 2 for own in factors))
    found = ineqcli.poverty(
        data.assign(**weights), income="y", weight="w", by="state", overall=True, line="100%median",
        measure=["fgt:0,1", "poverty-line"], replicate_weights="r[0-9]", replicate_method="sdr", **options,
    )  # fmt: skip
    assert found.to_frame().se.to_numpy() == approx(errors)


@pytest.mark.parametrize("heap", [1, 50])
@pytest.mark.parametrize("least_factor", [0.3, -0.05])
def test_robust_limits_from_the_rows_near_a_quantile_are_those_from_all_rows(heap, least_factor, monkeypatch):
    random, count = np.random.default_rng(3), 3000
    data = pd.DataFrame({"y": (random.lognormal(5, 1, count) / heap).round(), "state": np.arange(count) % 3})
    data["w"] = random.uniform(1, 3, count)
    weights = {f"r{place}": data.w * random.choice([least_factor, 1, 1.7], count) for place in range(8)}

    def figures():
        return ineqcli.index(
            data.assign(**weights), income="y", weight="w", by="state", overall=True, line="60%median", quiet=True,
            measure=["median", "p90p10", "fgt:0"], replicate_weights="r[0-9]", replicate_method="sdr",
        ).to_frame()[["estimate", "se", "robust_lower", "robust_upper"]].to_numpy()  # fmt: skip

    from_all_rows = figures()
    monkeypatch.setattr("ineqcli.estimation.replicate_job.LARGE_CELLS", 4_000)
    assert figures() == approx(from_all_rows, nan_ok=True)


def years():
    data = panel()
    for year, own in data.groupby("year"):
        own.to_csv(f"{year}.csv", index=False)
    data.head(0).to_csv("bad.csv", index=False)
    return [f"{year}.csv" for year in sorted(set(data.year))]


@pytest.mark.parametrize("options", ["--baseline previous", "--across file --by g", "--between g --jobs 2"])
def test_a_change_over_many_files_is_that_of_each_two(options):
    files, line = years(), f"-y y {DESIGN} --change --line 60 {options}"
    found = {
        (one["sample"], one["baseline"], one["component"]): one for one in rows(f"decompose {' '.join(files)} {line}")
    }
    first = files[1] if "previous" in options else files[0]
    for one in rows(f"decompose {first} {files[2]} {line}"):
        assert one == found[one["sample"], one["baseline"], one["component"]]


@pytest.mark.parametrize(
    "command",
    [
        "bootstrap -B 99 --seed 1",
        "el-ci --calibration chi2",
        "lorenz-test --grid 3",
        "diagnose",
        "decompose --change --line 60",
    ],
)
def test_every_command_goes_on_past_a_bad_file(command):
    first, second, _ = years()[:3]
    line = f"{command} {first} bad.csv {second} -y y {DESIGN}"
    assert "bad.csv" in refusal(line)
    done = invoke(f"{line} --keep-going --json")
    found = json.loads(done.stdout)
    assert done.exit_code == 2 and [one["path"] for one in found["failures"]] == ["bad.csv"]
    assert found["estimates"] == result(f"{command} {first} {second} -y y {DESIGN}")["estimates"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("lorenz-test", "too few for 10 groups"),
        ("bootstrap -B 99 --seed 1 --method tail --tail-k 12", "the tail must be smaller"),
        ("bootstrap -B 99 --seed 1 -m fgt:0 --line 60%median:other", "no row has a value of other"),
    ],
)
def test_a_file_that_reads_well_but_does_not_suit_the_method_is_skipped_too(command, cause):
    data = panel().assign(other=lambda own: own.y)
    for name, own in {"a": data[::2], "b": data[1::2], "small": data.head(8).assign(other=np.nan)}.items():
        own.assign(y=own.y.mask(own.index == 3) if name == "small" else own.y).to_csv(f"{name}.csv", index=False)
    line = f"{command} small.csv a.csv b.csv -y y"
    assert cause in refusal(line)
    done = invoke(f"{line} --keep-going --json")
    found, alone = json.loads(done.stdout), result(f"{command} a.csv b.csv -y y")
    assert done.exit_code == 2 and [one["path"] for one in found["failures"]] == ["small.csv"]
    assert all(found[key] == alone[key] for key in ("estimates", "tests", "inputs", "warnings"))


def test_a_tail_that_is_too_long_is_refused_with_the_size_of_the_smallest_sample():
    pd.DataFrame({"y": range(1, 16), "g": ["a"] * 10 + ["b"] * 5}).to_csv("data.csv", index=False)
    assert "one has 5 rows" in refusal("bootstrap data.csv -y y --by g --method tail --tail-k 12")


def test_ranks_say_when_few_degrees_of_freedom_widen_them():
    pd.DataFrame({"y": range(1, 61), "g": np.arange(60) % 3, "c": np.arange(60) % 12}).to_csv("data.csv", index=False)
    few, many = (result(f"index data.csv -y y --by g -m mean --ranks {design}")["notes"] for design in ("--psu c", ""))
    assert "makes the ranges wide" in " ".join(few) and "makes the ranges wide" not in " ".join(many)
