"""A dominance verdict in words, in each curve's own meaning."""

from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import listing
from ineqcli.estimation.lorenz.joint import Dominance
from ineqcli.report import percent


class Words(NamedTuple):
    """What a curve is called, what the higher one does to the other, and what follows for it."""

    noun: str
    verb: str
    meaning: str


LORENZ = Words("Lorenz", "Lorenz-dominates", "is more equal")
WORDS = {
    "lorenz": LORENZ,
    "shares": LORENZ,
    "generalized": Words("generalized Lorenz", "generalized Lorenz-dominates", "has higher welfare"),
    "absolute": Words("absolute Lorenz", "absolute Lorenz-dominates", "has smaller gaps in money"),
    "quantile": Words("quantile", "first-order dominates", "is better off, rank for rank"),
    "concentration": Words("concentration", "concentration-dominates", "gives more of its total to the low ranks"),
    "tip": Words("TIP", "TIP-dominates", "has more poverty"),
}


def verdict_in_words(kind: str, sample: str, baseline: str, found: Dominance, level: float) -> str:
    noun, verb, meaning = WORDS[kind]
    start, crossing = f"At the {percent(level)} level,", ""
    if found.crossings:
        crossing = f" The estimated curves cross near rank {listing([f'{p:.2f}' for p in found.crossings], 5)}."
    if found.verdict == "undecided":
        return f"{start} the {noun} curves of {sample} and {baseline} cannot be told apart at any point.{crossing}"
    if found.verdict == "cross":
        above, below = (_spans(found.points, flags) for flags in (found.above, found.below))
        return (
            f"{start} the {noun} curves cross: that of {sample} is above that of {baseline} at rank {above}, and "
            f"below it at rank {below}.{crossing}"
        )
    higher, lower = (sample, baseline) if found.verdict == "dominates" else (baseline, sample)
    flags = found.above | found.below
    where = "every point" if flags.all() else f"rank {_spans(found.points, flags)}, and lower nowhere"
    finding = f"{start} the {noun} curve of {higher} is higher than that of {lower} at {where}."
    p_value = "p < 0.001" if found.p_value < 0.001 else f"p = {found.p_value:.2g}"
    if found.p_value <= 1 - level:
        return f"{finding} At the points tested, {higher} {verb} {lower}, and so {meaning} ({p_value}).{crossing}"
    return (
        f"{finding} Dominance needs it to be higher at every point, which the data do not show ({p_value}).{crossing}"
    )


def _spans(points: Array, flags: Array) -> str:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return listing(
        [f"{points[a]:.4g}" if b == a + 1 else f"{points[a]:.4g} to {points[b - 1]:.4g}" for a, b in edges], 5
    )
