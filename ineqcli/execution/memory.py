"""How much memory there is, and keeping what is freed for the next array."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

M_TRIM_THRESHOLD, M_MMAP_MAX = -1, -4
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
ASSUMED_BYTES = 4 << 30


def available_memory() -> int:
    """What is free or can be freed, within a container's limit. Elsewhere than on Linux, half of what there is."""
    found = ASSUMED_BYTES
    with suppress(AttributeError, ValueError, OSError):
        found = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    with suppress(OSError, IndexError):
        found = 1024 * int(Path("/proc/meminfo").read_text().partition("MemAvailable:")[2].split()[0])
    for limit in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            found = min(found, int(Path(limit).read_text()))
    return found


def keep_freed_memory() -> None:
    """glibc hands large blocks back at once, and faulting them in again took a third of a run on ten million rows."""
    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        tune(M_MMAP_MAX, 0)
        tune(M_TRIM_THRESHOLD, 2**31 - 1)
