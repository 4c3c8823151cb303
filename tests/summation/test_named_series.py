"""Series that end in named functions. Expected values are classical, or come from mpmath."""

from fractions import Fraction

import mpmath
import pytest

from rhosum_py.algebra import numbers
from rhosum_py.errors import DivergentError, NotFoundError, UndefinedError, UnsupportedError
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.printer import write
from rhosum_py.expressions.problem import Problem
from rhosum_py.expressions.reader import read
from rhosum_py.jobs.report import remarks
from rhosum_py.numerics.limits import estimate
from rhosum_py.tasks.dispatch import answer

POINT = {"x": Fraction(1, 7), "y": Fraction(-1, 5), "a": Fraction(1, 3), "s": Fraction(7, 3), "t": Fraction(5, 4)}


def summed(text, **options):
    return answer(Problem("sum", read(text), **options))


def value(tree):
    return complex(numbers.ball(numbers.from_python(evaluate(tree, POINT))))


def conditions(found):
    return sorted(write(condition) for condition in found.conditions if condition.head != "Unequal")


@pytest.mark.parametrize(
    ("term", "known"),
    [
        ("1/(k^2 Binomial[2k,k])", "Pi^2/18"),
        ("1/(k^4 Binomial[2k,k])", "17 Pi^4/3240"),
        ("(-1)^k/(k^3 Binomial[2k,k])", "-2 Zeta[3]/5"),
        ("(-1/2)^k/(k^3 Binomial[2k,k])", "Log[2]^3/6 - Zeta[3]/4"),
        ("2^k S[2,k-1]/(k Binomial[2k,k])", "Pi^3/48"),
        ("(S[1,2k] + 2 S[1,k])/(k^2 Binomial[2k,k])", "5 Zeta[3]/3"),
        ("4^k/(k^3 Binomial[2k,k])", "Pi^2 Log[2] - 7 Zeta[3]/2"),
        ("Binomial[2k,k] S[1,k]/(4^k k^2)", "9 Zeta[3]/2 - 4 Log[2] Zeta[2]"),
        ("Binomial[2k,k]/(16^k (2k+1)^3)", "7 Pi^3/216 - 1"),
        ("1/((2k+1)^2 Binomial[2k,k])", "8 Catalan/3 - Pi Log[2 + Sqrt[3]]/3 - 1"),
        ("(-1)^k/((2k+1)^2 Binomial[2k,k])", "Pi^2/6 - 3 Log[GoldenRatio]^2 - 1"),
        ("(2 - Sqrt[3])^k/(k^2 Binomial[2k,k])", "Pi^2/72"),
        ("LucasL[2k]/(k^2 Binomial[2k,k])", "Pi^2/5"),
        ("(-1/3)^k/(2k+1)", "Pi/(2 Sqrt[3]) - 1"),
        ("1/(k^2+1)", "(Pi Coth[Pi] - 1)/2"),
        ("Sin[k]/k", "(Pi - 1)/2"),
        ("Sin[k Pi/5]/k", "2 Pi/5"),
        ("Cos[k Pi/3]/k^2", "Pi^2/36"),
        ("(-1)^k k/(2k+1)!", "(Cos[1] - Sin[1])/2"),
        ("(4/(8k+1) - 2/(8k+4) - 1/(8k+5) - 1/(8k+6))/16^k", "Pi - 47/15"),
        ("(-1)^k (4/5^(2k+1) - 1/239^(2k+1))/(2k+1)", "Pi/4 - 4/5 + 1/239"),
        ("1/(3k)!", "(E + 2 Cos[Sqrt[3]/2]/Sqrt[E])/3 - 1"),
        ("1/k^(3/2)", "Zeta[3/2]"),
    ],
)
def test_constants_have_their_normal_form(term, known):
    assert write(summed(f"Sum[{term}, {{k,1,Infinity}}] - ({known})").result) == "0"


