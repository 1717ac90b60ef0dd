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

    def of(self, row: int) -> tuple[int, int]:
        """The file's place, and the row's within it."""
        row = row if self.kept is None else int(self.kept[row])
        file = int(np.searchsorted(self.starts, row, "right")) - 1
        return file, row - int(self.starts[file])

    def span_files(self, earlier: Array) -> bool:
        """Whether any row is in another file than its `earlier` row."""
        return any((earlier[start:] < start).any() for start in self.starts[1:])
