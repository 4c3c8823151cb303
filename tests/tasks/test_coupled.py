"""Coupled systems, against SymPy's exact iteration of the same equations."""

import json

import pytest
import sympy
from sympy import Rational

import rhosum_py
from rhosum_py.cli.main import main
from rhosum_py.errors import NoClosedFormError, NotFoundError, UndefinedError, UnsupportedError
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.printer import write
from rhosum_py.expressions.tree import free_symbols
from rhosum_py.jobs.request import Request

n, ep = sympy.symbols("n ep")


def solved(text, **options):
    return Request("solve", text, **options).answer()


def results(text, **options):
    return {head: write(part.result) for head, part in solved(text, **options).solutions.items()}


def first_order(matrix, sources, starts, last):
    """The text of `F(n + 1) = matrix F(n) + sources`, and F at `last`."""
    matrix, sources, state = sympy.Matrix(matrix), sympy.Matrix(sources), sympy.Matrix(starts)
    unknowns = sympy.Matrix([sympy.Symbol(f"F{i}[n]") for i in range(len(starts))])
    equations = [f"F{i}[n+1] == {side}" for i, side in enumerate(matrix * unknowns + sources)]
    equations += [f"F{i}[0] == {start}" for i, start in enumerate(starts)]
    for index in range(last):
        state = (matrix * state + sources).subs(n, index).applyfunc(sympy.cancel)
    return "{" + ", ".join(equations).replace("**", "^") + "}", list(state)


@pytest.mark.parametrize(
    ("matrix", "sources", "starts"),
    [
        ([[2, 1], [1, 2]], [n, 0], [1, 0]),
        ([[1, 1 / (n + 1), 0], [0, -1, 1 / (n + 1)], [0, 0, 1]], [0, 0, 0], [0, 1, 1]),
        ([[0, 1], [n + 1, 0]], [0, 0], [1, 1]),
        ([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0, 0, 1 / (n + 1)], [5, 6, 7]),
        ([[n - 2, 1], [0, 1]], [0, 0], [1, 1]),
        ([[1, 1], [1, 0]], [0, 0], [1, 0]),
    ],
)
def test_systems_of_first_order(matrix, sources, starts):
    text, expected = first_order(matrix, sources, starts, 9)
    for part, value in zip(solved(text).solutions.values(), expected, strict=True):
        assert complex(evaluate(part.result, {"n": 9})) == pytest.approx(complex(value), rel=1e-12)
        assert sorted(part.values) == list(range(part.valid_from))


@pytest.mark.parametrize(
    ("matrix", "sources", "starts"),
    [
        ([[(n + 1 + ep) / (n + 1), ep], [ep / (n + 1), -1]], [1 / ep, 0], [1 / ep, 2 + ep]),
        ([[1, 1 / ep], [ep**2 / (n + 1), 1]], [0, 0], [1, 1 + ep]),
        ([[1, 1 / (n - 2 + ep)], [0, 1]], [0, 0], [1, 1]),
        ([[ep, 1], [0, 2]], [0, 1], [1 / ep, 1]),
    ],
)
def test_expansions(matrix, sources, starts):
    text, expected = first_order(matrix, sources, starts, 6)
    for part, value in zip(solved(text, expand=("ep", -1, 1)).solutions.values(), expected, strict=True):
        series = sympy.series(value, ep, 0, 2).removeO()
        found = [Rational(evaluate(tree, {"n": 6})) for tree in part.result.arguments]
        assert found == [series.coeff(ep, order) for order in (-1, 0, 1)]


def test_higher_orders_and_unknowns_without_a_shift():
    text = "{F[n+2] == F[n+1] + G[n], G[n+1] == G[n] + 1, P[n] == F[n] + G[n-1], F[0] == 0, F[1] == 0, G[0] == 0}"
    found = solved(text).solutions
    assert [evaluate(found[head].result, {"n": 10}) for head in "FGP"] == [36, 10, 45]
    assert (found["F"].values, found["P"].valid_from) == ({0: 0}, 1)


def test_highest_shifts_that_must_be_eliminated_first():
    text = "{F[n+1] + G[n+1] == 3 F[n], F[n+1] + G[n+1] == F[n] + G[n] + F[n], F[0] == 1}"
    assert results(text) == {"F": "(3/2)^n", "G": "(3/2)^n"}