@pytest.mark.parametrize(
    ("text", "known", "assumed"),
    [
        ("Sum[(2x)^(2k)/(k^2 Binomial[2k,k]), {k,1,Infinity}]", "2*ArcSin[x]^2", ["Abs[x] < 1"]),
        ("Sum[(-1)^k x^(2k)/(2k)!, {k,0,Infinity}]", "Cos[x]", []),
        ("Sum[x^(2k+1)/(2k+1)!, {k,0,Infinity}]", "Sinh[x]", []),
        ("Sum[(-1)^k x^(2k+1)/(2k+1), {k,0,Infinity}]", "ArcTan[x]", ["Abs[x] < 1"]),
        ("Sum[x^(2k+1)/(2k+1), {k,0,Infinity}]", "ArcTanh[x]", ["Abs[x] < 1"]),
        ("Sum[x^k S[1,k-1]/k^2, {k,1,Infinity}]", "H[0, 1, 1, x]", ["Abs[x] < 1"]),
        ("Sum[1/k^s, {k,1,Infinity}]", "Zeta[s]", ["Re[s] > 1"]),
        ("Sum[x^k/k^s, {k,1,Infinity}]", "PolyLog[s, x]", ["Abs[x] < 1"]),
        ("Sum[Sin[k t]/k, {k,1,Infinity}]", "(Pi - t)/2", ["t < 2*Pi", "t > 0"]),
        ("Product[(k^3-1)/(k^3+1), {k,2,Infinity}]", "2/3", []),
        ("Product[4k^2/(4k^2-1), {k,1,Infinity}]", "Pi/2", []),
        ("Product[1 + (-1)^k/(2k+1), {k,1,Infinity}]", "Sqrt[2]/2", []),
        ("Product[2 Floor[(k+1)/2]/(2 Floor[k/2]+1), {k,1,Infinity}]", "Pi/2", []),
        ("Product[(2 + (-1)^k)/4, {k,1,Infinity}]", "0", []),
        ("Product[1 - 1/k^2, {k,n,Infinity}]", "(-1 + n)/n", []),
        ("Product[1 - 9/k^2, {k,1,Infinity}]", "0", []),
        ("Product[1 - 1/k, {k,2,Infinity}]", "0", []),
        ("Sum[Binomial[2k,k] x^k, {k,0,Infinity}]", "1/Sqrt[1 - 4*x]", ["Abs[4*x] < 1"]),
        ("HypergeometricPFQ[{-3,1},{-5},x] - 1 - 3x/5 - 3x^2/10", "x^3/10", []),
        ("Hypergeometric2F1[1,2,3,0]", "1", []),
        ("Hypergeometric2F1[1,1,2,-3]", "2*Log[2]/3", []),
        ("Hypergeometric2F1[1,1,2,-3] + Hypergeometric2F1[1,-2,-3,-2]", "1 + 2*Log[2]/3", []),
        ("Sum[1/(k+a)^s, {k,0,Infinity}]", "HurwitzZeta[s, a]", ["Re[s] > 1"]),
        ("Sum[x^k/(k+a)^s, {k,0,Infinity}]", "HurwitzLerchPhi[x, s, a]", ["Abs[x] < 1"]),
        ("Sum[(-1)^k Sin[(2k+1) t]/(2k+1)^2, {k,0,Infinity}]", "Pi*t/4", ["t < Pi/2", "t > -Pi/2"]),
        ("Sum[Cos[k t]/k, {k,1,Infinity}]", "-Log[2*Sin[t/2]]", ["t < 2*Pi", "t > 0"]),
        ("Sum[k Sin[k t]/(k^2+1), {k,1,Infinity}]", "Pi*Sinh[Pi - t]/(2*Sinh[Pi])", ["t < 2*Pi", "t > 0"]),
    ],
)
def test_functions_have_their_names(text, known, assumed):
    found = summed(text)
    assert (write(found.result), conditions(found)) == (known, assumed)


X, A, S, T = (mpmath.mpf(POINT[name].numerator) / POINT[name].denominator for name in "xast")


def central(k):
    return mpmath.binomial(2 * k, k)


