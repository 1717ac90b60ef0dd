"""Which method to use on a sample. The rules follow the coverage study in docs/intervals.md."""

from collections.abc import Sequence

from ineqcli.estimation.tail import FEWEST_ROWS, heavy_tail_index, is_heaped, is_top_coded
from ineqcli.study.items import Item
from ineqcli.study.samples import SurveySample

SMALL_BELOW, LARGE_FROM = 500, 5000
INFINITE_VARIANCE_BELOW = 2


def advise(sample: SurveySample, items: Sequence[Item]) -> tuple[str, str]:
    """The method's name, and sentences that give it with the reason."""
    sensitive = [item.measure for item in items if item.measure.highest_power]
    if not sensitive:
        return "t", "These measures do not depend on the top incomes. Use `ineqcli bootstrap --method t`."
    heavy = {measure: index for measure in sensitive if (index := heavy_tail_index(sample.domain, measure))}
    plain = not sample.file.surveys[0].design.declared
    if heavy:
        method, index = "moon" if plain else "tail", min(heavy.values())
        other = " For a difference, use --method tail." if plain else ""
        sentence = (
            f"The upper tail is heavy (Hill index {index:.2f}), so the usual interval for {next(iter(heavy)).name} is "
            f"too short. Use `ineqcli bootstrap --method {method}`.{other}"
        )
        if index < INFINITE_VARIANCE_BELOW * max(measure.highest_power for measure in heavy):
            sentence += " The variance may be infinite, and then no method reaches its level: report p90p10 as well."
        elif not plain:
            sentence += " Expect even that to cover a few points less than it claims."
    else:
        method, sentence = _for_a_light_tail(sample.size, plain)
    if is_top_coded(sample.domain):
        sentence += " Incomes look top-coded, so every figure describes the coded incomes, and understates inequality."
    elif is_heaped(sample.domain):
        sentence += " Many top incomes are tied, which raises Hill's index: see how it moves with k."
    return method, sentence


def _for_a_light_tail(rows: int, plain: bool) -> tuple[str, str]:
    start = "There are too few rows to judge the tail" if rows < FEWEST_ROWS else "The upper tail is not clearly heavy"
    if rows >= LARGE_FROM:
        return "t", (
            f"{start}, and the sample is large. The interval of `ineqcli index` will do for the Gini; "
            "for measures that weigh the top more, use `ineqcli bootstrap --method t`."
        )
    if plain:
        return (
            "moon",
            f"{start}, but the usual interval runs short at this size. Use `ineqcli bootstrap --method moon`.",
        )
    shortfall = ", and expect it to cover a few points less than it claims" if rows < SMALL_BELOW else ""
    return (
        "t",
        f"{start}, but the usual interval runs short at this size. Use `ineqcli bootstrap --method t`{shortfall}.",
    )
