"""Linear forms and rational functions as expression trees."""

from __future__ import annotations

from collections.abc import Mapping

from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.rational import Rational
from rhosum_py.expressions.tree import Tree, number, plus, power, times

Names = Mapping[int, Tree]


def linear_tree(form: Linear, names: Names) -> Tree:
    return plus(form.constant, *(times(slope, names[variable]) for variable, slope in form.terms))


def polynomial_tree(polynomial: Rational, names: Names) -> Tree:
    """Expanded, with low powers first, as Mathematica writes it."""
    terms = []
    for powers, coefficient in sorted(
        polynomial.monomials(), key=lambda term: (term[0][: polynomial.field.levels + 1], term[0][::-1])
    ):
        symbols = sorted(range(len(powers)), key=polynomial.field.is_integer)
        terms.append(times(number(coefficient), *(power(names[i], powers[i]) for i in symbols if powers[i])))
    return plus(*terms)


def rational_tree(value: Rational, names: Names) -> Tree:
    """Factored."""
    content, factors = value.factored()
    ordered = sorted(factors, key=lambda factor: (len(factor.polynomial), len(factor.text), factor.text))
    parts = (power(polynomial_tree(Rational.of(value.field, factor), names), factors[factor]) for factor in ordered)
    return times(number(content), *parts)


def compact_tree(value: Rational, names: Names) -> Tree:
    """Expanded if it is a polynomial of degree one, else factored; for the arguments of functions."""
    if value.denominator or value.numerator.total_degree() > 1:
        return rational_tree(value, names)
    return polynomial_tree(value, names)
