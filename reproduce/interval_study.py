"""The tables of docs/methods/intervals.md: the robust interval beside the usual one and the best of the bootstrap."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from coverage_study import POPULATIONS, RESULTS, simulate

Row = dict[str, Any]
MEASURES = ["gini", "theil", "top:0.1", "median", "quantile:0.9", "fgt:0", "fgt:2"]
TRIALS = {50: 2000, 300: 2000, 2000: 1000}
PLAIN = {
    "Light": "--distribution lognormal:0.4 --line 0.7142",
    **POPULATIONS,
    "Wealth": f"--population '{RESULTS / 'wealth.csv'}' -y y --line 5000",
}
DESIGN = "-y y -w w --strata stratum --psu psu"
CLUSTERED = {
    "Villages": f"--population '{RESULTS / 'villages.csv'}' {DESIGN} --line 0.55",
    "Pockets": f"--population '{RESULTS / 'pockets.csv'}' {DESIGN} --line 0.45",
}
DIFFERENCES = {
    "Pareto less Singh-Maddala": "--distribution singh-maddala:100,2.8,1.7 --versus pareto:2.5",
    "Lognormal 1 less 0.8": "--distribution lognormal:0.8 --versus lognormal:1",
}


def make_populations() -> None:
    random, rows = np.random.default_rng(1), 200_000
    kind = random.choice(3, rows, p=[0.1, 0.1, 0.8])
    debts, assets = -random.lognormal(9, 1.1, rows), 80_000 * (1 / random.random(rows) - 1) ** (1 / 1.8)
    pd.DataFrame({"y": np.choose(kind, [debts, 0, assets])}).to_csv(RESULTS / "wealth.csv", index=False)
    psu = np.arange(rows) // 20
    own = {"villages": (1 / random.random(rows) - 1) ** (1 / 3), "pockets": random.lognormal(0, 0.25, rows)}
    for name, spread in (("villages", 0.3), ("pockets", 0.5)):
        y = own[name] * random.lognormal(0, spread, rows // 20)[psu] * (0.8 + psu % 10 / 20)
        weight = random.lognormal(0, 0.4, rows // 20)[psu] * random.lognormal(0, 0.2, rows)
        pd.DataFrame({"y": y, "w": weight, "stratum": psu % 10, "psu": psu}).to_csv(
            RESULTS / f"{name}.csv", index=False
        )


def cell(row: Row, usual: Row) -> str:
    """Coverage, and for other methods their mean length over the usual interval's."""
    if row is usual:
        return f"{100 * row['coverage']:.0f}"
    length = "open" if row["unbounded"] > 0.1 else f"{row['mean_length'] / usual['mean_length']:.1f}"
    return f"{100 * row['coverage']:.0f} ({length})"


def table(populations: dict[str, str], trials: dict[int, int], measures: Sequence[str], methods: list[str]) -> None:
    found: dict[tuple[str, str], dict[str, list[str]]] = {}
    for name, population in populations.items():
        asked = "".join(f" -m {one}" for one in measures if (name, one) != ("Wealth", "theil"))
        for n, count in trials.items():
            rows = simulate(f"robust-{name}-{n}", f"{population}{asked} -n {n} --trials {count}", methods)
            usual = {row["measure"]: row for row in rows if row["method"] == "linearized"}
            for row in rows:
                cells = found.setdefault((row["measure"], name), {}).setdefault(row["method"], [])
                cells.append(cell(row, usual[row["measure"]]))
    print(f"| Measure | Population | Usual | {' | '.join(f'`{one}`' for one in methods[1:])} |")
    print("|---" * (len(methods) + 2) + "|")
    for measure, name in sorted(found, key=lambda key: measures.index(key[0])):
        print(f"| `{measure}` | {name} | {' | '.join(' / '.join(cells) for cells in found[measure, name].values())} |")
    print()


def by_tail_index() -> None:
    """Coverage, and how often the heavy-tail warning comes, as the tail thins."""
    print("| Tail index | Gini, usual | Robust | Warns | Theil, usual | Robust | Warns |\n" + "|---" * 7 + "|")
    for index in (1.25, 1.5, 2, 2.5, 3, 4):
        arguments = f"--distribution singh-maddala:1,{index},1 -m gini -m theil --trials 2000 -n 200 -n 1000 -n 5000"
        rows = simulate(f"robust-index-{index}", arguments, ["linearized", "robust"])
        cells = (
            "/".join(f"{100 * row[key]:.0f}" for row in rows if (row["measure"], row["method"]) == (measure, method))
            for measure in ("gini", "theil")
            for method, key in (("linearized", "coverage"), ("robust", "coverage"), ("robust", "heavy_tail"))
        )
        print(f"| {index} | {' | '.join(cells)} |")


if __name__ == "__main__":
    RESULTS.mkdir(parents=True, exist_ok=True)
    make_populations()
    table(PLAIN, TRIALS, MEASURES, ["linearized", "robust", "t", "moon"])
    table(CLUSTERED, {400: 2000, 2000: 1000}, MEASURES, ["linearized", "robust", "t"])
    table(DIFFERENCES, {50: 2000, 500: 1000}, MEASURES[:4], ["linearized", "robust", "t", "moon"])
    by_tail_index()
