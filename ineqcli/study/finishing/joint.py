"""Covariances between samples' estimates, for ranks and for --save-covariance."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ineqcli import limits
from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.estimation.intervals import Levels, Limits
from ineqcli.rows import EstimateRow

Key = tuple[str, str, str | None]
"""A sample's label, a measure and its line."""


def key_of(row: EstimateRow) -> Key:
    return row.sample, row.measure, row.line


def check_covariance_size(count: int) -> None:
    if count > limits.COVARIANCE_ROWS:
        raise InputError(
            f"--save-covariance takes up to {limits.COVARIANCE_ROWS:,} estimates, and there are {count:,}. Ask for "
            "fewer measures or groups."
        )


class Joint:
    """Estimates that are in different blocks are independent. `limits` are the robust ones, at the `levels`."""

    def __init__(self) -> None:
        self._places: dict[Key, tuple[Array, int]] = {}
        self.limits: dict[Key, Limits] = {}
        self.levels: Levels | None = None

    def add_block(self, keys: Sequence[Key], covariance: Array) -> None:
        self._places |= {key: (covariance, place) for place, key in enumerate(keys)}

    def absorb(self, other: Joint) -> None:
        self._places |= other._places
        self.limits |= other.limits
        self.levels = self.levels or other.levels

    def covariance(self, rows: Sequence[EstimateRow]) -> Array:
        """NaN for a row that has no standard error."""
        se = np.array([row.se for row in rows])
        matrix, blocks = np.diag(se**2), dict[int, tuple[Array, list[int], list[int]]]()
        for at, row in enumerate(rows):
            if found := self._places.get(key_of(row)):
                _, ours, theirs = blocks.setdefault(id(found[0]), (found[0], [], []))
                ours.append(at)
                theirs.append(found[1])
        for block, ours, theirs in blocks.values():
            matrix[np.ix_(ours, ours)] = block[np.ix_(theirs, theirs)]
        return matrix + 0 * np.add.outer(se, se)
