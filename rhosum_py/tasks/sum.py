"""The tasks `sum` and `simplify`: a closed form in nested sums and products."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

from rhosum_py.algebra.linear import Linear
from rhosum_py.cases.joining import Branch
from rhosum_py.cases.partition import Cases
from rhosum_py.cases.pieces import all_cases, formula_with_pieces
from rhosum_py.expressions.polylogs import polylogarithm_arguments
from rhosum_py.expressions.problem import Formula, Problem
from rhosum_py.expressions.tree import Call
from rhosum_py.holonomic.systems import has_sum_members
from rhosum_py.polyhedra.domains import Domain
from rhosum_py.polyhedra.regions import Obstacle, Region, Residues
from rhosum_py.problems import strategy
from rhosum_py.problems.answers import DeepAnswer, closed_or_refused, formula_answer, recurrence_answer, reread, written
from rhosum_py.problems.closed_forms import Closed, in_nested_sums, solved, with_right_factor
from rhosum_py.problems.description import describe_classes, joint_recurrence
from rhosum_py.problems.finishing import without_jumps
from rhosum_py.problems.independent_sums import independent_sums
from rhosum_py.problems.large_shifts import with_small_shifts
from rhosum_py.problems.residues import Interlaced
from rhosum_py.problems.sequence import SumSequence
from rhosum_py.problems.setting import Setting
from rhosum_py.problems.variables import integer_variables
from rhosum_py.recurrences.operators import Equation
from rhosum_py.summation.cache import SumCache, Transaction
from rhosum_py.summation.constants import has_infinity, least_written
from rhosum_py.summation.context import Context
from rhosum_py.summation.journal import Entry, Solving
from rhosum_py.summation.memo import entry_of, name_of
from rhosum_py.summation.plans import Plan
from rhosum_py.summation.terms import ONE, Sum, is_infinite
from rhosum_py.tasks.parts import takes_integrals
from rhosum_py.tasks.pisigma import branch_in_field, formula_in_field

_SHORT = 3  # residue classes are joined through a recurrence of at most this order


def find_sum(problem: Problem, name: str | None, context: Context) -> Formula:
    tree = problem.expression
    if context.cache and (problem.given or has_infinity(tree) or integer_variables(problem, tree, name) != [name]):
        context = replace(context, cache=None)
    if context.cache:
        context.cache.cache.foresee(lambda: independent_sums(Setting(problem, tree, name)))
    found = strategy.with_declared_integers(_translated_or_not, _watched(problem, name, context))
    return least_written(problem, found) if problem.task == "sum" else found


def _translated_or_not(setting: Setting) -> Formula:
    """A translated answer has no pieces for the values that the translation skips."""
    return strategy.listed_or_by_cases(setting, partial(with_small_shifts, formula, setting), partial(formula, setting))


def formula(setting: Setting) -> Formula:
    """Raises `NoClosedFormError` or `NotFoundError`, with the recurrence as the partial answer."""

    def in_ring() -> Formula:
        sequence = SumSequence(setting)
        return formula_answer(sequence, _with_fewer_polylogarithms(setting, _closed_by_any_means(sequence)))

    return strategy.listed_or_by_cases(
        setting,
        lambda: strategy.in_ring_or_field(in_ring, lambda: formula_in_field(setting)),
        lambda: formula_with_pieces(setting, all_cases(Cases(setting, _branch))),
    )


def _branch(setting: Setting) -> tuple[Branch, Domain]:
    def in_ring() -> tuple[Branch, Domain]:
        sequence = SumSequence(setting)
        tree, start = written(sequence, found := closed_form(sequence))
        plain = None
        if isinstance(found, Closed) and (plain := setting.present_without_floors(found.element)) is not None:
            start = max(start, reread(sequence, plain, found.element))
        if isinstance(found, Closed) and tree is not setting.tree and (familiar := setting.familiar(found.element)):
            tree, plain = familiar, None
        points = sequence.points(start).where(*(() if tree is setting.tree else without_jumps(tree, setting)))
        return Branch(tree, tuple(sequence.assumptions()), plain), points

    return strategy.in_ring_or_field(in_ring, lambda: branch_in_field(setting))


def _with_fewer_polylogarithms(setting: Setting, found: Closed | Interlaced) -> Closed | Interlaced:
    """Only `simplify` applies functional equations, as they narrow the values of the symbols."""
    is_wanted = setting.problem.task == "simplify" and setting.context.may_narrow and not setting.context.for_proof
    if not (is_wanted and isinstance(found, Closed) and polylogarithm_arguments(setting.tree)):
        return found
    from rhosum_py.constants.functional_equations import shorter_forms

    for element, conditions in shorter_forms(found.element):
        if setting.context.assumptions.assume_if_possible(conditions):
            return found._replace(element=element)
    return found


def _closed_by_any_means(sequence: SumSequence) -> Closed | Interlaced:
    if not takes_integrals(setting := sequence.setting):
        return closed_form(sequence)
    from rhosum_py.problems.generating_functions import Integrals  # late, so that a small sum does not load the series

    return strategy.by_integrals_first(
        partial(Integrals(setting, setting.tree).closed, _offer, 0), lambda: closed_form(sequence)
    )


def closed_form(sequence: SumSequence) -> Closed | Interlaced:
    """One element, or failing that one for each residue class of the variable."""

    def attempt(plan: Plan) -> Closed | Interlaced:
        found = describe_classes(sequence, plan)
        if isinstance(found, Closed):
            return found
        if isinstance(found, Equation):
            _offer(sequence, found)
        elif any(map(has_sum_members, found.elements)):
            found = joint_recurrence(sequence, found)
        else:
            with suppress(Obstacle):
                if len(found.elements) > 2:
                    whole = in_nested_sums(sequence, joint_recurrence(sequence, found, _SHORT))
                    return whole if isinstance(whole, Closed) else found
            return found
        return closed_or_refused(sequence, solved(sequence, with_right_factor(sequence, found)))

    return strategy.search(sequence.setting, attempt)


def _offer(sequence: SumSequence, equation: Equation) -> None:
    """A job that is stopped while it solves can still return the recurrence."""
    setting = sequence.setting
    if setting.context.listener is not None and not setting.has_cases:
        found = recurrence_answer(sequence, equation)
        if not strategy.hides_poles(setting, found):
            setting.context.report(found)


def _watched(problem: Problem, name: str | None, context: Context) -> Setting:
    """A setting that offers the recurrence of a problem that is one sum as soon as the driver has it."""

    def journal(entry: Entry) -> None:
        context.note(entry)
        root = setting.root
        if isinstance(entry, Solving) and isinstance(root, Sum) and (root.body, root.factor) == (entry.sum.body, ONE):
            with suppress(Residues):
                bounds = is_infinite(root) or setting.driver.bounds(root, Region(setting.cone))
                if bounds == (entry.sum.low, entry.sum.high) and not has_sum_members(entry.equation.right_side):
                    _offer(SumSequence(setting), entry.equation)

    setting = Setting(
        problem, problem.expression, name, replace(context, journal=journal) if context.listener else context
    )
    return setting


def close(key: Call, cache: SumCache | None = None) -> Call | None:
    """The entry for one of the `independent_sums`; None if its closed form cannot be stored."""
    tree, _, _, tactic, method = key.arguments
    problem = Problem("sum", tree, variable=name_of(1), tactic=str(tactic), method=str(method))

    def work(context: Context) -> Call | None:
        setting = Setting(problem, tree, problem.variable, context)
        if setting.has_cases or not isinstance(found := closed_form(SumSequence(setting)), Closed):
            return None
        reader = setting.driver.memo.reader if setting.driver.memo else setting.driver
        return entry_of(reader, found.element, [Linear.variable(1, -found.start)], setting.cone, {1: 1})

    with suppress(DeepAnswer):  # in the recurrence of a sum without closed form
        return strategy.with_cache(work, Context(cache=Transaction(cache) if cache else None))
    return None
