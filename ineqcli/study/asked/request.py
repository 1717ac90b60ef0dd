"""What a command that reads microdata was asked. Importing this costs nothing."""

from typing import Self

from ineqcli.microdata.columns import ColumnSettings
from ineqcli.settings.declaring import Settings
from ineqcli.settings.inference import (
    Batches,
    Contrasts,
    Cores,
    Hypotheses,
    Interval,
    Level,
    Measures,
    Ranks,
    Reliability,
)
from ineqcli.settings.output import SavedCovariance, SavedInfluence, Sorting
from ineqcli.settings.samples import FileSettings, Lines
from ineqcli.study.asked.scales import SCALES, Scale


class Request(
    ColumnSettings,
    FileSettings,
    Measures,
    Lines,
    Level,
    Hypotheses,
    Contrasts,
    Interval,
    Cores,
    Batches,
    Ranks,
    Reliability,
    Sorting,
    SavedInfluence,
    SavedCovariance,
):
    """The options that commands share. One that a command lacks has its default."""

    files: tuple[str, ...] = ()
    survey_set: frozenset[str] = frozenset()
    """The options that came from --survey."""

    wide: bool = False
    skips_faulty_areas: bool = True
    """Of grouped data."""

    @classmethod
    def of(cls, command: Settings, files: tuple[str, ...], survey_set: frozenset[str]) -> Self:
        shared = {
            name: getattr(command, name)
            for name, own in command.options.items()
            if name in cls.options and (command.was_given(name) or own is not cls.options[name])
        }
        request = cls().replace(files=files, survey_set=survey_set, wide=getattr(command, "wide", False), **shared)
        return request.replace(percent_signs=request.grouped_by is not None)

    @property
    def surveys(self) -> list[tuple[str, ...]]:
        """The files of each independent survey."""
        return [self.files] if self.stack else [(path,) for path in self.files]

    @property
    def scale(self) -> Scale:
        return SCALES[self.contrast]

    @property
    def contrast_null(self) -> float:
        """As it is reported."""
        return self.scale.no_change if self.null is None else self.null
