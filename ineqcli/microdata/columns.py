"""What the user said about a file's columns. Importing this costs nothing."""

from ineqcli.microdata.missing_codes import MissingCodes
from ineqcli.settings.design import Clusters, FirstStage, FurtherDesign
from ineqcli.settings.rules import SurveyRules
from ineqcli.settings.samples import GroupedData, Groups, Incomes, LineColumns, Parts, Steps

NO_INCOME = ""
"""Stands for the income column where people are only counted."""

NTILE, FILE = "ntile", "file"
"""The columns that --ntiles and --stack add."""

LATER_ROWS = "after the first (--one-per)"


class ColumnSettings(Incomes, GroupedData, Groups, Parts, Steps, Clusters, FirstStage, FurtherDesign, LineColumns):
    """The options that microdata are made by."""

    rules: SurveyRules = SurveyRules()
    """From --survey."""

    needs_income: bool = True
    """Not if people are only counted."""

    line_incomes: tuple[str, ...] = ()
    """Further income columns, which relative lines come from."""

    is_anchored: bool = False
    """Whether a line comes from one wave, which the filters may have left out."""

    wave_columns: tuple[str, ...] = ()
    """The columns that --survey says are waves, as it spells them. A file need not have them."""

    @property
    def missing_codes(self) -> MissingCodes:
        return MissingCodes.parse(self.missing)

    @property
    def amounts(self) -> tuple[str, ...]:
        """The columns that --missing applies to."""
        others = filter(None, [self.rank_by, *(self.brackets or "").split(",")])
        return (*self.income, *self.line_incomes, *self.source, *self.line_column, *others)

    @property
    def has_steps(self) -> bool:
        return bool(self.join or self.stack or self.define or self.if_ or self.one_per)


def condition_column(condition: str) -> str:
    """The column that holds whether an --if is true."""
    return f"--if {condition}"
