"""Which file, and which row of it, a row of a table came from."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ineqcli.arrays import Array


@dataclass(frozen=True)
class Origins:
    """Stacked `paths` begin at the rows `starts`. If rows were removed after that, those `kept` remain."""

    paths: tuple[str, ...] = ()
    starts: Array = field(default_factory=lambda: np.zeros(1, int))
    kept: Array | None = None

    def of(self, rows: Array) -> tuple[Array, Array]:
        """Each row's file, by its place, and its own place within that."""
        rows = rows if self.kept is None else self.kept[rows]
        files = np.searchsorted(self.starts, rows, "right") - 1
        return files, rows - self.starts[files]

    def span_files(self, earlier: Array) -> bool:
        """Whether any row is in another file than its `earlier` row."""
        return any((earlier[start:] < start).any() for start in self.starts[1:])
