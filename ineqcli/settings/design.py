"""The options that describe a survey's design."""

from typing import Literal

from ineqcli.settings.declaring import Many, One, Option, Settings, option
from ineqcli.settings.values import LABEL_COLUMN, NUMBER_COLUMN, TABLE, Kind
from ineqcli.sources import Frame, Path


class Clusters(Settings, heading="Design"):
    strata: Many[str] = option(
        "Strata. Repeatable: the columns are crossed.",
        LABEL_COLUMN,
        brief=(4, "The survey's design: a column for each"),
    )
    psu: Many[str] = option(
        "Primary sampling units, nested in strata. Repeatable. Default: each row.",
        LABEL_COLUMN,
        also="--cluster",
        brief=(4, "The survey's design: a column for each"),
    )


class FirstStage(Settings, heading="Design"):
    fpc: One[str | None] = option("PSUs in the stratum's population, or the sampling fraction.", NUMBER_COLUMN)
    lonely_psu: One[Literal["error", "certainty", "adjust", "average"]] = option(
        "What a stratum with one PSU adds to the variance. Default: error.", default="error"
    )


class FurtherDesign(Settings, heading="Design"):
    ssu: One[str | None] = option("Second-stage units, nested in PSUs.", LABEL_COLUMN)
    ssu_fpc: One[str | None] = option("Such units in the PSU's population, or the sampling fraction.", NUMBER_COLUMN)
    calibrated_on: Many[str] = option(
        "The weights match population counts of these categories. Repeatable.", LABEL_COLUMN
    )
    calibrated_on_total: Many[str] = option(
        "The weights match this column's population total. Repeatable.", NUMBER_COLUMN
    )
    counts: One[str | None] = option("Each row stands for this many sampled rows.", NUMBER_COLUMN)
    replicate_weights: One[str | None] = option(
        "Take the variance from the columns whose whole name matches.", Kind("REGEX")
    )
    replicate_method: One[str | None] = option(
        "How they were made: sdr, brr, fay:RHO, jk1, jk2, jkn, scale:C or bootstrap.", Kind("METHOD")
    )
    replicate_scales: Option[Path | Frame | None, str | None] = option(
        "For jkn: a file of each replicate's name and factor.", TABLE
    )
    replicate_multipliers: One[bool] = option("The columns multiply the main weight.")
    replicate_times: One[str | None] = option(
        "Multiply each replicate by the matching column of the same number; blanks are 0.", Kind("REGEX")
    )
    replicate_centre: One[Literal["estimate", "mean"] | None] = option(
        "What replicates are measured from. Default: estimate."
    )
    implicate: One[str | None] = option("Numbers the copies in a multiply imputed file.", LABEL_COLUMN)
    implicate_variance: One[Literal["mean", "first"] | None] = option(
        "Whose sampling variance Rubin's rule takes. Default: mean."
    )