@pytest.mark.parametrize(
    ("term", "reference"),
    [
        ("x^k/(k^3 Binomial[2k,k])", lambda k: X**k / (k**3 * central(k))),
        ("(-x)^k S[1,k]/((k+2) Binomial[2k,k])", lambda k: (-X) ** k * mpmath.harmonic(k) / ((k + 2) * central(k))),
        ("Binomial[2k,k] S[1,k] x^k/(2k+1)", lambda k: central(k) * mpmath.harmonic(k) * X**k / (2 * k + 1)),
        ("Binomial[2k,k] k^2 S[1,2k] x^k", lambda k: central(k) * k**2 * mpmath.harmonic(2 * k) * X**k),
        ("x^k S[1,k]/(2k-3)^2", lambda k: X**k * mpmath.harmonic(k) / (2 * k - 3) ** 2),
        ("k^2 (-x)^k/(4k+3)!", lambda k: k**2 * (-X) ** k / mpmath.factorial(4 * k + 3)),
        ("(-x^3)^k/(3k+2)^2", lambda k: (-(X**3)) ** k / (3 * k + 2) ** 2),
        ("S[1,k]/((k Binomial[2k,k]) (-1-x)^k)", lambda k: mpmath.harmonic(k) / (k * central(k) * (-1 - X) ** k)),
        ("k x^k/(2k+5)!", lambda k: k * X**k / mpmath.factorial(2 * k + 5)),
        ("(-1)^k/(k^2+a^2)", lambda k: (-1) ** k / (k**2 + A**2)),
        ("1/(k^2+k+1)^2", lambda k: 1 / (k**2 + k + 1) ** 2),
        ("k/(k^4+1)", lambda k: k / (k**4 + 1)),
        ("(-1)^k (k+1)/(k+2)^s", lambda k: (-1) ** k * (k + 1) / (k + 2) ** S),
        ("1/((2k-1)^2 Binomial[4k,2k])", lambda k: 1 / ((2 * k - 1) ** 2 * central(2 * k))),
        ("x^k/(k Binomial[4k,2k])", lambda k: X**k / (k * central(2 * k))),
        ("(-1)^k/(3k+7)^s", lambda k: (-1) ** k / (3 * k + 7) ** S),
        ("k x^k/(k+a)^s", lambda k: k * X**k / (k + A) ** S),
        ("k/(k^3+k+1)^2", lambda k: k / (k**3 + k + 1) ** 2),
        ("(-1)^k/(k^4+2)", lambda k: (-1) ** k / (k**4 + 2)),
        ("k^2/(2k^3+3) - 1/(2k)", lambda k: k**2 / (2 * k**3 + 3) - 1 / (2 * k)),
    ],
)
def test_values(term, reference):
    found = summed(f"Sum[{term}, {{k,1,Infinity}}]")
    assert not found.is_unevaluated
    assert abs(value(found.result) - mpmath.nsum(reference, [1, mpmath.inf])) < 1e-12


def nested(weight, order, k):
    return mpmath.fsum(mpmath.mpf(weight) ** j / j**order for j in range(1, k + 1))


@pytest.mark.parametrize(
    ("term", "reference"),
    [
        ("x^k S[-1,k] Binomial[2k,k]", lambda k: X**k * nested(-1, 1, k) * central(k)),
        ("x^k S[-2,k] Binomial[2k,k]", lambda k: X**k * nested(-1, 2, k) * central(k)),
        ("(-x)^k S[-1,k]/(k Binomial[2k,k])", lambda k: (-X) ** k * nested(-1, 1, k) / (k * central(k))),
        ("x^k S[1,{1/2},k] Binomial[2k,k]", lambda k: X**k * nested(0.5, 1, k) * central(k)),
        ("x^k S[-1,k]/(2k+1)", lambda k: X**k * nested(-1, 1, k) / (2 * k + 1)),
        ("x^k S[1,{x},k]/(2k+1)", lambda k: X**k * nested(X, 1, k) / (2 * k + 1)),
        ("(I/8)^k S[1,k] Binomial[2k,k]/k", lambda k: 0.125j**k * nested(1, 1, k) * central(k) / k),
        ("(x/(1+x)^2)^k S[2,k] Binomial[2k,k]/k", lambda k: (X / (1 + X) ** 2) ** k * nested(1, 2, k) * central(k) / k),
        ("(2 - Sqrt[3])^k/(k^3 Binomial[2k,k])", lambda k: (2 - mpmath.sqrt(3)) ** k / (k**3 * central(k))),
        ("1/(k^6 Binomial[2k,k])", lambda k: 1 / (k**6 * central(k))),
        ("x^k S[1,3k]/k", lambda k: X**k * nested(1, 1, 3 * k) / k),
        ("x^(3k) S[1,3k]/k", lambda k: X ** (3 * k) * nested(1, 1, 3 * k) / k),
        ("(-1/4)^k S[1,k]/(4k+1)", lambda k: (-0.25) ** k * nested(1, 1, k) / (4 * k + 1)),
        ("S[-1,k]/(k^2 Binomial[2k,k])", lambda k: nested(-1, 1, k) / (k**2 * central(k))),
        (
            "x^k S[1,2k] S[1,k] Binomial[2k,k]/(2k+1)",
            lambda k: X**k * nested(1, 1, 2 * k) * nested(1, 1, k) * central(k) / (2 * k + 1),
        ),
    ],
)
def test_binomial_series_over_weighted_sums(term, reference):
    found = summed(f"Sum[{term}, {{k,1,Infinity}}]")
    assert not found.is_unevaluated
    result = numbers.ball(numbers.from_python(evaluate(found.result, POINT, limit=estimate(60))))
    assert abs(complex(result) - mpmath.fsum(map(reference, range(1, 80)))) < 1e-12


