"""How often the rank sets of 20 regions all hold at once, in percent. Usage: [TRIALS]"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import ineqcli

REGIONS, PSUS, ROWS = 20, 30, 10
LEVELS = {"Ten tied, ten apart": np.maximum(np.arange(REGIONS) - 9, 0), "All tied": np.zeros(REGIONS)}
MEASURES = ["fgt:0", "mean", "median"]


def holds(title: str, interval: str, seed: int) -> np.ndarray:
    """A tied region may take any of its tie's ranks, so its set must hold them all."""
    warnings.simplefilter("ignore")
    random, level = np.random.default_rng(seed), LEVELS[title]
    psu = np.arange(REGIONS * PSUS).repeat(ROWS)
    logs = 0.1 * level[psu // PSUS] + random.normal(0, 0.2, psu.max() + 1)[psu] + random.normal(0, 0.7, len(psu))
    data = pd.DataFrame({"y": np.exp(logs), "psu": psu, "region": psu // PSUS})
    options = {"strata": "region", "psu": "psu", "by": "region", "line": "60%median", "measure": MEASURES}
    rows = ineqcli.index(data, ranks=True, interval=interval, **options).to_frame()
    truth = np.column_stack([-level, level, level])
    best, worst = 1 + (truth[:, None] < truth).sum(axis=1), (truth[:, None] <= truth).sum(axis=1)
    lower, upper = (rows[key].to_numpy().reshape(REGIONS, -1) for key in ("rank_lower", "rank_upper"))
    return ((lower <= best) & (worst <= upper)).all(axis=0)


if __name__ == "__main__":
    trials = int(sys.argv[1]) if sys.argv[1:] else 1000
    print(f"| Regions | `--interval` | {' | '.join(f'`{name}`' for name in MEASURES)} |\n|---|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for title, interval in ((title, interval) for title in LEVELS for interval in ("wald", "robust")):
            found = list(pool.map(holds, [title] * trials, [interval] * trials, range(trials), chunksize=20))
            print(f"| {title} | `{interval}` | {' | '.join(f'{100 * one:.1f}' for one in np.mean(found, axis=0))} |")
