"""The values that each measure can take. `signed` says whether incomes may be negative; parameters follow it."""

from math import inf

Range = tuple[float, float]


def amount(signed: bool, *_: float) -> Range:
    return -inf if signed else 0.0, inf


def from_zero(signed: bool, *_: float) -> Range:
    return 0.0, inf


def to_one(signed: bool, *_: float) -> Range:
    return 0.0, inf if signed else 1.0


def proportion(signed: bool) -> Range:
    return 0.0, 1.0


def concentration(signed: bool) -> Range:
    return (-inf, inf) if signed else (-1.0, 1.0)


def egini(signed: bool, aversion: float) -> Range:
    return 0.0, inf if signed else 2 * (1 + aversion) ** (-1 / aversion)


def entropy(signed: bool, sensitivity: float) -> Range:
    return 0.0, 1 / (sensitivity * (1 - sensitivity)) if 0 < sensitivity < 1 else inf


def fgt(signed: bool, aversion: float) -> Range:
    return to_one(signed and aversion > 0)


def share(signed: bool, low: float, high: float) -> Range:
    """The richest hold at least their share of people, and the poorest at most."""
    least = 1 - low if high == 1 else -inf if signed else 0.0
    return least, high if low == 0 else inf if signed else (high - low) / (1 - low)


def bottom(signed: bool, rank: float) -> Range:
    return share(signed, 0, rank)


def top(signed: bool, size: float) -> Range:
    return share(signed, 1 - size, 1)


def share_ratio(signed: bool, richest: float, poorest: float) -> Range:
    return richest / poorest, inf


def quantile_ratio(signed: bool, above: float, below: float) -> Range:
    return (1.0, inf) if above > below else (-inf if signed else 0.0, 1.0)


def progressivity(signed: bool) -> Range:
    """A difference of two indices, one of them of a column whose sign is not known here."""
    return -inf, inf


def relative_quantile(signed: bool, rank: float) -> Range:
    return (-inf, inf) if signed else (0.0, 1 / (1 - rank))


def to_zero(signed: bool, *_: float) -> Range:
    return -inf, 0.0


def any_share(signed: bool, *_: float) -> Range:
    return (-inf, inf) if signed else (0.0, 1.0)


def tip(signed: bool, rank: float) -> Range:
    return 0.0, inf if signed else rank
