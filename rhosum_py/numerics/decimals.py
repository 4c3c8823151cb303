"""Values of a tree to a number of digits. The precision is raised until the ball shows them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from rhosum_py.algebra import numbers
from rhosum_py.algebra.numbers import Number
from rhosum_py.errors import UndefinedError
from rhosum_py.expressions.evaluate import Evaluator, Limit
from rhosum_py.expressions.functions import PrecisionLossError
from rhosum_py.expressions.parity import CONTINUED
from rhosum_py.expressions.special import has_series
from rhosum_py.expressions.tree import Call, Tree, subtrees


def _may_be_continued(tree: Tree) -> bool:
    return isinstance(tree, Call) and tree.head in ("S", CONTINUED) and not isinstance(tree.arguments[-1], int)


class Approximations:
    """A tree as a function of its `variables`, compiled once for each precision.

    `limit` gives the hook for infinite sums that is good to so many bits.
    """

    def __init__(
        self,
        tree: Tree,
        variables: Sequence[str],
        given: Sequence[Tree],
        digits: int,
        limit: Callable[[int], Limit | None],
    ) -> None:
        self._tree, self._variables, self._given, self._limit = tree, variables, given, limit
        attempts = 2 if has_series(tree) else 4 if any(map(_may_be_continued, subtrees(tree))) else 6  # by their cost
        self._precisions = [4 * digits + 64 << doubling for doubling in range(attempts)]
        self._functions: dict[int, Callable[..., Number]] = {}

    def at(self, *point: Callable[[], Number]) -> Iterator[tuple[int, Number]]:
        """Ever better values, each with its precision. The point's coordinates are worked out at that precision."""
        value = None
        for bits in self._precisions:
            value = None
            with numbers.precision(bits), suppress(PrecisionLossError):
                if bits not in self._functions:
                    evaluator = Evaluator({}, self._given, limit=self._limit(bits * 7 // 8))
                    self._functions[bits] = evaluator.function(self._tree, *self._variables)
                value = self._functions[bits](*(coordinate() for coordinate in point))
            if value is not None:
                yield bits, value
        if value is None:
            raise UndefinedError("the expression is at a pole or a jump, or too close to one")
