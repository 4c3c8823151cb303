"""A user's coupled system in the ring: its reduction, and the exact values of its unknowns.

Values are forms too. There the shift of a term is an index, and the right sides of the initial values are numbered
after those of the recurrences.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace as with_fields
from itertools import count, islice

from rhosum_py.algebra.linear import constant_form
from rhosum_py.algebra.matrices import subtract_multiple
from rhosum_py.algebra.univariate import integer_poles, integer_roots
from rhosum_py.errors import TooLargeError, UndefinedError, UnsupportedError
from rhosum_py.expressions.coupled import Coupled, Row, variable_of
from rhosum_py.expressions.given import sequence_terms, shift_of
from rhosum_py.expressions.printer import excerpt, write
from rhosum_py.expressions.problem import Formula, Problem
from rhosum_py.expressions.tree import Tree, call, free_symbols, plus, replace, times
from rhosum_py.operators.coupled import Form, ReducedSystem, Term, unknown_part
from rhosum_py.polyhedra.regions import Region, Residues
from rhosum_py.problems.setting import Setting
from rhosum_py.rings.element import Element
from rhosum_py.summation.context import Context
from rhosum_py.summation.plans import Plan

_LATEST_START = 2000  # values up to a singular point that are worked out
_LONGEST_REDUCED = 5  # each unknown and each order in ep may add a letter, and a solution is linear in its words


class CoupledSystem:
    """From `start` on, the rules of `reduced` hold. Unknown i has values from `bases[i]` on.

    A value that nothing fixes is in `free`, and counts as one more right side: the symbol of `constants` with its
    number. `problem.given` defines any other sequences on the right sides.
    """

    def __init__(self, problem: Problem, system: Coupled, context: Context, constants: Sequence[str] = ()) -> None:
        self.system, self.name, self.heads = system, system.name, system.heads
        self._rows = [*system.recurrences, *system.values]
        self.right_sides: list[Tree] = [*(row.right_side for row in self._rows), *constants]
        coefficients = [part for row in self._rows for part in row.terms.values()]
        if declared := set(problem.integers) & free_symbols(plus(*coefficients)):
            raise UnsupportedError(f"the coefficients of a system may not hold the integer {write(min(declared))}")
        marks: list[Tree] = [problem.expand[0], call("Zeta", 2)] if problem.expand else []
        equations = (
            call("Equal", plus(*(times(c, call(h, i)) for (h, i), c in r.terms.items())), 0) for r in self._rows
        )
        own = with_fields(problem, expression=call("List", *equations))
        self.setting = Setting(own, plus(*self.right_sides, *coefficients, *marks), self.name, context, [self.name])
        self.ring, self.variable = self.setting.ring, self.setting.variable
        self.ring.longest_reduced = _LONGEST_REDUCED
        self.region = Region(self.setting.cone)
        self._forms = [self._form(number, row) for number, row in enumerate(self._rows)]
        self._sides: dict[tuple[int, int | None], Element] = {}
        self.reduced = ReducedSystem(self.ring.field, self._forms[: len(system.recurrences)], self.variable)
        self._require_determined()
        self._values: dict[Term, Form] = {}
        self.checks: list[tuple[Row, Form]] = []  # relations among right sides at fixed indices, which must hold
        self.poles: list[tuple[int, int]] = []  # each recurrence, by its number, with an index at which it has one
        self.start, self.bases, self.free = self._first_values(problem.start or 0)

    def _read(self, tree: Tree, region: Region) -> Element:
        try:
            return self.setting.driver.represent(self.setting.node(tree), region, Plan())
        except Residues:
            raise UnsupportedError(f"{excerpt(tree)} must consist of nested sums and products") from None

    def _form(self, number: int, row: Row) -> Form:
        form = {Term(False, 0, number): -self.ring.unit}
        for (head, shift), tree in row.terms.items():
            if (value := self._read(tree, self.region).as_rational()) is None:
                raise UnsupportedError(f"the coefficient {excerpt(tree)} of {write(head)} must be a rational function")
            if value:
                form[Term(True, shift, self.heads.index(head))] = value
        return form

    def right_side(self, place: int, index: int | None = None) -> Element:
        """At an index; or in the variable, and then on `region`."""
        if (place, index) not in self._sides:
            tree = self.right_sides[place]
            self._sides[place, index] = self._read(
                tree if index is None else replace(tree, {self.name: index}), self.region
            )
        return self._sides[place, index]

    @property
    def least(self) -> int:
        """From where on the region holds."""
        return max([0, *(-form.constant for form in self.region.inequalities())])

    @property
    def constants(self) -> dict[str, Tree]:
        """The free value that each of C1, C2, ... stands for."""
        names = map(str, self.right_sides[len(self._rows) :])
        return {name: call(self.heads[term.place], term.shift) for name, term in zip(names, self.free, strict=True)}

    def _require_determined(self) -> None:
        if missing := [head for place, head in enumerate(self.heads) if place not in self.reduced.rules]:
            size, rank, rows = len(self.heads), len(self.reduced.rules), len(self.system.recurrences)
            unknowns = f"{size} unknown{'s' * (size > 1)} {', '.join(map(write, self.heads))}"
            if rows < size:
                raise UnsupportedError(
                    f"the system is underdetermined: the {unknowns} need as many recurrences, not {rows}"
                )
            raise UnsupportedError(
                f"the system is singular: only {rank} of its recurrences {'is' if rank == 1 else 'are'} independent, "
                f"for the {unknowns}; {write(missing[0])} is not determined"
            )

    def _first_values(self, usual: int) -> tuple[int, list[int], list[Term]]:
        """By elimination among all equations up to the start. Those that reach back behind a given value come last."""
        reduced, rows = self.reduced, len(self.system.recurrences)
        given = [term for form in self._forms[rows:] for term in form if term.is_unknown]
        lowest = min((term.shift for term in given), default=usual)
        firsts = [min((t.shift for t in given if t.place == place), default=lowest) for place in range(len(self.heads))]
        for place in range(rows):
            self.right_side(place)
        zeros = [root for value in reduced.divisors for root in integer_roots(value, self.variable)]
        zeros += [
            pole for rule in reduced.rules.values() for v in rule.values() for pole in integer_poles(v, self.variable)
        ]
        start = max([self.least, *firsts, *(zero + 1 for zero in zeros)])
        depth = max((t.shift for form in (*reduced.rules.values(), *reduced.relations) for t in form), default=0)
        if (end := max([start + 1, *(term.shift for term in given)]) + depth) - lowest > _LATEST_START:
            raise TooLargeError(f"the system would have to be run up to {write(self.name)} = {end}, term by term")
        instances = list(self._instances(range(lowest, end + 1)))
        behind = [any(t.is_unknown and t.shift < firsts[t.place] for t in form) for _, form in instances]
        for row, form in [pair for pair, late in zip(instances, behind, strict=True) if not late]:
            self.checks += [(row, form)] if (form := self._eliminate(form)) else []
        for row, form in zip(self.system.values, self._forms[rows:], strict=True):
            self.checks += [(row, form)] if (form := self._eliminate(form)) else []
        for _, form in reversed([pair for pair, late in zip(instances, behind, strict=True) if late]):
            self._eliminate(form)
        needed = {term for form in self._values.values() for term in form} | set(given)
        bases = []
        for place, base in enumerate(firsts):
            while base < end and (term := Term(True, base, place)) not in self._values and term not in needed:
                base += 1
            bases.append(base)
        start = max(start, *bases)
        window = [
            Term(True, i, place) for place, base in enumerate(bases) for i in range(base, start + reduced.orders[place])
        ]
        values = {term: self._values.get(term, {term: self.ring.unit}) for term in window}
        free = sorted(
            {term for form in values.values() for term in unknown_part(form)}, key=lambda t: (t.place, t.shift)
        )
        names = {term: Term(False, 0, number) for number, term in enumerate(free, len(self._rows))}
        self._values = {term: {names.get(t, t): v for t, v in form.items()} for term, form in values.items()}
        return start, bases, free

    def _instances(self, indices: range) -> Iterator[tuple[Row, Form]]:
        """The recurrences at each index at which they have no pole. The others within the range go to `poles`."""
        for index in indices:
            for place, row in enumerate(self.system.recurrences):
                try:
                    self.right_side(place, index)
                    yield row, self._at(self._forms[place], index)
                except (ZeroDivisionError, UndefinedError):
                    if all(term.shift + index >= indices.start for term in self._forms[place] if term.is_unknown):
                        self.poles.append((place, index))

    def _at(self, form: Form, index: int) -> Form:
        point = {self.variable: constant_form(index)}
        pairs = ((term._replace(shift=term.shift + index), value.substitute(point)) for term, value in form.items())
        return {term: value for term, value in pairs if value}

    def _eliminate(self, form: Form) -> Form:
        """Solves for the latest value in the form. If it holds none that is still free, what is left of it."""
        form = dict(form)
        for term in [term for term in form if term in self._values]:
            subtract_multiple(form, self._values[term], -form.pop(term))
        if not unknown_part(form):
            return form
        scale = -(form.pop(lead := max(form)) ** -1)
        solved = {term: value * scale for term, value in form.items()}
        for known in self._values.values():
            if lead in known:
                subtract_multiple(known, solved, -known.pop(lead))
        self._values[lead] = solved
        return {}

    def value(self, form: Form, index: int) -> Form:
        """A form in the variable at one index, through the right sides alone."""
        found: Form = {}
        for term, weight in self._at(form, index).items():
            if term.is_unknown and term.shift < self.bases[term.place]:
                raise UndefinedError(f"the system does not determine {write(self.heads[term.place])}[{term.shift}]")
            subtract_multiple(found, self._value(term) if term.is_unknown else {term: self.ring.unit}, -weight)
        return found

    def _value(self, term: Term) -> Form:
        order = self.reduced.orders[term.place]
        for index in range(self.start + order, term.shift + 1) if term not in self._values else ():
            if (own := term._replace(shift=index)) not in self._values:
                self._values[own] = self.value(self.reduced.rules[term.place], index - order)
        return self._values[term]

    def element(self, form: Form, is_fixed: bool) -> Element:
        """A form in the right sides alone, at fixed indices or in the variable."""
        if is_fixed:
            return self.ring.total(self.right_side(term.place, term.shift) * value for term, value in form.items())
        return self.ring.total(
            self.right_side(t.place).shift(self.variable, t.shift) * value for t, value in form.items()
        )

    def require_defined(self) -> None:
        """At a pole a recurrence says nothing, and the given values must fix the terms past it."""
        free = {Term(False, 0, number): term for number, term in enumerate(self.free, len(self._rows))}
        late = {name for name, t in free.items() if t.shift >= self.bases[t.place] + self.reduced.orders[t.place]}
        for place, index in self.poles:
            terms = (term._replace(shift=term.shift + index) for term in unknown_part(self._forms[place]))
            if names := [name for term in terms for name in self._values.get(term, ()) if name in late]:
                equation, term = self._rows[place].equation, free[max(names)]
                own = variable_of(equation)
                lowest = min(at[1] for at in map(shift_of, sequence_terms(equation)) if at and at[0] == own)
                raise UndefinedError(
                    f"{excerpt(equation, 40)} has a pole at {write(own)} = {index - lowest}, "
                    f"and no given value fixes {write(self.heads[term.place])}[{term.shift}]",
                    place=getattr(equation, "place", None),
                )

    def require_consistent(self, vanishes: Callable[[Form, bool], bool]) -> None:
        """`vanishes` takes the arguments of `element`."""
        if not all(vanishes(form, False) for form in self.reduced.relations):
            raise UndefinedError("the system has no solution: its recurrences contradict each other")
        for row, form in self.checks:
            if not vanishes(form, True):
                raise UndefinedError(
                    f"the recurrences and the given values contradict each other at {excerpt(row.equation, 40)}"
                )

    def tree(self, form: Form, is_fixed: bool = False) -> Tree:
        parts = []
        for term, value in sorted(form.items(), reverse=True):
            at = term.shift if is_fixed else plus(term.shift, self.name)
            part = (
                call(self.heads[term.place], at)
                if term.is_unknown
                else replace(self.right_sides[term.place], {self.name: at})
            )
            parts += [times(self.setting.writer.rational(value), part)] if part != 0 else []
        return plus(*parts)

    def values_until(self, place: int, end: int) -> list[Tree]:
        """The values of one unknown before an index, as equations."""
        forms = ((i, self.value({Term(True, 0, place): self.ring.unit}, i)) for i in range(self.bases[place], end))
        return [call("Equal", call(self.heads[place], i), self.tree(form, True)) for i, form in forms]

    def explicit(self) -> tuple[Tree, ...]:
        """The system as equations that the evaluator can run: each names its unknown first, and at two shifts."""
        found = []
        for place, order in sorted(self.reduced.orders.items(), key=lambda item: not item[1]):
            head, rule = self.heads[place], self.tree(self.reduced.rules[place])
            left = plus(call(head, plus(order, self.name)), times(0, call(head, self.name)) if order else 0)
            found += [call("Equal", left, rule), *self.values_until(place, self.start + order)]
        return *self.setting.problem.given, *found

    def claims(self, given: tuple[Tree, ...]) -> Iterator[tuple[Problem, Formula]]:
        """For the self-check: that the sequences which these equations define satisfy the user's."""
        for row in self._rows:
            is_recurrence = row in self.system.recurrences
            left = plus(
                *(times(c, call(h, plus(i, self.name) if is_recurrence else i)) for (h, i), c in row.terms.items())
            )
            claim = Formula(row.right_side, self.name, self.start) if is_recurrence else Formula(row.right_side)
            yield Problem("sum", left, given=given), claim


def with_constants(problem: Problem, system: Coupled, context: Context) -> CoupledSystem:
    """The system with a symbol C1, C2, ... for each free value. They must be known when the ring is made.

    A general solution starts after the poles. If nothing says where the system starts, and no solution gets past its
    singular points, it starts after them.
    """
    found, is_open = CoupledSystem(problem, system, context), problem.start is None and not system.values
    if system.values:
        found.require_defined()
    elif found.poles and problem.task == "solve":
        problem = with_fields(problem, start=found.poles[-1][1] + 1)
        found = CoupledSystem(problem, system, context)
    if is_open and any(found.element(form, True) for _, form in found.checks):
        problem = with_fields(problem, start=found.start)
        found = CoupledSystem(problem, system, context)
    if not found.free:
        return found
    taken = found.setting.taken | free_symbols(problem.expression) | free_symbols(problem.other or 0)
    names = (f"C{number}" for number in count(1) if f"C{number}" not in taken)
    return CoupledSystem(problem, system, context, list(islice(names, len(found.free))))
