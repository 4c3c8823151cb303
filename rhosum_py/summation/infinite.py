"""Sums up to infinity, as limits of their partial sums.

Convergence is read off the asymptotic series of the summand. The value of a sum without outer variables is
the constant term in the expansion of its closed partial sums. For any other, creative telescoping gives

    sum(c_s Y(x + s)) = [g(M)] - g(a) + [Sum[leftover, {k, a, M}]] + (the terms of each Y below a),

where [.] is the constant term for M -> Infinity, the *finite part*. It is linear, and is the limit where one
exists, so pieces may diverge alone, and the boundary term g(M) is worked out, not assumed to vanish.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.linear import Linear, constant_form
from rhosum_py.algebra.rational import Rational
from rhosum_py.errors import DivergentError, NotFoundError, UnsupportedError
from rhosum_py.expressions.printer import excerpt
from rhosum_py.expressions.tree import Call, Tree, free_symbols, fresh_name, ranged, replace, times
from rhosum_py.holonomic.reduction import tower_for
from rhosum_py.holonomic.systems import Relation, has_sum_members
from rhosum_py.limits.analysis import FINITE_PART, Analysis, Undetermined
from rhosum_py.limits.assumptions import Assumptions
from rhosum_py.limits.constants import Constant
from rhosum_py.limits.expansion import TAIL
from rhosum_py.limits.reading import s_sum_term
from rhosum_py.limits.scalars import scalar_tree
from rhosum_py.nested.polynomials import Names
from rhosum_py.nested.reading import Reader
from rhosum_py.nested.words import HERE, Nested, partial_sums
from rhosum_py.nested.writing import Labelled, Writer
from rhosum_py.rings.element import Atom, Element, Ring, split
from rhosum_py.rings.regions import Obstacle, Region, Residues, Wall, floor_quotient
from rhosum_py.rings.values import admit, confine_atoms, has_pole
from rhosum_py.summation.constants import ASSUMPTIONS, element_of, sealed, unreduced
from rhosum_py.summation.nodes import (
    ONE,
    Node,
    Plus,
    Sum,
    Text,
    Times,
    Written,
    formal,
    from_element,
    from_tree,
    substitute,
    sum_over,
    unbounded,
)
from rhosum_py.summation.relations import Relations, Summation
from rhosum_py.telescoping.parameterized import Telescoper

if TYPE_CHECKING:
    from rhosum_py.summation.driver import Driver, Plan

Result = TypeVar("Result")
_LARGEST_MODULUS = 12
_ENDS = {end: Written(Text(end), ()) for end in ("Infinity", FINITE_PART)}


def assumptions_of(ring: Ring) -> Assumptions:
    """What the infinite sums of this computation have asked of the parameters."""
    known: Assumptions = ring.memory.setdefault(ASSUMPTIONS, Assumptions())
    return known


def _to_infinity(body: Node, variable: int, low: Linear, end: str, label: str) -> Sum:
    bounded = sum_over(body, variable, low, low, label)
    return Sum(bounded.body, bounded.index, low, _ENDS[end], ONE, label)


def represent(driver: Driver, node: Sum, region: Region, plan: Plan) -> Element:
    """An element that equals a sum with an infinite bound on the region."""
    ends = unbounded(node.low), unbounded(node.high)
    if ends[0] == "Infinity" or ends[1] == "-Infinity":
        return driver.ring.zero
    factor = driver.represent(node.factor, region, plan)
    if not factor:
        return factor
    if ends[0]:
        mirrored = substitute(node.body, {node.index: Linear.variable(node.index).scaled(-1)})
        last = constant_form(-1) if ends[1] else driver.bounds(Sum(ONE, 0, Linear(), node.high), region)[1]
        halves = [(mirrored, last.scaled(-1)), *[(node.body, Linear())] * bool(ends[1])]
        sums = (Sum(body, node.index, low, _ENDS["Infinity"], ONE, node.label) for body, low in halves)
        return factor * driver.represent(Plus(tuple(sums)), region, plan)
    low = driver.bounds(Sum(ONE, 0, node.low, Linear()), region)[0]
    bare = Sum(node.body, node.index, low, _ENDS[ends[1] or ""], ONE, node.label)
    return factor * driver.cached(bare, region, plan, lambda own: _from_low(driver, bare, low, own, plan))


def _from_low(driver: Driver, node: Sum, low: Linear, region: Region, plan: Plan) -> Element:
    """Lets the index start at a constant, and cuts the range where the summand asks for it."""
    end, start = unbounded(node.high) or "", low.constant
    variable, inner = region.inner(None, driver.ring.field.levels)
    here = Linear.variable(variable)
    body = substitute(node.body, {node.index: here.plus(low.homogeneous)})
    inside = plan._replace(solve=type(plan)().solve, whole=False)
    try:
        summand = driver.represent(body, inner, inside)
    except Wall as wall:
        if not (slope := wall.form.coefficient(variable)):
            raise
        rest = wall.form.without(variable)
        cut = floor_quotient(rest if slope < 0 else rest.scaled(-1).minus(1), abs(slope))
        if end == FINITE_PART or not region.is_nonnegative(cut.minus(start - 1)):
            raise Obstacle("a wall lies outside the range") from wall
        head = sum_over(body, variable, constant_form(start), cut, node.label)
        return driver.represent(Plus((head, _to_infinity(body, variable, cut.plus(1), end, node.label))), region, plan)
    except Residues as residues:
        if residues.variable != variable:
            raise
        summation = Summation(body, variable, start, Linear(), driver.ring.zero, inner, node.label)
        return _in_blocks(driver, summation, residues.modulus, end, region, plan)
    if has_sum_members(summand):
        raise Obstacle("a sum inside an infinite sum has no closed form, so its convergence is not known")
    summation = Summation(body, variable, start, Linear(), summand, inner, node.label)
    limits = _Limits(driver, variable, region, plan)
    if end != FINITE_PART:
        limits.require(Analysis.converges, summand, node.label)
    first, _ = inner.window(max(start, 1), Linear())
    if not _separates(summand, variable) or (tail := limits.of_sum(summand, first, end)) is None:
        element = driver.definite(node, summation, region, plan, _InfiniteRelations)
        if plan.solve > 1 and has_sum_members(element):
            _split_by_residues(summand, variable)
        return element
    region.include(inner.projected(constant_form(first), constant_form(first)))
    head_terms = Plus(tuple(summation.terms(constant_form(start), constant_form(first - 1))))
    return driver.represent(head_terms, region, plan) + tail


def _split_by_residues(summand: Element, variable: int) -> None:
    """A pole at 2k + n gives a recurrence in steps of two, which may have solutions for even and for odd n."""
    for value in summand.terms.values():
        for factor in value.denominator:
            form = factor.vanishing_form
            if form is not None and (slope := abs(form.coefficient(variable))) > 1:
                floor_quotient(form, slope)


def _separates(summand: Element, variable: int) -> bool:
    """Whether the other integer variables occur in constant factors only."""
    poles = (factor.variables for value in summand.terms.values() for factor in value.denominator)
    groups = (*poles, *(atom.variables for atom in summand.atoms()))
    return all(sum(map(summand.ring.field.is_integer, group)) == 1 for group in groups if variable in group)


def _in_blocks(driver: Driver, summation: Summation, modulus: int, end: str, region: Region, plan: Plan) -> Element:
    """Terms that tend to zero may be added in blocks of a fixed length."""
    body, variable, start, *_, label = summation
    while end != FINITE_PART and modulus <= _LARGEST_MODULUS:
        block = Linear.variable(variable).scaled(modulus)
        terms = tuple(substitute(body, {variable: block.plus(start + step)}) for step in range(modulus))
        try:
            for term in terms:
                inner = Region(summation.inner.cone)
                element = driver.represent(term, inner, plan._replace(solve=type(plan)().solve))
                if has_sum_members(element):
                    raise Obstacle("a sum inside an infinite sum has no closed form")
                _Limits(driver, variable, region, plan).require(Analysis.vanishes, element, label)
                region.include([form for form in inner.inequalities() if variable not in form.variables])
        except Residues as residues:
            if residues.variable != variable:
                raise
            modulus *= residues.modulus
        except Wall as wall:
            raise Obstacle("the summand depends both on a residue class and on a sign") from wall
        else:
            return driver.represent(_to_infinity(Plus(terms), variable, Linear(), end, label), region, plan)
    raise Obstacle(f"an infinite sum would have to be split into {modulus} residue classes")


class _Tail(Labelled):
    """A sum less its limit."""

    def __init__(self, atom: Nested, tree: Tree) -> None:
        super().__init__(atom.ring, atom.variables)
        self.tree = tree

    def label(self, names: Names) -> Tree:
        return Call(TAIL, (self.tree,))


class _Limits:
    """Takes limits of elements in the last variable. The region shrinks to where they hold."""

    def __init__(self, driver: Driver, variable: int, region: Region, plan: Plan) -> None:
        self.driver, self.ring, self.variable, self.region, self.plan = driver, driver.ring, variable, region, plan
        taken = set(self.ring.field.parameters)
        self.name = fresh_name("k", taken)
        names = {slot: fresh_name(f"n{slot}", taken) for slot in range(1, variable)}
        self.bindings = {name: Linear.variable(slot) for slot, name in names.items()}
        self.writer = Writer(self.ring, {**names, variable: self.name})

    def _read(self, tree: Tree) -> Element:
        return self.driver.represent(
            from_tree(sealed(self.ring, tree), self.bindings), self.region, self.plan.for_right_side()
        )

    def _simplified(self, tree: Tree) -> Tree:
        element = self._read(tree)
        if has_sum_members(element):
            raise Obstacle("convergence depends on a sum that has no closed form")
        return self.writer.write(element)

    def _analyse(self, question: Callable[[Analysis], Result]) -> Result:
        analysis = Analysis(self.name, self.bindings, self._simplified, assumptions_of(self.ring))
        result = question(analysis)
        if analysis.subtracted and isinstance(result, Constant):
            raise Undetermined
        reader = Reader(self.ring, self.region, self.bindings, self.driver.rules)
        for value in analysis.positive:
            self.region.require(_positive_form(reader, scalar_tree(value)))
        for value in analysis.nonzero:
            for factor in reader.rational(scalar_tree(value)).factored()[1]:
                self.region.avoid(factor)
        assumptions_of(self.ring).include(analysis.assumptions)
        return result

    def _without(self, negligible: Callable[[Analysis, Tree, int], bool], element: Element) -> Element:
        """Drops the terms that the degree of their coefficient shows to be negligible, which saves expanding them."""
        variable = self.variable

        def significant(analysis: Analysis) -> Element:
            kept = {}
            for (units, sums), value in element.terms.items():
                moving = self.writer.write(self.ring.term(split(units, variable)[0], split(sums, variable)[0]))
                degree = value.degree(variable) - sum(f.degree(variable) * e for f, e in value.denominator.items())
                if not negligible(analysis, moving, degree):
                    kept[units, sums] = value
            return Element(self.ring, kept)

        for factor in dict.fromkeys(factor for value in element.terms.values() for factor in value.denominator):
            for part in Rational.of(self.ring.field, factor).leading_coefficient(variable).factored()[1]:
                self.region.avoid(part)
        return self._analyse(significant)

    def _limit_plus_tail(self, atom: Atom) -> Element | None:
        """With this in place of a sum, a growing factor times the sum's limit cancels exactly, if it does."""
        if not isinstance(atom, Nested) or atom.parameters or self.variable not in atom.variables:
            return None
        if not atom.word[0].units:
            return None
        whole = self.ring.term((), ((atom, 1),))
        tree = self.writer.write(whole)
        if not self._analyse(lambda analysis: analysis.converges_geometrically(tree)):
            return None
        return self._finite_part(whole) + self.ring.term((), ((_Tail(atom, tree), 1),))

    def require(self, test: Callable[[Analysis, Tree], bool], summand: Element, label: str) -> None:
        try:
            split_up = summand.mapped(self.ring.scalar, self._limit_plus_tail)
            tails = self.writer.write(self._without(Analysis.plainly_converges, split_up))
            if self._analyse(lambda analysis: test(analysis, tails)):
                return
        except Undetermined:
            raise NotFoundError(f"it could not be decided whether the sum over {label} converges") from None
        if summand.variables - {self.variable}:
            raise DivergentError(f"the sum over {label} diverges, at least for large values of its integer symbols")
        raise DivergentError(f"the sum over {label} diverges: its terms are {excerpt(self._labelled(summand, label))}")

    def _labelled(self, element: Element, label: str) -> Tree:
        tree = self.writer.write(element)
        return replace(tree, {self.name: label}) if label and label not in self.ring.field.parameters else tree

    def _finite_part(self, element: Element) -> Element:
        tree = self.writer.write(self._without(Analysis.has_no_constant_term, element))
        return element_of(self.ring, self._analyse(lambda analysis: analysis.finite_part(tree)), self._read)

    def finite_part(self, element: Element) -> Element:
        try:
            return self._finite_part(element)
        except Undetermined:
            raise Obstacle("a boundary term at infinity has no known finite part") from None

    def of_sum(self, summand: Element, first: int, end: str) -> Element | None:
        """The sum from `first` on of a summand that separates; None if it needs a recurrence after all."""
        here = Linear.variable(self.variable)
        try:
            if not any(atom.system and self.variable in atom.variables for atom in summand.atoms()):
                partial = partial_sums(self.ring, summand.substitute({self.variable: HERE}), first)
                return self._finite_part(partial.substitute({INDEX: here}))
            antidifference, remainder = tower_for(summand, self.variable).reduce(summand)
            if not remainder and not has_pole(antidifference, {self.variable: constant_form(first)}):
                start = substitute(from_element(antidifference), {self.variable: constant_form(first)})
                limit = self._finite_part(antidifference)
                return limit - self.driver.represent(start, self.region, self.plan)
        except Undetermined:
            pass
        if summand.variables - {self.variable}:
            return None
        if end == FINITE_PART:
            raise Obstacle("a divergent part of an infinite sum has no known finite part")
        return unreduced(self.ring, ranged("Sum", self.writer.write(summand), self.name, first, "Infinity"))


