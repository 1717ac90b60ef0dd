"""Running under `ulimit -v`. At the limit, compiled libraries abort or wait for ever, so another process must tell."""

from __future__ import annotations

import os
import select
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, NoReturn

from ineqcli.errors import BAD_INPUT
from ineqcli.exhaustion import lacks_memory, not_enough_memory

NEAR_BYTES = 48 << 20
"""With less room than this, a thread's stack or a buffer of the BLAS may not have fitted."""

STALLED_SECONDS = 3
FINISHED = b"\0finished\0"
"""Tells an exit status of ours from a library's own call of exit()."""

PASSED_ON = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
CRASHES = (signal.SIGABRT, signal.SIGSEGV, signal.SIGBUS, signal.SIGILL, signal.SIGKILL)
PR_SET_PDEATHSIG, M_ARENA_MAX = 1, -8


class Effort(NamedTuple):
    """Pages touched for the first time, and ticks of processor time in our own code and in the kernel."""

    pages: int
    own: int
    kernel: int

    def is_futile_since(self, before: Effort) -> bool:
        """Asleep, or asking the kernel for memory again and again, as OpenBLAS does. Arithmetic needs no kernel."""
        return self.pages == before.pages and 2 * (self.kernel - before.kernel) >= self.own - before.own


def supervise(run: Callable[[], int | str | None], limit: int) -> int | str | None:
    """Gives the exit status of `run` in the child that ran it. The parent leaves with the same, or with one message."""
    heard, said = os.pipe()
    unblocked = signal.pthread_sigmask(signal.SIG_BLOCK, PASSED_ON)
    child = os.fork()
    if child:
        os.close(said)
        for number in PASSED_ON:
            signal.signal(number, lambda number, frame: _send(child, number))
    signal.pthread_sigmask(signal.SIG_SETMASK, unblocked)
    if child:
        _leave(*_watch(child, heard, limit))
    os.close(heard)
    # Our own messages go straight out. Those of libraries wait until it is known how the run ended.
    sys.stderr = open(os.dup(sys.stderr.fileno()), "w", 1, sys.stderr.encoding, sys.stderr.errors)  # noqa: SIM115
    os.dup2(said, 2)
    try:
        _prepare()
        status = run()
    except Exception as error:
        if isinstance(error, SystemError) or lacks_memory(error) or _is_near(os.getpid(), limit):
            os._exit(BAD_INPUT)
        os.write(said, FINISHED)
        raise
    os.write(said, FINISHED + str(status if isinstance(status, int) else 0).encode() + FINISHED)
    return status


def _prepare() -> None:
    import ctypes

    library = ctypes.CDLL(None)
    library.prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
    # Allocators reserve a gigabyte of addresses that they never use, and the limit counts them.
    if tune := getattr(library, "mallopt", None):
        tune(M_ARENA_MAX, 1)
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("JE_ARROW_MALLOC_CONF", "background_thread:false")
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, _interrupt_once)


def _interrupt_once(number: int, frame: object) -> None:
    """Ctrl-C arrives twice: from the terminal, and from the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    raise KeyboardInterrupt


def _send(child: int, number: int) -> None:
    with suppress(ProcessLookupError):
        os.kill(child, number)


def _watch(child: int, heard: int, limit: int) -> tuple[int, bytes]:
    """The child's exit status, and what it wrote. It is killed if it comes to a stop near the limit."""
    written, stalled, before = b"", 0, Effort(0, 0, 0)
    while True:
        if select.select([heard], [], [], 1)[0]:
            if not (chunk := os.read(heard, 1 << 16)):
                break
            written = (written + chunk)[-(1 << 22) :]
            continue
        family = _family(child)
        now = _effort(family)
        is_stuck = now.is_futile_since(before) and any(_is_near(one, limit) for one in family)
        stalled, before = stalled + 1 if is_stuck else 0, now
        if stalled >= STALLED_SECONDS:
            for one in family:
                _send(one, signal.SIGKILL)
            break
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), written


def _leave(status: int, written: bytes) -> NoReturn:
    before, *ending = written.split(FINISHED)
    if len(ending) == 2:
        status = int(ending[0])  # A library that fails as it is unloaded changes no result.
    if ending or status < 0 and -status not in CRASHES:
        text = b"" if status == BAD_INPUT else before
    else:
        status, text = BAD_INPUT, f"Error: {not_enough_memory()}\n".encode()
    with suppress(OSError):
        os.write(2, text)
    os._exit(status if status >= 0 else 128 - status)


def _facts(process: int | str, file: str) -> str:
    try:
        with open(f"/proc/{process}/{file}", errors="replace") as facts:
            return facts.read()
    except OSError:
        return ""


def _counters(process: int | str) -> list[str]:
    """Those after the name in its `stat`: the state, the parent, and so on."""
    return _facts(process, "stat").rpartition(")")[2].split()


def _family(child: int) -> list[int]:
    """With its workers."""
    return [child, *(int(one) for one in os.listdir("/proc") if one.isdigit() and _counters(one)[1:2] == [str(child)])]


def _effort(family: list[int]) -> Effort:
    counters = [*filter(None, map(_counters, family))]
    return Effort(*(sum(int(one[place]) for one in counters) for place in (7, 11, 12)))


def _is_near(process: int, limit: int) -> bool:
    sizes = [line.split()[1] for line in _facts(process, "status").splitlines() if line[:6] in ("VmPeak", "VmSize")]
    return any(1024 * int(size) > limit - NEAR_BYTES for size in sizes)
