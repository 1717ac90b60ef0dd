"""Warnings, gathered as a run goes. One that holds for many samples is said once."""

import warnings
from dataclasses import dataclass
from typing import Literal, get_args

from ineqcli.errors import listing

Code = Literal[
    "rows-left-out",
    "undefined",
    "negative-income",
    "suspect-code",
    "on-the-line",
    "few-poor",
    "pooled-line",
    "heavy-tail",
    "zero-variance",
    "few-psus",
    "lonely-psu",
    "undefined-replicates",
    "unbounded",
    "calibration-limit",
    "qrw-bias",
    "beach1979",
    "singular-covariance",
    "assumed-encoding",
    "assumed-decimal",
    "assumed-no-header",
    "similar-codes",
    "totals-row",
    "suspect-replicates",
    "unused-option",
    "spreadless-replicates",
    "small-sample",
    "heaped",
    "rebuilt-shape",
    "top-coded",
    "near-zero",
    "certainty-psu",
    "repeated-rows",
    "jackknife-quantile",
    "unmatched-rows",
    "skipped-missing",
    "absent-value",
    "across-files",
    "unread-statements",
    "layout-mismatch",
    "missing-glyphs",
    "different-rows",
    "no-replicates",
    "overlapping-samples",
    "partial-date",
    "pooled-waves",
    "unweighted-ranks",
    "open-bracket",
]
CODES: tuple[str, ...] = get_args(Code)


@dataclass(frozen=True)
class Notice:
    code: str
    message: str

    def __str__(self) -> str:
        return f"[{self.code}]: {self.message}"

    def warn(self, stacklevel: int) -> None:
        """Through Python's own warnings. `stacklevel` counts from the caller."""
        warnings.warn(str(self), stacklevel=stacklevel + 1)


class Notices:
    """Warnings that share a code and a text are gathered into one, which lists their subjects."""

    def __init__(self) -> None:
        self._subjects: dict[tuple[str, str], dict[str, None]] = {}
        self.notes: dict[str, None] = {}
        """Things that were done and call for no warning, in order."""

    def note(self, text: str) -> None:
        self.notes[text] = None

    def add(self, code: str, subject: str, text: str) -> None:
        assert code in CODES
        self._subjects.setdefault((code, text), {})[subject] = None

    def absorb(self, other: "Notices") -> None:
        self.notes.update(other.notes)
        for key, subjects in other._subjects.items():
            self._subjects.setdefault(key, {}).update(subjects)

    def drop_figures(self, labels: set[str]) -> None:
        """A subject gives its figures in brackets, after the label of a sample."""

        def bare(subject: str) -> str:
            name, bracket, _ = subject.rpartition(" (")
            is_theirs = not labels.isdisjoint((name, name.partition(" of ")[2], name.partition(" at the line ")[0]))
            return name if bracket and is_theirs else subject

        self._subjects = {key: dict.fromkeys(map(bare, subjects)) for key, subjects in self._subjects.items()}

    def gathered(self) -> tuple[Notice, ...]:
        return tuple(
            Notice(code, f"{listing(list(subjects), 4)}: {text}") for (code, text), subjects in self._subjects.items()
        )
