"""The first route of the paper's section 4 for a whole problem: each coefficient is a problem without ep."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace as with_fields
from fractions import Fraction
from functools import cache

from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.rational import Rational
from rhosum_py.epsilon.elements import Elements
from rhosum_py.epsilon.summands import Scope, Summands, Trees
from rhosum_py.epsilon.tails import TailAnalysis
from rhosum_py.errors import (
    DivergentError,
    NoClosedFormError,
    NotFoundError,
    UndefinedError,
    UnsupportedError,
)
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.problem import Answer, Formula, Problem
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, plus, range_of, ranged, replace, subtrees, times
from rhosum_py.polyhedra.ranges import require_small
from rhosum_py.polyhedra.regions import Obstacle, Region, Residues
from rhosum_py.problems import strategy
from rhosum_py.problems.sequence import SumSequence
from rhosum_py.problems.setting import Setting
from rhosum_py.series.domains import domain_of
from rhosum_py.summation.constants import has_infinity
from rhosum_py.summation.context import Context
from rhosum_py.tasks.sum import formula

Engine = Callable[[Problem], Answer]


class Coefficients:
    """The coefficients of a problem as sums that are free of ep, and their closed forms."""

    def __init__(self, setting: Setting, engine: Engine) -> None:
        problem = setting.problem
        assert problem.expand is not None
        self.setting, self.problem, self.engine = setting, problem, engine
        elements = Elements(self.setting.ring, self.setting.rules, problem.expand[0])
        self.tails = TailAnalysis(elements, self._converges, setting.context.assumptions)
        self.summands = Summands(elements, self.tails)
        self.has_majorant = False
        self._assumed: list[Tree] = []
        self._classes = cache(self._by_residues)
        self._needed_by = cache(self._conditions_of)

    def _by_residues(self, modulus: int) -> tuple[list[Trees], Region]:
        """The series at `modulus n + r` for each r."""
        setting, name = self.setting, self.setting.name
        if any(self.summands.elements.name in free_symbols(equation) for equation in self.problem.given):
            raise Obstacle("a given sequence depends on the symbol of the expansion")
        scope = Scope(setting.bindings, dict(enumerate(setting.integers, 1)), Region(setting.cone))
        trees = [self.problem.expression]
        if name and modulus > 1:
            trees = [replace(trees[0], {name: plus(rest, times(modulus, name))}) for rest in range(modulus)]
        elif name and self.problem.start:
            scope.region.require(Linear.variable(setting.variable, -self.problem.start))
        try:
            return [self.summands.of_tree(tree, scope) for tree in trees], scope.region
        except Residues as residues:
            if residues.variable != setting.variable:
                raise
            return self._by_residues(require_small(modulus * residues.modulus))

    def series(self) -> tuple[list[Trees], Region]:
        """Raises `UnsupportedError` if the poles of the terms are not of bounded order."""
        return strategy.search(self.setting, lambda _: self._classes(1))

    def unsummed(self, order: int) -> Formula:
        """The coefficient with its sums still to be done."""
        (classes, region), name = self.series(), self.setting.name
        trees, modulus = [series[order] for series in classes], len(classes)
        if name and modulus > 1:
            floors = [call("Floor", times(Fraction(1, modulus), plus(-rest, name))) for rest in range(modulus + 1)]
            indicators = (plus(floors[rest], times(-1, floors[rest + 1])) for rest in range(modulus))
            trees = [times(one, replace(tree, {name: floors[0]})) for one, tree in zip(indicators, trees, strict=True)]
        sequence = SumSequence(self.setting)
        proved = modulus * sequence.restrict(region)
        start = max(proved, self.problem.start or 0) if name else None
        plain = (self._needed_by(*part) for part in self.summands.plain_series.items())
        conditions = joined((*sequence.conditions(), *self._assumed), *plain)
        return Formula(normalise(plus(*trees)), name, start, {}, conditions)

    def _conditions_of(self, tree: Tree, integers: frozenset[str]) -> tuple[Tree, ...]:
        """Where a part that is free of ep converges. Every order needs that, though only some of them hold the part."""
        if free_symbols(tree) <= integers:
            return ()
        names = sorted(free_symbols(tree) & integers)
        variable = self.setting.name if self.setting.name in names else min(names, default=None)
        others = tuple(name for name in names if name != variable)
        problem = Problem("sum", normalise(tree), variable=variable, integers=others, given=self.problem.given)
        try:
            found = self.engine(problem)
        except (NoClosedFormError, NotFoundError, UnsupportedError, DivergentError, UndefinedError) as error:
            if (found := error.partial) is None:
                return ()
        bounds = (part for part in found.conditions if isinstance(part, Call) and part.head in ("Less", "Greater"))
        return tuple(part for part in bounds if free_symbols(part).isdisjoint(integers))

    def summed(self, unsummed: Formula) -> Formula:
        """Raises `NoClosedFormError` or `NotFoundError`, with the coefficient's recurrence if there is one."""
        start, tree = unsummed.valid_from, unsummed.result
        integers = tuple(name for name in {*self.setting.integers, *self.problem.integers} if name != unsummed.variable)
        problem = with_fields(self.problem, task="sum", expression=tree, expand=None, variable=unsummed.variable)
        problem = with_fields(problem, start=start, integers=tuple(sorted(integers)))
        try:
            try:
                found = self.engine(problem)
            except UndefinedError:
                if start is None or self.problem.start is not None:
                    raise
                found = self.engine(with_fields(problem, start=None))
        except (NoClosedFormError, NotFoundError) as error:
            if error.partial is not None:
                conditions = joined(unsummed.conditions, error.partial.conditions)
                error.partial = with_fields(error.partial, conditions=conditions)
            raise
        assert isinstance(found, Formula)
        start = None if start is None else max(start, found.valid_from or 0)
        return Formula(found.result, found.variable, start, {}, joined(unsummed.conditions, found.conditions))

    def continued(self) -> tuple[Tree, tuple[Tree, ...]]:
        """The problem with each outermost infinite sum continued to ep = 0, and where that changes nothing."""
        setting, exponents = self.setting, dict[Rational, Rational]()  # by the part with ep
        scope = Scope(setting.bindings, dict(enumerate(setting.integers, 1)), Region(setting.cone))

        def visit(tree: Tree) -> Tree:
            if isinstance(tree, Call) and tree.head in ("Plus", "Times", "Power"):
                return Call(tree.head, tuple(map(visit, tree.arguments)), tree.place)
            if not isinstance(tree, Call) or tree.head != "Sum" or (range_of(tree) or (0,))[-1] != "Infinity":
                return tree
            tree, own = self.tails.continued(tree, scope)
            for exponent in own:
                moving = exponent - exponent.at(self.summands.elements.slot, setting.ring.null)
                known = exponents.setdefault(moving, exponent)
                exponents[moving] = exponent if ((exponent - known).as_fraction() or 0) > 0 else known
            return tree

        tree = normalise(visit(self.problem.expression))
        return tree, tuple(call("Less", call("Re", setting.writer.rational(e)), 0) for e in exponents.values())

    def _converges(self, majorant: Tree, scope: Scope) -> bool:
        """Its growth decides, or else the engine sums it, each integer symbol from its least value on the region."""
        self.has_majorant = True
        names = sorted(free_symbols(majorant) & set(scope.bindings))
        if (domain := domain_of(majorant, names)) and not has_infinity(*domain.constants):
            self._assumed += domain.conditions()
            return True
        least = {form.homogeneous: -form.constant for form in scope.region.inequalities()}
        moved = {name: plus(least.get(scope.bindings[name], 0), name) for name in names}
        variable = names.pop() if names else None
        start = 0 if variable else None
        problem = Problem("sum", normalise(replace(majorant, moved)), None, variable, start, tuple(names))
        try:
            found = formula(Setting(problem, problem.expression, variable, Context(assumptions=self.tails.assumptions)))
        except NoClosedFormError as error:
            found = error.partial
        except (DivergentError, NotFoundError, UnsupportedError, UndefinedError):
            return False
        if any(isinstance(part, Call) and part.head == "GreaterEqual" for part in found.conditions) or (
            isinstance(found, Formula) and found.pieces
        ):
            return False
        self._assumed += [part for part in found.conditions if isinstance(part, Call) and part.head != "Unequal"]
        return True


