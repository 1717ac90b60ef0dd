"""Telling a lack of memory from other failures. Libraries report it under many names."""

import re

SIGNS = (
    "failed to map segment|cannot map zero-fill|cannot allocate memory|out of memory|bad_alloc|[mc]alloc.* failed"
    "|can't start new thread|failed to launch worker thread"
)
ADVICE = "Use fewer files or columns at once, or lower --jobs."


def lacks_memory(error: BaseException | None) -> bool:
    """Whether it is the cause of an error, or of one that led to it."""
    while error is not None:
        if isinstance(error, MemoryError):
            return True
        # Our own messages quote the user's data.
        if not type(error).__module__.startswith("ineqcli") and re.search(SIGNS, str(error), re.IGNORECASE):
            return True
        error = error.__context__
    return False


def memory_limit() -> int | None:
    """The bytes that `ulimit -v` allows a process."""
    try:
        import resource
    except ImportError:
        return None
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def not_enough_memory() -> str:
    if (limit := memory_limit()) is None:
        return f"There is not enough memory for this run. {ADVICE}"
    return (
        f"There is not enough memory for this run: `ulimit -v` allows {limit >> 20:,} MiB, which must hold the "
        "libraries as well as the data. Raise the limit, or use fewer files or columns at once."
    )
