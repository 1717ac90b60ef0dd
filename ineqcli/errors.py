"""Exit statuses, the one exception that becomes a message, and help with wording it."""

from collections.abc import Iterable, Sequence

CHECK_FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


class InputError(Exception):
    """Bad usage or input. The text names the cause and the remedy."""


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def listing(items: Sequence[str], most: int = 12) -> str:
    """Joined by commas, and cut short with a count of the rest."""
    shown = ", ".join(item if len(item) <= 200 else item[:197] + "..." for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def quoted(text: str) -> str:
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def suggestion(typed: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    from difflib import get_close_matches

    by_folded = {name.casefold(): name for name in known}
    near = get_close_matches(typed.casefold(), by_folded, n=1)
    return f" Did you mean {quoted(by_folded[near[0]])}?" if near else ""


def missing_extra(purpose: str, extra: str, package: str) -> InputError:
    return InputError(
        f"{purpose} needs {package}, which is not installed. "
        f"Run `pip install {package}`, or `pip install '.[{extra}]'` in the ineqcli checkout."
    )
