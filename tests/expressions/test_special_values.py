"""Nested sums off the integers, harmonic polylogarithms and hypergeometric functions, against other formulas."""

import random
import shutil
import subprocess
from fractions import Fraction

import mpmath
import pytest

from rhosum_py.algebra import numbers
from rhosum_py.errors import UndefinedError, UnsupportedError
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.parity import continued
from rhosum_py.expressions.reader import read
from rhosum_py.expressions.tree import call, plus, power, replace, times
from rhosum_py.numerics.limits import limit


def value(tree, bits=128):
    with numbers.precision(bits):
        tree = read(tree) if isinstance(tree, str) else tree
        return numbers.ball(numbers.from_python(evaluate(tree, bits=bits, limit=limit(100))))


def at(text, point, parity=None, bits=128):
    tree = read(text) if parity is None else continued(read(text), {"n"}, parity)
    return value(replace(tree, {"n": read(point)}), bits)


def same(first, second, bits=90):
    with numbers.precision(4 * bits):
        return numbers.agree(first, second, bits) is True


@pytest.mark.parametrize("point", ["1/3 + 2I", "-81/2 + 3I", "-7/3", "10^9 I"])
@pytest.mark.parametrize(
    ("left", "right", "parity"),
    [
        ("S[1,1,1,n]", "(S[1,n]^3 + 3 S[1,n] S[2,n] + 2 S[3,n])/6", None),
        ("S[2,1,n] + S[1,2,n]", "S[1,n] S[2,n] + S[3,n]", None),
        ("S[-2,n]", "S[2,n/2]/2 - S[2,n]", 0),
        ("S[-2,n]", "S[2,(n-1)/2]/2 - S[2,n]", 1),
        ("S[-2,1,n+1] - S[-2,1,n] + 1", "1 - (-1)^n S[1,n+1]/(n+1)^2", 1),
        ("S[{{2,1,2}},n]", "(PolyGamma[1,3/2] - PolyGamma[1,n+3/2])/4", None),
    ],
)
def test_sums_at_complex_points(left, right, parity, point):
    assert same(at(left, point, parity), at(right, point, parity), 80)


@pytest.mark.parametrize(
    ("text", "integrand", "end"),
    [
        ("S[1,{2},n]", lambda x: 1, 2),
        ("S[1,{9/10},n]", lambda x: 1, mpmath.mpf(9) / 10),
        ("S[2,{3},n]", lambda x: mpmath.log(3 / x), 3),
        ("S[2,1,n]", lambda x: mpmath.zeta(2) - mpmath.polylog(2, x).real, 1),
    ],
)
def test_the_continuation_is_the_mellin_transform(text, integrand, end):
    n = mpmath.mpc(2.5, 1)
    expected = mpmath.quad(lambda x: (x**n - 1) / (x - 1) * integrand(x), [0, 0.5, 1, end] if end > 1 else [0, end])
    assert abs(complex(at(text, "5/2 + I")) - expected) < 1e-10


def test_growing_sums_keep_their_product():
    left = at("S[1,1,{2,1/2},n] + S[1,1,{1/2,2},n]", "-20 + 30I")
    assert same(left, at("S[1,{2},n] S[1,{1/2},n] + S[2,n]", "-20 + 30I"))


@pytest.mark.parametrize("x", ["Sqrt[2]", "Exp[I]", "-1/Pi"])
def test_irrational_weights_whose_product_is_one(x):
    left = f"S[2,1,{{1/({x}),{x}}},n] + S[1,2,{{{x},1/({x})}},n] - S[2,{{1/({x})}},n] S[1,{{{x}}},n]"
    assert same(at(left, "1/3 + 2I", 0, 192), at("S[3,n]", "1/3 + 2I"), 80)


def test_a_complex_weight_has_its_principal_power():
    x, n = mpmath.mpc(-0.5, 0.25), mpmath.mpc(0.5, 2)
    expected = mpmath.nsum(lambda k: x**k / k**2 - x ** (n + k) / (n + k) ** 2, [1, mpmath.inf])
    assert abs(complex(at("S[2,{-1/2+I/4},n]", "1/2 + 2I")) - expected) < 1e-12


def test_many_digits():
    assert same(at("2 S[1,1,n]", "1/2", bits=700), value("(2 - 2 Log[2])^2 + 4 - 2 Zeta[2]", 700), 600)


