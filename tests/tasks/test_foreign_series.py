"""Series and infinite products outside the class. Expected values are classical, or come from mpmath."""

from fractions import Fraction

import mpmath
import pytest

from rhosum_py.errors import DivergentError, NotFoundError, UndefinedError, UnsupportedError
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.printer import write
from rhosum_py.expressions.problem import Problem
from rhosum_py.expressions.reader import read
from rhosum_py.jobs.report import remarks
from rhosum_py.tasks.dispatch import answer

POINT = {"x": Fraction(-3), "t": Fraction(-1, 9), "a": Fraction(1, 3)}
X, T, A = (mpmath.mpf(value.numerator) / value.denominator for value in POINT.values())


def summed(text, **options):
    return answer(Problem("sum", read(text), **options))


@pytest.mark.parametrize(
    ("text", "known"),
    [
        ("Sum[1/k - Log[1 + 1/k], {k,1,Infinity}]", "EulerGamma"),
        ("Sum[(-1)^k Log[1 + 1/k], {k,1,Infinity}]", "Log[2/Pi]"),
        ("Sum[(-1)^k (Log[1 + 1/k] - 1/k), {k,1,Infinity}]", "Log[4/Pi]"),
        ("Sum[Log[1 + 1/k^2], {k,1,Infinity}]", "Log[Sinh[Pi]/Pi]"),
        ("Sum[Log[k] - 2 Log[k+1] + Log[k+2], {k,1,Infinity}]", "-Log[2]"),
        ("Product[(1 + a/k) Exp[-a/k], {k,1,Infinity}]", "Exp[-EulerGamma a]/Gamma[1 + a]"),
        ("Product[(1 + 1/k)^a/(1 + a/k), {k,1,Infinity}]", "Gamma[1 + a]"),
        ("Product[Sqrt[k (k+1)]/(k + 1/2), {k,1,Infinity}]", "Sqrt[Pi]/2"),
        ("3 Sum[Log[1 - 1/k^2], {k,2,Infinity}] + Sum[1/2^k, {k,1,Infinity}]", "1 - Log[8]"),
    ],
)
def test_logarithms_and_powers(text, known):
    found = summed(text)
    assert not found.conditions
    assert abs(complex(evaluate(found.result, POINT)) - complex(evaluate(read(known), POINT))) < 1e-14


@pytest.mark.parametrize(
    ("term", "reference"),
    [
        ("LegendreP[k,x] t^k", lambda k: mpmath.legendre(k, X) * T**k),
        ("k^2 LegendreP[k+1,x] t^k", lambda k: k**2 * mpmath.legendre(k + 1, X) * T**k),
        ("HermiteH[k,x] t^k/k!", lambda k: mpmath.hermite(k, X) * T**k / mpmath.factorial(k)),
        ("LaguerreL[k,a,x] t^k", lambda k: mpmath.laguerre(k, A, X) * T**k),
        ("k ChebyshevT[k,x] t^k", lambda k: k * mpmath.chebyt(k, X) * T**k),
        ("ChebyshevT[k,x] t^k/k", lambda k: mpmath.chebyt(k, X) * T**k / k),
        ("(k+1) ChebyshevU[k,x] t^k/(k+3)", lambda k: (k + 1) * mpmath.chebyu(k, X) * T**k / (k + 3)),
    ],
)
def test_generating_functions(term, reference):
    found = summed(f"Sum[{term}, {{k,2,Infinity}}]")
    assert not found.is_unevaluated
    assert all(evaluate(condition, POINT) for condition in found.conditions)
    assert abs(complex(evaluate(found.result, POINT)) - mpmath.fsum(map(reference, range(2, 120)))) < 1e-12


def test_a_generating_function_holds_up_to_its_nearest_singularity():
    conditions = summed("Sum[LegendreP[k,x] t^k, {k,0,Infinity}]").conditions
    for t, converges in ((Fraction(17, 100), True), (Fraction(18, 100), False)):  # 3 - Sqrt[8] is 0.1716
        assert all(evaluate(condition, {"x": 3, "t": t}) for condition in conditions) == converges


