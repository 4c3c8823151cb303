"""Tests on a recurrence modulo a prime, with the other variables at a random point, that narrow down its solutions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import fmpq, nmod, nmod_mat, nmod_poly

from rhosum_py.algebra.field import Factor, Polynomial
from rhosum_py.algebra.matrices import PRIME, sample_point
from rhosum_py.algebra.rational import Rational
from rhosum_py.algebra.univariate import dense

_CENTRE = 1_414_213_562_373_095_048  # no small fraction modulo the prime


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
    length, here = degree + 3, nmod_poly([_CENTRE, 1], PRIME)  # power series around some point
    steps = [here * pow(base, step, PRIME) + step * (main == variable) for step in range(len(operator))]
    if not all(denominator(step(0)) for step in steps):
        return False
    terms = [
        _image(part.numerator, main)
        .compose(here)
        .mul_low(denominator.compose(step).inverse_series_trunc(length), length)
        * pow(base, order * low, PRIME)
        for order, (part, step) in enumerate(zip(operator, steps, strict=True))
    ]
    entries: list[int | nmod] = []
    for _ in range(degree + 1):
        row = sum(terms[1:], terms[0]).coeffs()
        entries += [*row, *[0] * (length - len(row))]
        terms = [term.mul_low(step, length) for term, step in zip(terms, steps, strict=True)]
    return bool(nmod_mat(degree + 1, length, entries, PRIME).rank() > degree)


def transfer_valuation(operator: Sequence[Rational], factor: Factor, variable: int, steps: range, most: int) -> int:
    """How often, up to `most`, the factor divides the product of the companion matrices at `k + step`.

    The matrices are taken without their denominator, the last coefficient. An unlucky point could overstate it.
    """
    divisor = _image(factor.polynomial, variable)
    modulus, order = divisor**most, len(operator) - 1
    images = [_image(part.numerator, variable) for part in operator]
    columns = [[nmod_poly([int(row == column)], PRIME) for row in range(order)] for column in range(order)]
    for step in steps:
        *lower, leading = (image.compose(nmod_poly([step % PRIME, 1], PRIME)) % modulus for image in images)
        for position, column in enumerate(columns):
            last = sum((weight * entry for weight, entry in zip(lower, column, strict=True)), modulus * 0)
            columns[position] = [entry % modulus for entry in (*(leading * entry for entry in column[1:]), -last)]
    common = modulus
    for entry in (entry for column in columns for entry in column):
        common = common.gcd(entry)
    return int(common.degree() // divisor.degree())
