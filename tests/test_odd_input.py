"""Codes, top codes, faults in rows that are not used, repeated options, and streams."""

import os
import random
import sys
from concurrent.futures import process as pools
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from helpers import WAVE, codes, invoke, process, refusal, result, row, save

from ineqcli.execution import runner
from ineqcli.reading import numerals
from ineqcli.reading.cells import BadCell, Convention, parse_numbers

Y = np.random.default_rng(15).lognormal(6, 0.6, 1000).round(2)


@pytest.mark.parametrize("code", [9999.99, 999999.99, 99999.98])
def test_a_code_with_cents_is_suspect_and_its_remedy_works(code):
    line = f"index {save(y=np.r_[Y, [code] * 3])} -m median"
    assert f"pass --missing {code}." in invoke(line).stderr and row(f"{line} --missing {code}")["n"] == 1000


def test_a_code_in_a_line_column_is_suspect_and_its_remedy_works():
    line = f"poverty {save(y=Y, z=np.where(Y > 1500, 999999, 300))} -y y --line-column z"
    assert "pass --missing 999999" in invoke(line).stderr and codes(f"{line} --missing 999999") == {"rows-left-out"}


def test_rounding_error_is_no_divisor_and_no_logarithm():
    file = save(y=np.r_[[0.1 + 0.2 - 0.3] * 700, Y])
    assert all("rounding error" in refusal(f"index {file} -m {name}") for name in ("p90p10", "s80s20", "palma"))
    assert codes(f"index {file} -m mld") == {"near-zero"} and not codes(f"index {file} -m gini")


@pytest.mark.parametrize(
    ("name", "warned"),
    [
        ("gini", False),
        ("top:0.1", False),
        ("p90p10", False),
        ("top:0.01", True),
        ("quantile:0.95", True),
        ("share:0.9-0.99", True),
    ],
)
def test_a_top_code_is_noted_and_warned_of_where_a_figure_lies_in_it(name, warned):
    found = result(f"index {save(y=np.minimum(Y, np.sort(Y)[-70]))} -m {name}")
    assert "top-coded in y (70 rows" in " ".join(found["notes"])
    assert ("top-coded" in {one["code"] for one in found["warnings"]}) == warned


def test_brackets_are_no_top_code():
    assert not result(f"index {save(y=np.arange(1000) % 7 + 1)} -m top:0.01")["notes"]


@pytest.mark.parametrize("bad", ["refused,1,2,x", "inf,1,2,x", "5,-1,2,x", "5,1,0,x", "5,heavy,2,x"])
def test_a_fault_outside_where_is_no_error_unless_a_relative_line_needs_the_row(bad):
    data, line = f"y,w,size,g\n10,1,1,a\n{bad}\n30,3,1,a\n", "index - -y y -w w --size size -m mean"
    assert row(f"{line} --where g==a", data)["estimate"] == 25
    assert "row 2" in refusal(line, data) and "row 2" in refusal(f"{line} --where g!=a", data)
    assert "relative line comes from all rows" in refusal(f"{line} --where g==a -m fgt:0 --line 60%mean", data)


def test_where_never_compares_a_number_with_words_or_misorders_dates():
    data = "y,g,iso,local\n1,a,2020-01-31,31/01/2020\n3,b,2020-02-01,01/02/2020\n"
    assert "no row holds '1'" in refusal("index - -y y --where g!=1", data)
    assert "holds dates" in refusal("index - -y y --where iso!=2020", data)
    assert "cannot put in order" in refusal("index - -y y --where local<15/01/2020", data)
    assert row("index - -y y -m mean --where local==01/02/2020", data)["estimate"] == 3


def test_the_same_value_twice_is_no_conflict():
    assert invoke(f"index {WAVE} -y net --level 0.9 --level 0.9").exit_code == 0


@pytest.mark.parametrize("path", ["/dev/stdout", "/dev/fd/1", "link.csv"])
def test_output_to_a_descriptor_is_added_to_the_log_behind_it(path):
    Path("link.csv").symlink_to("/dev/stdout")
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        assert process(f"index {WAVE} -y net -o {path} --format csv", stdout=log).wait() == 0
    assert Path("log").read_text().startswith("earlier\nsample,baseline")


@pytest.mark.parametrize(
    ("closed", "options", "status"),
    [(1, f"{WAVE}", 2), (1, f"{WAVE} -o a.csv", 0), (2, f"{WAVE} --where net>0", 0), (0, "-", 2)],
)
def test_a_closed_stream_is_no_traceback(closed, options, status):
    running = process(f"index -y net {options}", preexec_fn=lambda: os.close(closed))
    assert "Traceback" not in "".join(running.communicate()) and running.returncode == status


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    def pool(count, *_):
        raise OverflowError(count)

    monkeypatch.setattr(pools, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(OverflowError, match="^61$"):
        next(runner._on_processes(64, [], []))


PIECES = [
    *"0123456789" * 2,
    *',,,;;\t|  ""..-+()eE$€−\u00a0\ufeff\x1a#',
    *["\n"] * 6,
    "\r\n",
    "\r",
    "y",
    "y",
    "NA",
    "Total",
    "1e999",
    "sep=",
    "١",
    "²",
]


def test_any_text_gives_a_result_or_a_message():
    chance, statuses = random.Random(1), set()
    for _ in range(600):
        text = list("y,w\n" + "".join(f"{chance.randrange(2000)}.5,{row}\n" for row in range(1, chance.randrange(8))))
        for _ in range(chance.choice([1, 3, 30])):
            at = chance.randrange(len(text) + 1)
            text[at : at + chance.randrange(2)] = [chance.choice(PIECES)]
        options = chance.choice(
            [
                "",
                "-y y",
                "-y y -w w",
                "-y y --by w",
                "-y y --where w>1",
                "--decimal ,",
                "--skip-rows 1",
                "-y y --totals-row drop",
            ]
        )
        done = invoke(f"index - -m mean {options}", "".join(text).encode(chance.choice(["utf-8", "utf-8", "utf-16"])))
        statuses.add(done.exit_code)
    assert statuses == {0, 2}


def test_the_parser_of_columns_agrees_with_the_parser_of_cells_on_any_text():
    chance, parsed = random.Random(2), 0
    for _ in range(1500):
        cell, mark = "".join(chance.choices(PIECES, k=chance.randrange(1, 6))), chance.choice(".,")
        try:
            (value,) = parse_numbers(pa.chunked_array([[cell]]), Convention(mark))
        except BadCell:
            assert mark not in numerals.readings(cell), repr(cell)
        else:
            parsed += 1
            assert numerals.is_missing(cell) if np.isnan(value) else value == numerals.readings(cell)[mark], repr(cell)
    assert parsed > 200
