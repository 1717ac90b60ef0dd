"""Which options go with grouped data."""

from __future__ import annotations

import re
from itertools import pairwise

from ineqcli.errors import InputError
from ineqcli.reading.numerals import plain_number
from ineqcli.reading.table import folded
from ineqcli.study.asked.request import Request

OF_ONE_PERSON = ("income", "rank_by", "line_column", "implicate", "save_influence")
OF_A_SAMPLE = ("counts", "strata", "psu", "fpc", "ssu", "replicate_weights", "calibrated_on", "calibrated_on_total")
OF_A_HOUSEHOLD = ("size", "equivalence", "members")


def check_grouped_options(request: Request) -> None:
    if sum(map(bool, (request.brackets, request.bracket_columns, request.table))) > 1:
        raise InputError("--brackets, --bracket-columns and --table are three forms of grouped data. Give one.")
    if bool(request.bracket_columns) != bool(request.edges):
        raise InputError("--bracket-columns and --edges go together: the columns of counts, and their lower edges.")
    if (form := request.grouped_by) is None:
        if request.known_mean is not None:
            raise InputError("--known-mean is for grouped data. Add --brackets LOW,HIGH, or leave it out.")
        return
    if request.brackets and len({*filter(None, request.brackets.split(","))}) * request.brackets.count(",") != 2:
        raise InputError("--brackets takes two columns with a comma between, as in --brackets low,high.")
    if any(low >= high for low, high in pairwise(request.edges or ())):
        raise InputError("--edges must rise, as in --edges 0,10000,25000. Write them without thousands separators.")
    _refuse(request, OF_ONE_PERSON, f"{form} does not give each person's own income")
    if any(":" in line for line in request.line):
        raise InputError(f"{form} gives one income, so --line cannot come from another. Give an amount.")
    if not request.brackets:
        _refuse(request, (*OF_A_SAMPLE, *OF_A_HOUSEHOLD), "Of grouped data, only --brackets takes a sample's rows")
    if request.known_mean is not None:
        _refuse(request, OF_A_HOUSEHOLD, "--known-mean could be of households or of people")
        if (mean := plain_number(request.known_mean)) is not None and not mean > 0:
            raise InputError("--known-mean must be above 0.")
        if mean is not None and len(request.surveys) > 1:
            raise InputError("There are several files, and --known-mean is one number. Name a column that holds it.")
    bounds = [*map(folded, (request.brackets or "p").split(","))] if request.known_mean or request.table else []
    for condition in (*request.where, *request.if_):
        if set(bounds) & set(re.findall(r"\w+", folded(condition))):
            raise InputError(f"The filter {condition} takes a part of the table, and the mean is of all. Leave it out.")


def _refuse(request: Request, names: tuple[str, ...], why: str) -> None:
    for name in names:
        if getattr(request, name):
            raise InputError(f"{why}, so {Request.options[name].flag} does not apply. Leave it out.")
