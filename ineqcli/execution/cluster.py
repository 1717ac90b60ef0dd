"""The same blocks on a Dask cluster."""

from __future__ import annotations

import pickle
import time
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future, wait
from threading import Thread
from typing import Any

import numpy as np

from ineqcli import __version__
from ineqcli.errors import InputError, missing_extra
from ineqcli.execution.tasks import Results, Task
from ineqcli.hushed import hushed

CONNECT_SECONDS = 3
NO_WORKER_SECONDS = 20
MOST_TASKS = 2_000
"""Blocks are bundled, since the scheduler spends about a millisecond on each task."""


class Delivered:
    """The jobs on a worker. Dask may copy them from one worker to another; the payload is their smallest form."""

    def __init__(self, payload: bytes, version: str) -> None:
        if version != __version__:
            raise InputError(
                f"A worker has ineqcli {__version__} and this machine has {version}. Install the same on all."
            )
        # Freeing one large block raises glibc's thresholds, which spares page faults without retuning a shared worker.
        np.empty(31 << 20, np.uint8)
        self._arguments = payload, version
        self.jobs = pickle.loads(payload)

    def __reduce__(self) -> tuple[type, tuple[bytes, str]]:
        return Delivered, self._arguments

    def __sizeof__(self) -> int:
        return 2 * len(self._arguments[0])


def _work(delivered: Delivered, tasks: list[Task]) -> list[Any]:
    return [delivered.jobs[place](block) for place, block in tasks]


def on_cluster(address: str, jobs: Sequence[Any], tasks: list[Task]) -> Results:
    """Each task's result, in order, from the workers of the scheduler at `address`."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", "cluster", "distributed") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler` and pass the address that it "
            "prints, such as tcp://127.0.0.1:8786; or leave out --scheduler to run here."
        ) from None
    try:
        with hushed():
            # A task and not a scatter: the scheduler keeps the data, and can send it again if its workers die.
            delivered = client.submit(Delivered, pickle.dumps(jobs, protocol=5), __version__, pure=False)
        size = -(-len(tasks) // MOST_TASKS)
        bundles = [tasks[start : start + size] for start in range(0, len(tasks), size)]
        for future in client.map(_work, [delivered] * len(bundles), bundles, pure=False):
            yield from _await(client, future, address)
    except (CancelledError, OSError, ImportError, distributed.KilledWorker, RuntimeError) as error:
        raise InputError(
            f"The cluster at {address} could not finish ({type(error).__name__}). "
            "Check that it is up, and that every worker has this version of ineqcli and enough memory."
        ) from None
    finally:
        client.close(timeout=CONNECT_SECONDS)


def _await(client: Any, future: Any, address: str) -> Any:
    """A timeout on the future itself would drop a slow transfer and start it again, so a thread waits without one."""
    arrival: Future[Any] = Future()

    def fetch() -> None:
        try:
            arrival.set_result(future.result())
        except BaseException as error:
            arrival.set_exception(error)

    Thread(target=fetch, daemon=True).start()
    last_seen = time.monotonic()
    while not wait([arrival], timeout=1).done:
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > NO_WORKER_SECONDS:
            raise InputError(f"The cluster has no workers. Start some with `dask worker {address}`.")
    return arrival.result()
