"""Empirical likelihood against a general optimiser, the paper's formulas, and its coverage."""

import numpy as np
import pytest
from helpers import WAVE, clustered, codes, invoke, measure, refusal, row, save
from pytest import approx
from scipy import optimize, stats

from ineqcli.estimation.bootstrap.schemes import Seed
from ineqcli.estimation.design import Design
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.likelihood.calibration import OfSample, calibration_job
from ineqcli.estimation.likelihood.solver import Strata, solve
from ineqcli.estimation.poverty_lines import FixedLine, statistic_for
from ineqcli.estimation.survey import WHOLE, Survey

Y = np.sort(np.random.default_rng(1).lognormal(0, 0.8, 25))


def optimised(totals, stratum):
    """-2 log R by SLSQP, over the probabilities themselves."""
    sizes = np.bincount(stratum)[stratum]
    constraints = np.vstack([np.equal.outer(np.unique(stratum), stratum), sizes * totals / np.abs(totals).sum()])
    target = np.append(np.ones(len(constraints) - 1), 0)
    found = optimize.minimize(
        lambda q: -np.log(sizes * q).sum(),
        1 / sizes,
        jac=lambda q: -1 / q,
        bounds=[(1e-9, 1)] * len(sizes),
        constraints=optimize.LinearConstraint(constraints, target, target),
        method="SLSQP",
        options={"ftol": 1e-12, "maxiter": 500},
    )
    assert found.success
    return 2 * found.fun


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")
@pytest.mark.parametrize(
    ("design", "where"), [("--strata s", ""), ("--strata s --psu c", ""), ("--strata s --psu c", "--where g==1")]
)
def test_the_statistic_and_the_limits_match_a_general_optimiser(design, where):
    y, w, stratum, psu = clustered(1, size=2)
    y, group = y.round(-1) + 5, np.arange(30) % 5 < 3
    mass = w * group if where else w
    mid_rank = np.array([np.average((y < one) + (y == one) / 2, weights=mass) for one in y])
    unit = stratum * 5 + psu if "--psu" in design else np.arange(30)

    def statistic(theta):
        return optimised(
            np.bincount(unit, mass * (2 * mid_rank - 1 - theta) * y), stratum[np.unique(unit, return_index=True)[1]]
        )

    file = save(y=y, w=w, s=stratum, c=psu, g=group.astype(int))
    found = row(f"el-ci {file} -y y -w w {design} {where} -m gini --calibration chi2 --null 0.25")
    assert found["statistic"] == approx(statistic(0.25), rel=1e-6)
    assert [statistic(found["lower"]), statistic(found["upper"])] == approx([found["cutoff"]] * 2, rel=1e-6)


def edf(y):
    return np.mean(y[:, None] >= y, axis=1)


def papers_ratio(y, theta):
    """-R, from equations 10 and 11."""
    z = (2 * edf(y) - 1 - theta) * y
    if z.min() >= 0 or z.max() <= 0:
        return np.inf
    multiplier = optimize.brentq(
        lambda x: np.sum(z / (1 + x * z)), (1e-12 - 1) / z.max(), (1e-12 - 1) / z.min(), xtol=1e-15
    )
    return np.log1p(multiplier * z).sum()


def papers_limits(y, gini, cutoff):
    hull = 2 * edf(y) - 1
    return [
        optimize.brentq(lambda theta: papers_ratio(y, theta) - cutoff, gini, end, xtol=1e-13)
        for end in (hull.min() + 1e-6, 1 - 1e-6)
    ]


GINI = np.mean((2 * edf(Y) - 1) * Y) / Y.mean()


def test_chi2_interval_is_equations_2_to_15():
    u1 = 2 * (Y * edf(Y) + np.mean(Y * (Y[:, None] <= Y), axis=1)) - (GINI + 1) * Y
    scale = np.var(2 * Y * edf(Y) - (GINI + 1) * Y) / np.var(u1)
    found = row(f"el-ci {save(y=Y)} --calibration chi2 --null 0.5")
    assert (found["estimate"], found["scale_factor"], found["se"]) == approx((GINI, scale, stats.sem(u1) / Y.mean()))
    assert [found["lower"], found["upper"]] == approx(
        papers_limits(Y, GINI, stats.chi2.ppf(0.95, 1) / scale / 2), abs=1e-10
    )
    assert found["p_value"] == approx(stats.chi2.sf(2 * scale * papers_ratio(Y, 0.5), 1))


def test_bootstrap_interval_is_equation_16():
    resamples = Y[Seed(3).child(0, 0, 0).generator().integers(25, size=(199, 25))]
    ratios = np.sort([papers_ratio(resample, GINI) for resample in resamples])
    found = row(f"el-ci {save(y=Y)} -B 199 --seed 3 --null 0.5")
    assert found["cutoff"] == approx(2 * ratios[189], abs=1e-7)
    assert [found["lower"], found["upper"]] == approx(papers_limits(Y, GINI, ratios[189]), abs=1e-8)
    assert found["p_value"] == approx((1 + np.sum(ratios >= papers_ratio(Y, 0.5))) / 200)


def test_a_headcount_gives_the_binomial_likelihood_interval():
    found = row(f"el-ci {save(y=np.arange(40))} -m fgt:0 --line 9.5 --calibration chi2")
    for limit in (found["lower"], found["upper"]):
        assert 2 * (stats.binom.logpmf(10, 40, 0.25) - stats.binom.logpmf(10, 40, limit)) == approx(
            stats.chi2.ppf(0.95, 1)
        )


