"""Infinite products of rational functions.

For a function that is `1 + O(1/j^2)`, with zeros and poles r of the orders e, the product from `low` on is that of
`Gamma[low - r]^-e`. Two such factors whose arguments add up to an integer give a sine (NIST DLMF 5.8.5, 5.5.3).
Where the field lacks the roots, their product is the exponential of a `RootSum`.
"""

from __future__ import annotations

from itertools import accumulate, combinations
from operator import mul

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.linear import constant_form
from rhosum_py.algebra.radicals import roots
from rhosum_py.algebra.rational import Rational
from rhosum_py.algebra.univariate import integer_roots
from rhosum_py.constants.elementary import pi, power, reciprocal, root_sum
from rhosum_py.constants.special import gamma
from rhosum_py.constants.trigonometric import sine
from rhosum_py.errors import DivergentError, UnsupportedError
from rhosum_py.expressions.tree import call, plus, times
from rhosum_py.rings.element import Element, Ring
from rhosum_py.rings.transcendentals import constant
from rhosum_py.words.algebra import collect

_NEAR = 100  # products that start this near to 1 share their `RootSum`


def root_mean(polynomial: Rational) -> Rational:
    """The c for which a polynomial in the index is a multiple of `(j + c)^degree (1 + O(1/j^2))`."""
    *_, second, first = polynomial.coefficients(INDEX)
    return second / first / polynomial.degree(INDEX)


def leading_terms(term: Rational) -> tuple[int, Rational, Rational]:
    """The d, c and s for which a function other than 0 is `c j^d (1 + s/j + O(1/j^2))`."""
    above, below = Rational(term.field, term.numerator), Rational.from_factors(term.field, 1, term.denominator)
    first, second = (
        root_mean(part) * part.degree(INDEX) if part.degree(INDEX) else part * 0 for part in (above, below)
    )
    leading = above.leading_coefficient(INDEX) / below.leading_coefficient(INDEX)
    return above.degree(INDEX) - below.degree(INDEX), leading, first - second


def _vanishes(term: Rational) -> bool:
    """Whether the partial products tend to 0. Raises `DivergentError` if they have no limit."""
    excess, limit, slope = leading_terms(term)
    if not excess:
        if limit == 1 and not slope:
            return False
        if (size := (slope if limit in (1, -1) else limit**2 - 1).as_fraction()) is None:
            raise UnsupportedError(
                "the factors of an infinite product must be 1 + O(1/k^2) for all values of the symbols"
            )
        excess = -1 if size < 0 else 1
    if excess > 0:
        raise DivergentError("an infinite product diverges")
    return True


def infinite_product(ring: Ring, term: Rational, low: int) -> Element:
    """`Product[term(j), {j, low, Infinity}]`, for a term without a pole in the range."""
    if not term or any(point >= low for point in integer_roots(term, INDEX)) or _vanishes(term):
        return ring.zero
    return product_constant(ring, term, low)


def product_constant(ring: Ring, term: Rational, low: int) -> Element:
    """The limit of the product from `low` to n, divided by `n^s`, for a term `1 + s/j + O(1/j^2)` that is never 0."""
    factors, gammas = [], []
    for factor, count in term.factored()[1].items():
        if found := roots(factor, INDEX) if factor.degree(INDEX) else []:
            gammas += [(-root + low, -count) for root in found]
        elif factor.degree(INDEX):
            whole, start = Rational.of(ring.field, factor), 1 if abs(low) <= _NEAR else low
            monic = ring.scalar(whole / whole.leading_coefficient(INDEX)) ** (count if low < start else -count)
            factors += [monic.substitute({INDEX: constant_form(j)}) for j in range(min(low, start), max(low, start))]
            logarithms = call("Log", call("Gamma", plus(start, times(-1, call("Slot", 1)))))
            factors.append(power(constant(ring, "E"), root_sum(ring, whole, ring.unit, logarithms) * -count))
    return ring.product([*factors, _gamma_product(ring, collect(gammas))])


def in_blocks(ring: Ring, classes: list[Rational], low: int) -> Element:
    """The same for blocks of several factors. The limit must not depend on where in a block the product ends."""
    if not all(classes):
        return ring.zero
    starts = list(accumulate(classes, mul))
    value = infinite_product(ring, starts.pop(), low)
    for degree, limit, _ in map(leading_terms, starts):
        if value and (degree or (limit != 1 and limit.as_fraction() is not None)):
            raise DivergentError("an infinite product diverges")
        if degree > 0 or (value and limit != 1):
            raise UnsupportedError("the factors of this infinite product must tend to 1 for all values of the symbols")
    return value


def _gamma_product(ring: Ring, counts: dict[Rational, int]) -> Element:
    """Arguments that differ by an integer cancel first."""
    product = ring.product(gamma(ring, x) ** count for x, count in counts.items())
    for x, y in combinations([x for x in counts if x.as_fraction() is None], 2):
        if (x + y).as_integer() is not None:
            pair = gamma(ring, x) * gamma(ring, -x + 1)
            ((units, _),), ((own, _),) = product.terms, pair.terms
            exponents = [dict(units).get(atom, 0) for atom, _ in own]
            if count := max(min(exponents), 0) + min(max(exponents), 0):
                product *= (pi(ring) * reciprocal(sine(ring, x) * pair)) ** count
    return product
