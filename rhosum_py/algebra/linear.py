"""Integer-linear forms in numbered variables."""

from __future__ import annotations

from collections.abc import Mapping
from math import gcd
from typing import NamedTuple


class Linear(NamedTuple):
    """`constant + sum(coefficient * variable)`, with the terms sorted by variable."""

    terms: tuple[tuple[int, int], ...] = ()
    constant: int = 0

    @staticmethod
    def variable(variable: int, offset: int = 0) -> Linear:
        return Linear(((variable, 1),), offset)

    def plus(self, other: Linear | int, scale: int = 1) -> Linear:
        """`self + scale * other`."""
        if isinstance(other, int):
            return Linear(self.terms, self.constant + scale * other)
        if not other.terms:
            return Linear(self.terms, self.constant + scale * other.constant)
        merged = dict(self.terms)
        for variable, coefficient in other.terms:
            merged[variable] = merged.get(variable, 0) + scale * coefficient
        terms = tuple(sorted(item for item in merged.items() if item[1]))
        return Linear(terms, self.constant + scale * other.constant)

    def minus(self, other: Linear | int) -> Linear:
        return self.plus(other, -1)

    def scaled(self, scale: int) -> Linear:
        return Linear().plus(self, scale)

    def coefficient(self, variable: int) -> int:
        return next((coefficient for name, coefficient in self.terms if name == variable), 0)

    def without(self, variable: int) -> Linear:
        return Linear(tuple(term for term in self.terms if term[0] != variable), self.constant)

    @property
    def variables(self) -> frozenset[int]:
        return frozenset(variable for variable, _ in self.terms)

    @property
    def homogeneous(self) -> Linear:
        return Linear(self.terms)

    @property
    def content(self) -> int:
        """The greatest common divisor of the coefficients, the constant aside."""
        return gcd(*(coefficient for _, coefficient in self.terms))

    def floor_divided(self, divisor: int) -> Linear:
        """`Floor[self / divisor]`; the divisor must divide every coefficient."""
        return Linear(tuple((name, value // divisor) for name, value in self.terms), self.constant // divisor)

    def substitute(self, images: Mapping[int, Linear]) -> Linear:
        result = Linear(tuple(term for term in self.terms if term[0] not in images), self.constant)
        for variable, coefficient in self.terms:
            if variable in images:
                result = result.plus(images[variable], coefficient)
        return result


def constant_form(value: int) -> Linear:
    return Linear((), value)
