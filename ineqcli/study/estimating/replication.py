"""Replicate weights of any make: their factors, and whether the columns fit what they were said to be."""

from __future__ import annotations

from functools import reduce

import numpy as np

from ineqcli.arrays import Array
from ineqcli.errors import InputError, counted, quoted
from ineqcli.estimation.replicate_factors import FACTORS, fay_factor
from ineqcli.estimation.survey import ReplicateWeights
from ineqcli.microdata.checked import Microdata
from ineqcli.microdata.replicates import ROWS_LOOKED_AT
from ineqcli.notices import Notices
from ineqcli.reading.numerals import plain_number
from ineqcli.reading.replicate_scales import read_replicate_scales
from ineqcli.study.asked.request import Request

METHODS = "sdr, brr, fay:RHO (0 <= RHO < 1), jk1, jk2, jkn, scale:C (C > 0) and bootstrap"


def replicate_factor(method: str, count: int) -> float:
    """From --replicate-method as typed. For jkn it is 1, and each replicate has its own besides."""
    name, colon, rest = method.lower().partition(":")
    number = plain_number(rest)
    if name == "fay" and number is not None and 0 <= number < 1:
        return fay_factor(count, number)
    if name == "scale" and number is not None and number > 0:
        return number
    if name in (*FACTORS, "jkn") and not colon:
        return FACTORS[name](count) if name in FACTORS else 1.0
    raise InputError(
        f"--replicate-method {quoted(method)} is not one of {METHODS}. The survey's documentation says which it uses."
    )


def _rise_with(weight: Array, means: Array) -> tuple[float, float]:
    """The elasticity of rows' mean replicates to their main weight, and its error: 1 for weights, 0 for multipliers.

    NaN where the main weights hardly vary. Then the two kinds differ only in scale.
    """
    if len(weight) < 2 or weight.std() < 0.05 * weight.mean() or not means.mean() > 0:
        return np.nan, np.nan
    x, y = weight / weight.mean() - 1, means / means.mean() - 1
    slope = x @ y / (x @ x)
    return slope, np.sqrt(np.sum(np.square(x * (y - slope * x)))) / (x @ x) if len(x) >= 20 else np.inf


def _belong_to_another(weight: Array, columns: Array, method: str) -> bool:
    """Whether rows' mean replicates lie further from their main weights than the replicates' own spread explains."""
    if len(weight) < 20 or len(columns) < 4 or not columns.mean() > 0:
        return False
    ratios = columns / weight * (weight.sum() / columns.mean(axis=0).sum())
    gaps, noise = np.square(ratios.mean(axis=0) - 1), ratios.var(axis=0, ddof=1) / len(columns)
    # Raking and rounding leave gaps of their own. Bootstrap gaps are shared by a PSU's rows, and so vary more.
    allowed = noise + np.square(0.04 + 0.5 / weight * np.array_equal(columns, columns.round()))
    room = 4 if method == "bootstrap" or method.startswith("scale") else 1.3 + 6 / np.sqrt(len(weight))
    return bool(np.minimum(gaps / allowed, 10 * room).mean() > room)


