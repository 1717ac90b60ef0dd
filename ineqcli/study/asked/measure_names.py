"""From what was typed after -m to measures."""

import math
import re
from collections.abc import Sequence

from ineqcli import limits
from ineqcli.errors import InputError, quoted, suggestion
from ineqcli.estimation.measures.catalogue import FAMILIES, Measure, Parameter

OTHER_NAMES = {
    **dict.fromkeys(("headcount", "poverty-rate", "fgt0"), "fgt:0"),
    **dict.fromkeys(("poverty-gap", "fgt1"), "fgt:1"),
    **dict.fromkeys(("severity", "poverty-severity", "fgt2"), "fgt:2"),
    **{name: name.replace("/", "") for name in ("s80/s20", "p90/p10", "p90/p50", "p50/p10")},
}


def chosen_measures(typed: Sequence[str]) -> list[Measure]:
    """Each measure once, in the order typed."""
    measures = list({measure.name: measure for text in typed for measure in parse_measures(text)}.values())
    if len(measures) > limits.MEASURES:
        raise InputError(
            f"{len(measures):,} measures were asked for, and the limit is {limits.MEASURES:,}. Split the run."
        )
    return measures


def parse_measures(text: str) -> list[Measure]:
    """`sgini:1.25,2,theil` is three measures."""
    return [measure for one in re.split(r",\s*(?=[a-z])", text.lower().strip()) for measure in _of_one_family(one)]


def _of_one_family(text: str) -> list[Measure]:
    percentile = re.fullmatch(r"p([1-9]\d?)", text)
    text = f"quantile:{int(percentile[1]) / 100}" if percentile else OTHER_NAMES.get(text.replace("_", "-"), text)
    name, colon, rest = (piece.strip() for piece in text.partition(":"))
    if name not in FAMILIES:
        hint = suggestion(name, [*FAMILIES, *OTHER_NAMES])
        raise InputError(f"There is no measure {quoted(name)}.{hint} `ineqcli measures` lists them.")
    parameter = FAMILIES[name].parameter
    if parameter is None:
        if colon:
            raise InputError(f"{name} takes no parameter: write -m {name}.")
        return [Measure(name)]
    return [Measure(name, _parameters(name, parameter, piece.strip())) for piece in rest.split(",")]


def _parameters(name: str, parameter: Parameter, text: str) -> tuple[float, ...]:
    pieces = re.split(r"(?<=[\d.])-", text) if parameter.count > 1 else [text]
    try:
        numbers = tuple(float(piece) for piece in pieces)
    except ValueError:
        numbers = ()
    if len(numbers) == parameter.count and all(map(math.isfinite, numbers)) and parameter.holds(*numbers):
        return numbers
    got = f", not {quoted(text)}" if text else ""
    raise InputError(
        f"{name}:{parameter.symbol} needs a parameter with {parameter.allowed}{got}. "
        f"For example: -m {name}:{parameter.example}."
    )
