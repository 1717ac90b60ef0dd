"""Replicate weights: which columns they are, and their values."""

from __future__ import annotations

import os
import re
from collections import Counter

import numpy as np

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted, listing, quoted
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.reading.table import Table

ROWS_LOOKED_AT = 2_000


def lacks_replicates(table: Table, typed: ColumnSettings) -> bool:
    """Whether a file has none of the replicate weights that a settings file can do without. If so, warns."""
    rules = typed.rules
    pattern = typed.replicate_weights
    if pattern is None or rules.without_replicates is None:
        return False
    try:
        found = any(re.fullmatch(pattern, name.strip(), re.IGNORECASE) for name in table.header)
    except (re.error, OverflowError):
        raise InputError(f"--replicate-weights {quoted(pattern)} is not a regular expression.") from None
    if not found:
        text = (
            f"has no replicate weights ({pattern}), so its errors ignore the survey's design, and are likely too "
            f"small. {rules.without_replicates or 'Add them, or name a design with --strata and --psu.'}"
        )
        table.notices.add("no-replicates", table.name, text)
    return not found


def replicate_names(table: Table, pattern: str, taken: list[str]) -> list[str]:
    """The columns whose whole name matches, exactly or else ignoring case and outer spaces."""
    try:
        exact, loose = re.compile(pattern), re.compile(pattern, re.IGNORECASE)
    except (re.error, OverflowError) as error:
        raise InputError(f"--replicate-weights {quoted(pattern)} is not a regular expression: {error}.") from None
    names = [name for name in table.header if exact.fullmatch(name.strip())]
    names = names or [name for name in table.header if loose.fullmatch(name.strip())]
    start = f"{table.name}: --replicate-weights {quoted(pattern)} matches"
    example = "The pattern must match whole names, such as 'REPWTP[0-9]+'."
    if not 2 <= len(names) <= limits.REPLICATE_WEIGHTS:
        raise InputError(
            f"{start} {counted(len(names), 'column')}; it needs from 2 to {limits.REPLICATE_WEIGHTS:,}. {example} "
            f"The columns are {listing([*map(quoted, table.header)], 20)}."
        )
    unnumbered = [name for name in names if not re.search(r"\d", name)]
    strays = [name for name in names if name in taken] or (unnumbered if len(unnumbered) == 1 else [])
    if strays:
        raise InputError(f"{start} {quoted(strays[0])}, which is not one of the replicate weights. {example}")
    siblings = re.compile(re.escape(os.path.commonprefix(names)) + r"\d+")
    missed = [name for name in table.header if siblings.fullmatch(name) and name not in (*names, *taken)]
    # Beside a full set, number 0 is the main weight.
    if missed and ([*map(_last_number, missed)] != [0] or len(names) % 4):
        text = (
            f"--replicate-weights matches {len(names)} columns but not {listing(missed, 3)}. "
            "To take all, end the pattern in [0-9]+."
        )
        table.notices.add("suspect-replicates", table.name, text)
    return [table.resolve(name, "--replicate-weights") for name in names]


def matching_times(table: Table, pattern: str, replicates: list[str]) -> list[str]:
    """For each replicate weight, the column that the pattern matches and that ends in the same number."""
    try:
        matches = re.compile(pattern, re.IGNORECASE).fullmatch
    except (re.error, OverflowError) as error:
        raise InputError(f"--replicate-times {quoted(pattern)} is not a regular expression: {error}.") from None
    candidates = [name for name in table.header if matches(name.strip()) and name not in replicates]
    by_number: dict[int | None, list[str]] = {}
    for name in candidates:
        by_number.setdefault(_last_number(name), []).append(name)
    for name in replicates:
        if _last_number(name) is None or len(by_number.get(_last_number(name), [])) != 1:
            raise InputError(
                f"{table.name}: --replicate-times {quoted(pattern)} must match one column with the number of "
                f"{quoted(name)}. It matches {listing(candidates, 5) or 'none'}."
            )
    return [by_number[_last_number(name)][0] for name in replicates]


