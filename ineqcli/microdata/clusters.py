"""Design columns to numbered strata and PSUs, checked as they go."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array, compact
from ineqcli.errors import InputError, listing, quoted
from ineqcli.reading.labels import Labels
from ineqcli.reading.table import Table


@dataclass(frozen=True)
class Clusters:
    """PSUs are numbered stratum by stratum. `sizes` and `fractions` have an element for each stratum."""

    psu_of_row: Array
    sizes: Array
    fractions: Array


class DesignColumns:
    """The strata, PSU and fpc columns of a file. `placed` marks the rows that have both codes."""

    def __init__(self, table: Table, strata: str | None, psu: str | None, fpc: str | None, weighted: Array) -> None:
        self._table, self._strata_name, self._fpc_name = table, strata, fpc
        self._strata = self._codes(strata, "stratum", weighted)
        self._psu = self._codes(psu, "PSU", weighted)
        self._fpc = None if fpc is None else table.numbers(fpc)
        self.placed = np.ones(table.rows, bool)
        for labels in (self._strata, self._psu):
            if labels is not None:
                self.placed &= labels.codes >= 0

    def _codes(self, name: str | None, noun: str, weighted: Array) -> Labels | None:
        if name is None:
            return None
        labels = checked_labels(self._table, name)
        text = f"the row has a weight but no {noun}. Fill it in, or empty the row's weight to leave it out."
        self._table.refuse(weighted & (labels.codes < 0), name, text)
        return labels

    def clusters(self, rows: Array | slice, lonely_is_error: bool) -> Clusters | None:
        """The design of some rows; None for a plain sample."""
        if self._strata is None and self._psu is None and self._fpc is None:
            return None
        count = len(self.placed[rows])
        levels, stratum = (
            compact(self._strata.codes[rows]) if self._strata else (np.zeros(1, int), np.zeros(count, int))
        )
        if self._psu is None:
            sizes = np.bincount(stratum)
            psu = np.empty(count, np.intp)
            psu[np.argsort(stratum, kind="stable")] = np.arange(count)
        else:
            span = len(self._psu.levels)
            pairs, psu = _nested(stratum, self._psu.codes[rows], span)
            sizes = np.bincount(pairs // span)
        fractions = np.zeros(len(sizes)) if self._fpc is None else self._fractions(rows, stratum, sizes)
        lonely = (sizes == 1) & (fractions < 1)
        if lonely.any() and (lonely_is_error or lonely.all()):
            raise self._lonely_error([str(level) for level in levels[lonely]], everywhere=bool(lonely.all()))
        return Clusters(psu, sizes, fractions)

    def _lonely_error(self, codes: list[str], everywhere: bool) -> InputError:
        if self._strata is None or self._strata_name is None:
            return InputError(f"{self._table.name}: has a single PSU, so no variance can be estimated. Check --psu.")
        names = listing([quoted(self._strata.levels[int(code)]) for code in codes], 5)
        remedy = (
            "As that is every stratum, --lonely-psu cannot help: check that --strata and --psu are not swapped."
            if everywhere
            else "Merge strata, or pass --lonely-psu certainty, adjust or average."
        )
        subject = f"stratum {names} has" if len(codes) == 1 else f"strata {names} have"
        return self._table.error(f"{subject} only one PSU, which gives no variance. {remedy}", self._strata_name)

    def _fractions(self, rows: Array | slice, stratum: Array, sizes: Array) -> Array:
        assert self._fpc is not None and self._fpc_name is not None
        fpc, name = self._fpc[rows], self._fpc_name

        def refuse(flagged: Array, text: str) -> None:
            in_file = np.zeros(self._table.rows, bool)
            in_file[rows] = flagged
            self._table.refuse(in_file, name, text, self._fpc)

        meaning = "Give the number of PSUs in the stratum's population, or the sampling fraction."
        refuse(fpc < 0, f"the fpc {{}} is negative. {meaning}")
        given = np.full(len(sizes), np.nan)
        known = ~np.isnan(fpc)
        given[stratum[known][::-1]] = fpc[known][::-1]
        refuse(np.isnan(given)[stratum], f"the stratum has no fpc. {meaning}")
        refuse(
            np.abs(fpc - given[stratum]) > 1e-6 * fpc, "the fpc {} differs from others in its stratum. Make them one."
        )
        counts = given > 1
        refuse((counts & (given < sizes))[stratum], f"the fpc {{}} is less than the number of PSUs sampled. {meaning}")
        return np.where(counts, sizes / np.maximum(given, 1), given)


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
