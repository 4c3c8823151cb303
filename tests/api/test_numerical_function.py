"""Decimal values at complex N, one at a time and many."""

from fractions import Fraction

import mpmath
import pytest
import sympy

from rhosum_py import InputSyntaxError, S, UndefinedError, UnsupportedError, evaluate, numerical_function

N, c = sympy.symbols("N c")


def alternating(n, sign):
    """S[-2,n], with (-1)^n = sign."""
    return sign * (mpmath.psi(1, (n + 2) / 2) - mpmath.psi(1, (n + 1) / 2)) / -4 - mpmath.zeta(2) / 2


@pytest.mark.parametrize(("parity", "sign"), [("even", 1), ("odd", -1)])
def test_many_points(parity, sign):
    function = numerical_function(c * S(-2, N) + (-1) ** (N + 1), N, {c: 3}, parity=parity)
    for point in (2, 3, Fraction(7, 2), 0.1, 2 - 5j, -30.5 + 1e-3j, 1e6j, mpmath.mpc(1, 1), sympy.sqrt(2) + sympy.I):
        with mpmath.workdps(30):
            assert mpmath.almosteq(function(point), 3 * alternating(mpmath.mpc(complex(point)), sign) - sign, 1e-14)


def test_more_digits_and_cancellation():
    function = numerical_function("(S[1,1,N] - (S[1,N]^2 + S[2,N])/2) 10^30 + 1/N", "N", digits=40)
    with mpmath.workdps(50):
        assert abs(function(3 + 4j) - 1 / mpmath.mpc(3, 4)) < 1e-40
    assert numerical_function("2 S[1,1,N] - S[1,N]^2 - S[2,N]", "N")(0.5) == 0


def test_another_symbol_in_a_bound_stays_an_integer():
    found = evaluate("S[-2,n] S[-1,m]", {"n": Fraction(1, 2), "m": 1}, digits=12, parity="even").expression
    assert abs(found + float(alternating(mpmath.mpf(0.5), 1))) < 1e-11


@pytest.mark.parametrize(
    ("attempt", "error", "words"),
    [
        (lambda: numerical_function("S[-1,N]", "N")(0.5), UndefinedError, "parity"),
        (lambda: numerical_function("S[2,1,N]", "N", parity="even")(-2), UndefinedError, "pole"),
        (lambda: numerical_function("c S[1,N]", "N"), UnsupportedError, "value for c"),
        (lambda: numerical_function("Sum[1/k, {k,1,N}]", "N"), UnsupportedError, "only S-sums"),
        (lambda: evaluate("Sum[1/k, {k,1,N}]", {"N": "1 + I"}, digits=5), UnsupportedError, "only S-sums"),
        (lambda: numerical_function("N", "N")("2"), InputSyntaxError, "number"),
        (lambda: numerical_function("N", "N")(float("nan")), InputSyntaxError, "finite"),
        (lambda: numerical_function("N", "N", parity="both"), InputSyntaxError, "even, odd"),
        (lambda: evaluate("S[-1,n]", {"n": 2}, parity="even"), InputSyntaxError, "digits"),
        (lambda: evaluate("S[2,1,n]", {"n": Fraction(1, 2)}), UnsupportedError, "--digits"),
    ],
)
def test_refusals(attempt, error, words):
    with pytest.raises(error, match=words):
        attempt()
