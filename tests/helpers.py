"""Ways to run the product, and plain definitions to hold it to."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
from click.testing import CliRunner

from ineqcli.commands.root import ineqcli
from ineqcli.estimation.distribution import Distribution, Incomes
from ineqcli.estimation.measures.catalogue import FAMILIES
from ineqcli.study.asked.measure_names import parse_measures

ROOT = Path(__file__).resolve().parent.parent
DATA = shlex.quote(str(ROOT / "sample_data"))
WAVE = f"{DATA}/wave1.csv -w weight --strata region --psu village"
SCHEMA = jsonschema.Draft202012Validator(json.loads((ROOT / "docs" / "result.schema.json").read_text()))
OF_THE_WEIGHTS = ("count", "total", "poor", "poverty-line")
"""These lack the invariances of the rest; test_agency_designs.py holds them."""
OF_TABLES = ("population-share", "poor-share", "income-share", "erreygers", "wagstaff")
"""These need groups, or an outcome between 0 and 1; test_standard_tables.py holds them."""
EVERY_MEASURE = [
    f"{name}:{family.parameter.example}" if family.parameter else name
    for name, family in FAMILIES.items()
    if name not in (*OF_THE_WEIGHTS, *OF_TABLES)
]


def invoke(line, stdin=None):
    return CliRunner().invoke(ineqcli, shlex.split(line), input=stdin, catch_exceptions=False, prog_name="ineqcli")


def process(line, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.Popen([sys.executable, "-m", "ineqcli", *shlex.split(line)], **options)


def result(line, stdin=None):
    """The JSON result, which must be strict and fit the schema."""
    done = invoke(f"{line} --json", stdin)
    assert done.exit_code == 0, done.stderr
    found = json.loads(done.stdout, parse_constant=lambda name: 1 / 0)
    SCHEMA.validate(found)
    return found


def rows(line, stdin=None):
    return result(line, stdin)["estimates"]


def row(line, stdin=None, **picks):
    (found,) = (one for one in rows(line, stdin) if all(one[key] == value for key, value in picks.items()))
    return found


def codes(line, stdin=None):
    return {warning["code"] for warning in result(line, stdin)["warnings"]}


def refusal(line, stdin=None):
    done = invoke(line, stdin)
    assert (done.exit_code, done.stdout) == (2, ""), done.output
    assert done.stderr.count("Error: ") == 1
    return done.stderr


def save(name="data.csv", **columns):
    pd.DataFrame(columns).to_csv(name, index=False)
    return name


def measure(name):
    return parse_measures(name)[0]


def value(name, income, weight=None):
    order = np.argsort(income)
    weight = np.ones(len(income)) if weight is None else np.asarray(weight, float)
    with np.errstate(all="ignore"):
        return measure(name)(Distribution(Incomes(np.asarray(income, float)[order]), weight[order])).value.item()


def pairwise_gini(y, w=None):
    p = np.full(len(y), 1 / len(y)) if w is None else w / w.sum()
    return p @ np.abs(np.subtract.outer(y, y)) @ p / (2 * p @ y)


def gradient(function, weight, step=1e-6):
    """Each row's weight times the derivative with respect to it: its share of the linearized error."""
    nudges = np.eye(len(weight)) * step
    return np.array(
        [(function(weight * (1 + nudge)) - function(weight * (1 - nudge))) / (2 * step) for nudge in nudges]
    )


def design_covariance(scores, stratum, psu):
    """The textbook formula, from each row's scores."""
    scores, total = scores.reshape(len(scores), -1), 0
    for name in np.unique(stratum):
        inside = stratum == name
        sums = np.array([scores[inside & (psu == unit)].sum(axis=0) for unit in np.unique(psu[inside])])
        total = total + len(sums) * np.atleast_2d(np.cov(sums.T))
    return total


def clustered(seed, strata=3, psus=5, size=4):
    """Income, weight, stratum and PSU, with codes that repeat across strata."""
    random = np.random.default_rng(seed)
    stratum, psu = np.repeat(np.arange(strata), psus * size), np.tile(np.repeat(np.arange(psus), size), strata)
    effect = np.repeat(random.normal(0, 0.3, strata * psus), size)
    income = np.exp(3 + 0.2 * stratum + effect + random.normal(0, 0.5, len(psu)))
    return income, random.uniform(1, 4, len(psu)), stratum, psu
