"""Multiple series hold wherever they converge absolutely. Expected values are partial sums, or come from mpmath."""

from fractions import Fraction

import mpmath
import pytest

from rhosum_py.algebra import numbers
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.printer import write
from rhosum_py.expressions.problem import Problem
from rhosum_py.expressions.reader import read
from rhosum_py.expressions.tree import replace
from rhosum_py.jobs.report import remarks
from rhosum_py.numerics.limits import estimate
from rhosum_py.series import diagonals
from rhosum_py.tasks.dispatch import answer

POINT, X = {"x": Fraction(1, 7), "y": Fraction(-1, 5)}, 1 / 7
#: The sum from the inside out reaches none of these. At the last, `x y/(x+y)` is outside the unit disc.
POINTS = [("1/4", "-1/20"), ("I/4", "1/20 - I/9"), ("1/4", "-2/9")]
FROM_0, FROM_1 = "{i,0,Infinity}, {j,0,Infinity}", "{i,1,Infinity}, {j,1,Infinity}"
F3 = f"Sum[x^i y^j i! j!/(i+j+2)!, {FROM_0}]"
DISCS = ["Abs[x] < 1", "Abs[y] < 1"]


def summed(text, **options):
    return answer(Problem("sum", read(text), **options))


def value(tree):
    return complex(numbers.ball(numbers.from_python(evaluate(tree, POINT))))


def conditions(found):
    return sorted(write(condition) for condition in found.conditions if condition.head != "Unequal")


def partial_sum(tree, point, terms=16, **more):
    values = {"x": read(point[0]), "y": read(point[1]), "z": Fraction(1, 9), "n": 2, "Infinity": terms, **more}
    return complex(numbers.ball(numbers.from_python(evaluate(replace(tree, values), {}))))


F2 = "Pochhammer[ep,i+j] Pochhammer[ep,i] Pochhammer[ep,j] x^i y^j/(Pochhammer[1+ep,i] Pochhammer[1+ep,j] i! j!)"


def test_appells_functions_have_their_own_domains():
    found = summed(f"Sum[{F2}, {{i,0,Infinity}}, {{j,0,Infinity}}]", expand=("ep", 2, 3))
    assert conditions(found) == ["Abs[x] + Abs[y] < 1"]
    assert abs(value(found.result.arguments[0]) - mpmath.polylog(2, X) - mpmath.polylog(2, -0.2)) < 1e-14
    found = summed("Sum[x^i y^j/(i (i+j+n)), {i,1,Infinity}, {j,1,Infinity}]", variable="n")
    assert conditions(found) == ["Abs[x] < 1", "Abs[y] < 1"]
    assert answer(Problem("check", read("AppellF1[1,1,1,2,x,y]"), read("(Log[1-y] - Log[1-x])/(x-y)"))).equal
    found = summed("AppellF1[1,1,2,3,x,y]")
    assert conditions(found) == ["Abs[x] < 1", "Abs[y] < 1"]
    assert abs(value(found.result) - mpmath.appellf1(1, 1, 2, 3, X, -0.2)) < 1e-13


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        (f"Sum[x^i y^j/(Binomial[i+j,i] (i+j+1)), {FROM_0}]", DISCS),
        (F3, DISCS),
        (f"S[1,0] {F3}", DISCS),
        (f"Sum[x^i y^j/(j (i+2j)), {FROM_1}] + Sum[x^i y^j/(i (2i+j)), {FROM_1}]", DISCS),
        (f"Sum[x^i y^j/(i (i+2j)), {FROM_1}]", DISCS),
        (f"Sum[x^i y^j/((i+j) (i+2j)), {FROM_1}]", DISCS),
        (f"Sum[x^i y^j/((2i+j) (i+3j)), {FROM_1}]", DISCS),
        (f"Sum[x^i y^j z^k/((i+j) (j+k)), {FROM_1}, {{k,1,Infinity}}]", [*DISCS, "Abs[z] < 1"]),
        ("Sum[x^i y^j/(i+j), {i,1,Infinity}, {j,1,i}]", ["Abs[x*y] < 1", "Abs[x] < 1"]),
        (f"Sum[KroneckerDelta[i,1] 2^j x^i y^j + x^i y^j/(i+j), {FROM_1}]", ["Abs[2*y] < 1", "Abs[x] < 1"]),
        (f"Sum[Binomial[i+j,i] x^i y^j/(2^(i+j) i j), {FROM_1}]", ["Abs[x/2] + Abs[y/2] < 1"]),
    ],
)
def test_closed_forms_on_the_whole_domain(text, domain):
    found = summed(text)
    assert conditions(found) == domain
    assert not found.is_unevaluated
    for point in POINTS:
        assert abs(partial_sum(found.result, point, 30) - partial_sum(read(text), point)) < 2e-7


