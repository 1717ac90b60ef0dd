"""Waves of a file: their rows, those that lack replicate weights, and columns that look like waves."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ineqcli.arrays import Array, compact
from ineqcli.microdata.checked import Implicate, Microdata
from ineqcli.microdata.clusters import DesignColumns
from ineqcli.microdata.columns import FILE
from ineqcli.microdata.grouping import Grouping
from ineqcli.microdata.implicates import Implicates
from ineqcli.microdata.ordering import series_order
from ineqcli.microdata.selection import Selection
from ineqcli.reading.labels import Labels
from ineqcli.reading.stems import file_labels
from ineqcli.reading.table import Table

PERIOD = r"year|wave|period|round|jahr|ann[eé]e|a[nñ]n?o|yr|quarter|[dhpr]b010"
COUNTRY = r"country|cntry|pa[iy]s|iso\d?|[dhpr]b020"
YEAR_OR_COUNTRY_CODE = re.compile(
    r"(19|20)\d\d|AT|BE|BG|CH|CY|CZ|DE|DK|EE|EL|ES|FI|FR|GB|GR|HR|HU|IE|IS|IT|LT|LU|LV|MT|NL|NO|PL|PT|RO|RS|SE|SI|SK|UK|US"
)
OF_A_PERSON = re.compile(r"b[iy]r|born|yob|cohort|geb|nai|na[cs]|origin|citizen|nationality|migr|arriv|built", re.I)
"""A year of birth and a country of origin differ within one population."""


def in_order(waves: Grouping | None, data: Microdata) -> Grouping | None:
    if waves is None:
        return None
    stems = file_labels(data.origins.paths) if data.origins.paths else []
    keys = [
        [
            series_order(label, data.codes[name], stems if name == FILE else ())
            for name, label in zip(data.columns.wave, values, strict=True)
        ]
        for values in waves.values
    ]
    return waves.keeping(sorted(range(len(keys)), key=keys.__getitem__))


def by_wave(
    data: Microdata, copies: Sequence[Array | slice], design: DesignColumns, implicates: Implicates | None
) -> list[Implicate]:
    """Each copy of the survey with its rows wave by wave, and each wave with a design of its own."""
    assert data.waves is not None
    names = [*map(data.wave_name, range(len(data.waves.values)))]
    parted = [data.waves.split(np.arange(len(data.weight))[rows]) for rows in copies]
    for name, *each in zip(names, *parted, strict=True):
        if implicates:
            implicates.check_sizes([*map(len, each)], f" of the wave {name}")
    return [
        Implicate(
            np.concatenate(rows),
            design.clusters_by_wave(dict(zip(names, rows, strict=True))),
            np.array([*map(len, rows)]),
        )
        for rows in parted
    ]


def rows_without_replicates(
    table: Table, names: Sequence[str], waves: Grouping | None, weighted: Array
) -> Array | None:
    """The rows of the waves in which every replicate weight is blank or 0; None unless only some waves are so."""
    if waves is None or not names:
        return None
    lacking = np.ones(len(waves.values), bool)
    for name in names:
        lacking[waves.held_by(weighted & (np.nan_to_num(table.numbers(name, compact=True)) != 0))] = False
        if not lacking.any():
            return None
    return None if lacking.all() else np.append(lacking, True)[waves.codes]


def likely_waves(table: Table, selection: Selection, labels: Mapping[str, Labels], weighted: Array) -> list[str]:
    """Of the columns that group or filter rows, and those that a preset names, any that part years or countries."""
    columns, found = selection.columns, []
    tested = [name for _, name in selection.conditions if _is_named_as_waves(name) or columns.stack and name == FILE]
    for name in dict.fromkeys((*columns.by, *columns.each, *tested, *selection.preset_waves)):
        own = labels[name] if name in labels else table.labels(name)
        is_known = name in selection.preset_waves or columns.stack and name == FILE
        if (is_known or _looks_like_waves(name, own.levels)) and _varies_in_a_wave(own, columns.wave, labels, weighted):
            found.append(name)
    return found


def _is_named_as_waves(name: str) -> bool:
    return bool(re.fullmatch(rf"(survey|svy|ref)?[_ .]?({PERIOD}|{COUNTRY})[_ .]?(id|code|name)?", name, re.I))


def _looks_like_waves(name: str, levels: Sequence[str]) -> bool:
    return _is_named_as_waves(name) or not OF_A_PERSON.search(name) and all(map(YEAR_OR_COUNTRY_CODE.fullmatch, levels))


def _varies_in_a_wave(column: Labels, waves: Sequence[str], labels: Mapping[str, Labels], rows: Array) -> bool:
    rows = rows & (column.codes >= 0)
    wave, codes = np.zeros(np.count_nonzero(rows), np.intp), column.codes[rows]
    for name in waves:
        wave = compact(wave * (len(labels[name].levels) + 1) + labels[name].codes[rows] + 1)[1]
    some_code = np.zeros(wave.max(initial=0) + 1, codes.dtype)
    some_code[wave] = codes
    return bool((some_code[wave] != codes).any())
