"""Design columns to numbered strata and PSUs, checked as they go."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import cast

import numpy as np

from ineqcli.arrays import Array, compact
from ineqcli.errors import InputError, counted, listing, quoted
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.reading.labels import Labels
from ineqcli.reading.table import Table

STANDS_FOR_OTHERS = 1.5
LARGER_THAN_A_HOUSEHOLD = 10


@dataclass(frozen=True)
class Clusters:
    """One stage: units are numbered stratum by stratum. `sizes` and `fractions` have an element for each stratum.

    `copies` says how many like units each stands for. In a `second` stage the strata are the first one's PSUs.
    """

    psu_of_row: Array
    sizes: Array
    fractions: Array
    copies: Array | None = None
    second: Clusters | None = None
    wave_of_stratum: Array | None = None
    identity: Array | None = None
    """If there are waves, a number for each unit that is the same in all of them."""


class DesignColumns:
    """The strata, PSU, second-stage and fpc columns of a file. `placed` marks the rows that have all their codes."""

    def __init__(self, table: Table, columns: ColumnSettings, weighted: Array, counts: Array | None) -> None:
        self._table, self._columns, self._counts = table, columns, counts
        self._strata = self._codes(columns.strata, "stratum", weighted)
        self._psu = self._codes(columns.psu, "PSU", weighted)
        self._ssu = self._codes([columns.ssu] if columns.ssu else [], "second-stage unit", weighted)
        self._fpc = {name: table.numbers(name) for name in (columns.fpc, columns.ssu_fpc) if name is not None}
        self.placed = np.ones(table.rows, bool) if counts is None else counts > 0
        for labels in filter(None, (self._strata, self._psu, self._ssu)):
            self.placed &= labels.codes >= 0

    def _codes(self, names: Sequence[str], noun: str, weighted: Array) -> Labels | None:
        found = [checked_labels(self._table, name) for name in names]
        for name, labels in zip(names, found, strict=True):
            text = f"the row has a weight but no {noun}. Fill it in, or empty the row's weight to leave it out."
            self._table.refuse(weighted & (labels.codes < 0), name, text)
        return reduce(_crossed, found) if found else None

    def clusters(self, rows: Array | slice) -> Clusters | None:
        """The design of some rows; None for a plain sample."""
        columns = self._columns
        calibrated = columns.calibrated_on or columns.calibrated_on_total
        if not (self._strata or self._psu or self._fpc or calibrated or columns.counts):
            return None
        count = len(self.placed[rows])
        levels, stratum = (
            compact(self._strata.codes[rows]) if self._strata else (np.zeros(1, int), np.zeros(count, int))
        )
        copies = None
        if self._psu is None:
            sizes = sampled = np.bincount(stratum)
            order, psu = np.argsort(stratum, kind="stable"), np.empty(count, np.intp)
            psu[order] = np.arange(count)
            if self._counts is not None:
                copies, sampled = self._counts[rows][order], np.bincount(stratum, self._counts[rows])
        else:
            psu, sizes = _units(stratum, self._psu, rows)
            sampled = sizes
        fractions = self._fractions(columns.fpc, rows, stratum, sampled, "stratum", "PSUs")
        lonely = (sampled == 1) & (fractions < 1)
        # Without a design, a lone row is a matter for its own figure.
        declared = self._strata or self._psu or self._fpc
        if declared and lonely.any() and (columns.lonely_psu == "error" or lonely.all() and not self._ssu):
            raise self._lonely_error(levels[lonely].tolist(), everywhere=bool(lonely.all()))
        second = None if self._ssu is None else self._second_stage(self._ssu, rows, psu, np.repeat(fractions, sizes))
        return Clusters(psu, sizes, fractions, copies, second)

    def clusters_by_wave(self, waves: Mapping[str, Array]) -> Clusters | None:
        """The design of each wave's rows alone, one after another. `waves` has the rows, by the wave's name."""
        each = []
        for name, rows in waves.items():
            try:
                each.append(self.clusters(rows))
            except InputError as error:
                raise InputError(f"In the wave {name}: {error}") from None
        if each[0] is None:
            return None
        rows, stages = np.concatenate(list(waves.values())), cast(list[Clusters], each)
        stratum = self._strata.codes[rows] if self._strata else np.zeros(len(rows), int)
        first = _in_sequence(stages, stratum, self._psu, rows)
        if self._ssu is None:
            return first
        assert first.identity is not None
        seconds = cast(list[Clusters], [stage.second for stage in stages])
        return replace(first, second=_in_sequence(seconds, first.identity[first.psu_of_row], self._ssu, rows))

    def _second_stage(self, ssu: Labels, rows: Array | slice, psu: Array, first_fractions: Array) -> Clusters:
        unit, sizes = _units(psu, ssu, rows)
        fractions = self._fractions(self._columns.ssu_fpc, rows, psu, sizes, "PSU", "second-stage units")
        if self._columns.lonely_psu == "error":
            lonely = (sizes == 1) & (fractions < 1) & (first_fractions > 0)
            text = (
                "the row's unit is the only one sampled in its PSU, which gives no variance. If it is the only one "
                "there is, say so in --ssu-fpc; or pass --lonely-psu certainty, adjust or average."
            )
            self._refuse(rows, lonely[psu], self._columns.ssu or "", text)
        return Clusters(unit, sizes, fractions)

    def _lonely_error(self, codes: list[int], everywhere: bool) -> InputError:
        if self._strata is None:
            return InputError(f"{self._table.name}: has a single PSU, so no variance can be estimated. Check --psu.")
        names = listing([quoted(self._strata.levels[code]) for code in codes], 5)
        remedy = (
            "As that is every stratum, --lonely-psu cannot help: check that --strata and --psu are not swapped."
            if everywhere
            else "Merge strata, or pass --lonely-psu certainty, adjust or average."
        )
        subject = f"stratum {names} has" if len(codes) == 1 else f"strata {names} have"
        text = f"{subject} only one PSU, which gives no variance. {remedy}"
        return self._table.error(text, " x ".join(self._columns.strata))

    def _refuse(self, rows: Array | slice, flagged: Array, name: str, text: str) -> None:
        in_file = np.zeros(self._table.rows, bool)
        in_file[rows] = flagged
        self._table.refuse(in_file, name, text, self._fpc.get(name))

    def _fractions(
        self, name: str | None, rows: Array | slice, stratum: Array, sizes: Array, whole: str, units: str
    ) -> Array:
        """The sampled share in each stratum of one stage. `whole` and `units` are what that stage calls them."""
        if name is None:
            return np.zeros(len(sizes))
        fpc = self._fpc[name][rows]
        meaning = f"Give the number of {units} in the {whole}'s population, or the sampling fraction."
        self._refuse(rows, fpc < 0, name, f"the fpc {{}} is negative. {meaning}")
        given = np.full(len(sizes), np.nan)
        known = ~np.isnan(fpc)
        given[stratum[known][::-1]] = fpc[known][::-1]
        self._refuse(rows, np.isnan(given)[stratum], name, f"the {whole} has no fpc. {meaning}")
        differs = np.abs(fpc - given[stratum]) > 1e-6 * fpc
        self._refuse(rows, differs, name, f"the fpc {{}} differs from others in its {whole}. Make them one.")
        counts = given > 1
        too_few = (counts & (given < sizes))[stratum]
        self._refuse(rows, too_few, name, f"the fpc {{}} is less than the number of {units} sampled. {meaning}")
        return np.where(counts, sizes / np.maximum(given, 1), given)

    def warn_of_certainty(self, rows: Array | slice, clusters: Clusters | None, weight: Array) -> None:
        """A stratum taken whole adds no variance, which is wrong if its PSUs were sampled within."""
        if clusters is None or self._psu is None or self._ssu is not None or not (clusters.fractions == 1).any():
            return
        stratum = np.repeat(np.arange(len(clusters.sizes)), clusters.sizes)[clusters.psu_of_row]
        count = np.bincount(stratum)
        # Households that were all taken have a few rows each, which stand for little but themselves.
        sampled_within = (np.bincount(stratum, weight[rows]) > STANDS_FOR_OTHERS * count) | (
            count >= LARGER_THAN_A_HOUSEHOLD * clusters.sizes
        )
        if suspects := np.count_nonzero((clusters.fractions == 1) & (count > clusters.sizes) & sampled_within):
            text = (
                "every PSU was taken, so the stratum adds no variance, though its PSUs hold several rows. If those "
                "were sampled, errors are too small: name their unit with --ssu, and give --ssu-fpc."
            )
            self._table.notices.add(
                "certainty-psu", f"{self._table.name} ({counted(int(suspects), 'stratum', 'strata')})", text
            )


def _in_sequence(waves: Sequence[Clusters], stratum: Array, units: Labels | None, rows: Array) -> Clusters:
    """One stage of all waves. A unit is the same in two waves if its code and its `stratum`'s are."""
    starts = np.cumsum([0, *(wave.sizes.sum() for wave in waves)])
    unit = np.concatenate([wave.psu_of_row + start for wave, start in zip(waves, starts, strict=False)])
    identity = None
    if units is not None:
        row_of_unit = np.empty(starts[-1], np.intp)
        row_of_unit[unit] = np.arange(len(unit))
        keys = stratum[row_of_unit].astype(np.intp) * len(units.levels) + units.codes[rows[row_of_unit]]
        identity = compact(keys)[1]
    copies = [wave.copies for wave in waves if wave.copies is not None]
    return Clusters(
        unit,
        np.concatenate([wave.sizes for wave in waves]),
        np.concatenate([wave.fractions for wave in waves]),
        np.concatenate(copies) if copies else None,
        wave_of_stratum=np.repeat(np.arange(len(waves)), [len(wave.sizes) for wave in waves]),
        identity=identity,
    )