def test_roots_of_unity_where_weights_cancel():
    """The diagonal of this double sum has partial fractions that diverge one by one."""
    known = mpmath.quad(lambda u: -u * mpmath.log(1 - u**3) / (1 - u**3 / 8), [0, 1])
    found = summed("Sum[S[1,{8},k]/(8^k (3k+2)), {k,1,Infinity}]")
    assert abs(value(found.result) - known) < 1e-12


def test_an_alternating_sum_at_the_edge_of_the_disc():
    """By parts, the sum is that of `2 (-1)^k Binomial[2k,k]/(k 4^k)`."""
    found = summed("Sum[S[-1,k] Binomial[2k,k]/((k+1) 4^k), {k,1,Infinity}]")
    assert abs(value(found.result) - mpmath.nsum(lambda k: 2 * central(k) / (k * (-4) ** k), [1, mpmath.inf])) < 1e-12


def test_an_inverse_binomial_series_of_weight_six_at_the_edge():
    """`4^k/(k Binomial[2k,k])` is `Beta[k, 1/2]`, and the sum of `S[1,1,1,1,k] t^k/k` is `-PolyLog[5, t/(t-1)]`."""
    found = summed("Sum[4^k S[1,1,1,1,k]/(k^2 Binomial[2k,k]), {k,1,Infinity}]")
    assert not found.is_unevaluated
    result = numbers.ball(numbers.from_python(evaluate(found.result, limit=estimate(60))))
    known = mpmath.quad(lambda u: -2 * mpmath.polylog(5, 1 - u**-2) / (1 - u**2), [0, 1])
    assert abs(complex(result) - known) < 1e-10


@pytest.mark.parametrize(
    ("term", "known"),
    [
        (
            "Exp[I k t]/(k + 1/3)",
            lambda: mpmath.pi * mpmath.expj((mpmath.pi - T) / 3) / mpmath.sinpi(mpmath.mpf(1) / 3),
        ),
        ("Exp[-I k t]/(k^2 + 1)", lambda: mpmath.pi * mpmath.cosh(mpmath.pi - T) / mpmath.sinh(mpmath.pi)),
    ],
)
def test_a_fourier_series_over_all_integers(term, known):
    found = summed(f"Sum[{term}, {{k,-Infinity,Infinity}}]")
    assert conditions(found) == ["t < 2*Pi", "t > 0"]
    assert abs(value(found.result) - known()) < 1e-12


def test_both_halves_of_a_fourier_series_must_converge():
    with pytest.raises(DivergentError):
        summed("Sum[Exp[I k t]/(k^2+1) + 1/(2k+1), {k,-Infinity,Infinity}]")
    with pytest.raises(NotFoundError, match="one sum"):
        summed("Sum[Exp[I k t]/k^2, {k,1,Infinity}] + Sum[Exp[-I k t]/k^2, {k,1,Infinity}]")


def test_a_fourier_series_of_any_order():
    found = summed("Sum[Sin[k t]/k^s, {k,1,Infinity}]")
    assert conditions(found) == ["Re[s] > 0", "t < 2*Pi", "t > 0"]
    assert abs(value(found.result) - mpmath.clsin(S, T)) < 1e-12


@pytest.mark.parametrize(
    ("upper", "lower", "x"),
    [
        ([1, 1], [2], "3"),
        ([1, 1], ["3/2"], "3"),
        (["1/2", 1], ["3/2"], "-3 + I"),
        ([2, 3], [2], "(3 + 4 I)/5"),
        ([1, 1, 1], [2, 2], "-3"),
        (["1/2", 1, 1], [2, 2], "2"),
    ],
)
def test_hypergeometric_functions_outside_the_disc(upper, lower, x):
    above, below = (", ".join(map(str, group)) for group in (upper, lower))
    found = summed(f"HypergeometricPFQ[{{{above}}}, {{{below}}}, {x}]")
    assert not found.is_unevaluated
    assert not found.conditions
    assert abs(value(found.result) - mpmath.hyper(upper, lower, value(read(x)) - 1e-20j)) < 1e-12


def test_an_expansion_on_the_cut():
    found = summed("Hypergeometric2F1[1, ep, 2 - ep, 3]", expand=("ep", 0, 2))
    with mpmath.workdps(40):
        known = mpmath.taylor(lambda ep: mpmath.hyp2f1(1, ep, 2 - ep, 3), 0, 2)
    assert all(abs(value(tree) - c) < 1e-12 for tree, c in zip(found.result.arguments, known, strict=True))