def test_values_that_are_not_given_become_constants():
    assert results("{F[n+1] == F[n] + G[n], G[n+1] == G[n], F[0] == 1}") == {"F": "1 + C1*n", "G": "C1"}


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("{F[n+1] == F[n] + G[n], n F[n+1] == n F[n] + n G[n]}", UnsupportedError, "singular"),
        ("{F[n+1] == G[n], F[n+2] == G[n+1]}", UnsupportedError, "singular"),
        ("{F[n+1] == F[n] + G[n] + P[n], G[n+1] == G[n]}", UnsupportedError, "underdetermined"),
        ("{F[n+1] == G[n], F[n+1] == G[n] + 1, G[n+1] == G[n]}", UndefinedError, "contradict"),
        ("{F[n+1] == G[n], G[n+1] == G[n], G[0] == 1, F[1] == 2}", UndefinedError, "contradict"),
        ("{F[n+1] == F[n] G[n], G[n+1] == G[n]}", UnsupportedError, "not linear"),
        ("{F[n+1] == G[2n], G[n+1] == G[n]}", UnsupportedError, "plus an integer"),
        ("{F[n+1] == S[1,n] G[n], G[n+1] == G[n]}", UnsupportedError, "rational function"),
        ("{F[n+1] == G[n], G[n+1] == G[n], G[0] == 1 + O[ep]}", UnsupportedError, "needs an expansion"),
    ],
)
def test_refusals_name_the_cause(text, kind, message):
    with pytest.raises(kind, match=message):
        solved(text)


WITH_POLES = ["F[n+1] == F[n]/(n-2)", "F[n] == F[n-1] + 1/(n-3)"]
ALONE_OR_COUPLED = ["", ", G[n+1] == G[n] + F[n], G[0] == 0"]


@pytest.mark.parametrize("more", ALONE_OR_COUPLED)
@pytest.mark.parametrize(("equation", "pole"), [(WITH_POLES[0], 2), (WITH_POLES[1], 3)])
def test_a_pole_in_the_range_leaves_the_next_term_undefined(equation, pole, more):
    with pytest.raises(UndefinedError, match=rf"pole at n = {pole}, and no given value fixes F\[3\]"):
        solved(f"{{{equation}, F[0] == 1{more}}}")


@pytest.mark.parametrize("more", ALONE_OR_COUPLED)
@pytest.mark.parametrize("value", ["F[3] == 6", "F[5] == 3"])
def test_a_given_value_carries_a_solution_past_a_pole(value, more):
    found = solved(f"{{{WITH_POLES[0]}, F[0] == 4, {value}{more}}}")
    part = found.solutions.get("F", found)
    assert [evaluate(part.values.get(i, part.result), {"n": i}) for i in range(7)] == [4, -2, 2, 6, 6, 3, 1]


@pytest.mark.parametrize("start", [None, 0])
@pytest.mark.parametrize("equation", WITH_POLES)
def test_a_general_solution_starts_after_the_poles(equation, start):
    found = solved(f"{{{equation}, G[n+1] == G[n] + F[n]}}", start=start)
    assert found.valid_from == solved(equation, start=start).valid_from == 3
    assert free_symbols(found.result) == {"n", "C1", "C2"}
    assert not any(part.values for part in found.solutions.values())


def test_a_pole_of_a_given_system_is_refused_as_that_of_a_given_recurrence():
    for given in ("{F[k+1] == G[k]/k, G[k+1] == F[k], F[0] == 1, G[0] == 1}", "{F[k+1] == F[k]/k, F[0] == 1}"):
        with pytest.raises(UndefinedError, match="pole at k = 0"):
            Request("sum", "Sum[k F[k], {k,1,n}]", given=[given]).answer()


def test_an_expansion_needs_all_initial_values():
    with pytest.raises(UnsupportedError, match=r"underdetermined.*G\[0\]"):
        solved("{F[n+1] == F[n] + G[n], G[n+1] == (1 + ep) G[n], F[0] == 1}", expand=("ep", 0, 1))


def test_an_unknown_without_closed_form_leaves_the_others():
    apery = "F[n+1] == G[n], (n+2)^2 G[n+1] == (11 n^2 + 33 n + 25) G[n] + (n+1)^2 F[n], F[0] == 1, G[0] == 3"
    with pytest.raises((NoClosedFormError, NotFoundError), match="for F") as found:
        solved("{" + apery + ", P[n+1] == 2 P[n], P[0] == 1}")
    partial = found.value.partial
    assert (write(partial.solutions["P"].result), partial.next_order.initial_values) == ("2^n", {0: 1, 1: 3})


