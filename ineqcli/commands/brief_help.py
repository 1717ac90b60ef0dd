"""What -h prints: the common options, on one screen."""

from collections.abc import Sequence
from typing import Any

import click

from ineqcli.settings.declaring import Option

BRIEF_OPTIONS = 16
"""With the usage and an example, they fill a screen of 24 lines."""


def _brief(option: Option[Any, Any]) -> tuple[str, str]:
    assert option.brief is not None
    flags = option.flags if len(option.flags[0]) == 2 else option.flags[:1]
    value = "" if option.is_flag else " NAME" if option.choices else f" {option.kind.metavar}"
    return ", ".join(flags) + value, option.brief[1]


def write_brief_help(
    command: click.Command, options: Sequence[Option[Any, Any]], ctx: click.Context, formatter: click.HelpFormatter
) -> None:
    lines = [line.strip() for line in (command.help or "").splitlines()]
    command.format_usage(ctx, formatter)
    formatter.write(f"\n{lines[0]}\n")
    formatter.write(f"  {lines[lines.index('Examples:') + 1]}\n\n")
    common = sorted((one for one in options if one.brief), key=lambda one: one.brief[0] if one.brief else 0)
    with formatter.indentation():
        formatter.write_dl([*map(_brief, common[:BRIEF_OPTIONS])])
    formatter.write(f"\n`{ctx.command_path} --help` lists all {len(options)} options.\n")
