"""What -h prints: the common options, on one screen."""

from collections.abc import Sequence
from typing import Any

import click

from ineqcli.settings.declaring import Option

BRIEF_OPTIONS = 16
"""Lines of them. With the usage and an example, they fill a screen of 24."""


def _usage(options: Sequence[Option[Any, Any]]) -> str:
    """Options that share a line go without their values."""
    if len(options) > 1:
        return ", ".join(option.flags[0] for option in options)
    (option,) = options
    flags = option.flags if len(option.flags[0]) == 2 else option.flags[:1]
    return ", ".join(flags) + ("" if option.is_flag else " NAME" if option.choices else f" {option.kind.metavar}")


def write_brief_help(
    command: click.Command, options: Sequence[Option[Any, Any]], ctx: click.Context, formatter: click.HelpFormatter
) -> None:
    lines = [line.strip() for line in (command.help or "").splitlines()]
    command.format_usage(ctx, formatter)
    formatter.write(f"\n{lines[0]}\n")
    formatter.write(f"  {lines[lines.index('Examples:') + 1]}\n\n")
    common: dict[tuple[int, str], list[Option[Any, Any]]] = {}
    for option in options:
        if option.brief:
            common.setdefault(option.brief, []).append(option)
    shown = sorted(common, key=lambda brief: brief[0])[:BRIEF_OPTIONS]
    with formatter.indentation():
        formatter.write_dl([(_usage(common[brief]), brief[1]) for brief in shown])
    formatter.write(f"\n`{ctx.command_path} --help` lists all {len(options)} options.\n")
