"""Files that --keep-going skipped."""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Sized
from contextlib import contextmanager

from ineqcli.errors import InputError
from ineqcli.rows import Failure


def require_any(sound: Sized, failures: Sequence[Failure]) -> None:
    if not len(sound):
        others = f" All {len(failures):,} files failed." if len(failures) > 1 else ""
        raise InputError(failures[0].message + others)


@contextmanager
def naming(failures: Sequence[Failure]) -> Iterator[None]:
    """An error that may follow from a file's being skipped says why it was."""
    try:
        yield
    except InputError as error:
        raise InputError(" ".join([str(error), *(one.message for one in failures[:3])])) from None
