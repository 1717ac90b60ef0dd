"""Standard output, written in full or not called a success."""

import os
import select
import sys

from ineqcli.errors import InputError


def print_whole(text: str) -> None:
    """In bytes: unbuffered, Python's text layer takes a short write for a whole one."""
    if sys.stdout is None:
        raise InputError("Standard output is closed. Open it.")
    try:
        sys.stdout.flush()
        left = memoryview(text.replace("\n", os.linesep).encode(sys.stdout.encoding, sys.stdout.errors or "strict"))
        while left:
            if (written := sys.stdout.buffer.write(left)) is None:
                select.select([], [sys.stdout], [])
            left = left[written or 0 :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise InputError(
            f"Standard output cannot be written ({error.strerror}). Make room, or send it elsewhere."
        ) from None
