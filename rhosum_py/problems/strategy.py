"""Every second attempt that the engine makes, from the outermost to the innermost.

1. `by_parts_or_whole`, `alone_or_together`: a long expression part by part, the failed parts as one, then the whole.
2. `by_diagonals_first`: with multiple series summed along their diagonals, then as they are written.
3. `in_class_or_reduced`: as it stands, then with the factors outside the class as symbols.
4. `with_enough_variables`: in a narrow field, then in a wide one, then in one as deep as the answer.
5. `by_any_route`: an expansion by each route, first within budgets.
6. `as_integer_or_generic`: with the only symbol of `check` or `simplify` as an integer, then as a parameter.
7. `with_cache`: with cached sums, then without them.
8. `with_declared_integers`: with declared integers as generic parameters, then as integers.
9. `listed_or_by_cases`: with the values before a bound listed one by one, then with formulas for them.
10. `in_some_order`: with the integer symbols in one order, then in others.
11. `in_ring_or_field`: in the ring, then in a ΠΣ-field.
12. `by_integrals_first`: a deep sum through its generating function, then by recurrences.
13. `search`: with each plan for the definite sums, under growing budgets.

`from_where_defined` repeats only the self-check of a coefficient in ep, from later values of the variable.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar

from rhosum_py.algebra.field import Outgrown, WorkExhausted
from rhosum_py.errors import (
    DivergentError,
    InternalError,
    NoClosedFormError,
    NotFoundError,
    RhoSumError,
    UndefinedError,
    UnsupportedError,
)
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.problem import Answer, Formula, Notice, Problem, Recurrence
from rhosum_py.expressions.symbols import bound_symbols, under_hidden_poles
from rhosum_py.expressions.tree import Call, Tree, free_symbols, subtrees
from rhosum_py.notation.read import gammas, q_functions
from rhosum_py.notation.read.reader import DenominatorError, ForeignTermError
from rhosum_py.polyhedra.charts import Chamber
from rhosum_py.polyhedra.regions import Obstacle, Residues, Wall
from rhosum_py.problems.answers import DeepAnswer
from rhosum_py.problems.finishing import LateStartError
from rhosum_py.problems.setting import Setting
from rhosum_py.problems.variables import integer_variables
from rhosum_py.summation.cache import Transaction
from rhosum_py.summation.constants import has_infinity
from rhosum_py.summation.context import Context
from rhosum_py.summation.plans import ANY_ORDER, History, Plan
from rhosum_py.summation.terms import sum_depth

Result = TypeVar("Result")
Checked = TypeVar("Checked", Formula, Recurrence)
FIRST_BUDGET = 30_000_000  # in the field's units of work
INTEGRALS_BUDGET = 300_000_000  # for one master sum, before recurrences get their turn
_HYPERGEOMETRIC = frozenset({"Sum", "List", "Plus", "Times", "Power", *gammas.RULES, *q_functions.RULES})
_LATER_STARTS = (1, 3, 20)  # together past the points of the self-check
_NO_ANSWER = (NoClosedFormError, NotFoundError, UnsupportedError)
_FAULT_OF_A_PART = (*_NO_ANSWER, UndefinedError, DivergentError)


def by_diagonals_first(work: Callable[[Problem, Context], Answer], context: Context, problem: Problem) -> Answer:
    """The diagonals are finite convolutions, which are fast and ask no more than absolute convergence."""
    tree, regulator = problem.expression, problem.expand[0] if problem.expand else None
    if problem.task in ("sum", "simplify", "check") and has_infinity(tree) and sum_depth(tree) > 1:
        from rhosum_py.series.diagonals import by_diagonals  # late, so that a finite sum does not load the series

        own = replace(context, assumptions=context.assumptions.copy())
        integers = {problem.variable or "", *problem.integers, *bound_symbols(tree)}
        if (rearranged := by_diagonals(tree, integers, regulator, own.assumptions)) != tree:
            with suppress(*_NO_ANSWER):
                found = work(replace(problem, expression=normalise(rearranged)), own)
                if not isinstance(found, Formula) or not found.is_unevaluated:
                    return found
    return work(problem, context)


def by_parts_or_whole(by_parts: Callable[[], Result], whole: Callable[[], Result]) -> Result:
    """Only the whole knows the recurrence of the whole, and whether a part's fault matters."""
    with suppress(*_FAULT_OF_A_PART):
        return by_parts()
    return whole()


