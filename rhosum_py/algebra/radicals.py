"""Square roots: algebraic numbers and functions of the parameters, adjoined to a field as they are needed.

The square root of a number is split into those of -1 and of primes, so principal values multiply
as they should. A product of the adjoined squares is never a square, so the result is a field.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations
from math import isqrt

from rhosum_py.algebra.field import Factor, Field
from rhosum_py.algebra.integers import prime_powers
from rhosum_py.algebra.rational import Rational


def exact_square_root(value: Rational) -> Rational | None:
    """A square root without radicals, if there is one."""
    content, factors = value.factored()
    root = Fraction(isqrt(abs(content.numerator)), isqrt(content.denominator))
    if root**2 != content or any(power % 2 for power in factors.values()):
        return None
    return Rational.from_factors(value.field, root, {factor: power // 2 for factor, power in factors.items()})


def radical(square: Rational) -> Rational | None:
    """The generator with this polynomial as its square. None if the field has no room, or has a root of it already."""
    field = square.field
    for slot, known in field.radicals.items():
        if known == square.numerator:
            return Rational.variable(field, slot)
    if not field.spare_radicals or square.denominator or _known_root(square) is not None:
        return None
    slot = field.spare_radicals.pop(0)
    field.radicals[slot] = square.numerator
    return Rational.variable(field, slot)


def _known_root(value: Rational) -> Rational | None:
    field = value.field
    for size in range(len(field.radicals) + 1):
        for slots in combinations(field.radicals, size):
            unit = Rational.of(field, 1)
            for slot in slots:
                unit = unit * Rational.variable(field, slot)
            if (root := exact_square_root(value / (unit * unit))) is not None:
                return root * unit
    return None


def _number_root(field: Field, value: Fraction) -> Rational | None:
    result = Rational.of(field, Fraction(1, value.denominator))
    for prime, power in [(-1, int(value < 0)), *prime_powers(abs(value.numerator) * value.denominator)]:
        result = result * prime ** (power // 2)
        if power % 2:
            if (root := radical(Rational.of(field, prime))) is None:
                return None
            result = result * root
    return result


def square_root(value: Rational) -> Rational | None:
    """A square root of a constant without radicals, the principal one for a number; None if there is no room."""
    if value.is_algebraic or value.integer_variables:
        return None
    if (number := value.as_fraction()) is not None:
        return _number_root(value.field, number) if number else value
    if (known := _known_root(value)) is not None:
        return known
    content, factors = value.factored()
    scale = Fraction(1, content.denominator)
    for prime, power in prime_powers(abs(content.numerator) * content.denominator):
        scale *= prime ** (power // 2)
    outside = Rational.from_factors(value.field, scale, {factor: power // 2 for factor, power in factors.items()})
    rest = value / outside**2
    root = radical(rest) if rest.variables else square_root(rest)
    return root and root * outside


def root_of_unity(field: Field, turn: Fraction) -> Rational | None:
    """`(-1)^turn`, if square roots of numbers can express it: that is, if `12 turn` is an integer."""
    if (twelfths := turn * 12).denominator != 1:
        return None
    result = Rational.of(field, 1)
    quarters, thirds = -twelfths.numerator % 8, twelfths.numerator % 6  # 1/12 = 1/3 - 1/4
    for count, square, real in ((thirds % 3, -3, 1), (quarters // 2, -4, 0)):
        if count:
            if (root := square_root(Rational.of(field, square))) is None:
                return None
            result = result * ((root + real) / 2) ** count
    if quarters % 2:
        above, below = (square_root(Rational.of(field, square)) for square in (2, -2))
        if above is None or below is None:
            return None
        result = result * (above + below) / 2
    return -result if thirds >= 3 else result


def roots(factor: Factor, variable: int) -> list[Rational]:
    """The zeros of an irreducible polynomial, if square roots that are not nested express them; else none."""
    field, degree = factor.field, factor.degree(variable)
    whole, unknown = Rational.of(field, factor), Rational.variable(field, variable)
    whole = whole / whole.leading_coefficient(variable)
    centre = -whole.coefficients(variable)[-2] / degree
    parts = whole.at(variable, unknown + centre).coefficients(variable)
    if degree == 1:
        return [centre]
    if degree == 2 and (root := square_root(-parts[0])):
        return [centre + root, centre - root]
    if degree == 4 and not parts[1] and (middle := exact_square_root(parts[0])):
        first, second = (square_root((middle * sign * 2 - parts[2]) / 4) for sign in (1, -1))
        if first and second:
            return [centre + first * one + second * other for one in (1, -1) for other in (1, -1)]
    return []
