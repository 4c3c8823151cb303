"""Sums that converge only farther from ep = 0. The values come from Gauss's theorem and from telescoping."""

import pytest

from rhosum_py.errors import DivergentError, NotFoundError, UnsupportedError
from rhosum_py.expressions.printer import write
from rhosum_py.expressions.problem import Problem
from rhosum_py.expressions.reader import read
from rhosum_py.tasks.dispatch import answer


def expand(text, low=0, high=0, **options):
    return answer(Problem("sum", read(text), expand=("ep", low, high), **options))


@pytest.mark.parametrize(
    ("a", "b", "c"), [("1+ep", "2", "2+3ep"), ("2-ep", "1+2ep", "1-2ep"), ("1/2+ep", "2-ep", "1+2ep")]
)
def test_gauss(a, b, c):
    series = f"Sum[Pochhammer[{a},k] Pochhammer[{b},k]/(Pochhammer[{c},k] k!),{{k,0,Infinity}}]"
    found = expand(series, -1, 1, continued=True)
    closed = f"Gamma[{c}] Gamma[{c}-({a})-({b})]/(Gamma[{c}-({a})] Gamma[{c}-({b})])"
    assert found.result == expand(closed, -1, 1).result
    assert [part.head for part in found.conditions] == ["ContinuedFrom"]
    with pytest.raises(DivergentError):
        expand(series)


def test_the_first_values_of_the_variable_are_continued_too():
    """At n = 1 the sum is `1/((ep - 1) Gamma[ep])`."""
    found = expand("Sum[Gamma[k]/Gamma[k+n-1+ep],{k,1,Infinity}]", 0, 1, variable="n", start=0, continued=True)
    assert {n: write(value) for n, value in found.values.items()}[1] == "{0, -1}"


@pytest.mark.parametrize(
    ("term", "single", "domain"),
    [
        ("Gamma[i+j+2]/Gamma[i+j+2+ep]", "(k+1) Gamma[k+2]/Gamma[k+2+ep]", "Re[ep] > 2"),
        (
            "Pochhammer[1+ep,i+j] Pochhammer[1+ep,j]/(Pochhammer[2+5ep,i+j] j!)",
            "Pochhammer[1+ep,k] Pochhammer[2+ep,k]/(Pochhammer[2+5ep,k] k!)",
            "Re[ep] > 1/3",
        ),
        (
            "Pochhammer[1+ep,i] Pochhammer[1+ep,j] (i+j)!^2/(i! j! Pochhammer[1+3ep,i+j] Pochhammer[2+2ep,i+j])",
            "k!/Pochhammer[1+3ep,k]",
            "Re[ep] > 1/3",
        ),
    ],
)
def test_a_double_series_agrees_with_the_sum_of_its_diagonals(term, single, domain):
    double = f"Sum[{term},{{i,0,Infinity}},{{j,0,Infinity}}]"
    found = expand(double, -1, 2, continued=True)
    assert found.result == expand(f"Sum[{single},{{k,0,Infinity}}]", -1, 2, continued=True).result
    assert list(map(write, found.conditions)) == [f"ContinuedFrom[{domain}]"]


def test_growth_that_depends_on_the_variable():
    """The terms telescope."""
    options = {"variable": "n", "start": 2}
    found = expand("Sum[Gamma[k+n+ep]/(k+1)!,{k,0,Infinity}]", 0, 1, continued=True, **options)
    assert found.result == expand("-Gamma[n-1+ep]", 0, 1, **options).result
    assert list(map(write, found.conditions)) == ["ContinuedFrom[Re[ep + n] < 1]"]


def test_levels_that_converge_on_opposite_sides_are_refused():
    with pytest.raises(NotFoundError, match="all levels"):
        expand("Sum[Gamma[i+1-ep] Gamma[j+1+ep]/(i! j! (i+1) (j+1)),{i,0,Infinity},{j,0,Infinity}]", continued=True)


def test_a_sum_that_converges_somewhere_is_not_called_divergent():
    """It does for `Re[ep] < -n`."""
    with pytest.raises(UnsupportedError, match="depends on an integer variable"):
        expand("Sum[Gamma[k+n+ep] S[-1,k]/(k! (2k+1)),{k,0,Infinity}]", variable="n", start=1, continued=True)


def test_a_convergent_sum_needs_no_condition():
    assert not expand("Sum[1/(k+ep)^2,{k,1,Infinity}]", continued=True).conditions


@pytest.mark.parametrize("summand", ["k/(k+ep)", "2^k/(k+ep)", "(Gamma[k+ep]+Gamma[k-ep]) k/k!"])
def test_a_sum_that_converges_nowhere_stays_divergent(summand):
    with pytest.raises(DivergentError):
        expand(f"Sum[{summand},{{k,1,Infinity}}]", continued=True)
