"""Infinite sums through the engine's entry. Expected values are classical, or come from mpmath."""

from fractions import Fraction

import mpmath
import pytest

from rhosum_py.algebra import numbers
from rhosum_py.errors import DivergentError, InternalError, NotFoundError, UndefinedError
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.printer import write
from rhosum_py.expressions.problem import Problem
from rhosum_py.expressions.reader import read
from rhosum_py.series import analysis, limits
from rhosum_py.summation.context import Context
from rhosum_py.tasks.dispatch import answer

POINT = {"x": Fraction(2, 7), "y": Fraction(-1, 3), "a": Fraction(1, 3), "b": Fraction(-1, 5), "c": Fraction(17, 7)}


def summed(text, **options):
    return answer(Problem("sum", read(text), **options), Context(listener=lambda event: None))


def assert_same(tree, known, **point):
    assert numbers.agree(*(numbers.from_python(evaluate(side, POINT | point)) for side in (tree, read(known))))


@pytest.mark.parametrize(
    ("text", "known", "conditions"),
    [
        ("Sum[S[1,k]^2/k^2, {k,1,Infinity}]", "17 Zeta[4]/4", []),
        ("Sum[S[1,k]/(k 2^k), {k,1,Infinity}]", "Pi^2/12", []),
        ("Sum[(4k)!/(4k+4)!, {k,1,Infinity}]", "Log[2]/4 - Pi/24 - 1/24", []),
        ("Sum[Binomial[1,k], {k,0,Infinity}]", "2", []),
        ("Sum[(-1)^Floor[k/2]/Binomial[k+2,2], {k,0,Infinity}]", "Pi - 2", []),
        ("Sum[1/(2k+1)^2, {k,-Infinity,Infinity}]", "Pi^2/4", []),
        ("Sum[(Zeta[2] - S[2,k])/k, {k,1,Infinity}]", "Zeta[3]", []),
        ("Sum[2^k (Log[2] - S[1,{1/2},k])/k, {k,1,Infinity}]", "Pi^2/12", []),
        ("Sum[Binomial[2k,k]/(4^k k^2), {k,1,Infinity}]", "Zeta[2] - 2 Log[2]^2", []),
        ("Sum[Fibonacci[k]/3^k, {k,0,Infinity}]", "3/5", []),
        ("Sum[1/(i j (i+j)), {i,1,Infinity}, {j,1,Infinity}]", "2 Zeta[3]", []),
        (
            "Sum[(-1)^Floor[k/2] S[1,Floor[k/2]]/(Floor[k/2] (k+1)), {k,2,Infinity}] - "
            "Sum[(-1)^k S[1,k] (1/(2k+1) + 1/(2k+2))/k, {k,1,Infinity}]",
            "0",
            [],
        ),
        ("Sum[(i-j)/(i+j)^3, {i,1,Infinity}, {j,1,Infinity}]", "-1/2", []),
        ("Sum[(i-j)/(i+j)^3, {j,1,Infinity}, {i,1,Infinity}]", "1/2", []),
        ("Sum[1/(j^2 (k-j)^2), {k,2,Infinity}, {j,1,k-1}]", "Zeta[2]^2", []),
        ("Sum[k^2 x^k/k!, {k,0,Infinity}]", "x (1+x) E^x", []),
        ("Sum[1/((k+a)(k+b)), {k,0,Infinity}]", "(PolyGamma[a] - PolyGamma[b])/(a-b)", []),
        ("Sum[Binomial[a,k] x^k, {k,0,Infinity}]", "(1+x)^a", ["Abs[x] < 1"]),
        ("Sum[x^(2k)/(2k+1), {k,0,Infinity}]", "Log[(1+x)/(1-x)]/(2x)", ["Abs[x] < 1"]),
        (
            "Sum[x^i y^j/(i+j), {i,1,Infinity}, {j,1,Infinity}]",
            "(x Log[1-y] - y Log[1-x])/(x-y)",
            ["Abs[x] < 1", "Abs[y] < 1"],
        ),
        (
            "Sum[Pochhammer[a,k] Pochhammer[b,k]/(k! Pochhammer[c,k]), {k,0,Infinity}]",
            "Gamma[c] Gamma[c-a-b]/(Gamma[c-a] Gamma[c-b])",
            ["Re[a + b - c] < 0"],
        ),
    ],
)
def test_constants(text, known, conditions):
    found = summed(text)
    assert_same(found.result, known)
    assert sorted(write(condition) for condition in found.conditions if condition.head != "Unequal") == conditions


