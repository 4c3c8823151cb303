"""A series in which the variable only moves the poles, as in `1/(k^2 + n^2)`, may have no recurrence in it.

It is meromorphic in the variable, so its value for a generic symbol holds at the integers where that is finite.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace as with_fields

from rhosum_py.algebra import numbers
from rhosum_py.algebra.univariate import integer_roots
from rhosum_py.checking.selfcheck import InconclusiveCheckError
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.errors import DivergentError, NotFoundError, UndefinedError, UnsupportedError
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.evaluate import Evaluator
from rhosum_py.expressions.functions import PrecisionLossError
from rhosum_py.expressions.problem import Formula, Problem
from rhosum_py.expressions.sampling import samples
from rhosum_py.expressions.symbols import bound_symbols, discontinuous_symbols
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, plus, range_of, replace, times
from rhosum_py.problems.variables import choose_variable
from rhosum_py.tasks.reductions.symbols import Confirm, Solve, fresh_symbol, restored

_NEAR = 12  # so many values are listed before the formula starts; it is tried at twice as many


def with_generic_variable(problem: Problem, solve: Solve, confirm: Confirm) -> Formula | None:
    """None unless the series has a closed form. That starts past the integers at which it has a pole."""
    tree, name = problem.expression, choose_variable(problem, problem.expression)
    term = parts[0] if (parts := range_of(tree)) else tree
    if name is None or name not in free_symbols(tree) - discontinuous_symbols(term) or bound_symbols(tree):
        return None
    symbol, first = fresh_symbol(problem, name), problem.start or 0
    with suppress(NotFoundError, UnsupportedError, InconclusiveCheckError):
        generic = solve(Problem("sum", replace(tree, {name: symbol}), given=problem.given))
        if not isinstance(generic, Formula) or generic.is_unevaluated or generic.variable:
            return None
        if (found := restored(generic, lambda part, _: replace(part, {symbol: name}))) is None:
            return None
        roots = {condition: _excluded(condition, name) for condition in found.conditions}
        conditions = tuple(condition for condition, own in roots.items() if own is None)
        start = max([first, *(root + 1 for own in roots.values() for root in own or ())])
        poles = list(_poles(found.result, conditions, name, range(start, start + 2 * _NEAR)))
        if poles and poles[-1] >= start + _NEAR:
            return None
        start = poles[-1] + 1 if poles else start
        found = Formula(found.result, name, start, {}, conditions)
        found = with_fields(found, values=_values(problem, found, range(first, start)[-_NEAR:], solve))
        confirm(problem, found)
        return found
    return None


def _excluded(condition: Tree, name: str) -> list[int] | None:
    """The integers at which a rational inequation in the variable fails; None for any other condition."""
    if not (isinstance(condition, Call) and condition.head == "Unequal" and free_symbols(condition) == {name}):
        return None
    with suppress(UnsupportedError):
        left, right = condition.arguments
        value = ConstantReader.of_symbols([name], [name]).read(plus(left, times(-1, right))).as_rational()
        return None if value is None else integer_roots(value, 1)
    return None


def _poles(result: Tree, conditions: tuple[Tree, ...], name: str, points: range) -> Iterator[int]:
    """The points at which the result has no value for generic parameters."""
    others = [condition for condition in conditions if name not in free_symbols(condition)]
    sample = next(samples(free_symbols(call("List", result, *conditions)) - {name}, (), others), {})
    for point in points:
        try:
            with numbers.precision(256):
                Evaluator({**sample, name: point}).function(result)()
        except (UndefinedError, PrecisionLossError):
            yield point


def _values(problem: Problem, found: Formula, points: range, solve: Solve) -> dict[int, Tree]:
    """At the last points that have one. It is an error if the user has asked for a point that has none."""
    values = {}
    with suppress(NotFoundError, UnsupportedError, *[UndefinedError, DivergentError] * (problem.start is None)):
        for point in reversed(points):
            tree = normalise(replace(problem.expression, {found.variable or "": point}))
            value = solve(Problem("sum", tree, given=problem.given))
            if not isinstance(value, Formula) or not set(value.conditions) <= set(found.conditions):
                break
            values[point] = value.result
    return dict(sorted(values.items()))
