"""A progress bar on standard error. It appears only on a terminal, and only once a run has lasted a moment."""

import sys
import time
from typing import Any

DELAY_SECONDS = 0.3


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
            self._bar.start()
        elif self._bar is not None:
            self._bar.update(self._task, completed=self._done)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
