"""--permutations: which samples can be dealt out again, and the runs that do it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from ineqcli import limits
from ineqcli.analysis.lorenz_test.contrasts import Contrast
from ineqcli.arrays import Array
from ineqcli.errors import InputError
from ineqcli.estimation.bootstrap.schemes import Seed
from ineqcli.estimation.jobs import Runner
from ineqcli.estimation.lorenz.curves import Curve
from ineqcli.estimation.lorenz.permutation import Arm, PermutationTest
from ineqcli.settings.commands import LorenzTest
from ineqcli.study.asked.design_options import refuse_totals
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.resampling import check_replicates
from ineqcli.study.estimating.pairs import why_sharing
from ineqcli.study.estimating.samples import Sample, SurveySample
from ineqcli.study.estimating.study import Study

INSTEAD = "Leave it out; a coarser --grid keeps the Wald test nearer its size."


def check_options(request: Request, options: LorenzTest) -> None:
    if options.permutations is None:
        if options.seed is not None:
            raise InputError(
                "--seed is for --permutations, and nothing else here is random. Add that, or leave it out."
            )
        return
    check_replicates(options.permutations, 1 - request.level, request.level, "--permutations")
    if request.grouped_by or options.covariance == "beach1979":
        raise InputError(
            f"--permutations needs microdata and their own covariance. Leave out {request.grouped_by or '--table'} "
            "and --covariance."
        )
    if request.null is not None and request.null != request.scale.no_change:
        raise InputError(
            "--permutations tests that samples are alike, so it cannot take another --null. Leave one out."
        )


def why_not_exchangeable(sample: SurveySample, baseline: SurveySample) -> str | None:
    if sample.file.columns.replicate_weights:
        return "replicate weights hide the PSUs that it would deal out"
    if sample.file.columns.implicate:
        return "imputed incomes were drawn from the others, and cannot be dealt out apart from them"
    if sample.file.columns.counts:
        return "rows that --counts stands for would have to be dealt out one by one"
    if sample.file.columns.ntiles or any(caps.are_estimates for caps in sample.file.caps[0].values()):
        return "the cut-offs of --ntiles, --top-code and --bottom-code come from the samples as they are"
    return why_sharing(sample, baseline)


def check_samples(study: Study) -> None:
    refuse_totals(study.indicators, "--permutations")
    if any(indicator.measure.name == "poverty-line" for indicator in study.indicators):
        raise InputError("--permutations takes incomes over their line, so it cannot test poverty-line. Leave one out.")
    if needs_ranks := [
        indicator.measure.name for indicator in study.indicators if indicator.measure.family.ranks_are_income
    ]:
        raise InputError(
            f"--permutations keeps only the order of --rank-by, so it cannot test {needs_ranks[0]}. {INSTEAD}"
        )
    if not study.pairs:
        raise InputError(
            "--permutations compares two or more samples, and there is one. Name more files, or split with --by."
        )
    if len(study.request.across) > 1:
        raise InputError(f"--permutations deals out two samples, so it cannot take --across twice. {INSTEAD}")
    for sample, baseline in study.sample_pairs:
        if reason := why_not_exchangeable(sample, baseline):
            raise InputError(f"--permutations cannot be used here: {reason}. {INSTEAD}")
        if (sample.size + baseline.size) * len(study.indicators) > limits.PERMUTED_CELLS:
            raise InputError(f"--permutations takes up to {limits.PERMUTED_CELLS:,} rows times points. {INSTEAD}")


def permute(
    study: Study, contrasts: Sequence[Contrast], curve: Curve | None, count: int, seed: int, run: Runner
) -> dict[Contrast, Callable[[float], tuple[float, int]]]:
    """For each difference, what turns its Wald p-value into a permutation p-value, and the deals behind that."""

    def arm(sample: Sample) -> Arm:
        assert isinstance(sample, SurveySample)
        return Arm(sample.file.surveys[0], [study.statistic(sample, indicator) for indicator in study.indicators])

    def conclude(contrast: Contrast, blocks: list[Array], wald_p_value: float) -> tuple[float, int]:
        p_value, undefined = tests[contrast].p_value(blocks, wald_p_value)
        if undefined and not math.isnan(wald_p_value):
            text = (
                "some permutations had no test and were left out; `permutations` counts the rest. Merge small groups."
            )
            study.notices.add("undefined-replicates", contrast.name, text)
        return p_value, count - undefined

    tests = {
        one: PermutationTest(
            arm(one.sample),
            arm(one.baseline),
            curve,
            study.request.df or one.estimates.design_df,
            count,
            Seed(seed).child(place),
        )
        for place, one in enumerate(contrasts)
        if one.baseline and one.is_defined
    }
    results = run([test.job for test in tests.values()])
    return {contrast: partial(conclude, contrast, blocks) for contrast, blocks in zip(tests, results, strict=True)}
