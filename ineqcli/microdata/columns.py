"""What the user said about a file's columns. Importing this costs nothing."""

from ineqcli.settings.design import Clusters, FirstStage, FurtherDesign
from ineqcli.settings.rules import SurveyRules
from ineqcli.settings.samples import Groups, Incomes, LineColumns, Parts, Steps

LATER_ROWS = "after the first (--one-per)"


class ColumnSettings(Incomes, Groups, Parts, Steps, Clusters, FirstStage, FurtherDesign, LineColumns):
    """The options that microdata are made by."""

    rules: SurveyRules = SurveyRules()
    """From --survey."""

    @property
    def has_steps(self) -> bool:
        return bool(self.join or self.stack or self.define or self.if_ or self.one_per)


def condition_column(condition: str) -> str:
    """The column that holds whether an --if is true."""
    return f"--if {condition}"
