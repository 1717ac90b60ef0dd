"""ineqcli el-ci."""

from typing import Any

import click

from ineqcli.commands import options, outputs
from ineqcli.commands.command import Command
from ineqcli.commands.delivery import deliver, workers


@click.command("el-ci", cls=Command)
@options.measure("gini-qrw")
@click.option(
    "--calibration",
    type=click.Choice(["bootstrap", "chi2"]),
    default="bootstrap",
    help="Where the cutoff comes from. Default: bootstrap.",
)
@options.replicates(1999)
@options.microdata(replicates=False, differences=False)
@options.randomness
@outputs.output()
def el_ci(**given: Any) -> None:
    """Give empirical likelihood intervals, which suit small samples.

    It takes gini-qrw, gini, sgini, lorenz, bottom, share, top, and fgt at a fixed line, under any weights, strata
    and PSUs.

    \b
    Examples:
      ineqcli el-ci sample_data/wave1.csv -y net -w weight --seed 1
      ineqcli el-ci sample_data/cps1988.csv -y wage -m top:0.1 --calibration chi2
    """
    from ineqcli.analysis.el_ci import likelihood_intervals

    arguments = options.request_from(given), given["calibration"], given["replicates"], given["seed"]
    deliver(given, lambda notices: likelihood_intervals(*arguments, notices, workers(given, portable=True)))
