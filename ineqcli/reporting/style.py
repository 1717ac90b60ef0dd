"""How a result is to be shown. Importing this costs nothing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Style:
    """Each field is the option of that name."""

    digits: int | None = None
    wide: bool = False
    stars: bool = False
    caption: str | None = None
