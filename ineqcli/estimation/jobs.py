"""Work in numbered blocks. A block's result depends on its number alone, never on who runs it or when."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

BATCH_CELLS = 1 << 16
"""Rows x replicates in one batch of masses: its arrays stay in the processor's cache."""


class Job(Protocol):
    """Call it with a number from 0 to `blocks` - 1 for that block's result.

    One whose blocks each need much memory of their own says how much, in bytes, as `memory`.
    """

    @property
    def blocks(self) -> int: ...

    @property
    def cost(self) -> float:
        """The work in one block, in rough cells, for the progress bar."""

    def __call__(self, block: int) -> Any: ...


Runner = Callable[[Sequence[Job]], list[list[Any]]]
"""Runs jobs and gives each one's results in block order."""


def run_serially(jobs: Sequence[Job]) -> list[list[Any]]:
    return [[job(block) for block in range(job.blocks)] for job in jobs]


def batch_size(rows: int) -> int:
    """How many replicates of that many rows go in one batch."""
    return max(1, BATCH_CELLS // rows)


def block_count(items: int, per_block: int) -> int:
    return -(-items // per_block)
