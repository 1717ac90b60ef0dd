"""Samples, what each is compared to, and the row of the result that an estimate becomes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from ineqcli.estimation.causes import Cause
from ineqcli.estimation.inference import NO_TEST, Inference
from ineqcli.estimation.survey import Domain, Subpopulation
from ineqcli.microdata.columns import NTILE
from ineqcli.notices import Notices
from ineqcli.report import contrast_label
from ineqcli.rows import EstimateRow, NtileKeys
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.scales import SCALES, Scale
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.remarks.cautions import warning_for


@dataclass(frozen=True, eq=False)
class Sample:
    """A published table is a sample too, with no income column and no rows to go back to."""

    label: str
    name: str
    """The label as a sentence or a legend needs it."""
    path: str
    size: int
    income: str | None
    group: dict[str, str]
    codes: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    """The stored codes behind its group's labels."""
    position: Position = field(default_factory=lambda: Position({}), kw_only=True)

    def bare(self) -> Sample:
        """Without its microdata."""
        return Sample(**{one.name: getattr(self, one.name) for one in fields(Sample)})


class Position(NamedTuple):
    """Where a sample stands among the others. `values` are its file, income and groups, by their names as typed."""

    values: dict[str, str]
    parts: tuple[str, ...] = ()
    """Of its label, whether they vary or not."""
    series: str = ""
    """Its label, less its place in a series of waves."""
    breakdown: str | None = None
    is_overall: bool = False
    bounds: tuple[float, float] | None = None
    """Of a quantile group."""


@dataclass(frozen=True, eq=False)
class Change(Sample):
    """A contrast, as one side of a further contrast. In all but its names it is like the first of its `sides`."""

    sides: tuple[Sample, Sample]

    @staticmethod
    def between(sample: Sample, baseline: Sample, contrast: str) -> Change:
        label, name = (
            contrast_label(*pair, contrast) for pair in ((sample.label, baseline.label), (sample.name, baseline.name))
        )
        size, sides = rows_used(sample, baseline), (sample, baseline)
        return Change(
            label,
            name,
            sample.path,
            size,
            sample.income,
            sample.group,
            sides,
            codes=sample.codes,
            position=sample.position,
        )


@dataclass(frozen=True, eq=False)
class SurveySample(Sample):
    """One income column in one cell of a file. `place` is the cell's, among the file's."""

    income: str
    file: SurveyFile
    place: int

    @property
    def subpop(self) -> Subpopulation:
        return self.file.subpop(self.income, self.place)

    @property
    def domain(self) -> Domain:
        return self.file.surveys[0].domains[self.subpop]


@dataclass(frozen=True)
class Estimand:
    """What one row of the result estimates: an indicator in a sample, or its difference from that in a baseline."""

    sample: Sample
    baseline: Sample | None
    indicator: Indicator

    @property
    def subject(self) -> str:
        return f"{self.indicator.measure.name} of {contrast_name(self.sample, self.baseline)}"

    def contrast(self, request: Request) -> str:
        """A key of SCALES."""
        if isinstance(self.sample, Change):
            return f"difference-of-{request.contrast}s"
        return request.contrast if self.baseline else "difference"

    def of(self, side: Sample, baseline: Sample | None = None) -> Estimand:
        """The same indicator, for one side of a contrast or for another pair."""
        sample, baseline = side.sides if isinstance(side, Change) and baseline is None else (side, baseline)
        return Estimand(sample, baseline, self.indicator)

    @property
    def sides(self) -> tuple[Estimand, Estimand]:
        assert self.baseline is not None
        return self.of(self.sample), self.of(self.baseline)

    @property
    def names(self) -> tuple[str, str, str | None]:
        """Its sample, measure and line, as its row has them."""
        return self.sample.label, self.indicator.measure.name, self.indicator.typed_line

    @property
    def key(self) -> tuple[str, str | None, Indicator]:
        """The same with microdata and without."""
        return self.sample.label, self.baseline.label if self.baseline else None, self.indicator


