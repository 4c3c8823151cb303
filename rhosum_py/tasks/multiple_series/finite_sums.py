"""The closed form of a finite sum inside a series may ask for conditions of convergence that the series does not."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from rhosum_py.checking.selfcheck import InconclusiveCheckError
from rhosum_py.errors import NotFoundError
from rhosum_py.expressions.conditions import is_disc
from rhosum_py.expressions.problem import Answer, Comparison, Formula, Problem
from rhosum_py.expressions.sampling import has_sample
from rhosum_py.expressions.symbols import bound_symbols
from rhosum_py.expressions.tree import Call, call, plus
from rhosum_py.problems import strategy
from rhosum_py.problems.variables import choose_variable
from rhosum_py.series.finite_ranges import finite_sums_outermost
from rhosum_py.summation.context import Context
from rhosum_py.tasks.multiple_series.absolute_convergence import NO_ANSWER, Work
from rhosum_py.tasks.reductions.symbols import Confirm


def with_finite_sums_outermost(work: Work, confirm: Confirm, problem: Problem, context: Context) -> Answer:
    """The answer of the work, or that in the other order of summation if that holds on a larger domain."""
    try:
        found = work(problem, context)
    except NotFoundError:
        if (other := _in_other_order(work, confirm, problem, context)) is None:
            raise
        return other
    if not any(map(is_disc, found.conditions)) or (other := _in_other_order(work, confirm, problem, context)) is None:
        return found
    if isinstance(other, Formula) and isinstance(found, Formula) and other.is_unevaluated > found.is_unevaluated:
        return found
    return other if _holds_beyond(other, found) and not _holds_beyond(found, other) else found


def _holds_beyond(first: Answer, second: Answer) -> bool:
    """Whether a point is found that meets the conditions on moduli of the first, and not those of the second."""
    own = list(filter(is_disc, first.conditions))
    others = (part for part in second.conditions if isinstance(part, Call) and is_disc(part) and part not in own)
    return any(has_sample([*own, call("Greater", *part.arguments)]) for part in others)


def _in_other_order(work: Work, confirm: Confirm, problem: Problem, context: Context) -> Answer | None:
    if problem.task not in ("sum", "simplify", "check", "recurrence"):
        return None
    with suppress(InconclusiveCheckError, *NO_ANSWER):
        variable = choose_variable(problem, whole := plus(problem.expression, problem.other or 0))
        integers = (*problem.integers, *sorted(bound_symbols(whole, s_sums=False) - {variable, *problem.integers}))
        least = dict.fromkeys(integers, 0) | ({variable: problem.start or 0} if variable else {})
        sides = problem.expression, problem.other or 0
        left, right = moved = tuple(finite_sums_outermost(side, least) for side in sides)
        if moved == sides:
            return None
        other = replace(problem, expression=left, other=problem.other and right, variable=variable, integers=integers)
        found = work(other, replace(context.for_part(), budget=strategy.FIRST_BUDGET))
        if isinstance(found, Comparison):
            return found if found.equal else None
        if not problem.expand:
            confirm(problem, found)
        return found
    return None
