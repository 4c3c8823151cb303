"""The order in which the reductions are tried. Each returns None for a problem of another kind."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

from rhosum_py.checking.zeros import foreign_names
from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.errors import NotFoundError, UnsupportedError
from rhosum_py.expressions.coupled import is_coupled
from rhosum_py.expressions.foreign import is_mathematical
from rhosum_py.expressions.problem import Answer, Formula, Problem, Recurrence
from rhosum_py.expressions.symbols import bound_symbols
from rhosum_py.expressions.tree import Call, call, subtrees
from rhosum_py.problems import strategy
from rhosum_py.summation.constants import has_infinity
from rhosum_py.summation.context import Context
from rhosum_py.tasks.reductions.constant_base import with_constant_base
from rhosum_py.tasks.reductions.constant_coefficients import with_constant_coefficients
from rhosum_py.tasks.reductions.first_order import by_variation
from rhosum_py.tasks.reductions.free_slopes import with_free_slopes, with_free_steps
from rhosum_py.tasks.reductions.integer_cases import with_finite_support, with_integer_cases
from rhosum_py.tasks.reductions.large_bounds import with_large_bounds
from rhosum_py.tasks.reductions.nonlinear_bounds import with_symbols_as_bounds
from rhosum_py.tasks.reductions.plain_telescoping import by_plain_telescoping
from rhosum_py.tasks.reductions.product_powers import as_powers
from rhosum_py.tasks.reductions.shapes import fault_of_shape
from rhosum_py.tasks.reductions.side_conditions import with_side_conditions
from rhosum_py.tasks.reductions.symbols import Confirm, with_distinct_indices

Found = TypeVar("Found", bound=Answer | None)


def _has_unknown_meaning(problem: Problem) -> bool:
    """A name of Mathematica's that we do not know, such as `RandomReal`, may be no function of its argument."""
    whole = call("List", problem.expression, problem.other or 0)
    heads = {part.head for part in subtrees(whole) if isinstance(part, Call)} - {"Piecewise"}
    return not all(map(is_mathematical, heads.intersection(foreign_names(whole, problem.given))))


def with_reductions(
    in_class: Callable[[Problem, Context], Answer],
    confirm: Confirm,
    problem: Problem,
    context: Context,
) -> Answer:
    """Some problems enter the class when a part of them is taken as a symbol. A proof cannot follow that."""
    if context.for_proof or problem.task == "guess":
        return in_class(problem, context)

    def solve(part: Problem) -> Answer:
        return _by_any_reduction(in_class, confirm, part, replace(context.for_part(), assumptions=Assumptions()))

    is_plain_sum = problem.task in ("sum", "simplify") and not problem.expand
    try:
        answer = _by_any_reduction(in_class, confirm, problem, context)
    except (UnsupportedError, NotFoundError) as refusal:
        if not is_plain_sum or not has_infinity(problem.expression):
            raise
        # Late, as they load the series.
        from rhosum_py.tasks.reductions.foreign_series import with_foreign_series
        from rhosum_py.tasks.reductions.generic_variable import with_generic_variable

        if _has_unknown_meaning(problem):
            raise
        found = with_foreign_series(problem, refusal, solve, confirm) or with_generic_variable(problem, solve, confirm)
        if found is None:
            raise
        return replace(found, conditions=tuple(dict.fromkeys([*context.assumptions.conditions(), *found.conditions])))
    if is_plain_sum and isinstance(answer, Formula) and answer.is_unevaluated:
        from rhosum_py.tasks.reductions.free_bases import with_free_bases

        return with_free_bases(problem, answer, solve, confirm)
    return answer


def _by_any_reduction(
    in_class: Callable[[Problem, Context], Answer], confirm: Confirm, problem: Problem, context: Context
) -> Answer:
    inner = replace(context.for_part(), may_narrow=False)

    def part(stand_in: Problem) -> Answer:
        return in_class(stand_in, inner)

    def with_own_symbols(stand_in: Problem) -> Answer:
        return in_class(stand_in, inner if problem.task == "sum" else context.for_part())

    def whole(stand_in: Problem) -> Answer:
        return _by_any_reduction(in_class, confirm, stand_in, inner)

    def confirmed(original: Problem, found: Found) -> Found:
        """The answer to a problem that stood in has been checked only against that."""
        if isinstance(found, Formula | Recurrence) and not original.expand and original.task != "asymptotics":
            confirm(original, found)
        return found

    def with_foreign_terms(own: Context, original: Problem) -> Answer:
        def reduced() -> Answer | None:
            if _has_unknown_meaning(original):
                return None
            other = None if original.other is None else with_distinct_indices(original.other)
            plain = replace(original, expression=with_distinct_indices(original.expression), other=other)
            if (found := with_integer_cases(plain, whole)) is not None:
                return found
            if plain.task == "sum":
                integers = {*plain.integers, *bound_symbols(plain.expression, s_sums=False)}
                if (finite := with_finite_support(plain.expression, integers)) != plain.expression:
                    return whole(replace(plain, expression=finite))
            return confirmed(original, with_free_slopes(plain, part) or by_plain_telescoping(plain, with_own_symbols))

        return strategy.in_class_or_reduced(partial(in_class, original, own), reduced)

    def by_kind() -> Answer:
        if is_coupled(problem):
            return in_class(problem, context)
        if (found := with_large_bounds(problem, partial(with_foreign_terms, context.for_part()))) is not None:
            return found
        if (found := with_symbols_as_bounds(problem, whole, confirm)) is not None:
            return found
        for reduction in (as_powers, with_constant_base, with_free_steps, with_constant_coefficients):
            if (found := reduction(problem, part)) is not None:
                return confirmed(problem, found)
        return with_foreign_terms(context, problem)

    if problem.task != "solve":
        return by_kind()
    if (fitted := with_side_conditions(problem, whole, confirm)) is not None:
        return fitted
    try:
        return by_kind()
    except UnsupportedError:
        if (cause := fault_of_shape(problem)) is not None:
            raise cause from None
        with suppress(UnsupportedError):
            if not _has_unknown_meaning(problem) and (found := confirmed(problem, by_variation(problem, whole))):
                return found
        raise
