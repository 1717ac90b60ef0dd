"""What surrounds every command's work: outputs are checked before it, and the result is written and judged after."""

from __future__ import annotations

import csv
import math
import os
import shutil
import sys
import textwrap
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ineqcli.errors import CHECK_FAILED, InputError, counted, missing_extra
from ineqcli.notices import Notices
from ineqcli.reading.stems import split_part
from ineqcli.reporting.destination import check_destinations, is_stream, replacing
from ineqcli.reporting.render import PLOT_SUFFIXES, SUFFIXES, render
from ineqcli.reporting.strings import visible
from ineqcli.result import Result

if TYPE_CHECKING:
    from ineqcli.commands.survey_settings import SurveySettings
    from ineqcli.estimation.jobs import Runner
    from ineqcli.reporting.expect import Expectations, Outcome

OUTPUTS = {
    "output": "-o",
    "plot": "--plot",
    "save_replicates": "--save-replicates",
    "save_influence": "--save-influence",
}
UNRECORDED = {
    *OUTPUTS,
    "files",
    "format",
    "json",
    "digits",
    "expect",
    "strict",
    "allow",
    "quiet",
    "jobs",
    "scheduler",
    "seed",
}
"""Options that change no figure, or are recorded elsewhere. Without them the same run gives the same JSON."""


