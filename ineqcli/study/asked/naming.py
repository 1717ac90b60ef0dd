"""Labels for samples, from whatever varies between them."""

from collections.abc import Sequence
from itertools import compress


def varying_pieces(
    files: Sequence[str], incomes: Sequence[str], groups: Sequence[tuple[str, ...]], batch: Sequence[bool] | None = None
) -> list[bool]:
    """Of the file, the income and each part of the group. The first three have an element for each sample.

    The income column varies only if a file has several. For one file of a `batch`, that says which parts of the
    groups vary over all files.
    """
    several_incomes = len(set(zip(files, incomes, strict=True))) > len(set(files))
    if batch is not None:
        return [True, several_incomes, *batch]
    return [len(set(files)) > 1, several_incomes, *(len(set(part)) > 1 for part in zip(*groups, strict=True))]


def sample_label(file: str, income: str, parts: Sequence[str], varying: Sequence[bool]) -> str:
    return "/".join(filter(None, compress((file, income, *parts), varying))) or income or "all"
