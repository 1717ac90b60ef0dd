"""Short names for files."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ineqcli.sources import Source, split_part

PACKING_SUFFIXES = (".gz", ".bz2", ".zst", ".zip", ".xz")
LAYOUT_SUFFIXES = (".xml", ".sas", ".dct", ".do")


def _naming_path(typed: str) -> Path:
    """A member or a sheet counts as a file in a folder."""
    path, part = split_part(typed)
    whole = Path("stdin" if path == "-" else os.path.abspath(path))
    return whole if part is None or Path(part).suffix.lower() in LAYOUT_SUFFIXES else whole / part


def file_labels(paths: Sequence[str]) -> list[str]:
    """Stems. Those that collide grow by their folders, and in one folder keep their suffixes. A Source has its own."""
    full = [*map(_naming_path, paths)]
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
    return [path.label if isinstance(path, Source) else label for path, label in zip(paths, labels, strict=True)]
