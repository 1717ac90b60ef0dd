"""Figures as text, and users' labels made harmless."""

import math
import re

CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
ABSENT = "-"
FLAGGED, SUPPRESSED = "!", "x"
STARS = (0.1, 0.05, 0.01)
STARS_NOTE = "* p < 0.1, ** p < 0.05, *** p < 0.01."


def visible(text: str) -> str:
    """Control characters spelled out, so that no label can steer a terminal or break a line."""
    return CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def decimals_for(estimate: float, se: float = 0.0) -> int:
    """Four for an index and fewer for money, but always enough for two digits of the standard error."""
    size = abs(estimate) if math.isfinite(estimate) else 0.0
    usual = 4 if size < 100 else 2 if size < 1e5 else 0
    smallest = se or size
    return max(usual, 1 - math.floor(math.log10(smallest))) if smallest > 1e-14 else usual


def fixed(value: float, decimals: int) -> str:
    """With thousands separators, and a dash for a figure that is undefined or infinite."""
    if not math.isfinite(value):
        return ABSENT
    return f"{value:.3e}" if abs(value) >= 1e12 or decimals > 15 else f"{value:z,.{decimals}f}"


def limit(value: float, decimals: int) -> str:
    return "open" if math.isinf(value) else fixed(value, decimals)


def places_to_show(value: float, decimals: int) -> int:
    """More than `decimals`, if so few would turn the value into 0."""
    vanishes = 0 < value < 10.0**-decimals and not float(f"{value:.{decimals}f}")
    return -math.floor(math.log10(value)) if vanishes else decimals


def error(se: float, decimals: int) -> str:
    return fixed(se, places_to_show(se, decimals))


def p_value(value: float, digits: int | None) -> str:
    decimals = max(digits or 0, 4)
    return f"<{10.0**-decimals:.{decimals}f}" if value < 10.0**-decimals else fixed(value, decimals)


def stars(p: float) -> str:
    return "*" * sum(p < size for size in STARS)
