"""A quick proof, modulo a prime, that a recurrence has no rational solution."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq, nmod_mat, nmod_poly

from rhosum_py.algebra.field import Factor, Polynomial
from rhosum_py.algebra.matrices import PRIME, sample_point
from rhosum_py.algebra.rational import Rational
from rhosum_py.algebra.univariate import dense


def _image(polynomial: Polynomial, variable: int) -> nmod_poly:
    degrees = polynomial.degrees()
    point = sample_point(len(degrees))
    values: dict[str | int, fmpq] = {
        slot: point[slot] for slot, degree in enumerate(degrees) if degree > 0 and slot != variable
    }
    whole = dense(polynomial.subs(values) if values else polynomial, variable)
    return nmod_poly(whole.numer(), PRIME) * pow(int(whole.denom()), -1, PRIME)


def _universal_denominator(operator: Sequence[Rational], variable: int) -> dict[Factor, int]:
    """Abramov's: a pole needs factors of the first coefficient at or below it, and of the last at or above it."""
    order = len(operator) - 1
    first, last = (
        [
            (*factor.position(variable), power)
            for factor, power in end.factored()[1].items()
            if factor.moves_with(variable)
        ]
        for end in (operator[0], operator[-1])
    )
    bound = {}
    for representative in dict.fromkeys(factor for factor, _, _ in first):
        below = [(position, power) for factor, position, power in first if factor is representative]
        above = [(position - order, power) for factor, position, power in last if factor is representative]
        for place in range(min(below)[0], max(above)[0] + 1) if above else ():
            orders = sum(p for at, p in below if at <= place), sum(p for at, p in above if at >= place)
            bound[representative.shift(variable, place)] = min(orders)
    return bound


def has_no_rational_solution(operator: Sequence[Rational], variable: int, main: int, low: int, high: int) -> bool:
    """True only if a recurrence has no solution of degree at most `high`, because a rank can only drop.

    The coefficients are polynomials in `main`: the variable itself, with `low = 0`; or `q^variable`, and then
    `low` bounds the order of a solution at 0.
    """
    field, denominator, degree = operator[0].field, nmod_poly([1], PRIME), high - low
    for factor, power in _universal_denominator(operator, variable).items():
        denominator *= _image(factor.polynomial, main) ** power
        degree += power * factor.degree(main)
    if degree < 0:
        return True
    base = 1 if main == variable else int(sample_point(field.size)[field.powers[main][0]])
    steps = [nmod_poly([step * (main == variable), pow(base, step, PRIME)], PRIME) for step in range(len(operator))]
    shifted = [denominator.compose(step) for step in steps]
    whole = nmod_poly([1], PRIME)
    for part in shifted:
        whole *= part // whole.gcd(part)
    terms = [
        _image(part.numerator, main) * (whole // below) * pow(base, step * low, PRIME)
        for step, (part, below) in enumerate(zip(operator, shifted, strict=True))
    ]
    rows = []
    for _ in range(degree + 1):
        image = sum(terms[1:], terms[0])
        rows.append([image(point) for point in range(PRIME // 3, PRIME // 3 + degree + 3)])
        terms = [term * step for term, step in zip(terms, steps, strict=True)]
    return bool(nmod_mat(rows, PRIME).rank() == len(rows))
