"""A quick proof, modulo a prime, that a recurrence has no rational solution."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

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


def has_no_solution(
    operator: Sequence[Rational], bound: Mapping[Factor, int], variable: int, main: int, low: int, high: int
) -> bool:
    """True only if no solution has degree at most `high` and a denominator in the bound: a rank can only drop.

    The coefficients are polynomials in `main`: the variable itself, with `low = 0`; or `q^variable`, and then
    `low` bounds the order of a solution at 0.
    """
    field, denominator, degree = operator[0].field, nmod_poly([1], PRIME), high - low
    for factor, power in bound.items():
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
