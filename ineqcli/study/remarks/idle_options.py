"""Notes on options that were typed and had no effect. Importing this costs nothing."""

import math
from collections.abc import Iterator

from ineqcli.report import Report
from ineqcli.settings.commands import Command
from ineqcli.study.asked.request import Request

TUNED_METHODS = {
    "inner": ("iterated",),
    "subsample": ("m-out-of-n", "moon"),
    "tail_k": ("tail",),
    "tail_h": ("tail",),
}


def idle_notes(options: Command, request: Request, report: Report) -> list[str]:
    """One from a settings file serves many runs, and so needs no note."""
    return [
        f"{options.options[name].flag} had no effect: {why}."
        for name, why in _idle(options, request, report)
        if options.was_given(name) and name not in request.survey_set
    ]


def _idle(options: Command, request: Request, report: Report) -> Iterator[tuple[str, str]]:
    if all(row.baseline is None and math.isnan(row.p_value) for row in report.estimates) and request.null is None:
        yield "alternative", "nothing was tested. Add --null, or a --baseline to compare with"
    if not any(row.line for table in (report.estimates, report.simulations) for row in table):
        yield "poor_if", "no measure has a poverty line"
    if request.replicate_weights:
        yield "lonely_psu", "replicate weights hold the whole design"
    elif not (request.strata or request.psu or request.fpc):
        yield "lonely_psu", "there are no strata or PSUs"
    methods = getattr(options, "method", None)
    for name, tuned in TUNED_METHODS.items() if methods else ():
        if set(tuned).isdisjoint(methods or ()):
            yield name, f"it is for --method {' and '.join(tuned)}"
    if getattr(options, "calibration", None) == "chi2":
        yield from ((name, "--calibration chi2 draws nothing") for name in ("replicates", "seed"))
