"""Warnings for joint tests and bands that do not keep their level. docs/methods/lorenz.md has the evidence."""

from __future__ import annotations

from collections.abc import Sequence

from ineqcli.analysis.lorenz_test.permutations import why_not_exchangeable
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.lorenz.size import is_heaped_at, is_oversized
from ineqcli.estimation.poverty_lines import Poverty
from ineqcli.rows import JointTestRow
from ineqcli.study.estimating.samples import SurveySample, contrast_name
from ineqcli.study.estimating.study import Study


def warn_of_size(study: Study, tests: Sequence[JointTestRow]) -> None:
    samples = {sample.label: sample for sample in study.samples}
    verdicts = {(test.sample, test.baseline): test.verdict for test in tests if test.test == "dominance"}
    for test in (test for test in tests if test.test != "dominance" and test.sample in samples):
        sample, baseline = samples[test.sample], None if test.baseline is None else samples[test.baseline]
        sides = [side for side in (sample, baseline) if side]
        telling = [_telling_share(study, side) for side in sides]
        if not is_oversized([side.domain for side in sides], test.df, test.df_denominator + test.df - 1, telling):
            continue
        text = (
            "so few rows or PSUs stand behind each point that a 5% Wald test can reject a true null over 10% of the "
            "time, and the band is too narrow. "
        )
        if test.permutations is None:
            can_permute = baseline is not None and not why_not_exchangeable(sample, baseline)
            text += "Use --permutations 999, or fewer points." if can_permute else "Use fewer points, as with --grid 4."
        elif test.p_value > 1 - study.request.level and verdicts.get((test.sample, test.baseline)) not in (
            None,
            "undecided",
        ):
            text += "The permutations do not reject equality, so do not rely on the verdict, which comes from the band."
        else:
            continue
        study.notices.add("small-sample", contrast_name(sample, baseline), text)


def _telling_share(study: Study, sample: SurveySample) -> float:
    """A TIP curve rests on the poor alone."""
    statistic = study.statistic(sample, study.indicators[0])
    if not isinstance(statistic, Poverty) or statistic.measure.family_name != "tip":
        return 1.0
    return statistic.shortfall(Draw(sample.file.surveys[0], linearize=False)).headcount.item()


def warn_of_heaps(study: Study) -> None:
    ranks = [indicator.measure.rank for indicator in study.indicators if indicator.measure.rank is not None]
    for sample in study.samples:
        if any(is_heaped_at(sample.domain, rank) for rank in ranks):
            text = (
                "some quantiles lie on heaps of tied incomes, where their bands, the Wald test and the verdict are "
                "unreliable. Use --permutations for equality, and `ineqcli compare --interval robust` for each point."
            )
            study.notices.add("heaped", sample.label, text)
