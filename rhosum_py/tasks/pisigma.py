"""Problems with sums or products in denominators, which only a ΠΣ-field can hold. They end in the usual steps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

from rhosum_py.algebra.linear import Linear
from rhosum_py.cases.joining import Branch
from rhosum_py.cases.substitution import branch_by_substitution
from rhosum_py.checking.zeros import is_zero
from rhosum_py.errors import NotFoundError, RhoSumError, UndefinedError, UnsupportedError
from rhosum_py.expressions.problem import Comparison, Formula, Problem, Recurrence
from rhosum_py.expressions.tree import Call, Tree, factors_of, free_symbols, plus, range_of, ranged, times
from rhosum_py.notation.read.reader import DenominatorError
from rhosum_py.polyhedra.charts import Chamber, Chart
from rhosum_py.polyhedra.domains import Domain
from rhosum_py.polyhedra.regions import Obstacle, Region, Residues, Wall
from rhosum_py.problems import finishing, verdicts
from rhosum_py.problems.sequence import SumSequence
from rhosum_py.problems.setting import Setting
from rhosum_py.rings.element import Element
from rhosum_py.summation.constants import has_infinity
from rhosum_py.summation.plans import Plan
from rhosum_py.summation.terms import from_tree

if TYPE_CHECKING:  # the package is loaded when a problem needs it, for the sake of start-up time
    from rhosum_py.pisigma.reading import Quotients

Result = TypeVar("Result")
_LONGEST_SEARCH = 200  # for a value at which a difference that is not 0 shows it
_WITH = "beside a sum or product in a denominator"


class _InField:
    """The values of a problem, as `finishing` wants them."""

    def __init__(self, setting: Setting, field: Quotients) -> None:
        self.setting, self.field, self.start = setting, field, setting.problem.start

    def require_defined(self, index: int) -> None:
        self.field.value(self.setting.tree, index)

    def written(self, index: int) -> Tree:
        return self.field.write(self.field.read(self.field.moved(self.setting.tree, index)))

    def satisfies(self, coefficients: tuple[Tree, ...], right_side: Tree, index: int) -> bool:
        field, tree, name = self.field, self.setting.tree, self.setting.name or "n"
        terms = (times(part, field.moved(tree, plus(step, name))) for step, part in enumerate(coefficients))
        return field.vanishes(field.value(plus(*terms, times(-1, right_side)), index))

    def conditions(self, trees: Iterable[Tree] = ()) -> tuple[Tree, ...]:
        in_ring = SumSequence(self.setting)
        in_ring.restrict(self.field.region)
        return tuple(dict.fromkeys((*in_ring.conditions(), *self.field.conditions(), *self.setting.poles(trees))))


def _run(original: Setting, work: Callable[[_InField], Result]) -> Result:
    from rhosum_py.pisigma.definite import closed_form
    from rhosum_py.pisigma.embedding import Scope
    from rhosum_py.pisigma.reading import in_field

    setting = original.on(Chamber(original.domain, original.chart), original.context)

    def represent(tree: Tree, bindings: Mapping[str, Linear], region: Region) -> Element:
        return setting.driver.represent(from_tree(tree, bindings), region, Plan())

    if has_infinity(setting.tree):
        raise UnsupportedError(f"Infinity is not supported {_WITH}")
    scope = Scope(setting.ring, represent, setting.bindings, setting.name, Region(setting.cone), setting.taken)
    setting.context.report("telescoping in a field with sums and products in denominators")
    try:
        if setting.chart != Chart.plain(len(setting.integers)):
            raise Wall(Linear())
        return in_field(scope, closed_form, lambda field: work(_InField(setting, field)))
    except Wall:
        raise UnsupportedError(f"a case distinction inside the range is not supported {_WITH}") from None
    except Residues:
        raise UnsupportedError(f"a bound or an argument with a fractional slope is not supported {_WITH}") from None
    except DenominatorError as error:
        message = "a sum or product in a denominator is not supported inside the argument of a function"
        raise UnsupportedError(message, place=error.place) from None
    except (Obstacle, ZeroDivisionError) as obstacle:
        raise NotFoundError(f"the search ended without an answer: {obstacle}") from None


def formula_in_field(setting: Setting) -> Formula:
    """The closed form, in which an indefinite sum that does not telescope stays."""
    from rhosum_py.pisigma.definite import Unsolved

    def work(values: _InField) -> Formula:
        tree = values.field.written(values.field.read(setting.tree))
        return finishing.formula(values, tree, values.field.start)

    try:
        return _run(setting, work)
    except Unsolved as error:
        partial = None
        with suppress(RhoSumError):
            partial = recurrence_in_field(setting)
        raise NotFoundError(error.message, partial) from None


def branch_in_field(setting: Setting) -> tuple[Branch, Domain]:
    """The closed form of one case of several integer symbols, and where it holds."""

    def solve(problem: Problem) -> Formula:
        return formula_in_field(Setting(problem, problem.expression, problem.variable, setting.context))

    return branch_by_substitution(solve, setting.tree, setting)


def _single_sum(tree: Tree) -> Call | None:
    """The tree as one sum, with the factors in front of it moved inside."""
    factors = list(factors_of(tree))
    for place, factor in enumerate(factors):
        if isinstance(factor, Call) and factor.head == "Sum" and (parts := range_of(factor)):
            rest = times(*factors[:place], *factors[place + 1 :])
            if parts[1] not in free_symbols(rest):
                return ranged("Sum", times(rest, parts[0]), *parts[1:])
    return None


def _relation(tree: Tree, field: Quotients) -> tuple[list[Tree], Tree]:
    """By creative telescoping; an expression that is no single sum has its closed form as a recurrence of order 0."""
    from rhosum_py.pisigma.definite import creative_telescoping

    if (whole := _single_sum(tree)) is not None:
        low, high = field.bounds(whole)
        if (length := high.minus(low).plus(1)).terms and field.region.is_nonnegative(length):
            with suppress(UnsupportedError):
                return creative_telescoping(field, whole)
    return [1], tree


def recurrence_in_field(setting: Setting) -> Recurrence:
    def work(values: _InField) -> Recurrence:
        field = values.field
        coefficients, right_side = _relation(setting.tree, field)
        right_side, proved = field.shortened(right_side), field.start
        try:
            field.read(coefficients[-1], -1)
        except UndefinedError:
            raise NotFoundError("the leading coefficient of the recurrence is 0 at infinitely many points") from None
        points = range(finishing.first_defined(values, proved), field.start)
        zeros = (index for index in points if field.vanishes(field.value(coefficients[-1], index)))
        return finishing.recurrence(values, tuple(coefficients), right_side, proved, zeros)

    return _run(setting, work)


def comparison_in_field(setting: Setting) -> Comparison:
    """The verdict of `check`, for a setting whose tree is the difference of the two sides."""
    name = setting.name

    def work(values: _InField) -> Comparison:
        field = values.field
        vanishes = is_zero(field.fraction(field.read(setting.tree))[0])
        proved = field.start if name else 1
        first = finishing.first_defined(values, proved) if name else 0
        for index in range(first, proved if vanishes or not name else max(first, proved) + _LONGEST_SEARCH):
            value = field.read(field.moved(setting.tree, index))
            if not is_zero(field.fraction(value)[0]):
                return verdicts.different(setting, index if name else None, field.write(value), values.conditions())
        if not vanishes:
            raise NotFoundError(f"the two agree at the first {_LONGEST_SEARCH} values, but no proof was found")
        return verdicts.equal(setting, first, values.conditions([setting.tree]))

    return _run(setting, work)
