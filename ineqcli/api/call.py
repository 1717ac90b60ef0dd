"""One run of a command, from the options that were given to a report and the files that it writes."""

from __future__ import annotations

import csv
import math
import shlex
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ineqcli.api.outputs import check_files, chosen_formats, files_read, suffix
from ineqcli.errors import InputError, counted, display_name
from ineqcli.estimation.causes import Unsolved
from ineqcli.notices import Notice, Notices
from ineqcli.report import Report
from ineqcli.reporting.destination import replacing
from ineqcli.reporting.render import write_result
from ineqcli.settings.commands import Command
from ineqcli.settings.values import TABLE_AND_KEYS
from ineqcli.study.asked.request import Request
from ineqcli.study.remarks.cautions import ERRORS
from ineqcli.study.remarks.idle_options import idle_notes

if TYPE_CHECKING:
    from ineqcli.api.survey_file import SurveySettings
    from ineqcli.reporting.expect import Expectations, Outcome


@dataclass(frozen=True)
class Finished:
    """`options` are as the report is to be shown. `expected` is the outcome of --expect."""

    report: Report
    options: Command
    expected: Outcome | None

    @property
    def warnings(self) -> list[Notice]:
        """Those that were not allowed."""
        return [warning for warning in self.report.warnings if warning.code not in self.options.allow]

    @property
    def failed_checks(self) -> list[str]:
        """What --strict and --expect have against the result, a line each."""
        lines, path = [], self.options.expect
        if self.options.strict and self.warnings:
            flags = " ".join(f"--allow {code}" for code in dict.fromkeys(warning.code for warning in self.warnings))
            lines.append(
                f"Failed --strict, with {counted(len(self.warnings), 'warning')}. To accept them, pass {flags}."
            )
        if self.expected and (mismatches := self.expected.mismatches):
            lines += [f"Mismatch: {path}, {mismatch}" for mismatch in mismatches]
            lines.append(
                f"Failed --expect {path}: {counted(len(mismatches), 'mismatch', 'mismatches')} in "
                f"{counted(self.expected.checked, 'figure')}."
            )
        return lines

    @property
    def failed_files(self) -> list[str]:
        return [
            one.message if one.message.startswith(display_name(one.path)) else f"{one.path}: {one.message}"
            for one in self.report.failures
        ]


class Call:
    """Making one settles the options: those `given`, over those of a settings file. `run` does the work."""

    def __init__(self, command: type[Command], files: Sequence[str], given: Mapping[str, Any]) -> None:
        options = command(**given)
        self._command_line = _command_line(options, files)
        self._survey: SurveySettings | None = None
        if name := getattr(options, "survey", None):
            from ineqcli.api.survey_file import read_settings

            self._survey = read_settings(name, options)
            options = options.replace(**self._survey.values)
        self.options = options.replace(output=None) if options.output == "-" else options
        self.request = Request.of(options, tuple(files), frozenset(self._survey.values if self._survey else ()))
        if self._survey:
            self.request = self.request.replace(rules=self._survey.rules, wave_columns=self._survey.waves)
        self.on_screen, self.in_file = chosen_formats(self.options)
        self.inputs = files_read(options, files)

    def run(self, jobs: int | None, progress: bool = False, notes: Sequence[str] = ()) -> Finished:
        """With `jobs` None, on all cores. `notes` join the report's own."""
        options, notices = self.options, Notices()
        check_files(options, self.inputs)
        expectations = self._expectations()
        report = self._report(notices, jobs, progress)
        p_values = (row.p_value for table in (report.estimates, report.tests) for row in table)
        if options.stars and all(map(math.isnan, p_values)):
            notices.add("unused-option", "--stars", "nothing was tested. Add --null, or a --baseline to compare with.")
            options = options.replace(stars=False)
        expected = None if expectations is None else expectations.check(report)
        # No file is replaced until all are written.
        with ExitStack() as files:
            if options.plot is not None:
                from ineqcli.reporting.plots.save import save_plot

                picture = files.enter_context(replacing(options.plot))
                save_plot(report, options, picture, suffix(options.plot)[1:], notices)
            report = replace(
                report,
                options=_recorded(options),
                command_line=self._command_line,
                warnings=notices.gathered(),
                notes=[*report.notes, *notes],
            )
            if options.output is not None and self.in_file is not None:
                write_result(report, self.in_file, options, files.enter_context(replacing(options.output)))
            _save_details(report, options, files)
        return Finished(report, options, expected)

    def _report(self, notices: Notices, jobs: int | None, progress: bool) -> Report:
        """What a settings file assumed is said with the result, or with the error."""
        from ineqcli.execution.runner import Workers

        module, _, function = self.options.work.rpartition(".")
        work = getattr(import_module(f"ineqcli.analysis.{module}"), function)
        # The jobs of the commands with random draws are the ones that can be pickled.
        run = Workers(jobs, progress, self.request.scheduler, portable="seed" in self.options.options)
        try:
            report: Report = work(self.options, self._settled_request(), notices, run)
        except Unsolved as error:
            raise InputError(ERRORS[error.args[0]]) from None
        except InputError as error:
            raise self._survey.explained(error) if self._survey else error from None
        idle = idle_notes(self.options, self.request, report)
        if self.options.percent and "json" in (self.on_screen, self.in_file) and not self.options.plot:
            idle.append("The JSON result stays in fractions under --percent.")
        report = replace(report, notes=[*report.notes, *notices.notes, *idle])
        return self._survey.completed(report) if self._survey else report

    def _settled_request(self) -> Request:
        if not self.request.files:
            return self.request
        from ineqcli.study.asked.groups import with_groups_settled

        return with_groups_settled(self.request)

    def _expectations(self) -> Expectations | None:
        if (path := self.options.expect) is None:
            return None
        from ineqcli.reading.expected import read_published
        from ineqcli.reporting.expect import Expectations

        request = self._settled_request()
        groups = (*request.wave, *request.by, *request.each) if request.files else None
        return Expectations(path, read_published(path), groups, self.options.wide)


def _command_line(options: Command, files: Sequence[str]) -> str:
    """A line that makes the same run."""
    words = ["ineqcli", options.name, *files]
    for name, option in options.options.items():
        value = getattr(options, name) if options.was_given(name) else None
        if option.is_flag:
            words += [option.flag] * bool(value)
        elif option.kind is TABLE_AND_KEYS:
            words += [word for pair in value or () for word in (option.flag, *pair)]
        elif value is not None:
            typed = value if option.repeats else [",".join(map(str, value)) if isinstance(value, tuple) else value]
            words += [word for one in typed for word in (option.flag, one)]
    return shlex.join(map(str, words))


def _recorded(options: Command) -> dict[str, Any]:
    """Without those that change no figure, the same run gives the same JSON."""
    values = {option.key: getattr(options, name) for name, option in options.options.items() if option.recorded}
    for name in ("strata", "psu"):
        # Result format 1 has a name or null here, so only several make a list.
        if name in values and len(values[name]) < 2:
            values[name] = values[name][0] if values[name] else None
    return {key: "inf" if values[key] == math.inf else values[key] for key in sorted(values)}


def _save_details(report: Report, options: Command, files: ExitStack) -> None:
    if saved := getattr(options, "save_influence", None):
        from ineqcli.reporting.influence import save_influence

        save_influence(report, files.enter_context(replacing(saved)), suffix(saved) == ".parquet")
    from ineqcli.reporting.records import covariance_rows, replicate_rows

    for name, rows in (("save_replicates", replicate_rows), ("save_covariance", covariance_rows)):
        if saved := getattr(options, name, None):
            with files.enter_context(replacing(saved)).open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(rows(report))
