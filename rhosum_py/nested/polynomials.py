"""Linear forms and rational functions as expression trees."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import gcd, lcm

from rhosum_py.algebra.field import Field
from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.radicals import prime_orders, squares
from rhosum_py.algebra.rational import Rational
from rhosum_py.expressions.tree import Call, Tree, call, number, plus, power, times

Names = Mapping[int, Tree]


def linear_tree(form: Linear, names: Names) -> Tree:
    return plus(form.constant, *(times(slope, names[variable]) for variable, slope in form.terms))


def _monomial(field: Field, powers: Sequence[int], names: Names) -> list[Tree]:
    forms = field.exponent_forms(powers)
    trees: list[Tree] = []
    for slot in sorted(forms, key=lambda slot: (field.is_integer(slot), slot in field.bases, slot)):
        if slot in prime_orders(field).values():
            trees.append(call("Power", -1, Fraction(2 * powers[slot], len(field.radicals[slot]))))
        elif slot in field.radicals:
            square = polynomial_tree(squares(field)[slot], names)
            trees.append("I" if square == -1 else call("Power", square, Fraction(1, 2)))
        elif slot in field.symbolic_powers:
            base, exponent = field.symbolic_powers[slot]
            trees.append(power(names[base], times(powers[slot], names[exponent])))
        elif slot in field.halved:
            trees.append(power(names[slot], polynomial_tree(Rational.of(field, forms[slot]) / 2, names)))
        else:
            trees.append(power(names[slot], linear_tree(forms[slot], names)))
    return trees


def polynomial_tree(polynomial: Rational, names: Names) -> Tree:
    """Expanded, with low powers first, as Mathematica writes it."""
    terms = []
    for powers, coefficient in sorted(
        polynomial.monomials(), key=lambda term: (term[0][: polynomial.field.levels + 1], term[0][::-1])
    ):
        terms.append(times(number(coefficient), *_monomial(polynomial.field, powers, names)))
    return plus(*terms)


def _starts_with_minus(tree: Tree) -> bool:
    while isinstance(tree, Call) and tree.head in ("Plus", "Times"):
        tree = tree.arguments[0]
    return isinstance(tree, int | Fraction) and tree < 0


def _basic_tree(value: Rational, names: Names) -> Tree:
    """Factored, with one power of each base in front, and `1 - a q^n` rather than `a q^n - 1`."""
    field, (content, factors) = value.field, value.factored()
    front, parts = [0] * field.size, []
    for factor in sorted(factors, key=lambda factor: (len(factor.polynomial), len(factor.text), factor.text)):
        terms = Rational.of(field, factor).monomials()
        lowest, sign = terms[-1]
        moving = len(terms) == 1 or not factor.variables.isdisjoint(field.powers)
        shared = [p if moving and (len(terms) == 1 or slot in field.bases) else 0 for slot, p in enumerate(lowest)]
        front = [total + p * factors[factor] for total, p in zip(front, shared, strict=True)]
        scale = -1 if sign < 0 and not factor.variables.isdisjoint([*field.powers, *field.bases]) else 1
        content *= Fraction(scale) ** factors[factor]
        if len(terms) > 1:
            rows = (([a - b for a, b in zip(powers, shared, strict=True)], weight) for powers, weight in terms[::-1])
            trees = (times(number(weight * scale), *_monomial(field, row, names)) for row, weight in rows)
            parts.append(power(plus(*trees), factors[factor]))
    return times(number(content), *_monomial(field, front, names), *parts)


def _sparsest(polynomial: Rational) -> Rational:
    """With few terms, since the p-th roots of unity add up to 0. The result is not reduced, so is only for writing."""
    field, result = polynomial.field, polynomial.numerator
    for prime, slot in prime_orders(field).items():
        parts = field.coefficients(result, slot)
        options = [result, *(result - part * field.radicals[slot] for part in parts if len(parts) < prime)]
        result = min(options, key=len)
    return Rational(field, result)


def rational_tree(value: Rational, names: Names) -> Tree:
    """Factored; `1/(1 - x)` rather than `-1/(-1 + x)`."""
    content, factors = value.factored()
    if value.field.bases:
        return _basic_tree(value, names)
    parts = []
    if value.is_algebraic and prime_orders(value.field):  # factors are not unique there
        plain = Rational.from_factors(value.field, content, {f: p for f, p in factors.items() if not f.is_algebraic})
        rest = _sparsest(value / plain)
        if rest.numerator.leading_coefficient() < 0:
            content, rest = -content, -rest
        parts, factors = [polynomial_tree(rest, names)], plain.factored()[1]
    for factor in sorted(factors, key=lambda factor: (len(factor.polynomial), len(factor.text), factor.text)):
        polynomial = Rational.of(value.field, factor)
        tree = polynomial_tree(polynomial, names)
        if content < 0 and factors[factor] % 2 and _starts_with_minus(tree):
            content, tree = -content, polynomial_tree(-polynomial, names)
        parts.append(power(tree, factors[factor]))
    return times(number(content), *parts)


def common_factor(values: Sequence[Rational]) -> Rational:
    """The factors that all the values have, above or below, and the number that makes their contents coprime."""
    contents, factors = zip(*(value.factored() for value in values), strict=True)
    content = Fraction(gcd(*(part.numerator for part in contents)), lcm(*(part.denominator for part in contents)))
    exponents = {factor: [part.get(factor, 0) for part in factors] for factor in factors[0]}
    shared = {factor: max(min(found), 0) + min(max(found), 0) for factor, found in exponents.items()}
    return Rational.from_factors(values[0].field, content, shared)


def compact_tree(value: Rational, names: Names) -> Tree:
    """Expanded if it is a polynomial of degree one, else factored; for the arguments of functions."""
    if value.denominator or (value.numerator.total_degree() > 1 and not value.is_algebraic):
        return rational_tree(value, names)
    return polynomial_tree(value, names)
