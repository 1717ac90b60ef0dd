"""A result in the making. It holds no microdata, so that those of many files can be put together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ineqcli.errors import InputError, listing
from ineqcli.estimation.inference import Inference
from ineqcli.notices import Notices
from ineqcli.report import Report, Series
from ineqcli.rows import CapRow, EstimateRow, Failure, LineRow, SurveyInput
from ineqcli.study.asked.across import Across, series_column
from ineqcli.study.asked.indicators import LineSpec
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.scales import SCALES
from ineqcli.study.asked.units import unit_of
from ineqcli.study.estimating.pairs import Pair, in_series_order
from ineqcli.study.estimating.samples import Change, Estimand, Position, estimate_row
from ineqcli.study.finishing.finish import finished
from ineqcli.study.finishing.flags import blanked, with_flags
from ineqcli.study.finishing.joint import Joint
from ineqcli.study.remarks.caps import cap_notes
from ineqcli.study.remarks.lines import line_notes
from ineqcli.study.remarks.odd_incomes import TopCode, compare_top_codes

INDEPENDENT = (
    "Different files are taken as independent. If they share households or PSUs, pass --stack --wave file and name "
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
        self.caps: list[CapRow] = []
        self.top_codes: dict[str, TopCode] = {}
        """By each sample's label, as `positions` are."""
        self.positions: dict[str, Position] = {}
        self.sides: dict[str, tuple[str, str]] = {}
        """The labels in each contrast that is a side of another."""
        self.file_notes: list[str] = []
        self.causes: list[str] = []
        """Why figures are undefined."""
        self.remarks: list[tuple[str, str]] = []
        """Why a robust interval is open or ends at its estimate, and whose it is."""
        self.codes: dict[str, str] = {}
        self.tested = False
        self.joint = Joint()
        self.smaller_sizes: dict[EstimateRow, int] = {}
        """For the parts of a change: the n of the sample, or group, that has less."""
        self.failures: list[Failure] = []
        self.tables: dict[str, list[Any]] = {}
        """A command's further rows, by their fields of the Report."""
        self.units: dict[str, str] = {}
        self.open_shares: dict[str, float] = {}
        """Of grouped data, by each sample's label; NaN for a faulty area."""
        self.unsampled: set[str] = set()
        """The files that are tables of whole populations."""

    def absorb(self, other: ReportBuilder) -> None:
        self.rows += other.rows
        self.inputs += other.inputs
        self.lines += other.lines
        self.line_values |= other.line_values
        self.caps += other.caps
        self.top_codes |= other.top_codes
        self.positions |= other.positions
        self.sides |= other.sides
        self.file_notes += other.file_notes
        self.causes += other.causes
        self.remarks += other.remarks
        self.codes |= other.codes
        self.tested |= other.tested
        self.joint.absorb(other.joint)
        self.units |= other.units
        self.smaller_sizes |= other.smaller_sizes
        self.failures = self.failures + other.failures
        for name, rows in other.tables.items():
            self.tables.setdefault(name, []).extend(rows)
        self.open_shares |= other.open_shares
        self.unsampled |= other.unsampled

    def note_pairs(self, pairs: Sequence[Pair]) -> None:
        changes = (side for pair in pairs for side in pair if isinstance(side, Change))
        self.sides |= {one.label: (one.sides[0].label, one.sides[1].label) for one in changes}

    def null_for(self, estimand: Estimand) -> float | None:
        """With differences it is they that are tested, against no change unless told."""
        if not self.compared:
            return self.request.null
        if isinstance(estimand.sample, Change):
            return 0.0
        return None if estimand.baseline is None else self.request.scale.estimated(self.request.contrast_null)

    def line_value(self, estimand: Estimand) -> float | None:
        """None unless one amount holds for every row concerned."""
        if (spec := estimand.indicator.line) is None:
            return None
        sides = [side for side in (estimand.sample, estimand.baseline) if side]
        samples = [one for side in sides for one in (side.sides if isinstance(side, Change) else [side])]
        amounts = {self.line_values[sample.label, spec] for sample in samples}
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
        sides = [side for side in (estimand.sample, estimand.baseline) if side]
        is_faulty = any(math.isnan(self.open_shares.get(side.label, 0)) for side in sides)
        if not is_faulty and (math.isnan(inference.value) or self.unsampled.isdisjoint(side.path for side in sides)):
            self._warn_if_undefined(estimand, inference)
        if self.open_shares and estimand.baseline is None:
            own_keys["open_share"] = self.open_shares[estimand.sample.label]
        row = estimate_row(
            estimand, method, inference, null, self.request, self.notices, self.line_value(estimand), **own_keys
        )
        self.rows.append(row)
        if row.measure not in self.units:
            self.units[row.measure] = unit_of(estimand.indicator.measure)
        return row

    def _warn_if_undefined(self, estimand: Estimand, inference: Inference) -> None:
        if math.isnan(inference.value) and estimand.baseline and SCALES[estimand.contrast(self.request)].relative:
            text = "has no ratio, unless both figures are defined and the baseline's is above 0. Use their difference."
            subject = f"{estimand.indicator.measure.name} of {estimand.sample.label} to {estimand.baseline.label}"
            self.notices.add("undefined", subject, text)
        lacks_error = math.isnan(inference.se) and not math.isnan(inference.value) and not inference.cautions
        if lacks_error and (why := self._why_no_error(estimand)):
            self.notices.add("undefined", estimand.subject, f"has no standard error, as {why}")

    def _why_no_error(self, estimand: Estimand) -> str | None:
        """None if another warning has said so."""
        return "it is undefined under a replicate weight, or too large to compute. Merge small groups."

    def result(self, command: str, notes: Sequence[str] = (), **more: Any) -> Report:
        """`more` are further fields of the Report. With no figure defined at all, the first cause is an error."""
        if all(math.isnan(row.estimate) for row in self.rows):
            raise InputError(
                self.causes[0] if self.causes else "No figure is defined. Try `ineqcli index` on each sample."
            )
        request, on_flags = self.request, self._flag()
        notes = [*notes, *self._notes(), *on_flags]
        shown = [row for row in self.rows if row.flag != "suppressed"]
        compare_top_codes(shown, self.top_codes, request, self.notices)
        along = series_column(request)
        tables: dict[str, Any] = {**self.tables, **more}
        report = Report(
            command,
            self.inputs,
            notes,
            request.level,
            interval=request.interval,
            estimates=self.rows,
            lines=self.lines,
            caps=self.caps,
            codes=self.codes,
            series=None if along is None else self._series(along),
            units=self.units,
            wholes=frozenset(label for label, position in self.positions.items() if _is_whole(position, request)),
            null=request.null,
            failures=self.failures,
            **tables,
        )
        return finished(report, request, self.positions, self.joint, self.notices)

    def _flag(self) -> list[str]:
        """Gives notes. Lines and shares that only suppressed rows use go with them."""
        if not (self.request.flag or self.request.suppress):
            return []
        if self.unsampled:
            raise InputError("--flag and --suppress judge a sample, and this is a table of a whole population.")
        self.rows, notes = with_flags(self.rows, self.sides, self.smaller_sizes, self.request)
        if any(row.flag == "suppressed" for row in self.rows):
            shown = [row for row in self.rows if row.flag != "suppressed"]
            used = {(row.file, row.line, row.line_value) for row in shown if row.baseline is None or row.part}
            self.lines = [
                one if used & {(one.file, one.line, amount) for amount in (one.line_value, None)} else blanked(one)
                for one in self.lines
            ]
            self.open_shares = {row.sample: row.open_share for row in shown if row.open_share is not None}
        return notes

    def _series(self, column: str) -> Series:
        points = {label: (position.series, position.values[column]) for label, position in self.positions.items()}
        waves = in_series_order((wave for _, wave in points.values()), column, self.codes, self.request)
        return Series(Across(column).name, waves, points, self.sides)

    def _notes(self) -> list[str]:
        request, notes = self.request, []
        for text in dict.fromkeys(text for text, _ in self.remarks):
            subjects = list(dict.fromkeys(subject for own, subject in self.remarks if own == text))
            notes.append(f"{listing(subjects, 4)}: {text}")
        notes += line_notes(
            [one for one in self.lines if not (request.suppress and math.isnan(one.line_value))],
            several_files=len(self.inputs) > 1,
        )
        notes += cap_notes(self.caps, several_files=len(self.inputs) > 1)
        if not request.top_code and (coded := [one.subject for one in self.top_codes.values() if one.subject]):
            notes.append(f"Incomes look top-coded in {listing(coded, 3)}. Figures describe the coded incomes.")
        notes += dict.fromkeys(self.file_notes)
        if not request.table and any(shares := sorted(filter(math.isfinite, self.open_shares.values()))):
            held = " to ".join(dict.fromkeys(f"{share:.1%}" for share in (shares[0], shares[-1])))
            remedy = "" if request.known_mean else " Its mean is a guess, which --known-mean would settle."
            notes.append(f"The open bracket holds {held} of the income.{remedy}")
        if self.compared and len(self.inputs) > 1 and not (request.table or self.unsampled):
            notes.append(INDEPENDENT)
        if self.tested and len(self.unsampled) < len(self.inputs):
            subject = request.scale.noun if self.compared else "value"
            notes.append(
                f"Tests are of a true {subject} of {request.contrast_null:.12g}, {ALTERNATIVES[request.alternative]}."
            )
        if self.sides and (request.null is not None or request.scale.relative):
            notes.append(f"Each {SCALES[f'difference-of-{request.contrast}s'].noun} is tested against 0.")
        return notes


def _is_whole(position: Position, request: Request) -> bool:
    return position.breakdown is None and (position.is_overall or bool(request.each) and not request.by)
