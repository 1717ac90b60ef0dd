"""Expressions give what NumPy and pandas give, or what the expanded file gives, or say why not."""

import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import codes, refusal, result, row, rows, save

from ineqcli.microdata.steps.expression import Expression
from ineqcli.microdata.steps.rewriting import SafeSql

Y = np.array([100.0, 250, -75, 401, 0, 1000])
W = np.array([1, 1, 2, 1, 3, 1])
LOG = np.array([np.log(y) if y > 0 else np.nan if y else -np.inf for y in Y])
ROOT = np.sqrt(np.where(Y < 0, np.nan, Y))


def line(expression, more=""):
    return f'index data.csv --define "v={expression}" -y v -m total {more}'


def values(expression):
    """In each row of the small file, with NaN for a missing one."""
    save(y=Y, w=W, id=range(6), hh=[1, 1, 2, 2, 3, 3], town=["Nan", "a*-b"] * 3)
    found = rows(line(f"coalesce(({expression})::double, -999)", "--by id"))
    return [np.nan if one["estimate"] == -999 else one["estimate"] for one in found]


def truth(condition, given):
    return np.where(np.isnan(given), np.nan, condition)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("ln(y) > 6", truth(LOG > 6, LOG)),
        ("log10(y) * 2 + 1 < 6", truth(LOG / np.log(10) * 2 + 1 < 6, LOG)),
        ("exp(ln(y))", ROOT**2),
        ("y^0.5 between 5 and 20", truth((ROOT >= 5) & (ROOT <= 20), ROOT)),
        ("least(sqrt(y), 12)", np.minimum(ROOT, 12)),
        ("coalesce(sqrt(y), 7)", np.nan_to_num(ROOT, nan=7)),
        ("sign(sqrt(y))", np.sign(ROOT)),
        ("pow(sqrt(y), 0)", truth(1, ROOT)),
        ("sqrt(y)::int", ROOT.round()),
        ("acos(w) is null", W > 1),
        ("ln(y) - ln(y) is null", Y <= 0),
        ("y * ln(y) > 0", truth(True, np.where(Y > 0, 1, np.nan))),
        ("'nan'::real > y", [np.nan] * 6),
        ("max(sqrt(y)) over (partition by hh)", np.repeat(ROOT[1::2], 2)),
        ("count(sqrt(y)) over ()", [5] * 6),
        ("rank() over (order by sqrt(y))", pd.Series(ROOT).rank()),
        ("sum(ln(y) * (2 * w - 4)) over (partition by hh) is null", [0] * 6),
        ("struct_pack(a := sqrt(y)).a > 12", truth(ROOT > 12, ROOT)),
        ("isnan(round(sqrt(y)))", Y < 0),
        ("isfinite(ln(y))", Y > 0),
        ("sqrt(y) = 'nan'::double", Y < 0),
        ("reverse(reverse(town)) is null", [0] * 6),
        ("year(date '2000-12-31' + w::int)", [2001] * 6),
    ],
)
def test_nan_is_missing_at_every_step(expression, expected):
    assert values(expression) == pytest.approx(list(np.array(expected, float)), nan_ok=True)


@pytest.mark.parametrize(
    ("expression", "warns"),
    [
        ("avg(sqrt(y)) over ()", True),
        ("case when w > 5 then 0 when ln(y) > 6 then 1 else 2 end", True),
        ("case when y <= 0 then 0 when ln(y) > 6 then 1 else 2 end", False),
        ("avg(case when y > 0 then ln(y) end) over ()", False),
        ("case when lag(w) over () > ln(w) then 1 else 2 end", False),
    ],
)
def test_a_nan_that_is_passed_over_is_warned_of(expression, warns):
    save(y=Y, w=W)
    assert ("skipped-missing" in codes(line(expression))) == warns


@pytest.mark.parametrize(
    "text",
    [
        *("-w^2", "-w**2", "-2^2*w", "(-w)^2", "(-2)^2", "y*-w^2", "y-w^2", "- -w^2", "+-w^2", "-(w+1)^2", "-(-2)^2"),
        *("2^-w", "2^(-w^2)", "-w^-2", "(2^w)^2", "2^(w^2)", "-abs(-w^2)^2", "-(-w^2)^2"),
        *("y!=-75", "y==-75", "y>=-75", "y<-5", "y!=+100", "y--1", "y--w", "y/-w", "y*-1e-2", "w%-1", "y!=- -100"),
    ],
)
def test_signs_and_powers_are_as_in_python(text):
    expected = eval(text.replace("^", "**"), {"y": Y, "w": W.astype(float)})
    assert values(text) == pytest.approx(list(expected * np.ones(6)))


