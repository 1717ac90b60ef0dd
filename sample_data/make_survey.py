"""Make the synthetic household survey: wave1.csv, wave2.parquet and panel.csv. Run it from anywhere."""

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


def panel(seed: int) -> pd.DataFrame:
    """Three years of 20 villages a region. Each year five leave and five come in, and towns grow the faster."""
    random, years = np.random.default_rng(seed), []
    for region, (level, villages) in REGIONS.items():
        village = np.repeat(np.arange(1, 31), 8)
        is_town = random.random(31)[village] < 0.45 + level
        children, adults = random.poisson(1.3 - 0.5 * is_town), 1 + random.binomial(2, 0.45, len(village))
        head = random.choice(["man", "woman"], len(village), p=[0.65, 0.35])
        lasting = 9.7 + level / 2 + 0.25 * is_town - 0.15 * (head == "woman") + 0.5 * np.log(adults)
        lasting += random.normal(0, 0.15, 31)[village] + random.normal(0, 0.5, len(village))
        for step, year in enumerate((2021, 2022, 2023)):
            gross = np.exp(lasting + step * (0.02 + 0.05 * is_town) + random.normal(0, 0.25, len(village)))
            net = 0.8 * gross + np.maximum(4_000 - 0.15 * gross, 0) + 600 * children
            columns = {
                "year": year,
                "region": region,
                "village": village,
                "weight": (1.5 * villages / random.uniform(0.7, 1, len(village))).round(1),
                "zone": np.where(is_town, "town", "country"),
                "head": head,
                "size": adults + children,
                "children": children,
                "gross": gross.round().astype(int),
                "net": net.round().astype(int),
            }
            years.append(pd.DataFrame(columns)[(village > 5 * step) & (village <= 20 + 5 * step)])
    return pd.concat(years).sort_values("year", kind="stable")


if __name__ == "__main__":
    here = Path(__file__).parent
    wave(seed=1, growth=0.0, spread=0.55).to_csv(here / "wave1.csv", index=False)
    wave(seed=2, growth=0.06, spread=0.68).to_parquet(here / "wave2.parquet", index=False)
    panel(seed=3).to_csv(here / "panel.csv", index=False)
