"""A survey file as checked arrays: incomes, weights, groups and design, with a count of every row left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.microdata.clusters import Clusters
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.microdata.grouped import GroupedRows
from ineqcli.microdata.grouping import Grouping
from ineqcli.microdata.margins import Margins
from ineqcli.reading.origins import Origins
from ineqcli.rows import Step


@dataclass(frozen=True)
class Implicate:
    """The rows of one complete copy of the survey, and their design. They come wave by wave, in `wave_sizes`."""

    rows: Array | slice
    clusters: Clusters | None
    wave_sizes: Array | None = None

    def by_wave(self) -> list[Array | slice]:
        """Each wave's rows of the file."""
        if self.wave_sizes is None:
            return [self.rows]
        assert not isinstance(self.rows, slice)
        return list(np.split(self.rows, np.cumsum(self.wave_sizes)[:-1]))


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
    ranked: Array | None = None
    """The rows that have a weight and a `rank`."""

    waves: Grouping | None = None
    groups: Grouping | None = None
    """By the columns of --wave and then those of --by."""

    breakdowns: dict[str, Grouping] = field(default_factory=dict)
    members: Array | None = None
    """The part of each row's weight that its samples count."""

    line_incomes: dict[str, Array] = field(default_factory=dict)
    likely_waves: list[str] = field(default_factory=list)
    """Columns that look like waves, and were not given as such."""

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
    unreplicated: frozenset[int] = frozenset()
    """The waves that have no replicate weights."""

    grouped: GroupedRows | None = None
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
    filters_hide_people: bool = False
    """Whether --size counts each household once among the chosen rows, but once for each person among all."""

    def wave_name(self, wave: int) -> str:
        assert self.waves is not None
        return ", ".join(map("{}={}".format, self.columns.wave, self.waves.values[wave]))
