"""ineqcli poverty."""

from typing import Any

import click

from ineqcli.commands import options, outputs
from ineqcli.commands.command import Command
from ineqcli.commands.delivery import deliver, workers


@click.command("poverty", cls=Command)
@options.measure("fgt:0,1,2", "sen")
@options.microdata()
@options.interval
@options.batches
@outputs.output()
@outputs.save_influence
def poverty(**given: Any) -> None:
    """Estimate poverty at a line, with standard errors and intervals.

    It needs --line or --line-column. A relative line comes from all rows of the file, before --by and --where, and
    its own sampling error is part of every standard error.

    \b
    Examples:
      ineqcli poverty sample_data/cps1988.csv -y wage --line 250
      ineqcli poverty sample_data/cps1988.csv -y wage --line 60%median --by smsa
    """
    from ineqcli.analysis.indices import estimate_indices

    deliver(given, lambda notices: estimate_indices("poverty", options.request_from(given), notices, workers(given)))
