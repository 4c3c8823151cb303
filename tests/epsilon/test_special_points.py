"""Expansions where something is singular: a parameter's value, an initial value, a bound, the first values of n."""

from fractions import Fraction

import mpmath
import pytest

from rhosum_py.epsilon.harmonic import taylor_series
from rhosum_py.errors import UndefinedError, UnsupportedError
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.printer import write
from rhosum_py.expressions.problem import Problem
from rhosum_py.expressions.reader import read
from rhosum_py.expressions.tree import plus, times
from rhosum_py.tasks.dispatch import answer


def expand(text, low, high, task="sum", given=(), **options):
    return answer(Problem(task, read(text), given=tuple(map(read, given)), expand=("ep", low, high), **options))


def admits(found, x):
    try:
        return all(evaluate(condition, {"x": x}) for condition in found.conditions)
    except UndefinedError:
        return False


@pytest.mark.parametrize("route", ["summand", "operators"])
@pytest.mark.parametrize(
    ("summand", "jump", "harmless"),
    [
        ("ep k/(ep+x)", 0, -1),
        ("ep^2/(ep x+ep^2-ep)", 1, 0),
        ("ep/(ep+x+n-k)", -2, 1),
        ("ep/(ep+x k+1)", Fraction(-1, 3), 1),
        ("ep Gamma[x+k+ep]/k!", -1, 1),
        ("ep/Pochhammer[x+ep,k]", -3, 2),
    ],
)
def test_a_value_at_which_the_coefficient_jumps_is_excluded(summand, jump, harmless, route):
    found = expand(f"Sum[{summand},{{k,1,n}}]", 0, 0, route=route)
    assert write(found.result) == "{0}"
    assert not admits(found, jump)
    assert admits(found, harmless)


def test_a_base_of_ep_must_not_be_zero():
    found = expand("Sum[k x^ep, {k,0,n}]", 0, 0)
    assert (admits(found, 0), admits(found, 2)) == (False, True)


def test_a_polynomial_factor_needs_no_condition():
    assert not expand("Sum[Pochhammer[x+ep,k] (x+ep)/k!,{k,0,n}]", 0, 0).conditions


def test_a_leading_coefficient_of_a_recurrence_can_make_a_jump():
    found = expand("(x+ep) F[n+1] == ep F[n] + ep", 0, 0, "solve", ["F[0] == 1"])
    assert not admits(found, 0)


def test_a_pole_beside_a_constant_in_an_initial_value():
    equation = "F[n+1] - F[n] == 1/(ep (n+1))"
    assert write(expand(equation, -1, 0, "solve", ["F[0] == z2"]).result) == "{S[1, n], Zeta[2]}"
    found = expand("Sum[F[k],{k,0,n}]", -2, 0, given=[equation, "F[0] == z3/ep^2 + Log[2]"])
    assert write(found.result) == "{(1 + n)*Zeta[3], -n + (1 + n)*S[1, n], (1 + n)*Log[2]}"


def test_a_single_harmonic_sum_at_a_shifted_bound():
    assert write(expand("S[1,n+ep]", 0, 1, "simplify").result) == "{S[1, n], Zeta[2] - S[2, n]}"


def test_the_derivative_of_a_nested_sum_obeys_the_product_rule():
    """`S[1,2] + S[2,1] = S[1] S[2] + S[3]`, and single sums are polygamma functions."""
    left = plus(*(taylor_series(read(text), "n")(1) for text in ("S[1,2,n]", "S[2,1,n]")))
    right = read("(z2 - S[2,n]) S[2,n] + 2 S[1,n] (z3 - S[3,n]) + 3 (z4 - S[4,n])")
    assert answer(Problem("sum", plus(left, times(-1, right)), variable="n")).result == 0


