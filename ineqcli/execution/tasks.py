"""What every way of running blocks takes and gives."""

from collections.abc import Generator
from typing import Any

Task = tuple[int, int]
"""A job's place, and a block of it."""

Results = Generator[Any, None, None]
"""One for each task, in order. Closing the generator stops the workers."""
