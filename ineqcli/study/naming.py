"""Labels for samples, from whatever varies between them."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

PACKING_SUFFIXES = (".gz", ".bz2", ".zst", ".zip", ".xz")


def file_labels(paths: Sequence[str]) -> list[str]:
    """Stems. Those that collide grow by their folders, and in one folder keep their suffixes."""
    full = [Path("stdin" if path == "-" else os.path.abspath(path)) for path in paths]
    names = [Path(path.stem if path.suffix.lower() in PACKING_SUFFIXES else path.name).stem for path in full]
    twins = Counter(zip((path.parent for path in full), names, strict=True))
    names = [path.name if twins[path.parent, name] > 1 else name for path, name in zip(full, names, strict=True)]
    labels = list(names)
    for depth in range(1, max(len(path.parts) for path in full)):
        uses = Counter(labels)
        labels = [
            "/".join([*path.parts[1:-1][-depth:], name]) if uses[label] > 1 else label
            for path, name, label in zip(full, names, labels, strict=True)
        ]
    return labels


def sample_labels(files: Sequence[str], incomes: Sequence[str], groups: Sequence[tuple[str, ...]]) -> list[str]:
    """Each argument has an element for each sample. The income column varies only if a file has several."""
    several_incomes = len(set(zip(files, incomes, strict=True))) > len(set(files))
    pieces = [files, incomes if several_incomes else [""], *zip(*groups, strict=True)]
    varying = [piece for piece in pieces if len(set(piece)) > 1]
    return ["/".join(parts) for parts in zip(*varying, strict=True)] or list(incomes)


def spelled_out(group: Mapping[str, str]) -> tuple[str, ...]:
    """A group's values with their columns, as in parttime=no: bare, they make nonsense of a sentence."""
    return tuple(f"{column}={value}" for column, value in group.items())
