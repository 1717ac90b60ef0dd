"""The entry point, for `ineqcli` and `python -m ineqcli`."""

import gc
import os
import signal
import sys

from ineqcli.errors import BAD_INPUT, INTERRUPTED
from ineqcli.exhaustion import memory_limit, not_enough_memory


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
    if sys.platform == "linux" and (limit := memory_limit()) is not None:
        try:
            from ineqcli.commands.supervisor import supervise
        except (ImportError, MemoryError, OSError):
            print(f"Error: {not_enough_memory()}", file=sys.stderr)
            sys.exit(BAD_INPUT)
        status = supervise(_run, limit)
    else:
        status = _run()
    if status != INTERRUPTED:
        gc.freeze()
        sys.exit(status)
    # An ordinary exit would wait for worker threads. Collecting first lets process pools free their semaphores.
    gc.collect()
    os._exit(INTERRUPTED)


def _run() -> int | str | None:
    """The exit status."""
    try:
        from ineqcli.commands.root import ineqcli

        ineqcli(prog_name="ineqcli", windows_expand_args=False)
    except KeyboardInterrupt:
        return INTERRUPTED
    except SystemExit as leaving:
        return leaving.code
    return 0


if __name__ == "__main__":
    main()
