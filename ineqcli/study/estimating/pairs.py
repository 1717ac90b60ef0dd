"""Which samples are compared: each with a baseline, with its whole, or along a column."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Protocol, Self, TypeVar

from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.microdata.columns import FILE
from ineqcli.microdata.ordering import series_order
from ineqcli.notices import Notices
from ineqcli.reading.stems import file_labels
from ineqcli.reading.table import folded
from ineqcli.report import spells
from ineqcli.study.asked.across import FILES, INCOMES, LAST_FROM_FIRST, PREVIOUS, Across, chosen_across
from ineqcli.study.asked.request import Request
from ineqcli.study.asked.scales import SCALES
from ineqcli.study.estimating.cells import OVERALL
from ineqcli.study.estimating.samples import Change, Estimand, Sample, SurveySample

S = TypeVar("S", bound=Sample)
Pair = tuple[Sample, Sample]
Values = Mapping[str, list[str]]
"""For each column of --across, its values in order."""


def sample_called(text: str, samples: Sequence[S]) -> S | None:
    exact = (sample for sample in samples if sample.label == text)
    return next(exact, None) or next((sample for sample in samples if spells(text, sample.label, sample.codes)), None)


def pairs_of(samples: Sequence[Sample], request: Request, notices: Notices) -> list[Pair]:
    """Each sample with what it is compared to; under --across twice, then each contrast with another."""
    if across := chosen_across(request):
        values = values_along(samples, request)
        for one in across:
            _check_base(one, values[one.column], samples, request)
        return pairs_along(samples, across, values, request, notices)
    pairs = _with_baseline(samples, request)
    if request.wave and any(_differ_in(*pair) & {*request.wave} and len(_differ_in(*pair)) > 1 for pair in pairs):
        notices.note(
            "Some differences are between samples of another wave and another group. To compare each group with "
            f"itself, pass --across {request.wave[-1]}."
        )
    return pairs


def _with_baseline(samples: Sequence[Sample], request: Request) -> list[Pair]:
    labels, baseline = [sample.label for sample in samples], request.baseline
    if baseline == PREVIOUS and baseline not in labels:
        # The sample of all groups has no place in their order, nor one breakdown in another's.
        ordered = [sample for sample in samples if not sample.position.is_overall] or samples
        pairs = zip(ordered[1:], ordered, strict=False)
        return [(one, other) for one, other in pairs if one.position.breakdown == other.position.breakdown]
    base = samples[0] if baseline is None else sample_called(baseline, samples)
    if base is not None:
        return [(sample, base) for sample in samples if sample is not base]
    if baseline == OVERALL and (request.overall or request.each):
        return with_their_wholes(samples, request)
    assert baseline is not None
    raise InputError(
        f"--baseline {quoted(baseline)} is not a sample.{suggestion(baseline, labels)} "
        f"Use 'previous', or one of {listing([*map(quoted, labels)])}."
    )


def _differ_in(sample: Sample, baseline: Sample) -> set[str]:
    return {name for name, _ in sample.position.values.items() ^ baseline.position.values.items()}


def _by_position(samples: Sequence[Sample]) -> dict[frozenset[tuple[str, str]], Sample]:
    return {frozenset(sample.position.values.items()): sample for sample in samples}


def with_their_wholes(samples: Sequence[Sample], request: Request) -> list[Pair]:
    """The whole of a breakdown is what was broken down. That of a group is its wave."""
    known, pairs = _by_position(samples), []
    for sample in samples:
        dropped = [sample.position.breakdown] if sample.position.breakdown else request.by
        whole = known.get(frozenset(item for item in sample.position.values.items() if item[0] not in dropped))
        if whole is not None and whole is not sample:
            pairs.append((sample, whole))
    return pairs


def values_along(samples: Sequence[Sample], request: Request) -> Values:
    codes = {
        label: code for own in {id(one.codes): one.codes for one in samples}.values() for label, code in own.items()
    }
    return {
        column: in_series_order(
            [one.position.values[column] for one in samples if column in one.position.values], column, codes, request
        )
        for column, _ in chosen_across(request)
    }


def in_series_order(values: Iterable[str], column: str, codes: Mapping[str, str], request: Request) -> list[str]:
    """Each value once."""
    if column in (FILES, INCOMES):
        return list(dict.fromkeys(values))
    stems = file_labels(request.files) if request.stack and folded(column) == FILE else []
    return sorted(set(values), key=lambda value: series_order(value, codes, stems))


def _base(across: Across, values: Sequence[str], samples: Sequence[Sample]) -> str | None:
    """As its label has it, if it was typed as a stored code."""
    if across.base is None or across.base in values:
        return across.base
    return next((value for value in values if spells(across.base, value, samples[0].codes)), across.base)


def _check_base(across: Across, values: Sequence[str], samples: Sequence[Sample], request: Request) -> None:
    has_whole = across.column in request.each or request.overall and across.column in request.by
    choices = [*values, PREVIOUS, *[OVERALL] * has_whole]
    if across.base and _base(across, values, samples) not in (*choices, LAST_FROM_FIRST):
        raise InputError(
            f"--across: {quoted(across.base)} is not a value of {across.name}.{suggestion(across.base, choices)} "
            f"The choices are {listing([*map(quoted, choices)], 40)}."
        )
    if len(values) < 2 and across.base not in (OVERALL, LAST_FROM_FIRST):
        raise InputError(f"--across {across.name}: it has only one value here. Loosen --where, or name another column.")


def pairs_along(
    samples: Sequence[Sample], across: Sequence[Across], values: Values, request: Request, notices: Notices
) -> list[Pair]:
    pairs = _along(samples, across[0], values, request, notices)
    if len(across) == 1:
        return pairs
    # Both sides of a change share their place in every column but the first, which the second --across leaves alone.
    changes = [Change.between(*pair, request.contrast) for pair in pairs]
    return pairs + _along(changes, across[1], values, request, notices)


def _along(samples: Sequence[Sample], across: Across, values: Values, request: Request, notices: Notices) -> list[Pair]:
    column, order = across.column, values[across.column]
    if not samples or not order:
        return []
    base, known = _base(across, order, samples), _by_position(samples)
    if base == PREVIOUS and base not in order:
        bases = dict(zip(order[1:], order, strict=False))
    elif base == LAST_FROM_FIRST:
        bases = {order[-1]: order[0]} if len(order) > 1 else {}
    else:
        bases = {value: base or order[0] for value in order if value != (base or order[0])}
    whole_lacks = request.by if column in request.by else [column]
    pairs, lacking = [], []
    for sample in (one for one in samples if one.position.values.get(column) in bases):
        own = sample.position.values
        if base == OVERALL and base not in order:
            wanted = {name: value for name, value in own.items() if name not in whole_lacks}
        else:
            wanted = {**own, column: bases[own[column]]}
        if baseline := known.get(frozenset(wanted.items())):
            pairs.append((sample, baseline))
        else:
            lacking.append(sample.label)
    if lacking:
        notices.note(f"Not compared along {across.name}, for lack of a baseline: {listing(lacking)}.")
    return pairs


def why_sharing(sample: SurveySample, baseline: SurveySample) -> str | None:
    """Whether two samples have rows or PSUs in common, as a clause."""
    if sample.file is not baseline.file:
        return None
    own, other, design = sample.domain, baseline.domain, sample.file.surveys[0].design
    if own.wave != other.wave:
        shared = len(design.waves.shared(own.wave, other.wave)[0])
        return f"the waves of {sample.name} and {baseline.name} share PSUs" if shared else None
    if sample.place == baseline.place:
        return f"{sample.name} and {baseline.name} are incomes of the same rows"
    shared = len(own.units.psus[own.units.shared_psus(other.units)[0]])
    return f"{sample.name} and {baseline.name} share PSUs" if shared else None


def why_dependent(sample: SurveySample, baseline: SurveySample) -> str | None:
    if sample.file is not baseline.file:
        return None
    file, survey, in_one_wave = sample.file, sample.file.surveys[0], sample.domain.wave == baseline.domain.wave
    moves = file.columns.ntiles or any(caps.are_estimates for caps in file.caps[0].values())
    if survey.replicates or in_one_wave and (survey.calibration or moves or len(file.surveys) > 1):
        return f"{sample.name} and {baseline.name} are tied by their file's weights, imputations or cut-offs"
    return why_sharing(sample, baseline)


class Subtractable(Protocol):
    """What is known of an estimate, such that two independent ones give their difference's."""

    def minus_independent(self, other: Self, /) -> Self: ...

    def over_independent(self, other: Self, /) -> Self:
        """Of the relative change."""


Found = TypeVar("Found", bound=Subtractable)


def independent_sides(sample: Sample, baseline: Sample | None) -> list[tuple[Sample, Sample | None]]:
    """Two figures from different files, whose contrast a pair's is. None are given if it lies in one file."""
    if isinstance(sample, Change) and isinstance(baseline, Change):
        (a, b), (c, d) = sample.sides, baseline.sides
        if a.path != b.path:
            return [(a, c), (b, d)]  # (a - b) - (c - d) is (a - c) - (b - d).
        return [(a, b), (c, d)] if a.path != c.path else []
    return [(sample, None), (baseline, None)] if baseline and sample.path != baseline.path else []


def across_files(estimand: Estimand, request: Request, within_a_file: Callable[[Estimand], Found]) -> Found:
    if not (sides := independent_sides(estimand.sample, estimand.baseline)):
        return within_a_file(estimand)
    sample, baseline = (within_a_file(estimand.of(*side)) for side in sides)
    is_relative = SCALES[estimand.contrast(request)].relative
    return sample.over_independent(baseline) if is_relative else sample.minus_independent(baseline)
