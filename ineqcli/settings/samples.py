"""The options that say which rows and columns make a sample, and how files are prepared and read."""

from collections.abc import Sequence
from typing import Literal

from ineqcli import limits
from ineqcli.settings import values
from ineqcli.settings.declaring import Many, One, Option, Settings, option
from ineqcli.settings.values import LABEL_COLUMN, NUMBER_COLUMN, Kind, whole
from ineqcli.sources import Frame, Path

Join = tuple[Path | Frame, str | Sequence[str]]


class Incomes(Settings, heading="Sample"):
    income: Many[str] = option(
        "Income. Repeatable; optional if only one column is numeric.",
        NUMBER_COLUMN,
        also="-y",
        brief=(1, "The income column"),
    )
    weight: One[str | None] = option(
        "Sampling weights.", NUMBER_COLUMN, also="-w", brief=(4, "The survey's design: a column for each")
    )
    where: Many[str] = option(
        "Keep rows where this holds, OP being = != < <= > or >=. Repeatable.",
        Kind("'COL OP VALUE'"),
        brief=(7, "Keep rows where this holds"),
    )
    missing: Option[str | float | Sequence[str | float], tuple[str, ...]] = option(
        "A code that means not reported, in incomes, ranks and lines. Repeatable.", Kind("CODE")
    )
    size: One[str | None] = option(
        "Household size: multiplies weights, to count people.",
        NUMBER_COLUMN,
        brief=(17, "Household size, to count people"),
    )
    equivalence: Option[str | float | None, str | None] = option(
        "Divide income by size (per-capita), its root (sqrt), size to a NUMBER, or a column.",
        Kind("SCALE", names="numbers"),
        brief=(18, "per-capita, sqrt, a power of size or a column"),
    )


class Groups(Settings, heading="Sample"):
    by: Many[str] = option(
        "One sample for each group. Repeatable.",
        LABEL_COLUMN,
        brief=(5, "Groups: crossed, or one column after another"),
    )
    wave: Many[str] = option(
        "Each value is a population of its own, such as a year or a country. Repeatable: crossed.",
        LABEL_COLUMN,
        brief=(6, "Years or countries, and the change along them"),
    )
    each: Many[str] = option(
        "One breakdown after another, under the whole. Repeatable: not crossed.",
        LABEL_COLUMN,
        brief=(5, "Groups: crossed, or one column after another"),
    )
    ntiles: One[int | None] = option(
        "Define ntile: K groups of equal weight, by --rank-by or the income. Use it in --by, --each or --where; "
        "otherwise it is the last --by.",
        whole("K", 2, limits.GROUPS),
        brief=(7, "Groups of equal weight, such as 10 deciles"),
    )
    overall: One[bool] = option("With --by, one more sample in each wave: all.")
    rank_by: One[str | None] = option(
        "What ranks rows for --ntiles and concentration; for a tax, the income before it.", NUMBER_COLUMN
    )
    members: One[str | None] = option(
        "Count only this many people of each row, such as its children. Lines and --ntiles still count everyone.",
        NUMBER_COLUMN,
        brief=(13, "Count only these people, such as children"),
    )
    top_code: Option[str | float | None, str | None] = option(
        "Lower incomes above this to it: an amount, 1000%median or p99.", Kind("SPEC")
    )
    bottom_code: Option[str | float | None, str | None] = option(
        "Raise incomes below this to it: an amount, 1%mean or p1.", Kind("SPEC")
    )


class GroupedData(Settings, heading="Grouped data"):
    brackets: Option[str | Sequence[str] | None, str | None] = option(
        "In place of -y: the two columns that bound each row's income. An empty HIGH is open.",
        Kind("LOW,HIGH"),
        brief=(15, "LOW,HIGH columns in place of -y, and the mean"),
    )
    bracket_columns: One[str | None] = option("Or a column of counts for each bracket. Needs --edges.", Kind("REGEX"))
    edges: Option[str | Sequence[float] | None, tuple[float, ...] | None] = option(
        "Those brackets' lower edges. The last bracket is open, unless one more edge ends it.",
        values.NUMBERS._replace(metavar="A,B,..."),
    )
    known_mean: Option[str | float | None, str | None] = option(
        "The published mean, which settles the open bracket.",
        Kind("COL|NUMBER"),
        brief=(15, "LOW,HIGH columns in place of -y, and the mean"),
    )
    table: One[bool] = option("Files are tables of shares: p, share or lorenz, mean, and perhaps quantile and n.")

    @property
    def grouped_by(self) -> str | None:
        """The flag that says that the data are grouped, if one does."""
        forms = {"--brackets": self.brackets, "--bracket-columns": self.bracket_columns, "--table": self.table}
        return next((flag for flag, given in forms.items() if given), None)


