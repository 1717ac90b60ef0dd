"""Notes on how to read quantile groups, shares and members."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ineqcli.study.estimating.study import Study

FEW_INCOMES = 30


def table_notes(study: Study) -> Iterator[str]:
    request = study.request
    if request.ntiles:
        scale = ", as it stands and not equivalised" if request.rank_by and request.equivalence else ""
        errors = " Errors allow for the cut-offs being estimates." * any(file.is_sampled for file in study.files)
        yield (
            f"ntile is {request.ntiles} groups of equal weight{' in each wave' * bool(request.wave)}, from the lowest "
            f"{request.rank_by or 'income'} up{scale}.{errors}"
        )
        if len(request.income) > 1 and not request.rank_by:
            yield "Each income is ranked by itself, so its groups hold other people. To keep them, pass --rank-by."
    lacks_some = any("breakdown only" in cause for file in study.files for cause in file.description.left_out)
    if lacks_some and any(indicator.measure.family.share_of for indicator in study.indicators):
        yield "Shares are of the whole, so those of a breakdown that some rows lack add up to less than 1."
    if request.members and request.save_influence:
        yield (
            "Saved weights and influence values are of whole rows. For a regression over members, multiply each weight "
            "by the share of the row that is counted, and divide each value by it."
        )


def brackets_may_be_meant(study: Study) -> Iterator[str]:
    """Midpoints of brackets, typed in as incomes, hide the inequality within them."""
    request, y = study.request, study.samples[0].domain.incomes.y
    if request.counts and 3 <= len(np.unique(y)) <= FEW_INCOMES:
        yield (
            "There are only a few distinct incomes. If they stand for brackets, the inequality within those is missed: "
            "pass --brackets LOW,HIGH to `ineqcli index`, in place of -y."
        )
