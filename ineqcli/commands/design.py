"""The options that describe a survey's design."""

from __future__ import annotations

import click

from ineqcli.commands.declaring import Decorator, column, option, together

clusters = together(
    column("Design", "--strata", multiple=True, help="Strata. Repeatable: the columns are crossed."),
    column(
        "Design",
        "--psu",
        "--cluster",
        multiple=True,
        help="Primary sampling units, nested in strata. Repeatable. Default: each row.",
    ),
)
design = together(
    clusters,
    column("Design", "--fpc", help="PSUs in the stratum's population, or the sampling fraction."),
    option(
        "Design",
        "--lonely-psu",
        type=click.Choice(["error", "certainty", "adjust", "average"]),
        default="error",
        help="What a stratum with one PSU adds to the variance. Default: error.",
    ),
)


def further_design(hidden: bool) -> Decorator:
    """Commands that refuse these still take them, so as to say why."""
    return together(
        column("Design", "--ssu", hidden=hidden, help="Second-stage units, nested in PSUs."),
        column(
            "Design", "--ssu-fpc", hidden=hidden, help="Such units in the PSU's population, or the sampling fraction."
        ),
        column(
            "Design",
            "--calibrated-on",
            multiple=True,
            hidden=hidden,
            help="The weights match population counts of these categories. Repeatable.",
        ),
        column(
            "Design",
            "--calibrated-on-total",
            multiple=True,
            hidden=hidden,
            help="The weights match this column's population total. Repeatable.",
        ),
        column("Design", "--counts", hidden=hidden, help="Each row stands for this many sampled rows."),
        option(
            "Design",
            "--replicate-weights",
            metavar="REGEX",
            hidden=hidden,
            help="Take the variance from the columns whose whole name matches.",
        ),
        option(
            "Design",
            "--replicate-method",
            metavar="METHOD",
            hidden=hidden,
            help="How they were made: sdr, brr, fay:RHO, jk1, jk2, jkn, scale:C or bootstrap.",
        ),
        option(
            "Design",
            "--replicate-scales",
            type=click.Path(readable=False),
            metavar="FILE",
            hidden=hidden,
            help="For jkn: a file of each replicate's name and factor.",
        ),
        option(
            "Design",
            "--replicate-multipliers",
            is_flag=True,
            hidden=hidden,
            help="The columns multiply the main weight.",
        ),
        option(
            "Design",
            "--replicate-times",
            metavar="REGEX",
            hidden=hidden,
            help="Multiply each replicate by the matching column of the same number; blanks are 0.",
        ),
        option(
            "Design",
            "--replicate-centre",
            type=click.Choice(["estimate", "mean"]),
            hidden=hidden,
            help="What replicates are measured from. Default: estimate.",
        ),
        column("Design", "--implicate", hidden=hidden, help="Numbers the copies in a multiply imputed file."),
        option(
            "Design",
            "--implicate-variance",
            type=click.Choice(["mean", "first"]),
            hidden=hidden,
            help="Whose sampling variance Rubin's rule takes. Default: mean.",
        ),
    )
