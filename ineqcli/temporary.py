"""A private temporary folder that goes away however the process ends."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from contextlib import suppress


class PrivateFolder:
    """A process that is killed runs no cleanup, and a library may not catch signals. So a shell stands by.

    It waits on a pipe, which closes once this process and its forks are gone, and then removes the folder.
    """

    def __init__(self) -> None:
        self.path = os.path.abspath(os.path.join(tempfile.gettempdir(), f"ineqcli-{os.urandom(12).hex()}"))
        self._sweeper: subprocess.Popen[bytes] | None = None
        with suppress(OSError):  # Windows and the barest containers have no such shell.
            self._sweeper = subprocess.Popen(
                ["/bin/sh", "-c", 'read -r never; exec rm -rf -- "$0"', self.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={"PATH": os.pathsep.join([os.defpath, *os.get_exec_path()])},
                start_new_session=True,
            )
        try:
            os.mkdir(self.path, 0o700)
        except OSError:
            self._dismiss_sweeper()
            raise

    def close(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        self._dismiss_sweeper()

    def _dismiss_sweeper(self) -> None:
        if self._sweeper is not None:
            with self._sweeper as sweeper:
                sweeper.kill()
            self._sweeper = None
