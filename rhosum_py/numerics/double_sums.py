"""A bound on a sum over 0 <= u <= w k, where each factor of the terms depends on one linear form M = a k + b u >= 0.

The expansion of such a factor gives |f(M)| <= C (M + 1)^p exp(beta M) (M/e)^(d M). With u = s k, the logarithm of
their product is k times a function of s, plus a multiple of k log k. Its largest value over s bounds every term.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

from rhosum_py.algebra import numbers
from rhosum_py.algebra.numbers import Ball, ball
from rhosum_py.algebra.taylor_models import disc
from rhosum_py.errors import UndefinedError
from rhosum_py.expressions.evaluate import Evaluator
from rhosum_py.expressions.symbols import degree_in
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    factors_of,
    free_symbols,
    plus,
    power,
    range_of,
    ranged,
    replace,
    times,
)
from rhosum_py.numerics.expansions import Expansion, Frame, NoBoundError, Scale, growth
from rhosum_py.numerics.exponents import ZERO, Exponent, opaque
from rhosum_py.numerics.rewriting import INDEX, MINUS_INFINITY, gamma_arguments, in_balls

STEP = "#u"
_INDICES = (INDEX, STEP)
_PIECES = 512  # of the range of s
_FARTHEST_CUT, _MOST_PRODUCTS = 512, 64
_Direction = tuple[int, int]


class _Bound(NamedTuple):
    size: Ball
    degree: int
    linear: float
    factorial: Fraction


def by_diagonals(term: Tree) -> Tree | None:
    """For terms that are infinite sums, the finite sums along the diagonals.

    `DoubleSums` bounds the moduli of their terms, and so proves that the order does not matter.
    """
    factors = list(factors_of(term))
    for place, factor in enumerate(factors):
        if (parts := range_of(factor)) and isinstance(factor, Call) and (factor.head, parts[3]) == ("Sum", "Infinity"):
            inner = replace(parts[0], {parts[1]: plus(parts[2], STEP)})
            if free_symbols(inner) >= {INDEX, STEP} and parts[2] != MINUS_INFINITY:
                whole = times(*factors[:place], inner, *factors[place + 1 :])
                return ranged("Sum", replace(whole, {INDEX: plus(INDEX, times(-1, STEP))}), STEP, 0, plus(-1, INDEX))
    return None


class DoubleSums:
    def __init__(self, frame: Frame, evaluator: Evaluator, expand: Callable[[Tree], Expansion]) -> None:
        self._frame, self._evaluator, self._expand = frame, evaluator, expand

    def bound(self, term: Tree, width: int, shortfall: int) -> Expansion:
        """On the sum over `STEP` from 0 to width k - shortfall."""
        if self._frame.cut > _FARTHEST_CUT:
            raise NoBoundError
        try:
            bounds = [self._of_product(factors, width, shortfall) for factors in self._products(term, 1)]
        except UndefinedError:
            raise NoBoundError from None
        return self._frame.total(pair for bound in bounds for pair in bound.terms.items())

    def _directions(self, tree: Tree) -> set[_Direction]:
        """The coprime slopes of its linear parts, up to their sign."""
        if not free_symbols(tree) & {INDEX, STEP}:
            return set()
        if degree_in(tree, _INDICES) > 1:
            assert isinstance(tree, Call)
            return set().union(*map(self._directions, tree.arguments))
        if not free_symbols(tree) <= {INDEX, STEP, *self._evaluator.parameters}:
            raise NoBoundError
        function = self._evaluator.function(_linear_part(tree), INDEX, STEP)
        a, b = map(numbers.to_python, (function(1, 0), function(0, 1)))
        if not (isinstance(a, int | Fraction) and isinstance(b, int | Fraction)):
            return {(int(name == INDEX), int(name == STEP)) for name in free_symbols(tree) & {INDEX, STEP}}
        return {(Fraction(b, a).denominator, Fraction(b, a).numerator) if a else (0, 1)} if a or b else set()

    def _products(self, tree: Tree, order: int) -> list[list[Tree]]:
        """Lists of factors, each in one direction, whose products add up to tree^order."""
        if len(self._directions(tree)) <= 1:
            return [[power(tree, order)]]
        assert isinstance(tree, Call)
        if gammas := gamma_arguments(tree):
            parts = [(call("Gamma", x), order * sign) for side, sign in zip(gammas, (1, -1), strict=True) for x in side]
            if any(len(self._directions(part)) > 1 for part, _ in parts):
                raise NoBoundError
            return [[power(*part) for part in parts]]
        match tree:
            case Call("Power", (base, int(exponent))):
                return self._products(base, order * exponent)
            case Call("Plus", terms) if order == 1:
                return [factors for term in terms for factors in self._products(term, 1)]
            case Call("Plus", _) if order > 1:
                choices = [self._products(tree, 1)] * order
            case Call("Times", factors):
                choices = [self._products(factor, order) for factor in factors]
            case _:
                raise NoBoundError
        if math.prod(map(len, choices)) > _MOST_PRODUCTS:
            raise NoBoundError
        return [[factor for part in choice for factor in part] for choice in product(*choices)]

    def _of_product(self, factors: list[Tree], width: int, shortfall: int) -> Expansion:
        frame, size, degree, forms = self._frame, ball(width + 1), 1, []
        for factor in factors:
            a, b = next(iter(self._directions(factor)), (1, 0))
            if a + b * width < 0:
                raise NoBoundError  # the form changes its sign
            # Each M comes from some point, and the factor has one value at all of them.
            k, u = _unit(a, b)
            in_form = replace(factor, {INDEX: times(k, INDEX) if k else 0, STEP: times(u, INDEX) if u else 0})
            found = self._of_factor(in_form, min(a * frame.cut, (a + b * width) * frame.cut - b * shortfall))
            size *= found.size * (max(a, a + b * width) + 1) ** found.degree
            degree += found.degree
            forms.append((a, b, found))
        highest = max(sum((found.factorial * (a + b * s) for a, b, found in forms), Fraction(0)) for s in (0, width))
        excess = math.log(frame.cut) - 1
        largest = max(
            sum(_largest(found, excess, a + b * left, a + b * right) for a, b, found in forms)
            for left, right in pairwise(width * piece / _PIECES for piece in range(_PIECES + 1))
        )
        rate = opaque(Ball(largest - float(highest) * excess + 1e-6))
        return frame.within(disc(size * frame.cut**degree, False), Scale(ZERO, Exponent.of(highest), rate), -degree)

    def _of_factor(self, tree: Tree, least: int) -> _Bound:
        frame, expansion = self._frame, self._expand(tree)
        found = _Bound(ball(0), 0, -2, Fraction(0))
        if expansion:
            (scale, _), model = max(expansion.terms.items(), key=lambda item: growth(item[0], item[1].low))
            if scale.square or scale.factorial.rational is None:
                raise NoBoundError
            degree = max(math.ceil(float(scale.offset.value.real) - model.low) + 1, 0)
            inverse = Scale(ZERO, scale.factorial * -1, scale.linear * -1)
            size = numbers.magnitude((expansion * frame.term(1, inverse, low=degree)).values()) / frame.cut**degree
            found = _Bound(size, degree, float(scale.linear.value.real) + 1e-9, scale.factorial.rational)
        function, size = self._evaluator.function(in_balls(tree), INDEX), found.size.real.upper()
        for m in range(least, frame.cut):
            shape = Ball(_exponent(found, 0, m)).exp() * (m + 1) ** found.degree
            size = max(size, abs(function(m) / shape).upper())
        return found._replace(size=2 * Ball(size))


def _exponent(bound: _Bound, shift: float, m: float) -> float:
    return m * (bound.linear + float(bound.factorial) * (math.log(m) - 1 + shift)) if m > 0 else 0


def _largest(bound: _Bound, excess: float, first: float, last: float) -> float:
    """The most that beta m + d m (log m + excess) is between two values of m."""
    candidates = [first, last]
    if bound.factorial < 0:
        turn = math.exp(min(-bound.linear / float(bound.factorial) - excess - 1, 700))
        candidates.append(min(max(turn, min(first, last)), max(first, last)))
    return max(_exponent(bound, excess + 1, m) for m in candidates)


def _unit(a: int, b: int) -> tuple[int, int]:
    """Integers with a k + b u = 1."""
    u = pow(b, -1, a) if a else b
    return ((1 - b * u) // a if a else 0), u


def _linear_part(tree: Tree) -> Tree:
    match tree:
        case Call("Plus", terms):
            return plus(*(_linear_part(term) for term in terms if degree_in(term, _INDICES)))
        case Call("Times", factors):
            return times(*(_linear_part(factor) if degree_in(factor, _INDICES) else factor for factor in factors))
    return tree
