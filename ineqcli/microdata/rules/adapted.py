"""One file, read as its settings file says: under today's names, without codes, and on one scale."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted, listing, quoted
from ineqcli.microdata.conditions import OPERATORS, Condition
from ineqcli.microdata.rules.usage import Usage
from ineqcli.microdata.steps.combined import Combined, Piece
from ineqcli.reading.table import Table, folded
from ineqcli.settings.rules import Codes, Rescale, SurveyRules


class Adapted(Combined):
    """Only columns that are read as numbers change, and a note says how."""

    def __init__(self, inner: Table, rules: SurveyRules, usage: Usage) -> None:
        super().__init__(inner)
        self._rules, self._usage = rules, usage
        self._old_names: dict[str, str] = {}
        for name, other in rules.aliases:
            if self.find(name) is None and (old := self.find(other)) is not None:
                self._old_names[name] = old
                self.header = [*self.header, name]

    def find(self, column: str) -> str | None:
        return next((name for name in self.header if folded(name) == folded(column)), None)

    def resolve(self, typed: str, option: str) -> str:
        alias = self.find(typed)
        return alias if alias is not None and alias in self._old_names else self.inner.resolve(typed, option)

    def pieces(self, name: str) -> list[Piece]:
        return [Piece(self.inner, self._old_names.get(name, name))]

    def load(self, numbers: Sequence[str], labels: Sequence[str]) -> None:
        conditions = [rule.when for name in numbers for rule in self._codes(name)]
        conditions += [rule.when for name in numbers for rule in self._scales(name)]
        conditions += [rule.when for rule in self._rules.overlap]
        tested = [Condition.parse(when).column for when in conditions if when]
        telling = [rule.column for rule in self._rules.overlap]
        self.load_inner(self._in_file(numbers, tested), self._in_file(labels, telling))
        for name in self._old_names.keys() & {*numbers, *labels}:
            self._note(f"took {quoted(self._old_names[name])} for {name}.")

    def _in_file(self, names: Sequence[str], if_present: Sequence[str]) -> list[str]:
        present = [*names, *filter(None, map(self.find, if_present))]
        return list(dict.fromkeys(self._old_names.get(name, name) for name in present))

    def _codes(self, name: str) -> list[Codes]:
        return [rule for rule in self._rules.codes if folded(name) in map(folded, rule.columns)]

    def _scales(self, name: str) -> list[Rescale]:
        return [rule for rule in self._rules.rescale if folded(name) in map(folded, self._names_of(rule.column))]

    def _names_of(self, column: str) -> list[str]:
        return [column, *(other for name, other in self._rules.aliases if folded(name) == folded(column))]

    def holds(self, when: str) -> Array | None:
        """The rows that meet a rule's condition; None if the file cannot tell."""
        condition = Condition.parse(when)
        if (name := self.find(condition.column)) is None or condition.number is None:
            return None
        self.inner.unused = None
        try:
            values = self.inner.numbers(self._old_names.get(name, name))
        except InputError:
            return None
        return OPERATORS[condition.symbol](values, condition.number) & ~np.isnan(values)

    def numbers(self, name: str, missing_words: Sequence[str] | None = None, compact: bool = False) -> Array:
        values = super().numbers(name, missing_words, compact)
        for codes in self._codes(name):
            values = self._without_codes(name, values, codes)
        for scale in self._scales(name):
            values = self._rescaled(name, values, scale)
        return values

    def _without_codes(self, name: str, values: Array, rule: Codes) -> Array:
        coded = np.isin(values, rule.values) | (values < (-np.inf if rule.below is None else rule.below))
        found = np.unique(values[coded]).tolist()
        if all(self._usage.sees_to(name.strip(), code) for code in found):
            return values
        said = listing([f"{code:.15g}" for code in found], 3)
        if rule.when is not None:
            if (holds := self.holds(rule.when)) is None:
                self._warn_of_doubt(name, values, said, rule)
                return values
            coded &= holds
        if not (count := int(np.count_nonzero(coded))):
            return values
        self._note(f"took {said} in {quoted(name)} as missing ({rule.means}), in {counted(count, 'row')}.")
        return np.where(coded, np.nan, values)

    def _warn_of_doubt(self, name: str, values: Array, said: str, rule: Codes) -> None:
        """A column with empty cells needs no code for them. Nor is there a doubt if another rule can tell."""
        others = [one.when for one in self._codes(name) if one.values == rule.values and one.when]
        if np.isnan(values).any() or any(self.holds(when) is not None for when in others):
            return
        flags = " ".join(f"--missing {code:.15g}" for code in rule.values if (values == code).any())
        if rule.when == others[0] and not self._usage.names_as_missing(rule.values):
            text = (
                f"holds {said}, which was read as money. It is a code ({rule.means}) if {' or '.join(others)}, "
                f"and the file does not show that. If it is one, {f'pass {flags}' if flags else 'use --where'}."
            )
            self.notices.add("suspect-code", f"{self.name}, column {quoted(name)}", text)

    def _rescaled(self, name: str, values: Array, rule: Rescale) -> Array:
        divisions = self._usage.divisions(self._names_of(rule.column), rule.times)
        if True not in divisions or (holds := self.holds(rule.when)) is None or not holds.any():
            return values
        if False in divisions:
            raise self.error(
                f"is already divided by {rule.times:,.15g}. One expression divides it again, and another does not. "
                "Divide it in all of them: --survey then makes up for it.",
                name,
            )
        rows = counted(int(np.count_nonzero(holds)), "row")
        self._note(f"multiplied {quoted(name)} by {rule.times:,.15g} in {rows}, where it was already divided by that.")
        return np.where(holds, values * rule.times, values)

    def _note(self, text: str) -> None:
        self.notices.note(f"{self.name}: --survey {self._rules.name} {text}")
