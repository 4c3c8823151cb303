"""Conditions of convergence that describe a multiple series, and not the order in which it was summed.

If an answer asks for more than absolute convergence, it is continued analytically to that domain. If it is not plainly
analytic there, the series is summed in other orders, and at last by its total degree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

from rhosum_py.checking.selfcheck import InconclusiveCheckError
from rhosum_py.errors import (
    DivergentError,
    NoClosedFormError,
    NotFoundError,
    TooLargeError,
    UndefinedError,
    UnsupportedError,
)
from rhosum_py.expressions.conditions import is_disc
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.problem import Answer, Comparison, Formula, Problem
from rhosum_py.expressions.symbols import bound_symbols
from rhosum_py.expressions.tree import Call, Tree, factors_of, free_symbols, plus, size
from rhosum_py.polyhedra.regions import Obstacle, Residues, Wall
from rhosum_py.problems import strategy
from rhosum_py.series.diagonals import rearrangements
from rhosum_py.series.domains import Domain, domain_of
from rhosum_py.series.orthants import one_sided
from rhosum_py.summation.constants import has_infinity
from rhosum_py.summation.context import Context
from rhosum_py.tasks.multiple_series.conditions import continued, left_out, on_whole_domain, within
from rhosum_py.tasks.multiple_series.first_values import from_first_values
from rhosum_py.tasks.multiple_series.total_degree import by_total_degree
from rhosum_py.tasks.parts import count_sums
from rhosum_py.tasks.reductions.symbols import Confirm, Solve

Work = Callable[[Problem, Context], Answer]
#: The series is known to converge, so a pole or a divergence is that of one way to sum it.
_NO_VALUE = (UndefinedError, DivergentError, ZeroDivisionError)
NO_ANSWER = (*_NO_VALUE, NoClosedFormError, NotFoundError, UnsupportedError, TooLargeError, Obstacle, Residues, Wall)


def on_its_domain(work: Work, confirm: Confirm, problem: Problem, context: Context) -> Answer:
    """The answer of the work, or an equal one with better conditions. A series that it cannot do stays a sum."""
    try:
        found = work(problem, context)
    except NotFoundError:
        domain = _domain(problem, None) if _is_constant(problem) else None
        if domain is None or has_infinity(*domain.constants):
            raise
        found = _as_given(problem, domain)
    if (isinstance(found, Formula) and found.pieces) or (isinstance(found, Comparison) and not found.equal):
        return found
    is_open = isinstance(found, Formula) and found.is_unevaluated and _is_constant(problem)
    if not (is_open or any(map(is_disc, found.conditions))) or (domain := _domain(problem, found.variable)) is None:
        return found
    if (outside := left_out(found, domain)) is None and not is_open:
        return within(found, domain) if set(domain.conditions()) <= set(found.conditions) else found
    brief = replace(context.for_part(), budget=strategy.FIRST_BUDGET)
    engine = partial(on_its_domain, work, confirm, context=brief)
    answers = _on_domain(found, problem, domain, lambda own: work(own, brief), engine)
    stays = is_open and not has_infinity(*domain.constants)
    for better in _closed_first(chain(answers, [_as_given(problem, domain) if outside else found] * stays)):
        is_new = isinstance(better, Formula) and better is not found and better.result != problem.expression
        # No answer is taken that the self-check cannot evaluate.
        with suppress(NotFoundError, InconclusiveCheckError, *_NO_VALUE):
            if is_new and not problem.expand:
                confirm(problem, replace(better, conditions=better.conditions + ((outside,) if outside else ())))
            return better
    return found


def _closed_first(answers: Iterable[Answer]) -> Iterator[Answer]:
    """Then the unevaluated ones, those with the fewest sums and the shortest first."""
    unevaluated = []
    for answer in answers:
        if isinstance(answer, Formula) and answer.is_unevaluated:
            unevaluated.append(answer)
        else:
            yield answer
    yield from sorted(unevaluated, key=lambda own: (count_sums(own.result), size(own.result)))


def _as_given(problem: Problem, domain: Domain) -> Formula:
    return Formula(problem.expression, conditions=tuple(domain.conditions()))


def _is_constant(problem: Problem) -> bool:
    """Whether the problem is to sum a series that holds no integer symbol."""
    integers = {problem.variable, *problem.integers, *bound_symbols(problem.expression)}
    is_plain = problem.task in ("sum", "simplify") and not problem.expand and not problem.given
    return is_plain and free_symbols(problem.expression).isdisjoint(integers)


def _domain(problem: Problem, variable: str | None) -> Domain | None:
    whole = one_sided(plus(problem.expression, problem.other or 0))
    integers = {*problem.integers, *bound_symbols(whole), variable or ""}
    return domain_of(whole, integers, problem.expand[0] if problem.expand else None)


def _on_domain(found: Answer, problem: Problem, domain: Domain, work: Solve, engine: Solve) -> Iterator[Answer]:
    """Answers that hold on the whole domain, the cheaper ones first. Those of the engine hold on their own domains."""
    tree, is_constant = one_sided(problem.expression), _is_constant(problem)
    is_product = is_constant and sum(map(has_infinity, factors_of(tree))) > 1  # its factors are summed one by one
    with suppress(*NO_ANSWER):
        yield from filter(None, [continued(found, domain)])
    for other in rearrangements(tree, domain.integers) if isinstance(found, Formula) and not is_product else ():
        with suppress(*NO_ANSWER):
            answer = work(replace(problem, expression=other))
            if isinstance(answer, Formula) and not answer.pieces and not answer.is_unevaluated:
                yield from filter(None, [on_whole_domain(answer, domain)])
    with suppress(*NO_ANSWER):
        if is_constant and isinstance(tree, Call) and tree.head in ("Plus", "Times"):
            yield from _series_by_series(tree, domain, work, engine)
    with suppress(*NO_ANSWER):
        if is_constant:
            yield from () if is_product else by_total_degree(work, tree, domain)
        elif found.variable and not problem.expand and not problem.given and not isinstance(found, Comparison):
            yield from filter(None, [from_first_values(engine, problem, found, domain)])


def _series_by_series(tree: Call, domain: Domain, work: Solve, engine: Solve) -> Iterator[Formula]:
    """The terms and factors may each need an order of their own."""
    conditions: list[Tree] = []

    def closed(part: Tree) -> Tree:
        if isinstance(part, Call) and part.head in ("Plus", "Times"):
            return Call(part.head, tuple(map(closed, part.arguments)))
        if not has_infinity(part):
            return part
        if not isinstance(own := engine(Problem("sum", normalise(part))), Formula):
            raise Obstacle("a series has no formula")
        conditions.extend(own.conditions)
        return own.result

    whole: Answer = Formula(normalise(closed(tree)))
    if isinstance(whole, Formula) and not whole.is_unevaluated:
        whole = work(Problem("sum", whole.result))
    if isinstance(whole, Formula):
        whole = replace(whole, conditions=tuple(dict.fromkeys([*conditions, *whole.conditions])))
        yield from filter(None, [on_whole_domain(whole, domain)])
