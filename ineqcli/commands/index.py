"""ineqcli index."""

from typing import Any

import click

from ineqcli.commands import options, outputs
from ineqcli.commands.command import Command
from ineqcli.commands.delivery import deliver, workers


@click.command("index", cls=Command)
@options.measure("gini", "theil", "palma", "mean", "median")
@options.microdata()
@options.interval
@options.batches
@outputs.output()
@outputs.save_influence
def index(**given: Any) -> None:
    """Estimate inequality indices, with standard errors and intervals.

    A sample is one file, income column and group. FILE may be text, Parquet, Feather, Stata, SAS, SPSS, R or
    Excel; - is standard input. With --baseline, differences between samples are reported too.

    \b
    Examples:
      ineqcli index sample_data/cps1988.csv -y wage
      ineqcli index sample_data/cps1988.csv -y wage --by region -m sgini:2,4
    """
    from ineqcli.analysis.indices import estimate_indices

    deliver(given, lambda notices: estimate_indices("index", options.request_from(given), notices, workers(given)))
