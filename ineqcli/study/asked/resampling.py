"""Checks and words that the commands with random draws share."""

from __future__ import annotations

import math
import secrets
from collections.abc import Sequence

from ineqcli import limits
from ineqcli.errors import InputError
from ineqcli.estimation.bootstrap.plan import SCHEMES, Plan
from ineqcli.estimation.design import Design
from ineqcli.estimation.likelihood.equations import RANK_WEIGHTS
from ineqcli.microdata.columns import ColumnSettings
from ineqcli.report import percent
from ineqcli.settings.inference import BootstrapTuning
from ineqcli.study.asked.indicators import Indicator
from ineqcli.study.estimating.study import Study


def chosen_plan(tuning: BootstrapTuning, methods: Sequence[str]) -> Plan:
    resampled = tuple(method for method in dict.fromkeys(methods) if method in SCHEMES)
    return Plan(resampled, tuning.replicates, tuning.inner, tuning.subsample, tuning.tail_k, tuning.tail_h)


def chosen_seed(seed: int | None) -> int:
    return secrets.randbelow(10**9) if seed is None else seed


def check_replicates(replicates: int, tail_probability: float, level: float, option: str = "-B") -> None:
    """The quantile at `tail_probability` has rank (B + 1) times that, which must reach 1."""
    fewest = math.ceil(1 / tail_probability - 1 - 1e-9)
    if replicates < fewest:
        raise InputError(
            f"{option} {replicates} is too few for the {percent(level)} level. "
            f"Use at least {fewest:,}, and better {max(10 * fewest + 9, 999):,}."
        )
    if replicates > limits.REPLICATES:
        raise InputError(
            f"{option} {replicates:,} is over the limit of {limits.REPLICATES:,}. 9,999 is enough for publication."
        )


def check_storage(figures: int) -> None:
    if figures > limits.STORED_REPLICATES:
        raise InputError(
            f"This run would keep {figures:,} replicates of its estimates, and the limit is "
            f"{limits.STORED_REPLICATES:,}. Lower -B or --inner, or ask for fewer measures or groups."
        )


def check_plan(plan: Plan, level: float, estimates: int) -> None:
    """Refuse too few replicates for the level, or too many to keep for that number of estimates."""
    check_replicates(plan.replicates, (1 - level) / 2, level)
    check_storage(estimates * plan.replicates * (2 * len(plan.schemes) + plan.inner * ("iterated" in plan.methods)))


def check_sizes(plan: Plan, rows: int, name: str) -> None:
    """Refuse a subsample or a tail as large as a sample of `rows` rows."""
    if "small" in plan.schemes and (plan.subsample or 2) >= rows:
        raise InputError(
            f"{name}: the subsample must be smaller than every sample, and one has {rows:,} rows. Lower --subsample."
        )
    if "tail" in plan.methods and (plan.tail_k or 2) >= rows:
        raise InputError(
            f"{name}: the tail must be smaller than every sample, and one has {rows:,} rows. Lower --tail-k."
        )


def refuse_subsamples(plan: Plan, columns: ColumnSettings) -> None:
    small = [method for method in plan.methods if "small" in SCHEMES[method]]
    if small and (columns.strata or columns.psu or columns.fpc):
        raise InputError(
            f"--method {small[0]} draws a few rows from a plain sample, and has no form for --strata, --psu or --fpc. "
            "Use --method t or --method tail."
        )


def check_design(plan: Plan, design: Design, name: str) -> None:
    if "iterated" in plan.methods and design.declared and ((design.sizes == 2) & (design.fractions < 1)).any():
        raise InputError(
            f"{name}: --method iterated resamples twice, so it needs three PSUs in a stratum, and some have "
            "two. Use --method t, or merge strata."
        )


def warn_of_lonely_psus(study: Study) -> None:
    for file in study.files:
        if file.description.lonely_psus and file.columns.lonely_psu != "certainty":
            text = (
                f"no resample can vary a lonely PSU, so this method ignores --lonely-psu {file.columns.lonely_psu} "
                "and its interval may be too short. `ineqcli el-ci` allows for it, and so does --method t."
            )
            study.notices.add("lonely-psu", file.name, text)


def check_equations(indicators: Sequence[Indicator]) -> None:
    """Refuse the indicators that empirical likelihood has no form for."""
    for indicator in indicators:
        name, relative = indicator.measure.family_name, bool(indicator.line and indicator.line.basis)
        if name not in RANK_WEIGHTS and (name != "fgt" or relative):
            raise InputError(
                f"Empirical likelihood has no estimating equation for {indicator.measure.name}"
                f"{' at a relative line' if name == 'fgt' else ''}. It takes {', '.join(RANK_WEIGHTS)}, and fgt at a "
                "fixed line. For the rest, use `ineqcli bootstrap`."
            )
