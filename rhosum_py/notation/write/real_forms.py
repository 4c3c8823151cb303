"""Conjugate exponentials as `Cos` and `Sin`.

Conjugation is formal: it inverts I, the roots of unity and each generator `E^(I t)`, and fixes all else. So by Euler's
formula the result is equal to the element for complex t too.
"""

from __future__ import annotations

import cmath
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from rhosum_py.algebra.radicals import exact_square_root, prime_orders, square_root, squares
from rhosum_py.algebra.rational import Rational
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.tree import Call, Tree, call, factors_of, free_symbols, plus, power, subtrees, times
from rhosum_py.notation.write.conjugates import Orbit, orbits, with_powers
from rhosum_py.notation.write.factored import common_factor, expanded
from rhosum_py.notation.write.polynomials import sparsest
from rhosum_py.notation.write.writer import Writer
from rhosum_py.rings.element import Element

Angle = dict[Tree, Rational]  # the multiple of each of Pi, t, ArcTan[2], ...
_FINEST_ANGLE = 120  # the largest d for which an angle is recognised as a multiple of Pi/d


def is_imaginary(part: Tree) -> bool:
    match part:
        case Call("Power", (-1, Fraction())):
            return True
    return part == "I"


def _turned(angle: Angle, other: Angle, count: Rational | int | Fraction = 1) -> Angle:
    found = dict(angle)
    for unit, multiple in other.items():
        found[unit] = multiple * count + found.get(unit, 0)
    return {unit: multiple for unit, multiple in found.items() if multiple}


class _Polar(NamedTuple):
    """`scale * Product[factors] * E^(I angle) * rest`. The first two are real, and the rest is a polynomial."""

    scale: Rational
    factors: list[Tree]
    angle: Angle
    rest: Rational


class _Waves:
    def __init__(self, writer: Writer) -> None:
        self.writer, self.ring, field = writer, writer.ring, writer.ring.field
        self.unit = next((slot for slot, square in squares(field).items() if square == -1), None)
        self.angles: dict[int, Angle] = {}  # of each variable of the field that lies on the unit circle
        self.images: dict[int, Rational] = {}
        for (base, monomial), (slot, degree) in self.ring.adjoined.items():
            factors = factors_of(monomial)
            if base == "E" and "I" in factors:
                self.angles[slot] = {times(*(part for part in factors if part != "I")): self.ring.unit / degree}
                self.images[slot] = Rational.variable(field, slot) ** -1
        for prime, slot in prime_orders(field).items():
            self.angles[slot] = {"Pi": self.ring.unit * Fraction(2, prime)}
            self.images[slot] = Rational.variable(field, slot) ** (prime - 1)
        if self.unit is not None:
            self.images[self.unit] = -Rational.variable(field, self.unit)

    def conjugate(self, value: Rational) -> Rational:
        for slot, image in self.images.items():
            value = value.at(slot, image)
        return value

    def is_plain(self, value: Rational) -> bool:
        return value.variables.isdisjoint(self.images)

    def _harmonics(self, value: Rational, angle: Angle) -> Iterator[tuple[str, Angle, Rational]]:
        if slots := value.variables & self.angles.keys():
            for degree, part in enumerate(value.coefficients(min(slots))):
                yield from self._harmonics(part, _turned(angle, self.angles[min(slots)], degree)) if part else ()
            return
        parts = value.coefficients(self.unit) if self.unit in value.variables else [value]
        if angle.keys() == {"Pi"} and (turn := angle["Pi"].as_fraction()) is not None:
            angle = _turned({}, {"Pi": self.ring.unit * ((turn + 1) % 2 - 1)})
        leading = max(angle.values(), key=lambda multiple: bool(multiple.variables), default=self.ring.unit)
        sign = 1 if leading.factored()[0] > 0 else -1
        yield "Cos", _turned({}, angle, sign), parts[0]
        if angle and len(parts) > 1:
            yield "Sin", _turned({}, angle, sign), parts[1] * -sign

    def real_part(self, polynomial: Rational, angle: Angle) -> tuple[Rational, Tree]:
        """A rational function and a sum of waves, whose product is the real part of `polynomial * E^(I angle)`."""
        terms: dict[Tree, Rational] = {}
        for head, turn, weight in self._harmonics(sparsest(polynomial), angle):
            argument = plus(*(times(self.writer.rational(turn[unit]), unit) for unit in sorted(turn, key=repr)))
            wave = call(head, argument) if turn else 1
            terms[wave] = terms.get(wave, self.ring.null) + weight
        waves = sorted((wave for wave in terms if terms[wave]), key=lambda wave: (len(repr(wave)), repr(wave)))
        if not waves:
            return self.ring.null, 1
        common = expanded(common_factor([terms[wave] for wave in waves]))
        common = terms[waves[0]] if len(waves) == 1 else common * (1 if terms[waves[0]].factored()[0] > 0 else -1)
        return common, plus(*(times(self.writer.rational(terms[wave] / common), wave) for wave in waves))

    def _phase(self, value: Rational) -> tuple[Fraction, Angle] | None:
        """c and the angle, if the value is c times a monomial in the generators `E^(I t)`."""
        content, factors = value.factored()
        angle: Angle = {}
        for factor, count in factors.items():
            if len(factor.polynomial) > 1 or factor.is_algebraic or min(factor.variables) not in self.angles:
                return None
            angle = _turned(angle, self.angles[min(factor.variables)], count)
        return content, angle

    def polar(self, value: Rational) -> _Polar:
        """A factor that conjugation only turns is real up to a phase. Any other denominator gets its conjugate."""
        ring, trees = self.ring, []
        scale, angle, rest = ring.unit, dict[Tree, Rational](), value
        for factor in sorted(value.factored()[1], key=repr):
            part = Rational.of(ring.field, factor)
            if factor.is_algebraic or not (count := rest.factored()[1].get(factor, 0)):
                continue
            if self.is_plain(part):
                scale, rest = scale * part**count, rest / part**count
                continue
            for slot in factor.variables & self.angles.keys():  # (z - 1) (z + 1) is one sine
                mirrored = part.at(slot, -Rational.variable(ring.field, slot))
                if all(
                    other is not factor and rest.factored()[1].get(other) == count for other in mirrored.factored()[1]
                ):
                    part = part * mirrored
                    break
            image = self.conjugate(part)
            if count < 0 and self._phase(image / part) is None:
                part = part * Rational(ring.field, image.numerator)
                image = self.conjugate(part)
            if (phase := self._phase(image / part)) is not None:
                twist = ring.unit if phase[0] > 0 else self.images.get(self.unit or -1)
                if twist is not None:
                    size, tree = self.real_part(part * twist, _turned({}, phase[1], Fraction(1, 2)))
                    scale, rest = scale * size**count, rest / (part * twist) ** count
                    angle = _turned(angle, phase[1], Fraction(-count, 2))
                    trees += [power(tree, count)] * (tree != 1)
        return _Polar(scale, trees, angle, rest)

    def _argument(self, number: Rational) -> tuple[int, Angle] | None:
        """The sign s and the angle with `number = s Abs[number] E^(I angle)`."""
        if free_symbols(tree := self.writer.rational(number)):
            return None
        turn = Fraction(cmath.phase(complex(evaluate(tree))) / cmath.pi).limit_denominator(_FINEST_ANGLE)
        if number**turn.denominator == self.conjugate(number) ** turn.denominator:
            return 1, _turned({}, {"Pi": self.ring.unit * turn})
        if self.unit is None or not number.variables.isdisjoint(self.angles):
            return None
        real, imaginary = number.coefficients(self.unit)
        sign, slope = -1 if abs(turn) > Fraction(1, 2) else 1, imaginary / real
        direction = 1 if turn * sign > 0 else -1
        return sign, {call("ArcTan", self.writer.rational(slope * direction)): self.ring.unit * direction}

    def orbit(self, orbit: Orbit) -> Tree | None:
        scale, trees, angle, rest = self.polar(orbit.value)
        bases = []
        for variable, base in orbit.bases:
            name, count = self.writer.names[variable], Rational.variable(self.ring.field, variable)
            size, factors, turn, number = self.polar(base)
            if self.is_plain(number):
                size = size * number
            elif not number.variables.isdisjoint(self.ring.field.parameters.values()):
                return None
            elif argument := self._argument(number):
                size, turn = size * argument[0], _turned(turn, argument[1])
                if not self.is_plain(square := number * self.conjugate(number)):
                    modulus, wave = self.real_part(number, _turned({}, argument[1], -1))
                    size, factors = size * modulus, [*factors, wave]
                elif root := exact_square_root(square):
                    size = size * root
                else:
                    trees.append(power(self.writer.rational(square), times(Fraction(1, 2), name)))
            else:
                return None
            angle = _turned(angle, turn, count)
            if factors:
                trees.append(power(times(self.writer.rational(size), *factors), name))
            else:
                bases.append((variable, size))
        if not self.is_plain(Rational(rest.field, rest.field.unit, rest.denominator)):
            return None
        weight, waves = self.real_part(rest, angle)
        front = with_powers(orbit.rest * (scale * weight * (1 + orbit.paired)), tuple(bases))
        return times(self.writer.write(front), *trees, waves)


