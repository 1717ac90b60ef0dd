"""From inferences to a Result, with the warnings that hold whatever the method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ineqcli.errors import InputError, listing
from ineqcli.estimation.inference import Inference
from ineqcli.estimation.tail import defeats_robust, heavy_tail_index
from ineqcli.result import Result
from ineqcli.rows import EstimateRow
from ineqcli.study.items import Item
from ineqcli.study.lines import Lines
from ineqcli.study.odd_incomes import check_incomes
from ineqcli.study.samples import Estimand, SurveySample, estimate_row
from ineqcli.study.study import Study

HEAVY_TAIL_REMEDY = "The robust interval allows for most of that: --interval robust, in `ineqcli index` and `compare`."
NO_REMEDY = "No interval fully makes up for that: report a measure such as p90p10 as well."
INDEPENDENT = (
    "Different files are taken as independent. If they share households or PSUs, pass --stack --by file and name "
    "those with --psu."
)
ALTERNATIVES = {
    "two-sided": "two-sided",
    "less": "one-sided, for a smaller value",
    "greater": "one-sided, for a larger value",
}


class Findings:
    """Gathers a study's rows of estimates, and warns of each that is undefined or doubtful."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.lines = Lines(study)
        self.rows: list[EstimateRow] = []
        self._causes: list[str] = []
        self._tested = False
        self._income_notes = check_incomes(study)
        self._warn_of_jackknife()

    def add(self, estimand: Estimand, method: str, inference: Inference, **own_keys: Any) -> EstimateRow:
        """Build and keep a row, tested against the request's null. `own_keys` go to `estimate_row`."""
        null = self.study.null_for(estimand)
        self._tested = self._tested or null is not None
        return self.add_tested(estimand, method, inference, null, **own_keys)

    def add_tested(
        self, estimand: Estimand, method: str, inference: Inference, null: float | None, **own_keys: Any
    ) -> EstimateRow:
        study, sample = self.study, estimand.sample
        assert isinstance(sample, SurveySample)
        if math.isnan(inference.value) and estimand.baseline is None:
            cause = why_undefined(sample, estimand.item, self.lines.value(estimand))
            study.notices.add("undefined", estimand.subject, f"is undefined, as {cause}")
            self._causes.append(
                f"{sample.file.name}, column '{sample.income}': {estimand.subject} is undefined, as {cause}"
            )
        elif math.isnan(inference.value) and study.request.scale.relative:
            text = "has no ratio, unless both figures are defined and the baseline's is above 0. Use their difference."
            study.notices.add("undefined", estimand.subject, text)
        elif math.isnan(inference.se) and not math.isnan(inference.value) and not inference.cautions:
            study.notices.add("undefined", estimand.subject, _why_no_error(estimand))
        row = estimate_row(
            estimand,
            method,
            inference,
            null,
            study.request,
            study.notices,
            self.lines.value(estimand),
            **own_keys,
        )
        self.rows.append(row)
        return row

    def _warn_of_jackknife(self) -> None:
        request = self.study.request
        if not (request.replicate_method or "").lower().startswith("jk") or request.interval == "robust":
            return
        for item in self.study.items:
            parts = [item.measure, *(item.measure.ratio or ()), *filter(None, [item.line.basis if item.line else None])]
            if any(part.rank is not None for part in parts):
                text = (
                    "it rests on a quantile, whose standard error a jackknife does not estimate reliably. The robust "
                    "interval does not use that error: pass --interval robust."
                )
                self.study.notices.add("jackknife-quantile", item.measure.name, text)

    def warn_of_heavy_tails(self, remedy: str = HEAVY_TAIL_REMEDY) -> None:
        """Where the tail is too heavy for the interval that the rows hold."""
        robust = self.study.request.interval == "robust"
        measures = [item.measure for item in self.study.items if item.measure.family.kind != "ranked"]
        for sample in self.study.samples:
            heavy = {
                measure.name: index
                for measure in measures
                if (index := heavy_tail_index(sample.domain, measure))
                and (not robust or defeats_robust(sample.domain, measure))
            }
            if heavy:
                text = (
                    f"the upper tail is so heavy that intervals for {listing(list(heavy), 3)} probably cover "
                    f"less than they claim. {NO_REMEDY if robust else remedy}"
                )
                self.study.notices.add("heavy-tail", f"{sample.label} (Hill index {min(heavy.values()):.2f})", text)

    def result(self, command: str, notes: Sequence[str] = (), **more: Any) -> Result:
        """`more` are further fields of the Result. With no figure defined at all, the first cause is an error."""
        if all(math.isnan(row.estimate) for row in self.rows):
            raise InputError(
                self._causes[0] if self._causes else "No figure is defined. Check the samples with `ineqcli index`."
            )
        request = self.study.request
        notes = [*notes, *self.lines.notes(), *self._income_notes]
        notes += [note for file in self.study.files for note in file.notes]
        if any(one.file is not other.file for one, other in self.study.pairs):
            notes.append(INDEPENDENT)
        if self._tested:
            subject = request.scale.noun if self.study.pairs else "value"
            notes.append(
                f"Tests are of a true {subject} of {request.contrast_null:.12g}, {ALTERNATIVES[request.alternative]}."
            )
        return Result(
            command,
            self.study.inputs,
            notes,
            request.level,
            interval=request.interval,
            estimates=self.rows,
            lines=self.lines.table,
            **more,
        )


