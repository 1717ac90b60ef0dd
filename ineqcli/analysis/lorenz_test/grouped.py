"""lorenz-test on grouped data. Its bands are of sampling error, so each point gets robust limits beside them."""

from __future__ import annotations

import math
from dataclasses import replace

from ineqcli.estimation.intervals import Levels
from ineqcli.estimation.jobs import Runner
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.notices import Notices
from ineqcli.reading.formats import open_table
from ineqcli.reading.places import is_rereadable
from ineqcli.reading.table import folded
from ineqcli.report import Report
from ineqcli.rows import RobustKeys
from ineqcli.settings.commands import LorenzTest
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.scales import SCALES
from ineqcli.study.estimating.estimates import study_estimates
from ineqcli.study.estimating.study import Study
from ineqcli.study.finishing.joint import key_of
from ineqcli.study.remarks.cautions import INTERPOLATION

NAME_NO_COLUMN = {
    "--table",
    "--survey",
    "--overall",
    "--replicate-scales",
    "--replicate-centre",
    "--implicate-variance",
}


def is_whole_table(request: Request, options: LorenzTest) -> bool:
    """Whether each file is one table with its quantiles and n, as Beach (1979) needs. Those keep their own method."""
    if options.covariance == "beach1979":
        return True
    if not NAME_NO_COLUMN.issuperset(request.changed(ColumnSettings)):
        return False
    for path in filter(is_rereadable, request.files):
        with open_table(path, ["p", "quantile", "mean", "n"], request, Notices()) as table:
            if not {"quantile", "n"} <= {*map(folded, table.header)}:
                return False
    return True


def with_interpolation(result: Report, study: Study, run: Runner) -> Report:
    """Robust limits are pointwise."""
    request, rows = study.request, []
    found = study_estimates(study, levels := Levels(request.level, False, request.df), run)
    by_labels = {(estimand.names, estimand.key[1]): (estimand, one) for estimand, one in found.items()}
    for row in result.estimates:
        if row.flag == "suppressed":
            rows.append(replace(row, robust=RobustKeys(math.nan, math.nan, math.nan)))
            continue
        estimand, own = by_labels[key_of(row), row.baseline]
        scale = SCALES[estimand.contrast(request)]
        lower, upper = (scale.reported(float(end[levels.place])) for end in (own.limits.lower, own.limits.upper))
        rows.append(replace(row, robust=RobustKeys(lower, upper, math.nan)))
        sampling = levels.student(row.df)[levels.place] * row.se
        if max(row.estimate - lower, upper - row.estimate) > sampling + row.se:
            text = f"{INTERPOLATION} So do the band and the verdict: check them against the robust limits."
            study.notices.add("rebuilt-shape", estimand.subject.partition(" of ")[2], text)
    return replace(result, estimates=rows)
