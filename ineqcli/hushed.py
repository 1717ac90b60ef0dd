"""Catching libraries' warnings, from any thread."""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_turn = threading.RLock()


def _free_in_child() -> None:
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_free_in_child)


@contextmanager
def hushed(action: Any = "ignore", **more: Any) -> Iterator[Any]:
    """`warnings.catch_warnings`, a thread at a time: two that overlap would leave the process's filters changed."""
    with _turn, warnings.catch_warnings(action=action, **more) as seen:
        yield seen
