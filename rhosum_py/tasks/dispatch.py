"""The engine's entry: one problem in, one checked answer out.

A long expression is taken apart (`parts`). In each part, hypergeometric functions become series, and what is outside
the class is reduced to it (`reductions`). Then the module of its command answers it (`commands`).
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from rhosum_py.checking.selfcheck import InconclusiveCheckError
from rhosum_py.expressions.problem import Answer, Problem
from rhosum_py.expressions.tree import Call
from rhosum_py.problems import strategy
from rhosum_py.summation.cache import SumCache
from rhosum_py.summation.constants import has_infinity
from rhosum_py.summation.context import Context
from rhosum_py.summation.terms import sum_depth
from rhosum_py.tasks import inconclusive, parts
from rhosum_py.tasks.commands import in_class
from rhosum_py.tasks.confirmation import SelfCheck
from rhosum_py.tasks.lone_symbol import is_lone, with_integer_assumption
from rhosum_py.tasks.reductions.hypergeometric import with_series
from rhosum_py.tasks.reductions.selection import with_reductions
from rhosum_py.tasks.sum import close as close_sum


def answer(problem: Problem, context: Context | None = None) -> Answer:
    """Every answer, and every partial answer of a failure, has passed the self-check."""
    context = context or Context()
    if context.for_proof or not (own := parts.parts_of(problem, context)):
        return _whole(problem, context)
    by_parts = partial(strategy.with_cache, partial(parts.by_parts, own, engine=_whole, recheck=recheck), context)
    return strategy.by_parts_or_whole(by_parts, partial(_whole, problem, context))


def _whole(problem: Problem, context: Context) -> Answer:
    return with_series(partial(_with_own_conditions, context=context), problem)


def _by_diagonals(problem: Problem, context: Context) -> Answer:
    return strategy.by_diagonals_first(_with_assumptions, context, problem)


def _continued_if_asked(problem: Problem, context: Context) -> Answer:
    if not (problem.continued and problem.expand):
        return _by_diagonals(problem, context)
    from rhosum_py.tasks.multiple_series.continued import continued_level_by_level

    return continued_level_by_level(_by_diagonals, SelfCheck(answer).confirm, problem, context)


def _with_own_conditions(problem: Problem, context: Context) -> Answer:
    if not has_infinity(problem.expression):
        return _with_assumptions(problem, context)
    if context.for_proof or sum_depth(problem.expression) < 2:
        return _continued_if_asked(problem, context)
    # Late, so that a finite sum does not load the series.
    from rhosum_py.tasks.multiple_series.absolute_convergence import on_its_domain
    from rhosum_py.tasks.multiple_series.finite_sums import with_finite_sums_outermost

    confirm = SelfCheck(answer).confirm
    return with_finite_sums_outermost(partial(on_its_domain, _continued_if_asked, confirm), confirm, problem, context)


def _with_assumptions(problem: Problem, context: Context) -> Answer:
    """Whichever route found the answer, it says if a lone symbol was taken for an integer, or why no point is left."""
    check = SelfCheck(answer)
    try:
        found = with_reductions(partial(in_class, check), check.confirm, problem, context)
    except InconclusiveCheckError as error:
        raise inconclusive.refusal(problem, error.unchecked) or error from None
    if found.variable is None or not is_lone(problem, found.variable):
        return found
    return with_integer_assumption(problem, found, replace(context, cache=None), answer)


def close(key: Call, cache: SumCache | None = None) -> Call | None:
    """The entry for a key that a cache has foreseen: a part of a long expression, or one sum."""
    if key.head == parts.PART:
        return parts.entry_of(_whole(parts.problem_of(key), Context()))
    return close_sum(key, cache)


def recheck(problem: Problem, found: Answer) -> None:
    """The self-check of an answer that an earlier run has stored. Raises `InternalError` if it fails."""
    SelfCheck(answer).recheck(problem, found)
