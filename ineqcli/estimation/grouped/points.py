"""A rebuilt distribution is a fine grid of incomes, with one set of masses for each shape."""

from typing import NamedTuple

from ineqcli.arrays import Array


class Points(NamedTuple):
    """Each point has an `income` and belongs to a `group`: a bracket, or a row of a table of shares.

    `parts` is shapes x points, and sums to 1 in each group. The first shape gives the estimate.
    """

    income: Array
    group: Array
    parts: Array
