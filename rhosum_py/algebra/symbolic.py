"""Rational functions that carry their own variables, and so mix freely with each other and with fractions."""

from __future__ import annotations

import math
from collections.abc import Hashable
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from flint import fmpq

from rhosum_py.algebra.field import Field, Polynomial, to_fraction
from rhosum_py.algebra.rational import Rational

Scalar: TypeAlias = "Fraction | Symbolic"
Names: TypeAlias = tuple[Hashable, ...]
#: Terms of a polynomial: the exponent of each variable, and the coefficient.
Monomials: TypeAlias = list[tuple[dict[Hashable, int], Fraction]]


@lru_cache(maxsize=64)
def _field(names: Names) -> Field:
    return Field(0, [str(position) for position in range(len(names))])


class Symbolic:
    """A rational function that is not constant; an operation whose result is constant returns a `Fraction`."""

    __slots__ = ("_hash", "_names", "_value")

    def __init__(self, names: Names, value: Rational) -> None:
        self._names, self._value = names, value  # names[i] is the field's variable i + 1
        self._hash: int | None = None

    @staticmethod
    def variable(name: Hashable) -> Symbolic:
        return Symbolic((name,), Rational.variable(_field((name,)), 1))

    @property
    def names(self) -> Names:
        return tuple(self._names[variable - 1] for variable in sorted(self._value.variables))

    def _over(self, names: Names) -> Rational:
        """The value in the field of these names. They keep their order, and so factors stay normalised."""
        field = _field(names)
        if field is self._value.field:
            return self._value
        sources = [0, *(self._names.index(name) + 1 if name in self._names else 0 for name in names)]

        def moved(polynomial: Polynomial) -> Polynomial:
            return field.context.from_dict({tuple(powers[i] for i in sources): c for powers, c in polynomial.terms()})

        denominator = {field.intern(moved(f.polynomial)): power for f, power in self._value.denominator.items()}
        return Rational(field, moved(self._value.numerator), denominator)

    def _aligned(self, other: Scalar | int) -> tuple[Names, Rational, Rational | Fraction | int]:
        if not isinstance(other, Symbolic):
            return self._names, self._value, other
        if self._value.field is other._value.field:
            return self._names, self._value, other._value
        names = tuple(sorted({*self._names, *other._names}, key=repr))
        return names, self._over(names), other._over(names)

    def __repr__(self) -> str:
        return f"Symbolic({self.names}, {self._over(self.names)})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Symbolic):
            return False
        _, left, right = self._aligned(other)
        return left == right

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash((self.names, str(self._value.numerator.coeffs())))
        return self._hash

    def __neg__(self) -> Symbolic:
        return Symbolic(self._names, -self._value)

    def __add__(self, other: Scalar | int) -> Scalar:
        names, left, right = self._aligned(other)
        return _scalar(names, left + right)

    def __mul__(self, other: Scalar | int) -> Scalar:
        names, left, right = self._aligned(other)
        return _scalar(names, left * right)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Scalar | int) -> Scalar:
        return self + -other

    def __rsub__(self, other: Fraction | int) -> Scalar:
        return -self + other

    def __truediv__(self, other: Scalar | int) -> Scalar:
        return self * (other**-1 if isinstance(other, Symbolic) else 1 / Fraction(other))

    def __rtruediv__(self, other: Fraction | int) -> Scalar:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Scalar:
        return _scalar(self._names, self._value**exponent)

    def numerical_part(self) -> Fraction:
        """A number that rises by c when c is added; for a polynomial, its constant term."""
        denominator = self._value.field.expand(self._value.denominator)
        return to_fraction(self._value.numerator[denominator.monomial(0)] / denominator.leading_coefficient())

    def factored(self) -> tuple[Fraction, list[tuple[Symbolic, int]]]:
        """The rational content, and the irreducible polynomials with their exponents."""
        content, factors = self._value.factored()
        ordered = sorted(factors.items(), key=lambda item: (len(item[0].text), item[0].text))
        return content, [(Symbolic(self._names, Rational.of(f.field, f)), power) for f, power in ordered]

    def monomials(self) -> Monomials | None:
        """The terms, if this is a polynomial."""
        if self._value.denominator:
            return None
        return [
            ({name: power for name, power in zip(self._names, powers[1:], strict=True) if power}, c)
            for powers, c in self._value.monomials()
        ]

    def coefficients(self, name: Hashable) -> list[Scalar] | None:
        """The coefficients, lowest first, if this is a polynomial in that variable."""
        if name not in self.names:
            return [self]
        variable = self._names.index(name) + 1
        if any(variable in factor.variables for factor in self._value.denominator):
            return None
        return [_scalar(self._names, part) for part in self._value.coefficients(variable)]


def _scalar(names: Names, value: Rational) -> Scalar:
    constant = value.as_fraction()
    return Symbolic(names, value) if constant is None else constant


def whole_part(value: Scalar) -> int:
    """An integer that rises by 1 when 1 is added; the floor of a number."""
    return math.floor(value if isinstance(value, Fraction) else value.numerical_part())


def bernoulli(index: int) -> Fraction:
    return to_fraction(fmpq.bernoulli(index))
