"""What the user said about a file's layout. Importing this costs nothing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FileSettings:
    """Each field is the option of that name; None leaves it to be detected."""

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    member: str | None = None
    sheet: str | None = None
    totals_row: str | None = None
    layout: str | None = None
