"""ineqcli simulate."""

from typing import Any

import click

from ineqcli.commands import declaring, design, options, outputs, types
from ineqcli.commands.command import Command
from ineqcli.commands.delivery import deliver, workers
from ineqcli.estimation.bootstrap.plan import SCHEMES, Plan

METHODS = ["linearized", "robust", "el-chi2", "el-bootstrap", *SCHEMES]


@click.command("simulate", cls=Command)
@click.option(
    "--distribution",
    metavar="NAME[:P]",
    help="exponential, chi2:DF, lognormal:SIGMA, pareto:ALPHA, dagum:A,P or singh-maddala:A,B,C.",
)
@click.option(
    "--population",
    type=click.Path(readable=False, allow_dash=True),
    metavar="FILE",
    help="Or draw rows, with their weights, from this file; with --strata or --psu, whole PSUs.",
)
@click.option("--versus", metavar="NAME[:P]", help="Study the difference of this distribution from the first.")
@click.option("--truncate", type=types.SHARE, help="Cut off the top: 0.99, or 0.01, removes the richest 1%.")
@click.option(
    "-n", multiple=True, type=types.whole("n", 3), default=[100], help="Sample size, in rows. Repeatable. Default: 100."
)
@click.option("--trials", type=types.whole("r", 1), default=1000, help="Samples drawn at each size. Default: 1000.")
@click.option(
    "--method",
    multiple=True,
    type=click.Choice(METHODS),
    default=["linearized"],
    metavar="NAME",
    help=f"Repeatable: {', '.join(METHODS)}. Default: linearized.",
)
@options.measure("gini")
@options.bootstrap_tuning
@declaring.together(options.income_columns, options.steps, design.clusters, options.line, options.level, options.layout)
@options.randomness
@outputs.output()
def simulate(**given: Any) -> None:
    """Measure how often each method's interval covers the true value.

    Every trial runs the code of the other commands. Use --population to ask which interval works on data like yours.

    \b
    Examples:
      ineqcli simulate --distribution pareto:3 -n 50 -n 500 --trials 200
      ineqcli simulate --population sample_data/wave1.csv -y net --method robust
    """
    from ineqcli.analysis.simulate import Setup, simulate

    setup = options.filled(Setup, given, methods=tuple(dict.fromkeys(given["method"])))
    arguments = options.request_from(given), setup, options.filled(Plan, given), given["seed"]
    deliver(given, lambda notices: simulate(*arguments, notices, workers(given, portable=True)))