def with_closed_terms(tree: Tree, engine: Engine) -> tuple[Tree, tuple[Tree, ...]]:
    """The tree with a closed form, where there is one, for the terms of each outermost infinite sum that hold a
    definite sum; and the conditions on the parameters."""
    if isinstance(tree, Call) and tree.head in ("Plus", "Times", "Power"):
        trees, conditions = zip(*(with_closed_terms(part, engine) for part in tree.arguments), strict=True)
        return Call(tree.head, trees, tree.place), joined(*conditions)
    body, index, low, high = range_of(tree) or (0, "", 0, 0)
    if high != "Infinity" or not isinstance(low, int) or low < 0 or not _is_definite(body, index):
        return tree, ()
    try:
        found = engine(Problem("sum", body, variable=index, start=low))
    except (NoClosedFormError, NotFoundError, UnsupportedError):
        return tree, ()
    assert isinstance(found, Formula)
    if _is_definite(found.result, index) or any(getattr(part, "head", "") != "Unequal" for part in found.conditions):
        return tree, ()
    closed = plus(*found.values.values(), ranged("Sum", found.result, index, found.valid_from or 0, high))
    return closed, tuple(part for part in found.conditions if index not in free_symbols(part))


def _is_definite(tree: Tree, index: str) -> bool:
    """Whether a sum depends on the index other than through its upper bound."""
    ranges = filter(None, map(range_of, subtrees(tree)))
    return any(index in (free_symbols(body) - {own}) | free_symbols(low) for body, own, low, _ in ranges)


def joined(*groups: tuple[Tree, ...]) -> tuple[Tree, ...]:
    return tuple(dict.fromkeys(condition for group in groups for condition in group))
