"""What a settings file knows of a survey's files, beyond options. Importing this costs nothing."""

from typing import NamedTuple


class Codes(NamedTuple):
    """In these `columns`, the `values`, and any that is `below` a number, are not amounts. `when` is a --where."""

    columns: tuple[str, ...]
    values: tuple[float, ...] = ()
    below: float | None = None
    when: str | None = None
    means: str = "not reported"


class Rescale(NamedTuple):
    """A `column` that definitions divide by `times`, though `when` a condition holds the file has already done so."""

    column: str
    times: float
    when: str


class Overlap(NamedTuple):
    """Rows in which `when` holds are several samples of one population, which `column` tells apart."""

    column: str
    when: str
    advice: str = ""


class SurveyRules(NamedTuple):
    """`name` is the settings file's. `aliases` pair a column with its name in other releases."""

    name: str = ""
    codes: tuple[Codes, ...] = ()
    rescale: tuple[Rescale, ...] = ()
    overlap: tuple[Overlap, ...] = ()
    aliases: tuple[tuple[str, str], ...] = ()
    without_replicates: str | None = None
    """Advice for a file that lacks the replicate weights. If there is none, such a file is refused."""
