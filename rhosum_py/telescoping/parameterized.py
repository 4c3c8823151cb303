"""Refined parameterized telescoping (the paper's Problem RPT) by complete reduction.

Given f_1, ..., f_d, it finds constants c with `c_d != 0` and

    c_1 f_1 + ... + c_d f_d = g(k + 1) - g(k) + leftover,

where a tactic restricts the leftover. As remainders are linear, this is linear algebra on them.
For creative telescoping the f_i are shifts of one summand in the outer variables.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from rhosum_py.algebra.matrices import relation, subtract_multiple
from rhosum_py.algebra.rational import Rational
from rhosum_py.rings.element import Element
from rhosum_py.rings.tower import Reduction, Remainder, Tower
from rhosum_py.telescoping.tactics import Test

Shift: TypeAlias = tuple[int, ...]  # the step in each outer variable


class Telescoper(NamedTuple):
    """`sum(coefficients[s] * f(x + s, k)) = certificate(k + 1) - certificate(k) + leftover`."""

    coefficients: dict[Shift, Rational]
    certificate: Element
    leftover: Element


def telescope(
    tower: Tower, remainders: Sequence[Remainder], tests: Sequence[Test]
) -> tuple[list[Rational], Reduction] | None:
    """The constants c and the reduction of `sum(c_i remainder_i)`, for the first test that can be met."""
    ring, identities = tower.ring, list(tower.identities)
    vectors = [*(identity.remainder for identity in identities), *remainders]
    tried = []
    for may_stay in tests:
        kept = {key for vector in vectors for key in vector if not may_stay(key)}
        if kept in tried:
            continue
        tried.append(kept)
        found = relation(ring.field, [{key: vector[key] for key in vector if key in kept} for vector in vectors])
        if found is not None:
            leftover: Remainder = {}
            for weight, vector in zip(found, vectors, strict=True):
                if weight:
                    subtract_multiple(leftover, {key: vector[key] for key in vector if key not in kept}, -weight)
            extra = ring.total(part.antidifference * weight for part, weight in zip(identities, found, strict=False))
            return found[len(identities) :], Reduction(extra, leftover)
    return None


class Shifts:
    """The reductions of a summand's shifts. Each comes from the remainder of the one before, which stays small."""

    def __init__(self, tower: Tower, summand: Element, variables: Sequence[int]) -> None:
        self.tower = tower
        self.variables = variables
        self.origin: Shift = (0,) * len(variables)
        self._summand = summand
        self._steps: dict[Shift, Reduction] = {}
        self._antidifferences: dict[Shift, Element] = {}

    def _before(self, shift: Shift) -> tuple[Shift, int]:
        position = max(position for position, step in enumerate(shift) if step)
        return (*shift[:position], shift[position] - 1, *shift[position + 1 :]), self.variables[position]

    def _remainder(self, shift: Shift) -> Remainder:
        if not self._steps:
            self._steps[self.origin] = self.tower.reduce(self._summand)
            self._antidifferences[self.origin] = self._steps[self.origin].antidifference
        if shift not in self._steps:
            earlier, variable = self._before(shift)
            self._steps[shift] = self.tower.reduce(self.tower.element(self._remainder(earlier)).shift(variable))
        return self._steps[shift].remainder

    def _antidifference(self, shift: Shift) -> Element:
        if shift not in self._antidifferences:
            earlier, variable = self._before(shift)
            moved = self._antidifference(earlier).shift(variable)
            self._antidifferences[shift] = moved + self._steps[shift].antidifference
        return self._antidifferences[shift]

    def telescoper(self, shifts: Sequence[Shift], tests: Sequence[Test]) -> Telescoper | None:
        """A telescoper in which the last of the shifts occurs."""
        found = telescope(self.tower, [self._remainder(shift) for shift in shifts], tests)
        if found is None:
            return None
        weights, (extra, leftover) = found
        coefficients = {shift: weight for shift, weight in zip(shifts, weights, strict=True) if weight}
        pieces = (self._antidifference(shift) * weight for shift, weight in coefficients.items())
        return Telescoper(coefficients, self.tower.ring.total([extra, *pieces]), self.tower.element(leftover))
