"""What a command that reads microdata was asked. Importing this costs nothing."""

from dataclasses import dataclass, field

from ineqcli.microdata.columns import ColumnSettings
from ineqcli.reading.settings import FileSettings
from ineqcli.study.asked.scales import SCALES, Scale


@dataclass(frozen=True)
class Request:
    """Each field is the option of that name, as typed."""

    files: tuple[str, ...] = ()
    columns: ColumnSettings = field(default_factory=ColumnSettings)
    layout: FileSettings = field(default_factory=FileSettings)
    measure: tuple[str, ...] = ()
    line: tuple[str, ...] = ()
    poor_if: str | None = None
    replicate_method: str | None = None
    replicate_scales: str | None = None
    replicate_centre: str | None = None
    implicate_variance: str | None = None
    level: float = 0.95
    df: float | None = None
    null: float | None = None
    alternative: str = "two-sided"
    baseline: str | None = None
    interval: str = "wald"
    contrast: str = "difference"
    overall: bool = False
    quantile_rule: str | None = None
    save_influence: str | None = None
    keep_going: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    survey_set: frozenset[str] = frozenset()
    """The options that came from --survey."""

    @property
    def surveys(self) -> list[tuple[str, ...]]:
        """The files of each independent survey."""
        return [self.files] if self.columns.stack else [(path,) for path in self.files]

    @property
    def scale(self) -> Scale:
        return SCALES[self.contrast]

    @property
    def contrast_null(self) -> float:
        """As it is reported."""
        return self.scale.no_change if self.null is None else self.null
