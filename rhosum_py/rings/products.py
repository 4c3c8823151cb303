"""Hypergeometric terms as monomials in independent atoms: the R- and Π-extensions of the paper.

The atoms are `p^v` for -1, a prime or an irreducible polynomial p in the parameters, and
`Product[P(j), {j, 1, L}]` for a monic irreducible P that represents its shift class and a
primitive linear form L. The shift quotients of different monomials never differ by a factor
`y(v + 1) / y(v)`, so they are independent (Karr 1981, Theorem 2).

Below the lower bound a product is continued by its recurrence, so that all identities are those
of the Gamma function.
"""

from __future__ import annotations

from collections.abc import Mapping
from math import factorial

from rhosum_py.algebra.field import INDEX, Factor
from rhosum_py.algebra.integers import prime_powers
from rhosum_py.algebra.linear import Linear, constant_form
from rhosum_py.algebra.rational import Rational
from rhosum_py.algebra.univariate import shift_classes, telescoping_part
from rhosum_py.errors import TooLargeError
from rhosum_py.expressions.tree import Tree
from rhosum_py.rings.element import Atom, Element, Monomial, Ring, remembered
from rhosum_py.rings.regions import Cone, Region

MOST_FACTORS = 2000  # of a product with symbolic factors that is written out
LARGEST_ARGUMENT = 10**6  # of a factorial or an exponent


class Constant(Atom):
    """A number such as `Zeta[3]` or `Gamma[a]`, taken to be transcendental over the field."""

    def __init__(self, ring: Ring, tree: Tree) -> None:
        super().__init__(ring, frozenset())
        self.tree = tree

    def __repr__(self) -> str:
        return str(self.tree)


class GammaConstant(Atom):
    """`Gamma[argument]` for an argument that is no integer and whose rational part lies in (0, 1]."""

    def __init__(self, ring: Ring, argument: Rational) -> None:
        super().__init__(ring, frozenset())
        self.argument = argument

    def __repr__(self) -> str:
        return f"Gamma{self.argument}"


class Exponential(Atom):
    """`base^variable`."""

    def __init__(self, ring: Ring, base: Rational, variable: int) -> None:
        super().__init__(ring, frozenset({variable}))
        self.base = base
        self.variable = variable
        self.period = 2 if base == -1 else 0

    def __repr__(self) -> str:
        return f"{self.base}^x{self.variable}"

    def substituted(self, images: Mapping[int, Linear]) -> Element:
        return exponential(self.ring, self.base, images[self.variable])


class Product(Atom):
    """`Product[monic(j), {j, 1, bound}]`."""

    def __init__(self, ring: Ring, factor: Factor, bound: Linear) -> None:
        super().__init__(ring, bound.variables)
        self.factor = factor
        self.bound = bound
        self.monic = _monic(factor)
        self.is_factorial = self.monic == Rational.variable(ring.field, INDEX)

    def __repr__(self) -> str:
        return f"Product[{self.factor}, {self.bound.terms}]"

    def substituted(self, images: Mapping[int, Linear]) -> Element:
        return _irreducible_product(self.ring, self.factor, self.bound.substitute(images))

    def confine(self, region: Region, exponent: int) -> None:
        if self.is_factorial and exponent > 0 and not region.is_nonnegative(self.bound):
            raise ZeroDivisionError("the factorial of a negative integer")


def _monic(factor: Factor) -> Rational:
    value = Rational.of(factor.field, factor)
    return value / value.leading_coefficient(INDEX)


def _unit(atom: Atom, exponent: int = 1) -> Element:
    return atom.ring.term(((atom, 1),), ()) ** exponent


@remembered
def constant(ring: Ring, tree: Tree) -> Element:
    return _unit(Constant(ring, tree))


@remembered
def _gamma_constant(ring: Ring, argument: Rational) -> Element:
    return _unit(GammaConstant(ring, argument))


@remembered
def _exponential_atom(ring: Ring, base: Rational, variable: int) -> Atom:
    return Exponential(ring, base, variable)


@remembered
def _product_atom(ring: Ring, factor: Factor, bound: Linear) -> Atom:
    return Product(ring, factor, bound)


@remembered
def independent_bases(ring: Ring, base: Rational) -> list[tuple[Rational, int]]:
    """The base as a product of powers of -1, primes and irreducible polynomials."""
    content, factors = base.factored()
    numbers = [(-1, 1)] if content < 0 else []
    numbers += prime_powers(abs(content.numerator))
    numbers += [(prime, -power) for prime, power in prime_powers(content.denominator)]
    parts: list[tuple[int | Factor, int]] = [*numbers, *factors.items()]
    return [(Rational.of(ring.field, part), power) for part, power in parts]


@remembered
def exponential(ring: Ring, base: Rational, exponent: Linear) -> Element:
    """`base^exponent` for a nonzero base that is free of the integer variables."""
    if abs(exponent.constant) > (MOST_FACTORS if base.variables else LARGEST_ARGUMENT):
        raise TooLargeError(f"the exponent {exponent.constant} is too large")
    result = ring.scalar(base**exponent.constant)
    for variable, slope in exponent.terms:
        for part, power in independent_bases(ring, base):
            result = result * _unit(_exponential_atom(ring, part, variable), slope * power)
    return result


def finite_product(ring: Ring, term: Rational, start: Linear, count: int) -> Rational:
    """`term(start + 1) * ... * term(start + count)`, or the reciprocal of the terms down from `term(start)`."""
    if abs(count) > (MOST_FACTORS if start.terms or term.variables - {INDEX} else LARGEST_ARGUMENT):
        raise TooLargeError(f"a product of {abs(count)} factors is too large to write out")
    result = ring.unit
    for step in range(min(count, 0), max(count, 0)):
        value = term.substitute({INDEX: start.plus(step + 1)})
        result = result * value if count > 0 else result / value
    return result


