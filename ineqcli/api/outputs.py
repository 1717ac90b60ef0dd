"""Checks on what is to be written, which come before any work is done."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from importlib.util import find_spec

from ineqcli.errors import InputError, missing_extra
from ineqcli.reading.companions import codebooks_beside
from ineqcli.reporting.destination import check_destinations, is_stream
from ineqcli.reporting.render import PLOT_SUFFIXES, SUFFIXES
from ineqcli.settings.commands import Command, OfMicrodata
from ineqcli.settings.output import Output
from ineqcli.settings.values import TABLE_AND_KEYS
from ineqcli.sources import files_named, split_part, table_in

FORMATS_OF = {
    "wide": ("table", "csv", "xlsx", "markdown", "latex"),
    "stars": ("table", "xlsx", "markdown", "latex"),
    "caption": ("xlsx", "markdown", "latex"),
}


def suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def chosen_formats(options: Output) -> tuple[str | None, str | None]:
    """For standard output and for -o. A --format that is not the file's own is printed as well."""
    if options.json and options.format not in (None, "json"):
        raise InputError(f"--json and --format {options.format} disagree. Give one of them.")
    asked = "json" if options.json else options.format
    if options.output is None:
        return asked or "table", None
    in_file = SUFFIXES.get(suffix(options.output), asked or ("table" if is_stream(options.output) else None))
    if in_file is None:
        raise InputError(
            f"-o {options.output}: the suffix names no format. Use {', '.join(SUFFIXES)}, or add --format."
        )
    return None if asked in (None, in_file) else asked, in_file


def files_read(options: Command, files: Sequence[str]) -> list[str]:
    """Every file that a run may read: its data, what its options name, and the codebooks that lie beside those."""

    def named() -> Iterator[str]:
        yield from files
        for name, option in options.options.items():
            if option.kind.names in ("file", "table") and (value := getattr(options, name)):
                is_join = option.kind is TABLE_AND_KEYS
                yield from [path for typed, _ in value for path in files_named(typed)] if is_join else [value]

    paths = [path for typed in named() if table_in(typed) is None for path in split_part(typed) if path]
    return [*paths, *(codebook for path in paths for codebook in codebooks_beside(path))]


def check_plot(path: str) -> None:
    if suffix(path) not in PLOT_SUFFIXES:
        raise InputError(f"--plot {path}: the suffix names no picture format. Use {', '.join(PLOT_SUFFIXES)}.")
    require_matplotlib()


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise missing_extra("--plot", "plot", "matplotlib")


def check_files(options: Command, inputs: Sequence[str]) -> None:
    outputs = {
        option.flags[0]: path
        for name, option in options.options.items()
        if option.kind.names == "output" and (path := getattr(options, name)) is not None
    }
    if options.plot is not None:
        check_plot(options.plot)
    for flag in ("--save-replicates", "--save-covariance"):
        if (saved := outputs.get(flag)) is not None and suffix(saved) != ".csv" and not is_stream(saved):
            raise InputError(f"{flag} {saved}: it is written as CSV. End the name in .csv.")
    if (
        (saved := outputs.get("--save-influence"))
        and suffix(saved) not in (".csv", ".parquet")
        and not is_stream(saved)
    ):
        raise InputError(f"--save-influence {saved}: the suffix names no format. Use .csv or .parquet.")
    check_destinations(outputs, inputs)


def check_style(options: Command, formats: set[str | None] | None) -> None:
    """`formats` are None where they are not known yet, as for a result that Python may save in any."""
    for name, fitting in FORMATS_OF.items():
        is_for_plots = name == "caption"
        if formats and getattr(options, name) and formats.isdisjoint(fitting) and not (is_for_plots and options.plot):
            plots = ", and for --plot" * is_for_plots
            raise InputError(f"--{name} is for the formats {', '.join(fitting)}{plots}. Choose one, or leave it out.")
    if (options.wide or options.stars or options.percent) and not isinstance(options, OfMicrodata):
        raise InputError(
            "--percent, --wide and --stars are for tables of estimates, and this command has none. Leave them out."
        )
