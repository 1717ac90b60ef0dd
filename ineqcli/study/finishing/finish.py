"""The steps that need all rows of a run, in their order: a suppressed figure takes no part in the later ones."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from ineqcli.notices import Notices
from ineqcli.report import Report
from ineqcli.rows import EstimateRow
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.samples import Position
from ineqcli.study.finishing import many_tests
from ineqcli.study.finishing.flags import blanked
from ineqcli.study.finishing.joint import Joint, check_covariance_size
from ineqcli.study.finishing.leagues import leagues
from ineqcli.study.finishing.order import in_order


def finished(
    report: Report, request: Request, positions: Mapping[str, Position], joint: Joint, notices: Notices
) -> Report:
    """Its rows have their flags already."""
    if request.suppress:
        report = _without_traces(report, notices)
    rows, tests, notes = report.estimates, report.tests, list(report.notes)
    among = leagues(positions, request) if request.ranks or request.sort else []
    if request.ranks:
        from ineqcli.study.finishing.ranks import with_ranks

        rows, note = with_ranks(rows, among, joint, request)
        notes.append(note)
    if request.adjust:
        rows = many_tests.with_adjusted(rows, request.adjust, lambda row: (row.measure, row.line, row.method))
        tests = many_tests.with_adjusted(tests, request.adjust, lambda row: row.test)
        if all(math.isnan(row.p_value) for table in (rows, tests) for row in table):
            notices.add("unused-option", "--adjust", "nothing was tested. Add --null, or a --baseline to compare with.")
        else:
            notes.append(many_tests.NOTES[request.adjust])
    if request.sort:
        rows = in_order(rows, among, request.sort, report.codes)
        notes += [] if among else ["--sort had no effect: there are no groups to order."]
    if request.save_covariance:
        check_covariance_size(len(own := [row for row in rows if row.baseline is None]))
        report = replace(report, covariance=joint.covariance(own))
    return replace(report, estimates=rows, tests=tests, notes=notes)


def _without_traces(report: Report, notices: Notices) -> Report:
    """Joint tests, draws and curves of what is suppressed go, and so do the figures in its warnings."""
    hidden = [row for row in report.estimates if row.flag == "suppressed"]
    pairs, keys = {(row.sample, row.baseline) for row in hidden}, {*map(_key, hidden)}
    notices.drop_figures({row.sample for row in hidden if row.baseline is None})
    untested = [test for test in report.tests if (test.sample, test.baseline) in pairs]
    return replace(
        report,
        tests=[
            replace(blanked(test), verdict=None, crossings=None, sentence=None) if test in untested else test
            for test in report.tests
        ],
        notes=[note for note in report.notes if all(note != test.sentence for test in untested)],
        replicates=[one for one in report.replicates if _key(one.row) not in keys],
        likelihoods=[one for one in report.likelihoods if _key(one.row) not in keys],
    )


def _key(row: EstimateRow) -> tuple[str | None, ...]:
    return row.sample, row.baseline, row.measure, row.line, row.method
