"""Sums up to infinity, as limits of their partial sums.

Convergence is read off the asymptotic series of the summand. The value of a sum without outer variables is
the constant term in the expansion of its closed partial sums. For any other, creative telescoping gives

    sum(c_s Y(x + s)) = [g(M)] - g(a) + [Sum[leftover, {k, a, M}]] + (the terms of each Y below a),

where [.] is the constant term for M -> Infinity, the *finite part*. It is linear, and is the limit where one
exists, so pieces may diverge alone, and the boundary term g(M) is worked out, not assumed to vanish.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.linear import Linear, constant_form
from rhosum_py.constants.trigonometric import with_cotangents
from rhosum_py.errors import DivergentError, NotFoundError
from rhosum_py.expressions.printer import excerpt
from rhosum_py.expressions.tree import replace
from rhosum_py.holonomic.systems import Relation, has_sum_members
from rhosum_py.notation.read.reader import ForeignTermError, Reader
from rhosum_py.polyhedra.ranges import LARGEST_MODULUS, split_range
from rhosum_py.polyhedra.regions import Obstacle, Region, Residues, Wall, floor_quotient
from rhosum_py.rings.element import Element, split
from rhosum_py.rings.nested_sums import HERE, Nested, expand
from rhosum_py.rings.products import Exponential
from rhosum_py.rings.tower import Coordinate
from rhosum_py.rings.values import has_pole, require_domains, require_finite
from rhosum_py.series.analysis import Undetermined
from rhosum_py.series.dirichlet import dirichlet_series
from rhosum_py.series.limits import Limits, explicit
from rhosum_py.summation.creative_telescoping import CreativeTelescoping
from rhosum_py.summation.definite import closed_form_or_system
from rhosum_py.summation.plans import ANY_ORDER, Plan, Representer
from rhosum_py.summation.terms import (
    ONE,
    Node,
    Plus,
    Sum,
    Summation,
    Text,
    Times,
    Written,
    formal,
    free_variables,
    from_element,
    substitute,
    sum_over,
    unbounded,
)
from rhosum_py.telescoping.problem_rpt import Telescoper

#: The upper bounds of a sum that must converge, and of one that stands for its finite part. Texts are never equal.
LIMIT, FINITE_PART = Written(Text("Infinity"), ()), Written(Text("Infinity"), ())


def _to_infinity(body: Node, variable: int, low: Linear, end: Written, label: str) -> Sum:
    bounded = sum_over(body, variable, low, low, label)
    return Sum(bounded.body, bounded.index, low, end, ONE, label)


def represent(driver: Representer, node: Sum, region: Region, plan: Plan) -> Element:
    """An element that equals a sum with an infinite bound on the region."""
    if unbounded(node.low) > 0 or unbounded(node.high) < 0:
        return driver.ring.zero
    factor = driver.represent(node.factor, region, plan)
    try:
        return factor * _bare(driver, node, region, plan)
    except DivergentError:
        if factor:
            raise
        return factor


def _bare(driver: Representer, node: Sum, region: Region, plan: Plan) -> Element:
    """The sum without its factor."""
    ends = unbounded(node.low), unbounded(node.high)
    if ends[0]:
        mirrored = substitute(node.body, {node.index: Linear.variable(node.index).scaled(-1)})
        last = constant_form(-1) if ends[1] else driver.bounds(Sum(ONE, 0, Linear(), node.high), region)[1]
        halves = [(mirrored, last.scaled(-1)), *[(node.body, Linear())] * bool(ends[1])]
        sums = Plus(tuple(Sum(body, node.index, low, LIMIT, ONE, node.label) for body, low in halves))
        if ends[1] and _has_waves(driver, node, folded := Plus((node.body, mirrored)), region, plan):
            driver.represent(sums, region, plan)  # each half must converge
            middle = substitute(node.body, {node.index: Linear()})
            sums = Plus((middle, Sum(folded, node.index, constant_form(1), LIMIT, ONE, node.label)))
        return with_cotangents(driver.represent(sums, region, plan))
    low = driver.bounds(Sum(ONE, 0, node.low, Linear()), region)[0]
    bare = Sum(node.body, node.index, low, FINITE_PART if node.high == FINITE_PART else LIMIT, ONE, node.label)
    return driver.cached(bare, region, plan, lambda own: _from_low(driver, bare, low, own, plan))


def _has_waves(driver: Representer, node: Sum, folded: Node, region: Region, plan: Plan) -> bool:
    """Whether the terms at k and -k are those of a Fourier series. Its angle is then assumed to be real."""
    if not driver.ring.adjoined:
        return False
    variable, inner = region.inner(None, driver.ring.field)
    with suppress(Wall, Residues, ForeignTermError):
        body = substitute(folded, {node.index: Linear.variable(variable)})
        terms = driver.represent(body, inner, plan._replace(solve=ANY_ORDER, whole=False))
        if not has_sum_members(terms):
            return _limits(driver, region, plan).assume_real_angles(explicit(terms, variable), variable)
    return False


def _from_low(driver: Representer, node: Sum, low: Linear, region: Region, plan: Plan) -> Element:
    """Lets the index start at a constant, and cuts the range where the summand asks for it."""
    end, start = FINITE_PART if node.high == FINITE_PART else LIMIT, low.constant
    variable, inner = region.inner(None, driver.ring.field)
    here = Linear.variable(variable)
    body = substitute(node.body, {node.index: here.plus(low.homogeneous)})
    inside = plan._replace(solve=ANY_ORDER, whole=False)
    try:
        summand = driver.represent(body, inner, inside)
    except Wall as wall:
        before, after = split_range(wall, variable, start, None, region)
        if end == FINITE_PART:
            raise Obstacle("a wall lies in the range of a finite part") from wall
        head = sum_over(body, variable, before.low, after.low.minus(1), node.label)
        return driver.represent(Plus((head, _to_infinity(body, variable, after.low, end, node.label))), region, plan)
    except Residues as residues:
        if residues.variable != variable:
            raise
        summation = Summation(body, variable, start, Linear(), driver.ring.zero, inner, node.label)
        return _in_blocks(driver, summation, residues.modulus, end, region, plan)
    except ForeignTermError:
        if isinstance(body, Written):
            reader, limits = (
                Reader(driver.ring, inner, dict(body.bindings), driver.rules),
                _limits(driver, region, plan),
            )
            value = dirichlet_series(reader, limits, body.text.tree, variable, start)
            if value is not None and inner.window(start, Linear())[0] == start:
                region.include(inner.projected(constant_form(start), constant_form(start)))
                return value
        raise
    if has_sum_members(summand):
        raise Obstacle("a sum inside an infinite sum has no closed form, so its convergence is not known")
    summation = Summation(body, variable, start, Linear(), summand, inner, node.label)
    limits, (first, _) = _limits(driver, region, plan), inner.window(max(start, 1), Linear())
    if (tail := _in_words(limits, summation, first, end)) is None:
        if end != FINITE_PART and plan.solve and plan.tactic == "auto" and _is_harmonic(summand, variable):
            with suppress(Obstacle):
                variables = sorted(free_variables(node))
                relation = _InfiniteTelescoping(driver, summation, variables, region, plan).termwise()
                if not has_sum_members(relation.right_side):
                    region.include(relation.inequalities)
                    return relation.right_side
        telescoping = _InfiniteTelescoping(driver, summation, sorted(free_variables(node)), region, plan)
        element = closed_form_or_system(node, telescoping, region)
        if plan.solve > 1 and has_sum_members(element):
            _split_by_residues(summand, variable)
        return element
    region.include(inner.projected(constant_form(first), constant_form(first)))
    head_terms = Plus(tuple(summation.terms(constant_form(start), constant_form(first - 1))))
    return driver.represent(head_terms, region, plan) + tail


def _limits(driver: Representer, region: Region, plan: Plan) -> Limits:
    """The constant of a nested sum that holds outer variables is a definite sum again."""

    def definite(summand: Element) -> Element:
        node = _to_infinity(from_element(summand), INDEX, constant_form(1), FINITE_PART, "")
        return driver.represent(node, region, plan.for_right_side())

    return Limits(driver.ring, region, driver.context.assumptions, definite)


def _require(test: Callable[[], bool], limits: Limits, summand: Element, variable: int, label: str) -> None:
    """Raises `DivergentError` unless the test, which is necessary for convergence, holds."""
    try:
        if test():
            return
    except Undetermined:
        raise NotFoundError(f"it could not be decided whether the sum over {label} converges") from None
    if summand.variables - {variable}:
        raise DivergentError(f"the sum over {label} diverges, at least for large values of its integer symbols")
    terms = limits.writer.write(summand.substitute({variable: HERE}))
    if label and label not in summand.ring.field.parameters:
        terms = replace(terms, {limits.index: label})
    raise DivergentError(f"the sum over {label} diverges: its terms are {excerpt(terms)}")


def _in_words(limits: Limits, summation: Summation, first: int, end: Written) -> Element | None:
    """Checks convergence. Then the sum from `first` on, from its closed partial sums; None if it needs a recurrence."""
    summand, variable, label = summation.summand, summation.variable, summation.label
    terms = explicit(summand, variable)
    if not _separates(terms, variable) or any(atom.system and variable in atom.variables for atom in terms.atoms()):
        if end != FINITE_PART:
            _require(lambda: limits.converges(terms, variable), limits, summand, variable, label)
        return None
    words = expand(terms.ring, terms.substitute({variable: HERE}))
    if end != FINITE_PART:
        _require(lambda: limits.sum_converges(words), limits, summand, variable, label)
    try:
        is_constant = end != FINITE_PART and summand.variables <= {variable}
        return (limits.of_convergent_sum if is_constant else limits.of_sum)(words, first)
    except Undetermined:
        if summand.variables <= {variable}:
            raise Obstacle("a divergent part of an infinite sum has no known finite part") from None
        return None


def _split_by_residues(summand: Element, variable: int) -> None:
    """A pole at 2k + n gives a recurrence in steps of two, which may have solutions for even and for odd n."""
    for value in summand.terms.values():
        for factor in value.denominator:
            form = factor.vanishing_form
            if form is not None and (slope := abs(form.coefficient(variable))) > 1:
                floor_quotient(form, slope)


def _is_harmonic(element: Element, variable: int) -> bool:
    """Whether there are only powers, S-sums and linear poles: then each term has a closed form of its own."""
    poles = (factor for value in element.terms.values() for factor in value.denominator)
    return all(
        isinstance(atom, Exponential) or (isinstance(atom, Nested) and all(letter.linear for letter in atom.word))
        for atom in element.atoms()
        if variable in atom.variables
    ) and all(factor.polynomial.total_degree() == 1 for factor in poles if variable in factor.variables)


def _separates(summand: Element, variable: int) -> bool:
    """Whether the other integer variables occur in constant factors only."""
    poles = (factor.variables for value in summand.terms.values() for factor in value.denominator)
    groups = (*poles, *(atom.variables for atom in summand.atoms()))
    return all(sum(map(summand.ring.field.is_integer, group)) == 1 for group in groups if variable in group)


def _in_blocks(
    driver: Representer, summation: Summation, modulus: int, end: Written, region: Region, plan: Plan
) -> Element:
    """Terms that tend to zero may be added in blocks of a fixed length."""
    body, variable, start, *_, label = summation
    while end != FINITE_PART and modulus <= LARGEST_MODULUS:
        block = Linear.variable(variable).scaled(modulus)
        terms = tuple(substitute(body, {variable: block.plus(start + step)}) for step in range(modulus))
        try:
            for term in terms:
                inner = Region(summation.inner.cone)
                element = driver.represent(term, inner, plan._replace(solve=ANY_ORDER))
                if has_sum_members(element):
                    raise Obstacle("a sum inside an infinite sum has no closed form")
                limits = _limits(driver, region, plan)
                _require(partial(limits.vanishes, element, variable), limits, element, variable, label)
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


class _InfiniteTelescoping(CreativeTelescoping):
    """Recurrences for a sum to infinity, or for its finite part."""

    def termwise(self) -> Relation:
        """The sum itself on the left, and the finite parts of the terms of its reduced summand on the right."""
        tower, summand = self.shifts.tower, self.summation.summand
        antidifference, remainder = tower.reduce(summand)
        return self._summed(
            Telescoper({self.shifts.origin: summand.ring.unit}, [antidifference], tower.element(remainder))
        )

    def _pieces(self, leftover: Element) -> list[tuple[Element, Element]]:
        """Constant factors and summands. Single terms have much shorter recurrences than their sum."""
        ring, tower, variable = leftover.ring, self.shifts.tower, self.summation.variable
        if not _is_harmonic(leftover, variable) or (reduction := tower.reduce(leftover)).antidifference:
            return [(ring.one, leftover)]
        factors: dict[Coordinate, list[Element]] = {}
        for (units, sums, letter), value in reduction.remainder.items():
            (moving_units, fixed_units), (moving_sums, fixed_sums) = split(units, variable), split(sums, variable)
            key = Coordinate(moving_units, moving_sums, letter)
            factors.setdefault(key, []).append(ring.term(fixed_units, fixed_sums, value))
        return [(ring.total(parts), tower.element({key: ring.unit})) for key, parts in factors.items()]

    def _summed(self, telescoper: Telescoper) -> Relation:
        body, ring, outer = self.summation, self.driver.ring, Region(self.cone)
        inner = Region(body.inner.cone)
        for shift in (self.shifts.origin, *telescoper.coefficients):
            inner.include([form.substitute(self._images(shift)) for form in body.inner.inequalities()])
        require_domains(certificate := telescoper.certificate, inner)
        require_finite(telescoper.leftover, inner)
        first, _ = inner.window(body.low, Linear())
        while has_pole(certificate, {body.variable: constant_form(first)}):
            first += 1
        start, plan = constant_form(first), self.plan.for_right_side()
        outer.include(inner.projected(start, start))
        parts = [substitute(from_element(-certificate), {body.variable: start})]
        for shift, coefficient in telescoper.coefficients.items():
            moved = body._replace(body=substitute(body.body, self._images(shift)))
            head = Plus(tuple(moved.terms(constant_form(body.low), start.minus(1))))
            parts.append(Times((formal(ring.scalar(coefficient)), head)))
        right_side = self.driver.represent(Plus(tuple(parts), merge=True), outer, plan)
        # The partial sums end at M, so the certificate stands at M + 1; a finite part notices that.
        boundary = certificate.shift(body.variable)
        try:
            right_side += _limits(self.driver, outer, plan).finite_part(boundary, body.variable)
        except Undetermined:
            raise Obstacle("a boundary term at infinity has no known finite part") from None
        parts_at_infinity = []
        if telescoper.leftover:
            for factor, piece in self._pieces(telescoper.leftover):
                rest = _to_infinity(from_element(piece), body.variable, start, FINITE_PART, body.label)
                parts_at_infinity.append(require_finite(factor, outer) * self.driver.represent(rest, outer, plan))
        return Relation(telescoper.coefficients, ring.total([right_side, *parts_at_infinity]), outer.inequalities())
