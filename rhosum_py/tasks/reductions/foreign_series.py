"""Single series and infinite products whose terms are outside the class.

Each gets its value from a method of its own, or stays as it is if it is proved to converge for some values of its
symbols. The engine does the rest of the expression.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace as with_fields
from fractions import Fraction
from itertools import islice, product
from math import gcd

from rhosum_py.errors import DivergentError, NotFoundError, RhoSumError, UndefinedError, UnsupportedError
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.given import definitions
from rhosum_py.expressions.problem import Formula, Problem
from rhosum_py.expressions.symbols import bound_symbols
from rhosum_py.expressions.tree import Call, Tree, free_symbols, indices_of, plus, range_of, ranged, replace, subtrees
from rhosum_py.problems.variables import choose_variable
from rhosum_py.summation.constants import has_infinity
from rhosum_py.tasks.reductions.foreign_terms import ForeignTerms
from rhosum_py.tasks.reductions.logarithmic_series import by_logarithms
from rhosum_py.tasks.reductions.recurrent_series import by_generating_function
from rhosum_py.tasks.reductions.symbols import Confirm, Solve, fresh_symbol, restored

_MOST_POINTS = 8  # at which convergence is tried


def _single_series(tree: Tree) -> Iterator[Call]:
    """The outermost infinite sums and products, if they hold no others."""
    if (parts := range_of(tree)) and has_infinity(*parts[2:]):
        assert isinstance(tree, Call)
        yield from [] if has_infinity(parts[0]) else [tree]
    elif isinstance(tree, Call):
        for part in tree.arguments:
            yield from _single_series(part)


def _with_parts(tree: Tree, images: Mapping[Tree, Tree]) -> Tree:
    if tree in images or not isinstance(tree, Call):
        return images.get(tree, tree)
    return Call(tree.head, tuple(_with_parts(part, images) for part in tree.arguments), tree.place)


def _as_it_stands(series: Call, given: tuple[Tree, ...], solve: Solve) -> Formula | None:
    """None unless it has proved digits, for a small or a large value of each symbol. Without symbols, it may raise."""
    symbols = sorted(free_symbols(series))
    choices = ((Fraction(1, 23 + 6 * place), Fraction(36 + 7 * place, 7)) for place in range(len(symbols)))
    for values in islice(product(*choices), _MOST_POINTS):
        with suppress(UnsupportedError, NotFoundError, *[DivergentError, UndefinedError] * bool(symbols)):
            found = solve(Problem("eval", series, given=given, at=tuple(zip(symbols, values, strict=True)), digits=3))
            return Formula(0 if isinstance(found, Formula) and found.result == 0 and not symbols else series)
    return None


def _refusal(problem: Problem, solve: Solve) -> RhoSumError | None:
    try:
        solve(problem)
    except (UnsupportedError, NotFoundError) as error:
        return error
    return None


def _value(series: Call, whole: Problem, refusal: RhoSumError, solve: Solve, confirm: Confirm) -> Formula | None:
    """None if the engine has the series, or if nothing is known of it."""
    problem = Problem("sum", series, given=whole.given)
    if (cause := refusal if series == whole.expression else _refusal(problem, solve)) is None:
        return None
    if found := by_logarithms(series, solve) or by_generating_function(series, whole.given, solve):
        confirm(problem, found)
        return found
    return _as_it_stands(series, whole.given, solve) if isinstance(cause, UnsupportedError) else None


def _from_symbolic_bounds(problem: Problem, variable: str, solve: Solve) -> Formula | None:
    """With each index started at 0, the variable is a parameter of the terms. The answer starts past their poles."""
    images: dict[Tree, Tree] = {}
    starts = [0]
    for series in _single_series(problem.expression):
        body, index, low, high = range_of(series) or (0, "", 0, 0)
        if free_symbols(low) != {variable} or index == variable or high != "Infinity":
            continue
        body = normalise(replace(body, {index: plus(low, index)}))
        images[series] = ranged(series.head, body, index, 0, high)
        terms = ForeignTerms(images[series], [variable], definitions(problem.given))
        for base in (part.arguments[0] for part in subtrees(body) if isinstance(part, Call) and part.head == "Power"):
            with suppress(UnsupportedError):
                if form := terms.reader().integer_linear(base):
                    step, slope = (form.coefficient(terms.names.index(name) + 1) for name in (index, variable))
                    if min(step, slope) > 0 and form.constant % gcd(step, slope) == 0:
                        starts.append(-form.constant // slope + 1)
    if not images:
        return None
    start = max(starts) if problem.start is None else problem.start
    with suppress(UnsupportedError, NotFoundError):
        found = solve(with_fields(problem, expression=_with_parts(problem.expression, images), start=start))
        return found if isinstance(found, Formula) and not found.is_unevaluated else None
    return None


def with_foreign_series(problem: Problem, refusal: RhoSumError, solve: Solve, confirm: Confirm) -> Formula | None:
    """For a `sum` or `simplify` that the engine has refused. None if that has another cause."""
    tree = problem.expression
    integers = {*problem.integers, *bound_symbols(tree), problem.variable or ""}
    closed: dict[Tree, Tree] = {}
    names: dict[Tree, Tree] = {}
    conditions: list[Tree] = []
    for series in dict.fromkeys(_single_series(tree)):
        is_constant = free_symbols(series).isdisjoint(integers | (indices_of(tree) - indices_of(series)))
        if is_constant and (found := _value(series, problem, refusal, solve, confirm)):
            if series == tree and problem.variable is None:
                return found
            if found.is_unevaluated:
                names[series] = fresh_symbol(problem, "F", map(str, names.values()))
            else:
                closed[series] = found.result
            conditions += found.conditions
    if not closed and not names:
        variable = choose_variable(problem, tree)
        return (
            None
            if variable is None
            else _from_symbolic_bounds(with_fields(problem, variable=variable), variable, solve)
        )
    # Under `simplify`, a symbol that is left alone would be taken for the variable.
    answer = solve(with_fields(problem, task="sum", expression=normalise(_with_parts(tree, closed | names))))
    assert isinstance(answer, Formula)
    answer = with_fields(answer, conditions=(*conditions, *answer.conditions))
    originals = {str(name): series for series, name in names.items()}
    return restored(answer, lambda part, _: replace(part, originals))
