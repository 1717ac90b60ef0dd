"""Many files give what each gives alone, whoever works on them; and sums over PSUs give what rows give."""

import json
import os
import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import SCHEMA, WAVE, clustered, invoke, process, refusal, result, rows, save
from pytest import approx

from ineqcli.estimation.survey import Domain
from ineqcli.execution import runner
from ineqcli.study.estimating import batch, study

DESIGN = "-y y -w w --strata stratum --psu psu"


def files(count=3):
    for seed in range(count):
        y, w, stratum, psu = clustered(seed)
        save(f"f{seed}.csv", y=y, z=y**0.9, w=w, stratum=stratum, psu=psu, g=np.arange(60) % 2, year=2000 + seed, one=1)
    return " ".join(f"f{seed}.csv" for seed in range(count))


@pytest.mark.parametrize(
    "line",
    [
        "index --by g --overall -y z",
        "index --by one",
        "index --by year --by one --baseline f1/2001",
        "compare --by g -m gini,median",
        "compare --by g --baseline previous --contrast percent",
        "poverty --by g --line 60%median --line 20 --baseline f1/1 --interval logit -m fgt:0",
        "decompose --between g --by stratum",
    ],
)
def test_a_file_at_a_time_gives_what_all_at_once_gives(line, monkeypatch):
    line = f"{line} {files()} {DESIGN}"
    apart = result(line)
    monkeypatch.setattr(batch, "is_rereadable", lambda path: False)
    together = result(line)
    assert {**apart, "warnings": 0} == {**together, "warnings": 0}
    assert {one["code"] for one in apart["warnings"]} == {one["code"] for one in together["warnings"]}


def test_the_number_of_jobs_changes_nothing(monkeypatch):
    monkeypatch.setattr(runner, "FORK_FROM_CELLS", 0)
    line = f"compare {files(5)} {DESIGN} --by g --define y=y*2 --json --jobs"
    one = invoke(f"{line} 1").stdout
    assert one == invoke(f"{line} 3").stdout and json.loads(one)["estimates"]
    monkeypatch.setattr(runner, "CAN_FORK", False)
    assert one == invoke(f"{line} 3").stdout


def test_no_more_workers_start_than_memory_allows(monkeypatch):
    started = []
    monkeypatch.setattr(runner, "FORK_FROM_CELLS", 0)
    monkeypatch.setattr(runner, "CAN_FORK", True)
    monkeypatch.setattr(
        runner, "_on_processes", lambda count, jobs, tasks: (started.append(count), (jobs[0](at) for _, at in tasks))[1]
    )
    for megabytes in (10_000, 400, 100):
        monkeypatch.setattr(runner, "available_memory", lambda megabytes=megabytes: megabytes << 20)
        rows(f"index {files(4)} {DESIGN} --jobs 4")
    assert started == [4, 2]


def test_a_files_rows_are_let_go_before_the_next_is_read(monkeypatch):
    alive, held, read = [], [], study.SurveyFile

    def watched(*arguments):
        held.append(sum(one() is not None for one in alive))
        file = read(*arguments)
        alive.append(weakref.ref(file.surveys[0].weight))
        return file

    monkeypatch.setattr(study, "SurveyFile", watched)
    monkeypatch.setattr(batch, "LARGE_BYTES", 0)
    rows(f"compare {files()} {DESIGN} --by g --jobs 1 -m gini,fgt:0 --line 60%median")
    assert held == [0, 0, 0]


@pytest.mark.parametrize("order", ["bad.csv f0.csv absent.csv f1.csv", "f0.csv f1.csv bad.csv absent.csv"])
def test_keep_going_writes_the_rest_names_each_failure_and_exits_2(order):
    sound, options = files(2), f"{DESIGN} --by g"
    Path("bad.csv").write_text("y,w,stratum,psu,g\nten,1,1,1,1\n")
    done = invoke(f"compare {order} {options} --keep-going --quiet -o out.json")
    SCHEMA.validate(found := json.loads(Path("out.json").read_text()))
    assert done.exit_code == 2 and found["estimates"] == rows(f"compare {sound} {options}")
    assert [one["path"] for one in found["failures"]] == ["bad.csv", "absent.csv"]
    assert done.stderr.splitlines() == [f"Error: {one['message']}" for one in found["failures"]]
    assert "Skipped 2 files" in invoke(f"compare {order} {options} --keep-going").stdout
    assert invoke(f"compare {sound} {options} --keep-going").exit_code == 0


def test_without_it_a_failure_writes_nothing_and_with_no_sound_file_neither():
    Path("bad.csv").write_text("y\nten\n")
    assert "--keep-going" in refusal(f"index {files()} bad.csv {DESIGN} -o out.csv")
    assert "All 2 files failed" in refusal("index bad.csv absent.csv -y y --keep-going -o out.csv")
    assert "ten" in refusal("compare bad.csv f0.csv f1.csv -y y --baseline bad --keep-going -o out.csv")
    assert "--stack" in refusal("index f0.csv f1.csv -y y --stack --keep-going") and not Path("out.csv").exists()


def test_standard_input_can_be_one_of_a_batch():
    running = process(f"index {files(2)} - {DESIGN} -m mean --keep-going --json", stdin=os.open("f0.csv", os.O_RDONLY))
    first, _, last = json.loads(running.communicate()[0])["estimates"]
    assert (last["sample"], last["estimate"]) == ("stdin", first["estimate"])


def test_influence_values_of_a_batch_name_their_files():
    means = [one["estimate"] for one in rows(f"index {files(2)} {DESIGN} -m mean --save-influence i.csv")]
    saved = pd.read_csv("i.csv")
    assert list(saved[saved.file == "f1.csv"]["mean of f1"] + means[1]) == approx(list(clustered(1)[0]))


MEANS = "-m mean,theil,mld,ge:2,ge:-1,atkinson:0.5,cv,sd,log-variance,fgt:0,1.5,watts --line 15000 --line-column gross"


@pytest.mark.parametrize(
    "options", ["--method t --method bca --method iterated --inner 10", "--by size --where size<3 -y tax"]
)
def test_sums_over_psus_give_the_replicates_that_rows_give_and_touch_no_row(options, monkeypatch):
    line = f"bootstrap {WAVE} --fpc villages -y net {MEANS} -B 59 --seed 1 {options} --save-replicates"
    with monkeypatch.context() as patch:
        patch.setattr("ineqcli.estimation.psu_sums.row_masses", lambda *_: 1 / 0)
        by_sums = rows(f"{line} sums.csv")
    monkeypatch.setattr(Domain, "is_clustered", False)
    by_rows = rows(f"{line} rows.csv")
    pd.testing.assert_frame_equal(pd.read_csv("sums.csv"), pd.read_csv("rows.csv"), rtol=1e-7, atol=1e-9)
    for key in ("estimate", "lower", "upper"):
        sums, each = (np.array([one[key] for one in found], float) for found in (by_sums, by_rows))
        assert sums == approx(each, rel=1e-7, nan_ok=True)