SHORT = "{F[n+1] == F[n] + G[n]/ep, G[n+1] == G[n] + %s, F[0] == 1 + O[ep]^2, G[0] == %s}"


def test_series_that_are_long_enough():
    for start in ("1 + 2 ep + O[ep]^2", "SeriesData[ep, 0, {1, 2}, 0, 2, 1]"):
        assert results(SHORT % ("O[ep]^2", start), expand=("ep", -1, 0)) == {"F": "{n, 1 + 2*n}", "G": "{0, 1}"}


def test_series_that_are_too_short_are_named_with_the_order():
    with pytest.raises(UnsupportedError) as found:
        solved(SHORT % ("ep + O[ep]^3", "1 + O[ep]^2"), expand=("ep", -1, 2))
    for needed in ("F[0] is needed through ep^2", "G[0] is needed through ep^3", "G[1 + n] is needed through ep^3"):
        assert needed in found.value.message
    assert len(found.value.partial.solutions["F"].result.arguments) == 2


def test_series_in_the_given_equations_of_a_sum():
    def expanded(high):
        given = ("X[k+1] == (1 + ep) X[k] + O[ep]^4", "X[0] == 1 + O[ep]^2")
        return Request("sum", "Sum[X[k]/ep, {k,0,n}]", given=given, expand=("ep", -1, high)).answer()

    assert write(expanded(0).result) == "{1 + n, n*(1 + n)/2}"
    with pytest.raises(UnsupportedError, match=r"X\[0\] is needed through ep\^3"):
        expanded(2)


def test_a_given_system():
    system = "{F[k+1] == F[k] + G[k], G[k+1] == k F[k] + G[k]}"
    assert write(Request("sum", "Sum[G[k], {k,0,n}]", given=(system,)).answer().result) == "-F[0] + F[1 + n]"
    rabbits = ("F[k+1] == F[k] + G[k]", "G[j+1] == F[j]", "F[0] == 1", "G[0] == 0")
    assert Request("check", "F[n]", "Fibonacci[n+1]", given=rabbits).answer().equal
    assert Request("eval", "G[10]", given=rabbits).answer().result == 55


def test_front_ends(capsys, tmp_path):
    text = "{F[n+1] == F[n] + G[n]/(n+1), G[n+1] == G[n], F[0] == 0, G[0] == 1}"
    for _ in range(2):
        assert main(["solve", text, "--json", "--cache", str(tmp_path / "cache")]) == 0
        assert json.loads(capsys.readouterr().out)["solutions"]["F"]["result"] == "S[1, n]"
    assert main(["solve", text, "--proof", str(tmp_path / "proof")]) == 2
    f, g = sympy.symbols("f g", cls=sympy.Function)
    equations = [sympy.Eq(f(n + 1), f(n) + g(n)), sympy.Eq(g(n + 1), (1 + ep) * g(n))]
    found = rhosum_py.solve_recurrence(equations, {f(0): 0, g(0): 1 + sympy.O(ep**2)}, expand=(ep, 0, 1))
    assert found.expression[g(n)] == found.solutions["g"].expression == [1, n]
    assert "g(n)" in repr(found)


def test_a_long_chain_keeps_its_long_words():
    size = 7
    matrix = [[(-1) ** i if i == j else int(i == j + 1) / (n + 1) for j in range(size)] for i in range(size)]
    text, expected = first_order(matrix, [1 / (n + 1)] + [0] * (size - 1), [1] * size, 9)
    found = solved(text).solutions
    assert [evaluate(found[f"F{i}"].result, {"n": 9}) for i in range(size)] == expected


def hidden(triangle, additions):
    """The matrix of the same system after `y_i += factor y_j`."""
    change = sympy.eye(len(triangle))
    for i, j, factor in additions:
        change[i, :] += factor * change[j, :]
    return (change.subs(n, n + 1) * sympy.Matrix(triangle) * change.inv()).applyfunc(sympy.cancel)


