"""Series whose terms satisfy a recurrence with linear coefficients, as those of the orthogonal polynomials do.

With `theta = z d/dz`, the recurrence `Sum[(c_i (k + i) + d_i) a(k + i), {i, 0, r}] = 0` says that `A theta F + B F` is
a polynomial, for the generating function F and `A = Sum[c_i z^(r - i)]`, `B = Sum[d_i z^(r - i)]`. As `A(0)` is not 0,
the series of F converges up to the nearest zero of A. That equation is solved if A is 0, if it is homogeneous but for
the first terms of F, or if B is a multiple of A; the last two need the integral of a rational function.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.hermite import derivative, hermite_reduction, logarithmic_derivative
from rhosum_py.algebra.radicals import roots
from rhosum_py.algebra.rational import Rational, total
from rhosum_py.constants.elementary import logarithm, power
from rhosum_py.rings.element import Element, Ring
from rhosum_py.rings.transcendentals import constant
from rhosum_py.series.analysis import Analysis

_FARTHEST = 100  # terms by which a solution may start before the series


class _Function(NamedTuple):
    """`factor G + rest`, where `theta G = rate G + source` and G is `value` at z = 1. The index stands for z."""

    factor: Rational
    rest: Rational
    rate: Rational
    source: Rational
    value: Element

    def theta(self) -> _Function:
        factor, rest = _theta(self.factor) + self.factor * self.rate, _theta(self.rest) + self.factor * self.source
        return self._replace(factor=factor, rest=rest)

    def at_one(self) -> Element:
        ring = self.value.ring
        return self.value * self.factor.at(INDEX, ring.unit) + ring.scalar(self.rest.at(INDEX, ring.unit))


def _theta(value: Rational) -> Rational:
    return derivative(value, INDEX) * Rational.variable(value.field, INDEX)


def _polynomial(ring: Ring, coefficients: Sequence[Rational]) -> Rational:
    z = Rational.variable(ring.field, INDEX)
    return total(ring.field, (c * z**degree for degree, c in enumerate(coefficients)))


def recurrent_series(
    analysis: Analysis, operator: Sequence[Rational], first: Sequence[Rational], weight: Rational
) -> Element | None:
    """The sum of `weight(k) a(k)` over k >= 0, for a polynomial weight; None if the recurrence is of another kind.

    The operator has polynomials in the index as its coefficients, and gives each a(k) after the `first` ones.
    Convergence is assumed of the parameters.
    """
    ring = analysis.ring
    lines = [[*part.coefficients(INDEX), ring.null, ring.null] for part in operator]
    if any(part.degree(INDEX) > min(operator[-1].degree(INDEX), 1) for part in operator):
        return None
    a = _polynomial(ring, [line[1] for line in lines][::-1])
    b = _polynomial(ring, [line[0] - line[1] * shift for shift, line in enumerate(lines)][::-1])
    for factor in (a or b).factored()[1]:
        zeros = roots(factor, INDEX) if INDEX in factor.variables else [ring.null]
        if not zeros or any(zero and analysis.base_growth(ring.scalar(zero**-1)) >= 0 for zero in zeros):
            return None
    if (function := _generating_function(ring, operator, list(first), a, b)) is None:
        return None
    parts = []
    for c in weight.coefficients(INDEX):
        parts.append(function.at_one() * c)
        function = function.theta()
    return ring.total(parts)


def _continued(operator: Sequence[Rational], values: list[Rational], count: int) -> list[Rational]:
    """At least so many terms. Those before the first are 0."""
    values, order, field = list(values), len(operator) - 1, operator[0].field
    while len(values) < count:
        k = len(values) - order
        *lower, leading = (part.at(INDEX, Rational.of(field, k)) for part in operator)
        values.append(-total(field, (c * values[k + i] for i, c in enumerate(lower) if k + i >= 0)) / leading)
    return values


def _generating_function(
    ring: Ring, operator: Sequence[Rational], values: list[Rational], a: Rational, b: Rational
) -> _Function | None:
    z, zero, order = Rational.variable(ring.field, INDEX), ring.null, len(operator) - 1

    def right_side(terms: list[Rational]) -> Rational:
        head = _polynomial(ring, terms)
        return _polynomial(ring, (a * _theta(head) + b * head).coefficients(INDEX)[: len(terms)])

    if not a:
        return _Function(zero, right_side(values) / b, zero, zero, ring.zero)
    # The solution of the homogeneous equation starts with z^exponent.
    if (exponent := (-b / a).at(INDEX, zero).as_integer()) is None or not -_FARTHEST <= exponent < len(values):
        return None
    values = _continued(operator, values, max(exponent, 0) + order + 1)
    rate = -b / a - exponent
    if not rate:
        head = _polynomial(ring, values[: max(exponent + 1, 0)])
        source = (right_side(values) / a - _theta(head) + head * exponent) * z**-exponent
        if (integral := _integral(ring, source / z)) is None:
            return None
        value = ring.total([ring.scalar(integral[0]), *(logarithm(ring.scalar(x)) * c for x, c in integral[1])])
        return _Function(z**exponent, head, zero, source, value)
    moved = [part.at(INDEX, z + exponent) for part in operator]
    solution = _continued(moved, [ring.unit], len(values) - exponent)
    pairs = list(zip(values[-order:], solution[-order:], strict=True))
    multiple = next((own / other for own, other in pairs if other), zero)
    if any(own != other * multiple for own, other in pairs) or (integral := _integral(ring, rate / z)) is None:
        return None
    powers = (power(ring.scalar(x), c) for x, c in integral[1])
    value = ring.product([power(constant(ring, "E"), integral[0]), *powers])
    factor = z**exponent * multiple
    return _Function(factor, _polynomial(ring, values) - factor * _polynomial(ring, solution), rate, zero, value)


def _integral(ring: Ring, value: Rational) -> tuple[Rational, list[tuple[Rational, Rational]]] | None:
    """From 0 to 1, with no pole in the unit disc: a rational part, and the x and c of terms `c Log[x]`.

    Each `1 - 1/pole` has a positive real part, so the logarithms of two of them may be joined.
    """
    primitive, parts = hermite_reduction(value, INDEX)
    logs = []
    for factor in dict.fromkeys(pole.factor for pole in parts if pole.factor):
        own = total(
            ring.field, (pole.value(ring.field, INDEX) * c for pole, c in parts.items() if pole.factor is factor)
        )
        polynomial, residue = Rational.of(ring.field, factor), own / logarithmic_derivative(factor, INDEX)
        if factor.degree(INDEX) <= 2 and INDEX not in residue.variables:
            logs.append((polynomial.at(INDEX, ring.unit) / polynomial.at(INDEX, ring.null), residue))
        elif poles := roots(factor, INDEX):
            logs += [(-(pole**-1) + 1, residue.at(INDEX, pole)) for pole in poles]
        else:
            return None
    return primitive.at(INDEX, ring.unit) - primitive.at(INDEX, ring.null), logs
