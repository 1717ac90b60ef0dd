"""The figures in the README's examples, worked out again in NumPy. test_docs.py holds the program to the same text."""

import re

import numpy as np
import pandas as pd
from helpers import ROOT, design_covariance, gradient, pairwise_gini
from scipy.stats import norm, t

README = "".join((ROOT / page).read_text(encoding="utf-8") for page in ("README.md", "docs/reference/designs.md"))


def assert_printed(label, figures):
    """The table row with this label starts with the figures, to the places that it shows."""
    (line,) = re.findall(rf"^{label}  +(\d.*)", README, re.M)
    printed = re.findall(r"[\d.]+", line)[: len(figures)]
    assert printed == [f"{one:.{len(text.partition('.')[2])}f}" for one, text in zip(figures, printed, strict=True)]


def quantile(y, rank, w=None):
    return np.quantile(y, rank, weights=w, method="inverted_cdf")


def sparsity(y, w, rank):
    """One over the density, as docs/methods/formulas.md defines it."""
    x, kish = norm.ppf(rank), w.sum() ** 2 / (w @ w)
    h = (4.5 * norm.pdf(x) ** 4 / (2 * x**2 + 1) ** 2 / kish) ** 0.2 / norm.pdf(x)
    return (quantile(y, norm.cdf(x + h), w) - quantile(y, norm.cdf(x - h), w)) / (2 * h * norm.pdf(x))


def test_the_indices_of_wages():
    y = np.sort(pd.read_csv(ROOT / "sample_data" / "cps1988.csv").wage.to_numpy())
    n, mean, held = len(y), y.mean(), np.cumsum(y)

    def poorest(rank):
        """Their income for each head of everyone, and its influence values but for a constant."""
        return np.interp(rank * n, np.arange(1, n + 1), held) / n, np.minimum(y - quantile(y, rank), 0)

    mean_distance = (y * (2 * np.arange(1, n + 1) - n) + held[-1] - 2 * held) / n
    gini, theil = mean_distance.mean() / (2 * mean), np.mean(y / mean * np.log(y / mean))
    (bottom, of_bottom), (most, of_most) = poorest(0.4), poorest(0.9)
    palma, median = (mean - most) / bottom, quantile(y, 0.5)
    for name, estimate, influence in (
        ("gini", gini, (mean_distance - gini * y) / mean),
        ("theil", theil, y / mean * (np.log(y / mean) - theil - 1)),
        ("palma", palma, (y - of_most - palma * of_bottom) / bottom),
        ("mean", mean, y),
        ("median", median, (y > median) * sparsity(y, np.ones(n), 0.5)),
    ):
        se = influence.std(ddof=1) / np.sqrt(n)
        reach = t.ppf(0.975, n - 1) * se
        assert_printed(name, [estimate, se, estimate - reach, estimate + reach])
    assert f"cps1988.csv: {n:,} rows of wage" in README


def test_the_regions_of_a_clustered_survey():
    data = pd.read_csv(ROOT / "sample_data" / "wave1.csv")
    y, w, region, village = (data[name].to_numpy() for name in ("net", "weight", "region", "village"))

    def se(scores):
        return np.sqrt(design_covariance(scores, region, village).item())

    median = quantile(y, 0.5, w)
    line, above = 0.6 * median, y > median
    of_line = 0.6 * sparsity(y, w, 0.5) * (above - np.average(above, weights=w)) * w / w.sum()
    assert f"Line 60%median = {line:,.0f}, from all {len(y):,} rows" in README
    for name in np.unique(region):
        inside = region == name
        own, weight, of_gini = y[inside], w[inside], np.zeros(len(y))
        of_gini[inside] = gradient(lambda weight, own=own: pairwise_gini(own, weight), weight)
        rate = np.average(own < line, weights=weight)
        # One household is exactly on the line. It is not poor, but counts in the line's rank.
        density = 1 / sparsity(own, weight, np.average(own <= line, weights=weight))
        of_rate = inside * ((y < line) - rate) * w / weight.sum() + density * of_line
        assert_printed(name, [pairwise_gini(own, weight), se(of_gini), rate, se(of_rate), len(own)])
