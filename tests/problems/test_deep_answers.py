"""An answer whose sums are nested more deeply than its field has variables gets a wider field, on every way to it."""

from fractions import Fraction

from direct import ask

from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.summation.terms import sum_depth

ORDER = 6


def coefficient(n):
    """Of ep^ORDER in a[n], where a[k + 1] = (1 + ep/(k^2 + 1)) a[k] + 1/(k + 2) and a[0] = 0."""
    series = [Fraction(0)] * (ORDER + 1)
    for k in range(n):
        series = [series[0] + Fraction(1, k + 2), *(series[i + 1] + series[i] / (k * k + 1) for i in range(ORDER))]
    return series[ORDER]


def test_in_an_expansion():
    equation = "a[n+1] == (1 + ep/(n^2+1)) a[n] + 1/(n+2)"
    (found,) = ask(equation, "solve", ["a[0] == 0"], expand=("ep", ORDER, ORDER)).result.arguments
    assert sum_depth(found) > 5
    assert evaluate(found, {"n": 9}) == coefficient(9) != 0


def test_in_one_of_several_cases():
    text = "Sum[Product[1 + ep/(j^2+1), {j,1,k}]/(k^2+2), {k,1,Min[n,m]}]"
    found = ask(text, expand=("ep", 7, 7))
    series, total = [Fraction(1)] + [Fraction(0)] * 7, 0
    for k in range(1, 9):
        series = [1, *(series[i + 1] + Fraction(series[i], k * k + 1) for i in range(7))]
        total += Fraction(series[7], k * k + 2)
    assert found.pieces
    for case in (found, *found.pieces):
        point = next(p for p in ({"n": 8, "m": 10}, {"n": 10, "m": 8}) if all(evaluate(c, p) for c in case.conditions))
        assert evaluate(case.result.arguments[0], point) == total != 0
