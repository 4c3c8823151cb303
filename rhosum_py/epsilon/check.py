"""Compares Laurent coefficients with values of the problem itself close to ep = 0.

The problem is evaluated term by term at `ep = h, 2h, 3h, ...` for a tiny h. Less the orders that are confirmed, one
value shows the next coefficient. If that fails, a Laurent polynomial with some orders to spare is laid through the
values, and decides. This shares nothing with the arithmetic of series.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial
from math import comb, isqrt, log

from rhosum_py.algebra import numbers
from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.numbers import Number
from rhosum_py.epsilon.harmonic import with_parities
from rhosum_py.errors import DivergentError, NotFoundError, UndefinedError
from rhosum_py.expressions.evaluate import Evaluator, Limit
from rhosum_py.expressions.functions import PrecisionLossError, power
from rhosum_py.expressions.problem import Problem
from rhosum_py.expressions.sampling import Sample, arbitrary
from rhosum_py.expressions.tree import Call, Tree, plus, range_of, ranged, subtrees, times

_SPARE_NODES, _SPARE_NODES_OF_LIMITS = 5, 2
_GUARD_BITS, _MARGIN = 64, 24  # the next coefficient may exceed one by the margin, in bits
_ATTEMPTS = 4
_CHECKED_TERMS = 3  # of an infinite sum that is cut off, beyond its start


def lazy_estimate(bits: int) -> Limit:
    """The self-check's hook for infinite sums. A problem without any does not load it."""

    @cache
    def hook() -> Limit:
        from rhosum_py.numerics.limits import estimate

        return estimate(bits)

    return lambda tree, point, evaluator: hook()(tree, point, evaluator)


@cache
def _weights(count: int) -> list[list[Fraction]]:
    """For each node 1, ..., count, the coefficients of its Lagrange polynomial."""
    rows = []
    for node in range(1, count + 1):
        row = [Fraction(1)]
        for other in range(1, count + 1):
            if other != node:
                pairs = zip([Fraction(0), *row], [*row, Fraction(0)], strict=True)
                row = [(low - other * high) / (node - other) for low, high in pairs]
        rows.append(row)
    return rows


def _pole_order(value: Callable[[Fraction], Number], step: Fraction) -> int:
    """The order of the pole, from the growth between two points. If it comes out too low, the radii show that."""
    near, far = (numbers.magnitude(value(step * node)) for node in (1, 2))
    order = 0
    while numbers.sign(near * 4 - far * 2**order * 5) == 1 and order < 1000:
        order += 1
    return order


def _fitted(value: Callable[[Fraction], Number], step: Fraction, first: int, order: int, spare: int) -> Number:
    """The coefficient of a series that starts at `first`. The radius is from the change that the last node made."""
    total_nodes = order - first + 1 + spare
    samples = [value(step * node) * numbers.from_python((step * node) ** -first) for node in range(1, total_nodes + 1)]

    def through(nodes: int) -> Number:
        total: Number = 0
        for sample, row in zip(samples, _weights(nodes), strict=False):
            total = total + sample * numbers.from_python(row[order - first] / step ** (order - first))
        return total

    fine = through(total_nodes)
    return numbers.widened(fine, (fine - through(total_nodes - 1)) * 4)


