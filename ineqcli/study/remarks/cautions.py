"""The words for each cause that estimation can name: what went wrong, and which option mends it."""

from ineqcli.estimation.causes import Cause, Caution

WARNINGS = {
    Cause.ZERO_VARIANCE: (
        "zero-variance",
        "the standard error is 0, as it is for equal incomes, nobody or everybody poor, a quantile on a heap of "
        "tied incomes, or a census. An interval made from it is a point and has no test; only in a census is the "
        "figure known exactly.",
    ),
    Cause.OPEN_INTERVAL: (
        "unbounded",
        "the interval is open on one side, a missing limit in JSON and CSV: the sample is too small, or has too few "
        "poor, to bound the figure at this level. Lower --level, or pool samples.",
    ),
    Cause.NO_DEGREES_OF_FREEDOM: (
        "few-psus",
        "a sample lies in one PSU, or in one PSU of each of its strata, which leaves no degrees of freedom for an "
        "interval or a test. Merge small groups, or set --df.",
    ),
    Cause.TOO_FEW_REPLICATES: (
        "undefined",
        "too few replicates were defined for an interval at this level. Raise -B, or merge small groups.",
    ),
    Cause.UNDEFINED_REPLICATES: (
        "undefined-replicates",
        "some replicates were undefined (an empty group, or a mean of 0) and were left out, so the interval is "
        "doubtful; undefined_replicates counts them. Merge small groups.",
    ),
    Cause.EMPTY_REPLICATES: (
        "undefined-replicates",
        "some replicates held no row of the sample and were left out; undefined_replicates counts them. "
        "Merge small groups.",
    ),
    Cause.BCA_AT_LAST_REPLICATE: (
        "calibration-limit",
        "a limit of the BCa interval is the most extreme replicate, so the interval may be too short. Raise -B.",
    ),
    Cause.CALIBRATED_TO_ONE: (
        "calibration-limit",
        "the calibrated level reached 1, so the interval is the whole range of the replicates and may still be too "
        "short. Raise --inner and -B, or use --method t.",
    ),
    Cause.NO_PARETO_TAIL: (
        "undefined",
        "no Pareto tail fits, as there are not k positive incomes and one more. Lower --tail-k, or use --method t.",
    ),
    Cause.PARETO_TAIL_TOO_HEAVY: (
        "undefined",
        "the measure, or the mean behind its line, does not exist on a Pareto tail whose index is {:g} or less, as a "
        "fitted one is. Use a measure that is less sensitive to the top, such as p90p10; `ineqcli diagnose` shows the "
        "tail.",
    ),
    Cause.QRW_BIAS: (
        "qrw-bias",
        "gini-qrw exceeds the Gini by more than half a standard error here, and the chi-square interval does not allow "
        "for that. Use --calibration bootstrap.",
    ),
    Cause.INFINITE_CUTOFF: (
        "calibration-limit",
        "the cutoff is infinite or as good as, which a tiny sample or one huge income causes. The interval is every "
        "value that the data allow, and may still be too short. Pool samples, or look at `ineqcli diagnose`.",
    ),
    Cause.RIGID_LIKELIHOOD: (
        "undefined",
        "one row or PSU holds all the income that counts, or all PSUs agree exactly, so the likelihood allows no other "
        "value. Use `ineqcli bootstrap`.",
    ),
    Cause.SPREADLESS_REPLICATES: (
        "spreadless-replicates",
        "there is no p-value, as it would be decided by replicates with no spread of their own, such as those with "
        "nobody poor. Use robust_p_value, from `ineqcli compare` or `index`.",
    ),
    Cause.NO_LOG_ODDS: (
        "undefined",
        "there is no logit interval, as an estimate is 0 or 1, or beyond them. Use --interval robust.",
    ),
    Cause.FEW_ROWS_BEYOND: (
        "unbounded",
        "the robust interval is open on one side, as too few rows lie beyond the quantile to bound it. "
        "Pool samples, lower --level, or choose a less extreme rank.",
    ),
    Cause.NO_FINITE_VALUE: (
        "unbounded",
        "the robust interval is open on one side, as the upper tail is so heavy that the measure has no finite value "
        "on it. Use a measure that is less sensitive to the top, such as p90p10.",
    ),
    Cause.DIVISOR_MAY_VANISH: (
        "unbounded",
        "the robust interval is open on one side, as what the ratio divides by may be 0 or less. "
        "Use a measure with no such divisor, such as top:0.1.",
    ),
    Cause.LINE_UNBOUNDED: (
        "unbounded",
        "the robust interval is open on one side, as the sample does not bound its relative line. Use a fixed line.",
    ),
}
"""Each cause's warning code, and a text that reads on from the name of the estimate."""

NOTES = {
    Cause.LIMIT_ON_A_HEAP: (
        "a robust limit equals the estimate, as many rows have that same income, and the quantile is unlikely to lie "
        "beyond them."
    ),
    Cause.LIMIT_AT_THE_END: "a robust limit equals the estimate, which is at the end of the measure's range.",
    Cause.LIMIT_WITHOUT_ERROR: "a robust limit equals the estimate, as no sample of this design could differ that way.",
}
"""For the causes that call for no warning."""

ERRORS = {
    Cause.LIKELIHOOD_DIVERGED: (
        "The empirical likelihood did not converge, which happens only for values extremely far from the estimate. "
        "Choose a nearer --null or a lower --level, or use `ineqcli bootstrap`."
    ),
    Cause.LIKELIHOOD_LIMITS_LOST: (
        "The limits of the likelihood interval were not found. Lower --level, or use `ineqcli bootstrap`."
    ),
}
"""For the causes that stop a run."""


def warning_for(caution: Caution) -> tuple[str, str]:
    code, text = WARNINGS[caution.cause]
    return code, text.format(caution.figure)


INTERPOLATION = (
    "other incomes that fit the table would move the figure by more than its standard error, which the usual "
    "interval and test leave out."
)
