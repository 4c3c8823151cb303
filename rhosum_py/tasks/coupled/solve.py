"""The task `solve` for a coupled system, and for any recurrence with series that are cut off."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace as with_fields
from fractions import Fraction

from rhosum_py.checking.zeros import is_zero
from rhosum_py.errors import NoClosedFormError, NotFoundError, RhoSumError, UndefinedError, UnsupportedError
from rhosum_py.expressions.answers import joined_solutions
from rhosum_py.expressions.coupled import coupled, unknowns_of
from rhosum_py.expressions.given import is_recurrence, sequence_terms
from rhosum_py.expressions.limits import paused_collector
from rhosum_py.expressions.listing import listed
from rhosum_py.expressions.printer import excerpt, write
from rhosum_py.expressions.problem import Answer, Formula, Problem, Recurrence
from rhosum_py.expressions.tree import Tree, call, free_symbols, plus, replace, times
from rhosum_py.expressions.truncated import Tails
from rhosum_py.holonomic.closure import annihilate
from rhosum_py.operators.coupled import Form, Term
from rhosum_py.problems.answers import closed_or_refused, formula_answer
from rhosum_py.problems.closed_forms import Closed, solved
from rhosum_py.rings.element import Element
from rhosum_py.summation.context import Context
from rhosum_py.tasks.coupled.orders import Expansion, Orders, Tabulated
from rhosum_py.tasks.coupled.restriction import restrictions
from rhosum_py.tasks.coupled.system import with_constants

_MOST_REDUCED = 500  # words in one coefficient

#: The self-check of an answer to a problem.
Confirm = Callable[[Problem, Answer], None]


def marked_equations(equations: Sequence[Tree], tails: Tails) -> list[Tree]:
    """With a symbol for each tail, which is named by the initial value or the recurrence in which it stands."""
    found = []
    for equation in equations:
        first = excerpt(next(sequence_terms(equation), equation), 40)
        label = f"the right side of the recurrence with {first}" if is_recurrence(equation) else first
        found.append(tails.marked(equation, label))
    return found


def _combined(trees: Iterable[Tree]) -> Tree:
    """With weights under which no likely errors cancel."""
    return plus(*(times(Fraction(1009, 1013) ** place, tree) for place, tree in enumerate(trees)))


class _Solver:
    def __init__(self, problem: Problem, context: Context, confirm: Confirm) -> None:
        self.problem, self._confirm = problem, confirm
        own = listed(problem.expression)
        self.tails = Tails([*own, *problem.given], problem.expand and problem.expand[0])
        equations = coupled(marked_equations([*own, *problem.given], self.tails), problem.variable)
        for row in (*equations.recurrences, *equations.values):
            if not free_symbols(plus(*row.terms.values())).isdisjoint(self.tails.found):
                raise UnsupportedError("only initial values and right sides may be cut off, and not a coefficient")
        if problem.expand and problem.expand[0] in (equations.name, *problem.integers):
            raise UnsupportedError(f"{write(problem.expand[0])} is an integer, so there is no expansion in it")
        self.system = system = with_constants(with_fields(problem, given=()), equations, context)
        if problem.expand and system.free:
            names = ", ".join(f"{write(system.heads[term.place])}[{term.shift}]" for term in system.free)
            raise UnsupportedError(f"the system is underdetermined: an expansion needs the initial values {names}")
        wanted = {head for equation in own for head in unknowns_of(equation)}
        known = {unknowns_of(equation)[0] for equation in problem.given if is_recurrence(equation)}
        self.places = [place for place, head in enumerate(system.heads) if head in (wanted - known or wanted)]
        self.low, self.high = problem.expand[1:] if problem.expand else (0, 0)
        system.require_consistent(self._vanishes)
        self.expansion = Expansion(system, self.tails.found)
        self._given = system.explicit()
        if not (self.tails.found and (system.checks or system.reduced.relations)):
            for claim in system.claims(self._given):
                confirm(*claim)
        self._given = tuple(replace(part, dict.fromkeys(self.tails.found, 0)) for part in self._given)
        self.failures: dict[int, RhoSumError] = {}  # of the unknowns that have no closed form
        self.orders = Orders(self.expansion)
        self._series = {place: self.orders.of_unknown(place) for place in self.places}

    def _vanishes(self, form: Form, is_fixed: bool) -> bool:
        """With tails: as far as the series go, and the orders that are asked for."""
        if not self.tails.found:
            return is_zero(self.system.element(form, is_fixed))
        series = (expansion := Expansion(self.system, self.tails.found)).of_form(form, is_fixed)
        return all(is_zero(series[order]) or expansion.missing for order in range(series.low, self.high + 1))

    def sequence(self, place: int, order: int) -> Tabulated:
        system, unknown = self.system, {Term(True, 0, place): self.system.ring.unit}
        start = system.bases[place] if self.problem.start is None else system.setting.problem.start or 0
        return Tabulated(system, lambda i: self.expansion.of_form(system.value(unknown, i), True)[order], start)

    def coefficient(self, place: int, order: int) -> Formula:
        """The recurrence of a failure is checked, unless a series is too short for it."""
        system, sequence, head = self.system, self.sequence(place, order), self.system.heads[place]
        where = f"at order {order} in {write(self.problem.expand[0])}, " if self.problem.expand else ""
        system.setting.context.report(f"{where}solving for {write(head)}")
        element = self._series[place][order]
        try:
            if not any(atom.system for atom in element.atoms()):
                return self._written(sequence, element)
            element = self.orders.folding.unfolded(element)
            equation = annihilate(element, system.variable, system.least, lambda atom: bool(atom.system))
            return formula_answer(sequence, closed_or_refused(sequence, solved(sequence, equation)))
        except (NoClosedFormError, NotFoundError) as error:
            if isinstance(error.partial, Recurrence) and not self.expansion.missing:
                self._confirm(self._about(call(head, system.name), order), error.partial)
            raise type(error)(f"{where}for {write(head)}, {error.message}", error.partial) from None

    def _written(self, sequence: Tabulated, element: Element) -> Formula:
        """Many words stay as they are: their polynomial in independent sums is several times as long."""
        ring, folding, usual = self.system.ring, self.orders.folding, self.system.ring.longest_reduced
        ring.longest_reduced = usual if folding.count(element, _MOST_REDUCED + 1) <= _MOST_REDUCED else 1
        try:
            with paused_collector():
                return formula_answer(sequence, Closed(folding.unfolded(element), self.system.least))
        finally:
            ring.longest_reduced = usual

    def _about(self, tree: Tree, order: int) -> Problem:
        expand = self.problem.expand and (self.problem.expand[0], order, self.high)
        return Problem("sum", tree, variable=self.system.name, given=self._given, expand=expand)

    def check(self, formulas: dict[int, Formula], order: int) -> None:
        """Running the system gives all unknowns at once, so those that hold alike are checked in one combination."""
        self.system.setting.context.report("comparing the solution with the system, term by term")
        groups: dict[object, dict[Tree, Formula]] = {}
        for place, formula in formulas.items():
            unknown = call(self.system.heads[place], self.system.name)
            groups.setdefault((formula.valid_from, *formula.values), {})[unknown] = formula
        for group in groups.values():
            parts = list(group.values())
            values = {index: _combined(part.values[index] for part in parts) for index in parts[0].values}
            conditions = tuple(dict.fromkeys(condition for part in parts for condition in part.conditions))
            result = _combined(part.result for part in parts)
            claim = with_fields(parts[0], result=result, values=values, conditions=conditions)
            self._confirm(self._about(_combined(group), order), claim)

    def together(self, place: int, formulas: list[Formula]) -> Formula:
        """The list of the coefficients, from where they all hold."""
        if not self.problem.expand:
            return formulas[0]
        sequences = [self.sequence(place, order) for order, _ in enumerate(formulas, self.low)]
        indices = sorted({index for formula in formulas for index in formula.values})
        values: dict[int, Tree] = {
            index: call("List", *(sequence.written(index) for sequence in sequences)) for index in indices
        }
        conditions = tuple(dict.fromkeys(condition for formula in formulas for condition in formula.conditions))
        start = max(formula.valid_from or 0 for formula in formulas)
        return Formula(
            call("List", *(formula.result for formula in formulas)), self.system.name, start, values, conditions
        )

    def answer(self, found: dict[int, list[Formula]]) -> Formula:
        solutions = {self.system.heads[place]: self.together(place, parts) for place, parts in found.items() if parts}
        if not solutions:
            return Formula(call("List"), self.system.name, self.problem.start or 0)
        return joined_solutions(solutions) if len(self.places) > 1 else next(iter(solutions.values()))

    def solve(self) -> Formula:
        """An unknown that has no closed form stops neither the others, nor its own earlier orders."""
        found: dict[int, list[Formula]] = {place: [] for place in self.places}
        failures = self.failures
        for order in range(self.low, self.high + 1):
            formulas = {}
            for place in (place for place in self.places if place not in failures):
                try:
                    formulas[place] = self.coefficient(place, order)
                except (NoClosedFormError, NotFoundError) as error:
                    failures[place] = error
            if formulas and not self.expansion.missing:
                self.check(formulas, order)
                for place, formula in formulas.items():
                    found[place].append(formula)
                if order < self.high:
                    self.system.setting.context.report(self.answer(found))
        answer = self.answer(found)
        if self.expansion.missing:
            raise UnsupportedError(self.tails.shortage(self.expansion.missing), answer if any(found.values()) else None)
        if failures:
            first, *others = failures
            failure, names = failures[first], ", ".join(write(self.system.heads[place]) for place in others)
            message = failure.message + f"; {names} {'is' if len(others) == 1 else 'are'} left too" * bool(others)
            raise type(failure)(message, with_fields(answer, next_order=failure.partial))
        return with_fields(answer, missing=0) if self.system.free else answer

    def in_class(self, context: Context) -> Formula | None:
        """After a failure: those solutions in which all unknowns have a closed form, unless that leaves none, or 0."""
        equations = list[Tree]()
        for place in self.failures if self.system.free else ():
            if (own := restrictions(self.system, place)) is None:
                return None
            equations += own
        if not equations:
            return None
        try:
            problem = with_fields(self.problem, given=(*self.problem.given, *equations))
            answer = (restricted := _Solver(problem, context, self._confirm)).solve()
        except (UndefinedError, NoClosedFormError, NotFoundError):  # the unknowns ask for different values
            return None
        if not any(part.result != 0 for part in answer.solutions.values() or [answer]):
            return None
        return with_fields(answer, missing=len(self.system.free) - len(restricted.system.free))


def solve_coupled(problem: Problem, context: Context, confirm: Confirm) -> Formula:
    """Where initial values do not fix the solution, it has the constants C1, C2, ..., and `missing` counts the rest."""
    solver = _Solver(problem, context, confirm)
    try:
        return solver.solve()
    except (NoClosedFormError, NotFoundError):
        if (found := solver.in_class(context)) is None:
            raise
        return found
