"""Which rows make a sample, what it is called, and what is said about the rest."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, WAVE, codes, refusal, result, row, rows, save
from pytest import approx


def labels(line):
    return [(one["sample"], one["baseline"]) for one in rows(f"{line} -m mean")]


def test_labels_join_what_varies():
    for folder in ("2019", "2020"):
        Path(folder).mkdir()
        save(f"{folder}/pay.csv", y=[1, 2, 3, 5], z=[2, 3, 4, 7], g=[10, 10, 9, 9], one="x")
    save("other.csv.gz", y=[1, 2])
    assert labels("index 2019/pay.csv -y y --by one") == [("y", None)]
    assert [name for name, _ in labels("index 2019/pay.csv -y z -y y --by one --by g")] == [
        "z/9",
        "z/10",
        "y/9",
        "y/10",
    ]
    assert [name for name, _ in labels("index 2020/pay.csv 2019/pay.csv other.csv.gz -y y")] == [
        "2020/pay",
        "2019/pay",
        "other",
    ]
    first = rows("index 2019/pay.csv -y y --by g")[0]
    assert (first["file"], first["income"], first["group"]) == ("2019/pay.csv", "y", {"g": "9"})


def test_baselines():
    line = f"compare {save(y=range(1, 7), g=list('aabbcc'))} -y y --by g"
    assert labels(line)[3:] == [("b", "a"), ("c", "a")]
    assert labels(f"{line} --baseline previous")[3:] == [("b", "a"), ("c", "b")]
    assert labels(f"{line} --baseline b")[3:] == [("a", "b"), ("c", "b")]
    tested = rows(f"{line} -m mean --null 2")
    assert [one["p_value"] is None for one in tested] == [True] * 3 + [False] * 2 and tested[3]["p_value"] == 1


def test_every_row_is_used_or_counted():
    text = "y,w,k,g,age\n10,1,1,a,20\n20,1,1,a,30\n,1,1,a,20\n5,,1,a,20\n5,0,1,a,20\n"
    text += "5,1,,a,20\n5,1,1,,20\n5,1,1,a,\n5,1,1,a,9\n99,1,1,a,20\n"
    found = result("index - -y y -w w --size k --by g --where age>=18 --missing 99 -m mean", text)
    (source,), (estimate,) = found["inputs"], found["estimates"]
    once = ("outside --where", "missing weight", "zero weight", "missing size", "missing age (--where)", "missing g")
    assert source["left_out"] == {"missing income": 2, **dict.fromkeys(once, 1)}
    assert (source["rows"], estimate["n"], estimate["estimate"]) == (10, 2, 15)


@pytest.mark.parametrize(
    ("condition", "mean"),
    [
        ("y>=20", 30),
        ("y < 20", 10),
        ("g==a b", 15),
        ("g != 'a b'", 40),
        ("k==1", 25),
        ("day>2020-01-31", 30),
        ('"g"==c', 40),
    ],
)
def test_conditions(condition, mean):
    file = save(
        y=[10, 20, 40], g=["a b", "a b", "c"], k=["01", "2", "1.0"], day=["2020-01-05", "2020-02-01", "2021-01-01"]
    )
    assert row(f"index {file} -y y -m mean --where {shlex.quote(condition)}")["estimate"] == mean


@pytest.mark.parametrize(
    ("scale", "divisors"), [("per-capita", [4, 1]), ("sqrt", [2, 1]), ("0.75", [4**0.75, 1]), ("oecd", [2.1, 1])]
)
def test_equivalence_scales_count_people(scale, divisors):
    file = save(y=[40, 30, 9999], k=[4, 1, 3], oecd=[2.1, 1, 2])
    found = row(f"index {file} -y y --size k --equivalence {scale} --missing 9999 -m mean")
    assert found["estimate"] == approx(np.average(np.divide([40, 30], divisors), weights=[4, 1]))


@pytest.mark.parametrize(
    ("extra", "suspect"),
    [
        ([9999999], True),
        ([999999998], True),
        ([-9, -9], True),
        ([-1, -8], True),
        ([-1, -350.5], False),
        ([99999, 250000], False),
        ([9999], False),
    ],
)
def test_suspect_codes(extra, suspect):
    file = save(y=[*np.linspace(1000, 60000, 50), *extra])
    assert ("suspect-code" in codes(f"index {file} -m mean")) == suspect
    assert "suspect-code" not in codes(f"index {file} -m mean " + " ".join(f"--missing {code}" for code in extra))


def test_an_undefined_measure_is_null_beside_those_that_are_not():
    found = result("index - -m gini -m mld", "pay\n0\n10\n20\n")
    assert [one["estimate"] is None for one in found["estimates"]] == [False, True]
    assert "--where 'pay>0'" in found["warnings"][0]["message"]
    assert "--where 'pay>0'" in refusal("index - -m mld", "pay\n0\n10\n20\n")


def test_poverty_warnings():
    line = f"poverty {DATA}/cps_earnings.csv -y earnings --line 55%mean --by"
    assert (codes(f"{line} year"), codes(f"{line} year --line-by year"), codes(f"{line} gender")) == (
        {"pooled-line"},
        set(),
        set(),
    )
    assert "pooled-line" in codes(f"poverty {save(y=range(1, 99), c=['AT', 'BG'] * 49)} --line 55%mean --where c==BG")
    on_line = f"poverty {save(y=range(100))} --line 50"
    assert (codes(on_line), codes(f"{on_line} -m fgt:1"), codes(f"{on_line} --poor-if below")) == (
        {"on-the-line"},
        set(),
        set(),
    )


def test_replicates_that_are_multipliers_warn():
    file = save(y=[1, 2, 4], w=[100, 200, 300], r1=[1, 2, 0], r2=[0, 1, 2])
    assert codes(f"index {file} -y y -w w --replicate-weights r. --replicate-method brr -m gini") == {
        "suspect-replicates"
    }


def test_a_pattern_that_takes_only_some_replicates_warns():
    file = save(y=[1, 2, 4], w=1, **{f"r{number}": [1, 1 + number / 50, 1] for number in range(1, 13)})
    line = f"index {file} -y y -w w --replicate-method brr -m gini --replicate-weights"
    assert (codes(f"{line} r[1-12]"), codes(f"{line} r[0-9]+")) == ({"suspect-replicates"}, set())


REPLICATES = "-y y -w w --replicate-method sdr --replicate-weights"


@pytest.mark.parametrize(
    ("line", "text", "said"),
    [
        ("index - -y incme", "income,age\n1,2\n", ["'incme'", "Did you mean 'income'"]),
        ("index - -y y -w w", "y,w\n1,1\n2,-2\n", ["'w', row 2", "-2 is negative"]),
        ("index - -y y -w w", "y,w\n1,0\n2,0\n", ["no rows are left", "zero weight"]),
        ("index - -m gini", "y\n0\n0\n", ["mean"]),
        ("index - -m gini", "y\n-0.3\n0.1\n0.2\n", ["mean"]),
        ("index - -m sgini:0.5", "y\n1\n", ["1 <= A"]),
        ("index - -m sgini", "y\n1\n", ["-m sgini:3"]),
        ("index - -m top:10", "y\n1\n", ["-m top:0.1"]),
        ("index - -m ge:nan", "y\n1\n", ["'nan'"]),
        ("index - -m ginni", "y\n1\n", ["Did you mean 'gini'"]),
        ("index - -m concentration", "y\n1\n", ["--rank-by"]),
        ("index - --level 9", "y\n1\n", ["0.95"]),
        ("index - --where y~1", "y\n1\n", ["COL OP VALUE"]),
        ("index - --where y>5", "y\n1\n", ["no rows are left"]),
        ("index - --where 'y>0 and y<5'", "y\n1\n", ["its own --where"]),
        ("index - --where 'y>exit()'", "y\n1\n", ["holds numbers"]),
        ("index - --where g!=mael", "y,g\n1,male\n", ["Did you mean 'male'"]),
        ("index - --equivalence sqrt", "y\n1\n", ["--size"]),
        ("index - -y y --size k", "y,k\n1,0\n", ["'k', row 1"]),
        ("index - -y y --strata s", "y,s\n1,a\n2,a\n3,island\n", ["'island'", "--lonely-psu"]),
        ("index - -y y --strata s", "y,s\n1,a\n2,a\n3,\n", ["row 3", "no stratum"]),
        ("index - -y y --implicate m", "y,m\n1,1\n2,1\n3,2\n", ["not copies"]),
        (f"index - {REPLICATES} w.*", "y,w,w1,w2\n1,1,1,1\n", ["'w', which is not"]),
        (f"index - {REPLICATES} r.*", "y,w,r,r1,r2\n1,1,1,1,1\n", ["'r', which is not"]),
        (f"index - {REPLICATES} r", "y,w,r1,r2\n1,1,1,1\n", ["0 columns"]),
        (f"index - {REPLICATES} r[", "y,w,r1,r2\n1,1,1,1\n", ["regular expression"]),
        (f"index - {REPLICATES} r.", "y,w,r1,r2\n1,1,1,\n", ["'r2', row 1", "missing"]),
        ("index - --replicate-weights r.", "y\n1\n", ["--replicate-method"]),
        ("index - -w a -w b", "y\n1\n", ["one column"]),
        ("index - --size y --equivalence oecd", "y\n1\n", ["per-capita"]),
        ("poverty -", "y\n1\n", ["--line"]),
        ("poverty - --line 60%", "y\n1\n", ["60%median"]),
        ("poverty - --line 60%median", "y\n0\n0\n5\n", ["median"]),
        ("compare -", "y\n1\n2\n", ["two or more"]),
        (f"compare {WAVE} -y net --by region --baseline nort", "", ["Did you mean 'north'"]),
        (f"index {DATA}/wave.csv", "", ["no such file", "wave1.csv"]),
        (f"compare {DATA}/wave1.csv {DATA}/../sample_data/wave1.csv", "", ["twice"]),
        ("indx -", "", ["Did you mean 'index'"]),
    ],
)
def test_bad_input_names_cause_and_remedy(line, text, said):
    message = refusal(line, text)
    assert all(words in message for words in said), message
