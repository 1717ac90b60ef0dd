"""How numbers are written. The patterns serve both Python's `re` and Arrow's RE2."""

import re

MISSING = ("", "NA", "NaN", "NULL", ".")
MISSING_FOLDED = tuple(word.lower() for word in MISSING)

SPACES = " \t\u00a0\u202f\u2009"
_SPACE = f"[{SPACES}]*"
_CODES = (
    "USD|EUR|GBP|CHF|JPY|CNY|INR|BRL|CAD|AUD|NZD|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|KRW|IDR|ARS|CLP|COP|NGN|KES"
)
CURRENCY = f"(?:(?:US|CA|AU|NZ|HK|MX|[ACRS])?[$]|[€£¥￥₹₩₽₺₪₫₦₱฿₴]|{_CODES}|kr[.]?|zł|Kč|Ft|Rs[.]?|Rp|Fr[.])"
CURRENCY_WITH_SPACES = f"{_SPACE}{CURRENCY}{_SPACE}"
BRACKETED = f"^[(]{_SPACE}([0-9.,].*?){_SPACE}[)]$"
NO_CENTS = "([0-9][.,])[-–—]+$"
"""As in 2.000,- and 1200.-, which are not negative."""

TRAILING_MINUS = "^([0-9.,].*)-$"
QUIET_SEPARATORS = "[ \u00a0\u202f\u2009'’]"


def _style(decimal: str, thousands: str) -> str:
    separators = (thousands, QUIET_SEPARATORS)
    grouped = "|".join(f"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+" for mark in separators)
    lakhs = f"[1-9][0-9]?(?:{thousands}[0-9]{{2}})+{thousands}[0-9]{{3}}"
    return f"^[-+]?(?:(?:[0-9]+|{grouped}|{lakhs})(?:{decimal}[0-9]*)?|{decimal}[0-9]+)(?:[eE][-+]?[0-9]+)?$"


STYLES = {".": _style("[.]", ","), ",": _style(",", "[.]")}
"""What a bare number looks like, by its decimal mark."""


GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.][0-9]{3}")
"""A number that parses as it stands, though its point may mark thousands."""


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING_FOLDED


def readings(cell: str) -> dict[str, float]:
    """The number that one cell holds under each decimal mark that it can be read with."""
    bare = re.sub(CURRENCY_WITH_SPACES, "", cell.strip(), count=1).replace("−", "-")
    bare = re.sub(TRAILING_MINUS, r"-\1", re.sub(BRACKETED, r"-\1", re.sub(NO_CENTS, r"\1", bare)))
    return {
        mark: float(re.sub(f"[^-+0-9eE{mark}]", "", bare).replace(",", "."))
        for mark, style in STYLES.items()
        if re.fullmatch(style, bare)
    }


def is_number(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() or bool(readings(cell))


def plain_number(text: str) -> float | None:
    """A number as typed on a command line or used as a code; None for anything else."""
    if re.fullmatch(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?", text.strip()):
        return float(text)
    return None