@pytest.mark.parametrize(
    ("text", "known", "start"),
    [
        ("Sum[1/k^s, {k,n,Infinity}]", "HurwitzZeta[s, n]", 1),
        ("Sum[1/(k-5)^s, {k,2n,Infinity}]", "HurwitzZeta[s, -5 + 2*n]", 3),
        ("Sum[1/k^(3/2), {k,n+1,Infinity}]", "HurwitzZeta[3/2, 1 + n]", 0),
    ],
)
def test_a_symbolic_lower_bound_starts_past_the_pole(text, known, start):
    found = summed(text)
    assert (write(found.result), found.valid_from) == (known, start)


@pytest.mark.parametrize(
    "text",
    [
        "Sum[Log[k]/k^3, {k,1,Infinity}]",
        "Sum[1/(2^k - 1), {k,1,Infinity}]",
        "Sum[S[1,k]/k^s, {k,1,Infinity}]",
        "Sum[Log[1 - 7/k^2], {k,1,Infinity}]",
        "Sum[Log[1 + x/k^2], {k,1,Infinity}]",
        "Product[Cos[x/2^k], {k,1,Infinity}]",
    ],
)
def test_a_convergent_series_stays(text):
    found = summed(text)
    assert found.result == read(text)
    assert "unevaluated" in remarks(found)[0]


def test_the_rest_of_the_expression_is_summed():
    found = summed("Sum[2, {k,1,n}] Sum[Log[k]/k^3, {k,1,Infinity}]")
    assert write(found.result) == "2*n*Sum[Log[k]/k^3, {k, 1, Infinity}]"


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("Sum[Log[k]/k, {k,1,Infinity}]", DivergentError),
        ("Sum[Log[1 + 1/k], {k,1,Infinity}]", DivergentError),
        ("Sum[(-1)^k Log[2 + 1/k], {k,1,Infinity}]", DivergentError),
        ("Sum[Log[1 - 1/k^2], {k,1,Infinity}]", UndefinedError),
        ("Sum[x Log[k], {k,1,Infinity}]", UnsupportedError),
        ("Sum[f[k], {k,1,Infinity}]", UnsupportedError),
        ("Sum[LegendreP[k,3]/2^k, {k,0,Infinity}]", UnsupportedError),
        ("Sum[LegendreP[k,x], {k,0,Infinity}]", NotFoundError),
    ],
)
def test_no_series_stays_that_is_not_seen_to_converge(text, error):
    with pytest.raises(error):
        summed(text)


@pytest.mark.parametrize(
    ("text", "term", "start", "listed"),
    [
        ("1/(k^2+n^2)", lambda k, n: 1 / (k**2 + n**2), 1, [0]),
        ("(-1)^k/(k^2+(n-2)^2)", lambda k, n: (-1) ** k / (k**2 + (n - 2) ** 2), 3, [0, 1, 2]),
        ("1/(k n+1)^2", lambda k, n: 1 / (k * n + 1) ** 2, 1, []),
    ],
)
def test_a_variable_that_only_moves_the_poles(text, term, start, listed):
    found = summed(f"Sum[{text}, {{k,1,Infinity}}]", variable="n")
    assert (found.valid_from, list(found.values), found.conditions) == (start, listed, ())
    for n in (*listed, start, start + 4):
        known = mpmath.nsum(lambda k, n=n: term(k, n), [1, mpmath.inf])
        assert abs(complex(evaluate(found.values.get(n, found.result), {"n": n})) - known) < 1e-12


def test_a_variable_that_moves_a_pole_into_the_range_is_refused():
    with pytest.raises(UnsupportedError):
        summed("Sum[1/(k^2-n-30), {k,1,Infinity}]", variable="n")
