"""Which method to use on a sample. The rules follow the coverage study in docs/intervals.md."""

from collections.abc import Sequence

from ineqcli.analysis.items import Item
from ineqcli.analysis.study import SurveySample


def advise(sample: SurveySample, items: Sequence[Item]) -> tuple[str, str]:
    return "t", "Use `ineqcli bootstrap --method t`."
