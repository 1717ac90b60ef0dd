"""Samples, what each is compared to, and the row of the result that an estimate becomes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.estimation.inference import NO_TEST, Inference
from ineqcli.estimation.survey import Domain, Subpopulation
from ineqcli.notices import Notices
from ineqcli.report import contrast_label, spells
from ineqcli.rows import EstimateRow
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


@dataclass(frozen=True, eq=False)
class SurveySample(Sample):
    """One income column in one group of a file. `place` is the group's, among the file's."""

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


def contrast_name(sample: Sample, baseline: Sample | None) -> str:
    return contrast_label(sample.label, baseline.label if baseline else None)


S = TypeVar("S", bound=Sample)


def sample_called(text: str, samples: Sequence[S]) -> S | None:
    exact = (sample for sample in samples if sample.label == text)
    return next(exact, None) or next((sample for sample in samples if spells(text, sample.label, sample.codes)), None)


def pairs_of(samples: Sequence[S], baseline: str | None) -> list[tuple[S, S]]:
    """Each sample with what it is compared to."""
    labels = [sample.label for sample in samples]
    if baseline == "previous" and baseline not in labels:
        # The sample of all groups has no place in their order.
        ordered = [sample for sample in samples if sample.group] or samples
        return list(zip(ordered[1:], ordered, strict=False))
    base = samples[0] if baseline is None else sample_called(baseline, samples)
    if base is None:
        assert baseline is not None
        raise InputError(
            f"--baseline {quoted(baseline)} is not a sample.{suggestion(baseline, labels)} "
            f"Use 'previous', or one of {listing([*map(quoted, labels)])}."
        )
    return [(sample, base) for sample in samples if sample is not base]


def rows_used(sample: Sample, baseline: Sample | None) -> int:
    """Rows that either sample uses."""
    if baseline is None:
        return sample.size
    # The sample of all groups has no group of its own, and overlaps each.
    paired = sample.path == baseline.path and (sample.group == baseline.group or not (sample.group and baseline.group))
    if not (paired and isinstance(sample, SurveySample) and isinstance(baseline, SurveySample)):
        return sample.size + baseline.size
    return sample.file.surveys[0].rows_in_either(sample.subpop, baseline.subpop)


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
    for code, text in map(warning_for, filter(None, (*inference.cautions, test.doubt))):
        notices.add(code, subject, text)
    scale = request.scale if estimand.baseline else SCALES["difference"]
    if scale.relative:
        own_keys = _reported_keys(own_keys, scale) | {"contrast": request.contrast}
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
        **own_keys,
    )


def _reported_keys(keys: dict[str, Any], scale: Scale) -> dict[str, Any]:
    """Those of a command's own keys that are on the scale of the estimate."""
    if robust := keys.get("robust"):
        lower, upper = map(scale.reported, (robust.robust_lower, robust.robust_upper))
        return keys | {"robust": replace(robust, robust_lower=lower, robust_upper=upper)}
    if (bootstrap := keys.get("bootstrap")) and bootstrap.bias is not None:
        return keys | {"bootstrap": replace(bootstrap, bias=scale.unit * bootstrap.bias)}
    return keys
