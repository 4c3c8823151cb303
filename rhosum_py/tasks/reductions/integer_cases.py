"""Cases that depend on an index and on a generic symbol, as those of `KroneckerDelta[k, m]` do.

The symbol is taken for an integer, and each case of the answer says so.
"""

from __future__ import annotations

from collections.abc import Set
from dataclasses import replace

from rhosum_py.expressions.cases import RELATIONS, is_whole
from rhosum_py.expressions.problem import Formula, Problem
from rhosum_py.expressions.symbols import is_integer_polynomial
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    factors_of,
    free_symbols,
    indices_of,
    range_of,
    ranged,
    subtrees,
    times,
)
from rhosum_py.problems.variables import choose_variable, integer_variables
from rhosum_py.tasks.reductions.symbols import Solve

_DECIDING = frozenset({*RELATIONS, "Abs", "Sign", "Min", "Max"})


def with_integer_cases(problem: Problem, solve: Solve) -> Formula | None:
    """None if there is no such symbol. `solve` gets a problem that has none."""
    if problem.task != "sum" or problem.expand:
        return None
    tree, variable = problem.expression, choose_variable(problem, problem.expression)
    indices = indices_of(tree)
    tests = (free_symbols(part) for part in subtrees(tree) if isinstance(part, Call) and part.head in _DECIDING)
    known = {*indices, *problem.integers, *integer_variables(problem, tree, variable)}
    if not (names := sorted(set().union(*(symbols for symbols in tests if symbols & indices)) - known)):
        return None
    found = solve(replace(problem, variable=variable, integers=(*problem.integers, *names)))
    assert isinstance(found, Formula)
    natural: list[Tree] = [is_whole(name) for name in names]
    natural += [call("GreaterEqual", name, 0) for name in names]
    pieces = tuple(replace(piece, conditions=(*natural, *piece.conditions)) for piece in found.pieces)
    return replace(found, conditions=(*natural, *found.conditions), pieces=pieces)


def with_finite_support(tree: Tree, integers: Set[str]) -> Tree:
    """An infinite end of a sum with a factor `KroneckerDelta[k, m]` moves to m, so that its terms can be added up."""
    if not isinstance(tree, Call):
        return tree
    if not (parts := range_of(tree)):
        return Call(tree.head, tuple(with_finite_support(part, integers) for part in tree.arguments), tree.place)
    body, index, low, high = parts
    factors = factors_of(body)
    for factor in factors if tree.head == "Sum" else ():
        match factor:
            case Call("Piecewise", (Call(_, (Call(_, (_, Call("Equal", sides))),)), 0)) if index in sides:
                point = sides[sides[0] == index]
                if is_integer_polynomial(point, integers - {index}):
                    low = point if low == times(-1, "Infinity") else low
                    high = point if high == "Infinity" else high
    body = with_finite_support(body, integers | {index})
    return Call(tree.head, ranged(tree.head, body, index, low, high).arguments, tree.place)
