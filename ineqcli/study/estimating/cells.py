"""The cells of a table: each wave's groups, its whole, and their breakdowns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ineqcli import limits
from ineqcli.errors import InputError
from ineqcli.microdata.checked import Microdata
from ineqcli.microdata.columns import NTILE
from ineqcli.reading.labels import natural_order
from ineqcli.study.asked.groups import is_ntile, kept_ntiles
from ineqcli.study.asked.request import Request

OVERALL = "all"


@dataclass(frozen=True)
class Cell:
    """Some rows of one `wave`: those of a `group` of the file's, or else all; and of one `level` of a `breakdown`.

    `values` pair each column that defines it, as it was typed, with its value there. `ntiles` are the quantile groups
    that it is held to; None for all of them.
    """

    wave: int
    group: int | None
    values: dict[str, str]
    ntiles: tuple[int, ...] | None = None
    breakdown: str | None = None
    level: int | None = None


def cells_of(data: Microdata, request: Request) -> list[Cell]:
    """In the order of the result."""
    kept, held_to = kept_ntiles(request), _held_to(request)
    waves = {values: wave for wave, values in enumerate(data.waves.values if data.waves else [()])}
    by_wave: dict[int, list[Cell]] = {}
    for group, values in enumerate(data.groups.values if data.groups else [()]):
        wave = waves[values[: len(request.wave)]]
        by_wave.setdefault(wave, []).extend(_of_group(Cell(wave, group, {}, held_to), values, request, kept))
    cells = []
    for wave, groups in sorted(by_wave.items()):
        if any(is_ntile(name, request) for name in request.by[:-1]):
            groups.sort(key=lambda cell: [*map(natural_order, cell.values.values())])
        whole = Cell(wave, None, {name: groups[0].values[name] for name in request.wave}, held_to)
        cells += [*groups, whole] if request.overall and request.by else groups
    if request.each:
        cells = list(_broken_down(cells, data, request, kept))
    if len(cells) > limits.CELLS:
        raise InputError(
            f"{data.name}: the groups make {len(cells):,} samples, and the limit is {limits.CELLS:,}. Use fewer --by, "
            "--each or --ntiles, or pick rows with --where."
        )
    return cells


def _of_group(cell: Cell, values: Sequence[str], request: Request, kept: Sequence[int]) -> list[Cell]:
    """One cell or, if the quantile groups are a column of --by, one for each."""
    names = (*request.wave, *request.by)
    own = dict(zip((name for name in names if not is_ntile(name, request)), values, strict=True))
    if len(own) == len(names):
        return [replace(cell, values=own)]
    return [replace(cell, values={name: own.get(name, str(one)) for name in names}, ntiles=(one,)) for one in kept]


def _broken_down(cells: Sequence[Cell], data: Microdata, request: Request, kept: Sequence[int]) -> Iterator[Cell]:
    chosen = np.logical_or.reduce(list(data.chosen.values())) & (data.weight > 0)
    rows = np.flatnonzero(chosen)
    of_group, of_wave = (one.split(rows) if one else [rows] for one in (data.groups, data.waves))
    groupings = dict(
        zip((name for name in request.each if not is_ntile(name, request)), data.breakdowns.values(), strict=True)
    )
    for cell in cells:
        yield cell
        inside = of_wave[cell.wave] if cell.group is None else of_group[cell.group]
        for name in request.each:
            if name in groupings:
                for level in groupings[name].held_by(inside):
                    values = {**cell.values, name: groupings[name].values[level][0]}
                    yield replace(cell, values=values, breakdown=name, level=level)
            else:
                for one in kept:
                    yield replace(cell, values={**cell.values, name: str(one)}, breakdown=name, ntiles=(one,))


def with_wholes(cells: Sequence[Cell], request: Request, needed: bool) -> tuple[list[Cell], dict[int, int]]:
    """The cells, then each wave's whole if that is `needed` and not among them; and the wholes' places, by wave."""
    wholes = {cell.wave: place for place, cell in enumerate(cells) if is_whole(cell, request)}
    lacking = [wave for wave in dict.fromkeys(cell.wave for cell in cells) if needed and wave not in wholes]
    wholes |= {wave: place for place, wave in enumerate(lacking, len(cells))}
    return [*cells, *(Cell(wave, None, {}, _held_to(request)) for wave in lacking)], wholes


def is_whole(cell: Cell, request: Request) -> bool:
    return cell.breakdown is None and (cell.group is None or not request.by)


def _held_to(request: Request) -> tuple[int, ...] | None:
    kept = kept_ntiles(request)
    return tuple(kept) if len(kept) < (request.ntiles or 0) else None


def spellings(data: Microdata, request: Request) -> dict[str, str]:
    """Each column that groups rows, as the file spells it, by its name as typed."""
    typed = (*request.wave, *request.by, *request.each)
    spelled = iter((*data.columns.wave, *data.columns.by, *data.columns.each))
    return {name: NTILE if is_ntile(name, request) else next(spelled) for name in typed}


def label_parts(cell: Cell, request: Request, spelled: dict[str, str], in_words: bool = False) -> tuple[str, ...]:
    """One for each column of --wave and --by, and one for the breakdown.

    `in_words` gives values with their columns, as in parttime=no: bare, they make nonsense of a sentence.
    """

    def part(name: str, with_column: bool) -> str:
        return f"{spelled[name]}={cell.values[name]}" if with_column else cell.values[name]

    parts = [part(name, in_words) for name in request.wave]
    if cell.group is None:
        parts += [OVERALL, *[""] * (len(request.by) - 1)]
    else:
        parts += [part(name, in_words) for name in request.by]
    if request.each:
        parts.append(OVERALL if cell.breakdown is None else part(cell.breakdown, True))
    return tuple(parts)
