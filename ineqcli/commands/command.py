"""A Click command, made from the declarations of its options."""

from __future__ import annotations

import re
from typing import Any

import click

from ineqcli.commands.brief_help import BRIEF_OPTIONS, write_brief_help
from ineqcli.commands.shells import check_quotes, expanded, without_quotes
from ineqcli.errors import listing, quoted
from ineqcli.settings.commands import Command as Declared
from ineqcli.settings.commands import OfMicrodata
from ineqcli.settings.declaring import BadValue, Option
from ineqcli.settings.values import TABLE_AND_KEYS

NO_COLUMN = r"per-capita|sqrt|[0-9.]+"
"""Scales of --equivalence. Beside a column, such as a price, one of them was meant to apply as well."""


class ClickOption(click.Option):
    """Every value is kept as it was typed, so that we can tell when there were several."""

    def __init__(self, declared: Option[Any, Any], hidden: bool) -> None:
        self.declared, kind = declared, declared.kind
        if declared.is_flag:
            super().__init__([*declared.flags, declared.name], help=declared.help, hidden=hidden, is_flag=True)
            return
        one = click.Path(readable=False, allow_dash=True) if kind.is_path else click.STRING
        super().__init__(
            [*declared.flags, declared.name],
            help=declared.help,
            hidden=hidden,
            multiple=True,
            type=(one, click.STRING) if kind is TABLE_AND_KEYS else one,
            metavar=kind.metavar or f"[{'|'.join(declared.choices)}]",
            shell_complete=_measures if declared.name == "measure" else self._choices if declared.choices else None,
        )

    def _choices(self, ctx: click.Context, parameter: click.Parameter, typed: str) -> list[str]:
        return [choice for choice in self.declared.choices if choice.startswith(typed)]

    def given(self, typed: Any, ctx: click.Context, notes: list[str]) -> Any:
        declared = self.declared
        if declared.is_flag:
            return True
        typed = [without_quotes(one, declared) for one in typed]
        if not declared.repeats and len(distinct := list(dict.fromkeys(typed))) > 1:
            names_a_column = declared.kind.is_column and not all(re.fullmatch(NO_COLUMN, one) for one in distinct)
            if declared.kind.metavar == "COL" or names_a_column:
                raise click.BadParameter("it takes one column. To combine several, make a column that does.", ctx, self)
            notes.append(
                f"{declared.flag} was given {listing([*map(quoted, distinct)])}. The last, {quoted(typed[-1])}, holds."
            )
        try:
            return declared.checked(typed if declared.repeats else typed[-1])
        except BadValue as error:
            raise click.BadParameter(str(error), ctx, self) from None


def _measures(ctx: click.Context, parameter: click.Parameter, typed: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    from ineqcli.estimation.measures.catalogue import FAMILIES

    names = {f"{name}:{one.parameter.example}" if one.parameter else name: one for name, one in FAMILIES.items()}
    return [CompletionItem(name, help=family.summary) for name, family in names.items() if name.startswith(typed)]


class Command(click.Command):
    """Lists options under headings, the command's own first."""

    def __init__(self, declared: type[Declared]) -> None:
        self._declared = declared
        self._options = [ClickOption(option, name in declared.refused) for name, option in declared.options.items()]
        path = click.Path(readable=False, allow_dash=True)
        files = [click.Argument(["files"], nargs=-1, required=True, metavar="FILE...", type=path)]
        params = [*(files if issubclass(declared, OfMicrodata) else []), *self._options]
        super().__init__(declared.name, params=params, help=declared.__doc__)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["brief"] = "-h" in args and "--help" not in args
        if not ctx.resilient_parsing:
            check_quotes(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        from ineqcli.commands.delivery import deliver

        notes: list[str] = []
        given = {
            one.declared.name: one.given(typed, ctx, notes)
            for one in self._options
            if (typed := ctx.params[one.declared.name])
        }
        deliver(self._declared, expanded(ctx.params.get("files", ())), given, notes)

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        shown = [one.declared for one in self._options if not one.hidden]
        if ctx.meta.get("brief") and len(shown) > BRIEF_OPTIONS:
            write_brief_help(self, shown, ctx, formatter)
        else:
            super().format_help(ctx, formatter)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                heading = parameter.declared.heading if isinstance(parameter, ClickOption) else "Options"
                groups.setdefault(heading, []).append(record)
        for title, records in groups.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=24)
