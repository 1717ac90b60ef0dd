"""The robust interval, written again from docs/methods/intervals.md in the plainest way, on small samples."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import pairwise_gini, row, rows
from pytest import approx
from scipy import stats

LINE = 16.0
MEASURES = {
    "mean": lambda y, w: np.average(y, weights=w),
    "gini": pairwise_gini,
    "theil": lambda y, w: np.average((ratio := y / np.average(y, weights=w)) * np.log(ratio), weights=w),
    "fgt:1": lambda y, w: np.average(np.maximum(1 - y / LINE, 0), weights=w),
}


def sample(seed, strata, psus, size, spread=0.6):
    random = np.random.default_rng(seed)
    s, c, _ = np.indices((strata, psus, size)).reshape(3, -1)
    effect = spread * (random.exponential(1, (strata, psus)) - 1)
    y = np.exp(3 + effect[s, c] + random.normal(0, 0.4, len(s)))
    return pd.DataFrame({"y": y, "w": random.uniform(1, 3, len(s)), "s": s, "c": s * psus + c, "f": 0.0}).sort_values(
        "y"
    )


def influence(measure, data, income):
    """What a little weight at an income adds, for each unit of weight."""
    step = 1e-5
    more, less = (measure(np.append(data.y, income), np.append(data.w, change)) for change in (step, -step))
    return (more - less) / (2 * step)


def unseen_row(data, top):
    k = math.isqrt(len(data))
    y, w = (data[name].to_numpy()[:: -1 if top else 1][: k + 1] for name in "yw")
    hill = abs(np.average(np.log(y[:k] / y[k]), weights=w[:k]))
    stretch = 1 / (1 - np.clip(hill + 3 * (hill - 0.14) / k**0.5, 0, 0.45))
    return y[0] * stretch ** (1 if top else -1), 1 / (1 / w[:k].mean() + 1 / data.w.sum())


def unseen_psu(data):
    """The income and the weight of each of its rows."""
    weight = data.groupby("c").w.sum()
    means = ((data.w * data.y).groupby(data.c).sum() / weight).sort_values(ascending=False)
    k = math.isqrt(len(means))
    excess = np.log(means.iloc[:k] / means.iloc[k])
    target, share = means.iloc[0] / (1 - min(excess.mean(), 1 / 3)), excess / excess.sum()
    whole = 1 / (1 / (share * weight).sum() + 1 / data.w.sum())
    own = data[data.c.isin(share.index)]
    return own.y * target / own.c.map(means), whole * own.w * own.c.map(share / weight)


def rows_per_psu(data):
    weight = data.groupby("c").w.sum()
    return len(data) * (weight**2).sum() / weight.sum() ** 2


def variance_and_totals(data, scores):
    totals = pd.Series(scores, data.index).groupby([data.s, data.c]).sum()
    strata = totals.groupby("s")
    count = strata.transform("size")
    apart = totals - (strata.transform("sum") - totals) / (count - 1)
    nearer = np.where(totals * apart <= 0, 0, np.where(abs(apart) < abs(totals), apart, totals))
    return (count / (count - 1) * (totals - strata.transform("mean")) ** 2).sum(), nearer


def smooth_limits(name, data, level, unsampled=1.0):
    measure, r = MEASURES[name], rows_per_psu(data)
    ends = [unseen_row(data, top) for top in (False, True)]
    grid = np.array([ends[0][0], *data.y, ends[1][0]])
    values = np.array([influence(measure, data, income) for income in grid])
    variance, totals = variance_and_totals(data, values[1:-1] * data.w.to_numpy())
    shrink = unsampled**0.5
    variance, totals = variance * unsampled, totals * shrink
    row_pulls = shrink * np.array([values[0] * ends[0][1], values[-1] * ends[1][1]])
    incomes, weights = unseen_psu(data)
    psu_pull = shrink * np.interp(incomes, grid, values) @ weights if data.c.duplicated().any() else 0
    t, estimate = (
        stats.t.ppf((1 + level) / 2, len(totals) - data.s.nunique()),
        measure(data.y.to_numpy(), data.w.to_numpy()),
    )

    def reach(sign, room):
        u = np.sort(sign * totals)[::-1]
        top = u[: min(7, math.isqrt(len(u))) + 1]
        s = min(np.log(top[:-1] / top[-1]).mean() / 3, 1) if top[-1] > 0 else 1
        few = r**0.5 if name == "fgt:1" and top[-1] <= 0 else 1
        m = u[0]
        g = max(m * (1 + s * (1 - 1 / r)), few * max(sign * row_pulls), sign * psu_pull)
        v = variance + g**2 - m**2 / 2
        skew = 2 * (np.sum(u**3) + g**3 - m**3 / 2) / v**1.5
        gamma = g - m / 2 + v**0.5 * 2 / skew * (max(1 + skew * t / 6 - skew**2 / 36, 0) ** 3 - 1)
        return min(max(gamma, 0.9 * min(t * variance**0.5, room)), room)

    highest = 1 if name in ("gini", "fgt:1") else math.inf
    return estimate - reach(-1, estimate), estimate + reach(1, highest - estimate)


def quantile_limits(data, rank, level):
    y, w = data.y.to_numpy(), data.w.to_numpy()
    cdf = np.cumsum(w) / w.sum()
    place = cdf.searchsorted(rank)
    variance = variance_and_totals(data, ((y <= y[place]) - cdf[place]) * w / w.sum())[0]
    df, above = data.c.nunique() - data.s.nunique(), 1 - cdf[place]
    most = (len(y) - place - 1) / above if above < 0.5 else (place + 1) / cdf[place]
    n = (
        min(above * cdf[place] / variance, most)
        * (stats.norm.ppf((1 + level) / 2) / stats.t.ppf((1 + level) / 2, df)) ** 2
    )
    n /= 1 + (1 - 1 / rows_per_psu(data)) / df**0.5
    low, high = stats.beta.interval(level, n * rank + 0.5, n * (1 - rank) + 0.5)
    upper = y[cdf.searchsorted(high)]
    if data.c.duplicated().any():
        incomes, weights = (one.to_numpy() for one in unseen_psu(data))
        mixed = (1 - weights.sum() / w.sum()) * cdf + (incomes <= y[:, None]) @ weights / w.sum()
        upper = max(upper, y[min(mixed.searchsorted(high), len(y) - 1)])
    return y[cdf.searchsorted(low)], upper


def found(data, options):
    data.to_csv("data.csv", index=False)
    one = rows(f"index data.csv -y y -w w --strata s --psu c {options}")[-1]
    return one["robust_lower"], one["robust_upper"]


SHAPES = [(1, 60, 1), (1, 16, 5), (6, 2, 6), (3, 9, 3), (1, 70, 2)]


@pytest.mark.parametrize("name", MEASURES)
@pytest.mark.parametrize(("seed", "shape"), list(enumerate(SHAPES * 2)))
def test_smooth_measures(name, seed, shape):
    data, level, taken = sample(seed, *shape, spread=0.2 + 0.08 * seed), (0.95, 0.9)[seed % 2], 0.3 * (seed > 6)
    options = f"-m {name} --level {level} --fpc f" + f" --line {LINE}" * name.startswith("fgt")
    assert found(data.assign(f=taken), options) == approx(
        smooth_limits(name, data, level, 1 - taken), rel=1e-5, abs=1e-9
    )


@pytest.mark.parametrize("rank", [0.3, 0.5, 0.7])
@pytest.mark.parametrize(("seed", "shape"), list(enumerate([(1, 200, 1), (1, 40, 5), (20, 2, 8), (3, 30, 3)])))
def test_quantiles(rank, seed, shape):
    data = sample(seed, *shape)
    assert found(data, f"-m quantile:{rank}") == approx(quantile_limits(data, rank, 0.95))


@pytest.mark.parametrize("name", ["gini", "median"])
def test_independent_samples_combine_their_reaches(name):
    for seed, file in enumerate("ab"):
        sample(seed, 1, 30, 4).to_csv(f"{file}.csv", index=False)
    line = f"compare a.csv b.csv -y y -w w --psu c -m {name}"
    (old, old_low, old_high), (new, low, high), change = (
        (one["estimate"], one["robust_lower"], one["robust_upper"]) for one in rows(line)
    )
    assert change == approx(
        np.add(new - old, [0, -math.hypot(new - low, old_high - old), math.hypot(high - new, old - old_low)])
    )
    ratio = row(f"{line} --contrast ratio", baseline="a")
    assert ratio["robust_upper"] == approx(
        new / old * math.exp(math.hypot(math.log(high / new), math.log(old / old_low)))
    )


def test_the_one_group_of_a_decomposition_has_the_limits_of_the_whole():
    sample(3, 2, 12, 4).assign(g=1).to_csv("data.csv", index=False)
    total, within = rows("decompose data.csv -y y -w w --strata s --psu c --between g -m theil")[:2]
    assert (within["robust_lower"], within["robust_upper"]) == approx((total["robust_lower"], total["robust_upper"]))
