"""An --expect file as rows of text: how many digits were printed matters, so nothing is converted here."""

from contextlib import closing

from ineqcli.errors import InputError
from ineqcli.reading.text.encoding import as_utf8
from ineqcli.reading.text.structure import records
from ineqcli.reading.unpack import Scratch, damage_reported, unpack


def read_published(path: str) -> list[tuple[int, dict[str, str]]]:
    """Each row's line number and cells. Lines that start with # are comments."""
    with closing(Scratch()) as scratch, damage_reported(path, "a CSV file"):
        plain, kind, _ = unpack(path, scratch)
        if kind != "text":
            raise InputError(f"{path}: --expect takes a CSV file, and this is {kind}. Save it as CSV.")
        with as_utf8(plain, path, None, scratch).path.open(encoding="utf-8-sig", newline="") as file:
            lines = ["\n" if line.startswith("#") else line for line in file]
        first = next((line for line in lines if line.strip()), "")
        rows = list(records(lines, max(",;\t", key=first.count), strict=True))
    if len(rows) < 2:
        raise InputError(f"{path}: has no figures to check. It needs a header of result keys, and a row of figures.")
    header = [name.strip().lower() for name in rows[0].cells]
    if len(set(header)) < len(header):
        raise InputError(f"{path}: names a column twice. Keep one.")
    for row in rows[1:]:
        if len(row.cells) != len(header):
            raise InputError(
                f"{path}, line {row.first_line}: has {len(row.cells)} cells where the header has {len(header)}. "
                "Put quotes around a cell that holds a comma."
            )
    return [(row.first_line, dict(zip(header, map(str.strip, row.cells), strict=True))) for row in rows[1:]]
