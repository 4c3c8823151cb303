"""The polynomial ring behind one computation, and its irreducible polynomials.

Variables are numbered. Number 0 is the index inside products and nested sums, the next ones
are the integer variables, outermost first, and the rest are the generic parameters.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from rhosum_py.algebra.linear import Linear

Polynomial: TypeAlias = fmpq_mpoly
INDEX = 0


class WorkExhausted(Exception):
    """The counted work has passed the field's budget."""


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def from_fraction(value: int | Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def variables_of(polynomial: Polynomial) -> frozenset[int]:
    return frozenset(variable for variable, degree in enumerate(polynomial.degrees()) if degree > 0)


class Factor:
    """An irreducible, primitive polynomial with a positive leading coefficient. Equal ones are identical."""

    def __init__(self, field: Field, polynomial: Polynomial, text: str) -> None:
        self.field = field
        self.polynomial = polynomial
        self.text = text
        self.variables = variables_of(polynomial)
        self.images: dict[object, tuple[fmpq, dict[Factor, int]]] = {}
        self._shifts: dict[tuple[int, int], Factor] = {}
        self._positions: dict[int, tuple[Factor, int]] = {}

    def __repr__(self) -> str:
        return self.text

    @cached_property
    def linear(self) -> Linear | None:
        """The factor as a linear form in the integer variables, if it is one."""
        if self.polynomial.total_degree() > 1 or not all(map(self.field.is_integer, self.variables)):
            return None
        terms = {(powers.index(1) if 1 in powers else None): int(value.p) for powers, value in self.polynomial.terms()}
        return Linear(tuple((variable, terms[variable]) for variable in sorted(self.variables)), terms.get(None, 0))

    @cached_property
    def vanishing_form(self) -> Linear | None:
        """The linear form, if it has integer zeros."""
        return self.linear if self.linear is not None and self.linear.content == 1 else None

    def degree(self, variable: int) -> int:
        return int(self.polynomial.degrees()[variable])

    def shift(self, variable: int, step: int) -> Factor:
        if not step or variable not in self.variables:
            return self
        if (variable, step) not in self._shifts:
            self._shifts[variable, step] = self.field.intern(self.field.shift(self.polynomial, variable, step))
        return self._shifts[variable, step]

    def position(self, variable: int) -> tuple[Factor, int]:
        """The pair (P, s) with `self = P(variable + s)`, where P is the same for all shifts of this factor.

        P is fixed by the mean of its roots: the rational part of the mean lies in [0, 1).
        """
        if variable not in self._positions:
            *_, second, first = self.field.coefficients(self.polynomial, variable)
            mean = second[first.monomial(0)] / (first.leading_coefficient() * self.degree(variable))
            step = ceil(to_fraction(mean))
            self._positions[variable] = self.shift(variable, -step), step
        return self._positions[variable]


class Field:
    """Q(index, integer variables, parameters). It counts the work done in it, in polynomial terms."""

    def __init__(self, levels: int, parameters: Sequence[str] = ()) -> None:
        self.levels = levels
        self.parameters = {name: 1 + levels + offset for offset, name in enumerate(parameters)}
        self.size = 1 + levels + len(parameters)
        self.context = fmpq_mpoly_ctx.get(tuple(f"x{variable}" for variable in range(self.size)), "lex")
        self.generators: tuple[Polynomial, ...] = tuple(self.context.gens())
        self.unit: Polynomial = self.context.constant(1)
        self.work = 0
        self.budget: float = float("inf")
        self._factors: dict[str, Factor] = {}

    def is_integer(self, variable: int) -> bool:
        return variable <= self.levels

    def charge(self, work: int) -> None:
        self.work += work
        if self.work > self.budget:
            raise WorkExhausted

    def intern(self, polynomial: Polynomial) -> Factor:
        text = str(polynomial)
        if text not in self._factors:
            self._factors[text] = Factor(self, polynomial, text)
        return self._factors[text]

    def factorise(self, polynomial: Polynomial) -> tuple[fmpq, dict[Factor, int]]:
        if polynomial.is_constant():
            return (polynomial.leading_coefficient() if polynomial else fmpq(0)), {}
        self.charge(50 * len(polynomial))
        content, factors = polynomial.factor()
        return content, {self.intern(factor): int(exponent) for factor, exponent in factors}

    def expand(self, factors: Mapping[Factor, int]) -> Polynomial:
        result = self.unit
        for factor, exponent in factors.items():
            result = result * (factor.polynomial if exponent == 1 else factor.polynomial**exponent)
        return result

    def polynomial(self, form: Linear) -> Polynomial:
        result = self.unit * form.constant
        for variable, coefficient in form.terms:
            result = result + self.generators[variable] * coefficient
        return result

    def shift(self, polynomial: Polynomial, variable: int, step: int | Polynomial) -> Polynomial:
        """Taylor's formula; the step is free of the variable."""
        result = term = polynomial
        order = 1
        while term := term.derivative(variable):
            term = term * step / order
            result = result + term
            order += 1
        self.charge(order * len(result))
        return result

    def coefficients(self, polynomial: Polynomial, variable: int) -> list[Polynomial]:
        """The coefficients of the powers of one variable, lowest first."""
        found = []
        while polynomial:
            polynomial, rest = divmod(polynomial, self.generators[variable])
            found.append(rest)
        return found

    def compose(self, polynomial: Polynomial, images: Mapping[int, Linear]) -> Polynomial:
        if all(not image.terms for image in images.values()):
            return polynomial.subs({variable: image.constant for variable, image in images.items()})
        arguments = list(self.generators)
        for variable, image in images.items():
            arguments[variable] = self.polynomial(image)
        self.charge(10 * len(polynomial))
        return polynomial.compose(*arguments)

    def image(self, factor: Factor, images: Mapping[int, Linear]) -> tuple[fmpq, dict[Factor, int]]:
        """The factorisation of a factor after a substitution."""
        key = tuple(item for item in images.items() if item[0] in factor.variables)
        if not key:
            return fmpq(1), {factor: 1}
        if key not in factor.images:
            factor.images[key] = self.factorise(self.compose(factor.polynomial, dict(key)))
        return factor.images[key]