def _why_no_error(estimand: Estimand) -> str:
    for sample in (estimand.sample, estimand.baseline):
        if isinstance(sample, SurveySample) and (replicates := sample.file.surveys[0].replicates):
            rows = sample.domain.rows
            if empty := sum(not column[rows].any() for column in replicates.columns):
                return (
                    f"has no standard error, as {sample.label} has no weight in {empty:,} of the "
                    f"{len(replicates.columns):,} replicates. Merge small groups."
                )
    text = "has no standard error, as it is undefined under a replicate weight, or too large to compute."
    return f"{text} Merge small groups."


def why_undefined(sample: SurveySample, item: Item, line_value: float | None) -> str:
    """A clause that follows "as", then the remedy."""
    measure = item.measure
    domains = [survey.domains[sample.part] for survey in sample.file.surveys]
    lowest = min(domain.incomes.y[np.argmax(domain.weight > 0)] for domain in domains)
    means = [(np.average(d.incomes.y, weights=d.weight), np.abs(d.incomes.y[[0, -1]]).max()) for d in domains]
    positive = f"To study positive incomes only, pass --where '{sample.income}>0'."
    if measure.name == "poverty-line" and len(sample.file.line_groups) > 1:
        return "its rows have several lines. Split them with --by, on the column of --line-by."
    if item.line and item.line.basis and line_value is None and measure.name not in ("watts", "median-gap"):
        return f"the {item.line.basis.name} behind the line is not above 0. Use a fixed line."
    if measure.family.ranks_are_income:
        return (
            "it needs a mean above 0, in the income and in --rank-by. If a tax is entered as a negative amount, "
            f"pass --define 'paid=-{sample.income}' -y paid."
        )
    if measure.highest_power >= 1 and not measure.family.money and any(mean <= 1e-13 * size for mean, size in means):
        return f"the mean income is not above 0. Use an absolute measure, such as sgini-abs:2. {positive}"
    if measure.lowest_power <= 0 and lowest <= 0:
        return f"it needs incomes above 0, and some are not. {positive}"
    if not measure.allows_negative and lowest < 0:
        return f"it cannot take negative incomes. {positive}"
    if measure.name in ("median-gap", "income-gap"):
        return "nobody is poor, or the line is not above 0. Raise the line."
    if measure.ratio:
        return f"the income that it divides by is not above 0 by more than rounding error. {positive}"
    if sample.size == 1:
        return "it needs at least two rows. Merge small groups."
    return "its value is too large to compute. Choose a smaller parameter, or rescale the incomes."
