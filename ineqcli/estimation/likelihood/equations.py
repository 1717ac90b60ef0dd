"""Measures as estimating equations: the weighted sum of a - theta * b over rows is zero at the estimate."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ineqcli.arrays import Array
from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.draw import Draw, View
from ineqcli.estimation.measures.poverty import gap_to_a_power
from ineqcli.estimation.poverty_lines import Poverty
from ineqcli.estimation.statistics import Measured


def _gini(d: Distribution) -> Array:
    at_least, above = d.tie_survival()
    return 1 - at_least - above


def _sgini(d: Distribution, aversion: float) -> Array:
    return 1 - _mean_slope(d, lambda survival: survival**aversion)


def _share(d: Distribution, low: float, high: float) -> Array:
    return _mean_slope(d, lambda survival: np.clip(survival, 1 - high, 1 - low))


def _mean_slope(d: Distribution, of_survival: Callable[[Array], Array]) -> Array:
    """Tied rows share one weight, so their order cannot matter."""
    at_least, above = d.tie_survival()
    return np.where(at_least > above, (of_survival(at_least) - of_survival(above)) / (at_least - above), 0.0)


RANK_WEIGHTS: dict[str, Callable[..., Array]] = {
    "gini": _gini,
    "gini-qrw": lambda d: _gini(d) + d.single_shares,
    "sgini": _sgini,
    "lorenz": lambda d, share: _share(d, 0, share),
    "bottom": lambda d, share: _share(d, 0, share),
    "share": _share,
    "top": lambda d, share: _share(d, 1 - share, 1),
}
"""For these, a is this weight times income, and b is income."""


def equation(draw: Draw, statistic: Measured) -> tuple[View, Array, Array]:
    """The view, and for each row a / b and b. Ranks are those of the draw."""
    measure = statistic.measure
    with np.errstate(all="ignore"):
        if isinstance(statistic, Poverty):
            view = statistic.shortfall(draw).view
            ratio = view.distribution.y
            poor = ratio < 1 if statistic.strict else ratio <= 1
            gaps = np.where(poor, gap_to_a_power(ratio, measure.parameters[0]), 0.0)
            return view, np.broadcast_to(gaps, view.distribution.mass.shape), np.ones(len(ratio))
        view = draw.view(statistic.subpop)
        return view, RANK_WEIGHTS[measure.family_name](view.distribution, *measure.parameters), view.distribution.y
