"""--expect."""

from pathlib import Path

import pytest
from helpers import DATA, invoke, refusal

SMALL = "y,g\n10,a\n20,a\n30,b\n100,b\n"
"""Its Gini is 0.4375 and its mean 40."""


def check(expected, line="index - -y y -m gini -m mean -m sgini:2"):
    Path("expected.csv").write_text(expected)
    return invoke(f"{line} --expect expected.csv", SMALL)


@pytest.mark.parametrize(
    ("expected", "status"),
    [
        ("measure,estimate\ngini,0.44\n", 0),
        ("measure,estimate\ngini,0.438\ngini,0.437\n", 0),
        ("measure,estimate\ngini,0.440\n", 1),
        ("measure,estimate\ngini,4.4e-1\nmean,4e1\n", 0),
        ("measure,estimate\nmean,41\n", 1),
        ("measure,estimate,tolerance\ngini,0.450,0.0125\ngini,0.44,\n", 0),
        ("measure,estimate,tolerance\ngini,0.44,0.001\n", 1),
        ("\ufeff# A source\nMeasure;Estimate;se;n\nsgini:2.0;0.44;;4\n\n", 0),
        ("measure,n\ngini,5\n", 1),
        ("measure,baseline,estimate\ngini,,0.44\n", 0),
        ("measure,sample,estimate\ngini,,0.44\n", 1),
        ("measure,estimate\ntheil,0.44\n", 1),
        ("estimate\n0.44\n", 1),
        ("measure,p_value\ngini,0.5\n", 1),
    ],
)
def test_a_figure_passes_within_half_its_last_digit_or_its_tolerance(expected, status):
    done = check(expected)
    assert done.exit_code == status and "gini" in done.stdout


def test_every_mismatch_is_listed_with_both_values():
    said = check("measure,estimate\ngini,0.4391\nmean,40.0\nmean,39.0\n").stderr
    assert (
        "line 2 (measure gini): estimate is 0.437500, expected 0.4391" in said
        and "line 4" in said
        and "line 3" not in said
    )


def test_tests_verdicts_and_simulations_can_be_held():
    tables = f"lorenz-test {DATA}/us_1967.csv {DATA}/us_1976.csv --table"
    assert [
        check(f"test,df,verdict\nequality,9,\ndominance,,{word}\n", tables).exit_code for word in ("cross", "dominates")
    ] == [0, 1]
    simulation = "simulate --distribution lognormal:1 -n 10 -n 20 --trials 2"
    assert [
        check(f"distribution,n,true_value\nlognormal:1.0,{n},0.5205\n", simulation).exit_code for n in (20, 30)
    ] == [0, 1]


@pytest.mark.parametrize(
    ("expected", "said"),
    [
        ("measure,estimate\n", "no figures"),
        ("measure,estimate\ngini,\n", "no figures"),
        ("measure,estimate\ngini,high\n", "line 2"),
        ("measure,estimate\ngini,0,44\n", "3 cells"),
        ("measure,estimat\ngini,0.44\n", "Did you mean 'estimate'"),
    ],
)
def test_a_file_that_checks_nothing_is_refused(expected, said):
    Path("expected.csv").write_text(expected)
    assert said in refusal("index - -y y --expect expected.csv", SMALL)
