"""Reads and checks the columns of a survey file, and counts every row that is left out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.microdata.checked import Implicate, Microdata
from ineqcli.microdata.clusters import DesignColumns, checked_labels
from ineqcli.microdata.columns import LATER_ROWS, NO_INCOME, ColumnSettings, condition_column
from ineqcli.microdata.counts import read_counts
from ineqcli.microdata.filters import FAILS_IF, OUTSIDE, apply_filters
from ineqcli.microdata.grouped import LABELS, NO_BRACKET, NOBODY, GroupedRows, read_grouped
from ineqcli.microdata.grouping import Grouping, group_rows
from ineqcli.microdata.implicates import BEFORE_IMPUTATION, Implicates
from ineqcli.microdata.margins import read_margins
from ineqcli.microdata.money import read_coded, read_money, warn_of_codes
from ineqcli.microdata.repeats import households_in_runs, repeated_copies
from ineqcli.microdata.replicates import read_replicates
from ineqcli.microdata.rules.opening import open_by_rules
from ineqcli.microdata.selection import Selection, select_and_load, size_exponent, typed_names
from ineqcli.microdata.waves import by_wave, in_order, likely_waves, rows_without_replicates
from ineqcli.notices import Notices
from ineqcli.reading.labels import Labels, natural_order
from ineqcli.reading.table import Table, causes_in_words
from ineqcli.settings.samples import FileSettings

ZERO_COUNT, NO_MEMBERS = "zero count", "no members"
ASKED_FOR = (OUTSIDE, FAILS_IF, ZERO_COUNT, NO_MEMBERS, LATER_ROWS, BEFORE_IMPUTATION, LABELS, NOBODY)
"""Causes for leaving a row out that call for no warning."""


def read_microdata(paths: Sequence[str], typed: ColumnSettings, settings: FileSettings, notices: Notices) -> Microdata:
    """Read and check the columns that were `typed`, of one file or a stack. Bad input raises; doubtful input warns."""
    if typed.has_steps:
        from ineqcli.microdata.steps.prepared import open_prepared

        opened = open_prepared(paths, typed, typed_names(typed), settings, notices)
    else:
        opened = open_by_rules(paths[0], typed, typed_names(typed), settings, notices)
    with opened as table:
        data = _Reader(table, select_and_load(table, typed)).read(" + ".join(paths))
        if typed.has_steps:
            from ineqcli.microdata.steps.doubts import warn_of_steps

            warn_of_steps(table, data.columns, data.likely_waves)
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
        self._read_labels(data)
        if self.selection.grouped:
            data.grouped = self._read_grouped(data, outside)
        data.waves = in_order(self._grouped(columns.wave, weight > 0, "--wave"), data)
        unreplicated = rows_without_replicates(table, self.selection.replicates, data.waves, weight > 0)
        replicated = weight if unreplicated is None else np.where(unreplicated, 0.0, weight)
        data.replicates = read_replicates(table, self.selection.replicates, self.selection.times, columns, replicated)
        as_given = np.nan_to_num(weight) if data.replicates or columns.fpc else weight
        data.main_weight = as_given if data.replicates else None
        uncounted = self._count(data)
        weighted = weight > 0
        data.margins = read_margins(table, columns, weight)
        design = DesignColumns(table, columns, weighted, data.counts)
        data.sources = {name: self._money(name) for name in columns.source}
        data.line_incomes = {name: self._money(name) for name in columns.line_incomes if name not in incomes}
        no_weight = {"missing weight": np.isnan(weight), "zero weight": weight == 0}
        if data.grouped:
            outside[NOBODY] = weight == 0
        unscalable = self._equivalise(data, weighted)
        data.weight[no_weight["missing weight"]] = 0
        self._read_companions(data, weighted)
        outside |= self._read_members(data, weighted)
        # A row that only replicate weights count stays in the sample, with no mass of its own.
        counted_somewhere = weighted.copy()
        if (
            data.replicates
            and not columns.replicate_multipliers
            and len(idle := np.flatnonzero(no_weight["zero weight"]))
        ):
            counted_somewhere[idle] = np.any([column[idle] != 0 for column in data.replicates.values()], axis=0)
        if data.waves:
            counted_somewhere &= data.waves.codes >= 0
        self._mark_sources(data, counted_somewhere)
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
        if data.waves:
            data.implicates = by_wave(data, copies, design, implicates)
            data.unreplicated = frozenset(() if unreplicated is None else data.waves.held_by(unreplicated))
        else:
            data.implicates = [Implicate(rows, design.clusters(rows)) for rows in copies]
        design.warn_of_certainty(data.implicates[0].rows, data.implicates[0].clusters, as_given)
        self._warn_of_copies(data)
        self._warn_of_size_twice(data)
        data.likely_waves = likely_waves(table, self.selection, self.labels, weighted)
        data.excused = table.excused
        return data

    def _read_grouped(self, data: Microdata, outside: dict[str, Array]) -> GroupedRows:
        """Rows are read as incomes of 1, which an equivalence scale then divides. Adds a cause to `outside`."""
        grouped = read_grouped(self.table, self.selection.grouped, self.columns)
        outside[LABELS if self.columns.bracket_columns else NO_BRACKET] = grouped.lacking
        data.incomes[NO_INCOME][grouped.lacking] = np.nan
        grouped.labels, grouped.kept = self.labels, ~np.logical_or.reduce([*outside.values(), *self.gaps.values()])
        return grouped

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
        if self.columns.implicate or self.columns.psu or self.columns.counts or data.grouped:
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
        if data.size is None:
            return
        household = self.table.sharing(self.columns.size or "")
        if household is None and (household := households_in_runs(data.size)) is None:
            return

        def counts_twice(among: Array, size: Array) -> bool:
            rows = np.bincount(household[among])[household[among]] / len(data.implicates)
            repeated = np.count_nonzero((rows > 1) & (rows <= size[among]))
            return bool(2 * repeated > np.count_nonzero(size[among] > 1))

        if counts_twice(next(iter(data.chosen.values())), data.size):
            text = (
                "each household has a row for each of its people, and --size multiplies each by the size again. Add "
                "--one-per; or leave out --size, and --define a scale for --equivalence."
            )
            self.table.notices.add("repeated-rows", self.table.name, text)
        else:
            data.filters_hide_people = counts_twice(next(iter(data.reported.values())), data.size)

    def _positive(self, name: str, noun: str, weighted: Array, values: Array | None = None) -> Array:
        values = self.table.numbers(name) if values is None else values
        text = f"the {noun} is {{}}, and must be above 0. Correct it, or empty the cell to leave the row out."
        self.table.refuse_if_used(weighted & (values <= 0), name, text, values)
        return np.where(values > 0, values, np.nan)

    def _deciding(self) -> list[str]:
        """The columns that say whose row it is, and what it counts for."""
        columns = self.columns
        filters = [*(name for _, name in self.selection.conditions), *map(condition_column, columns.if_)]
        return [*filter(None, [*columns.income, columns.weight]), *columns.by, *columns.each, *filters]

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
            for values in (*data.incomes.values(), *data.line_incomes.values(), *data.sources.values()):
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
        grouping = filter(None, (*columns.wave, *columns.by, columns.line_by, columns.between))
        self.gaps.update({f"missing {name}": self.labels[name].codes < 0 for name in grouping})

    def _read_labels(self, data: Microdata) -> None:
        columns = self.columns
        names = filter(None, (*columns.wave, *columns.by, *columns.each, columns.line_by, columns.between))
        self.labels = {name: checked_labels(self.table, name) for name in dict.fromkeys(names)}
        data.codes = {name: self.table.codes_of(name) for name in self.labels}

    def _read_members(self, data: Microdata, weighted: Array) -> dict[str, Array]:
        """Gives the rows that have none."""
        if (name := self.columns.members) is None:
            return {}
        members = self.table.numbers(name)
        text = "the number of members {} is negative. Correct it, or empty the cell to leave the row out."
        self.table.refuse_if_used(weighted & (members < 0), name, text, members)
        self.gaps[f"missing {name}"] = ~(members >= 0)
        data.members = np.where(members > 0, members, 0.0)
        if data.size is not None:
            text = f"{{}} members are more than the row's --size, {self.columns.size}. Check both columns."
            self.table.refuse_if_used(weighted & (data.size > 0) & (members > data.size), name, text, members)
            data.members /= np.where(data.size > 0, data.size, 1.0)
        return {NO_MEMBERS: members == 0}

    def _mark_sources(self, data: Microdata, counted_somewhere: Array) -> None:
        """The rows that lines and ranks come from, whatever the filters say."""
        if data.rank is not None and self.columns.ntiles:
            data.ranked = counted_somewhere & ~np.isnan(data.rank)
            if data.size is not None:
                data.ranked &= data.size > 0
        for name, income in data.line_incomes.items():
            self._warn_of_codes(name, income)
            data.reported[name] = counted_somewhere & ~np.isnan(income)
            self._leave_out_in_part(data, counted_somewhere & np.isnan(income), f"missing {name}, for the line only")

    def _leave_out_in_part(self, data: Microdata, rows: Array, cause: str) -> None:
        """They still count elsewhere."""
        if count := int(np.count_nonzero(rows)):
            data.left_out[cause] = count
            self.table.warn_of_left_out({cause: count})

    def _count_left_out(self, data: Microdata, first: dict[str, Array], no_income: dict[str, Array]) -> None:
        """Each row counts under its first cause, except that income columns count side by side."""
        in_part, data.left_out = data.left_out, dict(self.table.left_out)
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
        data.left_out |= in_part

    def _grouped(self, names: Sequence[str], rows: Array, option: str, most: int = limits.GROUPS) -> Grouping | None:
        labels = {name: self.labels[name] for name in names}
        return group_rows(self.table, labels, rows, option, most) if labels else None

    def _group(self, data: Microdata) -> None:
        columns = self.columns
        chosen = np.logical_or.reduce(list(data.chosen.values())) & (data.weight > 0)
        if data.waves and not columns.is_anchored:
            data.waves = data.waves.keeping(data.waves.held_by(chosen))
        data.groups = self._grouped((*columns.wave, *columns.by), chosen, "--by")
        for name in columns.each:
            groups, codes = (
                group_rows(self.table, {name: self.labels[name]}, chosen, "--each", limits.GROUPS),
                data.codes,
            )
            stored = [natural_order(codes[name].get(label, label)) for (label,) in groups.values]
            data.breakdowns[name] = groups.keeping(sorted(range(len(stored)), key=stored.__getitem__))
            self._leave_out_in_part(data, chosen & (groups.codes < 0), f"missing {name}, for its breakdown only")
        if columns.between is not None:
            data.between = self._grouped([columns.between], chosen, "--between")
        if columns.line_by is not None:
            anyone = np.logical_or.reduce(list(data.reported.values()))
            data.line_groups = self._grouped([columns.line_by], anyone, "--line-by", limits.LINE_GROUPS)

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
