"""The entry point, for `ineqcli` and `python -m ineqcli`."""

import os
import sys

INTERRUPTED = 130


def main() -> None:
    # We spread work over cores ourselves. A BLAS with threads of its own slows that, and varies the rounding.
    for library in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[library] = "1"
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        from ineqcli.commands.root import ineqcli

        ineqcli(prog_name="ineqcli")
    except KeyboardInterrupt:
        pass
    except SystemExit as leaving:
        if leaving.code != INTERRUPTED:
            raise
    _leave_at_once()


def _leave_at_once() -> None:
    """An ordinary exit would wait for worker threads. Collecting first lets process pools free their semaphores."""
    import gc

    gc.collect()
    os._exit(INTERRUPTED)


if __name__ == "__main__":
    main()
