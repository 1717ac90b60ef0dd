"""Populations that share a file, such as its years or countries, and the PSUs that they have in common."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ineqcli.arrays import Array


class Succession(NamedTuple):
    """For each stratum, and for each PSU, the one of an earlier wave that it carries on from; -1 if there is none."""

    stratum: Array
    psu: Array


class Waves:
    """Each wave has strata and PSUs of its own, which are numbered wave by wave.

    `identity` gives a PSU the same number in every wave that it is in. It is None if no PSU is in two.
    """

    def __init__(self, of_stratum: Array, sizes: Array, identity: Array | None = None) -> None:
        self.of_stratum, self._sizes = of_stratum, sizes
        self.count = int(of_stratum[-1]) + 1
        self.identity = identity if identity is not None and identity.max() + 1 < len(identity) else None
        self._first_stratum = np.searchsorted(of_stratum, np.arange(self.count + 1))
        self.first_psu = np.append(0, np.cumsum(sizes))[self._first_stratum]
        self._shared: dict[tuple[int, int], tuple[Array, Array]] = {}

    def strata(self, wave: int) -> slice:
        return slice(*self._first_stratum[wave : wave + 2].tolist())

    def psus(self, wave: int) -> slice:
        return slice(*self.first_psu[wave : wave + 2].tolist())

    def mean(self, by_stratum: Array) -> Array:
        """For each stratum, the mean over those of its wave."""
        return (np.bincount(self.of_stratum, by_stratum) / np.maximum(np.bincount(self.of_stratum), 1))[self.of_stratum]

    def shared(self, first: int, second: int) -> tuple[Array, Array]:
        """The places, within each of two waves, of the PSUs that are in both."""
        if self.identity is None:
            return np.zeros(0, int), np.zeros(0, int)
        if (first, second) not in self._shared:
            ours, theirs = (self.identity[self.psus(wave)] for wave in (first, second))
            self._shared[first, second] = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)[1:]
        return self._shared[first, second]

    def succession(self) -> Succession:
        """A stratum carries on from the latest one with which it shares a PSU."""
        assert self.identity is not None
        stratum_of_psu = np.repeat(np.arange(len(self._sizes)), self._sizes)
        order = np.argsort(self.identity, kind="stable")
        again = np.flatnonzero(np.diff(self.identity[order]) == 0)
        psu, stratum = np.full(len(order), -1), np.full(len(self._sizes), -1)
        psu[order[again + 1]] = order[again]
        np.maximum.at(stratum, stratum_of_psu[psu >= 0], stratum_of_psu[psu[psu >= 0]])
        return Succession(stratum, np.where((psu >= 0) & (stratum_of_psu[psu] == stratum[stratum_of_psu]), psu, -1))
