"""What the user said about a file's columns. Importing this costs nothing."""

from dataclasses import dataclass

LATER_ROWS = "after the first (--one-per)"


@dataclass(frozen=True)
class ColumnSettings:
    """Each field is the option of that name."""

    income: tuple[str, ...] = ()
    weight: str | None = None
    strata: tuple[str, ...] = ()
    psu: tuple[str, ...] = ()
    fpc: str | None = None
    ssu: str | None = None
    ssu_fpc: str | None = None
    calibrated_on: tuple[str, ...] = ()
    calibrated_on_total: tuple[str, ...] = ()
    counts: str | None = None
    lonely_psu: str = "error"
    by: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    size: str | None = None
    equivalence: str | None = None
    replicate_weights: str | None = None
    replicate_times: str | None = None
    replicate_multipliers: bool = False
    implicate: str | None = None
    line_column: tuple[str, ...] = ()
    line_by: str | None = None
    rank_by: str | None = None
    between: str | None = None
    source: tuple[str, ...] = ()
    join: tuple[tuple[str, str], ...] = ()
    stack: bool = False
    define: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()
    """Those of --if."""
    one_per: tuple[str, ...] = ()

    @property
    def has_steps(self) -> bool:
        return bool(self.join or self.stack or self.define or self.conditions or self.one_per)


def condition_column(condition: str) -> str:
    """The column that holds whether an --if is true."""
    return f"--if {condition}"