def alone_or_together(
    work: Callable[[Problem], Result], parts: list[Problem], joined: Callable[[list[Problem]], Problem]
) -> list[Result]:
    """Parts without a closed form may cancel each other."""
    found, failed = [], []
    for part in parts:
        try:
            found.append(work(part))
        except (NoClosedFormError, NotFoundError):
            failed.append(part)
    if len(failed) in (1, len(parts)):
        raise NotFoundError("a part of the expression has no closed form")
    return [*found, work(joined(failed))] if failed else found


def with_enough_variables(work: Callable[[Context], Result], context: Context) -> Result:
    """FLINT pays for each variable of a polynomial ring, used or not: factoring takes four times as long with twelve
    as with three. Few problems need the spare ones for square roots and further sums."""
    try:
        if context.journal is None:  # a proof goes on in the field of its answer
            with suppress(Outgrown):
                return work(replace(context, is_narrow=True))
        return work(replace(context, is_narrow=False))
    except DeepAnswer as answer:
        if answer.depth <= context.depth:
            raise Obstacle(str(answer)) from answer
        return with_enough_variables(work, replace(context, depth=answer.depth))


class Route(NamedTuple):
    name: str
    is_limited: bool = False  # to a budget of work


def by_any_route(work: Callable[[Route], Result], routes: list[Route]) -> Result:
    """A route that fails leaves the list, so that it is not tried for the later orders."""
    failures: list[tuple[int, RhoSumError]] = []
    while True:
        try:
            return work(routes[0])
        except Obstacle as obstacle:
            failures.append((3, NotFoundError(f"the search ended without an answer: {obstacle}")))
        except (NotFoundError, UnsupportedError) as error:
            if error.partial and routes[0].name == "integrals":  # another route would end in the same solver
                raise
            names_the_cause = routes[0].name == "summand" and isinstance(error, UnsupportedError)
            failures.append((0 if error.partial else 1 if names_the_cause else 2, error))
        if len(routes) == 1:
            raise min(failures, key=lambda failure: failure[0])[1]
        del routes[0]


def as_integer_or_generic(work: Callable[[str | None], Result], name: str) -> Result:
    """`work` takes the variable. The x of `Sum[x^k/k!, {k, 0, Infinity}]` cannot be one."""
    try:
        return work(name)
    except UndefinedError:  # poles at the integers, as in `Gamma[1 - x]`, say nothing of a generic symbol
        return work(None)
    except (UnsupportedError, NotFoundError, DivergentError):
        with suppress(UnsupportedError, NotFoundError):
            return work(None)
        raise


def with_cache(work: Callable[[Context], Result], context: Context) -> Result:
    """`work` includes the self-check. A cached sum may hold on a smaller region, so a failure is not final."""
    if context.cache is None:
        return work(context)
    transaction = Transaction(context.cache.cache)
    try:
        result = work(replace(context, cache=transaction))
    except InternalError as error:
        if not transaction.hits:
            raise
        for key in transaction.hits:
            transaction.cache.drop(key)
        context.report(Notice(f"with sums from the cache, {error.message}; these entries are dropped and solved again"))
    except (RhoSumError, Obstacle):
        if not transaction.hits:
            transaction.commit()
            raise
    else:
        transaction.commit()
        return result
    return work(replace(context, cache=None))


def hides_poles(setting: Setting, answer: object) -> bool:
    """Whether an answer may fail at some value of a declared integer that stayed generic."""
    generic = set(setting.problem.integers).difference(setting.integers) & free_symbols(setting.tree)
    if not generic or has_infinity(setting.tree) or not isinstance(answer, Formula | Recurrence):
        return False
    trees: list[Tree] = [answer.rhs] if isinstance(answer, Recurrence) else [answer.result]
    trees += (piece.result or 0 for piece in answer.pieces) if isinstance(answer, Formula) else ()
    return any(generic & under_hidden_poles(tree) for tree in trees)


def with_declared_integers(work: Callable[[Setting], Checked], setting: Setting) -> Checked:
    """An answer for a generic parameter is shorter and comes sooner, and holds at all integers if it has no pole."""
    declared: set[str] = set(setting.problem.integers).difference(setting.integers)

    def is_integer_pole(condition: Tree) -> bool:
        names = free_symbols(condition)
        return bool(names & declared) and names <= {*declared, *setting.integers}

    generic = None
    try:
        if not hides_poles(setting, found := work(setting)):
            if not any(map(is_integer_pole, found.conditions)):
                return found
            generic = found  # it lists its poles, but says nothing there
    except RhoSumError as error:
        if not hides_poles(setting, error.partial):
            raise
    integers = integer_variables(setting.problem, setting.tree, setting.name, strict=True)
    if generic is not None and integers == setting.integers:
        return generic
    try:
        return work(Setting(setting.problem, setting.tree, setting.name, setting.context, integers))
    except _NO_ANSWER:
        if generic is None:
            raise
        return generic


