"""The weighted Gini and its design-based standard error in pyarrow and NumPy, with no checks. Usage: FILE"""

import sys

import numpy as np
import pyarrow.csv

table = pyarrow.csv.read_csv(sys.argv[1])
# Through DLPack, because to_numpy() would spend a third of a second importing pandas.
y, w, stratum, psu = (
    np.concatenate([np.from_dlpack(chunk) for chunk in table[name].chunks])
    for name in ("income", "weight", "stratum", "psu")
)
order = np.argsort(y)
y, p, stratum, psu = y[order], w[order] / w.sum(), stratum[order], psu[order]
rank, held = 2 * np.cumsum(p) - p - 1, np.cumsum(p * y)
mean = held[-1]
gini = p @ (rank * y) / mean
influence = (rank * y + 2 * (mean - held) + p * y - gini * y) / mean
span = psu.max() + 1
keys, place = np.unique(stratum * span + psu, return_inverse=True)
totals, home = np.bincount(place, p * (influence - p @ influence)), keys // span
sizes = np.bincount(home)[home]
deviations = totals - np.bincount(home, totals)[home] / sizes
print(gini, np.sqrt(np.sum(sizes / (sizes - 1) * deviations**2)))