def _positive_form(reader: Reader, tree: Tree) -> Linear:
    """A form that is at least 0 exactly where the linear function with rational coefficients is positive."""
    content = reader.rational(tree).factored()[0]
    return reader.integer(times(content.denominator, tree)).minus(1)


class _InfiniteRelations(Relations):
    """Recurrences for a sum to infinity, or for its finite part."""

    def _summed(self, telescoper: Telescoper) -> Relation:
        body, ring, outer = self.summation, self.driver.ring, Region(self.cone)
        inner = Region(body.inner.cone)
        for shift in (self.shifts.origin, *telescoper.coefficients):
            inner.include([form.substitute(self._images(shift)) for form in body.inner.inequalities()])
        confine_atoms(telescoper.certificate, inner)
        admit(telescoper.leftover, inner)
        first, _ = inner.window(body.low, Linear())
        while has_pole(telescoper.certificate, {body.variable: constant_form(first)}):
            first += 1
        start, plan = constant_form(first), self.plan.for_right_side()
        outer.include(inner.projected(start, start))
        parts = [substitute(from_element(-telescoper.certificate), {body.variable: start})]
        for shift, coefficient in telescoper.coefficients.items():
            moved = body._replace(body=substitute(body.body, self._images(shift)))
            head = Plus(tuple(moved.terms(constant_form(body.low), start.minus(1))))
            parts.append(Times((formal(ring.scalar(coefficient)), head)))
        right_side = self.driver.represent(Plus(tuple(parts), merge=True), outer, plan)
        # The partial sums end at M, so the certificate stands at M + 1; a finite part notices that.
        boundary = telescoper.certificate.shift(body.variable)
        right_side += _Limits(self.driver, body.variable, outer, plan).finite_part(boundary)
        if telescoper.leftover:
            rest = _to_infinity(from_element(telescoper.leftover), body.variable, start, FINITE_PART, body.label)
            right_side += self.driver.represent(rest, outer, plan)
        return Relation(telescoper.coefficients, right_side, outer.inequalities())


def s_sum_at_infinity(reader: Reader, tree: Call) -> Element:
    """`S[..., Infinity]`, reduced to the basis."""
    name = fresh_name("k", set(reader.ring.field.parameters))
    if not free_symbols(tree).isdisjoint(reader.bindings):
        raise UnsupportedError(f"the indices and weights of {excerpt(tree)} must be constants")
    analysis = Analysis(name, assumptions=assumptions_of(reader.ring))
    try:
        if not analysis.converges(s_sum_term(tree, name)):
            raise DivergentError(f"{excerpt(tree)} diverges")
        value = analysis.finite_part(Call("S", (*tree.arguments[:-1], name)))
    except Undetermined:
        raise NotFoundError(f"it could not be decided whether {excerpt(tree)} converges") from None
    assumptions_of(reader.ring).include(analysis.assumptions)
    return element_of(reader.ring, value, reader.read)
