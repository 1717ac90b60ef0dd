"""Group real microdata, rebuild them in several ways, and compare, in Markdown. Usage: [FILE:COLUMN[:WEIGHT] ...]"""

import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import ineqcli

SAMPLES = Path(__file__).resolve().parent.parent / "sample_data"
MEASURES = ["gini", "theil", "median", "top:0.01", "fgt:0", "fgt:1"]
RANKS = np.linspace(0, 1, 20_001)
EDGES = np.array([0, 0.3, 0.5, 0.7, 0.9, 1.2, 1.5, 2, 3])
"""Of the brackets, over the median."""


def populations() -> Iterator[pd.DataFrame]:
    wages, earnings = pd.read_csv(SAMPLES / "cps1988.csv"), pd.read_csv(SAMPLES / "cps_earnings.csv")
    yield from (pd.DataFrame({"y": own.wage, "w": 1.0}) for _, own in wages.groupby("region"))
    yield from (pd.DataFrame({"y": own.earnings, "w": 1.0}) for _, own in earnings.groupby("year"))
    for path, income, *weight in (argument.split(":") for argument in sys.argv[1:]):
        data = pd.read_csv(path)
        yield pd.DataFrame({"y": data[income], "w": data[weight[0]] if weight else 1.0}).dropna()


def figures(data: pd.DataFrame, line: float, **options: object) -> pd.DataFrame:
    return ineqcli.index(data, measure=MEASURES, line=line, **options).to_frame()


def straight(p: np.ndarray, lorenz: np.ndarray) -> np.ndarray:
    return np.interp(RANKS, np.append(0, p), np.append(0, lorenz))


def quadratic(p: np.ndarray, lorenz: np.ndarray) -> np.ndarray:
    """The general quadratic Lorenz curve of Villasenor and Arnold (1989)."""
    p, y = p[:-1], lorenz[:-1]
    a, b, c = np.linalg.lstsq(np.column_stack([p * p - y, y * (p - 1), p - y]), y * (1 - y), rcond=None)[0]
    e = -(a + b + c + 1)
    root = ((b * b - 4 * a) * RANKS**2 + (2 * b * e - 4 * c) * RANKS + e * e).clip(0) ** 0.5
    return -(b * RANKS + e + root) / 2


def beta(p: np.ndarray, lorenz: np.ndarray) -> np.ndarray:
    """Kakwani's (1980) beta Lorenz curve."""
    p, y = p[:-1], lorenz[:-1]
    terms = np.column_stack([np.ones(len(p)), np.log(p), np.log(1 - p)])
    scale, gamma, delta = np.linalg.lstsq(terms, np.log(p - y), rcond=None)[0]
    return RANKS - np.exp(scale) * RANKS**gamma * (1 - RANKS) ** delta


def ungrouped(p: np.ndarray, lorenz: np.ndarray) -> np.ndarray:
    """After Shorrocks and Wan (2009): a lognormal, stretched between the groups' means and then within each group."""
    y = np.exp(np.mean(norm.ppf(p[:-1]) - norm.ppf(lorenz[:-1])) * norm.ppf((RANKS[1:] + RANKS[:-1]) / 2))
    groups, means = y.reshape(len(p), -1), np.diff(lorenz, prepend=0) * len(p)
    own = groups.mean(axis=1)
    stretched = np.where(y < own[0], y * means[0] / own[0], np.interp(y, own, means))
    groups = np.where(y > own[-1], y * means[-1] / own[-1], stretched).reshape(len(p), -1)
    own, low = groups.mean(axis=1), np.append(0, groups[1:, 0])
    bound = np.where((means > own) & (p < 1), np.roll(low, -1), low)
    groups = bound[:, None] + (groups - bound[:, None]) * ((means - bound) / (own - bound))[:, None]
    return np.append(0, groups.cumsum()) / groups.sum()


CURVES: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "Straight lines": straight,
    "General quadratic": quadratic,
    "Beta Lorenz curve": beta,
    "Ungrouping": ungrouped,
}


def trials(data: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, np.ndarray]]:
    data, p = data.sort_values("y"), np.arange(1, 11) / 10
    people, income = (np.append(0, one.cumsum()) / one.sum() for one in (data.w, data.w * data.y))
    median, mean = data.y.iloc[people.searchsorted(0.5) - 1], np.average(data.y, weights=data.w)
    line, lorenz = 0.6 * median, np.interp(p, people, income)
    truth = figures(data, line, income="y", weight="w").estimate.to_numpy()
    for name, curve in CURVES.items():
        incomes = pd.DataFrame({"y": (np.diff(curve(p, lorenz)) / np.diff(RANKS) * mean).clip(0)})
        yield f"Deciles: {name}", figures(incomes, line).assign(robust_lower=np.nan), truth
    yield "**Deciles: ours**", figures(pd.DataFrame({"p": p, "lorenz": lorenz, "mean": mean}), line, table=True), truth
    low = np.array([float(f"{edge:.2g}") for edge in EDGES * median])
    held = np.bincount(low.searchsorted(data.y, "right") - 1, data.w, len(low))
    table = pd.DataFrame({"low": low, "high": np.append(low[1:], np.nan), "w": held})
    for name, known in (("with", mean), ("without", None)):
        yield (
            f"Nine brackets, {name} the mean",
            figures(table, line, brackets="low,high", weight="w", known_mean=known),
            truth,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    found: dict[str, list[np.ndarray]] = {}
    for name, rows, truth in (trial for data in populations() for trial in trials(data)):
        holds = np.where(rows.robust_lower.isna(), np.nan, (rows.robust_lower <= truth) & (truth <= rows.robust_upper))
        found.setdefault(name, []).append(np.array([rows.estimate / truth - 1, holds]))
    print(f"| Method | {' | '.join(f'`{name}`' for name in MEASURES)} |\n|---|{'---|' * len(MEASURES)}")
    for name, each in found.items():
        errors, holds = np.transpose(each, (1, 0, 2))
        cells = [
            f"{100 * error:.1f}" + ("" if np.isnan(held) else f" ({held:.0f}/{len(each)})")
            for error, held in zip(np.sqrt(np.mean(errors**2, axis=0)), holds.sum(axis=0), strict=True)
        ]
        print(f"| {name} | {' | '.join(cells)} |")
