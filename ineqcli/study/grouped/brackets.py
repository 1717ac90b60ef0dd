"""Rows of brackets, checked and spread over incomes."""

from __future__ import annotations

import numpy as np

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.estimation.grouped.brackets import PLACES, Brackets, spread
from ineqcli.microdata.checked import Microdata
from ineqcli.notices import Notices
from ineqcli.study.asked.grouped import OF_A_SAMPLE
from ineqcli.study.grouped.areas import Areas, crossed, first_of_each
from ineqcli.study.grouped.pieces import Pieces

FAR_BOUND = 100
OVERLAP = (
    "the bracket from {} to {} overlaps that from {} to {}. Correct one; if they belong to different areas or years, "
    "name that column with --by or --wave."
)
UNREACHABLE = (
    "the known mean is {}, and these brackets allow one from {} to {} only. Check that it is of the same people, in "
    "the same unit and period."
)


def is_sampled(data: Microdata) -> bool:
    """Whether rows of --brackets are respondents. In a table no bracket repeats in an area, or all repeat alike."""
    assert data.grouped is not None
    columns, grouped = data.columns, data.grouped
    if not columns.brackets or any(getattr(columns, name) for name in OF_A_SAMPLE):
        return bool(columns.brackets)
    rows = np.flatnonzero(grouped.kept)
    bracket = crossed(grouped.figures["low"][rows], grouped.figures["high"][rows])
    repeats = crossed(bracket, *(one.codes[rows] for one in grouped.labels.values())).max() + 1 < len(rows)
    # Tables of several areas, one after another, climb through the brackets again and again.
    climbs = np.count_nonzero(np.diff(bracket) == 1) > 0.7 * len(rows) >= 8
    if repeats and not (climbs or np.ptp(np.bincount(bracket)) == 0 and bracket.any() and columns.weight):
        return True
    if columns.weight is None:
        raise InputError(
            f"{data.name}: has one row for each bracket, so say how many people each holds: with -w for a "
            "population's figures, or --counts for a sample's."
        )
    return False


def from_brackets(data: Microdata, areas: Areas, sampled: bool, notices: Notices) -> Pieces:
    """An entry for each row of the long form, or each cell of the wide one."""
    assert data.grouped is not None
    notes: list[str] = []
    place, low, high, weight = _of_columns(data, areas, notices) if data.columns.edges else _of_rows(data, areas, notes)
    text = "the open bracket starts at {}, and a Pareto tail needs an edge above 0. Give it an upper end."
    areas.fault(np.isinf(high) & (low <= 0), text, low, places=place)
    group = crossed(areas.codes[place], low, high)
    first = first_of_each(group)
    if len(first) * len(PLACES) > limits.REBUILT_POINTS:
        raise InputError(
            f"{data.name}: has {len(first):,} brackets over all areas, and the limit is "
            f"{limits.REBUILT_POINTS // len(PLACES):,}. Take a part at a time, with --where."
        )
    area, low, high = areas.codes[place[first]], low[first], high[first]
    overlaps = (area[1:] == area[:-1]) & (low[1:] < high[:-1])
    areas.fault(overlaps, OVERLAP, low[1:], high[1:], low[:-1], high[:-1], places=place[first[1:]])
    counts = np.ones(len(place)) if data.counts is None else data.counts[areas.rows[place]]
    rows = np.bincount(group, counts) if sampled else np.full(len(first), np.inf)
    # A bracket that only replicate weights reach still needs a shape.
    held = np.maximum(np.bincount(group, weight), 1e-100)
    means = _known_means(data, areas, notices)

    def brackets(kept: Array) -> Brackets:
        return Brackets(area[kept], low[kept], high[kept], held[kept], rows[kept], means)

    least, most = brackets(areas.is_sound[area]).reach()
    areas.fault_in_area((means < least) | (means > most), UNREACHABLE, means, least.round(2), most.round(2))
    sound = areas.is_sound[area]
    _warn_of_misreading(brackets(sound), areas, not sampled, notices)
    entries, renumbered = sound[group], np.cumsum(sound) - 1
    return Pieces(
        spread(brackets(sound)),
        np.isinf(high[sound]),
        areas.rows[place[entries]],
        renumbered[group[entries]],
        weight[entries],
        counts[entries],
        sampled,
        notes,
    )


