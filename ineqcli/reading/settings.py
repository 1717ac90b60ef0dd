"""What the user said about a file's layout. Importing this costs nothing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FileSettings:
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    sheet: str | None = None
    totals_row: str | None = None