@pytest.mark.parametrize(
    ("letter", "x", "a", "b", "c"),
    [("-2", -1, 1, 0, 2), ("1,{1/2}", 0.5, 1, 0, 1), ("{{2,1,-2}},{1/3}", -1 / 3, 2, 1, 2)],
)
def test_a_weighted_sum_is_continued_from_the_parity_of_its_bound(letter, x, a, b, c):
    found = expand(f"S[{letter},n+ep]", 2, 2, "simplify", variable="n").result.arguments[0]
    for n in (2, 3):

        def term(i):
            return mpmath.diff(lambda ep: x ** int(i) * abs(x) ** ep / (a * (i + ep) + b) ** c, 0, 2) / 2

        assert abs(complex(evaluate(found, {"n": n})) + mpmath.nsum(term, [n + 1, mpmath.inf])) < 1e-10


def test_nested_alternating_sums_at_a_shifted_bound():
    """`S[-1,2] + S[2,-1] = S[-1] S[2] + S[-3]`, also at the poles below 0."""
    for bound, low, high in (("n+ep", 0, 1), ("ep-2", -3, 0)):
        difference = "S[-1,2,z] + S[2,-1,z] - S[-1,z] S[2,z] - S[-3,z]".replace("z", bound)
        assert not any(expand(difference, low, high, "simplify").result.arguments)


def test_a_pole_that_is_lowered_by_a_zero():
    """`S[2,1,ep-1] = S[2,1,ep] - S[1,ep]/ep^2`"""
    assert write(expand("S[2,1,ep-1]", -2, 0, "simplify").result) == "{0, -Zeta[2], Zeta[3]}"


@pytest.mark.parametrize(("text", "reason"), [("S[1,1,{1/2,2},ep]", "exceeds 1"), ("S[1,{x},ep]", "rational numbers")])
def test_a_sum_that_may_grow_is_not_expanded_in_its_bound(text, reason):
    with pytest.raises(UnsupportedError, match=reason):
        expand(text, 0, 1, "simplify")


def test_an_expansion_starts_where_the_sum_converges():
    found = expand("Sum[Gamma[k]/Gamma[k+n-3+ep],{k,1,Infinity}]", -1, 0, variable="n")
    assert (found.valid_from, list(found.values)) == (5, [4])
    assert evaluate(found.result.arguments[1], {"n": 6}) == Fraction(1, 4)


def test_a_nested_sum_at_a_shifted_bound():
    """`S[1,1] = (S[1]^2 + S[2])/2`, also at the pole below 0."""
    for bound, low, high in (("n+ep", 0, 1), ("ep-1", -2, -1)):
        nested, single = (f"S[1,1,{bound}]", f"(S[1,{bound}]^2 + S[2,{bound}])/2")
        assert expand(nested, low, high, "simplify").result == expand(single, low, high, "simplify").result


def test_a_recurrence_without_ep_is_solved():
    assert write(expand("a[n+1] == 2 a[n]", 0, 1, "solve", ["a[0] == 1"]).result) == "{2^n, 0}"


def test_an_order_that_hides_a_pole_starts_where_the_sum_is_defined():
    found = expand("Sum[k (1+ep/(n-3)),{k,0,n}]", -1, 1, route="summand")
    assert (found.valid_from, found.values) == (4, {})
    assert [evaluate(part, {"n": 8}) for part in found.result.arguments] == [0, 36, Fraction(36, 5)]


@pytest.mark.parametrize(
    ("plain", "condition"),
    [("y^-k/k^2", "Abs[1/y] < 1"), ("ep^2 (5y)^k/k", "Abs[5*y] < 1"), ("1/k^s", "Re[s] > 1"), ("y^k/k", "Abs[y] < 1")],
)
def test_every_order_has_the_conditions_of_a_series_without_ep(plain, condition):
    text = f"Sum[{plain}, {{k,1,Infinity}}] + Sum[x^i/(i+ep), {{i,1,Infinity}}]"
    found = answer(Problem("sum", read(text), expand=("ep", 1, 1)))
    assert write(found.result) == "{-PolyLog[2, x]}"
    assert sorted(map(write, found.conditions)) == sorted([condition, "Abs[x] < 1"])
