"""Faults that show only where two options meet, or where a file is laid out in an agency's way."""

import os
import resource
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, codes, invoke, process, refusal, result, row, rows, save
from pytest import approx

from ineqcli.commands import shells
from ineqcli.settings.commands import COMMANDS

RANDOM = np.random.default_rng(24)
N = 120
Y, W = RANDOM.lognormal(9, 0.6, N).round(), RANDOM.integers(50, 300, N).astype(float)


def figures(line):
    return [figure for one in rows(line) for figure in (one["estimate"], one["se"], one["n"])]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_that_takes_one_column_refuses_two(command):
    options = COMMANDS[command].options.values()
    for flag in (one.flag for one in options if one.kind.metavar == "COL" and not one.repeats):
        assert "takes one column" in refusal(f"{command} {'a.csv' * (command != 'simulate')} {flag} a {flag} b")


def test_of_a_repeated_option_the_last_holds_with_a_note():
    save(y=Y)
    found = result("index data.csv --level nonsense --level 0.9 --df 3 --df inf --digits 2 --digits 2 -m mean --strict")
    assert found["estimates"][0]["upper"] == approx(Y.mean() + 1.6448536 * Y.std(ddof=1) / N**0.5)
    assert [note.split()[0] for note in found["notes"]] == ["--level", "--df"]


@pytest.mark.parametrize("code", ["9999999", "\"'9999999'\"", "'\"9999999\"'", "refused"])
@pytest.mark.parametrize("use", ["--rank-by x -m kakwani,concentration", "--line-column x -m fgt:1"])
def test_missing_reaches_ranks_and_lines(code, use):
    x = (Y * RANDOM.uniform(0.8, 2, N)).round()
    save("blank.csv", y=Y, x=np.where(np.arange(N) % 9, x, np.nan))
    save(y=Y, x=[one if place % 9 else code.strip("'\"") for place, one in enumerate(x)])
    assert figures(f"index data.csv -y y {use} --missing {code}") == approx(figures(f"index blank.csv -y y {use}"))


def test_a_code_that_was_not_typed_as_one_number_warns():
    save(y=[*Y, 77777, 77778])
    assert "suspect-code" in codes("index data.csv --missing 77777,77778") & codes("index data.csv --missing 77,777")
    assert codes("index data.csv --missing 77777 --missing 77778") == {"rows-left-out"}


