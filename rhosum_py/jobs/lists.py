"""`eval` and `simplify` of a list, such as the coefficients of an expansion: entry by entry, in one variable."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace as with_fields

from rhosum_py.errors import RhoSumError, UnsupportedError
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.listing import listed
from rhosum_py.expressions.problem import Answer, Formula, Listener, Problem, Recurrence
from rhosum_py.expressions.symbols import integer_symbols
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, fresh_name, replace
from rhosum_py.jobs.piecewise import as_piecewise

Work = Callable[[Problem, Listener], Answer]


def is_list(problem: Problem) -> bool:
    tree = problem.expression
    return problem.task in ("eval", "simplify") and isinstance(tree, Call) and tree.head == "List"


def by_entries(work: Work, problem: Problem, listener: Listener | None) -> Formula:
    """The partial answer of a failure lists the entries before it."""
    if problem.prove:
        raise UnsupportedError("a proof is about one expression; ask for each entry of the list on its own")

    def lines(event: str | Answer) -> None:
        if listener and isinstance(event, str):  # a partial answer for one entry is none for the list
            listener(event)

    name, entries = _entries(problem)
    found = list[Formula]()
    for number, entry in enumerate(entries, 1):
        try:
            formula = work(entry, lines)
        except RhoSumError as error:
            following = error.partial if isinstance(error.partial, Recurrence) else None
            error.partial = None
            if following or (found and error.kind in ("no-closed-form", "not-found")):
                error.partial = with_fields(_joined(work, problem, name, found), next_order=following)
            error.message = f"in entry {number} of the list, {error.message}"
            error.args = (error.message,)
            raise
        assert isinstance(formula, Formula)
        found.append(as_piecewise(formula, entry) if formula.pieces and not entry.piecewise else formula)
    return _joined(work, problem, name, found)


def _entries(problem: Problem) -> tuple[str | None, list[Problem]]:
    """The variable, and a problem for each entry in which every symbol is of the kind that it has in the list."""
    tree = problem.expression
    entries = [with_fields(problem, expression=entry) for entry in listed(tree)]
    if problem.task == "eval":
        return None, entries
    from rhosum_py.problems.variables import choose_variable  # late, as the engine is
    from rhosum_py.tasks.lone_symbol import is_lone

    name = choose_variable(problem, tree)
    integers = tuple(sorted({*problem.integers, *integer_symbols(tree) - {name}}))
    is_stated = name is not None and not is_lone(problem, name)
    unused = fresh_name("n", free_symbols(call("List", tree, *problem.given)))

    def variable(entry: Problem) -> str | None:
        with suppress(UnsupportedError):
            if choose_variable(entry, entry.expression) in (name, None):
                return None
        return unused  # so that the entry takes no other symbol for one

    return name, [with_fields(e, variable=name if is_stated else variable(e), integers=integers) for e in entries]


def _joined(work: Work, problem: Problem, name: str | None, found: list[Formula]) -> Formula:
    """It holds from where all entries do, and lists the values from where all are defined."""
    result = call("List", *(formula.result for formula in found))
    conditions = tuple(dict.fromkeys(condition for formula in found for condition in formula.conditions))
    pieces = tuple(dict.fromkeys(piece for formula in found for piece in formula.pieces))  # those without closed form
    varying = [formula for formula in found if name is not None and formula.variable == name]
    if name is None or not varying:
        return Formula(result, conditions=conditions, pieces=pieces)

    def value(formula: Formula, index: int) -> Tree:
        if index in formula.values:
            return formula.values[index]
        with suppress(UnsupportedError):  # another integer symbol may be left in a bound
            point = Problem("eval", formula.result, variable=name, given=problem.given, at=((name, index),))
            if isinstance(exact := work(point, lambda _: None), Formula):
                return exact.result
        return normalise(replace(formula.result, {name: index}))

    start = max(formula.valid_from or 0 for formula in varying)
    first = max(min(formula.values, default=formula.valid_from or 0) for formula in varying)
    values: dict[int, Tree] = {n: call("List", *(value(part, n) for part in found)) for n in range(first, start)}
    return Formula(result, name, start, values, conditions, pieces=pieces)
