"""Tables of shares, checked and spread over incomes."""

from __future__ import annotations

import numpy as np

from ineqcli import limits
from ineqcli.arrays import Array, split_by
from ineqcli.errors import InputError
from ineqcli.estimation.grouped.points import Points
from ineqcli.estimation.grouped.shares import OTHER_SHAPES, POINTS, Shares, spread
from ineqcli.microdata.checked import Microdata
from ineqcli.reading.quantile_table import ROUNDING, last_digit
from ineqcli.study.grouped.areas import Areas
from ineqcli.study.grouped.pieces import Pieces

SEVERAL = "if the file holds several tables, name the column that tells them apart with --by or --wave."


class _Fault(Exception):
    """Its arguments are a place among one table's rows, and what is wrong there."""


def from_shares(data: Microdata, areas: Areas) -> Pieces:
    """A table tells how incomes vary within its groups too, so each point is an entry and a group of its own."""
    assert data.grouped is not None
    figures, most = data.grouped.figures, limits.REBUILT_POINTS // (POINTS * (len(OTHER_SHAPES) + 1))
    if areas.count > most:
        raise InputError(
            f"{data.name}: has {areas.count:,} tables, and the limit is {most:,}. Take a part at a time, with --where."
        )
    means, people = areas.means(), areas.constant(data.weight, "population of -w")
    sizes = areas.constant(figures["n"], "n") if "n" in figures else np.full(areas.count, np.nan)
    areas.fault_in_area(~(means > 0), "the table needs a mean above 0. For shares alone, any will do.")
    rows = np.bincount(areas.codes)
    areas.fault_in_area((sizes < rows) | (sizes % 1 > 0), "n is {}, which is not the size of the whole sample.", sizes)
    sampled = not np.isnan(sizes[areas.is_sound]).any()
    tables = {}
    for area, places in enumerate(split_by(np.arange(len(areas.rows)), areas.codes, areas.count)):
        own = areas.rows[places]
        own = own[np.argsort(figures["p"][own], kind="stable")]
        own = own[figures["p"][own] != 0]
        try:
            if area not in areas.faults:
                columns = {role: values[own] for role, values in figures.items()}
                tables[area] = _table(columns, means[area], sizes[area] if sampled else np.inf)
        except _Fault as fault:
            areas.faults[area] = int(own[fault.args[0]] if len(own) else areas.first_rows[area]), fault.args[1]
    notes = [] if sampled or np.isnan(sizes).all() else ["Some tables have no n, so none has a standard error."]
    if data.columns.known_mean:
        notes.append(f"The mean is that of --known-mean {data.columns.known_mean}.")
    return _joined(tables, areas, people, sizes if sampled else None, notes)


def _refuse(flagged: Array, text: str, *values: Array) -> None:
    if flagged.any():
        place = int(flagged.argmax())
        raise _Fault(place, text.format(*(f"{one[place]:,.6g}" for one in values)))


def _as_fractions(cumulative: Array, rule: str, slack: float) -> Array:
    if not any(abs(cumulative[-1] / whole - 1) <= slack for whole in (1, 100)):
        raise _Fault(-1, f"{rule} 1 or 100, not {cumulative[-1]:g}. Check for a missing group or a typo.")
    return np.diff(cumulative / cumulative[-1], prepend=0)


def _table(columns: dict[str, Array], mean: float, rows: float) -> Shares:
    from scipy.optimize import isotonic_regression

    p, given = columns["p"], columns.get("lorenz", columns.get("share"))
    assert given is not None
    _refuse(np.diff(p, prepend=0) <= 0, "p is {}, which is below 0 or comes twice. Correct it; " + SEVERAL, p)
    if not 2 <= len(p) <= limits.GRID_POINTS:
        raise _Fault(0, f"a table needs from 2 to {limits.GRID_POINTS:,} rows, one for each group.")
    _refuse(np.isnan(given), "the group has no share. Fill it in.")
    widths = _as_fractions(p, "p is each group's upper end, so the last must be", 1e-9)
    curve = given if "lorenz" in columns else np.cumsum(given)
    rule = "the curve must end at" if "lorenz" in columns else "the shares must add up to"
    means = _as_fractions(curve, rule, ROUNDING) * mean / widths
    slack = max(last_digit(given) / curve[-1], 1e-9) * mean / widths
    text = (
        "the shares are not convex: this group's mean income would be {}, below the {} of the poorer group before it. "
        "Check for a typo, and that p counts from the poorest."
    )
    _refuse(np.append(False, (means + slack)[1:] < (means - slack)[:-1]), text, means, np.roll(means, 1))
    cuts, slack = columns.get("quantile", p * np.nan)[:-1], slack + ROUNDING * np.abs(means)
    text = "the quantile {} does not lie between the mean incomes of its group and the next, {} and {}. Check its unit."
    _refuse((cuts < (means - slack)[:-1]) | (cuts > (means + slack)[1:]), text, cuts, means[:-1], means[1:])
    return Shares(widths, isotonic_regression(means, weights=widths).x, cuts, rows)


def _joined(tables: dict[int, Shares], areas: Areas, people: Array, sizes: Array | None, notes: list[str]) -> Pieces:
    each = [*map(spread, tables.values())]
    if not each:
        nothing = np.zeros(0, int)
        return Pieces(
            Points(nothing, nothing, np.zeros((1, 0))), nothing, nothing, nothing, nothing, nothing, False, notes
        )
    area = np.repeat(list(tables), [len(one.income) for one in each])
    masses = np.hstack([one.parts * table.widths[one.group] for one, table in zip(each, tables.values(), strict=True)])
    is_top = np.concatenate([one.group == one.group[-1] for one in each])
    places, income = np.arange(len(area)), np.concatenate([one.income for one in each])
    counts, rows = (np.bincount(areas.codes) if sizes is None else sizes)[area], areas.first_rows[area]
    return Pieces(Points(income, places, masses), is_top, rows, places, people[area], counts, sizes is not None, notes)
