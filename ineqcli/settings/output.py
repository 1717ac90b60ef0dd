"""The options on how a result is shown, written and checked. None changes a figure, so none is recorded."""

from functools import partial
from typing import Literal

from ineqcli.notices import Code
from ineqcli.settings import declaring
from ineqcli.settings.declaring import Many, One, Option, Settings
from ineqcli.settings.values import FILE, FORMAT, OUTPUT, Kind, whole
from ineqcli.sources import Path

option = partial(declaring.option, recorded=False)


class Style(Settings, heading="Output"):
    wide: One[bool] = option(
        "Samples down and measures across, with errors in brackets.",
        brief=(12, "Measures or years across; figures times 100"),
    )
    stars: One[bool] = option("Mark tests at 10%, 5% and 1%.")
    percent: One[bool] = option(
        "Show rates, shares and indices times 100. JSON, long CSV and --expect keep fractions.",
        brief=(12, "Measures or years across; figures times 100"),
    )
    caption: One[str | None] = option("The title of a plot, a workbook, or a LaTeX or Markdown table.", Kind("TEXT"))
    digits: One[int | None] = option("Decimal places. JSON is never rounded.", whole("N", 0, 15))


class Output(Style, heading="Output"):
    format: One[Literal["table", "json", "csv", "markdown", "latex"] | None] = option(
        "Default: table.", FORMAT, brief=(19, "table, json, csv, markdown or latex")
    )
    json: One[bool] = option("The same as --format json.")
    output: Option[Path | None, str | None] = option(
        "Write to a .txt, .json, .csv, .xlsx, .md or .tex file.",
        OUTPUT,
        also="-o",
        brief=(9, "Write .csv, .xlsx, .json, .tex; draw .png, .pdf"),
    )
    plot: Option[Path | None, str | None] = option(
        "Draw the result as .png, .svg or .pdf.", OUTPUT, brief=(9, "Write .csv, .xlsx, .json, .tex; draw .png, .pdf")
    )
    expect: Option[Path | None, str | None] = option("Exit 1 unless the result matches this CSV of figures.", FILE)
    strict: One[bool] = option("Exit 1 on any warning that is not allowed.")
    allow: Many[Code] = option("Accept a warning, and don't print it. Repeatable.", Kind("CODE"))
    quiet: One[bool] = option("Print no warnings or progress.")


class SavedInfluence(Settings, heading="Output"):
    save_influence: Option[Path | None, str | None] = option(
        "Write each row's influence values to a .csv or .parquet file.", OUTPUT
    )


class Sorting(Settings, heading="Output"):
    sort: One[str | None] = option(
        "Order groups by a measure, highest first, or by their stored codes.",
        Kind("MEASURE|code"),
        brief=(16, "A league table, ordered by a measure"),
    )


class SavedCovariance(Settings, heading="Output"):
    save_covariance: Option[Path | None, str | None] = option(
        "Write the covariance matrix of the samples' estimates to a .csv file.", OUTPUT
    )


class SavedReplicates(Settings):
    save_replicates: Option[Path | None, str | None] = option("Write every replicate to a .csv file.", OUTPUT)
