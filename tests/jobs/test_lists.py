"""`eval` and `simplify` take a list, such as an expansion's, entry by entry."""

import json

import mpmath
import pytest
import sympy
from direct import same

import rhosum_py
from rhosum_py.cli.main import main
from rhosum_py.errors import NoClosedFormError, UndefinedError, UnsupportedError
from rhosum_py.expressions.printer import write
from rhosum_py.expressions.reader import read
from rhosum_py.jobs.request import Request

n, x = sympy.symbols("n x")
DELTA = "Sum[(-1)^k Binomial[n,k], {k,0,n}]"


def simplified(text, **options):
    return Request("simplify", text, **options).answer()


def test_the_output_of_an_expansion_can_be_given_back(capsys):
    assert main(["sum", "Sum[x^k/(k+ep), {k,1,Infinity}]", "--expand", "ep,0,2"]) == 0
    coefficients = capsys.readouterr().out
    assert main(["eval", coefficients, "--at", "x=1/3", "--digits", "20"]) == 0
    values = capsys.readouterr().out.strip("{}\n").split(", ")
    with mpmath.workdps(30):
        expected = [(-1) ** order * mpmath.polylog(order + 1, mpmath.mpf(1) / 3) for order in range(3)]
        assert all(abs(mpmath.mpf(value) - true) < 1e-19 for value, true in zip(values, expected, strict=True))
    assert main(["simplify", coefficients]) == 0
    assert capsys.readouterr().out == coefficients


def test_from_python():
    expansion = rhosum_py.find_sum("Sum[1/(k+ep), {k,1,n}]", expand=("ep", 0, 1))
    assert rhosum_py.evaluate(expansion, {n: 2}).expression == [sympy.Rational(3, 2), sympy.Rational(-5, 4)]
    assert rhosum_py.simplify(expansion).expression == expansion.expression
    assert rhosum_py.evaluate([[x, 2 * x], [], 1], {x: 3}).expression == [[3, 6], [], 1]


@pytest.mark.parametrize("cached", [False, True])
def test_the_list_holds_from_where_all_entries_do(cached, tmp_path, capsys):
    options = ["--cache", str(tmp_path / "cache")] * cached
    for _ in range(1 + cached):
        assert main(["simplify", f"{{S[1,n+1], {DELTA}, 1/x}}", "--json", *options]) == 0
        found = json.loads(capsys.readouterr().out)
        assert (found["valid_from"], found["values"], found["conditions"]) == (1, {"0": "{1, 1, 1/x}"}, ["x != 0"])
    assert simplified(f"{{1/n, {DELTA}}}").values == {}


def test_a_symbol_is_of_one_kind_in_all_entries():
    assert write(simplified("{(-1)^(2m), S[1,m], S[1,n]}", variable="n").result) == "{1, S[1, m], S[1, n]}"
    assert write(simplified("{(-1)^(2x), PolyLog[2,x]}").result) == "{(-1)^(2*x), PolyLog[2, x]}"
    assert list(map(write, simplified("{(-1)^(2x), 1}").conditions)) == ["x == Floor[x]", "x >= 0"]


def test_an_entry_with_cases_holds_them_all():
    text = "Sum[Min[k,m], {k,0,n}]"
    found = simplified(f"{{{text}, m}}", variable="n", integers=["m"])
    assert not found.conditions
    assert same(text, found.result.arguments[0], [{"n": i, "m": j} for i in range(4) for j in range(4)])


def test_each_entry_is_expanded():
    assert simplified("{1/ep, 1/(1-n ep)}", variable="n", expand=("ep", -1, 1)).result == read("{{1,0,0}, {0,1,n}}")


def test_a_failure_names_its_entry():
    with pytest.raises(UndefinedError, match="in entry 2 of the list"):
        rhosum_py.evaluate([1, 1 / x], {x: 0})
    with pytest.raises(NoClosedFormError, match="in entry 2 of the list") as failure:
        simplified("{n, Sum[Binomial[n,k]^3, {k,0,n}]}")
    assert (failure.value.partial.result, len(failure.value.partial.next_order.coefficients)) == (read("{n}"), 3)
    with pytest.raises(UnsupportedError, match="each entry"):
        simplified("{n}", prove=True)
