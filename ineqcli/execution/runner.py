"""Hands blocks to workers and collects their results in order."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from ineqcli.errors import InputError
from ineqcli.estimation.jobs import Job
from ineqcli.execution.memory import available_memory, keep_freed_memory
from ineqcli.execution.progress import ProgressBar
from ineqcli.execution.tasks import Results, Task
from ineqcli.hushed import hushed

MOST_ON_WINDOWS = 61
"""A pool of more raises there."""

CAN_FORK = sys.platform == "linux"
FORK_FROM_CELLS = 1e7
SPAWN_FROM_CELLS = 2e8
"""Less work than these is over before the processes have paid for their start."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """Processes scale best, since NumPy holds the interpreter's lock in cumsum and bincount.

    Forked ones share the data and start at once. Elsewhere they must be sent it, which needs `portable` jobs and a
    long run; threads take the rest.
    """

    count: int | None = None
    progress: bool = False
    scheduler: str | None = None
    portable: bool = False

    def __call__(self, jobs: Sequence[Job]) -> list[list[Any]]:
        tasks = [(place, block) for place, job in enumerate(jobs) for block in range(job.blocks)]
        costs = [job.cost for job in jobs]
        total = sum(costs[place] for place, _ in tasks)
        found: list[list[Any]] = [[] for _ in jobs]
        with closing(ProgressBar(total, self.progress)) as bar, closing(self._results(jobs, tasks, total)) as results:
            for (place, _), result in zip(tasks, results, strict=True):
                found[place].append(result)
                bar.advance(costs[place])
        return found

    def _results(self, jobs: Sequence[Job], tasks: list[Task], total: float) -> Results:
        if self.scheduler is not None:
            from ineqcli.execution.cluster import on_cluster

            return on_cluster(self.scheduler, jobs, tasks)
        count = min(self.count or available_cores(), len(tasks))
        if count > 1 and (each := max(getattr(job, "memory", 0) for job in jobs)):
            count = min(count, available_memory() // each)
        if count < 2 or total < FORK_FROM_CELLS:
            return (jobs[place](block) for place, block in tasks)
        if CAN_FORK or self.portable and total >= SPAWN_FROM_CELLS:
            return _on_processes(count, jobs, tasks)
        return _on_threads(count, lambda task: jobs[task[0]](task[1]), tasks)


def _on_threads(count: int, work: Callable[[Task], Any], tasks: list[Task]) -> Results:
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(count)
    try:
        yield from pool.map(work, tasks)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


_jobs_here: list[Job] = []


def _receive(jobs: Sequence[Job], folder: str | None) -> None:
    """Sets up a worker, which is a process of our own."""
    import multiprocessing
    import tempfile
    import threading

    def follow_parent() -> None:
        # An orphan would hold the caller's pipes open for ever.
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
    keep_freed_memory()
    tempfile.tempdir = folder
    _jobs_here[:] = jobs


def _work(task: Task) -> Any:
    return _jobs_here[task[0]](task[1])


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """In this thread alone. Workers that start meanwhile inherit a deaf ear for Ctrl-C; this process stops them."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if hasattr(signal, "pthread_sigmask") else None
    try:
        yield
    finally:
        if before is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _on_processes(count: int, jobs: Sequence[Job], tasks: list[Task]) -> Results:
    """Workers are stopped by killing them, so what they unpack goes in a folder that this process removes."""
    from ineqcli.temporary import PrivateFolder

    with ExitStack() as cleanup:
        folder = None
        with suppress(OSError):  # Most jobs write nothing, and need no folder.
            folder = cleanup.enter_context(closing(PrivateFolder())).path
        yield from _in_pool(count, jobs, tasks, folder)


def _in_pool(count: int, jobs: Sequence[Job], tasks: list[Task], folder: str | None) -> Results:
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    if sys.platform == "win32":
        count = min(count, MOST_ON_WINDOWS)
    context = multiprocessing.get_context("fork" if CAN_FORK else "spawn")
    pool = ProcessPoolExecutor(count, context, _receive, (jobs, folder))
    try:
        # Python warns of forking beside Arrow's idle threads; workers take none of their locks.
        with _interrupts_held(), hushed(category=DeprecationWarning):
            futures = [pool.submit(_work, task) for task in tasks[:count]]
        futures += [pool.submit(_work, task) for task in tasks[count:]]
        for future in futures:
            yield future.result()
    except BrokenProcessPool:
        raise InputError("A worker process was killed, perhaps for lack of memory. Lower --jobs.") from None
    finally:
        # Its own workers alone: another thread may have a pool too.
        children = list((pool._processes or {}).values())
        for child in children:
            child.kill()
        for child in children:
            child.join()
        # A worker that was killed in the middle of a result would leave the pool's thread reading for ever.
        if results := getattr(pool, "_result_queue", None):
            results._writer.close()
        pool.shutdown()