@pytest.mark.parametrize(
    ("text", "known", "start"),
    [
        ("Sum[1/(k (k+n)), {k,1,Infinity}]", "S[1,n]/n", 1),
        ("Sum[1/k^2, {k,n+1,Infinity}]", "Zeta[2] - S[2,n]", 0),
        ("Sum[1/(k^2 Binomial[k+n,k]), {k,1,Infinity}]", "Zeta[2] - S[2,n]", 0),
        ("Sum[1/Binomial[k+n,k], {k,0,Infinity}]", "n/(n-1)", 2),
        ("Sum[(S[1,k] + S[1,n] - S[1,k+n])/(k (k+n+1)), {k,1,Infinity}]", "(S[1,n]^2 + S[2,n])/(2 (n+1))", 0),
        ("Sum[x^k Binomial[n,k], {k,0,Infinity}]", "(1+x)^n", 0),
        ("Sum[x^k Binomial[k,n], {k,0,Infinity}]", "x^n/(1-x)^(n+1)", 0),
        ("Sum[Binomial[2k,k]/(4^k (k+n)), {k,0,Infinity}]", "4^n/(n Binomial[2n,n])", 1),
        ("Sum[1/(i j (i+j+n)), {i,1,Infinity}, {j,1,Infinity}]", "(S[1,n]^2 + S[2,n])/n", 1),
        ("Sum[Binomial[n,i] (-1)^i/(k (k+i)), {i,0,n}, {k,1,Infinity}]", "Zeta[2] - S[2,n]", 0),
        ("Sum[Binomial[n,i] (-1)^i/(k (k+i)), {k,1,Infinity}, {i,0,n}]", "Zeta[2] - S[2,n]", 0),
        # These telescope, to boundary terms that tend to 1 and to n.
        ("Sum[n/((k+n) (k+n+1)), {k,0,Infinity}]", "1", 1),
        ("Sum[(k+1) (S[1,k+n+1] - S[1,k+1]) - k (S[1,k+n] - S[1,k]), {k,0,Infinity}]", "n", 0),
    ],
)
def test_a_free_variable(text, known, start):
    found = summed(text, variable="n")
    assert found.valid_from == start
    for n in (start, start + 1, start + 6):
        assert_same(found.result, known, n=n)


def test_a_value_below_the_formula_is_listed():
    assert summed("Sum[1/(k (k+n)), {k,1,Infinity}]", variable="n").values == {0: read("Zeta[2]")}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Sum[1/(k+n), {k,1,Infinity}]", {"variable": "n"}),
        ("Sum[(-1)^k k, {k,1,Infinity}]", {}),
        ("Sum[(-1)^k, {k,1,Infinity}]", {}),
        ("Sum[(-1)^Floor[k/2], {k,0,Infinity}]", {}),
        ("Sum[1/Binomial[k+n,k], {k,0,Infinity}]", {"variable": "n", "start": 1}),
        ("Sum[1/(i+j)^2, {i,1,Infinity}, {j,1,Infinity}]", {}),
        ("Sum[1/k, {k,1,Infinity}] - Sum[1/(k+1), {k,1,Infinity}]", {}),
        ("Sum[1/(2k+1), {k,-Infinity,Infinity}]", {}),
        ("Sum[x^k + x^-k, {k,0,Infinity}]", {}),
        ("Sum[2^k (1 - S[1,{1/2},k])/k, {k,1,Infinity}]", {}),
        ("S[1,2,Infinity]", {}),
    ],
)
def test_divergent_sums(text, options):
    with pytest.raises(DivergentError):
        summed(text, **options)


def test_a_pole_in_the_range():
    with pytest.raises(UndefinedError):
        summed("Sum[1/(k-3)^2, {k,1,Infinity}]")


def test_unknown_convergence_is_not_guessed():
    with pytest.raises(NotFoundError, match="convergence"):
        summed("Sum[Binomial[k,j]^3/8^k, {k,0,Infinity}, {j,0,k}]")


@pytest.mark.parametrize(
    "text", ["Sum[1/((2 + k^3)*2^k), {k, 0, Infinity}]", "Sum[S[1,1,k-1]/(k^2 (k+a)), {k,2,Infinity}]"]
)
def test_other_constants_stay_exact(text):
    assert summed(text).result == read(text)


def test_equal_constants_look_equal():
    spellings = ["S[3,1,Infinity]", "Zeta[2]^2/2", "Sum[S[1,k]/k^3, {k,1,Infinity}]", "5 PolyGamma[3,1]/24"]
    assert {write(answer(Problem("simplify", read(text))).result) for text in spellings} == {"5*Zeta[4]/4"}


