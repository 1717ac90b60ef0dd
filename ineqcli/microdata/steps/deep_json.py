"""JSON of any depth. A sum of 400 columns is a tree too deep for the json module, which recurses."""

from __future__ import annotations

import json
import re
from typing import Any

TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|[][{}]|[^][{},:\s]+')


def loads(text: str) -> Any:
    """For text that is known to be valid."""
    try:
        return json.loads(text)
    except RecursionError:
        pass
    # The items of each open bracket. An object's keys and values alternate.
    unclosed: list[list[Any]] = [[]]
    for token in TOKEN.findall(text):
        if token in ("[", "{"):
            unclosed.append([])
        elif token in ("]", "}"):
            items = unclosed.pop()
            unclosed[-1].append(items if token == "]" else dict(zip(items[::2], items[1::2], strict=True)))
        else:
            unclosed[-1].append(json.loads(token))
    return unclosed[0][0]