@remembered
def _irreducible_product(ring: Ring, factor: Factor, bound: Linear) -> Element:
    monic, form = _monic(factor), bound.homogeneous
    is_factorial = factor.polynomial == ring.field.generators[INDEX]
    if not form.terms and is_factorial and 0 <= bound.constant <= LARGEST_ARGUMENT:
        return ring.scalar(factorial(bound.constant))
    tail = finite_product(ring, monic, form, bound.constant)
    if not form.terms:
        return ring.scalar(tail)
    if (content := form.content) > 1:
        bundle = finite_product(ring, monic, Linear(((INDEX, content),), -content), content)
        return product(ring, bundle, form.floor_divided(content)) * tail
    if not is_factorial and max(form.terms, key=lambda term: (term[0] == INDEX, -term[0]))[1] < 0:
        return product(ring, monic.substitute({INDEX: Linear(((INDEX, -1),), 1)}) ** -1, form.scaled(-1)) * tail
    return _unit(_product_atom(ring, factor, form)) * tail


@remembered
def product(ring: Ring, term: Rational, bound: Linear) -> Element:
    """`Product[term(j), {j, 1, bound}]`, for a term in the index and the parameters without zero or pole at j >= 1."""
    classes = shift_classes(term, INDEX)
    rational = telescoping_part(term, INDEX).shift(INDEX, 1)
    scale = term * rational.shift(INDEX, -1) / rational
    result = ring.scalar(rational.substitute({INDEX: bound}) / rational.substitute({INDEX: constant_form(0)}))
    for factor, power in classes.items():
        scale = scale / _monic(factor) ** power
        result = result * _irreducible_product(ring, factor, bound) ** power
    return result * exponential(ring, scale, bound)


def factorial_of(ring: Ring, argument: Linear, exponent: int = 1) -> Element:
    """`(argument!)^exponent`; a negative power vanishes at the negative integers."""
    if not argument.terms and argument.constant < 0 and exponent < 0:
        return ring.zero
    return _irreducible_product(ring, ring.field.intern(ring.field.generators[INDEX]), argument) ** exponent


def gamma(ring: Ring, form: Linear, offset: Rational) -> Element:
    """`Gamma[form + offset]` for an offset that is no integer."""
    index = Rational.variable(ring.field, INDEX)
    (factor,) = (part for part in (index + offset).factored()[1] if INDEX in part.variables)
    representative, step = factor.position(INDEX)
    return _gamma_constant(ring, offset + (1 - step)) * _irreducible_product(ring, representative, form.plus(step - 1))


def with_quotient(ring: Ring, quotient: Rational, variable: int, cone: Cone) -> Element | None:
    """A unit h with `h(variable + 1) = quotient * h` whose factorials are finite and nonzero on the cone, or None."""
    result, rest, treated = ring.one, quotient, set()
    while classes := shift_classes(rest, variable):
        factor, power = next(iter(classes.items()))
        term = _term_with_factor(ring, factor, variable, cone)
        if term is None or factor in treated:
            return None
        treated.add(factor)
        (ratio,) = (term.shift(variable) * term**-1).terms.values()
        power *= shift_classes(ratio, variable)[factor]
        result, rest = result * term**power, rest / ratio**power
    rational = telescoping_part(rest, variable)
    base = rest * rational / rational.shift(variable, 1)
    if base.integer_variables:
        return None
    return result * exponential(ring, base, Linear.variable(variable)) * rational


def _term_with_factor(ring: Ring, factor: Factor, variable: int, cone: Cone) -> Element | None:
    """A product whose shift quotient has the class of the factor with exponent 1 or -1."""
    value, here = Rational.of(ring.field, factor), Linear.variable(variable)
    if value.integer_variables == {variable}:
        return product(ring, value.substitute({variable: Linear.variable(INDEX)}), here)
    if value.degree(variable) != 1 or not (parts := (value / value.leading_coefficient(variable)).affine_parts()):
        return None
    slopes, offset = parts
    scale = 1
    for slope in slopes.values():
        scale *= (slope * scale).denominator
    form, offset = Linear(tuple((name, int(slope * scale)) for name, slope in slopes.items())), offset * scale
    if offset.as_integer() is None:
        return Element(ring, {(_moving(gamma(ring, form, offset)), ()): ring.unit})
    if cone.is_wall(form):
        return None
    return factorial_of(ring, form if cone.is_bounded_below(form) else form.scaled(-1))


def _moving(term: Element) -> Monomial:
    ((units, _),) = term.terms
    return tuple(item for item in units if item[0].variables)


def absorbed(units: Monomial, value: Rational) -> tuple[Monomial, Rational, list[Linear]]:
    """Rewrites `value * units` as other units, a value and reciprocal factorials, with fewer poles in the value.

    `1 / ((L + 2) * L!)` is finite at every integer: it is `(L + 1) / (L + 2)!`.
    """
    rest: list[tuple[Atom, int]] = []
    arguments = []
    for atom, power in units:
        if not (isinstance(atom, Product) and atom.is_factorial and power < 0):
            rest.append((atom, power))
            continue
        for _ in range(-power):
            step = max((_offset(factor, atom.bound) for factor in value.denominator), default=0)
            if step > 0:
                value = value * finite_product(atom.ring, atom.monic, atom.bound, step)
            arguments.append(atom.bound.plus(max(step, 0)))
    return tuple(rest), value, arguments


def _offset(factor: Factor, bound: Linear) -> int:
    """c if the factor is `bound + c` up to its sign, else 0."""
    if factor.variables != bound.variables or (form := factor.vanishing_form) is None:
        return 0
    return next((part.constant for part in (form, form.scaled(-1)) if part.terms == bound.terms), 0)
