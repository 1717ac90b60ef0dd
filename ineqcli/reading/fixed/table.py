"""Fixed-width text as a Table. Only the fields that are asked for are kept."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ineqcli.arrays import Array
from ineqcli.errors import InputError, listing
from ineqcli.notices import Notices
from ineqcli.reading.arrow import from_numpy, to_numpy
from ineqcli.reading.fixed.fields import Field
from ineqcli.reading.fixed.layouts import read_layout
from ineqcli.reading.fixed.lines import Block, blocks
from ineqcli.reading.statistical.table import PackageTable, Variable
from ineqcli.reading.text.encoding import Utf8File
from ineqcli.rows import Step
from ineqcli.settings.samples import FileSettings

EXACT_DIGITS = 15
GAPS = r"^(\.[A-Za-z_]?)?$"
"""Blank, or a missing value of SAS or Stata."""


class FixedTable(PackageTable):
    def __init__(self, file: Utf8File, layout_path: str, name: str, settings: FileSettings, notices: Notices) -> None:
        if settings.delimiter:
            raise InputError(f"{name}: is read as fixed-width, by {layout_path}. Leave out --delimiter.")
        self._file, self._layout_path, self._record = file, layout_path, read_layout(layout_path)
        self._fields = {field.name: field for field in self._record.fields}
        super().__init__(file.path, "fixed-width text", name, settings, notices)
        self.header = [field.name for field in self._record.fields]

    def describe(self) -> dict[str, bool]:
        return {name: not field.is_text for name, field in self._fields.items()}

    def read(self, names: list[str]) -> dict[str, Variable]:
        fields = [self._fields[name] for name in names]
        self._check_fields(fields)
        skipped = self._record.skipped_lines if self.settings.skip_rows is None else self.settings.skip_rows
        pieces: dict[str, list[Any]] = {name: [] for name in names}
        lengths, numbers = [np.zeros(0, int)], [np.zeros(0, int)]
        for block in blocks(self._file, max(field.end for field in fields), skipped, self.settings.encoding):
            lengths.append(block.lengths)
            numbers.append(block.line_numbers)
            for field in fields:
                self._check_whole(block, field)
                pieces[field.name].append(block.text(field) if field.is_text else self._numeric(block, field))
        self._line_numbers, self.rows = np.concatenate(numbers), sum(map(len, numbers))
        self.require_rows()
        self._check_lengths(np.concatenate(lengths), fields)
        self.steps = [Step("layout", self._layout_path, self.rows, self.rows)]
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

        return Convention(self.settings.decimal, lambda: {"."})

    def _check_fields(self, fields: list[Field]) -> None:
        for field in fields:
            if field.obstacle:
                raise self.error(
                    f"{field.obstacle}. Convert the file with the program that it was made for.", field.name
                )
        recoded = [field.name for field in fields if field.name.lower() in self._record.recoded]
        if changed := [*recoded, *(["the set of rows"] if self._record.drops_rows else [])]:
            text = (
                f"changes {listing(changed, 4)} after reading, and only its positions were followed. "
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
        described, longest = max(field.end for field in self._record.fields), int(lengths.max())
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

    def _numeric(self, block: Block, field: Field) -> Any:
        """Doubles; or text, which the usual parser judges, if a cell is no plain number or has too many digits."""
        text = block.text(field)
        if self.settings.decimal != "," and (field.decimals or field.width <= EXACT_DIGITS):
            with suppress(pa.ArrowInvalid):
                values = to_numpy(_doubles(text))
                if field.decimals:
                    values[to_numpy(pc.find_substring(text, ".")) < 0] /= 10**field.decimals
                return from_numpy(values)
        text = pc.replace_substring_regex(text, GAPS, "", max_replacements=1)
        digits = r"^([-+]?)0*([0-9]+)$"
        return pc.replace_substring_regex(text, digits, r"\1\2" + (f"e-{field.decimals}" if field.decimals else ""))


def _doubles(text: Any) -> Any:
    with suppress(pa.ArrowInvalid):
        return text.cast(pa.float64())
    return pc.if_else(pc.match_substring_regex(text, GAPS), pa.scalar(None, pa.string()), text).cast(pa.float64())


def _joined(pieces: list[Any]) -> Any:
    mixed = len({piece.type for piece in pieces}) > 1
    return pa.chunked_array([piece.cast(pa.string()) for piece in pieces] if mixed else pieces)
