"""Make the synthetic household survey: wave1.csv and wave2.parquet. Run it from anywhere."""

from pathlib import Path

import numpy as np
import pandas as pd

REGIONS = {"capital": (0.35, 900), "coast": (0.1, 700), "north": (-0.1, 500), "south": (-0.25, 400)}
"""Each region's log income level, and its number of villages."""

VILLAGES, HOUSEHOLDS, HOUSEHOLDS_IN_A_VILLAGE = 25, 12, 240


def wave(seed: int, growth: float, spread: float) -> pd.DataFrame:
    """Two stages: villages within regions, then households within villages."""
    random = np.random.default_rng(seed)
    regions = []
    for region, (level, villages) in REGIONS.items():
        rows = VILLAGES * HOUSEHOLDS
        size = 1 + random.poisson(1.6, rows)
        village_effect = np.repeat(random.normal(0, 0.2, VILLAGES), HOUSEHOLDS)
        log_income = 9.9 + growth + level + village_effect + 0.35 * np.log(size) + random.normal(0, spread, rows)
        gross = np.exp(log_income).round()
        tax = (0.2 * np.maximum(gross - 10_000, 0) + 0.2 * np.maximum(gross - 45_000, 0)).round()
        response = random.uniform(0.7, 1, rows)
        columns = {
            "region": region,
            "village": np.repeat(np.arange(1, VILLAGES + 1), HOUSEHOLDS),
            "villages": villages,
            "weight": (villages / VILLAGES * HOUSEHOLDS_IN_A_VILLAGE / HOUSEHOLDS / response).round(1),
            "size": size,
            "gross": gross.astype(int),
            "tax": -tax.astype(int),
            "net": (gross - tax).astype(int),
        }
        regions.append(pd.DataFrame(columns))
    return pd.concat(regions, ignore_index=True)


if __name__ == "__main__":
    here = Path(__file__).parent
    wave(seed=1, growth=0.0, spread=0.55).to_csv(here / "wave1.csv", index=False)
    wave(seed=2, growth=0.06, spread=0.68).to_parquet(here / "wave2.parquet", index=False)
