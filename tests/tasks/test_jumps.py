"""Where a pole of Gamma meets another, the input jumps with its parameters. An answer excludes those values."""

from fractions import Fraction
from itertools import product

import pytest
from direct import same

from rhosum_py.errors import NoClosedFormError, UndefinedError
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.printer import write
from rhosum_py.jobs.request import Request


def ask(task, text, other=None, **options):
    return Request(task, text, other, **options).answer()


def admits(found, **point):
    return all(evaluate(condition, point) for condition in found.conditions)


@pytest.mark.parametrize(
    ("text", "n", "jump", "value", "harmless"),
    [
        ("(-1)^n Pochhammer[-a,n]/Pochhammer[-a,a]", 1, 3, Fraction(-1, 2), -1),
        ("Pochhammer[0,a] n", 1, 0, 1, 1),
        ("Pochhammer[a,a]/Pochhammer[a+1,a]", 0, 0, 1, 1),
        ("FactorialPower[a-n-1,a]", 1, 1, -1, Fraction(1, 2)),
        ("Binomial[a-n-1,a]", 2, 1, -2, -1),
        ("Binomial[a,a+n+1]", 0, -1, 1, 0),
        ("Binomial[2a-1,a]/Binomial[2a,a]", 0, 0, 1, -1),
        ("n Binomial[a-1/2,-1]", 1, Fraction(-1, 2), 1, -1),
        ("n/Binomial[-1,a]", 1, 2, 1, Fraction(1, 2)),
        ("Sum[Pochhammer[k,a],{k,0,n}]", 2, 0, 3, 1),
        ("Sum[(-1)^k Binomial[a,k-2],{k,0,n}]", 0, -2, 1, -3),
        ("Sum[Binomial[x,k] Binomial[a,n-k],{k,0,2n}]", 1, -1, 2, 0),
    ],
)
def test_a_value_at_which_the_input_jumps_is_excluded(text, n, jump, value, harmless):
    assert same(text, value, [n], {"a": jump, "x": 2})
    found = ask("simplify", text, variable="n")
    assert not admits(found, a=jump, x=2)
    assert admits(found, a=harmless, x=2)
    for a, n in product([*range(-4, 5), Fraction(-1, 2), Fraction(1, 2)], range(4)):
        try:
            if admits(found, a=a, x=2):
                assert same(text, found.values.get(n, found.result), [n], {"a": a, "x": 2})
        except UndefinedError:
            continue


def test_beta_is_finite_where_two_of_its_poles_meet():
    assert not same("Beta[1,-1]", 0, [0])
    assert not admits(ask("simplify", "n Beta[a,-a]", variable="n"), a=1)


@pytest.mark.parametrize(
    "text",
    [
        "Sum[Binomial[a,k] Binomial[b,n-k],{k,0,n}]",
        "Sum[Binomial[a+k,a],{k,0,n}]",
        "Sum[Binomial[n,k] Binomial[a,n-k],{k,0,2n}]",
        "Sum[Binomial[n,k] Beta[a+k,b+n-k],{k,0,n}]",
        "Sum[Binomial[a,k] Binomial[b,Floor[n/2]-k],{k,0,Floor[n/2]}]",
        "Binomial[n,a] Binomial[1/2,a+n] Binomial[Pi,a] Pochhammer[b+n,a]",
    ],
)
def test_an_input_that_is_continuous_gets_no_condition(text):
    assert ask("simplify", text, variable="n").conditions == ()


@pytest.mark.parametrize(
    ("task", "operands", "options", "expected"),
    [
        ("check", ["Binomial[a,a+n+1]", "0"], {"variable": "n"}, ["1/Gamma[1 + a] != 0"]),
        ("eval", ["Pochhammer[-n,a]"], {"at": [("n", "2")]}, ["1/Gamma[-2 + a] != 0"]),
        ("simplify", ["Binomial[a,-1]"], {}, ["a != -1"]),
        ("simplify", ["Binomial[a,-1] n"], {"variable": "n", "integers": ["a"]}, []),
        ("simplify", ["Binomial[a,-1] n"], {"variable": "n", "prove": True}, ["a != -1"]),
        ("simplify", ["Binomial[a,-1] n + Binomial[ep,-2]"], {"variable": "n", "expand": ("ep", 0, 0)}, ["a != -1"]),
        ("recurrence", ["Sum[Binomial[n,k] Binomial[a,-1],{k,0,n}]"], {}, ["a != -1"]),
        ("solve", ["{f[n+1] == f[n] + Pochhammer[1-n,a] + 1, f[0] == 0}"], {}, ["a != Floor[a]"]),
        ("solve", ["{f[n+1] == f[n] + Binomial[a,-n] + 1, f[1] == 0}"], {}, ["1/Gamma[1 + a] != 0"]),
        ("asymptotics", ["Binomial[n+a,b]"], {"variable": "n", "order": 0}, []),
        ("asymptotics", ["1 + Binomial[a,-1] n"], {"variable": "n", "order": 0}, ["a != -1"]),
    ],
)
def test_every_command_states_it(task, operands, options, expected):
    assert list(map(write, ask(task, *operands, **options).conditions)) == expected


def test_pieces_and_partial_answers_state_it():
    found = ask("sum", "Sum[Min[k,m] + Binomial[a,-1],{k,0,n}]", integers=["m"])
    assert found.pieces
    assert all("a != -1" in map(write, case.conditions) for case in (found, *found.pieces))
    with pytest.raises(NoClosedFormError) as failure:
        ask("sum", "Sum[Binomial[n,k]^3 + Binomial[a,-1],{k,0,n}]")
    assert not admits(failure.value.partial, a=-1)
