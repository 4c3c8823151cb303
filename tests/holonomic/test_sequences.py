"""Sums over sequences that are known by their recurrences: the user's own, and the special functions."""

import pytest
from direct import ask, assert_right, is_indefinite, proportional, same

from rhosum_py.errors import UnsupportedError
from rhosum_py.expressions.printer import write

Y = ["k Y[k] == -4(k-1) Y[k-2] + 2(2k-1) Y[k-1] - 1", "Y[0] == 0", "Y[1] == -1"]
X6 = "-8(1+k)(3+k) X[k] + 4(29+25k+5k^2) X[k+1] - 2(8+3k)(10+3k) X[k+2] + (86+49k+7k^2) X[k+3] - (4+k)^2 X[k+4] == -1"
X9 = "-4(1+k) X[k] + 2(3+2k) X[k+1] - (2+k) X[k+2] == (3+2k-2^(1+k)(4+3k))/((1+k)(2+k)) + S[1,k] - S[1,{2},k]"
X_VALUES = ["X[0] == 0", "X[1] == 1", "X[2] == 17/4", "X[3] == 118/9"]
Q4 = ["54(1+n)(2+n)(5+2n)", "-27(2+n)(28+27n+6n^2)", "3(418+544n+225n^2+30n^3)", "-414-504n-187n^2-22n^3"]
Q4 += ["(4+n)^2(3+2n)"]


def test_example_2_3():
    text = "Sum[Y[k]/2^k,{k,0,n}]"
    found = ask(text, given=Y)
    assert_right(text, found, given=Y)
    assert same(found.result, "(1+n)/2^(1+n) (1 + 2n Y[n] + (1-n) Y[n+1])", range(8), given=Y)
    assert "Sum" not in write(found.result)


@pytest.mark.parametrize(
    ("given", "operator"), [([X6, *X_VALUES], Q4), ([X9, *X_VALUES[:2]], ["-9(1+n)", "3(3+2n)", "-2-n"])]
)
def test_example_2_5_from_either_recurrence_of_the_inner_sum(given, operator):
    found = ask("Sum[Binomial[n,k] X[k],{k,0,n}]", "recurrence", given, tactic="rpt4")
    assert proportional(found.coefficients, operator)
    assert_right("Sum[Binomial[n,k] Binomial[k,j] S[1,j]^2,{k,0,n},{j,0,k}]", found)


def test_a_given_recurrence_with_a_singular_point():
    given = ["(k-3) X[k+1] == (k+1) X[k] - 4", "X[0] == 1", "X[4] == 7"]
    text = "Sum[X[k],{k,0,n}]"
    assert_right(text, ask(text, given=given), given=given, count=9)


@pytest.mark.parametrize(
    ("text", "known"),
    [
        # Christoffel and Darboux.
        (
            "Sum[(2k+1) LegendreP[k,x] LegendreP[k,y],{k,0,n}]",
            "(n+1) (LegendreP[n+1,x] LegendreP[n,y] - LegendreP[n,x] LegendreP[n+1,y])/(x-y)",
        ),
        (
            "Sum[HermiteH[k,x] HermiteH[k,y]/(2^k k!),{k,0,n}]",
            "(HermiteH[n+1,x] HermiteH[n,y] - HermiteH[n,x] HermiteH[n+1,y])/(2^(n+1) n! (x-y))",
        ),
        ("Sum[LaguerreL[k,a,x],{k,0,n}]", "LaguerreL[n,a+1,x]"),
        ("Sum[(-1)^k Binomial[n,k] LaguerreL[k,x],{k,0,n}]", "x^n/n!"),
        ("Sum[ChebyshevT[2k,x],{k,0,n}]", "(1 + ChebyshevU[2n,x])/2"),
        ("Sum[ChebyshevU[2k,x],{k,0,n}]", "ChebyshevU[n,x]^2"),
        ("Sum[(-1)^k (2k+1) BesselJ[2k+1,x],{k,0,n}]", "x (BesselJ[0,x] + (-1)^n BesselJ[2n+2,x])/2"),
        ("Sum[Fibonacci[k]^2,{k,0,n}]", "Fibonacci[n] Fibonacci[n+1]"),
        ("Sum[Binomial[n,k] Fibonacci[k],{k,0,n}]", "Fibonacci[2n]"),
    ],
)
def test_special_functions(text, known):
    found = ask(text)
    assert_right(text, found)
    assert same(found.result, known, range(found.valid_from, 9))
    assert is_indefinite(found.result)


def test_the_addition_theorem_of_hermite_polynomials():
    text = "Sum[Binomial[n,k] HermiteH[k,x] (2y)^(n-k),{k,0,n}]"
    found = ask(text, "recurrence")
    assert_right("HermiteH[n,x+y]", found)
    assert proportional(found.coefficients, ["2(n+1)", "-2(x+y)", "1"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [("Sum[LegendreP[k,k],{k,0,n}]", "only the first argument"), ("Sum[LegendreP[k,x],{k,-n,n}]", "negative index")],
)
def test_refusals_name_their_cause(text, cause):
    with pytest.raises(UnsupportedError, match=cause):
        ask(text)
