"""Untidy text: telling when Arrow cannot be trusted with a file, and rewriting it so that it can."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from ineqcli.errors import InputError, counted, quoted
from ineqcli.reading.text.encoding import chunks
from ineqcli.reading.text.parsing import TextFile, TidyRows
from ineqcli.reading.text.structure import BLANKS, Record


def looks_untidy(text: TextFile) -> bool:
    """Whether the first lines already show what Arrow cannot parse."""
    structure = text.structure
    return (
        structure.delimiter == " "
        or structure.width > len(structure.header)
        or any(f'{structure.delimiter} "' in line for line in text.head)
    )


def is_whole(text: TextFile, columns: Sequence[Any]) -> bool:
    """Whether Arrow's rows are the file's: none swallowed by a stray quote, and none that is only delimiters."""
    if text.file.has_quotes:
        ends = [(chunk.count(b"\n"), chunk[-1:]) for chunk in chunks(text.file.path)]
        lines = sum(count for count, _ in ends) + (ends[-1][1] != b"\n")
        if lines != text.structure.data_line + len(columns[0]) or text.last_rows() is None:
            return False
    if any(column.type == pa.float64() and not column.null_count for column in columns):
        return True
    filler = re.escape(text.structure.delimiter + BLANKS + '"').encode()
    blank = re.compile(rb"\n[" + filler + rb"]+\r?\n")
    carried = b"\n"
    for chunk in chunks(text.file.path):
        joined = carried + (chunk if b"\n" in chunk else chunk.replace(b"\r", b"\n"))
        if blank.search(joined):
            return False
        carried = joined[joined.rfind(b"\n") :]
    return not blank.search(carried + b"\n")


def rewritten(text: TextFile, places: Sequence[int], target: Path) -> TidyRows:
    """Write the columns at `places` to `target` as plain CSV. A row of the wrong width is an error."""
    width = len(text.structure.header)
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        for row, record in enumerate(text.records(), 1):
            cells = record.cells
            if len(cells) < width or len(cells) > width and (len(cells) > text.structure.width or cells[-1].strip()):
                raise _ragged(text, row, record)
            writer.writerow([cells[place] for place in places])
    return TidyRows(target, 0, ",", places, multiline=True)


def _ragged(text: TextFile, row: int, record: Record) -> InputError:
    cells, width = record.cells, len(text.structure.header)
    message = (
        f"{text.name}, row {row} (line {record.first_line}): has {counted(len(cells), 'cell')} where the header has "
        f"{width}: {quoted(text.structure.delimiter.join(cells))}. Mend or remove the row; the file may "
        "be cut short, or need --delimiter or --skip-rows."
    )
    if row == 1 and len(cells) == width + 1:
        message += " If rows start with a name, as R writes them, name that column too."
    return InputError(message)


def empty_lines(text: TextFile, rows: int) -> int:
    """How many lie among the `rows` rows of data. In a file of one column they may be missing values."""
    ends = trailing = 0
    for chunk in chunks(text.file.path):
        filled = chunk.rstrip(b' \t\r\n"\x1a')
        ends += chunk.count(b"\n")
        trailing = chunk.count(b"\n", len(filled)) + (0 if filled else trailing)
    return max(ends - trailing + 1 - text.structure.data_line - rows, 0) if rows else 0
