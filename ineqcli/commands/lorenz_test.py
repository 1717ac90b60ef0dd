"""ineqcli lorenz-test."""

from typing import Any

import click

from ineqcli.commands import options, types
from ineqcli.commands.delivery import deliver, workers


@click.command("lorenz-test", cls=options.Command)
@click.option("--grid", type=types.whole("k", 2), help="Cut people into K equal groups. Default: 10.")
@click.option("--at", type=types.NUMBERS, metavar="P,P,...", help="Or cut them at these ranks.")
@click.option("--curve", type=click.Choice(["lorenz", "generalized", "shares"]), help="Default: lorenz.")
@click.option(
    "--band",
    type=click.Choice(["bonferroni", "scheffe", "sup-t", "pointwise"]),
    default="bonferroni",
    help="How limits allow for there being many. Default: bonferroni.",
)
@click.option("--against", type=types.NUMBERS, help="Test each sample jointly against these values.")
@click.option(
    "--covariance",
    type=click.Choice(["influence", "beach1979"]),
    help="beach1979 only reproduces that paper. Default: influence.",
)
@click.option("--table", is_flag=True, help="Files are published tables: p, quantile, share or lorenz, mean, n.")
@options.measure(otherwise="the curve; -m tests these jointly instead")
@options.microdata()
@options.output()
def lorenz_test(**given: Any) -> None:
    """Estimate Lorenz curves with bands, and test equality and dominance.

    With two or more samples it gives each point's difference, a joint test that the curves are equal, and a verdict
    on dominance.

    \b
    Examples:
      ineqcli lorenz-test sample_data/cps1988.csv -y wage --by parttime
      ineqcli lorenz-test sample_data/us_1967.csv sample_data/us_1976.csv --table
    """
    from ineqcli.analysis.lorenz_test.grid import CurveSettings
    from ineqcli.analysis.lorenz_test.run import lorenz_test

    settings = options.filled(CurveSettings, given)
    deliver(given, lambda notices: lorenz_test(options.request_from(given), settings, notices, workers(given)))
