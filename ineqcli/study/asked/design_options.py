"""Which design options go together, and which a command or a measure cannot take. None is ever ignored."""

from collections.abc import Sequence

from ineqcli.errors import InputError
from ineqcli.study.asked.grouped import check_grouped_options
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.asked.request import Request
from ineqcli.study.estimating.replication import METHODS, replicate_factor

OF_REPLICATES = ("replicate_times", "replicate_multipliers", "replicate_scales", "replicate_centre")
OF_A_DESIGN = ("strata", "psu", "fpc", "ssu", "ssu_fpc", "calibrated_on", "calibrated_on_total")
NEEDS = {
    **dict.fromkeys(OF_REPLICATES, ("replicate_weights", "")),
    "replicate_weights": ("weight", ", the main weight"),
    "implicate_variance": ("implicate", ""),
    "ssu_fpc": ("ssu", ""),
    "calibrated_on": ("weight", ", the calibrated weight"),
    "calibrated_on_total": ("weight", ", the calibrated weight"),
}


def _flag(name: str) -> str:
    return "-w" if name == "weight" else Request.options[name].flag


def _given(request: Request, names: Sequence[str]) -> list[str]:
    return [name for name in names if getattr(request, name)]


def check_design_options(request: Request) -> None:
    check_grouped_options(request)
    if request.keep_going and request.stack:
        raise InputError("Under --stack the files are one survey, so --keep-going cannot skip one. Leave it out.")
    method = request.replicate_method
    if (request.replicate_weights is None) != (method is None):
        raise InputError(
            "--replicate-weights and --replicate-method go together. The survey's documentation says which method "
            f"it uses; the choices are {METHODS}."
        )
    for name in _given(request, list(NEEDS)):
        needed, what = NEEDS[name]
        if not _given(request, [needed]):
            raise InputError(f"{_flag(name)} needs {_flag(needed)}{what}. Add that, or leave it out.")
    if request.overall and not (request.by or request.each):
        example = ", as in --by ntile" if request.ntiles else ""
        raise InputError(f"--overall adds the whole to the groups of --by. Add that{example}, or leave it out.")
    if request.ssu and not (request.psu and request.fpc):
        raise InputError(
            "--ssu needs --psu and --fpc: without the first stage's sampling fraction, the variance between PSUs "
            "already holds that of the second stage. Add them, or leave it out."
        )
    if method is None:
        return
    replicate_factor(method, 2)
    if (method.lower() == "jkn") != (request.replicate_scales is not None):
        raise InputError(
            "--replicate-method jkn and --replicate-scales FILE, with each replicate's factor, go together."
        )
    if spare := _given(request, OF_A_DESIGN):
        raise InputError(f"Replicate weights already hold the design. Leave out {', '.join(map(_flag, spare))}.")


def refuse_totals(indicators: Sequence[Indicator], method: str, shares_too: bool = True) -> None:
    """For a method that loses the scale of the weights, and with `shares_too` that of one sample beside another."""
    for indicator in indicators:
        if indicator.measure.family.total or shares_too and indicator.measure.family.share_of:
            raise InputError(
                f"{indicator.measure.name} depends on the sum of the weights, which {method} does not keep. "
                "Use -m mean or -m fgt:0."
            )
