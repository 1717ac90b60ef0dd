"""Groups of options that several commands share."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, TypeVar

import click

from ineqcli.commands import types
from ineqcli.commands.declaring import Decorator, column, option, together
from ineqcli.commands.design import design, further_design
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.reading.settings import FileSettings
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.scales import SCALES

T = TypeVar("T")


def measure(*defaults: str, otherwise: str = "") -> Decorator:
    text = f"Repeat it, or use commas; `ineqcli measures` lists them. Default: {otherwise or ', '.join(defaults)}."
    return together(
        click.option(
            "-m", "--measure", multiple=True, default=defaults, metavar="NAME[:P]", help=text, shell_complete=_measures
        ),
        click.option(
            "--quantile-rule",
            type=click.Choice(["lower", "average", "upper"]),
            help="Which income a quantile is where F equals its rank exactly. Stata's is average, laeken's upper. "
            "Default: lower.",
        ),
    )


def _measures(ctx: click.Context, parameter: click.Parameter, typed: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    from ineqcli.estimation.measures.catalogue import FAMILIES

    names = {f"{name}:{one.parameter.example}" if one.parameter else name: one for name, one in FAMILIES.items()}
    return [CompletionItem(name, help=family.summary) for name, family in names.items() if name.startswith(typed)]


income_columns = together(
    column(
        "Sample", "-y", "--income", multiple=True, help="Income. Repeatable; optional if only one column is numeric."
    ),
    column("Sample", "-w", "--weight", help="Sampling weights."),
    option(
        "Sample",
        "--where",
        multiple=True,
        metavar="'COL OP VALUE'",
        help="Keep rows where this holds, OP being = != < <= > or >=. Repeatable.",
    ),
    option(
        "Sample", "--missing", multiple=True, metavar="CODE", help="An income code that means not reported. Repeatable."
    ),
    column("Sample", "--size", help="Household size: multiplies weights, to count people."),
    option(
        "Sample",
        "--equivalence",
        metavar="SCALE",
        help="Divide income by size (per-capita), its root (sqrt), size to a NUMBER, or a column.",
    ),
)
samples = together(
    click.argument(
        "files", nargs=-1, required=True, metavar="FILE...", type=click.Path(readable=False, allow_dash=True)
    ),
    income_columns,
    column("Sample", "--by", multiple=True, help="One sample for each group. Repeatable."),
    option("Sample", "--overall", is_flag=True, help="With --by, one more sample: all."),
    column("Sample", "--rank-by", help="What ranks rows for concentration; for a tax, the income before it."),
)
steps = together(
    option(
        "Preparing",
        "--survey",
        metavar="NAME|FILE",
        help="Take options from a preset (see `ineqcli surveys`) or a TOML file. Typed options win.",
    ),
    option(
        "Preparing",
        "--join",
        type=(click.Path(readable=False), str),
        multiple=True,
        metavar="FILE KEYS",
        help="Add FILE's columns to each row. KEYS is id, id,year or ours=theirs. Repeatable.",
    ),
    option("Preparing", "--stack", is_flag=True, help="The files are one survey, with a column `file`."),
    option(
        "Preparing",
        "--define",
        multiple=True,
        metavar="'NAME=SQL'",
        help="A new column, such as 'size=count(*) over (partition by hh)'. Repeatable.",
    ),
    option(
        "Preparing",
        "--if",
        multiple=True,
        metavar="'SQL'",
        help="Keep rows where this holds, such as 'tenure in (1, 2) or age >= 65'. Repeatable.",
    ),
    column("Preparing", "--one-per", multiple=True, help="Keep the first row of each value. Repeatable: crossed."),
)
line = together(
    option(
        "Poverty",
        "--line",
        multiple=True,
        metavar="SPEC",
        help="A poverty line: 12000, 60%median or 50%mean. Repeatable.",
    ),
    option(
        "Poverty",
        "--poor-if",
        type=click.Choice(["at-or-below", "below"]),
        help="Whether a row on the line is poor. Default: at-or-below.",
    ),
)
line_columns = together(
    column("Poverty", "--line-column", multiple=True, help="Each row's own line. Repeatable."),
    column("Poverty", "--line-by", help="A relative line for each value of COL, not one for the whole file."),
)
level = together(
    option("Inference", "--level", type=types.LEVEL, default=0.95, help="Confidence level. Default: 0.95."),
    option(
        "Inference",
        "--df",
        type=types.DEGREES,
        help="Degrees of freedom for Student's t, in place of the method's own.",
    ),
)


interval = option(
    "Inference",
    "--interval",
    type=click.Choice(["wald", "robust", "logit", "korn-graubard"]),
    default="wald",
    help="The interval of every format, test and plot. The last two are for matching published tables. "
    "Default: wald, the estimate plus or minus t standard errors.",
)


def hypotheses(differences: bool) -> Decorator:
    text = "Test each estimate against VALUE" + (
        "; if there are differences, each of them (default: no change)." if differences else "."
    )
    return together(
        option("Inference", "--null", type=types.NUMBER, help=text),
        option(
            "Inference",
            "--alternative",
            type=click.Choice(["two-sided", "less", "greater"]),
            default="two-sided",
            help="Where the true value lies if the null is false. Default: two-sided.",
        ),
        option(
            "Inference",
            "--baseline",
            metavar="LABEL",
            hidden=not differences,
            help="Take differences from this sample, or from the `previous` one. Default: the first.",
        ),
        option(
            "Inference",
            "--contrast",
            type=click.Choice(list(SCALES)),
            default="difference",
            hidden=not differences,
            help="Sample less baseline; sample over baseline; or 100 x (that ratio - 1). Default: difference.",
        ),
    )


layout = together(
    option(
        "Input",
        "--delimiter",
        type=types.DELIMITER,
        help="Between cells: a character, tab or space. Default: detected.",
    ),
    option("Input", "--decimal", type=click.Choice([".", ","]), help="The decimal mark. Default: detected."),
    option("Input", "--encoding", type=types.ENCODING, help="Of text. Default: detected."),
    option("Input", "--skip-rows", type=types.whole("n", 0, 10**6), help="Lines above the header. Default: detected."),
    option(
        "Input", "--member", metavar="NAME", help="Which file of a zip archive, or dataset of an .xpt or .RData file."
    ),
    option(
        "Input",
        "--layout",
        type=click.Path(readable=False),
        metavar="FILE",
        help="Of fixed-width text: a DDI codebook, SAS input script or Stata dictionary. Default: a DDI beside it.",
    ),
    option("Input", "--sheet", metavar="NAME", help="Of a spreadsheet: its name or number."),
    option(
        "Input",
        "--totals-row",
        type=click.Choice(["drop", "keep"]),
        help="Whether the last row is a total. Default: detected.",
    ),
)


def microdata(replicates: bool = True, differences: bool = True) -> Decorator:
    """Every option of a command that reads survey files. Those that it refuses are hidden from its help."""
    return together(
        samples,
        steps,
        design,
        further_design(not replicates),
        line,
        line_columns,
        level,
        hypotheses(differences),
        layout,
    )


cores = together(
    option(
        "Running",
        "--jobs",
        type=types.whole("n", 1, 1024),
        help="Cores to use; figures do not depend on it. Default: all.",
    ),
    option("Running", "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, which you must trust."),
)
randomness = together(
    option(
        "Running", "--seed", type=types.whole("n", 0), help="For random draws. Default: a fresh one, which is reported."
    ),
    cores,
)
batches = together(
    cores, option("Running", "--keep-going", is_flag=True, help="Skip files that fail, write the rest, and exit 2.")
)


def replicates(default: int) -> Decorator:
    return click.option(
        "-B",
        "--replicates",
        type=types.whole("n", 1),
        default=default,
        help=f"Bootstrap replicates. Default: {default}.",
    )


tail_k = click.option(
    "--tail-k", type=types.whole("k", 2), help="Top incomes behind Hill's estimate. Default: the root of n."
)
bootstrap_tuning = together(
    replicates(999),
    click.option(
        "--inner", type=types.whole("n", 10), default=100, help="Inner replicates, for iterated. Default: 100."
    ),
    click.option(
        "--subsample", type=types.whole("m", 2), help="Rows drawn by m-out-of-n and moon. Default: the root of n."
    ),
    tail_k,
    click.option(
        "--tail-h", type=types.TAIL_SHARE, default=0.4, help="The share of those that tail redraws. Default: 0.4."
    ),
)


def filled(kind: type[T], options: dict[str, Any], **more: Any) -> T:
    """A dataclass from the options that share its field names."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{**{name: value for name, value in options.items() if name in names}, **more})


def request_from(options: dict[str, Any]) -> Request:
    return filled(
        Request,
        options,
        columns=filled(ColumnSettings, options, conditions=tuple(dict.fromkeys(options["if"]))),
        layout=filled(FileSettings, options),
        survey_set=frozenset(options["survey"].values if options["survey"] else ()),
    )
