"""The size and power of the Lorenz tests, and errors from rebuilt tables, as the Markdown of docs/methods/lorenz.md."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from ineqcli.estimation.lorenz.curves import Curve, curve_estimates
from ineqcli.estimation.lorenz.joint import JointInference
from ineqcli.estimation.lorenz.rebuilt import Groups
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.simulation.populations import Named
from ineqcli.estimation.simulation.truth import true_value
from ineqcli.estimation.statistics import Index
from ineqcli.estimation.survey import WHOLE, Survey
from ineqcli.estimation.variance import estimate_with_variance

TRIALS = 600
SM, PARETO = "singh-maddala:100,2.8,1.7", "pareto:2.5"


class Case(NamedTuple):
    """The first sample has its incomes raised to `power`, which makes it less equal. PSUs hold `cluster` rows."""

    title: str
    population: str
    sizes: tuple[int, int]
    options: str = ""
    power: float = 1.0
    cluster: int = 1


CASES = [
    Case("Singh-Maddala", SM, (100, 100)),
    Case("Singh-Maddala", SM, (100, 2000)),
    Case("Singh-Maddala", SM, (400, 2000)),
    Case("Singh-Maddala, `--grid 4`", SM, (100, 2000), "--grid 4"),
    Case("Pareto", PARETO, (100, 100)),
    Case("Pareto", PARETO, (100, 2000)),
    Case("Weighted", SM, (200, 1000), "-w w"),
    Case("Weighted PSUs of 10", SM, (400, 400), "-w w --psu psu", cluster=10),
    Case("Weighted PSUs of 10", SM, (300, 2000), "-w w --psu psu", cluster=10),
    Case("The same, in two strata each", SM, (300, 2000), "-w w --psu psu --strata stratum", cluster=10),
    Case("`--curve quantile`", SM, (100, 1000), "--curve quantile"),
    Case("`--curve absolute`", SM, (100, 1000), "--curve absolute"),
    Case("`--curve concentration`", SM, (100, 1000), "--curve concentration --rank-by rank"),
    Case("`--curve tip`", SM, (100, 1000), "--curve tip --line 0.12"),
    Case("Power: incomes to the power 1.3", SM, (100, 100), power=1.3),
    Case("Power: incomes to the power 1.3", SM, (100, 2000), power=1.3),
    Case("Power: incomes to the power 1.15", SM, (400, 2000), power=1.15),
]


def samples(case: Case, random: np.random.Generator) -> pd.DataFrame:
    """Samples of the two sizes in turn, so that each with the one before it is a trial."""
    sizes = [case.sizes[place % 2] for place in range(TRIALS + 1)]
    trial = np.repeat(np.arange(TRIALS + 1), sizes)
    y = Named.parse(case.population).sample(random, len(trial)).columns[WHOLE.income]
    psu = np.arange(len(trial)) // case.cluster
    if case.cluster > 1:
        y = y * random.lognormal(0, 0.3, psu[-1] + 1)[psu] * (1 + psu % 2 / 2)
    weight = random.lognormal(0, 0.4, psu[-1] + 1)[psu] * (1 + 9 * (trial % 2))
    columns = {"y": np.where(trial % 2, y, y**case.power), "w": weight, "psu": psu, "stratum": 2 * trial + psu % 2}
    return pd.DataFrame({**columns, "rank": y * random.lognormal(0, 0.5, len(y)), "trial": trial})


def print_sizes() -> None:
    print("| Case | Rows | Wald | Warns | Permutations | A verdict |\n" + "|---" * 6 + "|")
    for place, case in enumerate(CASES):
        with TemporaryDirectory() as folder:
            samples(case, np.random.default_rng(place)).to_parquet(path := Path(folder, "trials.parquet"))
            line = f"-y y --by trial --baseline previous --json --quiet {case.options}".split()
            command = [sys.executable, "-m", "ineqcli", "lorenz-test", str(path), *line]
            plain, permuted = (
                json.loads(subprocess.run([*command, *more.split()], stdout=subprocess.PIPE, check=True).stdout)
                for more in ("", "--permutations 99 --seed 1")
            )
        wald, dealt = (
            100 * np.mean([test["p_value"] <= 0.05 for test in one["tests"][::2]]) for one in (plain, permuted)
        )
        verdicts = 100 * np.mean([test["verdict"] != "undecided" for test in plain["tests"][1::2]])
        warns = "yes" if any(warning["code"] == "small-sample" for warning in plain["warnings"]) else "no"
        rows = " and ".join(f"{size:,}" for size in case.sizes)
        print(f"| {case.title} | {rows} | {wald:.0f} | {warns} | {dealt:.0f} | {verdicts:.0f} |", flush=True)


def print_rebuilt(rows: int = 5000) -> None:
    print(
        "\n| Population | Errors over the true ones | True nulls rejected | Gini covered | Theil covered |\n"
        + "|---" * 5
        + "|"
    )
    curve, random = Curve("lorenz", tuple(np.arange(1, 10) / 10)), np.random.default_rng(1)
    indices = [Index(WHOLE, Measure(name)) for name in ("gini", "theil")]
    for name in ("exponential", "lognormal:0.7", SM, "dagum:3,0.7"):
        population, curves, covered = Named.parse(name), [], []
        truths = [true_value(population, index) for index in indices]
        for _ in range(TRIALS):
            deciles = population.sample(random, rows).domains[WHOLE].incomes.y.reshape(10, -1)
            rebuilt = Survey.of_incomes(*Groups(np.full(10, 0.1), deciles[:-1, -1], deciles.mean(axis=1)).incomes(rows))
            curves += curve_estimates(rebuilt, curve, [WHOLE], [])
            found = estimate_with_variance(rebuilt, indices)
            covered.append(np.abs(found.value - truths) <= 1.96 * np.sqrt(found.variance))
        ratios = np.mean([np.sqrt(one.variance) for one in curves], axis=0) / np.std(
            [one.value for one in curves], axis=0
        )
        tests = [JointInference(curves[at].minus_independent(curves[at - 1]), curve).test(0.0) for at in range(TRIALS)]
        size, (gini, theil) = 100 * np.mean([test.p_value <= 0.05 for test in tests]), 100 * np.mean(covered, axis=0)
        print(f"| `{name}` | {ratios.min():.2f} to {ratios.max():.2f} | {size:.0f}% | {gini:.0f}% | {theil:.0f}% |")


if __name__ == "__main__":
    print_rebuilt()
    print_sizes()
