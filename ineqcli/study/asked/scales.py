"""What --contrast reports. Estimation works on a difference or a relative change, which are 0 where nothing differs."""

from typing import Any, NamedTuple


class Scale(NamedTuple):
    """The figure that is reported is `no_change` plus `unit` times the one that is estimated."""

    noun: str
    relative: bool = False
    unit: float = 1.0
    no_change: float = 0.0

    def reported(self, estimated: Any) -> Any:
        return self.no_change + self.unit * estimated

    def estimated(self, reported: Any) -> Any:
        return (reported - self.no_change) / self.unit


SCALES = {
    "difference": Scale("difference"),
    "ratio": Scale("ratio", relative=True, no_change=1.0),
    "percent": Scale("percent difference", relative=True, unit=100.0),
    "difference-of-differences": Scale("difference of differences"),
    "difference-of-ratios": Scale("difference of ratios"),
    "difference-of-percents": Scale("difference of percent differences", unit=100.0),
}
"""By the key `contrast` of a row."""
