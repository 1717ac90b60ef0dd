"""The rows of a result's tables. Each field is a key of the JSON, in order: see docs/reference/results.md.

In a row, a figure that is undefined is NaN and an open limit is infinite. Its record, which JSON, CSV and --expect
see, has null for both. Rows are never compared or printed, and making those methods would slow every start.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any


def optional() -> Any:
    """A field that has no key in the record while it is None."""
    return field(default=None, metadata={"optional": True})


@dataclass(frozen=True, eq=False, repr=False)
class Row:
    """A row of any table, or a run of keys within one."""

    def record(self, null: float | None = None) -> dict[str, Any]:
        """Keys and JSON values, with `null` for a figure that is not finite. A Row within gives its own keys."""
        record: dict[str, Any] = {}
        kind: type = type(self)
        for key, is_optional in _keys(kind):
            value = getattr(self, key)
            if isinstance(value, float):
                record[key] = float(value) + 0.0 if math.isfinite(value) else null  # Adding 0 turns -0.0 into 0.0.
            elif isinstance(value, Row):
                record.update(value.record(null))
            elif isinstance(value, tuple):
                record[key] = [row.record(null) for row in value]
            elif value is not None or not is_optional:
                record[key] = value
        return record


@cache
def _keys(kind: type) -> list[tuple[str, bool]]:
    return [(one.name, "optional" in one.metadata) for one in fields(kind)]


@dataclass(frozen=True, eq=False, repr=False)
class Input(Row):
    """A file that was read. `left_out` counts rows by cause."""

    path: str
    rows: int
    strata: int | None
    psus: int | None
    left_out: dict[str, int]


@dataclass(frozen=True, eq=False, repr=False)
class Step(Row):
    """What one option did to a file: it gave, matched or kept `rows` of so many. None for a definition not used."""

    step: str
    argument: str
    rows: int | None
    of: int


@dataclass(frozen=True, eq=False, repr=False)
class SurveyInput(Input):
    """Microdata, with the columns and the design that were used."""

    income: list[str]
    weight: str | None
    size: str | None
    equivalence: str | None
    strata_column: str | None
    psu_column: str | None
    fpc_column: str | None
    where: list[str]
    lonely_psus: int
    replicate_weights: int | None
    replicate_method: str | None
    implicates: int | None
    header: bool
    title_lines: int
    member: str | None
    ssu_column: str | None
    calibrated_on: list[str]
    counts: str | None
    steps: tuple[Step, ...]
    n: int
    """The rows used, by the income column that has the most."""

    wave: list[str]
    waves: int | None
    members: str | None
    grouped: str | None = optional()


@dataclass(frozen=True, eq=False, repr=False)
class TableInput(Input):
    """A published table of `rows` groups, from a sample of `n`."""

    n: int
    member: str | None


@dataclass(frozen=True, eq=False, repr=False)
class Failure(Row):
    """A file that --keep-going skipped."""

    path: str
    message: str


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapKeys(Row):
    """Each method has some of these."""

    replicates: int
    inner: int | None = optional()
    subsample: float | None = optional()
    tail_k: float | None = optional()
    tail_h: float | None = optional()
    hill_index: float | None = optional()
    undefined_replicates: int = 0
    bias: float | None = optional()
    acceleration: float | None = optional()
    calibrated_level: float | None = optional()
    shift: float | None = optional()


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodKeys(Row):
    """The chi-square calibration has no replicates."""

    cutoff: float = math.nan
    scale_factor: float = math.nan
    replicates: int | None = optional()
    infinite_replicates: int | None = None
    undefined_replicates: int | None = optional()


@dataclass(frozen=True, eq=False, repr=False)
class CurvePoint(Row):
    """A point of a curve, at rank `p`."""

    p: float
    quantile: float = math.nan
    relative_mean_income: float = math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Component(Row):
    """A part of a decomposition, with its share of the total."""

    component: str
    component_kind: str
    share: float
    share_se: float


@dataclass(frozen=True, eq=False, repr=False)
class GroupFacts(Row):
    """What a group's contribution is made of."""

    population_share: float
    income_share: float
    group_index: float


@dataclass(frozen=True, eq=False, repr=False)
class SourceFacts(Row):
    """Their product is a source's contribution."""

    income_share: float
    source_gini: float
    gini_correlation: float


@dataclass(frozen=True, eq=False, repr=False)
class RobustKeys(Row):
    """The robust interval and its test, whatever --interval is."""

    robust_lower: float
    robust_upper: float
    robust_p_value: float


