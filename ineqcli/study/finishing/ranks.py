"""--ranks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, stdtrit

from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.estimation.ranks import MOST_JOINTLY, bounding_score, joint_score, rank_sets
from ineqcli.report import percent
from ineqcli.rows import EstimateRow, RankKeys
from ineqcli.study.asked.request import Request
from ineqcli.study.finishing.joint import Joint, key_of

FEW_DEGREES = 10


def with_ranks(
    rows: Sequence[EstimateRow], leagues: Sequence[Sequence[str]], joint: Joint, request: Request
) -> tuple[list[EstimateRow], str]:
    """The rows, and a note. One with no estimate is not ranked."""
    if not leagues:
        raise InputError("--ranks needs several samples to rank. Add --by or --each, or name more files.")
    league_of = {label: place for place, labels in enumerate(leagues) for label in labels}
    tables: dict[tuple[int, str, str | None], list[EstimateRow]] = {}
    for row in rows:
        if row.baseline is None and row.sample in league_of and math.isfinite(row.estimate):
            tables.setdefault((league_of[row.sample], row.measure, row.line), []).append(row)
    found: dict[EstimateRow, list[int]] = {}
    for own in tables.values():
        is_joint = len(leagues[league_of[own[0].sample]]) <= MOST_JOINTLY
        found |= dict(zip(own, _sets(own, joint, request, is_joint).tolist(), strict=True))
    note = f"Rank 1 is the highest. The ranges hold every true rank of a measure at once, at {percent(request.level)}."
    if any(row.flag == "suppressed" for row in rows):
        note += " Suppressed figures take no part."
    if any(row.df < FEW_DEGREES for row in found):
        note += f" Some samples have under {FEW_DEGREES} degrees of freedom, which makes the ranges wide."
    if max(map(len, leagues)) > MOST_JOINTLY:
        note += f" For over {MOST_JOINTLY} samples they come from Bonferroni's bound, which errs on the wide side."
    return [replace(row, ranks=RankKeys(*found.get(row, ()))) for row in rows], note


def _sets(rows: Sequence[EstimateRow], joint: Joint, request: Request, is_joint: bool) -> Array:
    se, correlation, score = np.array([row.se for row in rows]), None, bounding_score(len(rows), request.level)
    if is_joint:
        covariance = np.nan_to_num(joint.covariance(rows))
        with np.errstate(all="ignore"):
            correlation, score = np.nan_to_num(covariance / np.outer(se, se)), joint_score(covariance, request.level)
    if request.interval == "wald" and not request.grouped_by:
        reach = np.tile(-stdtrit([row.df for row in rows], ndtr(-score)) * se, (2, 1))
    else:
        reach = _robust_reach(rows, joint, score)
    below, above = np.nan_to_num(reach, nan=np.inf, posinf=np.inf)
    return rank_sets(np.array([row.estimate for row in rows]), below, above, correlation)


def _robust_reach(rows: Sequence[EstimateRow], joint: Joint, score: float) -> Array:
    """Read between the two levels on either side of a normal score."""
    assert joint.levels is not None
    scores, each = joint.levels.normal, [joint.limits[key_of(row)] for row in rows]
    reach = np.array([(one.value - one.lower, one.upper - one.value) for one in each])
    reach, above = np.maximum.accumulate(reach, axis=-1), int(scores.searchsorted(score))
    part = (score - scores[above - 1]) / (scores[above] - scores[above - 1])
    with np.errstate(invalid="ignore"):
        return (reach[..., above - 1] * (1 - part) + reach[..., above] * part).T