def test_text_is_left_as_it_was_typed():
    assert values("(town = 'a*-b') + length('é') * -w^2") == pytest.approx(np.arange(6) % 2 - W**2)


@pytest.mark.parametrize(
    ("expression", "said"),
    [
        *((chain, "parentheses") for chain in ("2^3^2", "y**w^2", "(y+1)^2^3", "2^-w^2")),
        ("y + coalesce(pg_sleep(100), 0)", "pg_sleep does more"),
        ("y + generate_subscripts([1, 2], 1)", "generate_subscripts does more"),
        ("length(regexp_split_to_table('a b', ' '))", "regexp_split_to_table does more"),
        ("length(pg_get_viewdef(1))", "pg_get_viewdef does more"),
        ("y + current_query_id()", "current_query_id does more"),
        ("sum(y / sum(y) over ()) over ()", "window inside a window"),
        ("+".join("y" * 1500), "Split it"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(expression, said):
    save(y=Y, w=W)
    assert said in refusal(line(expression))


@pytest.mark.parametrize(
    ("expression", "noted"),
    [
        ("year(age(born))", True),
        ("year(current_date())", True),
        ("year(ago(interval 1 day)::timestamp)", True),
        ("year(age(date '2020-01-01', born))", False),
        ("days_in_month(born)", False),
    ],
)
def test_a_result_of_the_clock_is_noted(expression, noted):
    save(born=["1980-01-01", "1990-06-01"])
    assert any("clock" in note for note in result(line(expression))["notes"]) == noted


@pytest.mark.parametrize("term", ["{}", "coalesce({}, 0)", "greatest({}, 0) / w"])
def test_hundreds_of_columns_are_summed(term):
    items = pd.DataFrame(np.random.default_rng(1).integers(0, 99, (5, 400))).add_prefix("x")
    items.assign(w=1).to_csv("data.csv", index=False)
    assert row(line("+".join(map(term.format, items))))["estimate"] == pytest.approx(items.sum().sum())


@pytest.mark.parametrize(
    ("level", "step"),
    [
        ("greatest({}, 3)", lambda y: np.maximum(y, 3)),
        ("least(900, {} + 1)", lambda y: np.minimum(900, y + 1)),
        ("sqrt({} + w)", lambda y: np.sqrt(np.where(y + W < 0, np.nan, y + W))),
        ("w / (1 + {})", lambda y: W / (1 + y)),
        ("nullif({}, 250)", lambda y: np.where(y == 250, np.nan, y)),
        ("case when {} between 1 and 300 then w else 0 end", lambda y: W * ((y >= 1) & (y <= 300))),
    ],
)
def test_nesting_does_not_double_the_query(level, step):
    text, expected = "y", Y
    for _ in range(30):
        text, expected = level.format(text), step(expected)
    root = Expression(text, "--define", []).root
    assert len(SafeSql(root).of(root)) < 100 * len(text)
    assert values(text) == pytest.approx(list(expected), nan_ok=True)


def test_a_branch_that_is_not_taken_is_not_run():
    save(code=["a", "b", "c", "7"])
    inner = "greatest(" * 9 + "code::int" + ", 1)" * 9
    assert row(line(f"case when code < 'a' then {inner} else 1 end"))["estimate"] == pytest.approx(10)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_long_query_gives_way_to_a_signal(number):
    script = f"""
import os, signal, threading
from ineqcli.microdata.steps.engine import query
query("select 1")
signal.signal({int(number)}, signal.default_int_handler)
try:
    threading.Timer(0.2, os.kill, (os.getpid(), {int(number)})).start()
    query("select sleep_ms(600000)")
except KeyboardInterrupt:
    print(query("select 7")[0][0])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120).stdout == "7\n"


def counted_and_expanded(scale=1):
    counted = pd.DataFrame(
        {
            "y": [100, 200, 200, 9000, None, 350, 40, 7, 820],
            "g": [1, 1, 1, 1, 2, 2, 2, 3, 2],
            "k": np.array([5, 2, 1, 0, 3, 4, 1, 0, 2]) * scale,
        }
    )
    counted.to_csv("data.csv", index=False)
    return counted.loc[counted.index.repeat(counted.k)] if scale == 1 else None


def outcome(command):
    found = result(command)
    return [one[key] for one in found["estimates"] for key in ("estimate", "se")]


@pytest.mark.parametrize(
    "window",
    [
        *(f"{one} over (partition by g)" for one in ("sum(y)", "avg(y)", "count(*)", "count(y)", "min(y)", "max(y)")),
        *(f"{one} over ()" for one in ("median(y)", "stddev(y)", "count(distinct y)", "count_if(y > 150)", "last(y)")),
        *(f"{one} over (order by y)" for one in ("sum(y)", "rank()", "dense_rank()", "cume_dist()", "sum(y > 99)")),
        "avg(y) filter (where g = 2) over ()",
        "count(*) filter (where y > 500) over (partition by g)",
        "sum(y) over (order by y range between 150 preceding and current row)",
        "sum(y) over (order by y rows between unbounded preceding and unbounded following exclude current row)",
        "max(y) over (rows unbounded preceding)",
        "quantile_cont(y, 1 / 4) over () / avg(y) over (partition by g)",
        "1 / count(*) over (partition by g)",
    ],
)
def test_windows_under_counts_equal_the_expanded_file(window):
    counted_and_expanded().to_csv("long.csv", index=False)
    command = f"--define 'v=y * {window}' -y v -m mean"
    assert outcome(f"index data.csv --counts k {command}") == pytest.approx(outcome(f"index long.csv {command}"))


def test_counts_reach_conditions_and_may_be_defined_later():
    long = counted_and_expanded()
    above = long.y[long.y > long.y.mean()].sum()
    for counts in ("--counts k", "--define n=k+0 --counts n"):
        assert row(line("y * (y > avg(y) over ())", counts))["estimate"] == pytest.approx(above)
        assert row(line("y", f"{counts} --if 'y > avg(y) over ()'"))["estimate"] == pytest.approx(above)


def test_a_sum_that_is_weighted_by_hand_is_not_weighted_twice():
    long = counted_and_expanded()
    for more in ("", " + 0 * median(y) over ()"):
        found = result(line(f"sum(k * y) over () / sum(k) over (){more}", "--counts k"))
        assert found["estimates"][0]["estimate"] == pytest.approx(long.y.sum())
        assert any("already weighted" in note for note in found["notes"])


def test_counts_may_come_from_a_window():
    save(y=[1, 1, 5, 1, 5])
    command = "--define 'k=count(*) over (partition by y)' --one-per y --counts k"
    assert row(line("y / avg(y) over ()", command))["estimate"] == pytest.approx(5)


@pytest.mark.parametrize("window", ["row_number() over ()", "lag(y) over ()", "sum(y) over (rows 1 preceding)"])
def test_a_window_that_tells_copies_apart_is_refused(window):
    counted_and_expanded()
    assert f"under --counts, this window of {window.partition('(')[0]}" in refusal(line(window, "--counts k"))


def test_huge_counts_are_weighted_and_never_expanded():
    mean = counted_and_expanded().y.mean()
    counted_and_expanded(10**9)
    assert row("index data.csv --counts k --define 'v=avg(y) over ()' -y v -m mean")["estimate"] == pytest.approx(mean)
    assert "over the limit" in refusal(line("median(y) over ()", "--counts k"))


def test_a_join_on_a_defined_key():
    save(area=[1, 1, 2], hh=[1, 2, 1], y=[1, 2, 4])
    save("homes.csv", key=[11, 12, 21], w=[1, 10, 100], zone=[1, 2, 2], tens=0)
    save("prices.csv", code=["z1", "z2"], price=[1, 2], w=7)
    steps = (
        "--define tens=area*10 --define early=y*homes.w --define key=tens+hh --define \"code='z' || zone\" "
        "--define v=early/price+tens --join homes.csv key --join prices.csv code"
    )
    assert row(f"index data.csv {steps} -y v -m total")["estimate"] == pytest.approx(1 + 10 + 200 + 40)
    command = "index data.csv --join homes.csv key -y y -w w -m total"
    assert "runs before --join homes.csv" in refusal(f"{command} --define key=zone+10")
    assert "divides by zero" in refusal(f"{command} --define 'key=(area*10+hh) * (y-1) / (y-1)'")
    moved = "--define old=hh --define hh=area*10+hh --define key=hh --define y=old"
    assert row(f"{command} {moved}")["estimate"] == pytest.approx(121)


def test_a_key_that_the_file_has_is_joined_on_before_it_is_replaced():
    save(id=[1, 2], y=[1, 2])
    save("w.csv", id=[1, 2], w=[1, 10])
    found = result("index data.csv --join w.csv id --define id=3-id -y y -w w -m total")
    assert found["estimates"][0]["estimate"] == pytest.approx(21)
    assert any("NEW=id" in note for note in found["notes"])
