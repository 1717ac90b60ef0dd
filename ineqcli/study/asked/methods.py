"""Which bootstrap methods and calibrations each design allows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ineqcli import limits
from ineqcli.errors import InputError, listing
from ineqcli.estimation.survey import Survey
from ineqcli.study.asked.caps import moving_options
from ineqcli.study.asked.request import Request

UNSTUDENTIZED = ("percentile", "basic")
OF_ANY_DRAW = ("t", "bias-shift", *UNSTUDENTIZED, "bca")
INSTEAD = "Run `ineqcli el-ci` or `ineqcli index --interval robust`, with the same files and design."


def _restrictions(request: Request, survey: Survey) -> Iterator[tuple[str, Sequence[str]]]:
    """Each option of the design that allows only some methods, with those."""
    if survey.replicates is not None:
        yield "--replicate-weights", UNSTUDENTIZED
    if survey.second_stage is not None:
        yield "--ssu", UNSTUDENTIZED
    if request.implicate:
        yield "--implicate", OF_ANY_DRAW
    if survey.calibration is not None:
        yield "--calibrated-on" if request.calibrated_on else "--calibrated-on-total", (*OF_ANY_DRAW, "iterated")


def refuse_undrawable(request: Request, survey: Survey, name: str) -> None:
    if request.counts:
        raise InputError(f"bootstrap draws rows one by one, so it cannot use --counts. {INSTEAD}")
    if survey.replicates is not None and (request.replicate_method or "").lower() != "bootstrap":
        raise InputError(
            f"{name}: --replicate-weights made by --replicate-method {request.replicate_method} are not random draws, "
            f"and they hide the PSUs that bootstrap would draw. {INSTEAD}"
        )
    if (margins := max((one.margins for one in survey.calibration or ()), default=0)) > limits.RECALIBRATED_MARGINS:
        raise InputError(
            f"{name}: bootstrap calibrates each draw again, on up to {limits.RECALIBRATED_MARGINS} margins, and "
            f"--calibrated-on gives {margins:,}. {INSTEAD}"
        )


def fitting_methods(
    methods: Sequence[str], were_given: bool, request: Request, surveys: Sequence[Survey]
) -> tuple[Sequence[str], list[str]]:
    """The methods to use, and a note if the default had to give way."""
    for flag, allowed in (one for survey in surveys for one in _restrictions(request, survey)):
        if unfit := [method for method in methods if method not in allowed]:
            if were_given:
                raise InputError(
                    f"--method {unfit[0]} has no form for {flag}. Use --method {allowed[0]}; the methods that have "
                    f"one are {listing(allowed)}."
                )
            return allowed[:1], [f"The method is {allowed[0]}, as the default, {unfit[0]}, has no form for {flag}."]
    return methods, []


def beyond_resampled_likelihood(request: Request, surveys: Sequence[Survey]) -> list[str]:
    """The options that the bootstrap calibration of empirical likelihood has no form for."""
    flags = [flag for survey in surveys for flag, _ in _restrictions(request, survey)]
    return [*flags, *["--counts"] * bool(request.counts), *moving_options(request)]
