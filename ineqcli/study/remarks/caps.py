"""What each top and bottom code came to, and how many rows it changed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ineqcli.errors import counted
from ineqcli.estimation.caps import Caps
from ineqcli.estimation.survey import Domain
from ineqcli.notices import Notices
from ineqcli.reading.numerals import plain_number
from ineqcli.rows import CapRow
from ineqcli.study.asked.caps import CapSpec, chosen_caps
from ineqcli.study.estimating.domains import everyone
from ineqcli.study.estimating.study import Study

MOST_NOTES = 12


def cap_rows(study: Study) -> Iterator[CapRow]:
    """Over implicates, amounts and counts are means."""
    specs = chosen_caps(study.request)
    for file in study.files:
        for income, wave in file.caps[0]:
            domains = [survey.domains[everyone(income, wave)] for survey in file.surveys]
            for spec in specs:
                each = [
                    _effect(spec, caps[income, wave], domain) for caps, domain in zip(file.caps, domains, strict=True)
                ]
                amount, capped, rows = np.mean(each, axis=0).tolist()
                counts = (file.surveys[0].as_rows(round(count)) for count in (capped, rows))
                yield CapRow(file.path, income, file.wave_group(wave), spec.side, spec.typed, amount, *counts)


def _effect(spec: CapSpec, caps: Caps, uncapped: Domain) -> tuple[float, int, int]:
    y = uncapped.incomes.y
    if spec.side == "top":
        return caps.top.amount, uncapped.count(int(y.searchsorted(caps.top.amount, "right"))), uncapped.size
    return caps.bottom.amount, uncapped.count(0, int(y.searchsorted(caps.bottom.amount))), uncapped.size


def warn_of_caps(table: Sequence[CapRow], notices: Notices) -> None:
    for row in (row for row in table if 2 * row.capped > row.n):
        text = "changes most rows, so the figures say little of their incomes. Check it: the 99th percentile is p99."
        notices.add("top-coded", f"--{row.side}-code {row.code}", text)


def cap_notes(table: Sequence[CapRow], several_files: bool) -> list[str]:
    notes = []
    for row in table[:MOST_NOTES]:
        scope = f" in {row.file}" * several_files + "".join(
            f" with {name} = {value}" for name, value in row.group.items()
        )
        amount = f" = {row.amount:,.7g}" if plain_number(row.code) is None else ""
        verb = "lowered" if row.side == "top" else "raised"
        notes.append(
            f"{row.side.capitalize()} code {row.code}{amount} {verb} {row.capped:,} of {counted(row.n, 'row')} of "
            f"{row.income}{scope}."
        )
    if len(table) > MOST_NOTES:
        notes.append(f"The JSON result lists {counted(len(table) - MOST_NOTES, 'more code')}.")
    return notes
