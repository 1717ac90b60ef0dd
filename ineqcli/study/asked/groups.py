"""How rows are grouped: the columns of --wave, --by and --each, and the quantile groups of --ntiles."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ineqcli.errors import InputError, quoted
from ineqcli.microdata.columns import NTILE
from ineqcli.microdata.conditions import OPERATORS, Condition
from ineqcli.reading.table import folded
from ineqcli.study.asked.request import Request


def is_ntile(name: str, request: Request) -> bool:
    return bool(request.ntiles) and folded(name) == NTILE


def _on_ntile(request: Request) -> list[str]:
    return [text for text in request.where if is_ntile(Condition.parse(text).column, request)]


def with_groups_settled(request: Request) -> Request:
    """Checks the options that group rows. If none names the quantile groups, they become the last --by."""
    named = [(flag, name) for flag in ("wave", "by", "each") for name in getattr(request, flag)]
    first = {folded(name): flag for flag, name in reversed(named)}
    for flag, name in named:
        if first[folded(name)] != flag:
            raise InputError(f"--{first[folded(name)]} and --{flag} both name {quoted(name)}. Keep one.")
    if not request.ntiles:
        return request
    _refuse_other_uses(request)
    if not kept_ntiles(request):
        raise InputError(f"--where leaves none of the groups of --ntiles, which run from 1 to {request.ntiles}.")
    if _on_ntile(request) or any(is_ntile(name, request) for name in (*request.by, *request.each)):
        return request
    return request.replace(by=(*request.by, NTILE))


def _refuse_other_uses(request: Request) -> None:
    if any(folded(text.partition("=")[0].strip(' "')) == NTILE for text in request.define):
        raise InputError(f"--define makes a column '{NTILE}', and --ntiles adds one. Give it another name.")
    columns = {"--wave": request.wave, "--between": [request.between], "--line-by": [request.line_by]}
    uses = [flag for flag, names in columns.items() if any(is_ntile(name or "", request) for name in names)]
    for flag, texts in (("--if", request.if_), ("--define", request.define)):
        uses += [flag for text in texts if re.search(rf"(?<![\w']){NTILE}(?![\w']|\s*\()", text, re.IGNORECASE)]
    if uses:
        raise InputError(
            f"{uses[0]} cannot use {NTILE}, as a row at a cut-off is split between groups. Use it in --by, --each or "
            f"--where, as in --where '{NTILE}<=4'."
        )


def kept_ntiles(request: Request) -> list[int]:
    """Those that pass --where."""
    kept: Sequence[int] = range(1, (request.ntiles or 0) + 1)
    for condition in map(Condition.parse, _on_ntile(request)):
        if condition.number is None:
            raise InputError(
                f"--where: {NTILE} holds numbers from 1 to {request.ntiles}, not {quoted(condition.value)}."
            )
        kept = [group for group in kept if OPERATORS[condition.symbol](group, condition.number)]
    return list(kept)


def without_ntile(request: Request) -> Request:
    """What the file itself is asked for."""
    by, each = (tuple(name for name in names if not is_ntile(name, request)) for names in (request.by, request.each))
    on_ntile = _on_ntile(request)
    return request.replace(by=by, each=each, where=tuple(text for text in request.where if text not in on_ntile))
