"""Each command as a function. Its keywords, for Python and for type checkers, are the command's options."""

from __future__ import annotations

import inspect
import textwrap
import warnings
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, cast

from ineqcli.api.call import Call
from ineqcli.api.outputs import check_style
from ineqcli.api.result import Result
from ineqcli.settings import commands
from ineqcli.settings.commands import Command
from ineqcli.sources import Data, as_sources

Keywords = ParamSpec("Keywords")
DATA = "data\n    A path, a pandas, Polars or Arrow table, or a list or a dict (label to data) of those."
RETURNS = """Returns a Result. Bad input raises InputError, and a failed `strict` or `expect` AssertionError.
A repeatable option takes a value or a list. Messages name options as the command line does: --by is `by`."""


def _run(command: type[Command], files: tuple[str, ...], given: dict[str, Any]) -> Result:
    call = Call(command, files, given)
    check_style(call.options, None)
    finished = call.run(jobs=call.request.jobs or 1)
    for notice in [] if call.options.quiet else finished.warnings:
        notice.warn(stacklevel=3)
    for message in finished.failed_files:
        warnings.warn(f"Skipped {message}", stacklevel=3)
    if failed := finished.failed_checks:
        warned = [str(notice) for notice in finished.warnings if call.options.strict]
        raise AssertionError("\n".join([*warned, *failed]))
    return Result(call, finished)


def _of_data(declared: Callable[Keywords, Command]) -> Callable[Concatenate[Data, Keywords], Result]:
    command = cast(type[Command], declared)

    def function(data: Data, **options: Any) -> Result:
        return _run(command, as_sources(data), options)

    return _described(function, command)


def _of_options(declared: Callable[Keywords, Command]) -> Callable[Keywords, Result]:
    command = cast(type[Command], declared)

    def function(**options: Any) -> Result:
        return _run(command, (), options)

    return _described(function, command)


def _described(function: Any, command: type[Command]) -> Any:
    """Gives it the name, signature and docstring that help() shows."""
    *data, _ = inspect.signature(function).parameters.values()
    options = [option for name, option in command.options.items() if name not in command.refused]
    keywords = [
        inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=one.default, annotation=one.accepts)
        for one in options
    ]
    function.__signature__ = inspect.Signature([*data, *keywords], return_annotation=Result)
    function.__name__ = function.__qualname__ = command.name.replace("-", "_")
    function.__module__ = "ineqcli"
    meanings = [f"{one.name}\n{textwrap.indent(textwrap.fill(one.help, 76), '    ')}" for one in options]
    about = inspect.cleandoc(command.__doc__ or "").partition("\b")[0].strip()
    function.__doc__ = "\n\n".join(
        [about, RETURNS, "\n".join(["Parameters", "-" * 10, *[DATA] * len(data), *meanings])]
    )
    return function


index = _of_data(commands.Index)
poverty = _of_data(commands.Poverty)
compare = _of_data(commands.Compare)
lorenz_test = _of_data(commands.LorenzTest)
bootstrap = _of_data(commands.Bootstrap)
el_ci = _of_data(commands.ElCi)
decompose = _of_data(commands.Decompose)
diagnose = _of_data(commands.Diagnose)
simulate = _of_options(commands.Simulate)
