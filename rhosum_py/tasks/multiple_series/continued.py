"""`--continued` for multiple series, and for those whose growth depends on the variable.

Where the series converges, it is summed with a generic ep as far as that goes: as it is written, or else in another
order. What is left is Gamma functions and single series, and the continuation of the whole is that of these.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.errors import DivergentError, NoClosedFormError, NotFoundError, RhoSumError, UnsupportedError
from rhosum_py.expressions import tree as trees
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.problem import Answer, Formula, Problem
from rhosum_py.expressions.sampling import has_sample
from rhosum_py.expressions.symbols import bound_symbols
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols
from rhosum_py.polyhedra.regions import Obstacle
from rhosum_py.problems.answers import DeepAnswer
from rhosum_py.problems.setting import Setting
from rhosum_py.series.diagonals import absolute_rearrangements
from rhosum_py.summation.context import Context
from rhosum_py.summation.terms import sum_depth
from rhosum_py.tasks.sum import formula


def continued_level_by_level(
    work: Callable[[Problem, Context], Answer],
    confirm: Callable[[Problem, Answer], None],
    problem: Problem,
    context: Context,
) -> Answer:
    """The work continues only single series that grow alike for all values of the variable."""
    try:
        return work(problem, context)
    except (DivergentError, UnsupportedError) as error:
        generic = _at_generic_values(problem, context)
        if sum_depth(problem.expression) < 2 and not (generic and has_sample(generic[1].conditions)):
            raise
        if generic is None:
            error.message += "; a multiple series is continued only if its inner sums have closed forms"
            raise
    plain, closed = generic
    if not has_sample(closed.conditions):
        raise NotFoundError("no values were found at which all levels of the series converge, to continue it from")
    confirm(plain, closed)
    try:
        return _continued_from(closed, problem, work(replace(problem, expression=closed.result), context.for_part()))
    except RhoSumError as error:
        error.partial = error.partial and _continued_from(closed, problem, error.partial)
        raise


def _continued_from(closed: Formula, problem: Problem, found: Answer) -> Answer:
    assert problem.expand is not None
    name = problem.expand[0]
    in_regulator = [part for part in closed.conditions if name in free_symbols(part)]
    domain = (call("ContinuedFrom", part) for part in in_regulator if isinstance(part, Call) and part.head != "Unequal")
    others = (part for part in (*closed.conditions, *found.conditions) if name not in free_symbols(part))
    return replace(found, conditions=(*dict.fromkeys(others), *domain))


def _at_generic_values(problem: Problem, context: Context) -> tuple[Problem, Formula] | None:
    """The problem without an expansion, and its answer. The variable is generic too, unless it is in a bound."""
    tree: Tree = normalise(trees.replace(problem.expression, dict(problem.at)))
    variable = min(bound_symbols(tree, s_sums=False), default=None)
    for form, assumptions in _forms(tree, context.assumptions):
        plain = Problem("sum", form, variable=variable, start=problem.start if variable else None, given=problem.given)
        own = replace(context.for_part(), is_narrow=False, cache=None, assumptions=assumptions)
        with suppress(NoClosedFormError, NotFoundError, UnsupportedError, Obstacle, DeepAnswer):
            found = formula(Setting(plain, form, variable, own))
            if not found.pieces and not found.values and (found.valid_from or 0) <= (problem.start or 0):
                return plain, found
    return None


def _forms(tree: Tree, assumptions: Assumptions) -> Iterator[tuple[Tree, Assumptions]]:
    yield tree, assumptions
    absolute = assumptions.copy()
    yield from ((form, absolute) for form in absolute_rearrangements(tree, bound_symbols(tree), absolute))
