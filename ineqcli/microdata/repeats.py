"""Whether a file repeats each household, in imputed copies or for each of its people, though no option says so."""

import numpy as np

from ineqcli.arrays import Array, run_starts

COPIES = range(2, 21)
FEWEST_FAMILIES = 30
FAMILIES_LOOKED_AT = 2_000
MUCH_NEARER = 0.1


def repeated_copies(income: Array) -> int | None:
    """How many copies each family has, in a run of rows or a survey's length apart; None if there is no such sign.

    Copies nearly agree, but not always exactly. People of a household agree exactly or not at all, and households
    are not all of one size.
    """
    for copies in COPIES:
        families = len(income) // copies
        if len(income) % copies or families < FEWEST_FAMILIES:
            continue
        in_runs = income.reshape(families, copies)[:FAMILIES_LOOKED_AT]
        stacked = income.reshape(copies, families)[:, :FAMILIES_LOOKED_AT].T
        # Waves of a panel are stacked too, and persist, but hardly anyone's income stays the same to the last digit.
        if _are_copies(in_runs) or _are_copies(stacked) and np.mean(np.ptp(stacked, axis=1) == 0) > 0.3:
            return copies
    return None


def _are_copies(blocks: Array) -> bool:
    within, between = np.abs(np.diff(blocks, axis=1)), np.abs(blocks[1:, 0] - blocks[:-1, -1])
    # Sorted or mostly equal incomes would be near each other in any blocks.
    if np.mean(between == 0) > 0.3 or np.mean(within.any(axis=1)) < 0.02:
        return False
    return bool(np.quantile(within, 0.5, axis=0).max() < MUCH_NEARER * np.quantile(between, 0.5))


def households_in_runs(size: Array) -> Array | None:
    """Each row's household, if rows seem to be people: a size of 3 comes three times in a row, and so on."""
    starts = run_starts(size)
    lengths, sizes = np.diff(starts, append=len(size)), size[starts]
    several = sizes > 1
    exact = several & (lengths == sizes)
    # Neighbours of one size make one run. Were it the same number of rows for all, they would be waves or copies.
    if np.count_nonzero(exact) < FEWEST_FAMILIES or np.ptp(sizes[exact]) == 0:
        return None
    if np.mean(exact[several]) < 0.5 or np.mean(lengths[several] % sizes[several] == 0) < 0.9:
        return None
    place_in_run = np.arange(len(size)) - starts.repeat(lengths)
    return np.cumsum(place_in_run % np.where(size >= 1, size, 1) == 0)
