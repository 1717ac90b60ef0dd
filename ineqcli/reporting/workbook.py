"""An Excel workbook: a sheet for each table, and one of notes. Figures are unrounded, under number formats."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter

from ineqcli import __version__
from ineqcli.errors import InputError
from ineqcli.report import Report
from ineqcli.reporting.estimates import decimal_places
from ineqcli.reporting.inputs import data_lines
from ineqcli.reporting.notes import fixed_lines
from ineqcli.reporting.strings import STARS_NOTE, decimals_for, places_to_show, stars, visible
from ineqcli.reporting.wide import wide_cells, wide_records
from ineqcli.rows import starred_p_value
from ineqcli.settings.output import Style

MOST_ROWS, MOST_COLUMNS, WIDEST = 1_048_575, 16_384, 40
ON_THE_SCALE = ("estimate", "se", "lower", "upper", "robust_lower", "robust_upper", "leverage_se", "bias")
FIRST = (
    "sample",
    "baseline",
    "measure",
    "line",
    "component",
    "flag",
    *ON_THE_SCALE[:6],
    "rank",
    "rank_lower",
    "rank_upper",
)
Record = Mapping[str, Any]


class Look(NamedTuple):
    decimals: int
    marks: str = ""


def write_workbook(result: Report, style: Style, path: Path) -> None:
    """The same result gives the same bytes."""
    tables = result.records()
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": style.caption or "", "created": datetime.datetime(2000, 1, 1)})
        sheets = _Sheets(book, style)
        places = decimal_places(result.estimates, style.digits, result.in_percent)
        marks = [stars(starred_p_value(row)) * style.stars for row in result.estimates]
        looks = [
            {"estimate": Look(*own), **dict.fromkeys(ON_THE_SCALE[1:], Look(own[0]))}
            for own in zip(places, marks, strict=True)
        ]
        if style.wide:
            sheets.add("table", wide_records(result), [_across(cells, looks) for cells in wide_cells(result)])
        for name, records in tables.items():
            sheets.add(name, [*map(_flat, records)], looks if name == "estimates" else ())
        sheets.add_notes(result)


def _flat(record: Record) -> Record:
    """A column for each thing that groups rows, and the main figures first."""
    groups = {f"by_{name}" if name in record else name: label for name, label in record.get("group", {}).items()}
    return {key: record[key] for key in FIRST if key in record} | {**record, **groups, "group": None}


def _across(cells: Mapping[str, int], looks: Sequence[Mapping[str, Look]]) -> dict[str, Look]:
    """For a line of the wide table."""
    return {
        name if key == "estimate" else f"{name}_{key}": look
        for name, place in cells.items()
        for key, look in looks[place].items()
    }


class _Sheets:
    def __init__(self, book: Any, style: Style) -> None:
        self._book, self._style = book, style
        self._over_text = book.add_format({"bold": True, "indent": 1})
        self._over_figures = book.add_format({"bold": True, "align": "right"})
        self._format = cache(self._new_format)

    def _new_format(self, code: str) -> Any:
        return self._book.add_format({"num_format": code, "indent": int(code == "@")})

    def _sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        if self._style.caption:
            sheet.set_header("&C" + visible(self._style.caption)[:120].replace("&", "&&"))
        return sheet

    def add(self, name: str, records: Sequence[Record], looks: Sequence[Mapping[str, Look]]) -> None:
        """A column that is empty throughout is kept, but hidden."""
        keys = [key for key in dict.fromkeys(key for record in records for key in record) if key != "group"]
        if len(records) > MOST_ROWS or len(keys) > MOST_COLUMNS:
            raise InputError(f"The table of {name} is too large for a sheet of Excel. Write a .csv file.")
        sheet = self._sheet(name)
        for column, key in enumerate(keys):
            values = [record.get(key) for record in records]
            usual, width = Look(_usual_places(key, values)), len(key) + 1
            is_text = any(isinstance(value, str) for value in values)
            sheet.write_string(0, column, visible(key), self._over_text if is_text else self._over_figures)
            for row, value in ((row, value) for row, value in enumerate(values) if value is not None):
                if isinstance(value, int | float):
                    decimals, marks = looks[row].get(key, usual) if looks else usual
                    decimals = places_to_show(value, decimals) if re.search("(^|_)se$", key) else decimals
                    code = "#,##0" + f".{'0' * decimals}" * bool(decimals) + f'"{marks}"' * bool(marks)
                    sheet.write_number(row + 1, column, value, self._format(code))
                    width = max(width, len(f"{value:,.{decimals}f}{marks}"))
                else:
                    text = visible(", ".join(map(str, value)) if isinstance(value, list) else str(value))
                    sheet.write_string(row + 1, column, text, self._format("@"))
                    width = max(width, len(text))
            is_empty = all(value is None for value in values)
            sheet.set_column(column, column, min(width + 3, WIDEST), options={"hidden": is_empty})
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)

    def add_notes(self, result: Report) -> None:
        notes = [*([STARS_NOTE] if self._style.stars else []), *fixed_lines(result), *result.notes]
        lines = [
            *(("Title", text) for text in filter(None, [self._style.caption])),
            *(("Data", text) for text in data_lines(result)),
            ("Level", f"{result.level:.10g}"),
            *(("Note", text) for text in notes),
            *(("Warning", str(warning)) for warning in result.warnings),
            *(("Failure", f"{one.path}: {one.message}") for one in result.failures),
            ("Command", result.command_line),
            ("Version", f"ineqcli {__version__}"),
        ]
        sheet, wrapped = self._sheet("notes"), self._book.add_format({"text_wrap": True, "valign": "top"})
        heading = self._book.add_format({"bold": True, "valign": "top"})
        sheet.set_column(0, 0, 12)
        sheet.set_column(1, 1, 110)
        for row, (kind, text) in enumerate(lines):
            sheet.set_row(row, 15 * min(1 + len(text) // 100, 27))
            sheet.write_string(row, 0, kind, heading)
            sheet.write_string(row, 1, visible(text)[:32_000], wrapped)


def _usual_places(key: str, values: Sequence[Any]) -> int:
    numbers = [value for value in values if isinstance(value, int | float)]
    if key.endswith("p_value"):
        return 4
    if all(value == round(value) for value in numbers):
        return 0
    return {"statistic": 2, "deff": 2, "df": 1, "effective_n": 0}.get(
        key, min(decimals_for(max(map(abs, numbers))), 12)
    )
