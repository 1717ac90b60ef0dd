"""Components against their definitions: values, standard errors by numerical derivative, and replicate weights."""

import numpy as np
import pytest
from helpers import WAVE, clustered, design_covariance, gradient, pairwise_gini, refusal, rows, save, value
from pytest import approx

Y, W, STRATUM, PSU = clustered(1)
Y = Y.round()
GROUP = np.digitize(Y + 20 * np.random.default_rng(1).normal(size=len(Y)), [20, 40])
PAY = (Y * np.random.default_rng(2).uniform(0.5, 1.2, len(Y))).round()
FACTORS = np.random.default_rng(3).uniform(0.4, 1.6, (6, len(Y)))


def by_group(name, w):
    means = np.array([np.average(Y, weights=w * (group == GROUP)) for group in range(3)])
    people, relative = np.bincount(GROUP, w) / w.sum(), means / np.average(Y, weights=w)
    own = np.array([value(name, Y, w * (group == GROUP)) for group in range(3)])
    total, between = value(name, Y, w), value(name, means[GROUP], w)
    if name == "gini":
        terms = people**2 * relative * own
        return np.array([total, terms.sum(), between, total - terms.sum() - between, *terms])
    terms = people * relative ** {"theil": 1, "mld": 0, "ge:2": 2}[name] * own
    return np.array([total, terms.sum(), between, *terms])


def poverty(w):
    gaps = np.maximum(1 - Y / (0.8 * np.average(Y, weights=w)), 0) ** 2
    return np.array([np.average(gaps, weights=w), *(np.bincount(GROUP, w * gaps) / w.sum())])


def by_source(w):
    mid_rank = np.array([np.average((one > Y) + (one == Y) / 2, weights=w) for one in Y])
    return np.array([pairwise_gini(Y, w), *(w @ ((2 * mid_rank - 1) * x) / (w @ Y) for x in (PAY, Y - PAY))])


CASES = {
    **{f"--between g -m {name}": lambda w, name=name: by_group(name, w) for name in ("theil", "mld", "ge:2", "gini")},
    "--between g -m fgt:2 --line 80%mean": poverty,
    "--source pay --source rest": by_source,
}


@pytest.mark.parametrize("options", CASES)
def test_components_their_shares_and_their_errors(options):
    def definition(w):
        parts = CASES[options](w)
        return np.append(parts, parts / parts[0])

    def figures(design, keys):
        found = rows(f"decompose {file} -y y -w w {design} {options}")
        return [one[key] for key in keys for one in found]

    file = save(
        y=Y,
        w=W,
        s=STRATUM,
        c=PSU,
        g=GROUP,
        pay=PAY,
        rest=Y - PAY,
        **{f"r{at}": W * one for at, one in enumerate(FACTORS)},
    )
    linearized = np.sqrt(np.diag(design_covariance(gradient(definition, W), STRATUM, PSU)))
    replicated = np.sqrt(np.mean([(definition(W * factor) - definition(W)) ** 2 for factor in FACTORS], axis=0))
    assert figures("--strata s --psu c", ("estimate", "share")) == approx(definition(W).tolist())
    assert figures("--strata s --psu c", ("se", "share_se")) == approx(linearized.tolist(), rel=1e-5)
    assert figures("--replicate-weights r[0-9] --replicate-method brr", ("se", "share_se")) == approx(
        replicated.tolist()
    )


@pytest.mark.parametrize("name", ["theil", "gini", "ge:2", "ge:0.5"])
def test_parts_add_up_even_with_a_group_of_no_income_a_group_of_one_and_a_group_called_total(name):
    groups = np.array(["total", "b", "c"])[GROUP].astype(object)
    groups[:4], groups[4] = "none", "one"
    y = np.where(groups == "none", 0, Y)
    found = rows(f"decompose {save(y=y, g=groups)} -y y --between g -m {name}")
    parts = {one["component"]: one["estimate"] for one in found}
    assert parts["within"] + parts["between"] + parts.get("overlap", 0) == approx(parts["total"])
    assert parts["between"] == approx(value(name, [y[groups == group].mean() for group in groups]))
    assert sum(parts[group] for group in ("g=total", "b", "c", "none", "one")) == approx(parts["within"])
    assert all(one["se"] is not None for one in found)


def test_half_the_squared_cv_allows_a_group_with_a_negative_mean():
    found = rows(f"decompose {save(y=[-3, 1, 4, 6, 12], g=list('aabbb'))} --between g -m ge:2")
    assert [one["estimate"] for one in found[:3]] == approx([0.7875, 4 / 15, 25 / 48])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--source gross", "do not add up"),
        ("--source gross --source tax -m theil", "by source"),
        ("--between region -m palma", "by group"),
        ("", "--between"),
    ],
)
def test_refusals(options, said):
    assert said in refusal(f"decompose {WAVE} -y net {options}")
