"""The task `solve`: nested-sum solutions of the user's recurrence."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import count, islice

from rhosum_py.algebra.field import INDEX, Factor
from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.rational import Rational
from rhosum_py.checking.zeros import is_nonzero, is_zero
from rhosum_py.errors import NoClosedFormError, NotFoundError, RhoSumError, UndefinedError, UnsupportedError
from rhosum_py.expressions.given import definitions
from rhosum_py.expressions.printer import excerpt
from rhosum_py.expressions.problem import Formula, Problem
from rhosum_py.expressions.symbols import under_hidden_poles
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, plus, subtrees
from rhosum_py.holonomic.sequences import Recurrent
from rhosum_py.notation.write.fibonacci import fibonacci_basis
from rhosum_py.notation.write.real_forms import real_basis
from rhosum_py.notation.write.writer import Writer
from rhosum_py.problems.answers import closed_or_refused, formula_answer
from rhosum_py.problems.closed_forms import Closed, Unsolved, all_solutions, solutions_of, solved, unknown_relations
from rhosum_py.problems.finishing import require_listable
from rhosum_py.problems.residues import Interlaced
from rhosum_py.problems.sequence import SumSequence
from rhosum_py.problems.setting import Setting
from rhosum_py.recurrences.dalembertian import SolutionSpace
from rhosum_py.recurrences.liouvillian import LiouvillianSolutions, first_values
from rhosum_py.recurrences.operators import Equation
from rhosum_py.rings.element import Atom, Element
from rhosum_py.rings.nested_sums import HERE
from rhosum_py.rings.tower import height
from rhosum_py.rings.transcendentals import Constant, constant
from rhosum_py.summation.context import Context
from rhosum_py.summation.equations import read_equation, read_values, require_constant, sequence_divisors
from rhosum_py.summation.full_history import read_full_history
from rhosum_py.summation.singular_parameters import determinacy, divisors, integer_conditions

_REPEATED = 1000  # a recurrence with more terms is not given back as the partial answer
_SINGULAR_POINTS = 6  # at each of them a value may be free, and needs a constant of its own


def _is_free(atom: Atom, head: str) -> bool:
    """Whether the atom is a value of the sequence that nothing has fixed."""
    return isinstance(atom, Constant) and isinstance(atom.tree, Call) and atom.tree.head == head


def _index(term: Tree) -> int:
    match term:
        case Call(_, (int(index),)):
            return index
    raise UnsupportedError(f"{excerpt(term)} is no term of the sequence")


class _Family:
    """The sequences that obey the equation and have the given values. Their other first values are free.

    At a pole the equation says nothing, and the given values must fix the term past it.
    """

    def __init__(self, head: str, instance: Callable[[int], Equation], equation: Equation, values: dict[int, Element]):
        self.head, self._written, self._equation = head, instance, equation
        self._poles: dict[int, UndefinedError] = {}  # by the index of the highest term
        self.sequence = Recurrent(head, (), equation, values, self._instance)
        self._first = range(self.sequence.base, self.sequence.start + equation.order)
        require_listable(self._first.start, self._first.stop)
        for index in self._first:
            if (gap := self.sequence.mismatch(index)) and not self.meets(gap):
                raise UndefinedError(f"the recurrence and the given values contradict each other at {head}[{index}]")
        for index, error in self._poles.items():
            if not set(constant(self.sequence.ring, call(head, index)).atoms()).isdisjoint(self.free):
                raise UndefinedError(f"{error.message}, and no given value fixes {head}[{index}]", place=error.place)

    def _instance(self, at: int) -> Equation:
        try:
            return self._written(at)
        except UndefinedError as error:
            if at < self.sequence.base:
                raise
            ring, order = self.sequence.ring, self._equation.order
            self._poles[at + order] = error
            return Equation([ring.null] * (order + 1), ring.zero, INDEX, at)

    @property
    def free(self) -> list[Atom]:
        atoms = (atom for index in self._first for atom in self.sequence.value(index).atoms())
        return list(dict.fromkeys(atom for atom in atoms if _is_free(atom, self.head)))

    def replace(self, images: Mapping[Atom, Element]) -> None:
        scalar = self.sequence.ring.scalar
        values = {index: self.sequence.value(index).mapped(scalar, images.get) for index in self._first}
        self.sequence = Recurrent(self.head, (), self._equation, values, self._instance)

    def impose(self, gap: Element) -> bool:
        """Makes an affine form in the free values vanish by fixing the last of them, if it holds any."""
        slopes = {atom: slope for atom in self.free if (slope := gap.terms.get((((atom, 1),), ())))}
        if slopes:
            atom, slope = slopes.popitem()
            self.replace({atom: gap.ring.term(((atom, 1),), ()) - gap * slope**-1})
            return True
        return False

    def meets(self, gap: Element) -> bool:
        """As `impose`, for a gap that may be 0 already, by a relation among constants. False only if that is proved."""
        if is_zero(gap) or self.impose(gap):
            return True
        if unknown_relations(gap.ring, [gap]) and not is_nonzero(tree := Writer(gap.ring, {}).write(gap), (), (), ()):
            raise NotFoundError(f"the given values fit only if {excerpt(tree)} is 0, which is undecided")
        return False

    def obey(self, gap: Element) -> bool:
        """As `meets`, for a form in any values of the sequence."""
        terms = (atom for atom in gap.atoms() if isinstance(atom, Constant) and _is_free(atom, self.head))
        values = {atom: self.sequence.value(_index(atom.tree)) for atom in terms}
        gap = gap.mapped(gap.ring.scalar, values.get)  # type: ignore[arg-type]
        return not gap or self.meets(gap)

    def restrict(self, spaces: list[SolutionSpace]) -> int | None:
        """Keeps the sequences that lie in these spaces. By how much the dimension fell, or None if none is left."""
        missing = 0
        while True:
            pairs = zip(spaces, first_values(spaces, self.sequence.value), strict=True)
            if not (gap := next((gap for space, values in pairs for gap in space.mismatch(values) if gap), None)):
                return missing
            if not self.impose(gap):
                return None
            missing += 1


def solve(problem: Problem, context: Context) -> Formula:
    """Where initial values do not fix the solution, it has the constants C1, C2, ..."""
    found = definitions([problem.expression, *problem.given])
    head, definition = next(iter(found.items()))
    if definition.residual is None:
        raise UnsupportedError("the equation must be a recurrence, such as a[n + 1] == 2 a[n]")
    name, order = definition.variable, definition.highest - definition.lowest
    if problem.variable not in (None, name):
        raise UnsupportedError(f"the recurrence is in {name}, not in {problem.variable}")
    symbols = set().union(*map(free_symbols, (problem.expression, *problem.given)))
    most = max(order - len(definition.values), 0) + _SINGULAR_POINTS
    names = list(islice((f"C{number}" for number in count(1) if f"C{number}" not in symbols), most))
    others = tuple(equation for equation in problem.given if head not in definitions([equation]))
    everything: Tree = plus(*sorted(symbols), *names)
    setting = Setting(replace(problem, given=others), everything, name, context, [name])
    ring, variable = setting.ring, setting.variable
    require_constant(ring, head, definition)
    rules, assumptions = dict(setting.rules), setting.context.assumptions
    values, gaps = read_values(ring, rules, assumptions, definition), list[Element]()
    instance: Callable[[int], Equation]
    if definition.has_history:
        history = read_full_history(ring, rules, Context(assumptions=assumptions), head, definition)
        inward, instance, gaps = history.equation, history.instance, history.gaps
        values.setdefault(history.base, constant(ring, call(head, history.base)))
    else:
        inward = read_equation(ring, rules, assumptions, head, definition)
        instance = partial(read_equation, ring, rules, assumptions, head, definition)
    setting.sequence_conditions += integer_conditions(ring, sequence_divisors(inward, values), problem.integers, name)
    outward = {INDEX: Linear.variable(variable)}
    operator = [part.substitute(outward) for part in inward.coefficients]
    equation = Equation(operator, inward.right_side.substitute(outward), variable, max(inward.start, 0)).normalised()
    constants = [ring.scalar(Rational.variable(ring.field, ring.field.parameters[symbol])) for symbol in names]
    solutions = solutions_of(setting, equation)
    if not values:
        spaces = all_solutions(solutions, setting.cone)
        if len(spaces) == 1 and solutions.equation is equation:
            return _general(setting, solutions, spaces[0], constants)
        first = max(next(iter(solutions))[0].start, problem.start or 0)
        values = {first: constant(ring, call(head, first))}
    family, missing = _Family(head, instance, inward, values), None
    if not all(map(family.obey, gaps)):
        raise UndefinedError("the recurrence and the given values contradict each other")
    if family.free:
        spaces = all_solutions(solutions, setting.cone)
        missing = family.restrict(spaces)
        firsts = first_values(spaces, family.sequence.value)
        if missing is None or (missing and not any(map(any, firsts)) and not equation.right_side):
            raise _no_solution(solutions, " with the given values" if definition.values else "")
        family.replace(dict(zip(family.free, constants, strict=False)))
    setting.rules[head] = family.sequence.read
    start = family.sequence.base if problem.start is None or definition.has_history else problem.start
    sequence = SumSequence(setting, setting.node(call(head, name)), start)
    outcome = solved(sequence, equation, solutions)
    if isinstance(outcome, Unsolved) and sum(part.size for part in operator) > _REPEATED:
        raise outcome.error(None)
    determined = determinacy(inward.coefficients[-1], family.sequence.base, problem.integers, setting.writer)
    return _answer(sequence, closed_or_refused(sequence, outcome), missing, determined)


def _answer(
    sequence: SumSequence, solution: Closed | Interlaced, missing: int | None, determined: Mapping[Factor, Tree]
) -> Formula:
    """With the conditions of `determinacy` that no pole shows, and those that the declared integers must meet."""
    setting = sequence.setting
    found, integers = formula_answer(sequence, solution), setting.problem.integers
    elements = [solution.element] if isinstance(solution, Closed) else solution.elements
    inward = (element.substitute({setting.variable: HERE}) for element in elements if determined or integers)
    poles = [pole for element in inward for pole in divisors(element, (found.valid_from or 0) // len(elements))]
    shown = {factor for factor, _ in poles}
    conditions = [*found.conditions, *(condition for factor, condition in determined.items() if factor not in shown)]
    if (under_hidden_poles(found.result) | _gamma_symbols(found.result)).intersection(integers):
        conditions += integer_conditions(setting.ring, poles, integers, setting.name or "n")
    return replace(found, conditions=tuple(dict.fromkeys(conditions)), missing=missing)


def _gamma_symbols(tree: Tree) -> set[str]:
    """The symbols under functions that have poles at integers."""
    heads = ("Gamma", "Factorial", "PolyGamma", "S")
    return set().union(
        *(free_symbols(part) for part in subtrees(tree) if isinstance(part, Call) and part.head in heads)
    )


def _no_solution(solutions: LiouvillianSolutions, which: str = "") -> RhoSumError:
    if solutions.complete and not unknown_relations(solutions.equation.right_side.ring):
        return NoClosedFormError(f"the recurrence has no solution{which} in nested sums and products")
    return NotFoundError(f"no solution{which} in nested sums and products was found")


def _without(element: Element, solution: Element, variable: int) -> Element:
    """The element less the constant multiple of a solution that removes that solution's highest term, if any does."""
    shape = max(solution.terms, key=lambda shape: height(element.ring, shape[1], variable))
    ratio = element.terms.get(shape, element.ring.null) / solution.terms[shape]
    if variable in ratio.variables and len(solution.terms) == 1 and not ratio.denominator and not ratio.field.bases:
        ratio = ratio.coefficients(variable)[0]
    return element if variable in ratio.variables else element - solution * ratio


