"""The options on what is estimated and tested, and on how the work is run."""

from typing import Any, Literal

from ineqcli.settings import values
from ineqcli.settings.declaring import Many, One, Option, Settings, option
from ineqcli.settings.values import Kind, whole


def measure_option(*defaults: str, otherwise: str = "") -> Any:
    """Each command has its own defaults."""
    return option(
        f"Repeat it, or use commas; `ineqcli measures` lists them. Default: {otherwise or ', '.join(defaults)}.",
        Kind("NAME[:P]"),
        default=defaults,
        also="-m",
        brief=(2, "Such as gini,theil; see `ineqcli measures`"),
    )


def replicates_option(default: int) -> Any:
    text = f"Bootstrap replicates. Default: {default}."
    return option(text, whole("N", 1), default=default, also="-B", brief=(3, "Bootstrap replicates"))


class QuantileRule(Settings, heading="Inference"):
    quantile_rule: One[Literal["lower", "average", "upper"] | None] = option(
        "Which income a quantile is where F equals its rank exactly. Stata's is average, laeken's upper. "
        "Default: lower."
    )


class Measures(QuantileRule):
    measure: Many[str] = measure_option("gini")


class Level(Settings, heading="Inference"):
    level: One[float] = option("Confidence level. Default: 0.95.", values.LEVEL, default=0.95)
    df: Option[float | str | None, float | None] = option(
        "Degrees of freedom for Student's t, in place of the method's own.", values.DEGREES
    )


class Hypotheses(Settings, heading="Inference"):
    null: One[float | None] = option(
        "Test each estimate against VALUE; if there are differences, each of them (default: no change).", values.NUMBER
    )
    alternative: One[Literal["two-sided", "less", "greater"]] = option(
        "Where the true value lies if the null is false. Default: two-sided.", default="two-sided"
    )


class Contrasts(Settings, heading="Inference"):
    baseline: Option[str | int | None, str | None] = option(
        "Take differences from this sample, or from the `previous` one. Default: the first.",
        Kind("LABEL"),
        brief=(14, "Compare with which sample; ratio or percent"),
    )
    across: Many[str] = option(
        "Compare along a column of --wave or --by (or file, or income), within each cell of the others. BASE is a "
        "value or `previous`; default: the first. Twice: differences of those differences too.",
        Kind("COL[=BASE]"),
        brief=(6, "Years or countries, and the change along them"),
    )
    contrast: One[Literal["difference", "ratio", "percent"]] = option(
        "Sample less baseline; sample over baseline; or 100 x (that ratio - 1). Default: difference.",
        default="difference",
        brief=(14, "Compare with which sample; ratio or percent"),
    )


class Interval(Settings, heading="Inference"):
    interval: One[Literal["wald", "robust", "logit", "korn-graubard"]] = option(
        "The interval of every format, test and plot. The last two are for matching published tables. "
        "Default: wald, the estimate plus or minus t standard errors.",
        default="wald",
        brief=(10, "robust allows for skew and heavy tails"),
    )


class Ranks(Settings, heading="Inference"):
    ranks: One[bool] = option(
        "Rank the groups, with the ranks that each could have.", brief=(16, "A league table, ordered by a measure")
    )


class Reliability(Settings, heading="Inference"):
    adjust: One[Literal["holm", "fdr"] | None] = option("Add p-values that allow for each measure's many tests.")
    flag: Many[str] = option(
        "Mark figures for which a rule holds, such as 'n<50' or 'cv>0.3'. It tests n, effective_n, df, se or cv. "
        "Repeatable.",
        values.RULE,
    )
    suppress: Many[str] = option("Hide such figures, and contrasts with them. Repeatable.", values.RULE)


class Tail(Settings):
    tail_k: One[int | None] = option("Top incomes behind Hill's estimate. Default: the root of n.", whole("K", 2))


class BootstrapTuning(Tail):
    replicates: One[int] = replicates_option(999)
    inner: One[int] = option("Inner replicates, for iterated. Default: 100.", whole("N", 10), default=100)
    subsample: One[int | None] = option("Rows drawn by m-out-of-n and moon. Default: the root of n.", whole("M", 2))
    tail_h: One[float] = option("The share of those that tail redraws. Default: 0.4.", values.TAIL_SHARE, default=0.4)


class Random(Settings, heading="Running"):
    seed: One[int | None] = option(
        "For random draws. Default: a fresh one, which is reported.",
        whole("N", 0),
        brief=(3, "For the same draws every time"),
        recorded=False,
    )


class Cores(Settings, heading="Running"):
    jobs: One[int | None] = option(
        "Cores to use; figures do not depend on it. Default: all; from Python, one.",
        whole("N", 1, 1024),
        recorded=False,
    )
    # A file from a stranger must not send data anywhere.
    scheduler: One[str | None] = option(
        "Run on this Dask cluster, which you must trust.", Kind("ADDRESS"), recorded=False, storable=False
    )


class Batches(Settings, heading="Running"):
    keep_going: One[bool] = option("Skip files that fail, write the rest, and exit 2.", recorded=False)
