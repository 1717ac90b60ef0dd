"""ineqcli lorenz-test."""

from typing import Any

import click

from ineqcli.commands import options, outputs, types
from ineqcli.commands.command import Command
from ineqcli.commands.delivery import deliver, workers
from ineqcli.errors import InputError

CURVES = ["lorenz", "generalized", "shares", "absolute", "quantile", "concentration", "tip"]


@click.command("lorenz-test", cls=Command)
@click.option("--grid", type=types.whole("k", 2), help="Cut people into K equal groups. Default: 10.")
@click.option("--at", type=types.NUMBERS, metavar="P,P,...", help="Or cut them at these ranks.")
@click.option(
    "--curve",
    type=click.Choice(CURVES),
    metavar="NAME",
    help=f"One of {', '.join(CURVES)}. concentration needs --rank-by, and tip a line. Default: lorenz.",
)
@click.option(
    "--band",
    type=click.Choice(["bonferroni", "scheffe", "sup-t", "pointwise"]),
    default="bonferroni",
    help="How limits allow for there being many. Default: bonferroni.",
)
@click.option("--against", type=types.NUMBERS, help="Test each sample jointly against these values.")
@click.option(
    "--covariance",
    type=click.Choice(["influence", "rebuilt", "beach1979"]),
    help="Use rebuilt for --table; beach1979 only reproduces that paper. Default: influence, or beach1979 for --table.",
)
@click.option(
    "--permutations",
    type=types.whole("n", 1),
    help="Test equality by this many permutations, such as 999. For small or unequal samples.",
)
@click.option("--table", is_flag=True, help="Files are published tables: p, quantile, share or lorenz, mean, n.")
@options.measure(otherwise="the curve; -m tests these jointly instead")
@options.microdata()
@options.randomness
@outputs.output()
def lorenz_test(**given: Any) -> None:
    """Estimate Lorenz curves with bands, and test equality and dominance.

    With two or more samples it gives each point's difference, a joint test that the curves are equal, and a verdict
    on dominance.

    \b
    Examples:
      ineqcli lorenz-test sample_data/cps1988.csv -y wage --by parttime
      ineqcli lorenz-test sample_data/us_1976.csv --table --covariance rebuilt
    """
    from ineqcli.analysis.lorenz_test.grid import CurveSettings
    from ineqcli.analysis.lorenz_test.run import lorenz_test

    if given["scheduler"] and not given["permutations"]:
        raise InputError("--scheduler runs the work of --permutations. Add that, or leave it out.")
    settings = options.filled(CurveSettings, given)
    deliver(
        given,
        lambda notices: lorenz_test(options.request_from(given), settings, notices, workers(given, portable=True)),
    )