def _of_rows(data: Microdata, areas: Areas, notes: list[str]) -> tuple[Array, Array, Array, Array]:
    """Each entry's place among the areas' rows, its bounds and its weight."""
    assert data.grouped is not None
    all_low, all_high = (data.grouped.figures[role][~data.grouped.lacking] for role in ("low", "high"))
    low, high = (data.grouped.figures[role][areas.rows] for role in ("low", "high"))
    if np.isnan(low).any():
        notes.append("A bracket with no lower edge is taken to start at 0.")
    low, high = np.nan_to_num(low), np.where(np.isnan(high), np.inf, high)
    areas.fault(high < low, "the bracket ends at {}, below its start at {}. Check the order in --brackets.", high, low)
    starts, ends = np.unique(np.nan_to_num(all_low)), np.unique(all_high[all_high > np.nan_to_num(all_low)])
    starts = np.append(starts, np.inf)
    gaps = starts[starts.searchsorted(ends)] - ends
    # As in 9,999 followed by 10,000. A wider gap is a bracket that holds nobody.
    apart = gaps[(gaps > 0) & np.isfinite(gaps)]
    step = apart.min(initial=1.0) if len(apart) >= np.count_nonzero(gaps == 0) else 0.0
    if not step and len(apart) and apart.min() < 0.01 * np.diff(starts).min():
        step = min(apart.min(), 1.0)
    if len(wide := np.flatnonzero((gaps > step * (1 + 1e-6)) & np.isfinite(gaps))):
        end = ends[wide[0]]
        notes.append(f"No bracket covers {end:,.10g} to {end + gaps[wide[0]]:,.10g}, so nobody is taken to be there.")
    following = starts[starts.searchsorted(high)]
    with np.errstate(invalid="ignore"):
        high = np.where((following - high <= step * (1 + 1e-6)) & (high > low), following, high)
    return np.arange(len(low)), low, high, data.weight[areas.rows]


def _of_columns(data: Microdata, areas: Areas, notices: Notices) -> tuple[Array, Array, Array, Array]:
    assert data.grouped is not None and data.grouped.counts is not None and data.columns.edges
    counts, edges = data.grouped.counts[areas.rows], np.append(data.columns.edges, np.inf)
    least = np.nan_to_num(counts).min(axis=1)
    areas.fault(least < 0, "the count {} is negative. If it is a code for no figure, pass --missing.", least)
    areas.fault(np.nansum(counts, axis=1) == 0, "the brackets hold nobody.")
    if (blank := np.isnan(counts).any(axis=1) & areas.is_sound[areas.codes]).any():
        text = "blank cells were taken as empty brackets. If they are, write 0; if not, leave the row out."
        notices.add("skipped-missing", f"{areas.place(areas.rows[blank][0])} ({blank.sum():,} in all)", text)
    place, column = np.nonzero(counts > 0)
    if data.columns.weight:
        counts = counts * (data.weight[areas.rows] / np.maximum(np.nansum(counts, axis=1), 1e-300))[:, None]
    return place, edges[column], edges[column + 1], counts[place, column]


def _known_means(data: Microdata, areas: Areas, notices: Notices) -> Array:
    if data.columns.known_mean is None:
        return np.full(areas.count, np.nan)
    means = areas.means()
    for row in areas.first_rows[np.isnan(means) & areas.is_sound & areas.is_chosen].tolist():
        text = "has no known mean, so its open bracket is a guess, and its robust limits are wider."
        notices.add("open-bracket", areas.label(row) or data.name, text)
    return means


def _warn_of_misreading(brackets: Brackets, areas: Areas, is_table: bool, notices: Notices) -> None:
    def warn(flagged: Array, text: str) -> None:
        for row in areas.first_rows[np.unique(brackets.area[flagged])].tolist():
            notices.add("suspect-code", areas.label(row) or areas.place(row), text)

    is_last, weight = np.diff(brackets.area, append=-1) != 0, brackets.weight
    warn(
        is_last & ~brackets.is_open & (brackets.high > FAR_BOUND * brackets.low) & (brackets.low > 1),
        f"the top bracket ends at over {FAR_BOUND} times its start, and people are spread over all of it. If that "
        "bound stands for none, empty it or name it with --missing.",
    )
    falls = np.bincount(brackets.area, ~is_last & (np.diff(weight, append=0) < 0))[brackets.area]
    warn(
        is_table
        & is_last
        & (falls == 0)
        & np.isin(weight, (1, 100))
        & (brackets.share < 0.99)
        & (weight > np.roll(weight, 1)),
        "the weights rise to 100%, as running totals do, and were read as each bracket's own. Give its own share.",
    )