@pytest.mark.parametrize("text", [f"Sum[x^i y^j i! j!/(i+j+n+2)!, {FROM_0}]", f"S[1,n] {F3}"])
def test_closed_forms_in_a_variable(text):
    found = summed(text, variable="n")
    assert conditions(found) == DISCS
    for point in POINTS:
        assert abs(partial_sum(found.result, point, 30) - partial_sum(read(text), point)) < 1e-9


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("Sum[x^i y^j/(i+j), {i,1,Infinity}, {j,0,n}]", ["Abs[x] < 1"]),
        ("Sum[x^i y^j/(i+2j), {i,1,Infinity}, {j,1,n}]", ["Abs[x] < 1"]),
        (f"Sum[x^i y^j Binomial[n,j]/(i+j), {FROM_1}]", ["Abs[x] < 1"]),
        (f"Sum[x^i y^j/((n-j)! (i+j)), {FROM_1}]", ["Abs[x] < 1"]),
        (f"Sum[x^i y^j Binomial[n,i+j], {FROM_0}]", []),
        (f"Sum[2^-i 3^-j Binomial[n,i+j], {FROM_0}]", []),
        ("Sum[x^i y^j/(i+j), {i,1,Infinity}, {j,i,i+n}]", ["Abs[x*y] < 1"]),
        (f"Sum[x^i Binomial[n,j-2]/(4^j Binomial[i+j,j]), {FROM_0}]", ["Abs[x] < 1"]),
        ("Sum[x^i y^j/(i+j+1/3), {i,0,Infinity}, {j,n,i+n}]", ["Abs[x*y] < 1", "Abs[x] < 1"]),
        ("Sum[x^i y^j/(i+j), {i,1,Infinity}, {j,0,i+n}]", ["Abs[x*y] < 1", "Abs[x] < 1"]),
    ],
)
def test_a_finite_range_adds_no_condition(text, domain):
    found = summed(text, variable="n")
    assert conditions(found) == domain
    for point in POINTS:
        assert abs(partial_sum(found.result, point, 30, n=3) - partial_sum(read(text), point, n=3)) < 1e-9


def test_an_answer_that_holds_a_finite_sum_is_continued():
    text, a = "Sum[x^i y^j/(i+j+a+n), {i,0,Infinity}, {j,0,i}]", Fraction(2, 7)
    found = summed(text, variable="n")
    assert conditions(found) == ["Abs[x*y] < 1", "Abs[x] < 1"]
    for point in POINTS:
        assert abs(partial_sum(found.result, point, 30, a=a) - partial_sum(read(text), point, a=a)) < 1e-9


def test_a_pole_is_excluded_once():
    found = summed("Sum[x^i y^j/Binomial[i+j,j], {j,0,n}, {i,1,Infinity}]")
    assert len(found.conditions) == len(["Abs[x] < 1", "x != 0", "x + y - x y != 0"])


def test_a_range_is_finite_from_the_start_of_the_variable():
    text = f"Sum[x^i y^j Binomial[n-1,j]/(i+j), {FROM_1}]"
    found = summed(text, variable="n", start=1)
    assert conditions(found) == ["Abs[x] < 1"]
    assert abs(partial_sum(found.result, POINTS[0], n=3) - partial_sum(read(text), POINTS[0], n=3)) < 1e-9
    assert "Abs[y] < 1" in conditions(summed(text, variable="n"))


def test_a_terminating_appell_function_has_one_disc():
    found = summed("AppellF1[1,1,-n,2,x,y]", variable="n")
    assert conditions(found) == ["Abs[x] < 1"]
    assert abs(partial_sum(found.result, ("1/4", "-1/20")) - mpmath.appellf1(1, 1, -2, 2, 0.25, -0.05)) < 1e-13
    found = summed("AppellF1[1+ep,ep,-n,2+ep,x,y]", variable="n", expand=("ep", 0, 1))
    assert conditions(found) == ["Abs[x] < 1"]


def test_a_closed_form_that_cannot_be_extended_stays():
    text, point = f"Sum[x^i y^j Min[i,j]/((i+j+n) j), {FROM_1}]", ("1/20", "-1/4")
    found = summed(text, variable="n")
    assert abs(partial_sum(found.result, point, 30) - partial_sum(read(text), point)) < 1e-9


def test_parts_that_diverge_one_by_one_stay_under_one_sum():
    text = f"Sum[x^i y^j/(i^2 j Binomial[i+j,i]), {FROM_1}]"
    found = summed(text)
    assert conditions(found) == DISCS
    assert write(found.result).count("Sum[") == 1
    for point in POINTS:
        assert abs(partial_sum(found.result, point, 30) - partial_sum(read(text), point)) < 1e-9


@pytest.mark.parametrize("variable", [None, "n"])
def test_appells_f3_is_expanded_on_its_domain(variable):
    text = f"Sum[Pochhammer[ep,i] Pochhammer[ep,j] x^i y^j/Pochhammer[1+{variable or 0}+ep,i+j], {FROM_0}]"
    found, ep = summed(text, variable=variable, expand=("ep", 0, 3)), Fraction(1, 1000)
    assert conditions(found) == DISCS
    for point in POINTS:
        series = sum(partial_sum(c, point, 30) * ep**order for order, c in enumerate(found.result.arguments))
        assert abs(series - partial_sum(read(text), point, 22, ep=ep)) < 1e-12


