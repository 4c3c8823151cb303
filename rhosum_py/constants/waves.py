"""Bases `E^(I t)`, which come from `Cos[k t]` and `Sin[k t]`, and lie on the unit circle if t is real."""

from __future__ import annotations

import cmath
from fractions import Fraction
from typing import NamedTuple

from rhosum_py.algebra import numbers
from rhosum_py.algebra.radicals import prime_orders, root_of_unity
from rhosum_py.algebra.rational import Rational
from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.constants.elementary import is_negated, pi, read_constant, written
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.tree import call, free_symbols, plus, power, subtrees, times
from rhosum_py.rings.element import Element, Ring, remembered

_HIGHEST_ORDER = 24  # of an angle whose cosine is a sum of square roots


class Wave(NamedTuple):
    """`E^(I (multiple t + Pi turn))`, for a turn from 0 up to 2"""

    ring: Ring
    turn: Fraction
    multiple: Fraction
    t: Element

    @property
    def is_number(self) -> bool:
        return not free_symbols(written(self.t))

    def is_real(self, assumptions: Assumptions) -> bool:
        """Whether t is known to be."""
        return self.is_number or assumptions.is_real(self.t)

    def assume_one_turn(self, assumptions: Assumptions) -> None:
        """Keeps t between two values at which the base is 1: next to 0 or around it."""
        if not self.is_number:
            turn = self.turn if self.multiple > 0 else -self.turn % 2
            assumptions.assume_between(self.t, -turn / abs(self.multiple), (2 - turn) / abs(self.multiple))

    def angle(self) -> Element:
        """The argument between 0 and 2 Pi, for a positive multiple, and for t within one turn."""
        angle = self.t * self.multiple + pi(self.ring) * self.turn
        turns = evaluate(call("Floor", times(Fraction(1, 2), written(angle), power("Pi", -1)))) if self.is_number else 0
        assert isinstance(turns, int)
        return angle - pi(self.ring) * (2 * turns)


def turn_of(ring: Ring, x: Rational) -> Fraction | None:
    """The angle, from 0 up to 2 in units of Pi, of a root of unity whose order divides 24."""
    if not x.variables <= x.field.radicals.keys() or x**24 != 1:
        return None
    return Fraction(round(12 * cmath.phase(complex(evaluate(written(ring.scalar(x))))) / cmath.pi) % 24, 12)


def rational_angle(ring: Ring, cosine: Rational) -> Element | None:
    """`ArcCos` of an algebraic number, if it is `2 Pi j/n`. Chebyshev's recurrence gives n, and digits then tell j."""
    if free_symbols(tree := written(ring.scalar(cosine))):
        return None
    previous, current = ring.unit, cosine
    for order in range(1, _HIGHEST_ORDER + 1):
        if current == 1:
            return pi(ring) * Fraction(round(order * cmath.acos(complex(evaluate(tree))).real / cmath.pi), order)
        previous, current = current, current * cosine * 2 - previous
    return None


@remembered
def wave_of(ring: Ring, base: Rational) -> Wave | None:
    for prime in prime_orders(ring.field):
        for turn in (Fraction(count, prime) for count in range(1, 2 * prime) if count != prime):
            if base == root_of_unity(ring.field, turn):
                return Wave(ring, Fraction(0), turn, pi(ring))
    content, factors = base.factored()
    generators = {slot: (generator, degree) for generator, (slot, degree) in ring.adjoined.items()}
    of_unit = {factor: count for factor, count in factors.items() if factor.variables <= ring.field.radicals.keys()}
    exponents = []
    for factor, count in (item for item in factors.items() if item[0] not in of_unit):
        (root, exponent), degree = generators.get(min(factor.variables), ((0, 0), 1))
        if len(factor.polynomial) > 1 or root != "E" or "I" not in subtrees(exponent):
            return None
        exponents.append(times(Fraction(-count, degree), "I", exponent))
    if not exponents or (own := turn_of(ring, Rational.from_factors(ring.field, content, of_unit))) is None:
        return None
    angle = read_constant(ring, plus(*exponents))
    tree, (value, *_) = written(angle), angle.terms.values()
    if "I" in subtrees(tree) or not (
        free_symbols(tree) or numbers.ball(numbers.from_python(evaluate(tree))).imag.is_zero()
    ):
        return None
    multiple = abs(value.factored()[0]) * (-1 if is_negated(value) else 1)
    return Wave(ring, own, multiple, angle * (1 / multiple))
