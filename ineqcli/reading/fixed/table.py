"""Fixed-width text as a Table. Only the fields that are asked for are kept."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ineqcli.arrays import Array
from ineqcli.errors import InputError, listing, quoted
from ineqcli.notices import Notices
from ineqcli.reading.fixed.conditions import meets
from ineqcli.reading.fixed.counting import Counting, find_counting
from ineqcli.reading.fixed.fields import Change, Field
from ineqcli.reading.fixed.layouts import read_layout
from ineqcli.reading.fixed.lines import Block, Source, blocks
from ineqcli.reading.fixed.numbers import field_numbers
from ineqcli.reading.statistical.table import PackageTable, Variable
from ineqcli.rows import Step
from ineqcli.settings.samples import FileSettings


class FixedTable(PackageTable):
    def __init__(self, path: Path, layout_path: str, name: str, settings: FileSettings, notices: Notices) -> None:
        if settings.delimiter:
            raise InputError(f"{name}: is read as fixed-width, by {layout_path}. Leave out --delimiter.")
        self._layout_path, self._record = layout_path, read_layout(layout_path)
        self._fields = {field.name: field for field in self._record.fields}
        super().__init__(path, "fixed-width text", name, settings, notices)
        self.header = [field.name for field in self._record.fields]

    def describe(self) -> dict[str, bool]:
        return {name: not field.is_text for name, field in self._fields.items()}

    def read(self, names: list[str]) -> dict[str, Variable]:
        fields = [self._fields[name] for name in names]
        self._check_fields(fields)
        pieces: dict[str, list[Any]] = {name: [] for name in names}
        lengths, numbers, lines = [np.zeros(0, int)], [np.zeros(0, int)], 0
        condition = self._record.condition
        tested = [one.field for comparisons in condition or [] for one in comparisons]
        for block in self._blocks([*fields, *tested]):
            lines += len(block.lengths)
            kept = block.only(meets(block, condition)) if condition else block
            if len(kept.lengths):
                lengths.append(kept.lengths)
                numbers.append(kept.line_numbers)
                for field in fields:
                    pieces[field.name].append(self._cells(kept, field))
        self._line_numbers, self.rows = np.concatenate(numbers), sum(map(len, numbers))
        if lines and not self.rows:
            raise InputError(f"{self.name}: no line meets the condition in {self._layout_path}. Check both files.")
        self.require_rows()
        self._check_lengths(np.concatenate(lengths), fields)
        self._warn_of_changes(names)
        self.steps = [Step("layout", self._layout_path, self.rows, lines)]
        return {field.name: Variable(_joined(pieces[field.name]), field.labels) for field in fields}

    def numbers(self, name: str, missing_words: Sequence[str] | None = None, compact: bool = False) -> Array:
        values = super().numbers(name, missing_words, compact)
        for low, high in self._fields[name].missing:
            values[(low <= values) & (values <= high)] = np.nan
        return values

    def place(self, row: int) -> str:
        return f"row {row + 1} (line {self._line_numbers[row]})"

    def convention(self, name: str) -> Any:
        from ineqcli.reading.cells import Convention

        return Convention("." if self._fields[name].decimal_mark else self.settings.decimal, lambda: {"."})

    def _blocks(self, fields: list[Field]) -> Iterator[Block]:
        skipped = self._record.skipped_lines if self.settings.skip_rows is None else self.settings.skip_rows
        source = Source(self.path, self.settings.encoding, skipped)

        @cache
        def counts_bytes() -> bool:
            counting = find_counting(source, self._record, fields)
            if counting is Counting.UNSURE:
                text = (
                    "has letters of several bytes, and nothing shows whether its positions count bytes or characters. "
                    "They were taken as bytes. If the file was converted to UTF-8, use it as it was shipped."
                )
                self.notices.add("layout-mismatch", self.name, text)
            return counting is not Counting.CHARACTERS

        return blocks(source, max(field.end for field in fields), counts_bytes)

    def _cells(self, block: Block, field: Field) -> Any:
        self._check_whole(block, field)
        text = block.text(field)
        return text if field.is_text else field_numbers(text, field, self.settings.decimal)

    def _check_fields(self, fields: list[Field]) -> None:
        for field in fields:
            if field.obstacle:
                raise self.error(
                    f"{field.obstacle}. Convert the file with the program that it was made for.", field.name
                )

    def _warn_of_changes(self, names: list[str]) -> None:
        changes = [one for one in self._record.changes if one.columns is None or one.columns.intersection(names)]
        last = self._record.last_line
        if last is not None and self._line_numbers[-1] > last:
            changes.append(Change(f"stop at line {last}"))
        if not changes:
            return
        changed = [name for name in names if any(name in (one.columns or ()) for one in changes)]
        if any(one.columns is None for one in changes):
            changed.append("the set of rows or any column")
        statements = list(dict.fromkeys(quoted(" ".join(one.statement.split())) for one in changes))
        text = (
            f"may change {listing(changed, 4)} by {listing(statements, 3)}, which ineqcli does not run. "
            "Do the same with --define, --missing or --if, and then --allow this warning."
        )
        self.notices.add("unread-statements", self._layout_path, text)

    def _check_whole(self, block: Block, field: Field) -> None:
        if not field.is_text and block.lengths.min() < field.end and (short := block.cut_short(field)).any():
            raise InputError(
                f"{self.name}, line {block.line_numbers[short.argmax()]}: ends inside {field.name}, so it is cut short "
                "or shifted. Copy the file again."
            )

    def _check_lengths(self, lengths: Any, fields: list[Field]) -> None:
        described, longest = self._record.width, int(lengths.max())
        text = (
            f"its lines have up to {longest:,} characters, and {self._layout_path} describes {described:,}. "
            "Name this file's own layout with --layout; delimited text needs none."
        )
        if longest <= max(field.start for field in fields) or (self._record.whole and longest != described):
            raise InputError(f"{self.name}: {text}")
        if (longest < described and lengths.min() == longest) or longest > (self._record.longest or longest):
            self.notices.add("layout-mismatch", self.name, text)
        if len(lengths) > 5 and lengths[-1] < lengths[:-1].min() == longest:
            raise InputError(
                f"{self.name}: its last line is shorter than all others, so it is cut short. Copy it again."
            )


def _joined(pieces: list[Any]) -> Any:
    mixed = len({piece.type for piece in pieces}) > 1
    return pa.chunked_array([piece.cast(pa.string()) for piece in pieces] if mixed else pieces)
