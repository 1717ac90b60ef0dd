"""Unseen PSUs, recalibrated resamples, quantile groups and lonely PSUs, against definitions and symmetries."""

import numpy as np
from helpers import clustered, design_covariance, gradient, measure, row, save
from pytest import approx

from ineqcli.estimation.bootstrap.reweighted import resample
from ineqcli.estimation.calibration import Calibration
from ineqcli.estimation.design import Design
from ineqcli.estimation.robust.rich_psu import as_its_rows, rich_psu
from ineqcli.estimation.statistics import Index
from ineqcli.estimation.survey import WHOLE, Survey

Y, W, STRATUM, PSU = clustered(1)
UNIT = 5 * STRATUM + PSU
DESIGN = Design(np.array([15]), np.zeros(1))


def survey(**options):
    return Survey({WHOLE.income: Y}, W, {WHOLE: np.arange(len(Y))}, DESIGN, UNIT, **options)


def test_an_unseen_psu_read_from_its_rows_has_a_mean_beyond_the_highest():
    means = np.sort(np.bincount(UNIT, W * Y) / np.bincount(UNIT, W))[::-1]
    hill = np.log(means[:3] / means[3]).mean()
    own = survey()
    psu = rich_psu(own.domains[WHOLE], own)
    total = as_its_rows(psu).of(np.pad(np.sort(Y), 1))
    assert total / psu.weight.sum() == approx(means[0] / (1 - min(hill, 1 / 3)))


def test_a_recalibrated_resample_has_the_variance_of_its_regression_estimator():
    random = np.random.default_rng(2)
    x, drawn = Y * random.lognormal(0, 0.4, len(Y)), random.integers(15, size=15)
    rows = np.concatenate([np.flatnonzero(unit == UNIT) for unit in drawn])
    margins = np.column_stack([np.ones(len(x)), x])

    def mean(weight):
        own = margins[rows]
        slopes = np.linalg.solve(own.T * weight @ own, W @ margins - weight @ own)
        return np.average(Y[rows], weights=weight * (1 + own @ slopes))

    calibrated = survey(calibration=[Calibration(W, [], [x], [(DESIGN, UNIT)])])
    draw = resample(calibrated, np.bincount(drawn, minlength=15)[None].astype(float), linearize=True)
    statistic = Index(WHOLE, measure("mean"))
    variance = design_covariance(gradient(mean, W[rows]), np.zeros(len(rows)), np.repeat(np.arange(15), 4))
    assert draw.estimate(statistic).value.item() == approx(mean(W[rows]))
    assert draw.variance(statistic).item() == approx(variance.item(), rel=1e-5)


def test_the_top_quantile_group_is_the_bottom_one_of_the_reversed_ranking():
    x = Y * np.random.default_rng(3).lognormal(0, 0.4, len(Y))
    line = f"index {save(y=Y, w=W, up=x, down=-x)} -y y -w w -m mean --ntiles 10"
    top, bottom = row(f"{line} --rank-by up --where ntile==10"), row(f"{line} --rank-by down --where ntile==1")
    assert (top["estimate"], top["se"]) == approx((bottom["estimate"], bottom["se"]))


def test_a_lonely_psu_takes_the_average_of_its_own_waves_strata():
    columns = {"y": Y, "w": W, "s": STRATUM, "c": UNIT, "g": np.arange(len(Y)) % 2}
    kept = UNIT <= 10
    both = {name: np.append(values[kept], values) for name, values in columns.items()}
    file = save(**both, year=np.repeat([2020, 2021], [kept.sum(), len(Y)]))
    line = f"index {file} -y y -w w --strata s --psu c --wave year --lonely-psu average -m total"
    full = STRATUM < 2
    lonely = design_covariance((W * Y)[full], STRATUM[full], UNIT[full]).item() * 3 / 2
    assert row(line, sample="2020")["se"] ** 2 == approx(lonely)
    assert row(line, sample="2021")["se"] ** 2 == approx(design_covariance(W * Y, STRATUM, UNIT).item())
    # Calibrated errors are averaged over the whole wave, and not over a domain's own strata.
    calibrated = f"{line} --calibrated-on g"
    alone = f"index {save('alone.csv', **columns)} -y y -w w --strata s --psu c --calibrated-on g -m total"
    assert row(calibrated, sample="2021")["se"] == approx(row(alone)["se"])