def tell(message: str) -> None:
    """To standard error: wrapped on a terminal, and one line in a log."""
    text = visible(message)
    if sys.stderr.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        text = textwrap.fill(text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
    print(text, file=sys.stderr, flush=True)


def workers(options: dict[str, Any], portable: bool = False) -> Runner:
    """The runner that --jobs and --scheduler ask for. `portable` jobs can be pickled."""
    from ineqcli.execution.runner import Workers

    return Workers(options.get("jobs"), not options["quiet"], options.get("scheduler"), portable)


def deliver(options: dict[str, Any], work: Callable[[Notices], Result]) -> None:
    """Run a command's `work` and write its result as the options say. Exits 1 if --strict or --expect fails."""
    on_screen, in_file = _formats(options)
    if on_screen is not None and sys.stdout is None:
        raise InputError("Standard output is closed. Open it, or write the result to a file with -o.")
    _check_files(options)
    expectations = _expectations(options["expect"])
    from ineqcli.execution.memory import keep_freed_memory

    keep_freed_memory()
    notices = Notices()
    result = _with_survey(options.get("survey"), lambda: work(notices))
    recorded = {name: _recorded(name, options[name]) for name in sorted(options.keys() - UNRECORDED)}
    result = replace(result, options=recorded, warnings=notices.gathered())
    outcome = None if expectations is None else expectations.check(result)
    _write_files(result, options, in_file)
    if on_screen is not None:
        terminal = sys.stdout.isatty()
        width = shutil.get_terminal_size().columns if terminal else 80
        _print(render(result, on_screen, options["digits"], width, terminal))
    passed = _report_warnings(result, options)
    if outcome is not None:
        passed &= _report_expectations(outcome, options)
    if not passed:
        sys.exit(CHECK_FAILED)


def _with_survey(survey: SurveySettings | None, work: Callable[[], Result]) -> Result:
    """What a settings file assumed is said with the result, or with the error."""
    if survey is None:
        return work()
    try:
        result = work()
    except InputError as error:
        raise survey.explained(error) from None
    return replace(result, notes=[*result.notes, *survey.notes()])


def _recorded(name: str, value: Any) -> Any:
    if name == "survey":
        return value and value.name
    if name in ("strata", "psu") and len(value) < 2:
        # Result format 1 has a name or null here, so only several make a list.
        return value[0] if value else None
    return "inf" if value == math.inf else value


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def _formats(options: dict[str, Any]) -> tuple[str | None, str | None]:
    """For standard output and for -o. A --format that is not the file's own is printed as well."""
    if options["json"] and options["format"] not in (None, "json"):
        raise InputError(f"--json and --format {options['format']} disagree. Give one of them.")
    asked = "json" if options["json"] else options["format"]
    if options["output"] == "-":
        options["output"] = None
    if options["output"] is None:
        return asked or "table", None
    in_file = SUFFIXES.get(_suffix(options["output"]), asked or ("table" if is_stream(options["output"]) else None))
    if in_file is None:
        raise InputError(
            f"-o {options['output']}: the suffix names no format. Use {', '.join(SUFFIXES)}, or add --format."
        )
    return None if asked in (None, in_file) else asked, in_file


def _check_files(options: dict[str, Any]) -> None:
    if options["plot"] is not None:
        if _suffix(options["plot"]) not in PLOT_SUFFIXES:
            raise InputError(
                f"--plot {options['plot']}: the suffix names no picture format. Use {', '.join(PLOT_SUFFIXES)}."
            )
        if find_spec("matplotlib") is None:
            raise missing_extra("--plot", "plot", "matplotlib")
    if (saved := options.get("save_replicates")) is not None and _suffix(saved) != ".csv" and not is_stream(saved):
        raise InputError(f"--save-replicates {saved}: replicates are written as CSV. End the name in .csv.")
    if (saved := options.get("save_influence")) and _suffix(saved) not in (".csv", ".parquet") and not is_stream(saved):
        raise InputError(f"--save-influence {saved}: the suffix names no format. Use .csv or .parquet.")
    inputs = [
        *(path for typed in options.get("files", ()) for path in split_part(typed) if path),
        *filter(None, map(options.get, ("expect", "population", "replicate_scales", "layout"))),
        *(path for joined, _ in options.get("join", ()) for path in split_part(joined) if path),
        *([options["survey"].name] if options.get("survey") else []),
    ]
    check_destinations({flag: options[name] for name, flag in OUTPUTS.items() if options.get(name) is not None}, inputs)


def _expectations(path: str | None) -> Expectations | None:
    if path is None:
        return None
    from ineqcli.reading.expected import read_published
    from ineqcli.reporting.expect import Expectations

    return Expectations(path, read_published(path))


def _write_files(result: Result, options: dict[str, Any], in_file: str | None) -> None:
    """No file is replaced until all are written."""
    with ExitStack() as files:
        if in_file is not None:
            text = render(result, in_file, options["digits"])
            files.enter_context(replacing(options["output"])).write_text(text, encoding="utf-8", newline="\n")
        if options["plot"] is not None:
            from ineqcli.reporting.plots.save import save_plot

            save_plot(result, files.enter_context(replacing(options["plot"])), _suffix(options["plot"])[1:])
        if saved := options.get("save_influence"):
            from ineqcli.reporting.influence import save_influence

            save_influence(result, files.enter_context(replacing(saved)), _suffix(saved) == ".parquet")
        if options.get("save_replicates") is not None:
            from ineqcli.reporting.records import replicate_rows

            with files.enter_context(replacing(options["save_replicates"])).open(
                "w", encoding="utf-8", newline=""
            ) as file:
                csv.writer(file, lineterminator="\n").writerows(replicate_rows(result))


def _print(text: str) -> None:
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise InputError(
            f"Standard output cannot be written ({error.strerror}). Make room, or send it elsewhere."
        ) from None


def _report_warnings(result: Result, options: dict[str, Any]) -> bool:
    warnings = [warning for warning in result.warnings if warning.code not in options["allow"]]
    failed = options["strict"] and bool(warnings)
    for warning in warnings if failed or not options["quiet"] else []:
        tell(f"Warning [{warning.code}]: {warning.message}")
    if failed:
        flags = " ".join(f"--allow {code}" for code in dict.fromkeys(warning.code for warning in warnings))
        tell(f"Failed --strict, with {counted(len(warnings), 'warning')}. To accept them, pass {flags}.")
    return not failed


def _report_expectations(outcome: Outcome, options: dict[str, Any]) -> bool:
    path = options["expect"]
    for mismatch in outcome.mismatches:
        tell(f"Mismatch: {path}, {mismatch}")
    if outcome.mismatches:
        tell(
            f"Failed --expect {path}: {counted(len(outcome.mismatches), 'mismatch', 'mismatches')} in "
            f"{counted(outcome.checked, 'figure')}."
        )
    elif not options["quiet"]:
        tell(f"Passed --expect {path}: {counted(outcome.checked, 'figure')} checked.")
    return not outcome.mismatches