def _crossed(first: Labels, second: Labels) -> Labels:
    """One level for each pair that occurs."""
    span, present = len(second.levels), (first.codes >= 0) & (second.codes >= 0)
    pairs, places = compact(first.codes[present].astype(np.intp) * span + second.codes[present])
    codes = np.full(len(present), -1)
    codes[present] = places
    return Labels(codes, [f"{first.levels[pair // span]}/{second.levels[pair % span]}" for pair in pairs.tolist()])


def _units(stratum: Array, labels: Labels, rows: Array | slice) -> tuple[Array, Array]:
    """Each row's unit, whose codes are nested in strata, and the units in each stratum."""
    span = len(labels.levels)
    pairs, unit = _nested(stratum, labels.codes[rows], span)
    return unit, np.bincount(pairs // span)


def _nested(stratum: Array, psu: Array, span: int) -> tuple[Array, Array]:
    """The distinct (stratum, PSU) keys in order, and each row's place among them."""
    psu = psu.astype(np.intp)
    home = np.full(span, -1)
    home[psu] = stratum
    if not np.array_equal(home.take(psu), stratum):
        return compact(stratum * span + psu)
    # Codes that do not repeat across strata need only be sorted once each, not once a row.
    present = np.flatnonzero(home >= 0)
    keys, places = compact(home[present] * span + present)
    home[present] = places
    return keys, home.take(psu)


def checked_labels(table: Table, name: str) -> Labels:
    """A column's labels, with a warning if two look like one."""
    labels = table.labels(name)
    if pair := labels.lookalikes():
        text = f"{quoted(pair[0])} and {quoted(pair[1])} are kept apart, as written. If they are one, spell them alike."
        table.notices.add("similar-codes", f"{table.name}, column {quoted(name)}", text)
    return labels
