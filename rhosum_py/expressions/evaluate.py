"""Term-by-term evaluation of a tree. It shares nothing with the summation algorithms, and so can check them.

Values are exact where every step is rational, and complex balls otherwise. The conventions are Mathematica's:
an empty range gives 0 or 1, 1/(-1)! is 0, and 0 times a pole is undefined.

A tree is compiled once into closures. Equal subtrees share one, a constant subtree is evaluated once, and a
sum keeps its partial sums, so that nested indefinite sums cost linear time. The terms of a sum are evaluated
many at a time (`sweeps`).
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property, partial
from operator import itemgetter
from typing import TypeAlias

from rhosum_py.algebra import numbers
from rhosum_py.algebra.numbers import Ball, Number, whole
from rhosum_py.errors import RhoSumError, TooLargeError, UndefinedError, UnsupportedError
from rhosum_py.expressions import columns, functions, runs, special
from rhosum_py.expressions.cases import branches
from rhosum_py.expressions.columns import Column
from rhosum_py.expressions.functions import FUNCTIONS, PrecisionLossError
from rhosum_py.expressions.given import definitions
from rhosum_py.expressions.hoisting import hoisted
from rhosum_py.expressions.limits import MAX_TERMS, allow_deep_trees, paused_collector
from rhosum_py.expressions.parity import CONTINUED
from rhosum_py.expressions.prefixes import Prefixes
from rhosum_py.expressions.printer import excerpt
from rhosum_py.expressions.runs import PoleError
from rhosum_py.expressions.s_sums import LONGEST_TABLE, Table, Tables
from rhosum_py.expressions.sequences import GivenSequence
from rhosum_py.expressions.sweeps import Node, Point, Run, Sweep
from rhosum_py.expressions.tree import CONSTANTS, Call, Tree, call, plus, power, range_of, ranged, subtrees, times

#: Gives the value of a `Sum`, `Product` or `S` with an infinite bound. It gets that tree, the values of the
#: indices and variables around it, and the evaluator, whose `function` it can use for the terms.
Limit: TypeAlias = Callable[[Call, Point, "Evaluator"], Number]

#: Gives a value to a call of an unknown head, or to a term of a sequence that its equations leave free.
Unknown: TypeAlias = Callable[[str, tuple[Number, ...]], Number]

_NOTHING: frozenset[str] = frozenset()
_INFINITIES = ("Infinity", times(-1, "Infinity"))
_SPECIAL_HEADS = special.HEADS | frozenset({CONTINUED, "S", "Sum", "Product", "QPochhammer", "Piecewise"})


def evaluate(
    tree: Tree,
    point: Mapping[str, int | Fraction] | None = None,
    given: Iterable[Tree] = (),
    bits: int = 256,
    limit: Limit | None = None,
) -> int | Fraction | Ball:
    """The value of `tree` when each symbol has its value in `point`; a ball is computed with `bits` bits."""
    with numbers.precision(bits):
        try:
            return numbers.to_python(Evaluator(point or {}, given, limit=limit).function(tree)())
        except PrecisionLossError:
            raise UndefinedError(f"{excerpt(tree)} is at a pole or a jump, or too close to one") from None


class Evaluator:
    """Evaluates trees at fixed `parameters`. It caches balls, so use it at one precision only.

    `terms` counts the terms of sums and products that it has evaluated.
    """

    def __init__(
        self,
        parameters: Mapping[str, int | Fraction | Number],
        given: Iterable[Tree] = (),
        unknown: Unknown | None = None,
        limit: Limit | None = None,
    ) -> None:
        allow_deep_trees()
        self.parameters = {name: numbers.from_python(value) for name, value in parameters.items()}
        self.terms = 0
        self._given, self._unknown, self._limit = tuple(given), unknown, limit
        self._sequences = {head: GivenSequence(self, head, known) for head, known in definitions(self._given).items()}
        self._nodes: dict[Hashable, Node] = {}
        self._series: dict[Hashable, dict[Hashable, Prefixes]] = {}  # shared by sums that differ only in their end
        self._tables = Tables()
        self._sets: dict[frozenset[str], frozenset[str]] = {}  # one copy of each

    def function(self, tree: Tree, *variables: str) -> Callable[..., Number]:
        """The tree as a function of `variables`, which hide parameters of the same name.

        The function raises UndefinedError at a pole, and PrecisionLossError if a ball is too wide to go on.
        """
        with paused_collector():
            run = self._compile(tree, frozenset(variables)).run

        def value(*arguments: int | Fraction | Number) -> Number:
            if len(arguments) == 1 == len(variables) and type(arguments[0]) is int:
                point: Point = {variables[0]: arguments[0]}
            else:
                point = dict(zip(variables, map(numbers.from_python, arguments), strict=True))
            try:
                result = whole(run(point))
            except PoleError as pole:
                raise pole.undefined() from None
            if isinstance(result, Ball) and not result.is_finite():
                raise PrecisionLossError
            return result

        return value

    def derived(self, values: Mapping[str, Number], limit: Limit) -> Evaluator:
        """A new evaluator with further parameters, for use at another precision."""
        return Evaluator({**self.parameters, **values}, self._given, self._unknown, limit)

    def free_value(self, head: str, arguments: tuple[Number, ...], place: tuple[int, int] | None = None) -> Number:
        if self._unknown is None:
            raise UnsupportedError(f"{head}[{', '.join(map(str, arguments))}] has no known value", place=place)
        return self._unknown(head, arguments)

    def _compile(self, tree: Tree, varying: frozenset[str], literally: bool = False) -> Node:
        known: Node | None
        if not isinstance(tree, Call):
            key: Hashable = tree if type(tree) is int else (tree, tree in varying)
            if (known := self._nodes.get(key)) is None:
                known = self._nodes[key] = self._leaf(tree, varying)
            return known
        head, index, operands = tree.head, None, tree.arguments
        if head in _SPECIAL_HEADS:
            if _is_infinite(tree):
                return self._infinite(tree, varying)
            if head in ("S", CONTINUED) and len(operands) > 1:
                return self._s_sum(tree, varying)
            if head in special.HEADS and (applied := self._special.application(tree)):
                return self._application(tree, *applied, varying)
            if head == "QPochhammer" and operands[2:] == ("Infinity",):
                tree = Call(head, operands := operands[:2], tree.place)
            if head == "Piecewise":
                operands = (*(part for branch in branches(tree) for part in branch), operands[1])
            if head == "Sum" and not literally and "#" not in varying and (shorter := hoisted(tree)) is not None:
                return self._hoisted(tree, shorter, varying)
            if parts := range_of(tree):
                body, index, low, high = parts
                nodes = [self._compile(body, varying | {index})]
                nodes += self._compile(low, varying), self._compile(high, varying)
        if index is None:
            nodes = [self._compile(operand, varying) for operand in operands]
        key = (head, index, *nodes)
        if (known := self._nodes.get(key)) is None:
            known = self._nodes[key] = self._call(tree, nodes) if index is None else self._ranged(tree, index, *nodes)
            if not known.uses and varying and head not in self._sequences:  # else it runs but once
                known.run = runs.once(known.run)
        return known

    def _application(
        self, tree: Call, function: Callable[..., Number], operands: tuple[Tree, ...], varying: frozenset[str]
    ) -> Node:
        if (known := self._nodes.get(key := (tree, varying))) is None:
            nodes = [self._compile(operand, varying) for operand in operands]
            uses = _NOTHING.union(*(node.uses for node in nodes))
            run = runs.applied(tree, function, nodes)
            known = self._nodes[key] = Node(run if uses else runs.once(run), uses)
        return known

    def _hoisted(self, tree: Call, shorter: Tree, varying: frozenset[str]) -> Node:
        """The sum as written has the last word on errors, and on whether it is exactly 0."""
        fast, literal = self._compile(shorter, varying), cache(lambda: self._compile(tree, varying, True))

        def run(point: Point) -> Number:
            with suppress(PoleError, RhoSumError, PrecisionLossError):
                if not isinstance(value := fast.run(point), Ball) or (value.is_finite() and not value.is_zero()):
                    return value
            return literal().run(point)

        return self._nodes.setdefault((tree, varying), Node(run, fast.uses))

    def _leaf(self, tree: int | Fraction | str, varying: frozenset[str]) -> Node:
        if not isinstance(tree, str):
            value = numbers.from_python(tree)
        elif tree in varying:
            return Node(itemgetter(tree), frozenset({tree}), Sweep.variable)
        elif tree in self.parameters:
            value = self.parameters[tree]
        elif tree == "Infinity":
            raise UnsupportedError("Infinity has a meaning only as the bound of a sum or product")
        elif tree in CONSTANTS:
            value = numbers.constant(tree)
        else:
            raise UnsupportedError(f"the symbol {excerpt(tree)} has no value")
        return Node(lambda _: value, _NOTHING, value=value)

    def _call(self, tree: Call, nodes: list[Node]) -> Node:
        head, uses = tree.head, _NOTHING
        for node in nodes:
            if not node.uses <= uses:
                uses = self._sets.setdefault(union := uses | node.uses, union) if uses else node.uses
        if head == "Plus":
            return Node(runs.added(nodes), uses, Sweep.plus, nodes)
        if head == "Times":
            return Node(runs.multiplied(nodes), uses, Sweep.times, nodes)
        if head == "Power":
            return Node(runs.raised_to(tree, *nodes), uses, Sweep.power, nodes)
        if head == "Piecewise":
            return Node(runs.first_case(nodes), uses)
        if head in ("List", "Sum", "Product"):
            raise UnsupportedError(f"{excerpt(tree)} is not a number", place=tree.place)
        if head in self._sequences and len(nodes) == 1:
            return Node(runs.applied(tree, self._sequences[head].value, nodes), uses)

        def unknown(*at: Number) -> Number:
            value = self._special.polylog(at) if head == "H" else None
            return self.free_value(head, at, tree.place) if value is None else value

        function = runs.remembering(tree, FUNCTIONS.get(head) or unknown)

        def along(sweep: Sweep, _: Node) -> Column:
            return columns.applied(head, function, [sweep.operand(node) for node in nodes])

        return Node(runs.applied(tree, function, nodes), uses, along)

    def _ranged(self, tree: Call, index: str, body: Node, low: Node, high: Node) -> Node:
        outer = sorted(body.uses - {index})
        fixing = low.uses.union(outer)  # the names that decide the terms
        series = self._series.setdefault((tree.head, index, body, low), {})

        def partial_results(point: Point, first: Number, count: int) -> Prefixes:
            key = first if not outer and type(first) is int else runs.key_of((first, *map(point.__getitem__, outer)))
            if (prefixes := series.get(key)) is None:
                if len(series) > runs.CACHED:
                    series.clear()
                here = dict(point)
                here.pop(index, None)
                prefixes = series[key] = Prefixes(
                    partial(runs.terms_of, body, here, index, first), tree.head == "Product"
                )
            if count > prefixes.reached:
                self.terms += count - prefixes.reached
            if self.terms > MAX_TERMS:
                raise TooLargeError(f"this takes more than the limit of {MAX_TERMS} terms", place=tree.place)
            return prefixes

        def run(point: Point) -> Number:
            first = whole(low.run(point))
            span = high.run(point) - first
            if isinstance(span, Ball) and not span.imag.contains(0):
                raise UnsupportedError(
                    f"a {tree.head} has a complex bound; only S-sums are continued", place=tree.place
                )
            count = (span if type(span) is int else functions.floor(span)) + 1
            return partial_results(point, first, count).first(count)

        def along(sweep: Sweep, node: Node) -> Column:
            if sweep.index in fixing:
                return sweep.pointwise(node)
            first = whole(low.run(sweep.point))
            spans = columns.total(1 - first, [high.along(sweep, high)])
            counts = spans if isinstance(spans, range) else list(map(functions.floor, spans))
            return partial_results(sweep.point, first, max(counts)).each(counts)

        return Node(run, fixing | high.uses, along)

    def _s_sum(self, tree: Call, varying: frozenset[str]) -> Node:
        """From a table, as nested sums, or continued. All S-sums with the same tail share its values."""
        parity = None
        if tree.head == CONTINUED:
            parity, tree = self._compile(tree.arguments[0], varying), Call("S", tree.arguments[1:], tree.place)
        bound = self._compile(tree.arguments[-1], varying)
        key = ("S", tree.arguments[:-1], varying, bound, parity)
        if key in self._nodes:
            return self._nodes[key]
        levels = special.s_sum_levels(tree)
        letters = [self._compile(part, varying) for level in levels for part in level[:3] if type(part) is not int]
        weights = _NOTHING.union(*(node.uses for node in letters))
        is_tabulated = not weights and all(level[1:3] == (1, 0) for level in levels)
        table: Table | None = None
        nested: Node | None = None
        continued: tuple[Callable[..., Number], list[Run]] | None = None

        def at_integers(point: Point, lasts: range) -> Column:
            nonlocal table, nested
            low, high = sorted((lasts[0], lasts[-1]))
            if is_tabulated and low >= 0 and 0 < high <= LONGEST_TABLE:
                if table is None:
                    factors = [x if type(x) is int else self._compile(x, varying).run(point) for x, *_ in levels]
                    table = self._tables.table(factors, [level[-1] for level in levels])
                return list(map(table.through(high).__getitem__, lasts))
            if high <= 0:
                return [0] * len(lasts)
            nested = nested or self._compile(s_sum_as_sums(tree, "#"), varying | {"#"})
            return nested.along(Sweep(point, "#", lasts), nested)

        def run(point: Point) -> Number:
            nonlocal continued
            last, sign = whole(bound.run(point)), parity and whole(parity.run(point))
            if type(last) is int and sign is None and table and 0 <= last < len(table.values):
                return table.values[last]
            if not isinstance(sign, int | None):
                raise UnsupportedError(f"the parity does not fix the signs in {excerpt(tree)}", place=tree.place)
            if isinstance(last, int) and (sign is None or (last >= 0 and (last - sign) % 2 == 0)):
                return next(iter(at_integers(point, range(last, last + 1))))
            if continued is None:
                function, parts = self._special.continued_sum(tree)
                continued = function, [self._compile(part, varying).run for part in parts]
            try:
                return continued[0](last, sign, *(part(point) for part in continued[1]))
            except ZeroDivisionError:
                raise PoleError(tree, point) from None

        def along(sweep: Sweep, node: Node) -> Column:
            if not parity and sweep.index not in weights and isinstance(lasts := bound.along(sweep, bound), range):
                return at_integers(sweep.point, lasts)
            return sweep.pointwise(node)

        return self._nodes.setdefault(key, Node(run, weights | bound.uses | (parity or bound).uses, along))

    @cached_property
    def _special(self) -> special.Special:
        return special.Special(self._series_at)

    def _series_at(self, tree: Call, point: Point) -> Number:
        if self._limit is None:
            raise UnsupportedError("an infinite sum cannot be added up term by term", place=tree.place)
        return self._limit(tree, point, self)

    def _infinite(self, tree: Call, varying: frozenset[str]) -> Node:
        uses = varying & {part for part in subtrees(tree) if isinstance(part, str)}
        known: dict[Hashable, Number] = {}

        def run(point: Point) -> Number:
            here = {name: point[name] for name in sorted(uses)}
            key = runs.key_of(tuple(here.values()))
            if key not in known:
                known[key] = self._series_at(tree, here)
            return known[key]

        return self._nodes.setdefault((tree, uses), Node(run, uses))


def s_sum_as_sums(tree: Call, bound: Tree, index: str = "#i") -> Tree:
    """`S[..., bound]` as nested `Sum`s. All levels use one `index`, which must be no symbol of the weights."""
    result: Tree = 1
    for level, (weight, slope, offset, order) in reversed(list(enumerate(special.s_sum_levels(tree)))):
        term = power(index if (slope, offset) == (1, 0) else plus(offset, times(slope, index)), -order)
        if weight != 1 or result != 1:
            term = times(1 if weight == 1 else call("Power", weight, index), term, result)
        result = ranged("Sum", term, index, 1, index if level else bound)
    return result


def _is_infinite(tree: Call) -> bool:
    if tree.head == "S":
        return tree.arguments[-1:] == ("Infinity",)
    parts = range_of(tree)
    return parts is not None and (parts[2] in _INFINITIES or parts[3] in _INFINITIES)
