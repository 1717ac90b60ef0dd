"""The warnings that hold whatever the method, from a look at the microdata."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ineqcli.errors import listing
from ineqcli.estimation.inference import Inference
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.tail import defeats_robust, heavy_tail_index
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.estimating.builder import ReportBuilder
from ineqcli.study.estimating.samples import Change, Estimand, SurveySample, contrast_name
from ineqcli.study.estimating.study import Study
from ineqcli.study.remarks.caps import cap_rows, warn_of_caps
from ineqcli.study.remarks.lines import Lines
from ineqcli.study.remarks.odd_incomes import check_incomes
from ineqcli.study.remarks.tables import brackets_may_be_meant, table_notes
from ineqcli.study.remarks.waves import warn_of_pooling, wave_notes

FEW_PSUS = 25
HEAVY_TAIL_REMEDY = "The robust interval allows for most of that: --interval robust, in `ineqcli index` and `compare`."
NO_REMEDY = "No interval fully makes up for that: report a measure such as p90p10 as well."


class Findings(ReportBuilder):
    """The builder of a study whose microdata are at hand, to be checked and to explain what is undefined."""

    def __init__(self, study: Study) -> None:
        super().__init__(study.request, study.notices, study.compared)
        self.study, self.inputs, self.failures = study, study.inputs, study.failures
        lines = Lines(study)
        self.lines, self.line_values = lines.table, lines.values
        self.caps = list(cap_rows(study))
        self.positions = {sample.label: sample.position for sample in study.samples}
        self.note_pairs(study.pairs)
        self.file_notes = [
            *(note for file in study.files for note in file.notes),
            *wave_notes(study),
            *table_notes(study),
        ]
        if study.request.grouped_by:
            from ineqcli.study.remarks.grouped import grouped_notes, open_shares

            self.open_shares, self.file_notes = open_shares(study), [*self.file_notes, *grouped_notes(study)]
            self.unsampled = {file.path for file in study.files if not file.is_sampled}
        else:
            self.top_codes = check_incomes(study)
            self.file_notes += brackets_may_be_meant(study)
        warn_of_pooling(study)
        warn_of_caps(self.caps, self.notices)
        self.codes = {label: code for file in study.files for label, code in file.codes.items()}
        self._warn_of_jackknife()
        self._warn_of_different_rows()

    def _warn_if_undefined(self, estimand: Estimand, inference: Inference) -> None:
        sample = estimand.sample
        if not math.isnan(inference.value) or estimand.baseline is not None:
            super()._warn_if_undefined(estimand, inference)
            return
        assert isinstance(sample, SurveySample)
        cause = why_undefined(sample, estimand.indicator, self.line_value(estimand))
        self.notices.add("undefined", estimand.subject, f"is undefined, as {cause}")
        self.causes.append(f"{sample.file.name}, column '{sample.income}': {estimand.subject} is undefined, as {cause}")

    def _why_no_error(self, estimand: Estimand) -> str | None:
        sides = (estimand.sample, estimand.baseline)
        for sample in (one for side in sides for one in (side.sides if isinstance(side, Change) else [side])):
            if isinstance(sample, SurveySample) and (replicates := sample.file.surveys[0].replicates):
                line = estimand.indicator.line
                line_wave = (
                    sample.file.line_origin(line, sample.income, sample.place)[1] if line and line.anchor else -1
                )
                if sample.domain.wave in replicates.lacking:
                    return None
                if line_wave in replicates.lacking:
                    return "its line comes from a wave that has no replicate weights. Anchor it in another."
                rows = sample.domain.rows
                if empty := sum(not column[rows].any() for column in replicates.columns):
                    return (
                        f"{sample.label} has no weight in {empty:,} of the {len(replicates.columns):,} replicates. "
                        "Merge small groups."
                    )
        return super()._why_no_error(estimand)

    def _warn_of_different_rows(self) -> None:
        """A mean allows for a missing income. A total takes it as 0."""
        has_total = any(indicator.measure.name == "total" for indicator in self.study.indicators)
        for sample, baseline in self.study.sample_pairs if has_total else ():
            if sample.file is baseline.file and sample.place == baseline.place:
                either = sample.file.surveys[0].rows_in_either(sample.subpop, baseline.subpop)
                if either > min(sample.domain.size, baseline.domain.size):
                    text = (
                        f"the two totals are over different rows, as some have one income and lack the other. To "
                        f"use the same, pass --if '{sample.income} is not null and {baseline.income} is not null'."
                    )
                    self.notices.add("different-rows", contrast_name(sample, baseline), text)

    def _warn_of_jackknife(self) -> None:
        request = self.study.request
        if not (request.replicate_method or "").lower().startswith("jk") or request.interval == "robust":
            return
        for indicator in self.study.indicators:
            parts = [
                indicator.measure,
                *(indicator.measure.ratio or ()),
                *filter(None, [indicator.line.basis if indicator.line else None]),
            ]
            if any(part.rank is not None for part in parts):
                text = (
                    "it rests on a quantile, whose standard error a jackknife does not estimate reliably. The robust "
                    "interval does not use that error: pass --interval robust."
                )
                self.study.notices.add("jackknife-quantile", indicator.measure.name, text)

    def warn_of_heavy_tails(self, remedy: str = HEAVY_TAIL_REMEDY, rests_on: Sequence[Measure] = ()) -> None:
        """Where the tail is too heavy for the interval that the rows hold. They may also rest on other measures."""
        robust = self.study.request.interval == "robust"
        measures = [
            indicator.measure for indicator in self.study.indicators if indicator.measure.family.kind != "ranked"
        ]
        for sample in () if self.request.grouped_by else self.study.samples:
            heavy = {
                measure.name: index
                for measure in (*measures, *rests_on)
                if (index := heavy_tail_index(sample.domain, measure))
                and (not robust or defeats_robust(sample.domain, measure))
            }
            if heavy:
                text = (
                    f"the upper tail is so heavy that intervals for {listing(list(heavy), 3)} probably cover "
                    f"less than they claim. {NO_REMEDY if robust else remedy}"
                )
                self.study.notices.add("heavy-tail", f"{sample.label} (Hill index {min(heavy.values()):.2f})", text)

    def warn_of_few_psus(self) -> None:
        """Where the robust interval was asked for, and may still be too short."""
        for sample in self.study.samples if self.request.interval == "robust" and not self.request.grouped_by else ():
            psus = sample.domain.units.count()
            if 1 < psus < FEW_PSUS and sample.size >= 2 * psus:
                text = (
                    "with so few PSUs, even the robust interval can cover as little as 90% where the rich or the poor "
                    "live in "
                    "PSUs of their own. Pool groups or years."
                )
                self.notices.add("few-psus", f"{sample.label} ({psus} PSUs)", text)


def why_undefined(sample: SurveySample, indicator: Indicator, line_value: float | None) -> str:
    """A clause that follows "as", then the remedy."""
    measure = indicator.measure
    domains = [survey.domains[sample.subpop] for survey in sample.file.surveys]
    lowest = min(domain.incomes.y[np.argmax(domain.weight > 0)] for domain in domains)
    means = [(np.average(d.incomes.y, weights=d.weight), np.abs(d.incomes.y[[0, -1]]).max()) for d in domains]
    positive = f"To study positive incomes only, pass --where '{sample.income}>0'."
    if measure.name == "poverty-line" and len(sample.file.line_groups) > 1:
        return "its rows have several lines. Split them with --by, on the column of --line-by."
    if indicator.line and indicator.line.basis and line_value is None and measure.name not in ("watts", "median-gap"):
        return f"the {indicator.line.basis.name} behind the line is not above 0. Use a fixed line."
    if measure.family_name in ("erreygers", "wagstaff"):
        return "it needs an outcome between 0 and 1 that is not always at one end. Rescale it with --define."
    if measure.name == "poor-share":
        return "nobody is poor. Raise the line."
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
