"""Simulate the tests of change between waves, and the errors of quantile groups and caps. Prints Markdown tables."""

import warnings

import numpy as np
import pandas as pd

import ineqcli

TRIALS, STRATA, PSUS, ROWS = 2000, 5, 12, 10
DESIGN = {"weight": "w", "strata": "stratum", "psu": "psu", "jobs": 2}


def households(random: np.random.Generator, psus: int) -> pd.DataFrame:
    """`lasting` is the part of log income that a household keeps from wave to wave."""
    trial, stratum, psu, _ = np.indices((TRIALS, STRATA, psus, ROWS))
    lasting = 0.1 * stratum + random.normal(0, 0.3, (*psu.shape[:3], 1)) + random.normal(0, 0.5, psu.shape)
    columns = {"trial": trial, "stratum": stratum, "psu": psu, "lasting": lasting, "w": random.uniform(1, 3, psu.shape)}
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def rotating_panel(random: np.random.Generator, overlap: float) -> str:
    turnover = round(PSUS * (1 - overlap))
    everyone = households(random, PSUS + turnover)
    waves = [everyone[everyone.psu < PSUS].assign(year=1), everyone[everyone.psu >= turnover].assign(year=2)]
    data = pd.concat(waves).assign(y=lambda data: np.exp(data.lasting + random.normal(0, 0.3, len(data))))
    measures = ["gini", "mean", "fgt:0"]
    result = ineqcli.index(
        data, income="y", wave=["trial", "year"], across="year", measure=measures, line="60%median", **DESIGN
    )
    rejected = result.to_frame().dropna(subset="baseline").groupby("measure").p_value.apply(lambda p: (p < 0.05).mean())
    return f"| {overlap:.0%} | " + " | ".join(f"{100 * rejected[name]:.1f}" for name in measures) + " |"


def error_ratios(data: pd.DataFrame, **options: object) -> str:
    """The root mean squared standard error over the spread of the estimates: the lowest and highest over groups."""
    frame = ineqcli.index(data, wave="trial", **DESIGN, **options).to_frame()
    groups = frame.groupby("ntile" if "ntile" in frame else "measure")
    ratios = groups.se.apply(lambda se: np.sqrt(np.mean(se**2))) / groups.estimate.std()
    return " to ".join(dict.fromkeys(f"{ratio:.2f}" for ratio in (ratios.min(), ratios.max())))


def cut_offs(random: np.random.Generator, is_heaped: bool) -> str:
    data = households(random, 2 * PSUS)
    income = 20_000 * np.exp(data.lasting)
    step = random.choice([5_000, 1_000, 1_000, 100], len(data)) if is_heaped else 1
    data["y"] = np.maximum((income / step).round(), 1) * step
    data["food"] = income**0.6 * random.lognormal(0, 0.3, len(data))
    deciles = error_ratios(data, income="food", rank_by="y", ntiles=10, measure="mean")
    capped = error_ratios(data, income="y", top_code="p99", measure="gini")
    return f"| {'Clustered and heaped' if is_heaped else 'Clustered'} | {deciles} | {capped} |"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| PSUs in both waves | Gini | Mean | Headcount at 60% of the median |\n|---|---|---|---|")
    for overlap in (0, 0.5, 1):
        print(rotating_panel(np.random.default_rng([1, int(100 * overlap)]), overlap), flush=True)
    print("\n| Incomes | Decile means, ranked by another column | Gini capped at p99 |\n|---|---|---|")
    for is_heaped in (False, True):
        print(cut_offs(np.random.default_rng([2, is_heaped]), is_heaped), flush=True)