def test_a_fourier_series_holds_between_its_jumps():
    found = summed("Sum[Cos[(2k+1) t]/(2k+1)^2, {k,0,Infinity}]")
    assert conditions(found) == ["t < Pi", "t > 0"]
    assert abs(value(found.result) - mpmath.pi * (mpmath.pi - 2 * T) / 8) < 1e-14


@pytest.mark.parametrize(
    ("term", "reference"),
    [
        ("Cos[k t]/(k^2+a^2)^3", lambda k: mpmath.cos(k * T) / (k**2 + A**2) ** 3),
        ("(-1)^k Sin[k t]/(k (k^4+4))", lambda k: (-1) ** k * mpmath.sin(k * T) / (k * (k**4 + 4))),
        ("Cos[(2k+1) t]/(k^2+k+1)^3", lambda k: mpmath.cos((2 * k + 1) * T) / (k**2 + k + 1) ** 3),
        ("Cos[2k Pi/5]/(k^2+1)^3", lambda k: mpmath.cos(2 * k * mpmath.pi / 5) / (k**2 + 1) ** 3),
        ("Cos[k Pi/3]/(k^2-a^2)^3", lambda k: mpmath.cos(k * mpmath.pi / 3) / (k**2 - A**2) ** 3),
    ],
)
def test_fourier_series_by_residues(term, reference):
    found = summed(f"Sum[{term}, {{k,2,Infinity}}]")
    assert abs(value(found.result) - mpmath.fsum(map(reference, range(2, 500)))) < 1e-12


def test_a_product_over_roots():
    reference = mpmath.nprod(lambda k: 1 + 2 / k**3, [1, mpmath.inf])
    found = summed("Product[1 + 2/k^3, {k,1,Infinity}]")
    assert not found.is_unevaluated
    assert abs(value(found.result) - reference) < 1e-12
    assert summed("Product[1 + 2/k^3, {k,1,Infinity}] - 3 Product[1 + 2/k^3, {k,2,Infinity}]").result == 0


def test_the_product_of_the_sine():
    assert abs(value(summed("Product[1 + x^2/k^2, {k,1,Infinity}]").result) - mpmath.sinc(1j * mpmath.pi * X)) < 1e-14


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("Sum[1/Sqrt[k], {k,1,Infinity}]", DivergentError),
        ("Sum[Cos[k t], {k,1,Infinity}]", DivergentError),
        ("Sum[5^k/(k^2 Binomial[2k,k]), {k,1,Infinity}]", DivergentError),
        ("Product[1 + 1/k, {k,1,Infinity}]", DivergentError),
        ("Product[1 + 1/(k^2 - 9), {k,1,Infinity}]", UndefinedError),
        ("Product[2^((-1)^k), {k,1,Infinity}]", DivergentError),
        ("HypergeometricPFQ[{1,1},{},3]", UnsupportedError),
        ("H[1,1,1]", UndefinedError),
    ],
)
def test_refusals(text, error):
    with pytest.raises(error):
        summed(text)


@pytest.mark.parametrize(
    "text",
    [
        "Sum[1/k!^2, {k,0,Infinity}]",
        "Hypergeometric2F1[1/3,1/5,2,3]",
        "Hypergeometric2F1[a,s,t,x]",
        "AppellF1[a,s,t,1/3,x,y]",
    ],
)
def test_a_series_without_a_closed_form_stays_with_a_remark(text):
    found = summed(text)
    assert found.result == read(text)
    assert "unevaluated" in remarks(found)[0]


def test_divergent_parts_stay_together():
    text = "Sum[3 Binomial[2k,k]^2/16^k - 3/(Pi k), {k,2,Infinity}]"
    assert summed(text).result == read(text)


def test_vandermonde_as_a_terminating_function():
    found = summed("Hypergeometric2F1[-n,a,s,1]", variable="n")
    assert evaluate(found.result, POINT | {"n": 5}) == evaluate(read("Pochhammer[s-a,5]/Pochhammer[s,5]"), POINT)


def test_a_pole_outside_the_disc_is_not_listed():
    assert list(map(write, summed("Sum[x^k/Binomial[2k,k], {k,0,Infinity}]").conditions)) == ["Abs[x/4] < 1"]
    assert conditions(summed("Sum[x^k/(k+n+a-1), {k,0,Infinity}]", variable="n")) == ["Abs[x] < 1"]


def test_hurwitzs_recurrence_is_known():
    assert answer(Problem("check", read("Sum[1/(k+a)^s, {k,1,Infinity}]"), read("HurwitzZeta[s,a] - a^-s"))).equal
