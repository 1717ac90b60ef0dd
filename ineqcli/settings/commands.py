"""Each command: its help, the groups of options that it takes, and those of its own."""

from collections.abc import Sequence
from typing import ClassVar, Literal, get_args

from ineqcli.estimation.bootstrap.plan import Method
from ineqcli.settings import values
from ineqcli.settings.declaring import Many, One, Option, option
from ineqcli.settings.design import Clusters, FirstStage, FurtherDesign
from ineqcli.settings.inference import (
    Batches,
    BootstrapTuning,
    Contrasts,
    Cores,
    Hypotheses,
    Interval,
    Level,
    Measures,
    Random,
    Ranks,
    Reliability,
    Tail,
    measure_option,
    replicates_option,
)
from ineqcli.settings.output import Output, SavedCovariance, SavedInfluence, SavedReplicates, Sorting
from ineqcli.settings.samples import FileSettings, GroupedData, Groups, Incomes, LineColumns, Lines, Parts, Steps
from ineqcli.settings.values import NAME, Kind, whole
from ineqcli.sources import Frame, Path

CurveName = Literal["lorenz", "generalized", "shares", "absolute", "quantile", "concentration", "tip"]
SimulatedMethod = Literal["linearized", "robust", "el-chi2", "el-bootstrap", Method]


class Command(Output):
    """A subclass's docstring is its help. `work` is the function in `analysis` that makes its report."""

    name: ClassVar[str]
    work: ClassVar[str]
    refused: ClassVar[tuple[str, ...]] = ()
    """Options that it takes only to say why it cannot use them. Its help leaves them out."""


class OfMicrodata(
    Measures, Incomes, Groups, Steps, Clusters, FirstStage, FurtherDesign, Lines, LineColumns, Level, Hypotheses,
    Contrasts, FileSettings,
):  # fmt: skip
    """Every option of a command that reads survey files."""


class Index(
    OfMicrodata, GroupedData, Interval, Ranks, Reliability, Cores, Batches, Command, Sorting, SavedInfluence,
    SavedCovariance,
):  # fmt: skip
    """Estimate inequality indices, with standard errors and intervals.

    A sample is one file, income column and group. FILE may be text, Parquet, Feather, Stata, SAS, SPSS, R or
    Excel; - is standard input. With --baseline, differences between samples are reported too.

    \b
    Examples:
      ineqcli index sample_data/cps1988.csv -y wage
      ineqcli index sample_data/cps1988.csv -y wage --by region -m sgini:2,4
    """

    name, work = "index", "indices.estimate_indices"
    measure: Many[str] = measure_option("gini", "theil", "palma", "mean", "median")


class Poverty(Index):
    """Estimate poverty at a line, with standard errors and intervals.

    It needs --line or --line-column. A relative line comes from all rows of the wave, before --by and --where, and
    its own sampling error is part of every standard error.

    \b
    Examples:
      ineqcli poverty sample_data/cps1988.csv -y wage --line 250
      ineqcli poverty sample_data/cps1988.csv -y wage --line 60%median --by smsa
    """

    name = "poverty"
    measure: Many[str] = measure_option("fgt:0,1,2", "sen")


class Compare(Index):
    """Test whether two or more samples differ in a measure.

    Groups and income columns of one file share its design, so their differences use their covariance. Samples from
    different files are independent.

    \b
    Examples:
      ineqcli compare sample_data/cps_earnings.csv -y earnings --by year
      ineqcli compare sample_data/wave1.csv -y gross -y net -w weight
    """

    name = "compare"
    measure: Many[str] = measure_option("gini")


class LorenzTest(OfMicrodata, GroupedData, Reliability, Random, Cores, Batches, Command):
    """Estimate Lorenz curves with bands, and test equality and dominance.

    With two or more samples it gives each point's difference, a joint test that the curves are equal, and a verdict
    on dominance.

    \b
    Examples:
      ineqcli lorenz-test sample_data/cps1988.csv -y wage --by parttime
      ineqcli lorenz-test sample_data/us_1976.csv --table --covariance rebuilt
    """

    name, work = "lorenz-test", "lorenz_test.run.lorenz_test"
    grid: One[int | None] = option(
        "Cut people into K equal groups. Default: 10.", whole("K", 2), brief=(3, "Cut people into K equal groups")
    )
    at: Option[str | Sequence[float] | None, tuple[float, ...] | None] = option(
        "Or cut them at these ranks.", values.NUMBERS._replace(metavar="P,P,...")
    )
    curve: One[CurveName | None] = option(
        f"One of {', '.join(get_args(CurveName))}. concentration needs --rank-by, and tip a line. Default: lorenz.",
        NAME,
        brief=(3, "lorenz, generalized, quantile, tip and others"),
    )
    band: One[Literal["bonferroni", "scheffe", "sup-t", "pointwise"]] = option(
        "How limits allow for there being many. Default: bonferroni.", default="bonferroni"
    )
    against: Option[str | Sequence[float] | None, tuple[float, ...] | None] = option(
        "Test each sample jointly against these values.", values.NUMBERS
    )
    covariance: One[Literal["influence", "rebuilt", "beach1979"] | None] = option(
        "With --table, pass rebuilt: its default, beach1979, only reproduces that paper. Otherwise influence."
    )
    permutations: One[int | None] = option(
        "Test equality by this many permutations, such as 999. For small or unequal samples.",
        whole("N", 1),
        brief=(3, "Test by permutations, for small samples"),
    )
    measure: Many[str] = measure_option(otherwise="the curve; -m tests these jointly instead")


