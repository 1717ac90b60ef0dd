"""A survey file as checked arrays: incomes, weights, groups and design, with a count of every row left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.microdata.clusters import Clusters, DesignColumns, checked_labels
from ineqcli.microdata.columns import LATER_ROWS, NO_INCOME, ColumnSettings, condition_column
from ineqcli.microdata.counts import read_counts
from ineqcli.microdata.filters import FAILS_IF, OUTSIDE, apply_filters
from ineqcli.microdata.grouping import Grouping, group_rows
from ineqcli.microdata.implicates import BEFORE_IMPUTATION, Implicates
from ineqcli.microdata.margins import Margins, read_margins
from ineqcli.microdata.money import read_coded, read_money, warn_of_codes
from ineqcli.microdata.repeats import repeated_copies
from ineqcli.microdata.replicates import read_replicates
from ineqcli.microdata.rules.opening import open_by_rules
from ineqcli.microdata.selection import Selection, select_and_load, size_exponent, typed_names
from ineqcli.notices import Notices
from ineqcli.reading.labels import Labels
from ineqcli.reading.origins import Origins
from ineqcli.reading.table import Table, causes_in_words
from ineqcli.rows import Step
from ineqcli.settings.samples import FileSettings

ZERO_COUNT = "zero count"
ASKED_FOR = (OUTSIDE, FAILS_IF, ZERO_COUNT, LATER_ROWS, BEFORE_IMPUTATION)
"""Causes for leaving a row out that call for no warning."""


@dataclass(frozen=True)
class Implicate:
    """The rows of one complete copy of the survey, and their design."""

    rows: Array | slice
    clusters: Clusters | None


@dataclass
class Microdata:
    """Every array has an element for each row of the file. Weights are 0, and incomes NaN, where they are missing.

    `reported` marks the rows that have a weight and an income, and `chosen` those of them that belong to a sample.
    """

    path: str
    name: str
    rows: int
    columns: ColumnSettings
    weight: Array
    incomes: dict[str, Array]
    reported: dict[str, Array] = field(default_factory=dict)
    chosen: dict[str, Array] = field(default_factory=dict)
    groups: Grouping | None = None
    line_groups: Grouping | None = None
    between: Grouping | None = None
    codes: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each column that groups rows, the stored codes behind its labels."""

    lines: dict[str, Array] = field(default_factory=dict)
    sources: dict[str, Array] = field(default_factory=dict)
    rank: Array | None = None
    scale: Array | None = None
    """What incomes were divided by; kept only beside a `rank`."""
    size: Array | None = None
    counts: Array | None = None
    margins: Margins | None = None
    main_weight: Array | None = None
    """As it stands in the file, where there are replicate weights to hold it against."""
    replicates: dict[str, Array] = field(default_factory=dict)
    implicates: list[Implicate] = field(default_factory=list)
    left_out: dict[str, int] = field(default_factory=dict)
    has_header: bool = True
    title_lines: int = 0
    member: str | None = None
    steps: tuple[Step, ...] = ()
    origins: Origins = field(default_factory=Origins)
    notes: Sequence[str] = ()
    excused: InputError | None = None
    """A fault in a row outside --where. It is an error after all if those rows are wanted for a relative line."""


def read_microdata(paths: Sequence[str], typed: ColumnSettings, settings: FileSettings, notices: Notices) -> Microdata:
    """Read and check the columns that were `typed`, of one file or a stack. Bad input raises; doubtful input warns."""
    if typed.has_steps:
        from ineqcli.microdata.steps.prepared import open_prepared

        opened = open_prepared(paths, typed, typed_names(typed), settings, notices)
    else:
        opened = open_by_rules(paths[0], typed, typed_names(typed), settings, notices)
    with opened as table:
        data = _Reader(table, select_and_load(table, typed)).read(" + ".join(paths))
    del table
    pa.default_memory_pool().release_unused()
    return data