@pytest.mark.parametrize(
    "condition", ["--where role==head", "--if \"role = 'head'\"", "--where 'age>=18' --if 'age < 99'"]
)
def test_one_per_keeps_the_first_row_that_passes(condition):
    people = pd.DataFrame({"hh": np.arange(N) // 3, "y": Y, "role": ["child", "head", "head"] * (N // 3)})
    people.loc[people.hh < 5, "role"] = "child"
    people = people.assign(age=np.where(people.role == "head", 40, 9), psu=people.hh // 2).sample(
        frac=1, random_state=1
    )
    people.to_csv("data.csv", index=False)
    homes = people.sort_values("role", ascending=False, kind="stable").drop_duplicates("hh")
    homes.to_csv("homes.csv", index=False)
    more = f"-y y --psu psu {condition} -m count,mean,fgt:1 --line 80%mean"
    assert figures(f"index data.csv --one-per hh {more}") == approx(figures(f"index homes.csv {more}"))
    assert row(f"index data.csv --one-per hh {more}", measure="count")["estimate"] == 35


STRATUM = np.repeat([1, 2, 3, 4, 5], [36, 36, 24, 12, 12])
PSU = np.arange(N) // 12


def stratum_terms(scores):
    totals = pd.Series(scores).groupby([STRATUM, PSU]).sum()
    return totals, totals.groupby(level=0).agg(lambda one: len(one) * one.var())


@pytest.mark.parametrize("inside", [[1, 2, 3, 4, 5], [1, 4], [2, 3]])
def test_lonely_psus_by_their_definitions(inside):
    save(y=Y, w=W, s=STRATUM, p=PSU)
    line = f"index data.csv -y y -w w --strata s --psu p --if 's in {tuple(inside)}' -m total --lonely-psu"
    totals, terms = stratum_terms(W * Y * np.isin(STRATUM, inside))
    adjusted = terms.sum() + np.square(totals[[4, 5]] - totals.mean()).sum()
    assert row(f"{line} adjust")["se"] == approx(adjusted**0.5)
    assert row(f"{line} average")["se"] == approx((terms[inside].mean() * len(inside)) ** 0.5)


@pytest.mark.parametrize("rule", ["adjust", "average"])
def test_curves_and_decompositions_treat_lonely_psus_as_index_does(rule):
    save(y=Y, w=W, s=STRATUM, p=PSU, g=np.arange(N) % 12)
    line = f"data.csv -y y -w w --strata s --psu p --if 's in (1, 2, 4)' --lonely-psu {rule}"
    assert rows(f"lorenz-test {line} --at 0.5")[0]["se"] == approx(row(f"index {line} -m lorenz:0.5")["se"])
    parts = rows(f"decompose {line} --between g -m fgt:1 --line 9000")
    assert parts[0]["se"] == approx(row(f"index {line} -m fgt:1 --line 9000")["se"])


@pytest.mark.parametrize("name", ["_mi_m", "copy"])
def test_the_data_before_imputation_are_no_implicate(name):
    gappy = np.arange(N) % 5 == 0
    copies = [np.where(gappy, Y * factor, Y) for factor in (np.nan, 0.5, 1, 3)]
    stacked = pd.DataFrame({name: np.repeat(range(4), N), "y": np.concatenate(copies)})
    stacked.to_csv("data.csv", index=False)
    stacked[N:].assign(copy=stacked[name] - 1).to_csv("own.csv", index=False)
    found = result(f"index data.csv -y y --implicate {name} -m mean --strict")
    assert found["estimates"][0]["estimate"] == approx(np.mean(copies[1:])) and "before imputation" in found["notes"][0]
    assert figures(f"index data.csv -y y --implicate {name}") == approx(figures("index own.csv -y y --implicate copy"))
    stacked[(stacked[name] == 0) | np.tile(gappy, 4)].to_csv("data.csv", index=False)
    assert "flong" in refusal(f"index data.csv -y y --implicate {name}")


def half_samples(weight, outside=0.0):
    from scipy.linalg import hadamard

    signs = hadamard(16)[:, 1 + np.arange(N) // 8] * np.where(np.arange(N) % 2, 1, -1)
    return {f"r{r + 1}": np.where(sign > 0, 2 * weight, outside) for r, sign in enumerate(signs)}


REPLICATES = "index data.csv -y y -m mean --replicate-weights 'r[0-9]+' --replicate-method"


def test_blanks_in_half_samples_are_zeros_and_a_stray_blank_is_not():
    save(y=Y, w=W, **half_samples(W, np.nan))
    means = [np.average(Y, weights=one) for one in half_samples(W).values()]
    assert row(f"{REPLICATES} brr -w w --strict")["se"] == approx(
        np.sqrt(np.mean((means - np.average(Y, weights=W)) ** 2))
    )
    assert "is missing" in refusal(f"{REPLICATES} fay:0.5 -w w")
    save(y=Y, w=W, **half_samples(W) | {"r3": np.where(np.arange(N) == 7, np.nan, W)})
    assert "is missing" in refusal(f"{REPLICATES} brr -w w")


def test_replicates_of_another_weight_or_holding_the_main_one():
    save(y=Y, w=W, home=W * RANDOM.lognormal(0, 0.45, N), r0=W / 100, **half_samples(W))
    own = "-w w --replicate-weights 'r[1-9][0-9]*'"
    assert not codes(f"{REPLICATES} brr {own}") and "suspect-replicates" in codes(f"{REPLICATES} brr -w w")
    assert figures(f"{REPLICATES} brr -w w") == figures(f"{REPLICATES} brr {own}")
    assert codes(f"{REPLICATES} brr {own.replace('-w w', '-w home')}") == {"suspect-replicates"}


def test_totals_over_different_rows_warn():
    save(a=Y, b=np.where(np.arange(N) % 7, Y / 3, np.nan))
    line = "compare data.csv -y a -y b --contrast ratio"
    assert "different-rows" in codes(f"{line} -m total") - codes(f"{line} -m mean")
    same = f"{line} -m total --if 'a is not null and b is not null'"
    assert "different-rows" not in codes(same) and rows(same)[-1]["estimate"] == approx(1 / 3)


def test_people_are_counted_without_an_income():
    save(w=W, a=Y, b=Y, g=np.arange(N) % 2)
    assert [one["estimate"] for one in rows("index data.csv -w w --by g -m count --strict")] == [
        W[::2].sum(),
        W[1::2].sum(),
    ]
    assert (row("index data.csv -m count")["estimate"], row("index data.csv -m count")["income"]) == (N, None)
    assert "name the income" in refusal("index data.csv -m count,mean")


def test_dates_answer_to_their_stored_codes():
    frame = pd.DataFrame(
        {"y": Y, "q": pd.to_datetime(["2021-01-01", "2021-04-01"] * (N // 2)), "g": ["a", "a", "b"] * 40}
    )
    frame.to_stata("a.dta", write_index=False, convert_dates={"q": "tq"})
    assert rows("compare a.dta -y y --by q --baseline 245")[-1]["baseline"] == "2021Q2"
    assert {one["baseline"] for one in rows("compare a.dta -y y --by q --by g --baseline 245/b")} == {None, "2021Q2/b"}
    gap = Y[1::2].mean() - Y[::2].mean()
    Path("old.csv").write_text(
        f"sample,baseline,group,estimate\n245,244,q=245,{gap:.3f}\n244,,q=244,{Y[::2].mean():.3f}\n"
    )
    assert invoke("compare a.dta -y y --by q -m mean --expect old.csv").exit_code == 0
    Path("old.csv").write_text(f"sample,estimate\n245,{Y[::2].mean():.3f}\n")
    assert invoke("index a.dta -y y --by q -m mean --expect old.csv").exit_code == 1


@pytest.mark.parametrize(
    ("line", "flag", "used"),
    [
        ("index data.csv -y y --alternative less", "--alternative", "--null 0.3"),
        ("index data.csv -y y --poor-if below", "--poor-if", "--line 9000 -m fgt:1"),
        ("index data.csv -y y --lonely-psu adjust", "--lonely-psu", "--strata g"),
        ("bootstrap data.csv -y y -B 39 --inner 10", "--inner", "--method iterated"),
    ],
)
def test_an_option_without_effect_gets_a_note(line, flag, used):
    save(y=Y, w=W, g=np.arange(N) % 2, **half_samples(W))
    assert f"{flag} had no effect" in result(line)["notes"][-1]
    assert "no effect" not in str(result(f"{line} {used}")["notes"])
    assert "replicate weights hold" in result(f"{REPLICATES} brr -w w --lonely-psu adjust --strict")["notes"][-1]


def test_no_header_is_a_formula():
    save(**{"y": Y, "=cmd": np.arange(N) % 2})
    save("@a.csv", y=Y)
    assert invoke("index data.csv -y y --by =cmd --wide -o wide.csv").exit_code == 0
    assert Path("wide.csv").read_text().startswith("'=cmd,")
    assert invoke("index data.csv -y y --by =cmd --expect wide.csv").exit_code == 0
    assert invoke("index data.csv @a.csv -y y --save-influence rif.csv").exit_code == 0
    assert set(pd.read_csv("rif.csv").file) == {"data.csv", "'@a.csv"}


def test_no_output_replaces_a_file_that_is_read():
    Path("a.dat").write_text("0100\n0300\n0200\n")
    Path("a.xml").write_text('<codeBook><var name="y"><location StartPos="1" width="4"/></var></codeBook>')
    Path("own.txt").write_text("input @1 y 4.;")
    lines = [
        "index a.dat -o a.xml",
        "simulate --population a.dat::own.txt -o own.txt",
        "index a.dat::own.txt -o own.txt",
    ]
    assert all("is an input" in refusal(f"{line} --format csv") for line in lines)
    assert row("index a.dat -m mean")["estimate"] == 200


def test_arguments_as_cmd_exe_passes_them(monkeypatch):
    save("a1.csv", y=Y, g=np.arange(N) % 2)
    save("a2.csv", y=Y, g=np.arange(N) % 2)
    assert figures("index a1.csv -y y --where \"'g==1'\" --define \"'y=y*2'\" -m mean")[0] == approx(2 * Y[1::2].mean())
    assert "double quotes" in refusal('index a1.csv --if "\'g" = "1\'"')
    monkeypatch.setattr(shells, "sys", type("Windows", (), {"platform": "win32"}))
    assert [one["sample"] for one in rows("index \"'a?.csv'\" -y \"'y'\" -m mean")] == ["a1", "a2"]


@pytest.mark.parametrize(
    "line", [f"index {DATA}/wave1.csv -y net --json", "surveys acs-person"], ids=["result", "preset"]
)
def test_a_short_write_is_no_success(line):
    def cramped():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    with open("out.json", "w") as file:
        environment = {**os.environ, "PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"}
        run = process(line, stdout=file, env=environment, preexec_fn=cramped)
        assert "cannot be written" in run.communicate()[1] and run.returncode == 2


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_a_settings_file_as_notepad_saves_it(encoding):
    save(y=Y, pondération=W)
    Path("s.toml").write_bytes('income = "y"\r\nweight = "pondération"\r\n'.encode(encoding))
    assert row("index data.csv --survey s.toml -m mean")["estimate"] == approx(np.average(Y, weights=W))


def test_a_scale_may_replace_a_scale_but_a_column_would_leave_one_out():
    line = f"index {save(y=[10, 40, 90], size=[1, 4, 9], price=[1, 2, 3])} -y y --size size -m mean --equivalence"
    assert row(f"{line} sqrt --equivalence per-capita")["estimate"] == 10
    assert "--equivalence" in refusal(f"{line} per-capita --equivalence price")