def _unscaled(solution: Element, variable: int) -> Element:
    """Without its number; a single term also without its parameters."""
    content, factors = next(iter(solution.terms.values())).factored()
    fixed = {f: power for f, power in factors.items() if variable not in f.variables and len(solution.terms) == 1}
    return solution * Rational.from_factors(solution.ring.field, content, fixed) ** -1


def _with_constants(space: SolutionSpace, constants: list[Element], writer: Writer) -> Element:
    """A particular solution plus the constants times a basis, all with as few terms as elimination gives."""
    ring, size = space.ring, space.dimension
    particular = space.general([ring.zero] * size)
    units = ([ring.one if other == position else ring.zero for other in range(size)] for position in range(size))
    basis = [space.general(unit) - particular for unit in units]
    for position, solution in enumerate(basis):
        for earlier in basis[:position]:
            solution = _without(solution, earlier, space.variable)
        basis[position] = _unscaled(solution, space.variable)
    for solution in reversed(basis):
        particular = _without(particular, solution, space.variable)
    pairs = zip(fibonacci_basis(writer, real_basis(writer, basis)), constants, strict=False)
    return ring.total([particular, *(part * constant for part, constant in pairs)])


def _general(
    setting: Setting, solutions: LiouvillianSolutions, space: SolutionSpace, constants: list[Element]
) -> Formula:
    if space.dimension < 0 or (not (solution := _with_constants(space, constants, setting.writer)) and space.order):
        raise _no_solution(solutions)
    sequence = SumSequence(setting, setting.node(setting.write(solution)), max(space.start, setting.problem.start or 0))
    return _answer(sequence, Closed(solution, space.start), space.order - space.dimension, {})