class _Reader:
    """`gaps` gathers, by cause, the rows that lack something other than an income or a weight."""

    def __init__(self, table: Table, selection: Selection) -> None:
        self.table, self.selection, self.columns = table, selection, selection.columns
        self.gaps: dict[str, Array] = {}
        self.labels: dict[str, Labels] = {}

    def read(self, path: str) -> Microdata:
        table, columns = self.table, self.columns
        tested = {name: self._money(name) for _, name in self.selection.conditions if name in columns.income}
        outside, self.gaps = apply_filters(table, columns.if_, self.selection.conditions, tested)
        notes = table.review(self._deciding())
        incomes = {name: tested[name] if name in tested else self._money(name) for name in columns.income}
        for name, income in incomes.items():
            self._warn_of_codes(name, income)
        implicates = Implicates(table, columns.implicate, [*incomes.values()]) if columns.implicate else None
        weight = self._weight()
        if implicates and implicates.original.any():
            outside, weight[implicates.original] = {BEFORE_IMPUTATION: implicates.original, **outside}, 0
            notes.append(f"Copy 0 of {columns.implicate} is the data before imputation, and was left out.")
        data = Microdata(path, table.name, table.rows, columns, weight, incomes)
        data.has_header, data.title_lines, data.member = table.has_header, table.title_lines, table.member
        data.steps, data.origins, data.notes = tuple(table.steps), table.origins, notes
        data.replicates = read_replicates(table, self.selection.replicates, self.selection.times, columns, weight)
        as_given = np.nan_to_num(weight) if data.replicates or columns.fpc else weight
        data.main_weight = as_given if data.replicates else None
        uncounted = self._count(data)
        weighted = weight > 0
        data.margins = read_margins(table, columns, weight)
        design = DesignColumns(table, columns, weighted, data.counts)
        data.sources = {name: self._money(name) for name in columns.source}
        no_weight = {"missing weight": np.isnan(weight), "zero weight": weight == 0}
        unscalable = self._equivalise(data, weighted)
        data.weight[no_weight["missing weight"]] = 0
        self._read_companions(data, weighted)
        # A row that only replicate weights count stays in the sample, with no mass of its own.
        counted_somewhere = weighted.copy()
        if (
            data.replicates
            and not columns.replicate_multipliers
            and len(idle := np.flatnonzero(no_weight["zero weight"]))
        ):
            counted_somewhere[idle] = np.any([column[idle] != 0 for column in data.replicates.values()], axis=0)
        incomplete = np.logical_or.reduce([*outside.values(), *self.gaps.values()])
        no_income = {}
        for name, income in incomes.items():
            gap = no_income["missing income" + (f" ({name})" if len(incomes) > 1 else "")] = np.isnan(income)
            data.reported[name] = counted_somewhere & ~gap
            data.chosen[name] = data.reported[name] & ~incomplete
        self._count_left_out(data, {**outside, **uncounted, **no_weight, **unscalable}, no_income)
        self._group(data)
        self._check_sources(data)
        whole = slice(None) if design.placed.all() else np.flatnonzero(design.placed)
        copies: Sequence[Array | slice] = implicates.rows(design.placed, weighted) if implicates else [whole]
        data.implicates = [Implicate(rows, design.clusters(rows)) for rows in copies]
        design.warn_of_certainty(data.implicates[0].rows, data.implicates[0].clusters, as_given)
        self._warn_of_copies(data)
        self._warn_of_size_twice(data)
        data.excused = table.excused
        return data

    def _money(self, name: str) -> Array:
        if name == NO_INCOME:
            return np.ones(self.table.rows)
        return read_money(self.table, name, self.columns.missing_codes)

    def _weight(self) -> Array:
        name = self.columns.weight
        if name is None:
            return np.ones(self.table.rows)
        weight = self.table.numbers(name)
        if (negative := weight < 0).any():
            text = "the weight {} is negative. Correct it, or leave such rows out with --where."
            self.table.refuse_if_used(negative, name, text, weight)
            weight[negative] = 0
        return weight

    def _count(self, data: Microdata) -> dict[str, Array]:
        """Give each row the weight of all that it stands for. Gives the rows that stand for none."""
        name = self.columns.counts
        if name is None:
            return {}
        counts = read_counts(self.table, name)
        data.counts = np.nan_to_num(counts)
        data.weight *= data.counts
        return {"missing count": np.isnan(counts), ZERO_COUNT: counts == 0}

    def _warn_of_copies(self, data: Microdata) -> None:
        if self.columns.implicate or self.columns.psu or self.columns.counts:
            return
        name, chosen = next(iter(data.chosen.items()))
        rows = chosen if data.groups is None else chosen & (data.groups.codes == 0)
        if copies := repeated_copies(data.incomes[name] if rows.all() else data.incomes[name][rows]):
            text = (
                f"its rows come in {copies} near copies, as implicates of a multiply imputed file do. Counted as "
                "separate households, they make errors too small. Name the column that numbers them with --implicate."
            )
            self.table.notices.add("repeated-rows", self.table.name, text)

    def _warn_of_size_twice(self, data: Microdata) -> None:
        if data.size is None or (household := self.table.sharing(self.columns.size or "")) is None:
            return
        chosen = next(iter(data.chosen.values()))
        size, rows = data.size[chosen], np.bincount(household[chosen])[household[chosen]] / len(data.implicates)
        if 2 * np.count_nonzero((rows > 1) & (rows <= size)) > np.count_nonzero(size > 1):
            text = (
                "each household has a row for each of its people, and --size multiplies each by the size again. Add "
                "--one-per; or leave out --size, and --define a scale for --equivalence."
            )
            self.table.notices.add("repeated-rows", self.table.name, text)

    def _positive(self, name: str, noun: str, weighted: Array, values: Array | None = None) -> Array:
        values = self.table.numbers(name) if values is None else values
        text = f"the {noun} is {{}}, and must be above 0. Correct it, or empty the cell to leave the row out."
        self.table.refuse_if_used(weighted & (values <= 0), name, text, values)
        return np.where(values > 0, values, np.nan)

    def _deciding(self) -> list[str]:
        """The columns that say whose row it is, and what it counts for."""
        columns = self.columns
        filters = [*(name for _, name in self.selection.conditions), *map(condition_column, columns.if_)]
        return [*filter(None, [*columns.income, columns.weight]), *columns.by, *filters]

    def _warn_of_codes(self, name: str, values: Array) -> None:
        if name != NO_INCOME:
            warn_of_codes(self.table, name, values if self.table.unused is None else values[~self.table.unused])

    def _equivalise(self, data: Microdata, weighted: Array) -> dict[str, Array]:
        """Count people and not households, and divide incomes by the scale. Gives the rows that lack either."""
        columns, gaps = self.columns, {}
        scale: Array | None = None
        if columns.size is not None:
            size = self._positive(columns.size, "household size", weighted)
            gaps["missing size"] = np.isnan(size)
            data.size = np.nan_to_num(size)
            data.weight *= data.size
            scale = size ** (size_exponent(columns.equivalence) or 0.0)
        if columns.equivalence is not None and size_exponent(columns.equivalence) is None:
            scale = self._positive(columns.equivalence, "equivalence scale", weighted)
            gaps["missing equivalence scale"] = np.isnan(scale)
        if scale is not None:
            data.scale = scale if columns.rank_by is not None else None
            scale[np.logical_or.reduce(list(gaps.values()))] = np.nan
            for values in (*data.incomes.values(), *data.sources.values()):
                values /= scale
        return gaps

    def _read_companions(self, data: Microdata, weighted: Array) -> None:
        columns = self.columns
        coded = {
            name: read_coded(self.table, name, columns.missing_codes)
            for name in (*columns.line_column, *filter(None, [columns.rank_by]))
        }
        data.lines = {name: self._positive(name, "poverty line", weighted, coded[name]) for name in columns.line_column}
        numbers = {**data.lines, **data.sources}
        if columns.rank_by is not None:
            data.rank = numbers[columns.rank_by] = coded[columns.rank_by]
        for name in coded:
            self._warn_of_codes(name, numbers[name])
        self.gaps.update({f"missing {name}": np.isnan(values) for name, values in numbers.items()})
        names = [name for name in (*columns.by, columns.line_by, columns.between) if name is not None]
        self.labels = {name: checked_labels(self.table, name) for name in dict.fromkeys(names)}
        data.codes = {name: self.table.codes_of(name) for name in self.labels}
        self.gaps.update({f"missing {name}": labels.codes < 0 for name, labels in self.labels.items()})

    def _count_left_out(self, data: Microdata, first: dict[str, Array], no_income: dict[str, Array]) -> None:
        """Each row counts under its first cause, except that income columns count side by side."""
        data.left_out = dict(self.table.left_out)
        remaining = np.ones(data.rows, bool)
        for causes in (first, no_income, self.gaps):
            for cause, rows in causes.items():
                if count := int(np.count_nonzero(rows & remaining)):
                    data.left_out[cause] = count
                if causes is not no_income:
                    remaining &= ~rows
            if causes is no_income:
                remaining &= ~np.logical_and.reduce(list(no_income.values()))
        data.rows += sum(self.table.left_out.values())
        for name, chosen in data.chosen.items():
            if not (chosen & (data.weight > 0)).any():
                filters = [cause.removeprefix("outside ") for cause in (OUTSIDE, FAILS_IF) if cause in data.left_out]
                remedy = f"Loosen {' or '.join(filters)}." if filters else "Check the columns that were named."
                text = f"no rows are left after leaving out {causes_in_words(data.left_out)}. {remedy}"
                raise self.table.error(text, name)
        self.table.warn_of_left_out({cause: count for cause, count in data.left_out.items() if cause not in ASKED_FOR})

    def _group(self, data: Microdata) -> None:
        def grouped(names: tuple[str, ...], rows: Array, option: str, most: int) -> Grouping:
            return group_rows(self.table, {name: self.labels[name] for name in names}, rows, option, most)

        columns = self.columns
        chosen = np.logical_or.reduce(list(data.chosen.values())) & (data.weight > 0)
        if columns.by:
            data.groups = grouped(columns.by, chosen, "--by", limits.GROUPS)
        if columns.between is not None:
            data.between = grouped((columns.between,), chosen, "--between", limits.GROUPS)
        if columns.line_by is not None:
            anyone = np.logical_or.reduce(list(data.reported.values()))
            data.line_groups = grouped((columns.line_by,), anyone, "--line-by", limits.LINE_GROUPS)

    def _check_sources(self, data: Microdata) -> None:
        if not data.sources:
            return
        total, size = sum(data.sources.values()), sum(map(np.abs, data.sources.values()))
        for name, income in data.incomes.items():
            # Loose enough for single-precision storage, and for parts that were each rounded to cents.
            typical = np.abs(income[data.chosen[name]]).mean()
            apart = data.chosen[name] & (np.abs(total - income) > 1e-6 * size + 1e-5 * typical)
            text = "the sources do not add up to this income: {} is left over. Add a --source for what is missing."
            self.table.refuse(apart, name, text, np.asarray(income - total))
