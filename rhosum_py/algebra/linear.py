"""Integer-linear forms in numbered variables."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from math import gcd
from typing import NamedTuple, TypeAlias

Terms: TypeAlias = tuple[tuple[int, int], ...]
_new = tuple.__new__  # three times as fast as the constructor of a named tuple


class Linear(NamedTuple):
    """`constant + sum(coefficient * variable)`, with the terms sorted by variable."""

    terms: Terms = ()
    constant: int = 0

    @staticmethod
    def variable(variable: int, offset: int = 0) -> Linear:
        return _new(Linear, (((variable, 1),), offset))

    def plus(self, other: Linear | int, scale: int = 1) -> Linear:
        """`self + scale * other`."""
        terms, constant = self
        if isinstance(other, int):
            return _new(Linear, (terms, constant + scale * other))
        more, offset = other
        if more:
            terms = more if not terms and scale == 1 else _merged(terms, more, scale)
        return _new(Linear, (terms, constant + scale * offset))

    def minus(self, other: Linear | int) -> Linear:
        return self.plus(other, -1)

    def scaled(self, scale: int) -> Linear:
        return self if scale == 1 else _new(Linear, (_merged((), self[0], scale), scale * self[1]))

    def coefficient(self, variable: int) -> int:
        for name, coefficient in self.terms:
            if name == variable:
                return coefficient
        return 0

    def without(self, variable: int) -> Linear:
        return Linear(tuple(term for term in self.terms if term[0] != variable), self.constant)

    @property
    def variables(self) -> frozenset[int]:
        return frozenset(dict(self.terms))

    @property
    def homogeneous(self) -> Linear:
        return _new(Linear, (self.terms, 0)) if self.constant else self

    @property
    def content(self) -> int:
        """The greatest common divisor of the coefficients, the constant aside."""
        return gcd(*dict(self.terms).values())

    def floor_divided(self, divisor: int) -> Linear:
        """`Floor[self / divisor]`; the divisor must divide every coefficient."""
        if divisor == 1:
            return self
        return Linear(tuple((name, value // divisor) for name, value in self.terms), self.constant // divisor)

    def substitute(self, images: Mapping[int, Linear]) -> Linear:
        terms, constant = self
        result = terms
        for variable, coefficient in terms:
            if variable in images:
                more, offset = images[variable]
                result = _replaced(result, variable, more, coefficient)
                constant += coefficient * offset
        return _new(Linear, (result, constant))


@lru_cache(4096)
def _merged(terms: Terms, more: Terms, scale: int) -> Terms:
    """`terms + scale * more`. A problem has few slopes and many constants."""
    merged = dict(terms)
    for variable, coefficient in more:
        merged[variable] = merged.get(variable, 0) + scale * coefficient
    return tuple(sorted([item for item in merged.items() if item[1]]))


@lru_cache(4096)
def _replaced(terms: Terms, variable: int, image: Terms, scale: int) -> Terms:
    return _merged(_merged(terms, ((variable, -1),), scale), image, scale)


def constant_form(value: int) -> Linear:
    return _new(Linear, ((), value))
