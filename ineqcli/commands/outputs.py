"""The options on output, and their checks, which come before any work is done."""

from __future__ import annotations

import os
from importlib.util import find_spec
from typing import Any

import click

from ineqcli.commands import types
from ineqcli.commands.declaring import Decorator, option, together
from ineqcli.errors import InputError, missing_extra
from ineqcli.notices import CODES
from ineqcli.reading.places import split_part
from ineqcli.reporting.destination import check_destinations, is_stream
from ineqcli.reporting.render import PLOT_SUFFIXES, SUFFIXES
from ineqcli.reporting.style import Style

OUTPUTS = {
    "output": "-o",
    "plot": "--plot",
    "save_replicates": "--save-replicates",
    "save_influence": "--save-influence",
}
FORMATS_OF = {
    "wide": ("table", "csv", "markdown", "latex"),
    "stars": ("table", "markdown", "latex"),
    "caption": ("markdown", "latex"),
}


def output(plot: bool = True) -> Decorator:
    path = click.Path(readable=False)
    return together(
        option(
            "Output",
            "--format",
            type=types.Format(["table", "json", "csv", "markdown", "latex"]),
            help="Default: table.",
        ),
        option("Output", "--json", is_flag=True, help="The same as --format json."),
        option(
            "Output",
            "-o",
            "--output",
            type=path,
            metavar="FILE",
            help="Write to a .txt, .json, .csv, .md or .tex file.",
        ),
        option("Output", "--wide", is_flag=True, help="Samples down and measures across, with errors in brackets."),
        option("Output", "--stars", is_flag=True, help="Mark tests at 10%, 5% and 1%."),
        option("Output", "--caption", metavar="TEXT", help="For LaTeX and Markdown."),
        option("Output", "--digits", type=types.whole("n", 0, 15), help="Decimal places. JSON is never rounded."),
        option(
            "Output",
            "--plot",
            type=path,
            metavar="FILE",
            hidden=not plot,
            help="Draw the result as .png, .svg or .pdf.",
        ),
        option(
            "Output",
            "--expect",
            type=path,
            metavar="FILE",
            help="Exit 1 unless the result matches this CSV of figures.",
        ),
        option("Output", "--strict", is_flag=True, help="Exit 1 on any warning that is not allowed."),
        option(
            "Output",
            "--allow",
            multiple=True,
            type=click.Choice(CODES),
            metavar="CODE",
            help="Accept a warning, and don't print it. Repeatable.",
        ),
        option("Output", "--quiet", is_flag=True, help="Print no warnings or progress."),
    )


save_influence = option(
    "Output",
    "--save-influence",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Write each row's influence values to a .csv or .parquet file.",
)


def suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def chosen_formats(options: dict[str, Any]) -> tuple[str | None, str | None]:
    """For standard output and for -o. A --format that is not the file's own is printed as well."""
    if options["json"] and options["format"] not in (None, "json"):
        raise InputError(f"--json and --format {options['format']} disagree. Give one of them.")
    asked = "json" if options["json"] else options["format"]
    if options["output"] == "-":
        options["output"] = None
    if options["output"] is None:
        return asked or "table", None
    in_file = SUFFIXES.get(suffix(options["output"]), asked or ("table" if is_stream(options["output"]) else None))
    if in_file is None:
        raise InputError(
            f"-o {options['output']}: the suffix names no format. Use {', '.join(SUFFIXES)}, or add --format."
        )
    return None if asked in (None, in_file) else asked, in_file


def check_files(options: dict[str, Any]) -> None:
    if options["plot"] is not None:
        if suffix(options["plot"]) not in PLOT_SUFFIXES:
            raise InputError(
                f"--plot {options['plot']}: the suffix names no picture format. Use {', '.join(PLOT_SUFFIXES)}."
            )
        if find_spec("matplotlib") is None:
            raise missing_extra("--plot", "plot", "matplotlib")
    if (saved := options.get("save_replicates")) is not None and suffix(saved) != ".csv" and not is_stream(saved):
        raise InputError(f"--save-replicates {saved}: replicates are written as CSV. End the name in .csv.")
    if (saved := options.get("save_influence")) and suffix(saved) not in (".csv", ".parquet") and not is_stream(saved):
        raise InputError(f"--save-influence {saved}: the suffix names no format. Use .csv or .parquet.")
    inputs = [
        *(path for typed in options.get("files", ()) for path in split_part(typed) if path),
        *filter(None, map(options.get, ("expect", "population", "replicate_scales", "layout"))),
        *(path for joined, _ in options.get("join", ()) for path in split_part(joined) if path),
        *([options["survey"].name] if options.get("survey") else []),
    ]
    check_destinations({flag: options[name] for name, flag in OUTPUTS.items() if options.get(name) is not None}, inputs)


def check_style(style: Style, formats: set[str | None], has_samples: bool) -> None:
    for name, fitting in FORMATS_OF.items():
        if getattr(style, name) and formats.isdisjoint(fitting):
            raise InputError(f"--{name} is for the formats {', '.join(fitting)}. Choose one, or leave it out.")
    if (style.wide or style.stars) and not has_samples:
        raise InputError("--wide and --stars are for tables of estimates, and this command has none. Leave them out.")
