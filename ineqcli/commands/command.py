"""How a command parses its arguments and lists its options."""

from __future__ import annotations

from copy import copy
from typing import Any

import click

from ineqcli.commands.brief_help import BRIEF_OPTIONS, write_brief_help
from ineqcli.errors import listing, quoted


class GroupedOption(click.Option):
    """An option that --help lists under the heading `group`."""

    def __init__(self, *declarations: Any, group: str, **settings: Any) -> None:
        super().__init__(*declarations, **settings)
        self.group = group


class Command(click.Command):
    """Lists options under headings, the command's own first, and takes no second value where one is meant."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["brief"] = "-h" in args and "--help" not in args
        # Click would keep the last value in silence. Copies that keep every value show whether there were several.
        copies = [copy(parameter) for parameter in self.get_params(ctx)]
        single = [one for one in copies if isinstance(one, click.Option) and not one.multiple and not one.is_flag]
        for option in single:
            option.multiple = True
        parser = self.make_parser(ctx).__class__(ctx)
        for parameter in copies:
            parameter.add_to_parser(parser, ctx)
        given = parser.parse_args(list(args))[0]
        for option in single:
            if len(values := list(dict.fromkeys(given.get(option.name or "", ())))) > 1 and not ctx.resilient_parsing:
                ctx.fail(
                    f"{option.opts[-1]} takes one value, and was given {listing([*map(quoted, values)])}. Keep one."
                )
        if not given.get("survey") or given.get("help") is True or ctx.resilient_parsing:
            return super().parse_args(ctx, args)
        return self._with_settings(ctx, args, given)

    def _with_settings(self, ctx: click.Context, args: list[str], given: dict[str, Any]) -> list[str]:
        from ineqcli.commands.survey_settings import read_settings

        # Click marks an argument that was not typed with a value of its own.
        typed = {name: value for name, value in given.items() if isinstance(value, str | list | tuple | bool)}
        settings = read_settings(given["survey"][0], ctx, typed)
        rest = super().parse_args(ctx, args)
        ctx.params.update(settings.values, survey=settings)
        return rest

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if ctx.meta.get("brief") and len(self.params) > BRIEF_OPTIONS:
            write_brief_help(self, ctx, formatter)
        else:
            super().format_help(ctx, formatter)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "group", "Options"), []).append(record)
        for title, records in groups.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=24)