@pytest.mark.parametrize(
    ("triangle", "additions"),
    [
        ([[1, 0, 0], [1 / (n + 1), -1, 0], [1, 1 / (n + 2), 1]], [(0, 2, n), (1, 0, 2), (2, 1, n + 1)]),
        ([[2, 0, 0], [0, 2, 0], [1 / (n + 1), 1, 2]], [(0, 2, 1), (2, 1, n), (1, 0, -1)]),
        ([[0, 0, 0], [1, (n + 2) / (n + 1), 0], [1, 1 / (n + 1), 3]], [(0, 2, n), (1, 0, 1), (2, 1, 1)]),
        ([[(2 * n + 1) / (n + 1), 0], [1 / (n + 1), 1]], [(0, 1, n - 2), (1, 0, n - 4)]),
        ([[1, 0], [1 / (n + 1), -1]], [(0, 1, 1), (1, 0, n - 3), (0, 1, n - 5)]),
    ],
)
def test_a_triangular_system_behind_a_change_of_basis(triangle, additions):
    size = len(triangle)
    system = hidden(triangle, additions), [1 / (n + 1)] + [0] * (size - 1), [1] * size
    found = solved(first_order(*system, 0)[0]).solutions
    for last in (3, 4, 5, 8):
        expected = first_order(*system, last)[1]
        parts = [found[f"F{i}"] for i in range(size)]
        assert [evaluate(part.values.get(last, part.result), {"n": last}) for part in parts] == expected


def test_a_long_answer_stays_linear_in_its_sums():
    size, below = 5, 1 / (n + 1) + 1 / (n + 1) ** 2 + 1 / (n + 1) ** 3 + 1 / (n + 1) ** 4
    matrix = [[(-1) ** i if i == j else below * int(i > j) for j in range(size)] for i in range(size)]
    text, expected = first_order(matrix, [below] + [0] * (size - 1), [1] * size, 7)
    result = solved(text).solutions["F4"].result
    assert evaluate(result, {"n": 7}) == expected[4]
    assert write(result).count("S[") > 500
    assert "n]*S[" not in write(result)


CONTINUED_FRACTION = "F[n+1] == G[n], G[n+1] == (n+1) G[n] + F[n]"  # no solution but 0 is a nested sum


@pytest.mark.parametrize(
    ("text", "expected", "missing"),
    [
        ("F[n+1] == F[n] + G[n], G[n+1] == G[n]", {"F": "C1 + C2*n", "G": "C2"}, 0),
        (CONTINUED_FRACTION + ", P[n+1] == 2 P[n] + F[n]", {"F": "0", "G": "0", "P": "C1*2^n"}, 2),
        (CONTINUED_FRACTION + " - n - 1, P[n+1] == P[n] + F[n]/(n+1)", {"F": "1", "G": "1", "P": "C1 + S[1, n]"}, 2),
        (CONTINUED_FRACTION + " - (n+1) P[n], P[n+1] == P[n], P[0] == z3", dict.fromkeys("FGP", "Zeta[3]"), 2),
    ],
)
def test_a_system_that_is_solvable_in_part_counts_what_is_missing(text, expected, missing):
    for piecewise in (False, True):
        found = solved("{" + text + "}", piecewise=piecewise)
        assert ({head: write(part.result) for head, part in found.solutions.items()}, found.missing) == (
            expected,
            missing,
        )


@pytest.mark.parametrize("values", ["", ", F[0] == 1"])
def test_a_system_with_no_solution_in_the_class_names_all_that_is_left(values):
    with pytest.raises(NoClosedFormError, match=r"for F.*G is left too"):
        solved("{" + CONTINUED_FRACTION + values + "}")


def test_a_system_without_values_starts_after_a_point_that_no_solution_passes():
    text = "{(n-3) F[n+1] == (n-2) F[n] + G[n], G[n+1] == G[n] + 1/(n+1)}"
    found = solved(text)
    assert (found.valid_from, found.missing) == (4, 0)
    assert evaluate(found.solutions["F"].result, {"n": 5, "C1": 7, "C2": 3}) == 17
    with pytest.raises(UndefinedError, match="contradict"):
        solved(text, start=0)


def test_a_definite_sum_without_closed_form_on_the_right_side():
    with pytest.raises((NoClosedFormError, NotFoundError), match="for G") as found:
        solved("{F[n+1] == 2 F[n], G[n+1] == G[n] + F[n] + Sum[Binomial[n,k]^3, {k,0,n}], F[0] == 1, G[0] == 0}")
    assert write(found.value.partial.solutions["F"].result) == "2^n"
    assert [found.value.partial.next_order.initial_values[index] for index in range(3)] == [0, 2, 6]


def test_sums_that_are_nested_more_deeply_than_a_field_has_spare_variables():
    size = 8
    matrix = [[1 if i == j else int(i == j + 1) / ((n + 1) ** 2 + i) for j in range(size)] for i in range(size)]
    text, expected = first_order(matrix, [0] * size, [1] + [0] * (size - 1), 9)
    assert evaluate(solved(text).solutions["F7"].result, {"n": 9}) == expected[7]
