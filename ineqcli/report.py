"""The one result that every output format is made from. docs/reference/results.md describes it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ineqcli.notices import Notice

if TYPE_CHECKING:
    from ineqcli import rows
    from ineqcli.arrays import Array

SCHEMA = 1

LABEL_KEYS = ("sample", "baseline", "measure", "method", "line", "component", "test", "distribution")
"""The keys that tell rows apart; in simulations, n does too."""

FOR_MICRODATA = "for skew, and for incomes more extreme than any seen"
FOR_GROUPED_DATA = "for other incomes that fit the table as well"
"""What robust limits allow for."""

SIGNS = {"ratio": "/", "percent": "vs"}

TABLES = (
    "estimates",
    "tests",
    "tails",
    "hill_curve",
    "influential",
    "lines",
    "simulations",
    "measures",
    "failures",
    "caps",
)


@dataclass(frozen=True)
class Replicates:
    """The resamples of one scheme behind a row. Only studentized methods have `se` and `t`."""

    row: rows.EstimateRow
    scheme: str
    estimate: Array
    se: Array | None = None
    t: Array | None = None


@dataclass(frozen=True)
class LikelihoodCurve:
    """`statistic` gives -2 log R at each of some values of the row's measure."""

    row: rows.EstimateRow
    statistic: Callable[[Array], Array]


@dataclass(frozen=True)
class Series:
    """Samples along a `column` of `waves`. `points` gives each label's series, and its wave there.

    `sides` gives the two labels in each contrast that is a side of another.
    """

    column: str
    waves: Sequence[str]
    points: Mapping[str, tuple[str, str]]
    sides: Mapping[str, tuple[str, str]]

    def point(self, label: str, baseline: str | None, contrast: str | None) -> tuple[str, str] | None:
        """A row's series and wave. A contrast is between waves or between series; None if it is both."""
        inner = (contrast or "").removeprefix("difference-of-").removesuffix("s")
        own, other = (
            self.point(*self.sides[side], inner) if side in self.sides else self.points[side]
            for side in (label, baseline or label)
        )
        if own is None or other is None or own[0] != other[0] and own[1] != other[1]:
            return None
        if own == other:
            return own
        sign = contrast if inner == contrast else None
        if own[0] == other[0]:
            return own[0], contrast_label(own[1], other[1], sign)
        return contrast_label(own[0], other[0], sign), own[1]


@dataclass(frozen=True)
class Report:
    """A command fills the tables that it has. `notes` are sentences for the reader; `level` heads the intervals."""

    command: str
    inputs: Sequence[rows.Input] = ()
    notes: Sequence[str] = ()
    level: float = 0.95
    seed: int | None = None
    interval: str = "wald"
    options: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[Notice] = ()

    estimates: Sequence[rows.EstimateRow] = ()
    tests: Sequence[rows.JointTestRow] = ()
    tails: Sequence[rows.TailRow] = ()
    hill_curve: Sequence[rows.HillRow] = ()
    influential: Sequence[rows.InfluentialRow] = ()
    lines: Sequence[rows.LineRow] = ()
    simulations: Sequence[rows.SimulationRow] = ()
    measures: Sequence[rows.MeasureRow] = ()
    failures: Sequence[rows.Failure] = ()
    caps: Sequence[rows.CapRow] = ()

    # These feed plots and the files that are saved, and are not stored.
    curve: str | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    """Each sample's name in a legend, by its label."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """The stored code behind each group's label."""

    series: Series | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    """Each measure's: share, index, ratio, money or people."""
    wholes: frozenset[str] = frozenset()
    """The labels of the samples that hold others."""
    null: float | None = None
    in_percent: frozenset[str] = frozenset()
    """The measures that have been multiplied by 100."""
    command_line: str = ""
    covariance: Array | None = None
    """Of the estimates that are not contrasts."""
    replicates: Sequence[Replicates] = ()
    likelihoods: Sequence[LikelihoodCurve] = ()
    influence: Mapping[str, Array] = field(default_factory=dict)
    """The columns of --save-influence."""
    trial_p_values: Sequence[Array] = ()
    """For each row of `simulations`, every trial's left-tailed p-value."""

    @property
    def has_own_limits(self) -> bool:
        """Whether its intervals say more than the standard errors do."""
        return self.command in ("bootstrap", "el-ci") or self.interval != "wald"

    @property
    def is_grouped(self) -> bool:
        return any(getattr(source, "grouped", None) for source in self.inputs)

    @property
    def is_of_a_population(self) -> bool:
        """Whether it comes from tables that have no sampling error."""
        return self.is_grouped and not any(row.se >= 0 for row in self.estimates)

    def records(self) -> dict[str, list[dict[str, Any]]]:
        """The tables that have rows, as programs see them. The first is the main one."""
        return {name: [row.record() for row in table] for name in TABLES if (table := getattr(self, name))}


def spells(text: str, label: str, codes: Mapping[str, str]) -> bool:
    """Whether a text is a label with stored codes for some of its values, as 245 is for the quarter 2021Q2."""
    typed, own = (re.split("[/=;]", one) for one in (text, label))
    return len(typed) == len(own) and all(a in (b, codes.get(b)) for a, b in zip(typed, own, strict=True))


def contrast_label(sample: str, baseline: str | None, contrast: str | None = None) -> str:
    if contrast and contrast.startswith("difference-of-"):
        return f"({sample}) - ({baseline})"
    return sample if baseline is None else f"{sample} {SIGNS.get(contrast or '', '-')} {baseline}"


def sample_name(row: rows.EstimateRow | rows.JointTestRow) -> str:
    return contrast_label(row.sample, row.baseline, row.contrast)


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"
