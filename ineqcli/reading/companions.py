"""Files that are found by their place beside another. Importing this costs nothing."""

import os

from ineqcli.reading.stems import PACKING_SUFFIXES
from ineqcli.sources import located

FIXED_WIDTH_SUFFIXES = (".dat", ".txt", ".asc", "")


def codebooks_beside(path: str) -> list[str]:
    """The XML files of the same stem, if this may be fixed-width text."""
    stem, suffix = os.path.splitext(path)
    if suffix.lower() in PACKING_SUFFIXES:
        stem, suffix = os.path.splitext(stem)
    names = (f"{stem}.xml", f"{stem}.XML") if suffix.lower() in FIXED_WIDTH_SUFFIXES else ()
    return [name for name in names if os.path.isfile(located(name))]
