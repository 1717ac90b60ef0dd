"""ineqcli measures."""

from typing import Any

import click

from ineqcli.commands import outputs
from ineqcli.commands.command import Command
from ineqcli.commands.delivery import deliver
from ineqcli.errors import InputError


@click.command("measures", cls=Command)
@outputs.output(plot=False)
def measures(**given: Any) -> None:
    """List the measures that -m takes, with their parameters.

    \b
    Examples:
      ineqcli measures
      ineqcli measures --json
    """
    from ineqcli.analysis.measures import list_measures

    if given["plot"] is not None:
        raise InputError("measures has nothing to draw. Leave out --plot.")
    deliver(given, lambda notices: list_measures())
