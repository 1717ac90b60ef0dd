"""The evidence against two printed formulas, for docs/methods/lorenz.md and docs/methods/resampling.md."""

import numpy as np
from scipy.special import chdtri

from ineqcli.estimation.design import Design
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.likelihood.calibration import OfSample
from ineqcli.estimation.lorenz.beach import GroupedCurve
from ineqcli.estimation.lorenz.curves import Curve, curve_estimates
from ineqcli.estimation.lorenz.joint import wald_test
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.simulation.populations import Named
from ineqcli.estimation.statistics import Index
from ineqcli.estimation.survey import WHOLE, Survey

TRIALS = 3000


def beach(name: str, rows: int = 2000) -> None:
    random, population, curve = (
        np.random.default_rng(1),
        Named.parse(name),
        Curve("lorenz", tuple(np.arange(1, 10) / 10)),
    )
    ours, his = [], []
    for _ in range(2 * TRIALS):
        survey = population.sample(random, rows)
        y = survey.domains[WHOLE].incomes.y
        ours += curve_estimates(survey, curve, [WHOLE], [])
        his.append(
            GroupedCurve(np.array(curve.points), ours[-1].value, y[rows // 10 - 1 : -1 : rows // 10], y.mean(), rows)
        )
    spread = np.std([one.value for one in ours], axis=0)
    gaps = [ours[at].minus_independent(ours[at + 1]) for at in range(0, 2 * TRIALS, 2)]
    pooled = [his[at].pooled_covariance(his[at + 1], curve) for at in range(0, 2 * TRIALS, 2)]
    for label, variances, covariances, df in (
        ("influence", [one.variance for one in ours], [gap.spread for gap in gaps], 2 * rows - 2),
        ("beach1979", [np.diag(one.covariance) for one in his], pooled, np.inf),
    ):
        ratios = np.sqrt(np.mean(variances, axis=0)) / spread
        rejected = sum(wald_test(gap.value, one, df).p_value < 0.05 for gap, one in zip(gaps, covariances, strict=True))
        print(
            f"{name}, {label}: se {ratios.min():.2f} to {ratios.max():.2f} of the truth; {rejected} of {TRIALS} "
            "rejected"
        )


def three_strata(random: np.random.Generator, size: int) -> Survey:
    stratum, rows = np.repeat(np.arange(3), size), np.arange(3 * size)
    design = Design(np.full(3, size), np.zeros(3), declared=True)
    return Survey(
        {"income": random.lognormal(stratum, 0.4)}, np.array([0.5, 0.3, 0.2])[stratum], {WHOLE: rows}, design, rows
    )


def stratified_scale_factor() -> None:
    random, statistic = np.random.default_rng(1), Index(WHOLE, Measure("gini-qrw"))
    truth = Draw(three_strata(random, 10**6), linearize=False).estimate(statistic).value
    covered = []
    for _ in range(TRIALS):
        survey = three_strata(random, 150)
        likelihood, y, w = OfSample([survey], statistic), survey.domains[WHOLE].incomes.y, survey.domains[WHOLE].weight
        found = likelihood.chi2(0.95)
        uncentred = np.sum((w * (2 * np.cumsum(w) / w.sum() - 1 - found.value) * y) ** 2) / (w @ y * found.se) ** 2
        covered.append(
            likelihood.profile.statistic(truth) * [uncentred, found.details["scale_factor"]] <= chdtri(1, 0.05)
        )
    print("Three strata: the printed factor covers {:.1%}, the centred one {:.1%}".format(*np.mean(covered, axis=0)))


if __name__ == "__main__":
    beach("lognormal:0.7")
    beach("singh-maddala:100,2.8,1.7")
    stratified_scale_factor()
