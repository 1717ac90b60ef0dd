"""A result in the making. It holds no microdata, so that those of many files can be put together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ineqcli.errors import InputError, listing
from ineqcli.estimation.causes import Cause, Caution
from ineqcli.estimation.inference import Inference
from ineqcli.notices import Notices
from ineqcli.report import Report
from ineqcli.rows import EstimateRow, LineRow, SurveyInput
from ineqcli.study.asked.indicators import LineSpec
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.samples import Estimand, estimate_row
from ineqcli.study.remarks.cautions import warning_for
from ineqcli.study.remarks.lines import line_notes

INDEPENDENT = (
    "Different files are taken as independent. If they share households or PSUs, pass --stack --by file and name "
    "those with --psu."
)
ALTERNATIVES = {
    "two-sided": "two-sided",
    "less": "one-sided, for a smaller value",
    "greater": "one-sided, for a larger value",
}


class ReportBuilder:
    """Rows of estimates, and the makings of the notes. If samples are `compared`, their contrasts are tested."""

    def __init__(self, request: Request, notices: Notices, compared: bool) -> None:
        self.request, self.notices, self.compared = request, notices, compared
        self.rows: list[EstimateRow] = []
        self.inputs: list[SurveyInput] = []
        self.lines: list[LineRow] = []
        self.line_values: dict[tuple[str, LineSpec], float | None] = {}
        """By each sample's label."""
        self.top_coded: list[str] = []
        self.file_notes: list[str] = []
        self.causes: list[str] = []
        """Why figures are undefined."""
        self.open: list[tuple[Cause, str]] = []
        """Why a robust interval that stands beside the main one is open, and whose it is."""
        self.codes: dict[str, str] = {}
        self.tested = False

    def absorb(self, other: ReportBuilder) -> None:
        self.rows += other.rows
        self.inputs += other.inputs
        self.lines += other.lines
        self.line_values |= other.line_values
        self.top_coded += other.top_coded
        self.file_notes += other.file_notes
        self.causes += other.causes
        self.open += other.open
        self.codes |= other.codes
        self.tested |= other.tested

    def null_for(self, estimand: Estimand) -> float | None:
        """With differences it is they that are tested, against no change unless told."""
        if not self.compared:
            return self.request.null
        return None if estimand.baseline is None else self.request.scale.estimated(self.request.contrast_null)

    def line_value(self, estimand: Estimand) -> float | None:
        """None unless one amount holds for every row concerned."""
        if (spec := estimand.indicator.line) is None:
            return None
        amounts = {self.line_values[side.label, spec] for side in (estimand.sample, estimand.baseline) if side}
        amount = amounts.pop()
        return None if amounts or amount is None or math.isnan(amount) else amount

    def add(self, estimand: Estimand, method: str, inference: Inference, **own_keys: Any) -> EstimateRow:
        """Build and keep a row, tested against the request's null. `own_keys` go to `estimate_row`."""
        null = self.null_for(estimand)
        self.tested = self.tested or null is not None
        return self.add_tested(estimand, method, inference, null, **own_keys)

    def add_tested(
        self, estimand: Estimand, method: str, inference: Inference, null: float | None, **own_keys: Any
    ) -> EstimateRow:
        self._warn_if_undefined(estimand, inference)
        row = estimate_row(
            estimand, method, inference, null, self.request, self.notices, self.line_value(estimand), **own_keys
        )
        self.rows.append(row)
        return row

    def _warn_if_undefined(self, estimand: Estimand, inference: Inference) -> None:
        if math.isnan(inference.value) and estimand.baseline and self.request.scale.relative:
            text = "has no ratio, unless both figures are defined and the baseline's is above 0. Use their difference."
            subject = f"{estimand.indicator.measure.name} of {estimand.sample.label} to {estimand.baseline.label}"
            self.notices.add("undefined", subject, text)
        elif math.isnan(inference.se) and not math.isnan(inference.value) and not inference.cautions:
            self.notices.add("undefined", estimand.subject, f"has no standard error, as {self._why_no_error(estimand)}")

    def _why_no_error(self, estimand: Estimand) -> str:
        return "it is undefined under a replicate weight, or too large to compute. Merge small groups."

    def result(self, command: str, notes: Sequence[str] = (), **more: Any) -> Report:
        """`more` are further fields of the Report. With no figure defined at all, the first cause is an error."""
        if all(math.isnan(row.estimate) for row in self.rows):
            raise InputError(
                self.causes[0] if self.causes else "No figure is defined. Try `ineqcli index` on each sample."
            )
        request, notes = self.request, [*notes, *self._notes()]
        return Report(
            command,
            self.inputs,
            notes,
            request.level,
            interval=request.interval,
            estimates=self.rows,
            lines=self.lines,
            codes=self.codes,
            **more,
        )

    def _notes(self) -> list[str]:
        request, notes = self.request, []
        for cause in dict.fromkeys(cause for cause, _ in self.open):
            subjects = list(dict.fromkeys(subject for own, subject in self.open if own is cause))
            notes.append(f"{listing(subjects, 4)}: {warning_for(Caution(cause))[1]}")
        notes += line_notes(self.lines, several_files=len(self.inputs) > 1)
        if self.top_coded:
            notes.append(f"Incomes look top-coded in {listing(self.top_coded, 3)}. Figures describe the coded incomes.")
        notes += dict.fromkeys(self.file_notes)
        if self.compared and len(self.inputs) > 1:
            notes.append(INDEPENDENT)
        if self.tested:
            subject = request.scale.noun if self.compared else "value"
            notes.append(
                f"Tests are of a true {subject} of {request.contrast_null:.12g}, {ALTERNATIVES[request.alternative]}."
            )
        return notes
