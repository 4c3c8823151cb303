"""Compiled expressions, and their values along a stretch of an index: one pass over the parts for many terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from rhosum_py.algebra.numbers import Number
from rhosum_py.expressions import columns
from rhosum_py.expressions.columns import Column, Operand

Point: TypeAlias = dict[str, Number]
Run: TypeAlias = Callable[[Point], Number]


class Node:
    """`run` gives the value at a point, and `uses` the indices and variables on which it depends.

    `along` gives the column for an index that the node uses. `value` is set for a number or a parameter.
    """

    __slots__ = ("along", "parts", "run", "uses", "value")

    def __init__(
        self,
        run: Run,
        uses: frozenset[str],
        along: Callable[[Sweep, Node], Column] | None = None,
        parts: Sequence[Node] = (),
        value: Number | None = None,
    ) -> None:
        self.run, self.uses, self.along, self.parts, self.value = run, uses, along or Sweep.pointwise, parts, value


class Sweep:
    """The `index` takes each of the `positions`, and all other names keep their values in `point`."""

    __slots__ = ("index", "point", "positions")

    def __init__(self, point: Point, index: str, positions: Column) -> None:
        self.point, self.index, self.positions = point, index, positions

    def operand(self, node: Node) -> Operand:
        return node.along(self, node) if self.index in node.uses else node.run(self.point)

    def pointwise(self, node: Node) -> list[Number]:
        here, index, run, values = dict(self.point), self.index, node.run, []
        for position in self.positions:
            here[index] = position
            values.append(run(here))
        return values

    def variable(self, _: Node) -> Column:
        return self.positions

    def plus(self, node: Node) -> Column:
        constant: Number = 0
        terms = []
        for part in node.parts:
            if self.index in part.uses:
                terms.append(part.along(self, part))
            else:
                constant = constant + part.run(self.point)
        return columns.total(constant, terms)

    def times(self, node: Node) -> Column:
        """With one division for all the reciprocals."""
        constant: Number = 1
        above, below = [], []
        for part in node.parts:
            if self.index not in part.uses:
                constant = constant * part.run(self.point)
            elif part.along is Sweep.power and isinstance(order := part.parts[1].value, int) and -64 <= order < 0:
                base = part.parts[0].along(self, part.parts[0])
                if columns.is_divisor(base):
                    below.append(base if order == -1 else columns.power(base, -order))
                else:
                    above.append(columns.power(base, order))
            else:
                above.append(part.along(self, part))
        if not below:
            return columns.product(constant, above)
        return columns.quotient(columns.product(constant, above) if above else constant, columns.product(1, below))

    def power(self, node: Node) -> Column:
        base, exponent = node.parts
        return columns.power(self.operand(base), self.operand(exponent))