@dataclass(frozen=True, eq=False, repr=False)
class NtileKeys(Row):
    """A quantile group's cut-offs, in what ranks it. The outer ones are the lowest value and the highest."""

    ntile_lower: float
    ntile_upper: float


@dataclass(frozen=True, eq=False, repr=False)
class RankKeys(Row):
    """1 is the highest. A row that is not ranked has None."""

    rank: int | None = None
    rank_lower: int | None = None
    rank_upper: int | None = None


@dataclass(frozen=True, eq=False, repr=False)
class FlagKeys(Row):
    """None, flagged or suppressed."""

    flag: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class EstimateRow(Row):
    """One estimate. The optional fields each belong to one command. New ones go last, as CSV columns do."""

    sample: str
    baseline: str | None
    measure: str
    line: str | None
    method: str
    estimate: float
    se: float
    lower: float
    upper: float
    statistic: float
    p_value: float
    n: int
    file: str
    income: str | None
    group: dict[str, str]
    line_value: float | None
    df: float
    bootstrap: BootstrapKeys | None = optional()
    likelihood: LikelihoodKeys | None = optional()
    critical_value: float | None = optional()
    point: CurvePoint | None = optional()
    leverage_se: float | None = optional()
    part: Component | None = optional()
    robust: RobustKeys | None = optional()
    deff: float | None = optional()
    effective_n: float | None = optional()
    contrast: str | None = optional()
    facts: GroupFacts | SourceFacts | None = optional()
    breakdown: str | None = optional()
    ntile: NtileKeys | None = optional()
    open_share: float | None = optional()
    adjusted_p_value: float | None = optional()
    ranks: RankKeys | None = optional()
    flags: FlagKeys | None = optional()

    @property
    def flag(self) -> str | None:
        return self.flags.flag if self.flags else None


@dataclass(frozen=True, eq=False, repr=False)
class JointTestRow(Row):
    """A test of several estimates at once. Only dominance has a verdict."""

    test: str
    sample: str
    baseline: str | None
    statistic: float
    df: float
    df_denominator: float
    p_value: float
    verdict: str | None = None
    crossings: list[float] | None = optional()
    sentence: str | None = optional()
    permutations: int | None = optional()
    wald_p_value: float | None = optional()
    contrast: str | None = optional()
    adjusted_p_value: float | None = optional()


def starred_p_value(row: EstimateRow | JointTestRow) -> float:
    return row.p_value if row.adjusted_p_value is None else row.adjusted_p_value


@dataclass(frozen=True, eq=False, repr=False)
class LineRow(Row):
    """What a relative line came to, from `n` rows."""

    file: str
    income: str
    line: str
    group: dict[str, str]
    line_value: float
    n: int


@dataclass(frozen=True, eq=False, repr=False)
class CapRow(Row):
    """What a top or bottom code came to in one wave, and how many of its `n` rows it changed."""

    file: str
    income: str
    group: dict[str, str]
    side: str
    code: str
    amount: float
    capped: int
    n: int


@dataclass(frozen=True, eq=False, repr=False)
class HillRow(Row):
    """The tail index from the k largest incomes."""

    sample: str
    k: int
    hill_index: float
    hill_se: float


@dataclass(frozen=True, eq=False, repr=False)
class TailRow(Row):
    """A sample's tail at the chosen k, and the bootstrap method that suits it."""

    hill: HillRow
    top_coded: bool
    recommended: str | None
    advice: str


@dataclass(frozen=True, eq=False, repr=False)
class InfluentialRow(Row):
    """`change` is what leaving the row out adds to the estimate."""

    sample: str
    measure: str
    line: str | None
    row: int
    value: float
    weight: float
    change: float
    change_in_se: float
    file: str | None = optional()


@dataclass(frozen=True, eq=False, repr=False)
class SimulationRow(Row):
    """One method's rates on one measure and sample size, each with its Monte Carlo error."""

    distribution: str
    versus: str | None
    n: int
    measure: str
    line: str | None
    method: str
    true_value: float
    coverage: float
    coverage_se: float
    miss_below: float
    miss_below_se: float
    miss_above: float
    miss_above_se: float
    mean_length: float
    mean_length_se: float
    reject_less: float
    reject_less_se: float
    reject_greater: float
    reject_greater_se: float
    undefined: float
    undefined_se: float
    unbounded: float
    unbounded_se: float
    heavy_tail: float
    heavy_tail_se: float
    trials: int


@dataclass(frozen=True, eq=False, repr=False)
class MeasureRow(Row):
    measure: str
    usage: str
    parameter: str | None
    needs: str | None
    description: str
    kind: str