@pytest.mark.parametrize("distance", [0.5, 1e-3, 1e-6])
def test_the_solver_is_exact_near_the_edge_of_the_hull_and_with_many_strata(distance):
    """In every stratum the totals are d and d - 2, so the probabilities must be 1 - d/2 and d/2."""
    for count in (1, 2000):
        strata = Strata(2 * np.arange(count), np.full(count, 2), np.full(count, 2.0))
        totals = np.tile([[distance, distance - 2], [0, -2], [1, 3]], count)
        expected = -2 * count * np.log(distance * (2 - distance))
        assert solve(totals, np.ones(2 * count), strata).statistic == approx([expected, np.inf, np.inf], rel=1e-7)


@pytest.mark.parametrize("unit", [1e-200, 1e-9, 1e15])
def test_the_unit_of_income_changes_nothing(unit):
    usual, scaled = (row(f"el-ci {save(y=Y * factor)} -B 99 --seed 1") for factor in (1, unit))
    assert (scaled["lower"], scaled["upper"]) == approx((usual["lower"], usual["upper"]), abs=1e-10)


def test_an_infinite_cutoff_gives_the_convex_hull():
    line = f"el-ci {save(y=[1, 2, 4, 30])} -m gini --seed 1"
    found = row(line)
    assert found["cutoff"] is None and found["infinite_replicates"] > 100 and "calibration-limit" in codes(line)
    assert (found["lower"], found["upper"]) == approx((-0.75, 0.75), abs=1e-8)
    assert found["lower"] > -0.75 and found["upper"] < 0.75


@pytest.mark.parametrize("y", [[*Y, 300], [0] * 20 + [*Y], [-3, -1, *Y], [1, 2]])
def test_awkward_samples_have_limits_on_the_cutoff(y):
    file = save(y=y)
    found = row(f"el-ci {file} -m gini --calibration chi2")
    assert found["lower"] < found["estimate"] < found["upper"]
    assert row(f"el-ci {file} -m gini --calibration chi2 --null {found['lower']}")["p_value"] == approx(0.05, rel=1e-3)


@pytest.mark.parametrize("outlier", [1e3, 1e4, 1e5, 1e8, 1e12, 1e30])
@pytest.mark.parametrize("calibration", ["chi2", "bootstrap"])
def test_one_huge_outlier_gives_an_interval_inside_the_hull_or_a_named_cause(outlier, calibration):
    line = f"el-ci {save(y=[*Y, outlier])} -m gini --calibration {calibration} --seed 1 -B 199"
    found = row(line)
    if found["lower"] is None:
        assert codes(line) == {"undefined"} and outlier > 1e11
    else:
        assert -25 / 26 < found["lower"] < found["estimate"] <= found["upper"] <= 25 / 26 + 1e-15


def test_named_causes():
    assert codes(f"el-ci {save(y=[5] * 9)}") == {"zero-variance"}
    assert "mean" in refusal(f"el-ci {save(y=[0] * 9)}")
    assert codes(f"el-ci {save(y=Y**0.2)} --calibration chi2") == {"qrw-bias"}
    for options in ("-m theil", "-m fgt:0 --line 60%median"):
        assert "ineqcli bootstrap" in refusal(f"el-ci {save(y=Y)} {options}")


def test_jobs_change_nothing_and_an_fpc_narrows_the_interval():
    line = f"el-ci {WAVE} -y net -B 9999 --seed 1"
    assert invoke(f"{line} --jobs 1 --json").stdout == invoke(f"{line} --jobs 2 --json").stdout
    plain, corrected = row(line), row(f"{line} --fpc villages")
    assert corrected["cutoff"] / plain["cutoff"] == approx((corrected["se"] / plain["se"]) ** 2)


def three_strata(random, size=150):
    stratum = np.repeat(np.arange(3), size)
    y, weight = random.lognormal(stratum, 0.4), np.array([0.5, 0.3, 0.2])[stratum]
    design = Design(np.full(3, size), np.zeros(3), declared=True)
    return Survey({"income": y}, weight, {WHOLE: np.arange(3 * size)}, design, np.arange(3 * size))


def villages(random, size=40):
    psu = np.repeat(np.arange(2 * size), 5)
    y = random.lognormal(0.4 * (psu >= size) + random.normal(0, 0.25, 2 * size)[psu], 0.4)
    design = Design(np.full(2, size), np.zeros(2), declared=True)
    return Survey({"income": y}, random.uniform(1, 2, len(psu)), {WHOLE: np.arange(len(psu))}, design, psu)


@pytest.mark.parametrize(
    ("sample", "name", "calibration"),
    [
        *((three_strata, name, calibration) for name in ("gini", "gini-qrw") for calibration in ("chi2", "bootstrap")),
        *(
            (villages, name, calibration)
            for name in ("gini", "sgini:3", "lorenz:0.4", "share:0.5-0.9", "top:0.2", "fgt:1")
            for calibration in ("chi2", "bootstrap")
        ),
    ],
)
def test_coverage(sample, name, calibration):
    """The Monte Carlo error of 300 trials is 1.3 points. The paper's stratified factor would cover 73%."""
    random = np.random.default_rng(2)
    statistic = statistic_for(WHOLE, measure(name), FixedLine(0.9))
    truth = Draw(sample(random, 60_000), linearize=False).estimate(statistic).value.item()
    covered = []
    for trial in range(300):
        survey = sample(random)
        likelihood = OfSample([survey], statistic)
        if calibration == "chi2":
            found = likelihood.chi2(0.95)
        else:
            found = likelihood.bootstrap(0.95, calibration_job(survey, [statistic], 59, Seed(trial))(0)[:, 0])
        covered.append(found.lower <= truth <= found.upper)
    assert 0.905 <= np.mean(covered) <= 0.985
