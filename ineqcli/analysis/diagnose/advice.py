"""Which interval to use on a sample. The rules follow the coverage study in docs/methods/intervals.md."""

from collections.abc import Sequence
from typing import NamedTuple

from ineqcli.estimation.tail import FEWEST_ROWS, defeats_robust, heavy_tail_index, is_heaped, is_top_coded
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.estimating.samples import SurveySample

LARGE_FROM = 5000


class Advice(NamedTuple):
    """The bootstrap method to check the robust interval by, if the design allows one, and the advice in words."""

    bootstrap: str | None
    text: str


def advise(sample: SurveySample, indicators: Sequence[Indicator]) -> Advice:
    domain, survey = sample.domain, sample.file.surveys[0]
    sensitive = [indicator.measure for indicator in indicators if indicator.measure.highest_power]
    heavy = {measure: index for measure in sensitive if (index := heavy_tail_index(domain, measure))}
    plain = not survey.design.declared
    if heavy:
        method = "moon" if plain else "tail"
        text = (
            f"The upper tail is heavy (Hill index {min(heavy.values()):.2f}), so the usual interval for "
            f"{next(iter(heavy)).name} is too short. Use --interval robust."
        )
        if any(defeats_robust(domain, measure) for measure in heavy):
            text += " The variance is probably infinite, and even that may cover too little: report p90p10 as well."
    elif not sensitive:
        method = "t"
        text = (
            "These measures do not depend on the top incomes, but heaps, clusters and few poor can still spoil the "
            "usual interval. Use --interval robust."
        )
    elif sample.size >= 2 * domain.units.count():
        method = "t"
        text = (
            "The upper tail is not clearly heavy, but a clustered sample can lack a whole rich PSU, and the usual "
            "interval then runs short at any size. Use --interval robust."
        )
    elif sample.size >= LARGE_FROM:
        method = "t"
        text = (
            "The upper tail is not clearly heavy, and the sample is large. The usual interval will do for the Gini; "
            "for measures that weigh the top more, use --interval robust."
        )
    else:
        method = "moon" if plain else "t"
        start = (
            "There are too few rows to judge the tail"
            if sample.size < FEWEST_ROWS
            else "The upper tail is not clearly heavy"
        )
        text = f"{start}, but the usual interval runs short at this size. Use --interval robust."
    resampled = survey.replicates is None and survey.has_psus_alone and len(sample.file.surveys) == 1
    if resampled:
        text += f" For a second opinion, run `ineqcli bootstrap --method {method}`."
    if sensitive and is_top_coded(domain):
        text += " Incomes look top-coded, so every figure describes the coded incomes, and understates inequality."
    elif sensitive and is_heaped(domain):
        text += " Many top incomes are tied, which raises Hill's index: see how it moves with k."
    return Advice(method if resampled else None, text)
