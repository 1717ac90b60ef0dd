"""From the names that were typed to the columns of one file."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.microdata.columns import FILE, NO_INCOME, NTILE, ColumnSettings, condition_column
from ineqcli.microdata.conditions import Condition
from ineqcli.microdata.grouped import grouped_names, typed_grouped_names
from ineqcli.microdata.replicates import lacks_replicates, matching_times, replicate_names
from ineqcli.reading.numerals import plain_number
from ineqcli.reading.table import Table, folded

EXPONENTS = {"per-capita": 1.0, "sqrt": 0.5}
NUMBER_OPTIONS, LABEL_OPTIONS = (
    tuple(name for name, option in ColumnSettings.options.items() if option.kind.names == kind)
    for kind in ("numbers", "labels")
)
NUMBER_OPTIONS += ("line_incomes",)


@dataclass(frozen=True)
class Selection:
    """Every name is as the file spells it."""

    columns: ColumnSettings
    conditions: list[tuple[Condition, str]]
    replicates: list[str]
    times: list[str]
    """For each replicate weight, the column that multiplies it; none without --replicate-times."""

    preset_waves: list[str]
    """The columns that --survey says are waves, but for those of --wave."""

    grouped: dict[str, str]
    """The columns of grouped data, by role."""


def size_exponent(equivalence: str | None) -> float | None:
    """None if there is no scale, or it is a column."""
    return None if equivalence is None else EXPONENTS.get(equivalence, plain_number(equivalence))


def typed_names(typed: ColumnSettings) -> list[str]:
    """Checks what can be checked before a file is opened."""
    if (exponent := size_exponent(typed.equivalence)) is not None:
        if typed.size is None:
            raise InputError(f"--equivalence {typed.equivalence} needs the household size. Name it with --size.")
        if not 0 <= exponent <= 1:
            raise InputError(f"--equivalence {typed.equivalence} is not a power of size from 0 to 1, such as 0.5.")
    named = [name for names in _by_option(typed).values() for name in names]
    return named + typed_grouped_names(typed) + [Condition.parse(text).column for text in typed.where]


def _by_option(settings: ColumnSettings) -> dict[str, tuple[str, ...]]:
    named = {option: getattr(settings, option) for option in NUMBER_OPTIONS + LABEL_OPTIONS}
    if size_exponent(settings.equivalence) is not None:
        del named["equivalence"]
    return {option: (names,) if isinstance(names, str) else names for option, names in named.items() if names}


def select_and_load(table: Table, typed: ColumnSettings) -> Selection:
    """Find every named column in the table, and load those alone."""
    _check_added_columns(table, typed)
    named = {option: _resolved(table, option, names) for option, names in _by_option(typed).items()}
    conditions = [(one, table.resolve(one.column, "--where")) for one in map(Condition.parse, typed.where)]
    taken = [name for names in named.values() for name in names]
    if lacks_replicates(table, typed):
        typed = typed.replace(replicate_weights=None, replicate_method=None, replicate_times=None)
    replicates = replicate_names(table, typed.replicate_weights, taken) if typed.replicate_weights else []
    times = matching_times(table, typed.replicate_times, replicates) if typed.replicate_times else []
    if grouped := grouped_names(table, typed):
        named["income"] = (NO_INCOME,)
    named["income"] = named.get("income") or (_only_numeric_column(table, [*taken, *replicates, *times], typed),)
    numbers = [name for option in NUMBER_OPTIONS for name in named.get(option, ()) if name != NO_INCOME]
    numbers += [*replicates, *times, *grouped.values()]
    labels = [name for option in LABEL_OPTIONS for name in named.get(option, ())]
    for condition, name in conditions:
        (labels if condition.number is None else numbers).append(name)
    numbers += map(condition_column, typed.if_)
    preset_waves = _preset_waves(table, typed, named.get("wave", ()))
    labels += preset_waves
    table.load(numbers, labels if numbers or labels else table.header[:1])
    table.require_rows()
    spelled: dict[str, Any] = {
        option: names if isinstance(getattr(typed, option), tuple) else names[0] for option, names in named.items()
    }
    return Selection(typed.replace(**spelled), conditions, replicates, times, preset_waves, grouped)


def _check_added_columns(table: Table, typed: ColumnSettings) -> None:
    header = set(map(folded, table.header))
    if typed.ntiles and NTILE in header:
        raise InputError(
            f"{table.name}: has a column '{NTILE}' already, and --ntiles adds one. Rename it, or leave out --ntiles."
        )
    if FILE in map(folded, typed.wave) and FILE not in header:
        raise InputError(
            f"{table.name}: there is no column '{FILE}' (--wave). Add --stack, which makes one. Without it, files "
            "are independent populations already: compare them with --across file."
        )


def _preset_waves(table: Table, typed: ColumnSettings, taken: tuple[str, ...]) -> list[str]:
    found = []
    for name in typed.wave_columns:
        with suppress(InputError):
            found.append(table.resolve(name, "--survey"))
    return [name for name in found if name not in taken]


def _resolved(table: Table, option: str, typed: tuple[str, ...]) -> tuple[str, ...]:
    flag = "--line" if option == "line_incomes" else "--" + option.replace("_", "-")
    if option == "equivalence" and "." not in typed[0] and folded(typed[0]) not in map(folded, table.header):
        raise InputError(
            f"{table.name}: {flag} {quoted(typed[0])} is not per-capita, sqrt, a power of size such as 0.7, or "
            f"a column.{suggestion(typed[0], [*EXPONENTS, *table.header])} For another scale, such as the "
            "OECD's, give a column that holds it."
        )
    names = tuple(table.resolve(name, flag) for name in typed)
    if len(set(names)) < len(names):
        raise InputError(f"{flag} names the same column twice. Give each once.")
    return names


def _only_numeric_column(table: Table, taken: list[str], typed: ColumnSettings) -> str:
    candidates = [name for name in table.numeric_columns() if name not in taken]
    if len(candidates) != 1 and not typed.needs_income:
        return NO_INCOME
    if len(candidates) != 1:
        found = f"{len(candidates)} numeric columns" if candidates else "no numeric column to spare"
        names = listing([*map(quoted, candidates or table.header)], 20)
        hint = "" if table.has_header else " No header was found." + table.header_hint
        raise InputError(f"{table.name}: has {found}, so name the income with -y. The choices are {names}.{hint}")
    return table.resolve(candidates[0], "--income")
