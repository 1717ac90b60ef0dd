"""A small rotating panel with every kind of column, and its figures worked out from their definitions."""

import numpy as np
import pandas as pd
from helpers import gradient

YEARS = (2021, 2022, 2023)
DESIGN = "-w w --strata s --psu c"


def panel(seed=0, psus=6, rows=4, turnover=2):
    """Two strata, in each of which `turnover` of its `psus` are replaced each year."""
    random, parts = np.random.default_rng(seed), []
    effect = random.normal(0, 0.4, (2, psus + 2 * turnover, rows))
    for step, year in enumerate(YEARS):
        s, c, hh = np.indices((2, psus, rows)).reshape(3, -1)
        c, n = c + step * turnover, len(s)
        y = np.exp(4 + 0.2 * step + effect[s, c, hh] + random.normal(0, 0.4, n))
        size = random.integers(1, 6, n)
        part = pd.DataFrame({"year": year, "s": s, "c": c, "hh": 100 * s + 4 * c + hh // 2, "unit": hh, "y": y})
        part = part.assign(x=y * random.uniform(0.6, 1.5, n), w=random.uniform(1, 4, n), size=size, k=1 + hh % 3)
        part = part.assign(kids=random.integers(0, size), g=np.array(["a", "b"])[hh % 2], h=random.integers(2, size=n))
        part = part.assign(big=20 + step, small=9, z=random.uniform(40, 60, n))
        parts.append(part.assign(**{f"r{r}": part.w * random.uniform(0.5, 1.5, n) for r in range(1, 9)}))
    return pd.concat(parts).sample(frac=1, random_state=seed).reset_index(drop=True)


def saved(data, name="panel.csv"):
    data.to_csv(name, index=False)
    return name


def error(data, figure):
    """Of a function of the weights: each wave's PSU totals are centred and scaled alone, and then added by PSU."""
    scores = data.assign(u=gradient(figure, data.w.to_numpy())).groupby(["year", "s", "c"]).u.sum()
    strata = scores.groupby(["year", "s"])
    count = strata.transform("size")
    standardised = (scores - strata.transform("mean")) * np.sqrt(count / (count - 1))
    return np.sqrt((standardised.groupby(["s", "c"]).sum() ** 2).sum())


def replicate_error(data, figure):
    """As --replicate-method brr."""
    return np.sqrt(np.mean([(figure(data[f"r{r}"].to_numpy()) - figure(data.w.to_numpy())) ** 2 for r in range(1, 9)]))


def mean(values, weight):
    return np.average(values, weights=weight)


def membership(values, weight, low, high):
    """The part of each row that lies between two ranks. Tied rows share theirs."""
    values = np.asarray(values)
    below, through = ((test(values, values[:, None]) @ weight) / weight.sum() for test in (np.less, np.less_equal))
    return (through.clip(low, high) - below.clip(low, high)) / np.where(through > below, through - below, 1)
