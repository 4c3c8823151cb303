"""The first route of the paper's section 4: expand under the sums, so that each coefficient is a sum without ep.

A summand has one series on a window of its range. The terms outside the window, where a Gamma function or a
denominator has a pole at ep = 0, are expanded one by one; a range in which such a pole moves is cut there.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

from rhosum_py.algebra.linear import Linear, constant_form
from rhosum_py.epsilon.elements import Elements
from rhosum_py.epsilon.harmonic import is_continued, stepped_up, taylor_series
from rhosum_py.errors import TooLargeError, UnsupportedError
from rhosum_py.expressions.printer import excerpt
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    factors_of,
    free_symbols,
    fresh_name,
    number,
    plus,
    range_of,
    ranged,
    replace,
    subtrees,
    times,
)
from rhosum_py.notation.read.reader import Reader
from rhosum_py.notation.write.polynomials import linear_tree
from rhosum_py.notation.write.writer import Writer
from rhosum_py.polyhedra.ranges import Range, split_range
from rhosum_py.polyhedra.regions import Obstacle, Region, Residues, Wall
from rhosum_py.rings.element import Element, Monomial, Shape
from rhosum_py.series.laurent import Arithmetic, Laurent

Trees = Laurent[Tree]
TREES = Arithmetic[Tree](number, lambda terms: plus(*terms), times)
_MOST_TERMS = 5000  # of a range that is expanded term by term
_MINUS_INFINITY = times(-1, "Infinity")


class Scope(NamedTuple):
    """The linear form of each integer symbol, the tree of each variable, and where the series hold."""

    bindings: Mapping[str, Linear]
    names: Mapping[int, Tree]
    region: Region
    uniform: bool = False  # the infinite sums here are known to converge uniformly in ep

    def tree(self, form: Linear) -> Tree:
        return linear_tree(form, self.names)


class Uniform(NamedTuple):
    """An infinite sum is `rest` plus that of `summand` over the same range, which converges uniformly near ep = 0."""

    summand: Tree
    rest: Tree = 0
    with_inner_sums: bool = False  # whether the same is known of the sums in the summand


def has_sum(tree: Tree) -> bool:
    return any(isinstance(part, Call) and part.head == "Sum" for part in subtrees(tree))


class Summands:
    """Series with trees as coefficients. The factors that are free of ep stay as they were written."""

    def __init__(self, elements: Elements, tails: Callable[[Call, Scope], Uniform]) -> None:
        self.elements, self.ring, self._tails = elements, elements.ring, tails
        self.starts: set[Linear] = set()  # where the infinite sums of the coefficients begin
        self.ends: set[Linear] = set()  # the bounds of the finite ranges
        self.is_termwise = True  # whether the series stay right if the infinite sums are cut off beyond their starts
        self.plain_series: dict[Tree, frozenset[str]] = {}  # infinite parts without ep, and their integer symbols

    def reader(self, scope: Scope) -> Reader:
        return Reader(self.ring, scope.region, scope.bindings, self.elements.rules)

    def is_plain(self, tree: Tree) -> bool:
        return self.elements.name not in free_symbols(tree)

    def of_tree(self, tree: Tree, scope: Scope) -> Trees:
        if self.is_plain(tree):
            return self._of_plain(tree, scope)
        match tree:
            case Call("Times", factors) if len(groups := self._grouped(factors)) > 1:
                return TREES.product([self.of_tree(group, scope) for group in groups])
            case Call("S", _) if is_continued(tree, self.elements.name):
                return self._of_continued(tree, scope)
            case _ if self._is_leaf(tree) and not (isinstance(tree, Call) and tree.head == "Plus" and _is_wide(tree)):
                return self.of_leaf(tree, scope)
            case Call("Plus", terms):
                return TREES.total([self.of_tree(term, scope) for term in terms])
            case Call("Power", (base, int(exponent))) if exponent >= 0:
                return TREES.product([self.of_tree(base, scope)] * exponent)
            case Call("Sum", _):
                return self._of_sum(tree, scope)
        raise Obstacle(f"a sum that depends on {self.elements.name} stands in a denominator or in a function")

    def _of_plain(self, tree: Tree, scope: Scope) -> Trees:
        if "Infinity" in subtrees(tree):
            self.plain_series[tree] = frozenset(scope.bindings)
        return TREES.polynomial(tree)

    def _grouped(self, factors: tuple[Tree, ...]) -> list[Tree]:
        """The plain factors, the other factors without a sum, and each sum."""
        rest = [factor for factor in factors if not self.is_plain(factor)]
        groups = [times(*filter(self.is_plain, factors)), times(*filter(self._is_leaf, rest))]
        found = [*(group for group in groups if group != 1), *(part for part in rest if not self._is_leaf(part))]
        return found if len(found) > 1 or self._is_leaf(found[0]) else [1, *found]

    def _is_leaf(self, tree: Tree) -> bool:
        return not has_sum(tree) and not any(is_continued(part, self.elements.name) for part in subtrees(tree))

    def _of_continued(self, tree: Call, scope: Scope) -> Trees:
        """A nested sum whose bound is an integer at ep = 0."""
        form, rest = self.reader(scope).affine(tree.arguments[-1])
        step = self.elements.rational(rest)
        if step.low < 0 or (offset := step[0].as_rational()) is None or (whole := offset.as_integer()) is None:
            raise UnsupportedError(f"the bound of {excerpt(tree)} must be an integer at {self.elements.name} = 0")
        if scope.region.is_nonnegative(form := form.plus(whole)):
            self.is_termwise = False  # the derivatives bring infinite sums of their own
            written = Laurent[Tree](step.low, 0, lambda order: self.written(step[order], scope))
            return TREES.composed(taylor_series(tree, scope.tree(form)), written)
        if form.terms:
            raise UnsupportedError(f"{excerpt(tree)} cannot be expanded at a bound that is negative and symbolic")
        return self.of_tree(stepped_up(tree, form.constant), scope)

    def of_leaf(self, tree: Tree, scope: Scope) -> Trees:
        series = self.elements.of_element(self.reader(scope).read(tree), scope.region)
        return Laurent[Tree](series.low, 0, lambda order: self.written(series[order], scope))

    def written(self, element: Element, scope: Scope) -> Tree:
        """Products stay apart from their coefficients, so that the tree is finite wherever the element is."""
        writer = Writer(self.ring, scope.names, frozenset(scope.bindings))
        groups: dict[Monomial, dict[Shape, object]] = {}
        for units, sums in element.terms:
            groups.setdefault(tuple(item for item in units if item[0].variables), {})[units, sums] = None
        parts = []
        for moving, shapes in groups.items():
            front = self.ring.term(moving, ())
            parts.append(times(writer.write(front), writer.write(element.filtered(shapes.__contains__) * front**-1)))
        return plus(*parts)

    def _of_sum(self, tree: Call, scope: Scope) -> Trees:
        parts = range_of(tree)
        assert parts is not None
        body, index, low_tree, high_tree = parts
        if index in scope.bindings or index in self.ring.field.parameters:
            name = fresh_name(index, {*scope.bindings, *self.ring.field.parameters, *free_symbols(body)})
            body, index = replace(body, {index: name}), name
        if low_tree == "Infinity" or high_tree == _MINUS_INFINITY:
            return TREES.total([])
        if low_tree == _MINUS_INFINITY:
            endless = high_tree == "Infinity"
            left = ranged(
                "Sum",
                replace(body, {index: times(-1, index)}),
                index,
                1 if endless else times(-1, high_tree),
                "Infinity",
            )
            return self.of_tree(plus(left, ranged("Sum", body, index, 0, high_tree)) if endless else left, scope)
        low = self.reader(scope).integer(low_tree)
        high = None if high_tree == "Infinity" else self.reader(scope).floor(high_tree)
        if high is not None and not self._has_terms(low, high, scope):
            return TREES.total([])
        self.ends |= {low, high or low}
        moved = [part for part in factors_of(body) if index not in free_symbols(part) and not self.is_plain(part)]
        body = times(*(part for part in factors_of(body) if part not in moved))
        front = self.of_tree(times(*moved), scope)
        if high is not None or scope.uniform or self.is_plain(body):
            return TREES.product([front, self._over_range(body, index, low, high, scope)])
        body, rest, inner_too = self._tails(
            Call("Sum", (body, call("List", index, low_tree, high_tree)), tree.place), scope
        )
        if rest:
            self.is_termwise = False
        series = self._over_range(body, index, low, high, scope._replace(uniform=inner_too))
        return TREES.product([front, TREES.total([series, self.of_tree(rest, scope)]) if rest else series])

    def _has_terms(self, low: Linear, high: Linear, scope: Scope) -> bool:
        length = high.minus(low)
        return scope.region.is_nonnegative(length.plus(1 if length.terms else 0))

    def _over_range(self, body: Tree, index: str, low: Linear, high: Linear | None, scope: Scope) -> Trees:
        """`high` is None for an infinite sum."""

        def between(summand: Tree, first: Linear, last: Linear | None) -> Tree:
            return ranged("Sum", summand, index, scope.tree(first), "Infinity" if last is None else scope.tree(last))

        @cache
        def term(position: Linear) -> Trees:
            return self.of_tree(replace(body, {index: scope.tree(position)}), scope)

        def terms(first: Linear, last: Linear) -> list[Trees]:
            if (count := last.minus(first).constant + 1) > _MOST_TERMS:
                raise TooLargeError(f"{count} terms are too many to expand one by one")
            return [term(first.plus(step)) for step in range(count)]

        if self.is_plain(body):
            return self._of_plain(between(body, low, high), scope)
        if high is not None and not high.minus(low).terms:
            return TREES.total(terms(low, high))
        origin = low.homogeneous
        top = Linear() if high is None else high.minus(origin)
        variable, inner = scope.region.inner(None if high is None else top, self.ring.field)
        here = Linear.variable(variable)
        inner.require(here.minus(low.constant))
        names = {**scope.names, variable: plus(index, scope.tree(origin.scaled(-1)))}
        try:
            series = self.of_tree(
                body, Scope({**scope.bindings, index: here.plus(origin)}, names, inner, scope.uniform)
            )
        except (Wall, Residues) as reason:
            parts = split_range(reason, variable, low.constant, None if high is None else top, scope.region)
            return self._over_parts(body, index, [_moved(part, origin, here) for part in parts], variable, scope)

        def window() -> tuple[Linear, Linear | None, list[Trees]]:
            start, last = inner.window(low.constant, top)
            first = constant_form(start)
            scope.region.include(inner.projected(first, last))
            outside = terms(low, first.plus(origin).minus(1))
            if high is None:
                self.starts.add(first.plus(origin))
                return first.plus(origin), None, outside
            scope.region.require(last.minus(start - 1))
            return first.plus(origin), last.plus(origin), outside + terms(last.plus(origin).plus(1), high)

        def coefficient(order: int) -> Tree:
            summand = series[order]
            first, last, outside = window()
            return plus(summand and between(summand, first, last), *(part[order] for part in outside))

        return Laurent[Tree](min(part.low for part in (series, *window()[2])), 0, coefficient)

    def _over_parts(self, body: Tree, index: str, parts: list[Range], variable: int, scope: Scope) -> Trees:
        """An infinite sum goes through its residue classes in blocks, since they may diverge alone."""
        positions = (linear_tree(part.position, {**scope.names, variable: index}) for part in parts)
        bodies = [replace(body, {index: position}) for position in positions]
        if all(part.high is None for part in parts):
            self.is_termwise = False
            return self._over_range(plus(*bodies), index, parts[0].low, None, scope)
        cuts = {part.high for part in parts if part.high is not None}
        (self.starts if parts[-1].high is None else self.ends).update(cuts)
        return TREES.total(
            [
                self._over_range(own, index, low, high, scope)
                for own, (_, low, high) in zip(bodies, parts, strict=True)
                if high is None or self._has_terms(low, high, scope)
            ]
        )


def _moved(part: Range, origin: Linear, here: Linear) -> Range:
    """The part of a range that starts at the origin. One that is only cut off keeps its index."""
    if part.position != here:
        return part._replace(position=part.position.plus(origin))
    return Range(here, part.low.plus(origin), part.high and part.high.plus(origin))


def _is_wide(tree: Call) -> bool:
    """Whether a term holds a function, and so may have a factor that is better left as it was written."""
    return any(isinstance(part, Call) and part.head not in ("Plus", "Times", "Power") for part in subtrees(tree))
