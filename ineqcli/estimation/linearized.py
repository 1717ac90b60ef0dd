"""A value with its first derivatives, so that ratios and differences follow from the chain rule."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ineqcli.arrays import Array


class Linearized:
    """`value` moves by the sum of coefficient x movement over `terms`.

    A value has a last axis of length one, behind any batch axis. Inside a measure the keys of `terms` are functions
    that give a gradient over rows when called; once a design is involved they are PSU totals.
    """

    __slots__ = ("terms", "value")
    __array_ufunc__ = None  # So that an array times this calls __rmul__, and not NumPy's own product.

    def __init__(self, value: Array, terms: dict[Any, Any] | None = None) -> None:
        self.value = value
        self.terms = terms or {}

    @staticmethod
    def of(value: Array, parts: Iterable[tuple[Any, Linearized]]) -> Linearized:
        """A function of other estimates, from its value and (partial derivative, estimate) pairs."""
        terms: dict[Any, Any] = {}
        for slope, part in parts:
            for key, coefficient in part.terms.items():
                terms[key] = terms[key] + slope * coefficient if key in terms else slope * coefficient
        return Linearized(value, terms)

    @staticmethod
    def sum(parts: list[Linearized]) -> Linearized:
        return Linearized.of(np.sum([part.value for part in parts], axis=0), [(1.0, part) for part in parts])

    def only_where(self, defined: Array) -> Linearized:
        return Linearized(np.where(defined, self.value, np.nan), self.terms)

    def __add__(self, other: Linearized | Array | float) -> Linearized:
        if isinstance(other, Linearized):
            return Linearized.of(self.value + other.value, [(1.0, self), (1.0, other)])
        return Linearized(self.value + other, self.terms)

    def __mul__(self, other: Linearized | Array | float) -> Linearized:
        if isinstance(other, Linearized):
            return Linearized.of(self.value * other.value, [(other.value, self), (self.value, other)])
        return Linearized.of(self.value * other, [(other, self)])

    def __truediv__(self, other: Linearized | Array | float) -> Linearized:
        if isinstance(other, Linearized):
            ratio = self.value / other.value
            return Linearized.of(ratio, [(1 / other.value, self), (-ratio / other.value, other)])
        return Linearized.of(self.value / other, [(1 / other, self)])

    def __pow__(self, power: float) -> Linearized:
        return Linearized.of(self.value**power, [(power * self.value ** (power - 1), self)])

    def __neg__(self) -> Linearized:
        return self * -1.0

    def __sub__(self, other: Linearized | Array | float) -> Linearized:
        return self + -other

    def __rsub__(self, other: Array | float) -> Linearized:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def log(self) -> Linearized:
        return Linearized.of(np.log(self.value), [(1 / self.value, self)])

    def exp(self) -> Linearized:
        value = np.exp(self.value)
        return Linearized.of(value, [(value, self)])