class Parts(Settings):
    between: One[str | None] = option(
        "Split within and between these groups.", LABEL_COLUMN, brief=(3, "Split within and between these groups")
    )
    source: Many[str] = option(
        "A part of income. Repeat it until the parts add up.", NUMBER_COLUMN, brief=(3, "A part of income; repeat it")
    )


class Steps(Settings, heading="Preparing"):
    survey: Option[Path | None, str | None] = option(
        "Take options from a preset (see `ineqcli surveys`) or a TOML file. Typed options win.",
        Kind("NAME|FILE", names="file"),
        brief=(11, "A preset or settings file; see `ineqcli surveys`"),
        storable=False,
    )
    join: Option[Join | Sequence[Join], tuple[tuple[str, str], ...]] = option(
        "Add FILE's columns to each row. KEYS is id, id,year or ours=theirs. With {} in FILE, each input takes its "
        "own. Repeatable.",
        values.TABLE_AND_KEYS,
    )
    stack: One[bool] = option("The files are one survey, with a column `file`.")
    define: Many[str] = option(
        "A new column, such as 'size=count(*) over (partition by hh)'. Repeatable.", Kind("'NAME=SQL'")
    )
    if_: Many[str] = option(
        "Keep rows where this holds, such as 'tenure in (1, 2) or age >= 65'. Repeatable.", Kind("'SQL'")
    )
    one_per: Many[str] = option(
        "Keep the first row of each value that passes the filters. Repeatable: crossed.", Kind("COL")
    )


class Lines(Settings, heading="Poverty"):
    line: Option[str | float | Sequence[str | float], tuple[str, ...]] = option(
        "A poverty line: 12000, 60%median or 50%mean. 60%median@2008 is that wave's, and 60%median:COL comes from "
        "another income. Repeatable.",
        Kind("SPEC"),
        brief=(8, "Such as 12000 or 60%median; Eurostat's is below"),
    )
    poor_if: One[Literal["at-or-below", "below"] | None] = option(
        "Whether a row on the line is poor. Default: at-or-below.",
        brief=(8, "Such as 12000 or 60%median; Eurostat's is below"),
    )


class LineColumns(Settings, heading="Poverty"):
    line_column: Many[str] = option("Each row's own line. Repeatable.", NUMBER_COLUMN)
    line_by: One[str | None] = option(
        "A relative line for each value of COL, not one for the whole file.", LABEL_COLUMN
    )


class FileSettings(Settings, heading="Input"):
    """How a file is written. None leaves it to be detected."""

    delimiter: One[str | None] = option(
        "Between cells: a character, tab or space. Default: detected.", values.DELIMITER
    )
    decimal: One[Literal[".", ","] | None] = option("The decimal mark. Default: detected.")
    encoding: One[str | None] = option("Of text. Default: detected.", values.ENCODING)
    skip_rows: One[int | None] = option("Lines above the header. Default: detected.", whole("N", 0, 10**6))
    member: One[str | None] = option("Which file of a zip archive, or dataset of an .xpt or .RData file.", values.NAME)
    layout: Option[Path | None, str | None] = option(
        "Of fixed-width text: a DDI codebook, SAS input script or Stata dictionary. Default: a DDI beside it.",
        values.FILE,
    )
    sheet: Option[str | int | None, str | None] = option("Of a spreadsheet: its name or number.", values.NAME)
    totals_row: One[Literal["drop", "keep"] | None] = option("Whether the last row is a total. Default: detected.")

    percent_signs: bool = False
    """Whether 12.5% is read as 12.5, as it is in a table of grouped data."""
