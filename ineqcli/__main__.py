"""The entry point, for `ineqcli` and `python -m ineqcli`."""

import gc
import os
import signal
import sys

from ineqcli.errors import INTERRUPTED


def main() -> None:
    # We spread work over cores ourselves. A BLAS with threads of its own slows that, and varies the rounding.
    for library in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[library] = "1"
    # Collecting while libraries load, and again at exit, would take a tenth of a short run.
    gc.set_threshold(200_000)
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    # Leave by the usual door, so that temporary files and workers go too.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        from ineqcli.commands.root import ineqcli

        ineqcli(prog_name="ineqcli", windows_expand_args=False)
    except KeyboardInterrupt:
        pass
    except SystemExit as leaving:
        if leaving.code != INTERRUPTED:
            gc.freeze()
            raise
    # An ordinary exit would wait for worker threads. Collecting first lets process pools free their semaphores.
    gc.collect()
    os._exit(INTERRUPTED)


if __name__ == "__main__":
    main()