def test_a_series_without_a_closed_form_keeps_its_domain():
    text = f"Sum[Binomial[i+j,i]^3 x^i y^j, {FROM_0}]"
    found = summed(text)
    assert (found.result, conditions(found)) == (read(text), ["Abs[x]^(1/3) + Abs[y]^(1/3) < 1"])
    assert "unevaluated" in remarks(found)[0]


def test_a_series_beside_one_without_a_closed_form_is_summed():
    text, point = f"Sum[Binomial[i+j,i]^3 x^i y^j, {FROM_0}] + Sum[y^j S[1,j]^3/j, {{j,1,Infinity}}]", ("1/50", "-1/40")
    found = summed(text)
    assert write(found.result).count("Sum[") == 2
    assert conditions(found) == ["Abs[x]^(1/3) + Abs[y]^(1/3) < 1"]
    assert abs(partial_sum(found.result, point) - partial_sum(read(text), point)) < 1e-14


def test_a_factor_without_a_closed_form_keeps_the_conditions_of_the_others():
    text = f"Sum[x^i y^j/(i+j+1+ep), {FROM_0}] Sum[1/k!^2, {{k,1,Infinity}}]"
    found = summed(text, expand=("ep", 0, 1))
    assert conditions(found) == DISCS
    assert abs(partial_sum(found.result.arguments[0], POINTS[0]) - partial_sum(read(text), POINTS[0], ep=0)) < 1e-9


@pytest.mark.parametrize("factor", ["Pochhammer[-2,k]", "KroneckerDelta[k,1]", "Pochhammer[-j,k]"])
def test_a_factor_that_vanishes_off_the_integers_keeps_its_condition(factor):
    text = f"Sum[{factor} x^k y^j/(k+j+2), {{k,0,2}}, {{j,0,Infinity}}]"
    found = summed(text)
    assert conditions(found) == ["Abs[y] < 1"]
    assert abs(partial_sum(found.result, POINTS[0]) - partial_sum(read(text), POINTS[0])) < 1e-12


def test_lauricellas_fa_has_one_condition():
    factors = " ".join(f"Pochhammer[ep,{i}] {x}^{i}/(Pochhammer[1+ep,{i}] {i}!)" for i, x in ("ix", "jy", "kz"))
    found = summed(f"Sum[Pochhammer[ep,i+j+k] {factors}, {FROM_0}, {{k,0,Infinity}}]", expand=("ep", 3, 3))
    assert conditions(found) == ["Abs[x] + Abs[y] + Abs[z] < 1"]


def test_kaellens_function():
    text, point = f"Sum[Binomial[i+j,i]^2 x^i y^j, {FROM_0}]", ("1/20", "-I/30")
    found = summed(text)
    assert not found.is_unevaluated
    assert "Sqrt[Abs[x]] + Sqrt[Abs[y]] < 1" in conditions(found)
    assert abs(partial_sum(found.result, point) - partial_sum(read(text), point)) < 1e-11


def test_check_holds_on_the_whole_domain():
    found = answer(Problem("check", read(F3), read("(PolyLog[2,x] + PolyLog[2,y] - PolyLog[2,x+y-x y])/(x y)")))
    assert (found.equal, conditions(found)) == (True, DISCS)


@pytest.mark.parametrize(
    "term", ["x^i y^j S[1,i]/(i+j)", "Binomial[i+j,i] x^i y^j/(i (i+j))", "2^-i (-3)^-j/(j (i+j))"]
)
def test_the_diagonals_give_the_sum_as_it_is_written(term, monkeypatch):
    text = f"Sum[{term}, {{i,1,Infinity}}, {{j,1,Infinity}}]"
    fast = summed(text)
    monkeypatch.setattr(diagonals, "by_diagonals", lambda tree, *_: tree)
    plain = summed(text)
    sides = (numbers.from_python(evaluate(found.result, POINT, limit=estimate(60))) for found in (fast, plain))
    assert numbers.agree(*sides, 40)


def test_a_series_times_an_alternating_sum_at_a_shifted_bound():
    found = summed("Sum[x^i/(i+1+ep), {i,0,Infinity}] S[-2,n+ep]", variable="n", expand=("ep", 0, 1))

    def whole(ep):  # at n = 2
        tail = mpmath.lerchphi(-1, 2, 3 + ep)
        return mpmath.lerchphi(X, 1, 1 + ep) * (tail - mpmath.pi**2 / 12)

    for coefficient, known in zip(found.result.arguments, mpmath.taylor(whole, 0, 1), strict=True):
        assert abs(value(replace(coefficient, {"n": 2})) - known) < 1e-12