def in_real_terms(writer: Writer, element: Element) -> Tree | None:
    """None if the element is real as it stands, or is not real, or if an imaginary part would stay."""
    waves = _Waves(writer)
    if not waves.images or not (found := orbits(writer, element, waves.conjugate, is_imaginary)):
        return None
    plain = [orbit for orbit in found if all(map(waves.is_plain, (orbit.value, *dict(orbit.bases).values())))]
    trees = [waves.orbit(orbit) for orbit in found if orbit not in plain]
    if not trees or None in trees:
        return None
    rest = writer.ring.total(with_powers(orbit.rest * orbit.value, orbit.bases) for orbit in plain)
    tree = plus(writer.present(rest), *filter(None, trees))
    return None if any(map(is_imaginary, subtrees(tree))) else tree


def real_multiple(writer: Writer, value: Rational) -> Rational:
    """A monomial in the generators `E^(I t)` and I that makes the value real, if there is one; else 1."""
    waves, ring = _Waves(writer), writer.ring
    content, factors = (waves.conjugate(value) / value).factored()
    if any(len(factor.polynomial) > 1 or count % 2 for factor, count in factors.items()):
        return ring.unit
    half = Rational.from_factors(ring.field, 1, {factor: count // 2 for factor, count in factors.items()})
    return half if content > 0 or waves.unit is None else half * Rational.variable(ring.field, waves.unit)


def real_basis(writer: Writer, basis: list[Element]) -> list[Element]:
    """With the real and the imaginary part in place of each two elements that are conjugate."""
    if len(basis) > 1 and _Waves(writer).images:
        square_root(-writer.ring.unit)  # adjoins I
    waves, ring, found = _Waves(writer), writer.ring, list(basis)
    for first, second in combinations(range(len(basis)), 2) if waves.unit is not None else ():
        if orbits(writer, basis[first], waves.conjugate, is_imaginary) is None and orbits(
            writer, both := basis[first] + basis[second], waves.conjugate, is_imaginary
        ):
            unit = Rational.variable(ring.field, waves.unit or 0)
            found[first], found[second] = both * Fraction(1, 2), (basis[second] - basis[first]) * (unit / 2)
    return found
