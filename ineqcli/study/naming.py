"""Labels for samples, from whatever varies between them."""

from collections.abc import Mapping, Sequence


def sample_labels(files: Sequence[str], incomes: Sequence[str], groups: Sequence[tuple[str, ...]]) -> list[str]:
    """Each argument has an element for each sample. The income column varies only if a file has several."""
    several_incomes = len(set(zip(files, incomes, strict=True))) > len(set(files))
    pieces = [files, incomes if several_incomes else [""], *zip(*groups, strict=True)]
    varying = [piece for piece in pieces if len(set(piece)) > 1]
    return ["/".join(filter(None, parts)) for parts in zip(*varying, strict=True)] or list(incomes)


def spelled_out(group: Mapping[str, str]) -> tuple[str, ...]:
    """A group's values with their columns, as in parttime=no: bare, they make nonsense of a sentence."""
    return tuple(f"{column}={value}" for column, value in group.items())
