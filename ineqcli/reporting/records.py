"""JSON and CSV, for programs."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ineqcli import __version__
from ineqcli.report import SCHEMA, Report
from ineqcli.reporting.strings import places_to_show, visible
from ineqcli.reporting.wide import wide_records
from ineqcli.settings.output import Style

REPLICATE_LABELS = ("sample", "baseline", "measure", "line", "method")


def render_json(result: Report) -> str:
    """One row of a table to a line: it reads well, and keeps to the fast encoder, which cannot indent."""
    encode = json.JSONEncoder(allow_nan=False).encode
    head = {
        "schema": SCHEMA,
        "version": __version__,
        "command": result.command,
        "options": result.options,
        "seed": result.seed,
    }
    lists = {
        "inputs": [source.record() for source in result.inputs],
        "estimates": (),
        "tests": (),
        **result.records(),
        "notes": result.notes,
        "warnings": [asdict(warning) for warning in result.warnings],
    }
    members = [f'  "{key}": {encode(value)}' for key, value in head.items()]
    for key, rows in lists.items():
        body = ",".join(f"\n    {encode(row)}" for row in rows)
        members.append(f'  "{key}": [{body}\n  ]' if body else f'  "{key}": []')
    return "{\n" + ",\n".join(members) + "\n}\n"


def csv_cell(value: Any, digits: int | None = None) -> str:
    if value is None or isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, float):
        return repr(value) if digits is None else f"{value:z.{digits}f}"
    if isinstance(value, dict):
        value = "; ".join(f"{key}={label}" for key, label in value.items())
    text = visible(str(value))
    # A spreadsheet would run text that starts like a formula.
    return "'" + text if re.match(r"\s*[-+=@].", text) and not re.fullmatch(r"[-+]?[0-9.]+", text) else text


def _rounded(key: str, value: Any, digits: int | None) -> str:
    """No error or p-value is rounded to nothing."""
    if digits is None or not isinstance(value, float) or not re.search("(^|_)(se|p_value)$", key):
        return csv_cell(value, digits)
    places = places_to_show(value, max(digits, 4) if key.endswith("p_value") else digits)
    return csv_cell(value, places) if places <= max(digits, 8) else f"{value:.1e}"


def render_csv(result: Report, style: Style) -> str:
    """The main table. Its columns are the rows' keys, in order of first appearance."""
    rows = wide_records(result) if style.wide else next(iter(result.records().values()))
    keys = list(dict.fromkeys(key for row in rows for key in row))
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(map(csv_cell, keys))
    # Unquoted, a row that starts with # would be a comment to --expect.
    quoting = csv.writer(output, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:
        cells = [_rounded(key, row.get(key), style.digits) for key in keys]
        (quoting if cells[0].startswith("#") else writer).writerow(cells)
    return output.getvalue()


def replicate_rows(result: Report) -> Iterator[list[Any]]:
    """For --save-replicates: a header, then a row for each estimate, method and replicate."""
    yield [*REPLICATE_LABELS, "draws", "replicate", "estimate", "se", "t"]
    for draws in result.replicates:
        labels = [csv_cell(getattr(draws.row, key)) for key in REPLICATE_LABELS]
        count = len(draws.estimate)
        columns = [[None] * count if one is None else one.tolist() for one in (draws.estimate, draws.se, draws.t)]
        for number, figures in enumerate(zip(*columns, strict=True), 1):
            yield [*labels, draws.scheme, number, *map(csv_cell, figures)]


def covariance_rows(result: Report) -> Iterator[list[str]]:
    """For --save-covariance. A label is the sample's, then the measure and the line where there are several."""
    assert result.covariance is not None
    rows = [row for row in result.estimates if row.baseline is None]
    keys = [key for key in ("sample", "measure", "line") if len({getattr(row, key) for row in rows} - {None}) > 1]
    labels = [csv_cell(" ".join(filter(None, (getattr(row, key) for key in keys or ["measure"])))) for row in rows]
    yield ["estimate", *labels]
    for label, figures in zip(labels, result.covariance.tolist(), strict=True):
        yield [label, *map(csv_cell, figures)]