def _last_number(name: str) -> int | None:
    numbers = re.findall(r"[0-9]+", name)
    return int(numbers[-1]) if numbers else None


def _are_empty_for_some(table: Table, names: list[str], weighted: Array) -> bool:
    """Whether rows that are used have no replicate weight at all, as a pooled file's early years. If so, warns."""
    empty = weighted.copy() if table.unused is None else weighted & ~table.unused
    for name in names:
        empty &= np.isnan(table.numbers(name, compact=True))
        if not empty.any():
            return False
    text = (
        f"has no replicate weights in {counted(int(np.count_nonzero(empty)), 'row')}, so none were used: its errors "
        "ignore the survey's design, and are likely too small. Pick the rows that have them with --where, or name a "
        "design with --strata and --psu."
    )
    table.notices.add("no-replicates", table.name, text)
    return True


def read_replicates(
    table: Table, names: list[str], times: list[str], typed: ColumnSettings, weight: Array
) -> dict[str, Array]:
    """Each column keeps its own type, which for integers halves the memory."""
    if times:
        pairs = zip(names, times, strict=True)
        return {name: np.nan_to_num(table.numbers(name) * table.numbers(factor)) for name, factor in pairs}
    if names and typed.rules.without_replicates is not None and _are_empty_for_some(table, names, weight > 0):
        return {}
    columns = {name: table.numbers(name, compact=True) for name in names}
    method = (typed.replicate_method or "").lower()
    _drop_main_weight(table, columns, weight, method)
    weighted = weight > 0
    if _blanks_are_zeros(columns, weighted, method):
        table.notices.note("Blank replicate weights were read as 0: such rows are outside that replicate.")
    else:
        for name, values in columns.items():
            if values.dtype.kind == "f":
                text = "the replicate weight is missing. Fill it in; 0 is allowed."
                table.refuse_if_used(np.isnan(values) & weighted, name, text)
    for values in columns.values():
        if values.dtype.kind == "f":
            values[np.isnan(values)] = 0
    return columns


def _blanks_are_zeros(columns: dict[str, Array], weighted: Array, method: str) -> bool:
    """Where the method leaves rows out, every replicate has blanks and no zeros, and no row is blank in all."""
    if not columns or method == "sdr" or method.startswith("fay") and float(method.partition(":")[2]):
        return False
    nowhere = weighted.copy()
    for values in columns.values():
        if (
            values.dtype.kind != "f"
            or not ((blank := np.isnan(values)) & weighted).any()
            or (values[weighted] == 0).any()
        ):
            return False
        nowhere &= blank
    return not nowhere.any()


def _drop_main_weight(table: Table, columns: dict[str, Array], weight: Array, method: str) -> None:
    """A true replicate can equal the main weight too, so it takes an odd name or an odd count as well."""
    if len(columns) < 3:
        return
    is_balanced = method.startswith(("sdr", "brr", "fay"))
    stems = Counter(re.sub(r"\d+", "", name) for name in columns)
    some = np.flatnonzero(weight > 0)
    some = some[:: max(1, len(some) // ROWS_LOOKED_AT)]
    copies = [name for name, values in columns.items() if _is_multiple(values[some], weight[some])]
    if len(copies) != 1:
        return
    has_odd_name = _last_number(copies[0]) == 0 or stems[re.sub(r"\d+", "", copies[0])] == 1
    if (len(columns) % 4 == 1 or has_odd_name and len(columns) % 4) if is_balanced else has_odd_name:
        del columns[copies[0]]
        text = "it is the main weight and no replicate, so it was left out. Narrow --replicate-weights to the others."
        table.notices.add("suspect-replicates", f"{table.name}, column {quoted(copies[0])}", text)


def _is_multiple(values: Array, weight: Array) -> bool:
    """Allowing for a copy that was rounded to whole numbers, or to fewer decimals."""
    if not len(weight) or not values.sum() > 0:
        return False
    scaled = weight * (values.sum(dtype=float) / weight.sum())
    return bool((np.abs(values - scaled) <= 1e-3 * scaled + np.minimum(0.51, 0.01 * scaled)).all())
