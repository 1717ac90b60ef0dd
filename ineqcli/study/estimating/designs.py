"""One copy of a file's rows as a survey: its columns, weights and design."""

from __future__ import annotations

from collections.abc import Mapping

from ineqcli.arrays import Array
from ineqcli.estimation.calibration import Calibration
from ineqcli.estimation.design import Design
from ineqcli.estimation.survey import Members, ReplicateWeights, SecondStage, Subpopulation, Survey
from ineqcli.estimation.waves import Waves
from ineqcli.microdata.checked import Implicate, Microdata
from ineqcli.microdata.clusters import Clusters

RANK, RANK_AS_INCOME, LINE_GROUP = "rank", "rank as income", "line group"


def column_key(role: str, name: str) -> str:
    """One column of the file may serve twice, rescaled in one role and not in the other."""
    return f"{role}:{name}"


def survey_of(
    data: Microdata,
    copy: Implicate,
    members: Mapping[Subpopulation, Members],
    replicates: ReplicateWeights | None,
    stable: bool,
) -> Survey:
    rows, clusters, columns = copy.rows, copy.clusters, columns_of(data, copy.rows)
    if clusters is None:
        design = None if copy.wave_sizes is None else Design.simple_waves(copy.wave_sizes)
        return Survey(columns, data.weight[rows], members, design, replicates=replicates, stable=stable)
    lonely, psu, second = data.columns.lonely_psu, clusters.psu_of_row, None
    design = Design(clusters.sizes, clusters.fractions, lonely, True, clusters.copies, parted=_waves(clusters))
    if (inner := clusters.second) is not None:
        taken = clusters.fractions[design.stratum_of_psu]
        within = Design(inner.sizes, inner.fractions, lonely, multipliers=taken, parted=_waves(inner))
        second = SecondStage(within, inner.psu_of_row)
    calibrations = _calibrations(data, copy, [(design, psu), *filter(None, [second])])
    copies = None if data.counts is None else data.counts[rows]
    return Survey(columns, data.weight[rows], members, design, psu, replicates, stable, copies, second, calibrations)


def columns_of(data: Microdata, rows: Array | slice) -> dict[str, Array]:
    roles = {"income": data.incomes | data.line_incomes, "line": data.lines, "source": data.sources}
    columns = {column_key(role, name): values[rows] for role, named in roles.items() for name, values in named.items()}
    if data.rank is not None:
        columns[RANK] = data.rank[rows]
        columns[RANK_AS_INCOME] = columns[RANK] if data.scale is None else columns[RANK] / data.scale[rows]
    if data.line_groups is not None:
        columns[LINE_GROUP] = data.line_groups.codes[rows]
    return columns


def _waves(stage: Clusters) -> Waves | None:
    return None if stage.wave_of_stratum is None else Waves(stage.wave_of_stratum, stage.sizes, stage.identity)


def _calibrations(data: Microdata, copy: Implicate, stages: list[tuple[Design, Array]]) -> list[Calibration] | None:
    """One for each wave."""
    if (margins := data.margins) is None:
        return None
    found, first = [], 0
    for rows in copy.by_wave():
        weight = margins.weight[rows]
        categories, amounts = ([column[rows] for column in some] for some in (margins.categories, margins.amounts))
        own = [(design, unit[first : first + len(weight)]) for design, unit in stages]
        found.append(Calibration(weight, categories, amounts, own, first))
        first += len(weight)
    return found
