"""What a Unix shell does to arguments and cmd.exe does not: take off single quotes, and expand wildcards."""

import glob
import os
import re
import sys
from collections.abc import Sequence
from typing import Any

from ineqcli.errors import InputError
from ineqcli.settings.declaring import Option

FREE_TEXT = ("COL", "SCALE", "LABEL", "TEXT", "NAME", "CODE")


def _bare(text: str) -> str:
    return text[1:-1] if re.fullmatch(r"'[^']+'", text) else text


def without_quotes(typed: Any, option: Option[Any, Any]) -> Any:
    """Elsewhere than on Windows, quotes that reach a name or a path were meant."""
    may_be_meant = option.kind.is_path or option.kind.metavar in FREE_TEXT and not option.choices
    if may_be_meant and sys.platform != "win32":
        return typed
    return tuple(map(_bare, typed)) if isinstance(typed, tuple) else _bare(typed)


def check_quotes(args: Sequence[str]) -> None:
    """cmd.exe cuts 'a b' in two."""
    uneven = [text for text in args if text.count("'") % 2]
    if len(uneven) > 1 and uneven[0].startswith("'") and uneven[1].endswith("'"):
        raise InputError(
            f"The arguments {uneven[0]} and {uneven[1]} look like one that was cut at its spaces. "
            "In cmd.exe, put it in double quotes."
        )


def expanded(files: Sequence[str]) -> list[str]:
    """Click would expand every argument on Windows, and turn an expression such as y*2 into a file's name."""
    if sys.platform != "win32":
        return list(files)
    patterns = [os.path.expandvars(os.path.expanduser(_bare(typed))) for typed in files]
    return [
        path
        for one in patterns
        for path in ([] if os.path.exists(one) else sorted(glob.glob(one, recursive=True))) or [one]
    ]
