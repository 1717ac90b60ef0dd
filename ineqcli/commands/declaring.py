"""Ways to declare options."""

from collections.abc import Callable
from typing import Any

import click

from ineqcli.commands.command import GroupedOption

Decorator = Callable[[Any], Any]


def option(group: str, *declarations: str, **settings: Any) -> Decorator:
    return click.option(*declarations, cls=GroupedOption, group=group, **settings)


def column(group: str, *declarations: str, **settings: Any) -> Decorator:
    """An option that names a column: one, unless it is `multiple`."""
    once = {} if settings.pop("multiple", False) else {"callback": _only_one}
    return option(group, *declarations, metavar="COL", multiple=True, **once, **settings)


def _only_one(ctx: click.Context, parameter: click.Parameter, names: tuple[str, ...]) -> str | None:
    """Click would keep the last, and a user who repeats -w may mean both."""
    if len(set(names)) > 1:
        raise click.BadParameter("it takes one column. To combine several, make a column that does.")
    return names[0] if names else None


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply
