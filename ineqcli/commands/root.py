"""The `ineqcli` group: finds subcommands, and turns every failure into a message and an exit status."""

from __future__ import annotations

import os
import sys
from typing import Any

import click

from ineqcli import __version__
from ineqcli.errors import BAD_INPUT, INTERRUPTED, PIPE_CLOSED, InputError, quoted, suggestion
from ineqcli.exhaustion import lacks_memory, not_enough_memory

SUMMARIES = {
    "index": "Inequality indices with standard errors and intervals.",
    "poverty": "Poverty measures at fixed, per-row or relative lines.",
    "compare": "Differences between files, groups or income columns.",
    "lorenz-test": "Lorenz curves with bands, joint tests and dominance.",
    "bootstrap": "Bootstrap intervals and tests, by nine methods.",
    "el-ci": "Empirical likelihood intervals.",
    "diagnose": "The upper tail, influential rows, and which method to use.",
    "decompose": "An index by group or by source of income.",
    "simulate": "The coverage of each method, by Monte Carlo.",
    "surveys": "List the presets that --survey takes.",
    "measures": "List the measures that -m takes.",
}
MEASURE_HINT = " For a measure, run `ineqcli index FILE -m NAME`."


class Root(click.Group):
    """Imports a command only when it is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in SUMMARIES:
            return None
        if cmd_name == "surveys":
            from ineqcli.commands.surveys import surveys

            return surveys
        from ineqcli.commands.command import Command
        from ineqcli.settings.commands import COMMANDS

        return Command(COMMANDS[cmd_name])

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in SUMMARIES and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"There is no command {quoted(args[0])}.{suggestion(args[0], SUMMARIES) or MEASURE_HINT}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        # From the summaries, so that --help imports no command.
        with formatter.section("Commands"):
            formatter.write_dl(list(SUMMARIES.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            message = not_enough_memory() if lacks_memory(error) else str(error)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except BrokenPipeError:
            # Python flushes standard output as it exits, and would complain a second time.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno() if sys.stdout else 1)
            sys.exit(PIPE_CLOSED)
        except Exception as error:
            if not lacks_memory(error):
                raise
            message = not_enough_memory()
        from ineqcli.commands.delivery import tell

        tell(f"Error: {message}")
        sys.exit(BAD_INPUT)


@click.group(cls=Root, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="%(prog)s %(version)s")
def ineqcli() -> None:
    """Inequality and poverty from survey files, with intervals and tests.

    \b
    Example:
      ineqcli index survey.csv -y income -w weight --strata region --psu village

    After a command, -h lists its common options, and --help all.
    """
