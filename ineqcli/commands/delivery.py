"""What surrounds every command's work: outputs are checked before it, and the result is written and judged after."""

from __future__ import annotations

import csv
import math
import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ineqcli.commands.outputs import OUTPUTS, check_files, check_style, chosen_formats, suffix
from ineqcli.errors import BAD_INPUT, CHECK_FAILED, InputError, counted, display_name
from ineqcli.notices import Notices
from ineqcli.report import Report
from ineqcli.reporting.destination import replacing
from ineqcli.reporting.render import render
from ineqcli.reporting.strings import visible
from ineqcli.reporting.style import Style

if TYPE_CHECKING:
    from ineqcli.commands.survey_settings import SurveySettings
    from ineqcli.estimation.jobs import Runner
    from ineqcli.reporting.expect import Expectations, Outcome

UNRECORDED = {
    *OUTPUTS,
    "files",
    "format",
    "json",
    "digits",
    "wide",
    "stars",
    "caption",
    "expect",
    "strict",
    "allow",
    "quiet",
    "jobs",
    "keep_going",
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


def deliver(options: dict[str, Any], work: Callable[[Notices], Report]) -> None:
    """Run a command's `work` and write its result as the options say. Exits 1 if --strict or --expect fails."""
    on_screen, in_file = chosen_formats(options)
    if on_screen is not None and sys.stdout is None:
        raise InputError("Standard output is closed. Open it, or write the result to a file with -o.")
    style = Style(options["digits"], options["wide"], options["stars"], options["caption"])
    check_style(style, {on_screen, in_file}, "files" in options)
    check_files(options)
    expectations = _expectations(options["expect"], options.get("by"))
    from ineqcli.execution.memory import keep_freed_memory

    keep_freed_memory()
    notices = Notices()
    result = _with_survey(options.get("survey"), lambda: work(notices))
    recorded = {name: _recorded(name, options[name]) for name in sorted(options.keys() - UNRECORDED)}
    p_values = [*(row.p_value for row in result.estimates), *(test.p_value for test in result.tests)]
    if style.stars and all(map(math.isnan, p_values)):
        notices.add("unused-option", "--stars", "nothing was tested. Add --null, or a --baseline to compare with.")
        style = replace(style, stars=False)
    outcome = None if expectations is None else expectations.check(result)
    # No file is replaced until all are written.
    with ExitStack() as files:
        if options["plot"] is not None:
            from ineqcli.reporting.plots.save import save_plot

            save_plot(result, files.enter_context(replacing(options["plot"])), suffix(options["plot"])[1:], notices)
        result = replace(result, options=recorded, warnings=notices.gathered())
        if in_file is not None:
            text = render(result, in_file, style)
            files.enter_context(replacing(options["output"])).write_text(text, encoding="utf-8", newline="\n")
        _save_details(result, options, files)
    if on_screen is not None:
        terminal = sys.stdout.isatty()
        width = shutil.get_terminal_size().columns if terminal else 80
        _print(render(result, on_screen, style, width, terminal))
    passed = _report_warnings(result, options)
    if outcome is not None:
        passed &= _report_expectations(outcome, options)
    for failure in result.failures:
        named = failure.message.startswith(display_name(failure.path))
        tell(f"Error: {'' if named else failure.path + ': '}{failure.message}")
    if result.failures:
        sys.exit(BAD_INPUT)
    if not passed:
        sys.exit(CHECK_FAILED)


def _with_survey(survey: SurveySettings | None, work: Callable[[], Report]) -> Report:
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
        # Report format 1 has a name or null here, so only several make a list.
        return value[0] if value else None
    return "inf" if value == math.inf else value


def _expectations(path: str | None, by: Sequence[str] | None) -> Expectations | None:
    if path is None:
        return None
    from ineqcli.reading.expected import read_published
    from ineqcli.reporting.expect import Expectations

    return Expectations(path, read_published(path), by)


def _save_details(result: Report, options: dict[str, Any], files: ExitStack) -> None:
    if saved := options.get("save_influence"):
        from ineqcli.reporting.influence import save_influence

        save_influence(result, files.enter_context(replacing(saved)), suffix(saved) == ".parquet")
    if saved := options.get("save_replicates"):
        from ineqcli.reporting.records import replicate_rows

        with files.enter_context(replacing(saved)).open("w", encoding="utf-8", newline="") as file:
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


def _report_warnings(result: Report, options: dict[str, Any]) -> bool:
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