class Replication:
    """One file's replicate weights. They are judged on the first implicate, which may be the only one to have them."""

    def __init__(self, data: Microdata, request: Request, notices: Notices) -> None:
        assert request.replicate_method is not None and data.main_weight is not None
        self._data, self._notices, self._about_mean = data, notices, request.replicate_centre == "mean"
        self.notes: list[str] = []
        self._factor: Array | float = replicate_factor(request.replicate_method, len(data.replicates))
        if request.replicate_scales is not None:
            self._factor = read_replicate_scales(request.replicate_scales, list(data.replicates), notices)
        self._scales = []
        for wave, rows in enumerate(data.implicates[0].by_wave()):
            self._subject = data.name + (f", wave {data.wave_name(wave)}" if data.waves else "")
            self._scales.append(1.0 if wave in data.unreplicated else self._judged(rows, request.replicate_method))
            if wave in data.unreplicated:
                text = (
                    "has no replicate weights, so its figures have no errors, intervals or tests. Leave it out with "
                    "--where, or name a design with --strata and --psu."
                )
                notices.add("no-replicates", self._subject, text)

    def _judged(self, rows: Array | slice, method: str) -> float:
        """Warns of one wave's columns. Gives what they must be multiplied by."""
        data, scale = self._data, 1.0
        assert data.main_weight is not None
        placed = np.arange(len(data.weight))[rows] if isinstance(rows, slice) else rows
        weighted = placed[data.main_weight[rows] > 0]
        some = weighted[:: max(1, len(weighted) // ROWS_LOOKED_AT)]
        weight, columns = data.main_weight[some], np.array([column[some] for column in data.replicates.values()], float)
        multipliers = data.columns.replicate_multipliers
        slope, error = _rise_with(weight, columns.mean(axis=0))
        if multipliers and slope > max(0.5, 4 * error):
            self._warn("the columns rise with the main weight, as full weights do. Leave out --replicate-multipliers.")
        elif not multipliers and 1 - slope > max(0.5, 4 * error):
            self._warn(
                "the columns do not rise with the main weight. If they are multipliers, pass --replicate-multipliers; "
                "otherwise check -w."
            )
        else:
            scale = self._common_scale(rows, data.main_weight[rows], multipliers, multipliers or not slope < 0.8)
            if not multipliers and _belong_to_another(weight, columns, method.lower()):
                self._warn(
                    "row by row, the replicates do not centre on the main weight, so they may be those of another, "
                    "such as the person weight beside a household's. Check -w and --replicate-weights."
                )
        if method.lower() == "jk1":
            self._check_jk1(weight if not multipliers else np.ones(len(weight)), columns)
        return scale

    def _warn(self, text: str, subject: str = "") -> None:
        self._notices.add("suspect-replicates", self._subject + subject, text)

    def _common_scale(self, rows: Array | slice, weight: Array, multipliers: bool, in_step: bool) -> float:
        """What brings replicates that are all one multiple of the main weight back to it. Only totals notice."""
        sums = [
            column[rows] @ weight if multipliers else column[rows].sum(dtype=float)
            for column in self._data.replicates.values()
        ]
        ratios = np.array(sums) / weight.sum()
        far = (ratios <= 0.5) | (ratios >= 2)
        typical = float(ratios.mean())
        # They are one multiple where they are much nearer each other than to the main weight.
        if (
            in_step
            and ratios.min() > 0
            and ratios.max() < 2 * ratios.min()
            and abs(typical - 1) > max(0.3, 4 * ratios.std())
        ):
            whole = round(typical) if typical > 1 else 1 / round(1 / typical)
            multiple = whole if abs(whole / typical - 1) < 0.02 else typical
            self.notes.append(
                f"The replicate weights of {self._subject} sum to {multiple:.4g} times the main weight, and were "
                "divided by that."
            )
            return 1 / multiple
        for name in np.array(list(self._data.replicates))[far].tolist():
            text = "the sum is far from that of the main weight. Check -w and --replicate-weights."
            self._warn(text, f", column {quoted(name)}")
        return 1.0

    def _check_jk1(self, weight: Array, columns: Array) -> None:
        """A JK1 replicate drops one group of rows, and rescales every row that it keeps."""
        dropped = np.median(np.count_nonzero(columns == 0, axis=0))
        # Rounding can hide the rescaling of a small weight.
        telling = weight / (len(columns) - 1) > (1 if np.array_equal(columns, columns.round()) else 1e-4 * weight)
        ratios = columns[:, telling] / weight[telling]
        unchanged = np.isclose(ratios, 1, rtol=1e-7)
        if dropped != 1 or unchanged.sum() > 0.1 * unchanged.size and (ratios > 1 + 1e-7).any():
            fault = (
                "leave some rows' weights as they are"
                if dropped == 1
                else f"drop a typical row {counted(int(dropped), 'time')}"
            )
            self._warn(
                f"these are not JK1 weights, which drop each row once and rescale all the rest: they {fault}. A "
                "stratified jackknife needs --replicate-method jk2 or jkn; the survey's documentation says which."
            )

    def weights(self, rows: Array | slice) -> ReplicateWeights:
        data = self._data
        parts = [data.weight] if data.columns.replicate_multipliers else [data.size, data.counts]
        factors = [part[rows] for part in parts if part is not None]
        if any(scale != 1 for scale in self._scales):
            waves = np.zeros(len(data.weight), int) if data.waves is None else data.waves.codes
            factors.append(np.array(self._scales)[waves[rows]])
        multiplier = reduce(np.multiply, factors) if factors else None
        columns = [column[rows] for column in data.replicates.values()]
        return ReplicateWeights(columns, self._factor, multiplier, self._about_mean, data.unreplicated)
