"""The percentile Gini by SciPy or arch. Usage: scipy|scipy-bca|arch FILE REPLICATES [weighted]"""

import sys

import numpy as np
import pyarrow.csv
from numpy.typing import NDArray

Array = NDArray[np.float64]


def gini(income: Array, axis: int = -1) -> Array:
    ordered, count = np.sort(income, axis=axis), income.shape[-1]
    return ordered @ (2 * np.arange(count) + 1.0 - count) / (count * ordered.sum(axis=-1))


def weighted_gini(income: Array, weight: Array, axis: int = -1) -> Array:
    order = np.argsort(income, axis=axis)
    weight = np.take_along_axis(weight, order, axis)
    held, below = np.take_along_axis(income, order, axis) * weight, np.cumsum(weight, axis=axis)
    return np.vecdot(held, 2 * below - weight) / (held.sum(axis=-1) * below[..., -1]) - 1


library, path, replicates = sys.argv[1], sys.argv[2], int(sys.argv[3])
names = ["income", "weight"] if sys.argv[4:] else ["income"]
table = pyarrow.csv.read_csv(path, convert_options=pyarrow.csv.ConvertOptions(include_columns=names))
columns = [table[name].to_numpy() for name in names]
statistic = weighted_gini if sys.argv[4:] else gini
if library.startswith("scipy"):
    from scipy.stats import bootstrap

    # Small batches stay in cache; SciPy's default of one batch is slower and needs gigabytes.
    options = {"paired": True, "vectorized": True, "batch": 2, "method": "BCa" if "bca" in library else "percentile"}
    limits = bootstrap(columns, statistic, n_resamples=replicates, **options).confidence_interval
else:
    from arch.bootstrap import IIDBootstrap

    limits = IIDBootstrap(*columns, seed=1).conf_int(statistic, replicates, method="percentile").ravel()
print(statistic(*columns), *limits)
