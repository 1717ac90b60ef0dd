"""Samples, what each is compared to, and the row of the result that an estimate becomes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.estimation.inference import NO_TEST, Inference
from ineqcli.estimation.survey import Domain, Part
from ineqcli.notices import Notices
from ineqcli.result import row_of
from ineqcli.study.files import SurveyFile
from ineqcli.study.items import Item


@dataclass(frozen=True, eq=False)
class Sample:
    """A published table is a sample too, with no income column and no rows to go back to."""

    label: str
    path: str
    size: int
    income: str | None
    group: dict[str, str]


@dataclass(frozen=True, eq=False)
class SurveySample(Sample):
    income: str
    file: SurveyFile
    place: int

    @property
    def part(self) -> Part:
        return self.file.part(self.income, self.place)

    @property
    def domain(self) -> Domain:
        return self.file.surveys[0].domains[self.part]


@dataclass(frozen=True)
class Target:
    """One estimate: of a sample, or of its difference from a baseline."""

    sample: Sample
    baseline: Sample | None
    item: Item

    @property
    def subject(self) -> str:
        return f"{self.item.measure.name} of {contrast_name(self.sample, self.baseline)}"


def contrast_name(sample: Sample, baseline: Sample | None) -> str:
    return sample.label if baseline is None else f"{sample.label} - {baseline.label}"


S = TypeVar("S", bound=Sample)


def pairs_of(samples: Sequence[S], baseline: str | None) -> list[tuple[S, S]]:
    """Each sample with what it is compared to."""
    labels = [sample.label for sample in samples]
    if baseline == "previous" and baseline not in labels:
        return list(zip(samples[1:], samples, strict=False))
    if baseline is not None and baseline not in labels:
        raise InputError(
            f"--baseline {quoted(baseline)} is not a sample.{suggestion(baseline, labels)} "
            f"Use 'previous', or one of {listing([*map(quoted, labels)])}."
        )
    base = samples[0 if baseline is None else labels.index(baseline)]
    return [(sample, base) for sample in samples if sample is not base]


@lru_cache(maxsize=1)
def rows_used(sample: Sample, baseline: Sample | None) -> int:
    if baseline is None:
        return sample.size
    paired = sample.path == baseline.path and sample.group == baseline.group
    if not (paired and isinstance(sample, SurveySample) and isinstance(baseline, SurveySample)):
        return sample.size + baseline.size
    weight = sample.file.surveys[0].weight
    used = np.zeros(len(weight), bool)
    used[sample.domain.rows] = used[baseline.domain.rows] = True
    return int(np.count_nonzero(used & (weight > 0)))


def estimate_row(
    target: Target,
    method: str,
    inference: Inference,
    null: float | None,
    alternative: str,
    notices: Notices,
    line_value: float | None = None,
) -> dict[str, Any]:
    sample, item = target.sample, target.item
    for code, text in inference.cautions:
        notices.add(code, target.subject + ("" if method in ("linearized", "replicate") else f" ({method})"), text)
    test = NO_TEST if null is None else inference.test(null)
    return row_of(
        sample=sample.label,
        baseline=target.baseline and target.baseline.label,
        measure=item.measure.name,
        line=item.line and item.line.typed,
        method=method,
        estimate=inference.value,
        se=inference.se,
        lower=inference.lower,
        upper=inference.upper,
        statistic=test.statistic,
        p_value=test.p_value(alternative) if test is not NO_TEST else None,
        n=rows_used(sample, target.baseline),
        file=sample.path,
        income=sample.income,
        group=sample.group,
        line_value=line_value,
        **{"df": None, **inference.details},
    )
