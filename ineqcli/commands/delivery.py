"""What the command line adds to a run: the process's settings, the screen, and the exit status."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import Any

from ineqcli.api.call import Call, Finished
from ineqcli.api.outputs import check_style
from ineqcli.commands.printing import print_whole
from ineqcli.errors import BAD_INPUT, CHECK_FAILED, InputError, counted
from ineqcli.execution.memory import keep_freed_memory
from ineqcli.execution.progress import clock
from ineqcli.reporting.render import render
from ineqcli.reporting.strings import visible
from ineqcli.settings.commands import Command


def tell(message: str) -> None:
    """To standard error: wrapped on a terminal, and one line in a log."""
    text = visible(message)
    if sys.stderr.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        text = textwrap.fill(text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
    print(text, file=sys.stderr, flush=True)


def deliver(command: type[Command], files: Sequence[str], given: Mapping[str, Any], notes: Sequence[str]) -> None:
    """Run a command and print its result. Exits 1 if --strict or --expect fails, and 2 if a file was skipped."""
    call = Call(command, files, given)
    if call.on_screen is not None and sys.stdout is None:
        raise InputError("Standard output is closed. Open it, or write the result to a file with -o.")
    check_style(call.options, {call.on_screen, call.in_file})
    _tune_process(call)
    with clock(not call.options.quiet and "-" not in files):
        finished = call.run(call.request.jobs, not call.options.quiet, notes)
    if call.on_screen is not None:
        terminal = sys.stdout.isatty()
        width = shutil.get_terminal_size().columns if terminal else 80
        print_whole(render(finished.report, call.on_screen, finished.options, width, terminal))
    _tell_outcome(finished)
    if finished.failed_files or finished.failed_checks:
        sys.exit(BAD_INPUT if finished.failed_files else CHECK_FAILED)


def _tune_process(call: Call) -> None:
    """The process is ours alone, as it is not under a Python caller."""
    keep_freed_memory()
    request = call.request
    is_batch = "interval" in call.options.options and len(request.surveys) > 1
    if is_batch or request.jobs and request.files:
        from ineqcli.reading.arrow import use_cores

        # A batch has a process for each core already.
        use_cores(1 if is_batch else request.jobs or 1)
    if call.options.plot or request.scheduler:
        import logging

        if request.scheduler and (find_spec("distributed")):
            import distributed  # noqa: F401  It sets its loggers' levels as it loads.
        for name in ("matplotlib.font_manager", "distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)


def _tell_outcome(finished: Finished) -> None:
    options, expected = finished.options, finished.expected
    for warning in finished.warnings if options.strict or not options.quiet else []:
        tell(f"Warning {warning}")
    for line in finished.failed_checks:
        tell(line)
    if expected and not expected.mismatches and not options.quiet:
        tell(f"Passed --expect {options.expect}: {counted(expected.checked, 'figure')} checked.")
    for message in finished.failed_files:
        tell(f"Error: {message}")