class Coefficients:
    """The Laurent coefficients of a problem at one choice of the parameters. Its orders share their work.

    The parameters' own value for ep, which meets the answer's conditions, gives the side from which 0 is approached.
    """

    def __init__(self, problem: Problem, variable: str, parameters: Sample, is_infinite: bool) -> None:
        assert problem.expand is not None
        self.name, _, self.highest = problem.expand
        self.problem, self.variable, self.parameters, self.is_infinite = problem, variable, parameters, is_infinite
        self._key = problem.expression, problem.given, self.name, self.highest, variable, repr(parameters), is_infinite
        self._values: dict[tuple[int, int, Fraction], Number] = {}
        self._functions: dict[tuple[int, Fraction], Callable[[int], Number]] = {}
        self._confirmed: dict[int, dict[int, Number]] = {}  # by the value of the variable, and by order
        self._first: dict[int, int] = {}  # the lowest order that is not 0, as far as is known
        self._spare = 0  # orders that cancel among the terms

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Coefficients) and self._key == other._key

    @cached_property
    def _expression(self) -> Tree:
        return with_parities(self.problem.expression, self.name)

    @cached_property
    def _height(self) -> int:
        """The bits of the largest number in the problem, which may put a pole that close to ep = 0."""
        parts = (part for tree in (self.problem.expression, *self.problem.given) for part in subtrees(tree))
        sizes = (abs(part.numerator * part.denominator) for part in parts if not isinstance(part, (Call, str)))
        return max(sizes, default=0).bit_length()

    def _step(self, size: int) -> Fraction:
        return Fraction(numbers.sign(numbers.from_python(self.parameters[self.name])) or 1, 2**size)

    def _function(self, tree: Tree, values: Sample, bits: int) -> Callable[[int], Number]:
        """With about so many good bits, unless they cancel."""
        with numbers.precision(bits + _GUARD_BITS):
            function = Evaluator(values, self.problem.given, arbitrary, lazy_estimate(bits)).function(
                tree, self.variable
            )

        def value(n: int) -> Number:
            with numbers.precision(bits + _GUARD_BITS):
                return function(n)

        return value

    def _value(self, n: int, bits: int, point: Fraction) -> Number:
        if (n, bits, point) not in self._values:
            if (bits, point) not in self._functions:
                values = {**self.parameters, self.name: point}
                self._functions[bits, point] = self._function(self._expression, values, bits)
            self._values[n, bits, point] = self._functions[bits, point](n)
        return self._values[n, bits, point]

    def doubtful(self, order: int, claim: Tree, points: Sequence[int], bits: int) -> list[int]:
        """The points at which a few values do not show that the coefficient is the claim, to so many bits."""
        size, found = bits + _MARGIN + self._height, []
        claimed = self._function(claim, self.parameters, size * (self.highest - order + 1) + bits)  # a 0 takes twice
        for n in points:
            known = self._confirmed.setdefault(n, {})
            low = next(j for j in range(order, order - len(known) - 1, -1) if j - 1 not in known)
            with suppress(PrecisionLossError, UndefinedError, DivergentError, NotFoundError):
                if self._shows(n, {j: known[j] for j in range(low, order)}, order, value := claimed(n), size, bits):
                    known[order] = value
                    continue
            found.append(n)
        self._functions.clear()  # those of a long expression are large
        return found

    def _shows(self, n: int, lower: dict[int, Number], order: int, claim: Number, size: int, bits: int) -> bool:
        low, step, spare = min(lower, default=order), self._step(size), self._spare
        for _ in range(_ATTEMPTS):
            first = min(self._first.get(n, low), low)
            precision = size * (self.highest - min(first, 0) + 1 + spare)

            def rest(node: int, precision: int = precision) -> Number:
                point = numbers.from_python(step * node)
                terms = (c * power(point, j) for j, c in lower.items())
                return self._value(n, precision, step * node) - sum(terms)

            with numbers.precision(precision + _GUARD_BITS):
                found = _isolated(rest, step, range(first, low), order)
                if numbers.is_close(found, claim, bits):
                    return True
                if numbers.is_close(claim, 0, bits):  # what is left must shrink with the step
                    farther = _isolated(lambda node: rest(2 * node), 2 * step, range(first, low), order)
                    ratio = numbers.magnitude(farther) / numbers.magnitude(found)
                    if any(numbers.is_close(ratio, 2**j, bits) for j in range(1, _ATTEMPTS + 1)):
                        return True
                if not numbers.agree(found, found, bits):
                    spare = self._spare = 2 * spare + 2
                elif (missed := _orders_missed(found, claim, size) - (order - first)) > 0:
                    self._first[n] = first - missed
                else:
                    return False
        return False

    def fitted(self, order: int, is_zero: bool) -> Callable[[int], Number]:
        """The coefficient as a function of the variable. More working precision also brings ep closer to 0.

        For an infinite sum, a coefficient that is claimed to be 0 passes if the values grow too slowly for its order.
        """
        precision = numbers.working_precision()
        size = (isqrt(precision) + 4 if self.is_infinite else precision // 4) + self._height  # of the step, in bits
        spare, step = _SPARE_NODES_OF_LIMITS if self.is_infinite else _SPARE_NODES, self._step(size)
        slack = 1 if self.is_infinite else 2

        def at(n: int) -> Number:
            first = -_pole_order(partial(self._value, n, 4 * size), step)
            if self.is_infinite and is_zero and order < first:
                return 0
            first = min(first, order)
            bits = (size + 2) * (max(self.highest, 0) - first + spare)
            with numbers.precision(2 * bits):
                return _fitted(partial(self._value, n, slack * bits), step, first, order, spare)

        return at


#: The first of equal ones, with what it has worked out.
remembered: Callable[[Coefficients], Coefficients] = lru_cache(maxsize=8)(lambda coefficients: coefficients)


def _isolated(value: Callable[[int], Number], step: Fraction, unknown: range, order: int) -> Number:
    """The coefficient of an order from values at the nodes 1, 2, ...: a difference removes the unknown lower orders."""
    count = len(unknown)
    weights = {i + 1: (-1) ** i * comb(count, i) * Fraction(i + 1) ** -unknown.start for i in range(count + 1)}
    norm = sum(weight * (node * step) ** order for node, weight in weights.items())
    return numbers.ball(sum(value(node) * numbers.from_python(weight / norm) for node, weight in weights.items()))


def _orders_missed(found: Number, claim: Number, size: int) -> int:
    """How far below the claimed order the series starts, if each order is a factor 2^size."""
    ratio = numbers.magnitude(found) / (numbers.magnitude(claim) + numbers.is_close(claim, 0, size))
    return round(float(ratio.real.log()) / log(2) / size) if ratio.real > 1 else 0


def cut_offs(tree: Tree, integers: Sequence[str], starts: set[Linear], ends: set[Linear]) -> dict[str, Tree] | None:
    """For each index of the tree, a bound in the integer symbols that lies beyond the `starts` of its infinite sums.

    `ends` are the bounds of the finite ranges. None if one name stands for indices at two depths.
    """
    moving = any(form.terms for form in starts)
    forms = starts | ends if moving else starts
    margin = max((abs(form.constant) for form in forms), default=0) + _CHECKED_TERMS
    slope = max((sum(abs(slope) for _, slope in form.terms) for form in forms), default=0)
    bounds: dict[str, Tree] = {}
    pending = [(tree, plus(*integers))]
    while pending:
        part, reach = pending.pop()
        if (parts := range_of(part)) and isinstance(part, Call) and part.head == "Sum":
            reach = plus(margin, times(slope, reach)) if moving else margin
            if bounds.setdefault(parts[1], reach) != reach:
                return None
        pending += [(argument, reach) for argument in part.arguments] if isinstance(part, Call) else []
    return bounds


def cut_off(tree: Tree, bounds: Mapping[str, Tree]) -> Tree:
    """The tree with these bounds in place of Infinity. Raises `KeyError` for an index that has none."""
    if (parts := range_of(tree)) and isinstance(tree, Call) and tree.head == "Sum":
        body, index, low, high = parts
        low = times(-1, bounds[index]) if low == times(-1, "Infinity") else low
        return ranged("Sum", cut_off(body, bounds), index, low, bounds[index] if high == "Infinity" else high)
    return Call(tree.head, tuple(cut_off(part, bounds) for part in tree.arguments)) if isinstance(tree, Call) else tree
