"""Preston's (2009) rescaled bootstrap: half of the units at each stage, without replacement."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.bootstrap.reweighted import Reweighted
from ineqcli.estimation.design import Design
from ineqcli.estimation.draw import Draw
from ineqcli.estimation.survey import Survey


@dataclass(frozen=True, eq=False)
class TwoStage:
    survey: Survey

    def draw(self, generator: np.random.Generator, size: int) -> Draw:
        assert self.survey.second_stage is not None
        first, (second, unit) = self.survey.design, self.survey.second_stage
        taken, change = _half(first, generator, size)
        inner = np.sqrt(taken.take(second.stratum_of_psu, axis=-1)) * _half(second, generator, size)[1]
        return Reweighted(self.survey, 1 + change.take(self.survey.psu, axis=-1) + inner.take(unit, axis=-1))


def _half(stage: Design, generator: np.random.Generator, size: int) -> tuple[Array, Array]:
    """Each unit's factor in a half sample; and that less 1, rescaled to the variance of this stage.

    A unit has one random key in all its waves, so that they follow one another as far as they overlap.
    """
    stratum, identity, half = stage.stratum_of_psu, stage.waves.identity, np.maximum(stage.sizes // 2, 1)
    keys = generator.random((size, stage.psus))
    order = np.argsort(stratum + (keys if identity is None else keys.take(identity, axis=-1)), axis=-1)
    is_taken = np.empty(order.shape, bool)
    np.put_along_axis(is_taken, order, np.arange(stage.psus) - stage.starts[stratum] < half[stratum], axis=-1)
    factors = is_taken * (stage.sizes / half)[stratum]
    scale = np.sqrt(stage.multipliers * (1 - stage.fractions) * half / np.maximum(stage.sizes - half, 1))
    return factors, scale[stratum] * (factors - 1)
