"""Ring elements and equations as answers. Each is read back, to see that writing it down has changed nothing."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.univariate import integer_roots
from rhosum_py.errors import InternalError, NotFoundError
from rhosum_py.expressions.problem import Formula, Recurrence
from rhosum_py.expressions.tree import Tree
from rhosum_py.notation.write.keep_input import is_better_left
from rhosum_py.notation.write.real_forms import real_multiple
from rhosum_py.notation.write.writer import Writer
from rhosum_py.polyhedra.regions import Obstacle
from rhosum_py.problems import finishing
from rhosum_py.problems.closed_forms import Closed, Unsolved
from rhosum_py.problems.residues import Interlaced, interlaced_tree
from rhosum_py.problems.sequence import SumSequence
from rhosum_py.recurrences.operators import Equation
from rhosum_py.rings.element import Element
from rhosum_py.rings.nested_sums import HERE, expand, has_unreduced_words
from rhosum_py.rings.translation import translated
from rhosum_py.summation.terms import sum_depth

Solved = TypeVar("Solved", bound=Closed | Interlaced)


class DeepAnswer(Exception):
    """The field has too few variables to read back sums that are nested so deeply.

    It is no `Obstacle`: another plan, route or case in a field of the same size would end in the same sums.
    """

    def __init__(self, depth: int) -> None:
        super().__init__("the sums of the answer are nested too deeply")
        self.depth = depth


def reread(sequence: SumSequence, tree: Tree, element: Element) -> int:
    """From where on the written form of an element has the element's values."""
    setting = sequence.setting
    try:
        found, start = sequence.read(tree)
    except Obstacle as obstacle:
        depth = sum_depth(tree)
        if depth > setting.context.depth and len(setting.chart.axes) + depth >= setting.ring.field.levels:
            raise DeepAnswer(depth) from obstacle
        raise
    difference = found - element
    if has_unreduced_words(difference) and not expand(setting.ring, difference.substitute({setting.variable: HERE})):
        difference = setting.ring.zero
    if translated(difference, setting.cone, partly=True):
        if setting.cone.facts:  # a strip may end before the range of a shifted sum begins
            raise Obstacle("a formula is written for points outside its case")
        raise InternalError("an answer changed when it was written down")
    return start


def written(sequence: SumSequence, found: Closed | Interlaced) -> tuple[Tree, int]:
    """A tree for the sequence, and the value of the variable from which both are equal."""
    setting = sequence.setting
    if isinstance(found, Interlaced):
        start = max(found.start, *(reread(sequence, setting.present(part), part) for part in found.elements))
        return interlaced_tree(setting, found.elements), start * len(found.elements)
    tree = setting.present(found.element)
    if setting.problem.task == "sum" and is_better_left(setting.tree, tree, setting.name):
        return setting.tree, found.start
    return tree, max(found.start, reread(sequence, tree, found.element))


def formula_answer(sequence: SumSequence, found: Closed | Interlaced) -> Formula:
    """The result is written once more, now that it is known from where on it holds."""
    setting, answer = sequence.setting, finishing.formula(sequence, *written(sequence, found))
    if isinstance(found, Interlaced) or answer.result is setting.tree:
        return answer
    tree = setting.familiar(found.element)
    if tree is None and (answer.valid_from or 0) > 0 and not setting.has_cases and setting.poles([answer.result]):
        least = {setting.variable: answer.valid_from or 0}
        tree = Writer(setting.ring, setting.writer.names, setting.taken, least).present(found.element)
    if tree is None:
        return answer
    return replace(answer, result=tree, conditions=sequence.conditions([tree, *answer.values.values()]))


def _in_real_terms(sequence: SumSequence, answer: Recurrence, equation: Equation) -> Recurrence:
    setting = sequence.setting
    if not setting.ring.field.radicals or setting.context.for_proof or setting.problem.expand:
        return answer
    scale = real_multiple(setting.writer, equation.coefficients[-1])
    parts = [part * scale for part in (*map(setting.ring.scalar, equation.coefficients), equation.right_side)]
    *coefficients, right_side = (setting.familiar(part) or setting.present(part) for part in parts)
    conditions = sequence.conditions([right_side, *answer.initial_values.values()])
    return replace(answer, coefficients=tuple(coefficients), rhs=right_side, conditions=conditions)


def recurrence_answer(sequence: SumSequence, equation: Equation) -> Recurrence:
    """Where the range of the variable starts at another integer symbol, no initial values are listed."""
    setting, (operator, right_side, variable, proved) = sequence.setting, equation
    tree, chart = setting.present(right_side), setting.chart
    proved = max(proved, reread(sequence, tree, right_side))
    coefficients = tuple(setting.write(setting.ring.scalar(part)) for part in operator)
    if setting.variable_is_last:
        answer = finishing.recurrence(sequence, coefficients, tree, proved, integer_roots(operator[-1], variable))
        return _in_real_terms(sequence, answer, equation)
    if equation.order and (chart.axes[-1], chart.steps[-1]) != (len(setting.integers), 1):
        raise NotFoundError(f"a recurrence was found, but not in {setting.name}")
    if variable:
        sequence.region.require(Linear.variable(variable, -proved))
    return Recurrence(coefficients, tree, setting.name or "n", sequence.start or 0, {}, sequence.conditions([tree]))


def closed_or_refused(sequence: SumSequence, outcome: Solved | Unsolved) -> Solved:
    """Raises `NoClosedFormError` or `NotFoundError`, with the recurrence as the partial answer."""
    if isinstance(outcome, Unsolved):
        raise outcome.error(recurrence_answer(sequence, outcome.equation))
    return outcome
