"""What asymptotic series decide: whether their terms tend to zero, and what their constant term is."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import accumulate, islice
from math import lcm
from operator import mul
from typing import TypeVar

from rhosum_py.algebra import numbers
from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.rational import Rational
from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.constants.chains import Letters
from rhosum_py.constants.divergent_sums import Unknown, with_unknowns
from rhosum_py.constants.elementary import Placeholder, as_number, power
from rhosum_py.constants.polylogs import ratios, value_at_infinity
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.constants.waves import Wave, wave_of
from rhosum_py.errors import DivergentError, NotFoundError, UndefinedError, UnsupportedError
from rhosum_py.expressions.evaluate import Evaluator
from rhosum_py.expressions.printer import excerpt
from rhosum_py.expressions.sampling import Sample, samples
from rhosum_py.expressions.tree import Tree, call, free_symbols
from rhosum_py.notation.write.writer import Writer
from rhosum_py.numerics.limits import limit
from rhosum_py.polyhedra.regions import Region
from rhosum_py.rings.element import Element, Monomial, Ring, Shape, remembered
from rhosum_py.rings.transcendentals import Constant
from rhosum_py.series.asymptotic import EXACT, Part, Scale, Series, TooFewTerms, unit_scale

Result = TypeVar("Result")
_BITS = 256
_LARGE = 11  # the least value of an integer variable in a numerical test
_RETRIES, _LONGEST_RETRY = 6, 40  # with more terms; how many more


class Undetermined(Exception):
    """The constant of a divergent sum is not known. That of an exponentially growing one is not even defined."""


def with_enough_terms(work: Callable[[int], Result], length: int = 2) -> Result:
    """The result for the first length of the basic series that is enough."""
    for failures in range(1, _RETRIES + 1):
        try:
            return work(length)
        except TooFewTerms as shortage:
            length += shortage.args[0] if shortage.args else min(2**failures, _LONGEST_RETRY)
    raise NotFoundError(f"the first {length} terms of an asymptotic expansion decide nothing")


def integer_line(value: Element) -> tuple[Linear, Element] | None:
    """`d * value = form + rest` for some d > 0, if the value is linear in the integer variables."""
    ring = value.ring
    plain = value.terms.get(((), ()), ring.null)
    others = value - ring.scalar(plain)
    if others.variables or (parts := plain.affine_parts()) is None:
        return None
    slopes, rest = parts
    scale = lcm(*(part.denominator for part in (*slopes.values(), rest.as_fraction() or 1)))
    return Linear(tuple((name, int(slope * scale)) for name, slope in slopes.items())), (
        others + ring.scalar(rest)
    ) * scale


class Analysis:
    """Decisions that hold under the `assumptions` and on the region, both of which they narrow.

    A subclass says what the constants of sums are. The writer has names for the integer variables.
    """

    def __init__(self, writer: Writer, region: Region, assumptions: Assumptions) -> None:
        self.ring, self.writer, self.region, self.assumptions = writer.ring, writer, region, assumptions
        self._resolved: dict[Placeholder, Element] = {}

    def sum_constant(self, placeholder: Placeholder) -> Element:
        raise NotImplementedError

    def growth(self, scale: Scale, assume: bool = True) -> int:
        """The sign of the exponential growth. A symbolic base is taken to be small if that may be assumed."""
        if scale.d:
            return 1 if scale.d > 0 else -1
        return self.base_growth(scale.base, assume)

    def base_growth(self, base: Element, assume: bool = True) -> int:
        if (wave := self.wave(base)) and wave.is_real(self.assumptions):
            if assume:
                wave.assume_one_turn(self.assumptions)
            return 0
        if (sign := _numeric_growth(self.ring, base)) is not None:
            return sign
        if (self.assumptions.assume_small if assume else self.assumptions.is_small)(base):
            return -1
        if assume and wave:
            angle = excerpt(self.writer.write(wave.t))
            raise NotFoundError(f"these series converge together only if {angle} is real; write them as one sum")
        return 1

    def wave(self, base: Element) -> Wave | None:
        value = base.as_rational() if self.ring.adjoined else None
        return None if value is None else wave_of(self.ring, value)

    def decays(self, scale: Scale, degree: int, assume: bool = True) -> bool:
        """Whether n^(offset + degree) tends to zero. If that depends on parameters, it is true if it may be assumed."""
        if (number := as_number(scale.offset)) is not None:
            return number + degree < 0
        exponent = scale.offset + self.ring.scalar(degree)
        if (line := integer_line(exponent)) is None:
            raise UnsupportedError(f"the sign of the exponent {excerpt(self.writer.write(exponent))} is not known")
        form, rest = line[0].scaled(-1), line[1]
        if not self.region.cone.is_bounded_below(form):
            return False
        if (number := as_number(rest)) is not None:
            self.region.require(form.minus(int(number) + 1))
            return True
        if free_symbols(tree := self.writer.write(rest)):
            if assume:  # it must hold for all values of the integer variables, of which 0 is the worst
                self.region.require(form)
                self.assumptions.assume_negative(rest)
            return assume
        if (sign := numbers.sign(_number(call("Re", tree), {}))) is None:
            raise NotFoundError(f"it is not known whether the real part of {excerpt(tree)} is zero")
        return sign < 0

    def unbounded(self, series: Series) -> Iterator[tuple[Scale, int, int, Element]]:
        """The terms that do not tend to zero, those that grow exponentially first."""
        rates = {scale: self.growth(scale) for scale in series.parts}
        for scale in sorted((scale for scale in rates if rates[scale] >= 0), key=lambda scale: -rates[scale]):
            part, is_number = series.parts[scale], as_number(scale.offset) is not None
            for j, m in sorted(part.terms, reverse=True):
                if not rates[scale] and is_number and self.decays(scale, j):
                    break
                if not self.is_zero(c := self.resolve(part.terms[j, m])):
                    if not rates[scale] and self.decays(scale, j):
                        break
                    yield scale, j, m, c
            else:
                if part.error != EXACT and (rates[scale] or not self.decays(scale, int(part.error))):
                    raise TooFewTerms

    def tends_to_zero(self, series: Series) -> bool:
        return next(self.unbounded(series), None) is None

    def constant_term(self, series: Series) -> Element:
        """It is the limit if there is one. Its placeholders are not resolved."""
        for scale, other in series.parts.items():
            # n^(j - m) has a constant term if the integer variable m is j.
            line = integer_line(scale.offset) if scale.is_flat and scale.offset.variables else None
            if line and as_number(line[1]) is not None and not self.decays(scale, int(other.top)):
                raise Undetermined
        part = series.parts.get(unit_scale(self.ring), Part({}, EXACT))
        if part.error >= 0:
            raise TooFewTerms
        return part.terms.get((0, 0), self.ring.zero)

    def is_zero(self, value: Element) -> bool:
        """Unreduced constants may hide a zero, so a value counts as non-zero only if it is so at a point."""
        if not value or (value.is_unit and not any(isinstance(atom, Constant) for atom in value.atoms())):
            return not value
        if not (value := ConstantReader(self.ring).normal_form(value)):
            return True
        tree = self.writer.write(value)
        integers = {str(self.writer.names[variable]): _LARGE for variable in range(1, self.region.cone.next_variable)}
        for point in islice(samples(free_symbols(tree), integers, self.assumptions.conditions(), integers), 6):
            try:
                if numbers.sign(numbers.magnitude(_number(tree, point))) == 1:
                    return False
            except (UndefinedError, DivergentError):
                continue
        raise NotFoundError(f"convergence depends on whether {excerpt(tree)} is zero, which could not be decided")

    def resolve(self, value: Element) -> Element:
        """With the values of its placeholders."""
        result = substituted(value, self._value_of)
        if unknowns := [atom for atom in result.atoms() if isinstance(atom, Unknown)]:
            # They did not cancel, so the sums must converge; the simplest one is asked to first.
            word = min(
                unknowns, key=lambda atom: (len(atom.word), len(atom.word[0][1].denominator), repr(atom.word))
            ).word
            if any(self.base_growth(self.ring.scalar(x)) > 0 for x in accumulate((x for _, x in word), mul)):
                raise Undetermined
            self._resolved.clear()
            return self.resolve(value)
        return result

    def _value_of(self, placeholder: Placeholder) -> Element:
        if placeholder not in self._resolved:
            is_known = not isinstance(placeholder, Unknown)
            self._resolved[placeholder] = self.sum_constant(placeholder) if is_known else placeholder.element
        return self._resolved[placeholder]

    def is_bounded(self, x: Rational) -> bool:
        """Whether the modulus is at most 1 without a further assumption."""
        return self.base_growth(self.ring.scalar(x), assume=False) <= 0

    def s_sum_constant(self, letters: Letters) -> Element:
        """Raises `NotReduced` for a divergent sum outside the classes that are reduced."""
        if not any(letter.shift for letter in letters) and not all(map(self.is_bounded, ratios(letters))):
            return with_unknowns(self.ring, letters, self.is_bounded)
        if any(self.base_growth(self.ring.scalar(ratio)) > 0 for ratio in ratios(letters)):
            raise Undetermined
        return value_at_infinity(self.ring, letters)


def substituted(value: Element, image: Callable[[Placeholder], Element]) -> Element:
    """The element with an image for each placeholder."""
    ring = value.ring
    groups: dict[Monomial, dict[Shape, Rational]] = {}
    for (units, sums), coefficient in value.terms.items():
        own = tuple(item for item in units if isinstance(item[0], Placeholder))
        groups.setdefault(own, {})[tuple(item for item in units if item not in own), sums] = coefficient
    return ring.total(
        ring.product(power(image(atom), count) for atom, count in own if isinstance(atom, Placeholder))
        * Element(ring, terms)
        for own, terms in groups.items()
    )


@remembered
def _numeric_growth(ring: Ring, base: Element) -> int | None:
    """The sign of `Abs[base] - 1`; None if the base holds a parameter."""
    if (number := as_number(base)) is not None:
        return (abs(number) > 1) - (abs(number) < 1)
    if free_symbols(tree := Writer(ring, {}).write(base)):
        return None
    if sign := numbers.sign(numbers.magnitude(_number(tree, {})) - 1):
        return sign
    value = base.as_rational()
    if value is not None and _has_modulus_one(value):
        return 0
    raise NotFoundError(f"it is not known whether {excerpt(tree)} lies on the unit circle")


def _has_modulus_one(value: Rational) -> bool:
    """For an algebraic number. Conjugation inverts the generators that are not real, which are roots of unity."""
    field, conjugate = value.field, value
    for slot, minimal in field.radicals.items():
        generator = Rational.variable(field, slot)
        if generator**2 == -1 or minimal.degrees()[slot] > 2:
            conjugate = conjugate.at(slot, generator**-1)
    return value * conjugate == 1


def _number(tree: Tree, point: Sample) -> numbers.Number:
    with numbers.precision(_BITS):
        return Evaluator(point, limit=limit(_BITS // 4, converges=lambda _: True)).function(tree)()
