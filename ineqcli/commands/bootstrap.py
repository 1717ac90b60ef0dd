"""ineqcli bootstrap."""

from typing import Any

import click

from ineqcli.commands import options, outputs
from ineqcli.commands.command import Command
from ineqcli.commands.delivery import deliver, workers
from ineqcli.estimation.bootstrap.plan import SCHEMES, Plan


@click.command("bootstrap", cls=Command)
@options.measure("gini")
@click.option(
    "--method",
    multiple=True,
    type=click.Choice(list(SCHEMES)),
    default=["t"],
    metavar="NAME",
    help=f"Repeatable: {', '.join(SCHEMES)}. Default: t.",
)
@options.bootstrap_tuning
@click.option(
    "--save-replicates", type=click.Path(readable=False), metavar="FILE", help="Write every replicate to a .csv file."
)
@options.microdata(replicates=False)
@options.randomness
@outputs.output()
def bootstrap(**given: Any) -> None:
    """Give bootstrap intervals and tests, for each sample and for differences.

    Strata and PSUs are resampled as they were drawn. The default method, t, suits any design; `ineqcli diagnose`
    says when another is better.

    \b
    Examples:
      ineqcli bootstrap sample_data/cps1988.csv -y wage -m theil --seed 1
      ineqcli bootstrap sample_data/wave1.csv -y net --method t --method tail
    """
    from ineqcli.analysis.bootstrap import bootstrap

    plan = options.filled(Plan, given, methods=tuple(dict.fromkeys(given["method"])))
    deliver(
        given,
        lambda notices: bootstrap(
            options.request_from(given), plan, given["seed"], notices, workers(given, portable=True)
        ),
    )
