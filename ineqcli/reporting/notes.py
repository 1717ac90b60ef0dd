"""What goes under a table, so that it can be read away from the command that made it."""

import re

from ineqcli.report import FOR_GROUPED_DATA, FOR_MICRODATA, Report, percent
from ineqcli.reporting.inputs import data_lines
from ineqcli.reporting.strings import FLAGGED, STARS_NOTE, SUPPRESSED, visible
from ineqcli.reporting.titles import measure_title
from ineqcli.settings.output import Style

ERRORS = {"linearized": "linearization", "replicate": "replicate weights"}


def key_to_cells(result: Report, style: Style) -> list[str]:
    bracketed = f"{percent(result.level)} intervals" if result.has_own_limits else "Standard errors"
    flags = {row.flag for row in result.estimates} if style.wide else set()
    has_brackets = result.has_own_limits or not result.is_of_a_population
    keys = {
        f"{bracketed} are in brackets.": style.wide and has_brackets,
        STARS_NOTE: style.stars,
        f"{FLAGGED} marks a flagged figure.": "flagged" in flags,
        f"{SUPPRESSED} stands for a suppressed figure.": "suppressed" in flags,
    }
    return [note for note, shown in keys.items() if shown]


def screen_notes(result: Report, style: Style) -> list[str]:
    beside = result.interval != "robust" and not style.wide and any(row.robust for row in result.estimates)
    notes = [
        *([f"Robust limits allow {FOR_GROUPED_DATA if result.is_grouped else FOR_MICRODATA}."] if beside else []),
        *key_to_cells(result, style),
        *(fixed_lines(result) if style.wide else []),
        *result.notes,
    ]
    return [*map(visible, notes)]


def paper_notes(result: Report, style: Style) -> tuple[str, list[str]]:
    """A paragraph for the reader, on the data, the design, the method and the lines; and advice for the author."""
    notes = [*key_to_cells(result, style), *_method(result, style), *fixed_lines(result), *result.notes]
    names = {row.measure for row in result.estimates if ":" in row.measure}
    notes = [
        re.sub(r"[a-z-]+:[-.\d]*\d", lambda found: measure_title(found[0]) if found[0] in names else found[0], note)
        for note in notes
    ]
    data = [line if line.endswith(".") else f"{line}." for line in data_lines(result)]
    sentences = [sentence for note in map(visible, notes) for sentence in re.split(r"(?<=\.) (?=[A-Z`-])", note)]
    advice = [sentence for sentence in sentences if re.search(r"(^| )--[a-z]|`", sentence)]
    return " ".join([*data, *(sentence for sentence in sentences if sentence not in advice)]), advice


def _method(result: Report, style: Style) -> list[str]:
    methods = [ERRORS[method] for method in dict.fromkeys(row.method for row in result.estimates) if method in ERRORS]
    if not methods or result.is_of_a_population:
        return []
    usual = result.interval == "wald" and not style.wide and result.command != "lorenz-test"
    interval = f" {percent(result.level)} intervals are the estimate plus or minus t standard errors." if usual else ""
    follows = key_to_cells(result, style) == ["Standard errors are in brackets."]
    return [f"{'They' if follows else 'Standard errors'} are by {methods[0]}.{interval}"]


def fixed_lines(result: Report) -> list[str]:
    """A relative line has a note of its own, with its amount."""
    relative, shown = {row.line for row in result.lines}, [row for row in result.estimates if row.flag != "suppressed"]
    lines = {row.line: row.line_value for row in shown if row.line and row.line not in relative}
    named = [f"each row's {typed}" if amount is None else f"{amount:,.10g}" for typed, amount in lines.items()]
    return [f"Poverty line{'s' if len(named) > 1 else ''}: {'; '.join(named)}."] if named else []
