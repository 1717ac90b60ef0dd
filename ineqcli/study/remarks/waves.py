"""How waves were paired, and warnings where rows that look like waves were taken as one population."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import counted, listing, quoted
from ineqcli.microdata.conditions import Condition
from ineqcli.microdata.filters import FAILS_IF, OUTSIDE
from ineqcli.microdata.waves import COUNTRY, YEAR_OR_COUNTRY_CODE
from ineqcli.reading.table import folded
from ineqcli.study.asked.caps import moving_options
from ineqcli.study.estimating.files import SurveyFile
from ineqcli.study.estimating.study import Study

PERIOD_OR_COUNTRY = re.compile(
    r"year|wave|period|round|country|cntry|nation|jahr|ann[eé]e|pa[iy]s|^(a[nñ]n?o|yr|land|iso\d?|[dhpr]b0[12]0)$",
    re.IGNORECASE,
)


def wave_notes(study: Study) -> Iterator[str]:
    is_anchored = any(indicator.line and indicator.line.anchor for indicator in study.indicators)
    linked = {a.file for a, b in study.sample_pairs if a.file is b.file and a.domain.wave != b.domain.wave}
    for file in (file for file in study.files if file in linked or is_anchored):
        survey = file.surveys[0]
        if survey.replicates:
            yield "Each replicate weight is taken to be one replicate in all waves."
        elif (identity := survey.design.waves.identity) is None:
            remedy = "" if file.columns.psu else " If they share households or PSUs, name those with --psu."
            yield f"Waves are taken as independent samples.{remedy}"
        else:
            waves, columns = np.bincount(identity), _sharing_psus(file, identity)
            yield (
                f"{np.count_nonzero(waves > 1):,} of {counted(len(waves), 'PSU')} are in several waves, and errors "
                f"allow for that. If fresh samples only reuse the codes, add --psu {' --psu '.join(columns)}."
            )
            for name in columns:
                differs = any(a.group[name] != b.group[name] for a, b in study.sample_pairs if a.file is b.file is file)
                if differs and re.search(COUNTRY, name, re.IGNORECASE):
                    text = f"countries were compared as if they shared the PSUs whose codes they do. Add --psu {name}."
                    study.notices.add("similar-codes", f"{file.name}, column {quoted(name)}", text)


def _sharing_psus(file: SurveyFile, identity: Array) -> list[str]:
    """The columns of --wave along which a PSU occurs again."""
    parted = file.surveys[0].design.waves
    wave, found = np.repeat(np.arange(parted.count), np.diff(parted.first_psu)), []
    for name, labels in zip(file.columns.wave, zip(*file.waves, strict=True), strict=True):
        codes, some_code = np.unique(labels, return_inverse=True)[1][wave], np.zeros(identity.max() + 1, int)
        some_code[identity] = codes
        found += [name] * bool((some_code[identity] != codes).any())
    return found


def warn_of_pooling(study: Study) -> None:
    request = study.request
    for file in study.files:
        is_relative = any(indicator.line and indicator.line.basis for indicator in study.indicators)
        if is_relative and file.columns.line_by is None and (suspects := [*_telling_apart(file), *file.likely_waves]):
            text = (
                f"the relative line comes from all rows together, across values of {quoted(suspects[0])}. If those are "
                f"separate populations, such as years or countries, pass --wave {suspects[0]}; for only a line of "
                f"each one's own, --line-by {suspects[0]}."
            )
            study.notices.add("pooled-line", file.name, text)
        calibration = ["--calibrated-on"] * bool(request.calibrated_on or request.calibrated_on_total)
        if file.likely_waves and (pooled := [*calibration, *moving_options(request)]):
            name = file.likely_waves[0]
            text = (
                f"takes all rows together, across values of {quoted(name)}. If those are separate populations, such "
                f"as years or countries, pass --wave {name}."
            )
            study.notices.add("pooled-waves", f"{file.name}, {listing(pooled)}", text)


def _telling_apart(file: SurveyFile) -> list[str]:
    """The columns of groups and filters that look like years or countries."""
    columns, kept = file.columns, dict[str, tuple[str, ...]]()
    for typed, name in file.spellings.items() if len(file.cells) > 1 else ():
        if name in columns.by:
            kept[name] = tuple(cell.values[typed] for cell in file.cells if typed in cell.values)
    for condition in map(Condition.parse, columns.where if OUTSIDE in file.description.left_out else ()):
        kept[condition.column] = (condition.value,) if condition.symbol == "==" else ("",)
    for text in columns.if_ if FAILS_IF in file.description.left_out else ():
        kept |= dict.fromkeys(re.findall(r"\w+", re.sub("'[^']*'", "", text)), ("",))
    return [
        name
        for name, values in kept.items()
        if folded(name) not in map(folded, columns.wave)
        and (PERIOD_OR_COUNTRY.search(name) or all(map(YEAR_OR_COUNTRY_CODE.fullmatch, values)))
    ]
