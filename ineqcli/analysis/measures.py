"""measures: the catalogue as a result."""

from ineqcli.errors import InputError
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.measures import ranges
from ineqcli.estimation.measures.catalogue import FAMILIES, Family
from ineqcli.notices import Notices
from ineqcli.report import Report
from ineqcli.rows import MeasureRow
from ineqcli.settings.commands import ListMeasures
from ineqcli.study.asked.request import Request

NEEDS = {"index": None, "poverty": "--line", "ranked": "--rank-by"}
NOTE = (
    "Choose with -m, as in -m gini,theil or -m sgini:1.5,2,3. The names headcount, poverty-gap and severity are "
    "fgt:0, 1 and 2, and p90 is quantile:0.9."
)
OF_SHARES = (ranges.share, ranges.top, ranges.bottom)


def _kind(family: Family) -> str:
    if family.total or family.share_of:
        return "totals"
    if family.kind != "index":
        return "poverty" if family.kind == "poverty" else "concentration and taxes"
    if family.money:
        return "income levels" if family.bounds is ranges.amount else "absolute inequality"
    return "shares and ratios" if family.bounds in OF_SHARES or family.ratio else "relative inequality"


def list_measures(options: ListMeasures, request: Request, notices: Notices, run: Runner) -> Report:
    if options.plot is not None:
        raise InputError("measures has nothing to draw. Leave out --plot.")
    rows = [
        MeasureRow(
            measure=name,
            usage=f"{name}:{family.parameter.symbol}" if family.parameter else name,
            parameter=family.parameter.allowed if family.parameter else None,
            needs=NEEDS[family.kind],
            description=family.summary,
            kind=_kind(family),
        )
        for name, family in FAMILIES.items()
    ]
    return Report("measures", measures=rows, notes=[NOTE])