@pytest.mark.parametrize(
    ("text", "point", "parity", "error"),
    [
        ("S[-1,n]", "1/2", None, UndefinedError),
        ("S[2,1,n]", "-3", 0, UndefinedError),
        ("S[1,1,{I,I},n]", "1/2", 0, UnsupportedError),
        ("S[1,{2 I},n]", "1/2", 0, UnsupportedError),
        ("(-1)^(n/2) S[1,n]", "1/2", 0, UnsupportedError),
    ],
)
def test_sums_without_a_continuation(text, point, parity, error):
    with pytest.raises(error):
        at(text, point, parity)


@pytest.mark.parametrize(
    "x", ["1/3", "3/4", "9/10", "5", "-1/2", "-3/4", "3 I/4", "-7", "2 + I", "-3 - I/1000", "1 - 10^-12", "10^6 I"]
)
def test_polylogarithms_keep_the_cuts_of_log_and_polylog(x):
    for left, right in [
        ("H[0,0,1,n]", "PolyLog[3,n]"),
        ("H[0,-1,n]", "-PolyLog[2,-n]"),
        ("H[1,0,n]", "-Log[1-n] Log[n] - PolyLog[2,n]"),
        ("H[-1,1,n] + H[1,-1,n]", "-Log[1-n] Log[1+n]"),
    ]:
        assert same(at(left, x), at(right, x))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("H[0,1,1,1]", "Zeta[3]"),
        ("H[1,0,1]", "-Zeta[2]"),
        ("H[0,-1,-1,1]", "Zeta[3]/8"),
        ("H[0,1,-1]", "-Zeta[2]/2"),
        ("HypergeometricPFQ[{1,1,1},{2,2},1]", "Zeta[2]"),
        ("HypergeometricPFQ[{},{1/2},-1/4]", "Cos[1]"),
        ("Hypergeometric2F1[1,1,2,5]", "-Log[-4]/5"),
        ("Hypergeometric2F1[-3,1/2,-5,2]", "23/10"),
        ("AppellF1[1/2,1/3,2,7/3,2/3,-1/2]", "Hypergeometric2F1[1/2,1/3,7/3,7/9]/Sqrt[3/2]"),
        ("AppellF1[1,-2,1,1,5,1/2]", "32"),
        ("ArcCoth[3] + ArcSec[2] + Csch[Log[2]]", "Log[2]/2 + Pi/3 + 4/3"),
    ],
)
def test_values(left, right):
    assert same(value(left), value(right))


@pytest.mark.parametrize("text", ["H[1,1,0,1]", "H[-1,0,-1]", "H[0,0,0]", "Hypergeometric2F1[1,1,2,1]", "Coth[0]"])
def test_poles(text):
    with pytest.raises(UndefinedError):
        value(text)


def test_roots():
    x = call("Slot", 1)
    cubic = call("Function", plus(-2, power(x, 3)))
    assert same(value(call("Root", cubic, 1)), value("2^(1/3)"))
    assert same(value(call("Root", cubic, 2)), value("2^(1/3) (-1 - I Sqrt[3])/2"))
    assert same(value(call("RootSum", cubic, call("Function", power(plus(1, x), -1)))), value("1"))


@pytest.mark.skipif(not shutil.which("ginsh"), reason="GiNaC's ginsh is not installed")
def test_polylogarithms_against_ginac():
    """By GiNaC's G, whose letters are ours; each letter 1 changes the sign. G(w; x) = G(w/x; 1) without final zeros."""
    generator, cases = random.Random(1), []
    for _ in range(6):
        word = [generator.choice((0, 1, -1)) for _ in range(generator.randint(1, 3))] + [generator.choice((1, -1))]
        cases.append((word, Fraction(generator.randint(-30, 30), 11), Fraction(generator.choice((-9, -2, 1, 25)), 13)))
    script = "Digits=17:" + "".join(
        f"evalf(G({{{','.join(f'{a}/({x}+({y})*I)' for a in word)}}},1));" for word, x, y in cases
    )
    lines = subprocess.run(["ginsh"], input=script, capture_output=True, text=True, check=True).stdout.split()
    for (word, x, y), line in zip(cases, lines, strict=True):
        expected = complex(line.replace("*I", "j")) * (-1) ** word.count(1)
        assert abs(complex(value(call("H", *word, plus(x, times(y, "I"))), 64)) - expected) < 1e-13 * abs(expected)