def listed_or_by_cases(setting: Setting, listed: Callable[[], Result], by_cases: Callable[[], Result]) -> Result:
    """Only a problem in one integer symbol can have its first values listed."""
    if not setting.has_cases:
        with suppress(LateStartError):
            return listed()
    return by_cases()


def in_some_order(work: Callable[[Chamber], Result], first: Chamber, others: Iterable[Chamber]) -> Result:
    """The same domain under other charts: a recurrence may have initial values along one axis and not another."""
    try:
        return work(first)
    except _NO_ANSWER:
        for chamber in others:
            with suppress(Wall, Residues, *_NO_ANSWER):
                return work(chamber)
        raise


def in_ring_or_field(in_ring: Callable[[], Result], in_field: Callable[[], Result]) -> Result:
    """Only Karr's fields hold sums and products in denominators."""
    with suppress(DenominatorError):
        return in_ring()
    return in_field()


def in_class_or_reduced(in_class: Callable[[], Result], reduced: Callable[[], Result | None]) -> Result:
    """A factor outside the class may cancel from term to term, or enter the class with a symbol in it."""
    try:
        return in_class()
    except ForeignTermError:
        if (found := reduced()) is None:
            raise
        return found


def from_where_defined(confirm: Callable[[Formula], None], found: Formula, problem: Problem) -> Formula:
    """A coefficient in ep need not show the poles of the other orders. The caller lowers the bound again."""
    for step in _LATER_STARTS if problem.start is None and found.valid_from is not None else ():
        with suppress(UndefinedError):
            confirm(found)
            return found
        found = replace(found, valid_from=(found.valid_from or 0) + step, values={})
    confirm(found)
    return found


def is_automatic(problem: Problem) -> bool:
    """A tactic, a method and a proof all ask for recurrences."""
    return (problem.tactic, problem.method) == ("auto", "auto") and not problem.prove


def by_integrals_first(by_integrals: Callable[[float], Result], by_recurrences: Callable[[], Result]) -> Result:
    """`by_integrals` takes a budget."""
    with suppress(Obstacle):
        return by_integrals(INTEGRALS_BUDGET)
    return by_recurrences()


def _plans(setting: Setting) -> list[Plan]:
    tactic, method, tree = setting.context.tactic, setting.context.method, setting.tree
    inner = {"auto": (1, ANY_ORDER), "holonomic": (0,), "nested": (ANY_ORDER,)}[method]
    tactics = ("auto", "rpt1") if tactic == "auto" else (tactic,)
    if sum_depth(tree) < 2:
        inner = inner[:1]
        if all(part.head in _HYPERGEOMETRIC for part in subtrees(tree) if isinstance(part, Call)):
            tactics = tactics if has_infinity(tree) else tactics[:1]
    return [
        Plan(name, ANY_ORDER, limit, forced=tactic != "auto", whole=tactic != "auto", closed_inner=method == "nested")
        for limit in inner
        for name in tactics
    ]


def _differs(plan: Plan, first: Plan, history: History) -> bool:
    """Whether a plan would have done anything other than the first, in all the work so far."""
    return (plan.tactic == first.tactic or history.has_adjoined) and (
        plan.solve_inner == first.solve_inner or history.has_carried
    )


def search(setting: Setting, attempt: Callable[[Plan], Result]) -> Result:
    """The first result of any plan. Plans take turns, with budgets of counted work that grow in each round."""
    field, plans, budget = setting.ring.field, _plans(setting), FIRST_BUDGET
    end, reasons = field.work + setting.context.budget, list[str]()
    while plans:
        for plan in list(plans):
            if not _differs(plan, plans[0], setting.driver.history):
                continue
            share = budget if plan is plans[0] else budget // 2
            field.budget = min(end, field.work + share) if len(plans) > 1 else end
            try:
                return attempt(plan)
            except WorkExhausted:
                if field.work > end:
                    raise NotFoundError("the search was stopped at its limit of work") from None
            except Obstacle as obstacle:
                reasons.append(str(obstacle))
                plans.remove(plan)
            finally:
                field.budget = float("inf")
        budget *= 4
    raise NotFoundError(f"the search ended without an answer: {reasons[0]}")
