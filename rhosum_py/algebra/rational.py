"""Rational functions with a factored denominator, so that poles are known without factoring again.

Algebraic generators stand in the numerator only, reduced by their minimal polynomials.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction

from flint.utils.flint_exceptions import DomainError

from rhosum_py.algebra.field import Factor, Field, Polynomial, from_fraction, to_fraction
from rhosum_py.algebra.linear import Linear

_CALL_COST = 20  # one operation's overhead, in polynomial terms


def _cancel(numerator: Polynomial, denominator: dict[Factor, int], suspects: Iterable[Factor]) -> Polynomial:
    """Divides the suspects out of the numerator and, in place, out of the denominator."""
    if numerator.is_constant():
        return numerator
    for factor in suspects:
        exponent = denominator[factor]
        try:
            while exponent:
                numerator = numerator / factor.polynomial
                exponent -= 1
        except DomainError:
            denominator[factor] = exponent
        else:
            del denominator[factor]
    return numerator


class Rational:
    """An immutable fraction in lowest terms. Dividing by zero raises `ZeroDivisionError`."""

    __slots__ = ("_factored", "_hash", "_variables", "denominator", "field", "numerator")

    def __init__(self, field: Field, numerator: Polynomial, denominator: dict[Factor, int] | None = None) -> None:
        self.field = field
        self.numerator = numerator
        self.denominator = denominator if denominator and numerator else {}
        self._hash: int | None = None
        self._variables: frozenset[int] | None = None
        self._factored: tuple[Fraction, dict[Factor, int]] | None = None

    @staticmethod
    def of(field: Field, value: int | Fraction | Linear | Factor) -> Rational:
        if isinstance(value, Factor):
            return Rational.from_factors(field, 1, {value: 1})
        if isinstance(value, Linear):
            return Rational(field, field.polynomial(value))
        return Rational(field, field.unit * from_fraction(value))

    @staticmethod
    def variable(field: Field, variable: int) -> Rational:
        return Rational(field, field.generators[variable])

    @staticmethod
    def from_factors(field: Field, content: int | Fraction, factors: Mapping[Factor, int]) -> Rational:
        if field.radicals and any(factor.is_algebraic for factor in factors):
            result = Rational.from_factors(field, content, {f: p for f, p in factors.items() if not f.is_algebraic})
            for factor, power in factors.items():
                if factor.is_algebraic:
                    value = Rational(field, factor.polynomial)
                    result = result * (value if power > 0 else value._by_conjugates()) ** abs(power)
            return result
        numerator = field.expand({factor: power for factor, power in factors.items() if power > 0})
        denominator = {factor: -power for factor, power in factors.items() if power < 0}
        result = Rational(field, numerator * from_fraction(content), denominator)
        if content:
            result._factored = Fraction(content), {factor: power for factor, power in factors.items() if power}
        return result

    def _by_conjugates(self) -> Rational:
        """The reciprocal of an algebraic function. A generator is a square root, or a root of unity of prime order."""
        field, slot = self.field, max(self.variables.intersection(self.field.radicals))
        generator, degree = Rational.variable(field, slot), int(field.radicals[slot].degrees()[slot])
        conjugate = Rational.of(field, 1)
        for image in [-generator] if degree == 2 else [generator**power for power in range(2, degree + 1)]:
            conjugate = conjugate * self.at(slot, image)
        return conjugate / (self * conjugate)

    @property
    def is_algebraic(self) -> bool:
        return bool(self.field.radicals) and not self.variables.isdisjoint(self.field.radicals)

    def __repr__(self) -> str:
        return f"({self.numerator})" + "".join(f"/({factor})^{power}" for factor, power in self.denominator.items())

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int):
            return not self.denominator and self.numerator == self.field.unit * other
        if not isinstance(other, Rational):
            return NotImplemented
        return self.denominator == other.denominator and self.numerator == other.numerator

    def __hash__(self) -> int:
        if self._hash is None:
            outline = len(self.numerator), str(self.numerator.coeffs()[-3:]), self.variables
            self._hash = hash((outline, frozenset(self.denominator.items())))
        return self._hash

    def __neg__(self) -> Rational:
        return Rational(self.field, -self.numerator, self.denominator)

    def __add__(self, other: Rational | int | Fraction) -> Rational:
        if not isinstance(other, Rational):
            other = Rational.of(self.field, other)
        left, right = self.numerator, other.numerator
        denominator = dict(self.denominator)
        suspects = []
        for factor, power in other.denominator.items():
            excess = power - denominator.get(factor, 0)
            if excess > 0:
                denominator[factor] = power
                left = left * factor.polynomial**excess
            elif excess < 0:
                right = right * factor.polynomial**-excess
            else:
                suspects.append(factor)
        for factor, power in self.denominator.items():
            if factor not in other.denominator:
                right = right * factor.polynomial**power
        total = left + right
        self.field.charge(_CALL_COST + len(total) * (1 + len(denominator)))
        return Rational(self.field, _cancel(total, denominator, suspects), denominator)

    def __sub__(self, other: Rational | int | Fraction) -> Rational:
        return self + -other

    def __mul__(self, other: Rational | int | Fraction) -> Rational:
        if not isinstance(other, Rational):
            return Rational(self.field, self.numerator * from_fraction(other), self.denominator)
        left, right = self.numerator, other.numerator
        if not self.denominator and left.is_one():
            return other
        if not other.denominator and right.is_one():
            return self
        mine, theirs = self.denominator, other.denominator
        denominator = dict(mine)
        for factor, power in theirs.items():
            denominator[factor] = denominator.get(factor, 0) + power
        if theirs:
            left = _cancel(left, denominator, [factor for factor in theirs if factor not in mine])
        if mine:
            right = _cancel(right, denominator, [factor for factor in mine if factor not in theirs])
        product = left * right
        self.field.charge(_CALL_COST + len(product) * (1 + len(denominator)) + len(left) * len(right) // 16)
        if self.field.radicals and self.is_algebraic and other.is_algebraic:
            product = _cancel(self.field.reduced(product), denominator, list(denominator))
        return Rational(self.field, product, denominator)

    def __truediv__(self, other: Rational | int | Fraction) -> Rational:
        return self * (other**-1 if isinstance(other, Rational) else 1 / Fraction(other))

    def __pow__(self, exponent: int) -> Rational:
        if exponent == 1:
            return self
        if exponent > 0 and self._factored is not None and not self.is_algebraic and self:
            content, factors = self._factored
            return Rational.from_factors(self.field, content**exponent, {f: p * exponent for f, p in factors.items()})
        if exponent > 0 and self.is_algebraic:
            half = self ** (exponent // 2)
            return half * half * self if exponent % 2 else half * half
        if exponent >= 0:
            denominator = {factor: power * exponent for factor, power in self.denominator.items() if exponent}
            return Rational(self.field, self.numerator**exponent, denominator)
        content, factors = self.factored()
        powers = {factor: power * exponent for factor, power in factors.items()}
        return Rational.from_factors(self.field, content**exponent, powers)

    def factored(self) -> tuple[Fraction, dict[Factor, int]]:
        """The rational content, and the exponent of each irreducible factor."""
        if self._factored is None:
            content, factors = self.field.factorise(self.numerator)
            self._factored = to_fraction(content), factors | {f: -power for f, power in self.denominator.items()}
        return self._factored

    @property
    def variables(self) -> frozenset[int]:
        if self._variables is None:
            self._variables = self.field.variables_of(self.numerator).union(
                *(factor.variables for factor in self.denominator)
            )
        return self._variables

    @property
    def integer_variables(self) -> frozenset[int]:
        return frozenset(filter(self.field.is_integer, self.variables))

    @property
    def size(self) -> int:
        return len(self.numerator) + sum(len(factor.polynomial) for factor in self.denominator)

    def as_fraction(self) -> Fraction | None:
        if self.denominator or not self.numerator.is_constant():
            return None
        return to_fraction(self.numerator.leading_coefficient()) if self else Fraction(0)

    def as_integer(self) -> int | None:
        value = self.as_fraction()
        return value.numerator if value is not None and value.denominator == 1 else None

    def affine_parts(self) -> tuple[dict[int, Fraction], Rational] | None:
        """The rational coefficient of each integer variable and the rest, if the function has that shape."""
        slopes, rest = {}, self
        if not self.variables.isdisjoint(self.field.powers):
            return None
        for variable in sorted(self.integer_variables):
            if any(variable in factor.variables for factor in self.denominator) or self.degree(variable) > 1:
                return None
            rest, slope = rest.coefficients(variable)
            if (value := slope.as_fraction()) is None:
                return None
            slopes[variable] = value
        return slopes, rest

    def monomials(self) -> list[tuple[tuple[int, ...], Fraction]]:
        """Exponents and coefficient of each term of the numerator."""
        return [(tuple(map(int, powers)), to_fraction(value)) for powers, value in self.numerator.terms()]

    def degree(self, variable: int) -> int:
        """The degree of the numerator; -1 for zero."""
        return int(self.numerator.degrees()[variable])

    def coefficients(self, variable: int) -> list[Rational]:
        """The coefficients of a polynomial in one variable, lowest first."""
        return [self._over_denominator(part) for part in self.field.coefficients(self.numerator, variable)]

    def leading_coefficient(self, variable: int) -> Rational:
        return self._over_denominator(self.numerator // self.field.generators[variable] ** self.degree(variable))

    def _over_denominator(self, numerator: Polynomial) -> Rational:
        denominator = dict(self.denominator)
        return Rational(self.field, _cancel(numerator, denominator, self.denominator), denominator)

    def without_pole(self, factor: Factor) -> Rational:
        """The function times the highest power of the factor in its denominator."""
        return Rational(self.field, self.numerator, {f: p for f, p in self.denominator.items() if f is not factor})

    def shift(self, variable: int, step: int) -> Rational:
        if not step or variable not in self.variables:
            return self
        if self.field.powers and not self.variables.isdisjoint(self.field.powers_of(variable)):
            return self._shift_powers(variable, step)
        denominator = {factor.shift(variable, step): power for factor, power in self.denominator.items()}
        return Rational(self.field, self.field.shift(self.numerator, variable, step), denominator)

    def _shift_powers(self, variable: int, step: int) -> Rational:
        field, numerator, below = self.field, self.field.shift(self.numerator, variable, step), {}
        for slot in field.powers_of(variable):
            base = field.generators[field.powers[slot][0]]
            parts = field.coefficients(numerator, slot)
            numerator = field.unit * 0
            for degree, part in enumerate(parts):
                exponent = step * degree if step > 0 else step * (degree + 1 - len(parts))
                numerator = numerator + part * (field.generators[slot] ** degree * base**exponent)
            if step < 0 and len(parts) > 1:
                below[field.intern(base)] = step * (1 - len(parts))
        return self._over_images(numerator, below, {variable: Linear.variable(variable, step)}, coprime=True)

    def substitute(self, images: Mapping[int, Linear]) -> Rational:
        images = {variable: image for variable, image in images.items() if variable in self.variables}
        if not images:
            return self
        if self.field.powers:
            return self._over_images(*self.field.compose_powers(self.numerator, images), images)
        return self._over_images(self.field.compose(self.numerator, images), {}, images)

    def _over_images(
        self, numerator: Polynomial, below: dict[Factor, int], images: Mapping[int, Linear], coprime: bool = False
    ) -> Rational:
        """The numerator over `below` and the image of the denominator. If they are coprime, only monomials cancel."""
        for factor, power in self.denominator.items():
            content, parts = self.field.image(factor, images)
            if not content:
                raise ZeroDivisionError("a pole")
            numerator = numerator / content**power
            for part, exponent in parts.items():
                below[part] = below.get(part, 0) + exponent * power
        if above := {factor: -power for factor, power in below.items() if power < 0}:
            numerator = numerator * self.field.expand(above)
        below = {factor: power for factor, power in below.items() if power > 0}
        suspects = [factor for factor in below if not coprime or len(factor.polynomial) == 1]
        return Rational(self.field, _cancel(numerator, below, suspects), below)

    def at(self, variable: int, value: Rational) -> Rational:
        """The function with any rational function put in for one variable."""
        if variable not in self.variables:
            return self
        constant = {f: -p for f, p in self.denominator.items() if variable not in f.variables}
        result = _horner(self.field, self.numerator, variable, value) * Rational.from_factors(self.field, 1, constant)
        powers: dict[Factor, int] = {}
        scale = Fraction(1)
        for factor, power in self.denominator.items():
            if variable in factor.variables:
                key = variable, value
                if key not in factor.images:
                    content, parts = _horner(self.field, factor.polynomial, variable, value).factored()
                    factor.images[key] = from_fraction(content), parts
                image, parts = factor.images[key]
                scale /= to_fraction(image) ** power
                for part, exponent in parts.items():
                    powers[part] = powers.get(part, 0) - exponent * power
        return result * Rational.from_factors(self.field, scale, powers)


def _horner(field: Field, polynomial: Polynomial, variable: int, value: Rational) -> Rational:
    parts = field.coefficients(polynomial, variable)
    scale, power = field.expand(value.denominator), field.unit
    total = parts.pop() if parts else polynomial
    for part in reversed(parts):
        power = power * scale
        total = total * value.numerator + part * power
    field.charge(_CALL_COST + len(parts) * len(total))
    total = field.reduced(total)
    denominator = {factor: exponent * len(parts) for factor, exponent in value.denominator.items() if parts}
    return Rational(field, _cancel(total, denominator, list(denominator)), denominator)


def common_denominator(values: Iterable[Rational]) -> dict[Factor, int]:
    common: dict[Factor, int] = {}
    for value in values:
        for factor, power in value.denominator.items():
            common[factor] = max(power, common.get(factor, 0))
    return common


def numerator_over(value: Rational, denominator: Mapping[Factor, int]) -> Polynomial:
    """The numerator of the value when written over a multiple of its denominator."""
    missing = {f: p - value.denominator.get(f, 0) for f, p in denominator.items() if p > value.denominator.get(f, 0)}
    return value.numerator * value.field.expand(missing)


def total(field: Field, values: Iterable[Rational]) -> Rational:
    """The sum of many values, added in pairs so that the operands stay balanced."""
    pending = list(values)
    while len(pending) > 1:
        pairs = [left + right for left, right in zip(pending[::2], pending[1::2], strict=False)]
        pending = pairs + pending[2 * len(pairs) :]
    return pending[0] if pending else Rational.of(field, 0)
