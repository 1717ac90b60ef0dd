"""Labels for samples, from whatever varies between them."""

from collections.abc import Mapping, Sequence
from itertools import compress


def sample_labels(
    files: Sequence[str], incomes: Sequence[str], groups: Sequence[tuple[str, ...]], batch: Sequence[bool] | None = None
) -> list[str]:
    """The first three have an element for each sample. The income column varies only if a file has several.

    For one file of a `batch`, that says which columns of the groups vary over all files.
    """
    several_incomes = len(set(zip(files, incomes, strict=True))) > len(set(files))
    pieces = [files, incomes if several_incomes else [""], *zip(*groups, strict=True)]
    varies = [len(set(piece)) > 1 for piece in pieces] if batch is None else [True, several_incomes, *batch]
    return ["/".join(filter(None, parts)) for parts in zip(*compress(pieces, varies), strict=True)] or [
        income or "all" for income in incomes
    ]


def spelled_out(group: Mapping[str, str]) -> tuple[str, ...]:
    """A group's values with their columns, as in parttime=no: bare, they make nonsense of a sentence."""
    return tuple(f"{column}={value}" for column, value in group.items())
