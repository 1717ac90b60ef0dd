"""ineqcli decompose."""

from typing import Any

import click

from ineqcli.commands import declaring, options, outputs
from ineqcli.commands.command import Command
from ineqcli.commands.delivery import deliver, workers


@click.command("decompose", cls=Command)
@options.measure(otherwise="theil, gini by source, or fgt:0 with --change")
@declaring.column("Options", "--between", help="Split within and between these groups.")
@click.option("--source", multiple=True, metavar="COL", help="A part of income. Repeat it until the parts add up.")
@click.option(
    "--change", is_flag=True, help="Split a change in poverty between samples into growth and redistribution."
)
@options.microdata()
@options.interval
@options.batches
@outputs.output()
def decompose(**given: Any) -> None:
    """Split an index into parts, each with its standard error and its share.

    By group: theil, mld, ge, gini, fgt and watts. By source: gini. Between two samples: any poverty index.

    \b
    Examples:
      ineqcli decompose sample_data/cps1988.csv -y wage --between region
      ineqcli decompose sample_data/wave1.csv -y net --source gross --source tax
    """
    from ineqcli.analysis.decompose.change import decompose_change
    from ineqcli.analysis.decompose.parts import decompose

    work = decompose_change if given["change"] else decompose
    deliver(given, lambda notices: work(options.request_from(given), notices, workers(given)))
