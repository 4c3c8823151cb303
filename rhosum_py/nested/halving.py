"""From forms on the even and the odd numbers to one form in n.

A hypergeometric term in `m = (n - r) / 2` is a term in n if its shift quotient is, up to shifts, a
square. A word at `Floor[n/2]` is the word at n whose letters are multiplied by `(1 + (-1)^j) / 2`.
"""

from __future__ import annotations

from fractions import Fraction
from math import isqrt

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.rational import Rational
from rhosum_py.algebra.univariate import shift_classes, telescoping_part
from rhosum_py.nested.words import HERE, Word, expand, partial_sums
from rhosum_py.rings.element import Element, Monomial, Ring, remembered, shifted_units, split
from rhosum_py.rings.products import exponential, product
from rhosum_py.rings.regions import Obstacle

_HALF = Fraction(1, 2)


def _at_half(value: Rational, rest: int) -> Rational:
    return value.at(INDEX, (Rational.variable(value.field, INDEX) - rest) * _HALF)


def _square_root(value: Rational) -> Rational:
    content, factors = value.factored()
    root = Fraction(isqrt(abs(content.numerator)), isqrt(content.denominator))
    if root**2 != content or any(power % 2 for power in factors.values()):
        raise Obstacle("a product has no form in the whole variable")
    return Rational.from_factors(value.field, root, {factor: power // 2 for factor, power in factors.items()})


@remembered
def _units(ring: Ring, units: Monomial, rest: int) -> Element:
    quotient = _at_half(shifted_units(ring, units, INDEX, 1), rest)
    rational = telescoping_part(quotient, INDEX)
    if quotient.integer_variables - {INDEX} or any(power % 2 for power in shift_classes(quotient, INDEX).values()):
        raise Obstacle("a product has no form in the whole variable")
    term = product(ring, _square_root(quotient * rational / rational.shift(INDEX, 1)), HERE)
    ratio = (ring.term(units, ()) * term.substitute({INDEX: Linear(((INDEX, 2),), rest)}) ** -1).as_rational()
    if ratio is None:
        raise Obstacle("a product has no form in the whole variable")
    return term * _at_half(ratio, rest)


def _coefficient(element: Element, rest: int) -> Element:
    """An element without words in the index, on one residue class and 0 on the other."""
    ring, parts = element.ring, []
    for (units, sums), value in element.terms.items():
        moving, fixed = split(units, INDEX)
        parts.append(ring.term(fixed, sums, _at_half(value, rest)) * _units(ring, moving, rest))
    return ring.total(parts) * (ring.one + exponential(ring, -ring.unit, HERE.plus(rest))) * _HALF


@remembered
def _word(ring: Ring, word: Word) -> Element:
    return partial_sums(ring, _coefficient(word[0].element, 0) * _word(ring, word[1:]), 2) if word else ring.one


def interlaced(even: Element, odd: Element, variable: int) -> Element:
    """T with `T(2 m) = even(m)` and `T(2 m + 1) = odd(m)`, wherever it is finite and `m >= 1`; or `Obstacle`."""
    ring = even.ring
    parts = [
        _coefficient(coefficient, rest) * _word(ring, word)
        for rest, element in enumerate((even, odd))
        for word, coefficient in expand(ring, element.substitute({variable: HERE})).items()
    ]
    return ring.total(parts).substitute({INDEX: Linear.variable(variable)})
