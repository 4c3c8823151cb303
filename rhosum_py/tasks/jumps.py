"""Whichever route found an answer, it excludes the values of the parameters at which the input jumps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace as with_fields
from typing import TypeVar

from rhosum_py.errors import RhoSumError
from rhosum_py.expressions.cases import is_whole
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.given import sequence_terms, shift_of
from rhosum_py.expressions.problem import Answer, Comparison, Formula, Listener, Problem, Recurrence
from rhosum_py.expressions.symbols import integer_symbols
from rhosum_py.expressions.tree import Tree, call, free_symbols, plus, replace
from rhosum_py.problems.jumps import Jumps
from rhosum_py.problems.variables import integer_variables
from rhosum_py.tasks.lone_symbol import is_lone

Found = TypeVar("Found", bound=Formula | Recurrence | Comparison)


def with_jumps_excluded(
    work: Callable[[Problem, Listener | None], Answer], problem: Problem, listener: Listener | None
) -> Answer:
    """Partial answers get the conditions too."""

    def stated(found: Answer) -> Answer:
        is_input = isinstance(found, Formula) and found.result == problem.expression
        return found if is_input or not (conditions := _conditions(problem, found)) else _under(found, conditions)

    try:
        return stated(work(problem, listener and (lambda e: listener(e if isinstance(e, str) else stated(e)))))
    except RhoSumError as error:
        error.partial = error.partial and stated(error.partial)
        raise


def _conditions(problem: Problem, found: Answer) -> list[Tree]:
    jumps, equations, name = Jumps(problem.expand[:1] if problem.expand else ()), problem.given, found.variable
    values = dict(problem.at)
    declared = sorted(set(problem.integers) - values.keys())
    if problem.task == "solve":
        equations = (problem.expression, *equations)
    else:
        tree: Tree = call("List", problem.expression, problem.other or 0)
        tree = normalise(replace(tree, values)) if values else tree
        if name is not None and is_whole(name) not in found.conditions and is_lone(problem, name):
            name = None  # the answer claims every value of it
        if free_symbols(tree) <= {name, *(problem.expand or ())} and not equations:
            return []
        integers = {*integer_variables(problem, tree, name)} if problem.task != "eval" else integer_symbols(tree)
        integers |= {symbol for symbol in free_symbols(tree) if is_whole(symbol) in found.conditions}
        bound = [] if name is None else [plus(name, -(problem.start or 0))]
        jumps.add(tree, integers, [*bound, *sorted(integers.union(declared) - {name})])
    terms = [term for equation in equations for term in sequence_terms(equation)]
    firsts = [index for term in terms if isinstance(index := term.arguments[0], int)]
    firsts += [problem.start or 0] if problem.start is not None or problem.task != "solve" or not firsts else []
    values.pop(problem.variable or "", None)
    for equation in equations:
        shifts = [shift for shift in map(shift_of, sequence_terms(equation)) if shift]
        own = {variable for variable, _ in shifts} & free_symbols(equation)
        indices = [plus(variable, step - min(firsts)) for variable, step in shifts if variable in own]
        jumps.add(replace(equation, {k: v for k, v in values.items() if k not in own}), own, [*indices, *declared])
    return jumps.conditions(large=problem.task == "asymptotics")


def _under(found: Found, conditions: list[Tree]) -> Found:
    def joined(own: tuple[Tree, ...]) -> tuple[Tree, ...]:
        return tuple(dict.fromkeys((*own, *conditions)))

    if isinstance(found, Formula):
        found = with_fields(
            found,
            pieces=tuple(with_fields(piece, conditions=joined(piece.conditions)) for piece in found.pieces),
            solutions={head: _under(part, conditions) for head, part in found.solutions.items()},
            next_order=found.next_order and _under(found.next_order, conditions),
        )
    return with_fields(found, conditions=joined(found.conditions))