def contrast_name(sample: Sample, baseline: Sample | None) -> str:
    if isinstance(sample, Change) and baseline:
        return f"({sample.label}) - ({baseline.label})"
    return contrast_label(sample.label, baseline.label if baseline else None)


def rows_used(sample: Sample, baseline: Sample | None) -> int:
    """Rows that either sample uses."""
    if baseline is None:
        return sample.size
    apart = any(baseline.group.get(name, value) != value for name, value in sample.group.items() if name != NTILE)
    if (
        isinstance(sample, SurveySample)
        and isinstance(baseline, SurveySample)
        and sample.file is baseline.file
        and not apart
    ):
        return sample.file.surveys[0].rows_in_either(sample.subpop, baseline.subpop)
    same_rows = isinstance(sample, Change) and sample.path == baseline.path and not apart
    return max(sample.size, baseline.size) if same_rows else sample.size + baseline.size


def estimate_row(
    estimand: Estimand,
    method: str,
    inference: Inference,
    null: float | None,
    request: Request,
    notices: Notices,
    line_value: float | None = None,
    n: int | None = None,
    **own_keys: Any,
) -> EstimateRow:
    """The row, tested against `null` if there is one; its cautions become warnings.

    For a contrast, `inference` and `null` are of the figure that is estimated: see Scale.
    `n` replaces the samples' size, and `own_keys` are the command's own fields of the row.
    """
    sample, indicator = estimand.sample, estimand.indicator
    subject = estimand.subject + ("" if method in ("linearized", "replicate") else f" ({method})")
    test = NO_TEST if null is None else inference.test(null)
    for caution in filter(None, (*inference.cautions, test.doubt)):
        if caution.cause is not Cause.ZERO_VARIANCE or not _is_exact_share(estimand, inference.value):
            code, text = warning_for(caution)
            notices.add(code, subject, text)
    scale = SCALES[contrast := estimand.contrast(request)]
    if contrast != "difference":
        own_keys = _reported_keys(own_keys, scale) | {"contrast": contrast}
    if estimand.baseline is None and sample.position.bounds:
        own_keys["ntile"] = NtileKeys(*sample.position.bounds)
    return EstimateRow(
        sample=sample.label,
        baseline=estimand.baseline.label if estimand.baseline else None,
        measure=indicator.measure.name,
        line=indicator.typed_line,
        method=method,
        estimate=scale.reported(inference.value),
        se=scale.unit * inference.se,
        lower=scale.reported(inference.lower),
        upper=scale.reported(inference.upper),
        statistic=test.statistic,
        p_value=test.p_value(request.alternative),
        n=rows_used(sample, estimand.baseline) if n is None else n,
        file=sample.path,
        income=sample.income or None,
        group=sample.group,
        line_value=line_value,
        df=inference.df,
        breakdown=sample.position.breakdown and list(sample.group)[-1],
        **own_keys,
    )


def _is_exact_share(estimand: Estimand, value: float) -> bool:
    """The whole has all of itself, and a decile a tenth of the people, in any sample."""
    family, sample = estimand.indicator.measure.family, estimand.sample
    is_whole = value == (1 if estimand.baseline is None else 0) and sample.position.breakdown is None
    return bool(family.share_of) and (is_whole or not family.needs_income)


def _reported_keys(keys: dict[str, Any], scale: Scale) -> dict[str, Any]:
    """Those of a command's own keys that are on the scale of the estimate."""
    if robust := keys.get("robust"):
        lower, upper = map(scale.reported, (robust.robust_lower, robust.robust_upper))
        return keys | {"robust": replace(robust, robust_lower=lower, robust_upper=upper)}
    if (bootstrap := keys.get("bootstrap")) and bootstrap.bias is not None:
        return keys | {"bootstrap": replace(bootstrap, bias=scale.unit * bootstrap.bias)}
    return keys