def test_the_recurrence_of_the_bessel_function():
    found = answer(Problem("recurrence", read("Sum[1/(k! (k+n)!), {k,0,Infinity}]"), variable="n"))
    low, middle, high = (evaluate(part, {"n": 4}) for part in found.coefficients)
    assert (Fraction(middle, low), Fraction(high, low), found.rhs) == (-5, -1, 0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sum[1/k^(3/2), {k,1,Infinity}]", lambda: mpmath.zeta(1.5)),
        ("Sum[Binomial[k,300]/3^k, {k,0,Infinity}] 2^300", lambda: mpmath.mpf(3) / 2),
        ("Sum[1/2^k + k^60/(10^85 2^k), {k,1,Infinity}]", lambda: 1 + mpmath.polylog(-60, 0.5) / 10**85),
        ("S[-2,1,Infinity]", lambda: -5 * mpmath.zeta(3) / 8),
        ("Sum[1/(i j (i+j)), {i,1,Infinity}, {j,1,Infinity}]", lambda: 2 * mpmath.zeta(3)),
    ],
)
def test_digits(text, expected):
    with mpmath.workdps(70):
        assert write(answer(Problem("eval", read(text), digits=50)).result) == mpmath.nstr(
            expected(), 50, strip_zeros=False
        )


def test_a_cycle_of_partial_sums_gets_no_digits():
    for term in ("(-1)^Floor[k/2]", "(-1)^(k (k+1)/2)"):
        with pytest.raises((DivergentError, NotFoundError)):
            answer(Problem("eval", read(f"Sum[{term}, {{k,1,Infinity}}]"), digits=10))


def test_the_self_check_sees_a_lost_constant(monkeypatch):
    monkeypatch.setattr(analysis, "value_at_infinity", lambda ring, letters: ring.zero)
    monkeypatch.setattr(limits, "plain_sums", lambda ring, terms: ring.zero)
    for problem in (
        Problem("sum", read("Sum[1/(k (k+n))^2, {k,1,Infinity}]"), variable="n"),
        Problem("asymptotics", read("S[3,n]"), order=2),
    ):
        with pytest.raises(InternalError, match="self-check"):
            answer(problem)


@pytest.mark.parametrize(
    ("text", "order", "known"),
    [
        ("S[-1,n]", 2, "-Log[2] + (-1)^n (1/(2n) - 1/(4n^2))"),
        ("n!", 1, "Sqrt[2 Pi n] (n/E)^n (1 + 1/(12n))"),
        ("Sum[1/Binomial[n,k], {k,0,n}]", 3, "2 + 2/n + 4/n^2 + 16/n^3"),
        ("Sum[1/k^2, {k,n,Infinity}]", 3, "1/n + 1/(2n^2) + 1/(6n^3)"),
        ("Sum[Sqrt[k], {k,1,n}]", 1, "Zeta[-1/2] + 2 n^(3/2)/3 + Sqrt[n]/2 + 1/(24 Sqrt[n])"),
        ("Gamma[n+a]/Gamma[n+b]", 1, "n^(a-b) (1 + (a-b) (a+b-1)/(2n))"),
        ("S[1,{x},n]", 1, "-Log[1-x] + x^(n+1)/((x-1) n)"),
    ],
)
def test_asymptotics(text, order, known):
    found = answer(Problem("asymptotics", read(text), variable="n", order=order))
    for n in (4, 7):
        assert_same(found.result, known, n=n)


@pytest.mark.parametrize(
    ("task", "text", "special"),
    [
        ("sum", "Sum[x/((1+k x)(1+(k+1)x)), {k,0,Infinity}]", {"x": 0}),
        ("sum", "Sum[(x-a)/((1+k (x-a))(1+(k+1)(x-a))), {k,0,Infinity}]", {"x": 1, "a": 1}),
        ("sum", "Sum[k x/Product[1+j x, {j,1,k}], {k,1,Infinity}]", {"x": 0}),
        ("sum", "Sum[x (2k+1)/((1+x k^2)(1+x (k+1)^2)), {k,0,Infinity}]", {"x": 0}),
        ("sum", "Sum[(x-n)/((1+k (x-n))(1+(k+1)(x-n))), {k,0,Infinity}] + S[1,n]", {"x": 3, "n": 3}),
        ("asymptotics", "(1+x n)/(2+x n)", {"x": 0}),
        ("asymptotics", "(1+(x-1) n)/(2+(x-1) n)", {"x": 1}),
    ],
)
def test_a_jump_of_the_limit_is_excluded(task, text, special):
    variable = "n" if "n" in text.replace("Infinity", "") else None
    found = answer(Problem(task, read(text), variable=variable, order=0 if task == "asymptotics" else None))
    assert not all(evaluate(condition, special) for condition in found.conditions)
    assert all(evaluate(condition, POINT | {"n": 3}) for condition in found.conditions)


def test_the_weights_of_a_constant_are_no_variables():
    assert_same(answer(Problem("simplify", read("S[1,1,{x,1},Infinity]"))).result, "PolyLog[2,x] + Log[1-x]^2/2")


def test_check_confirms_a_double_series():
    sides = map(read, ("Sum[1/(i j (i+j)), {i,1,Infinity}, {j,1,Infinity}]", "2 Zeta[3]"))
    assert answer(Problem("check", *sides)).equal
