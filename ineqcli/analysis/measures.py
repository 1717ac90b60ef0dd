"""measures: the catalogue as a result."""

from ineqcli.estimation.measures.catalogue import FAMILIES
from ineqcli.result import Result
from ineqcli.rows import MeasureRow

NEEDS = {"index": None, "poverty": "--line", "ranked": "--rank-by"}


def list_measures() -> Result:
    rows = [
        MeasureRow(
            measure=name,
            usage=f"{name}:{family.parameter.symbol}" if family.parameter else name,
            parameter=family.parameter.allowed if family.parameter else None,
            needs=NEEDS[family.kind],
            description=family.summary,
        )
        for name, family in FAMILIES.items()
    ]
    return Result("measures", measures=rows, notes=["Choose with -m. Several parameters at once: -m sgini:1.5,2,3."])
