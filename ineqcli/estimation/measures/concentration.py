"""The concentration curve: shares of income, among rows that are ranked by another column."""

import numpy as np

from ineqcli.arrays import Array, pick, sums_before
from ineqcli.estimation.distribution import Distribution
from ineqcli.estimation.linearized import Linearized


def concentration_curve(d: Distribution, income: Array, share: float) -> Linearized:
    """`d` is the distribution of the ranking variable. Rows of one rank share their mean income."""
    held = sums_before(d.shares * income)

    def up_to(rank: Array | float) -> tuple[Array, Array, Array, Array]:
        """The income held up to a rank; where the tie at that rank starts and stops; and how much of it is in."""
        position, ties = d.position(rank), d.incomes.ties
        start, stop = (position, position + 1) if ties is None else (ties[0][position], ties[1][position])
        part = (rank - 1 + pick(d.survival, start)) / (pick(d.survival, start) - pick(d.survival, stop))
        return pick(held, start) + part * (pick(held, stop) - pick(held, start)), start, stop, part

    value, start, stop, part = up_to(share)

    def gradient() -> Array:
        # A row that enters pushes out one at the cut-off, so this needs the mean income there. A wide tie shows it.
        # One row's income would be mostly noise, so otherwise it is the mean over a window of ranks.
        reach = np.minimum(0.5 * d.effective_rows ** (-1 / 3), min(share, 1 - share))
        tied = pick(d.survival, start) - pick(d.survival, stop)
        in_window = (up_to(share + reach)[0] - up_to(share - reach)[0]) / (2 * reach)
        at_cut = np.where(tied >= reach, (pick(held, stop) - pick(held, start)) / tied, in_window)
        rows = np.arange(d.mass.shape[-1])
        return np.where(rows < start, 1.0, np.where(rows < stop, part, 0.0)) * (income - at_cut)

    mean = d.average(income)
    return Linearized(value, {gradient: 1.0}) / mean.only_where(mean.value > 0)
