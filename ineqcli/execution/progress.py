"""Progress on standard error. It appears only on a terminal, and only once a run has lasted a moment."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

DELAY_SECONDS = 0.3
CLOCK_FROM_SECONDS, TICK_SECONDS = 2.0, 0.5
CLEAR = b"\r\x1b[K"
_bar_is_shown = threading.Event()


@contextmanager
def clock(wanted: bool) -> Iterator[None]:
    """Counts the seconds of work that has no bar, such as reading one large file."""
    if not (wanted and sys.stderr.isatty()):
        yield
        return
    done, start, descriptor = threading.Event(), time.monotonic(), sys.stderr.fileno()

    def tick() -> None:
        # Not through sys.stderr, whose lock a forked worker could inherit.
        while not done.wait(TICK_SECONDS):
            if not _bar_is_shown.is_set() and (seconds := time.monotonic() - start) > CLOCK_FROM_SECONDS:
                os.write(descriptor, CLEAR + f"Working: {seconds:.0f} s\r".encode())
        if time.monotonic() - start > CLOCK_FROM_SECONDS:
            os.write(descriptor, CLEAR)

    (thread := threading.Thread(target=tick, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


class ProgressBar:
    """`total` and each advance are in the same units of work."""

    def __init__(self, total: float, wanted: bool) -> None:
        self._total, self._done = total, 0.0
        self._wanted = wanted and sys.stderr.isatty()
        self._start = time.monotonic()
        self._bar: Any = None

    def advance(self, work: float) -> None:
        self._done += work
        if self._bar is None and self._wanted and time.monotonic() - self._start > DELAY_SECONDS:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

            columns = (BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), "left")
            self._bar = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4)
            self._task = self._bar.add_task("", total=self._total, completed=self._done)
            _bar_is_shown.set()
            self._bar.start()
        elif self._bar is not None:
            self._bar.update(self._task, completed=self._done)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            _bar_is_shown.clear()
