"""Coverage of the bootstrap and of empirical likelihood under each design, as Markdown. Usage: [TRIALS [WORD ...]]"""

import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import hadamard
from scipy.stats import norm

import ineqcli

Random = np.random.Generator
Sample = tuple[pd.DataFrame, dict[str, Any]]
PSUS, ROWS, REPLICATES, LINE = 60, 10, 199, 0.6
BETWEEN, BY_KIND, BY_SIZE, WITHIN = 0.3, 0.3, 0.3, 0.4
"""Standard deviations in log income: of PSUs, of five kinds of household, of a known amount, and of the rest."""

KINDS = BY_KIND * np.linspace(-1, 1, 5) * 2**0.5
METHODS = ("t", "bias-shift", "percentile", "basic", "bca", "iterated", "el-chi2")


def households(random: Random, psu: np.ndarray) -> pd.DataFrame:
    kind, known = random.integers(5, size=len(psu)), random.normal(size=len(psu))
    logs = random.normal(0, BETWEEN, psu.max() + 1)[psu] + KINDS[kind] + BY_SIZE * known
    y = np.exp(logs + random.normal(0, WITHIN, len(psu)))
    return pd.DataFrame({"y": y, "psu": psu, "stratum": psu % 10, "kind": kind, "known": known, "w": 1.0})


def true_values() -> np.ndarray:
    """Incomes are a mixture of five lognormals."""
    sigma, means = (BETWEEN**2 + BY_SIZE**2 + WITHIN**2) ** 0.5, np.exp(KINDS)
    gaps = norm.cdf((np.subtract.outer(KINDS, KINDS) + sigma**2) / (sigma * 2**0.5))
    return np.array([(means @ (2 * gaps - 1)).mean() / means.sum(), norm.cdf((np.log(LINE) - KINDS) / sigma).mean()])


def clustered(random: Random) -> Sample:
    return households(random, np.arange(PSUS).repeat(ROWS)), {"strata": "stratum", "psu": "psu"}


def calibrated(random: Random) -> Sample:
    data, design = clustered(random)
    columns = np.column_stack([np.eye(5)[data.kind], data.known])
    totals = np.append(np.full(5, len(data) / 5), 0)
    data["w"] = 1 + columns @ np.linalg.solve(columns.T @ columns, totals - columns.sum(axis=0))
    return data, design | {"calibrated_on": "kind", "calibrated_on_total": "known"}


def two_stages(random: Random) -> Sample:
    """Half of a fixed population's PSUs, and a quarter of the households in each."""
    population = finite_population()
    psus = (10 * random.permuted(np.tile(np.arange(12), (10, 1)), axis=1)[:, :6] + np.arange(10)[:, None]).ravel()
    rows = 40 * psus[:, None] + random.permuted(np.tile(np.arange(40), (PSUS, 1)), axis=1)[:, :ROWS]
    data = population.iloc[rows.ravel()].assign(id=rows.ravel(), psus=12, homes=40)
    return data, {"strata": "stratum", "psu": "psu", "fpc": "psus", "ssu": "id", "ssu_fpc": "homes"}


def finite_population() -> pd.DataFrame:
    return households(np.random.default_rng(0), np.arange(2 * PSUS).repeat(40))


def imputed(random: Random) -> Sample:
    """A fifth of the PSUs lack their incomes, which are imputed five times by a Bayesian bootstrap of the others."""
    (data, design), seen = clustered(random), PSUS * 4 // 5
    copies = []
    for copy in range(5):
        donors = np.r_[np.arange(seen), random.choice(random.integers(seen, size=seen), PSUS - seen)]
        copies.append(data.assign(copy=copy + 1, y=data.y.to_numpy().reshape(PSUS, ROWS)[donors].ravel()))
    return pd.concat(copies), design | {"implicate": "copy"}


def with_replicates(data: pd.DataFrame, factors: np.ndarray, method: str) -> Sample:
    columns = pd.DataFrame(factors[:, data.psu].T).add_prefix("r")
    return pd.concat([data, columns], axis=1), {"replicate_weights": "r[0-9]+", "replicate_method": method}


