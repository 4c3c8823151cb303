"""Multi-sums whose inner sums are carried by systems of recurrences: sections 3.1 and 4 of the paper."""

import pytest
from direct import ask, assert_right, proportional, same

from rhosum_py.errors import NotFoundError

B = "Sum[S[1,j] Binomial[n,j]^2,{k,0,n},{j,0,k}]"
TERM = (
    "(-1)^j (k+j)! Pochhammer[1-x/2,k] Pochhammer[2-x/2,j] Binomial[n-k-2,j]"
    "/(Pochhammer[3-x,k+j] Pochhammer[3+x/2,k+j])"
)
FRANEL = "Sum[Binomial[n,k] Binomial[n+k,k] Binomial[k,j]^3,{k,0,n},{j,0,k}]"


@pytest.mark.parametrize("method", ["holonomic", "nested"])
def test_the_inner_double_sum_of_section_3_1(method):
    found = ask(B, method=method)
    assert_right(B, found)
    assert same(found.result, "Binomial[2n,n] ((n+2) (S[1,n] - S[1,2n]/2) - 1/4)", range(1, 9))


def test_the_pure_recurrence_of_system_47():
    """In k, which is called n here, with the paper's n as the integer m and ep as x."""
    text = f"Sum[{TERM},{{j,0,n-k-2}}]".replace("n-k", "m-k").replace("k", "n")
    found = ask(text, "recurrence", tactic="rpt1")
    published = ["-(1+n)(2-x+2n)", "14+x-x^2+14n+x n+4n^2-x m-2n m", "-2(2+x+n)(3+n-m)"]
    assert proportional(found.coefficients, published, {"x": 7, "m": 200})


def test_recurrence_48():
    text = f"Sum[(n-k-1)/(1+k) {TERM},{{k,0,n-2}},{{j,0,n-k-2}}]"
    found = ask(text, "recurrence", tactic="rpt4", method="holonomic")
    assert_right(text, found)
    published = ["-2(1+n)^2(2+n)", "-(2+n)(-8+2x+x^2-10n+x n-4n^2)", "(1+n)(x-2-n)(4+x+2n)"]
    assert proportional(found.coefficients, published)


def test_independent_inner_sums_are_a_product():
    """The convolution of the central Delannoy numbers has the generating function `1/(1 - 6x + x^2)`."""
    text = "Sum[Binomial[k,j] Binomial[k+j,j] Binomial[n-k,i] Binomial[n-k+i,i],{k,0,n},{j,0,k},{i,0,n-k}]"
    found = ask(text, "recurrence")
    assert_right(text, found)
    assert proportional(found.coefficients, ["1", "-6", "1"])


def test_only_the_holonomic_method_carries_an_inner_sum_without_closed_form():
    found = ask(FRANEL, "recurrence", method="holonomic")
    assert proportional(found.coefficients, ["(n+1)^3", "-(2n+3)(17n^2+51n+39)", "(n+2)^3"])
    with pytest.raises(NotFoundError, match="no closed form"):
        ask(FRANEL, "recurrence", method="nested")