class Bootstrap(BootstrapTuning, SavedReplicates, OfMicrodata, Reliability, Random, Cores, Batches, Command, Sorting):
    """Give bootstrap intervals and tests, for each sample and for differences.

    Strata and PSUs are resampled as they were drawn. Under a second stage or an agency's bootstrap replicates
    the default method is percentile, and otherwise t; `ineqcli diagnose` says when another is better.

    \b
    Examples:
      ineqcli bootstrap sample_data/cps1988.csv -y wage -m theil --seed 1
      ineqcli bootstrap sample_data/wave1.csv -y net --method t --method tail
    """

    name, work = "bootstrap", "bootstrap.bootstrap"
    refused = ("counts",)
    method: Many[Method] = option(
        f"Repeatable: {', '.join(get_args(Method))}. Default: t.",
        NAME,
        default=("t",),
        brief=(3, "Such as t, percentile or tail"),
    )


class ElCi(OfMicrodata, Reliability, Random, Cores, Batches, Command, Sorting):
    """Give empirical likelihood intervals, which suit small samples.

    It takes gini-qrw, gini, sgini, lorenz, bottom, share, top, and fgt at a fixed line, under any design. With
    --baseline or --across it gives the differences of independent samples too.

    \b
    Examples:
      ineqcli el-ci sample_data/wave1.csv -y net -w weight --seed 1
      ineqcli el-ci sample_data/cps1988.csv -y wage -m top:0.1 --calibration chi2
    """

    name, work = "el-ci", "el_ci.likelihood_intervals"
    measure: Many[str] = measure_option("gini-qrw")
    calibration: One[Literal["bootstrap", "chi2"]] = option(
        "Where the cutoff comes from. Default: bootstrap, or chi2 where the design is more than strata and PSUs.",
        default="bootstrap",
    )
    replicates: One[int] = replicates_option(1999)


class Diagnose(Tail, OfMicrodata, Interval, Cores, Batches, Command):
    """Show how heavy the tail is, which rows matter most, and which method to use.

    Rows are numbered from 1, the first under the header.

    \b
    Examples:
      ineqcli diagnose sample_data/cps1988.csv -y wage
      ineqcli diagnose sample_data/wave1.csv -y net -w weight -m theil --top 3
    """

    name, work = "diagnose", "diagnose.run.diagnose"
    refused = tuple(Contrasts.options)
    measure: Many[str] = measure_option("gini", "theil")
    top: One[int] = option("How many influential rows to list. Default: 10.", whole("K", 1, 1000), default=10)


class Decompose(Parts, OfMicrodata, Interval, Reliability, Cores, Batches, Command):
    """Split an index into parts, each with its standard error and its share.

    By group: theil, mld, ge, gini, fgt and watts. By source: gini. Between two samples: any poverty index.

    \b
    Examples:
      ineqcli decompose sample_data/cps1988.csv -y wage --between region
      ineqcli decompose sample_data/wave1.csv -y net --source gross --source tax
    """

    name, work = "decompose", "decompose.run.decompose"
    measure: Many[str] = measure_option(otherwise="theil, gini by source, or fgt:0 with --change")
    change: One[bool] = option(
        "Split a change in poverty into growth and redistribution; with --between, into change within groups and "
        "shifts between them.",
        brief=(3, "Split a change in poverty"),
    )


class Simulate(Measures, BootstrapTuning, Incomes, Steps, Clusters, Lines, Level, FileSettings, Random, Cores, Command):
    """Measure how often each method's interval covers the true value.

    Every trial runs the code of the other commands. Use --population to ask which interval works on data like yours.

    \b
    Examples:
      ineqcli simulate --distribution pareto:3 -n 50 -n 500 --trials 200
      ineqcli simulate --population sample_data/wave1.csv -y net --method robust
    """

    name, work = "simulate", "simulate.simulate"
    distribution: One[str | None] = option(
        "exponential, chi2:DF, lognormal:SIGMA, pareto:ALPHA, dagum:A,P or singh-maddala:A,B,C.",
        Kind("NAME[:P]"),
        brief=(3, "Such as lognormal:1 or pareto:3"),
    )
    population: Option[Path | Frame | None, str | None] = option(
        "Or draw rows, with their weights, from this file; with --strata or --psu, whole PSUs.",
        values.TABLE,
        brief=(3, "Or draw from this file"),
    )
    versus: One[str | None] = option("Study the difference of this distribution from the first.", Kind("NAME[:P]"))
    truncate: One[float | None] = option("Cut off the top: 0.99, or 0.01, removes the richest 1%.", values.SHARE)
    n: Many[int] = option(
        "Sample size, in rows. Repeatable. Default: 100.", whole("N", 3), default=(100,), brief=(3, "Sample size")
    )
    trials: One[int] = option(
        "Samples drawn at each size. Default: 1000.", whole("R", 1), default=1000, brief=(3, "Samples to draw")
    )
    method: Many[SimulatedMethod] = option(
        f"Repeatable: {', '.join(get_args(SimulatedMethod))}. Default: linearized.",
        NAME,
        default=("linearized",),
        brief=(3, "Such as t, percentile or tail"),
    )


class ListMeasures(Command):
    """List the measures that -m takes, with their parameters.

    \b
    Examples:
      ineqcli measures
      ineqcli measures --json
    """

    name, work = "measures", "measures.list_measures"
    refused = ("plot",)


COMMANDS = {
    one.name: one
    for one in (Index, Poverty, Compare, LorenzTest, Bootstrap, ElCi, Diagnose, Decompose, Simulate, ListMeasures)
}
