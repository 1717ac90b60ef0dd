"""ineqcli diagnose."""

from typing import Any

import click

from ineqcli.commands import options, outputs, types
from ineqcli.commands.command import Command
from ineqcli.commands.delivery import deliver, workers


@click.command("diagnose", cls=Command)
@options.measure("gini", "theil")
@click.option(
    "--top", type=types.whole("k", 1, 1000), default=10, help="How many influential rows to list. Default: 10."
)
@options.tail_k
@options.microdata(differences=False)
@options.interval
@outputs.output()
def diagnose(**given: Any) -> None:
    """Show how heavy the tail is, which rows matter most, and which method to use.

    Rows are numbered from 1, the first under the header.

    \b
    Examples:
      ineqcli diagnose sample_data/cps1988.csv -y wage
      ineqcli diagnose sample_data/wave1.csv -y net -w weight -m theil --top 3
    """
    from ineqcli.analysis.diagnose.run import diagnose

    arguments = options.request_from(given), given["top"], given["tail_k"]
    deliver(given, lambda notices: diagnose(*arguments, notices, workers(given)))
