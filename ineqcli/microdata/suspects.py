"""Incomes that look like codes for "not reported"."""

import numpy as np

from ineqcli.arrays import Array, pieces

HIGH_CODES = [
    *(10**digits - short for digits in range(5, 13) for short in (1, 2, 3, 4)),
    *(float(f"{'9' * digits}.{cents}") for digits in range(4, 13) for cents in (9, 99, 98, 97)),
]
LOW_CODES = [
    *range(-9, 0),
    *(-int(digit * length) for digit in "6789" for length in range(2, 10)),
    -97,
    -98,
    -997,
    -998,
]


def as_single(code: float) -> set[float]:
    """What a code is read as after it was stored in single precision: exactly, or by its shortest digits."""
    with np.errstate(over="ignore"):
        return {float(np.float32(code)), float(str(np.float32(code)))}


ROUNDED_CODES = {form for digits in range(6, 13) for form in as_single(10**digits - 0.01)}


def suspect_codes(values: Array) -> list[str]:
    """Runs of nines at the very top, and negative numbers that are all of the kind that surveys use."""
    found: list[float] = []
    if _holds_a_high_code(values):
        large = values[values >= min(HIGH_CODES)]
        is_code = np.isin(large, HIGH_CODES)
        highest_income = large[~is_code].max(initial=0)
        codes, counts = np.unique(large[is_code], return_counts=True)
        # Among other large incomes a run of nines may be real, unless it is much commoner than its neighbours.
        nearby = np.array([np.count_nonzero(np.abs(large - code) <= 500) for code in codes])
        found += codes[(codes > highest_income) | (counts >= 5) & (counts >= 0.8 * nearby)].tolist()
    negative = values[values < 0]
    is_code = np.isin(negative, LOW_CODES)
    if is_code.any() and (positive := values[values > 0]).size:
        codes, counts = np.unique(negative[is_code], return_counts=True)
        alone = is_code.all() and np.median(positive) >= 100
        others = np.unique(negative[~is_code], return_counts=True)[1].max(initial=0)
        found += codes[alone | (counts >= 5) & (counts >= 5 * others) & (np.median(positive) >= 10)].tolist()
    return [f"{code:.15g}" for code in found]


def _holds_a_high_code(values: Array) -> bool:
    """Each lies just under a multiple of 10,000. Few values do, so few need to be looked up."""
    parts = (values[own] for own in pieces(len(values)))
    near = [part[np.ceil(part / 1e4) * 1e4 - part <= 4] for part in parts]
    return bool(near) and bool(np.isin(np.concatenate(near), HIGH_CODES).any())
