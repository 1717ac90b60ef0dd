"""ineqcli decompose."""

from typing import Any

import click

from ineqcli.commands import options
from ineqcli.commands.command import Command
from ineqcli.commands.delivery import deliver, workers


@click.command("decompose", cls=Command)
@options.measure(otherwise="theil, or gini by source")
@options.column("Options", "--between", help="Split within and between these groups.")
@click.option("--source", multiple=True, metavar="COL", help="A part of income. Repeat it until the parts add up.")
@options.microdata(differences=False)
@options.interval
@options.output()
def decompose(**given: Any) -> None:
    """Split an index into parts, each with its standard error and its share.

    By group: theil, mld, ge, gini, fgt and watts. By source: gini.

    \b
    Examples:
      ineqcli decompose sample_data/cps1988.csv -y wage --between region
      ineqcli decompose sample_data/wave1.csv -y net --source gross --source tax
    """
    from ineqcli.analysis.decompose import decompose

    deliver(given, lambda notices: decompose(options.request_from(given), notices, workers(given)))