def agency_bootstrap(random: Random) -> Sample:
    counts = random.multinomial(5, np.full(6, 1 / 6), (REPLICATES, 10))
    return with_replicates(
        clustered(random)[0], 6 / 5 * counts.transpose(0, 2, 1).reshape(REPLICATES, PSUS), "bootstrap"
    )


def half_samples(random: Random) -> Sample:
    signs = hadamard(32)[:, 1 : PSUS // 2 + 1].repeat(2, axis=1) * np.resize([1, -1], PSUS)
    return with_replicates(clustered(random)[0], 1 + signs / 2, "fay:0.5")


DESIGNS: dict[str, tuple[Callable[[Random], Sample], tuple[str, ...]]] = {
    "Strata and PSUs": (clustered, METHODS),
    "Calibration": (calibrated, METHODS),
    "Two stages": (two_stages, ("percentile", "basic", "el-chi2")),
    "Five implicates": (imputed, (*METHODS[:5], "el-chi2")),
    "The agency's bootstrap replicates": (agency_bootstrap, ("percentile", "basic", "el-chi2")),
    "Fay's replicates": (half_samples, ("el-chi2",)),
}


def covers(result: ineqcli.Result, truth: np.ndarray) -> np.ndarray:
    """Measures x methods."""
    ends = result.to_frame()[["lower", "upper"]].to_numpy(float).reshape(2, -1, 2)
    return (ends[..., 0] <= truth[:, None]) & (truth[:, None] <= ends[..., 1])


def trial(title: str, seed: int) -> np.ndarray:
    warnings.simplefilter("ignore")
    (draw, methods), truth = DESIGNS[title], true_values()
    data, design = draw(np.random.default_rng([1, seed]))
    options = {"income": "y", "weight": "w", "measure": ["gini", "fgt:0"], "line": LINE}
    if draw is two_stages:
        truth = ineqcli.index(finite_population(), **options).to_frame().estimate.to_numpy()
    found = [covers(ineqcli.el_ci(data, calibration="chi2", **options, **design), truth)]
    if drawn := list(methods[:-1]):
        tuning = {"method": drawn, "replicates": REPLICATES, "inner": 40, "seed": seed}
        found.insert(0, covers(ineqcli.bootstrap(data, **tuning, **options, **design), truth))
    return np.hstack(found)


def difference_trial(seed: int) -> np.ndarray:
    warnings.simplefilter("ignore")
    random = np.random.default_rng([2, seed])
    (first, design), (second, _) = clustered(random), clustered(random)
    options = {"income": "y", "measure": ["gini", "fgt:0"], "line": LINE, "baseline": "previous", **design}
    results = [
        ineqcli.el_ci([first, second[second.psu < 30]], **options, **more)
        for more in ({"calibration": "chi2"}, {"replicates": REPLICATES, "seed": seed})
    ]
    return np.array([result.to_frame()[-2:].eval("lower <= 0 <= upper") for result in results])


if __name__ == "__main__":
    trials, words = int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2:] or [""]
    print(f"| Design | {' | '.join(f'`{method}`' for method in METHODS)} |\n|---|{'---|' * len(METHODS)}")
    with ProcessPoolExecutor() as pool:
        for title in (title for title in DESIGNS if any(word in title for word in words)):
            shares = 100 * np.mean(list(pool.map(trial, [title] * trials, range(trials), chunksize=20)), axis=0)
            cells = {
                method: "{:.0f}/{:.0f}".format(*own) for method, own in zip(DESIGNS[title][1], shares.T, strict=True)
            }
            print(f"| {title} | {' | '.join(cells.get(method, '') for method in METHODS)} |", flush=True)
        if any(word in "Differences" for word in words):
            chi2, drawn = 100 * np.mean(list(pool.map(difference_trial, range(trials), chunksize=20)), axis=0)
            print("\nDifferences by `el-ci`: chi2 {:.0f} / {:.0f}, bootstrap {:.0f} / {:.0f}".format(*chi2, *drawn))
