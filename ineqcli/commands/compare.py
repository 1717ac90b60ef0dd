"""ineqcli compare."""

from typing import Any

import click

from ineqcli.commands import options, outputs
from ineqcli.commands.command import Command
from ineqcli.commands.delivery import deliver, workers


@click.command("compare", cls=Command)
@options.measure("gini")
@options.microdata()
@options.interval
@options.batches
@outputs.output()
@outputs.save_influence
def compare(**given: Any) -> None:
    """Test whether two or more samples differ in a measure.

    Groups and income columns of one file share its design, so their differences use their covariance. Samples from
    different files are independent.

    \b
    Examples:
      ineqcli compare sample_data/cps_earnings.csv -y earnings --by year
      ineqcli compare sample_data/wave1.csv -y gross -y net -w weight
    """
    from ineqcli.analysis.indices import estimate_indices

    deliver(given, lambda notices: estimate_indices("compare", options.request_from(given), notices, workers(given)))
