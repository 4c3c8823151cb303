"""Partial sums and products of a sequence, each term evaluated once, in bounded memory."""

from __future__ import annotations

from collections.abc import Callable

from rhosum_py.algebra.numbers import Number

_BLOCK = 1024
_BLOCKS_KEPT = 4


class Prefixes:
    """`first(count)` is the sum, or the product, of term(0), ..., term(count - 1).

    The partial results are kept in blocks. Of an old block only the start stays, since long exact sums are large.
    """

    __slots__ = ("_blocks", "_multiplies", "_starts", "_term", "reached")

    def __init__(self, term: Callable[[int], Number], multiplies: bool) -> None:
        self._term, self._multiplies = term, multiplies
        self._starts: list[Number] = [int(multiplies)]
        self._blocks: dict[int, list[Number]] = {}
        self.reached = 0

    def first(self, count: int) -> Number:
        number, offset = divmod(max(count, 0), _BLOCK)
        while len(self._starts) <= number:
            self._starts.append(self._within(len(self._starts) - 1, _BLOCK))
        value = self._within(number, offset)
        self.reached = max(self.reached, count)
        return value

    def _within(self, number: int, offset: int) -> Number:
        block = self._blocks.get(number)
        if block is None:
            if len(self._blocks) >= _BLOCKS_KEPT:
                del self._blocks[next(iter(self._blocks))]
            block = self._blocks[number] = [self._starts[number]]
        for position in range(number * _BLOCK + len(block) - 1, number * _BLOCK + offset):
            term = self._term(position)
            block.append(block[-1] * term if self._multiplies else block[-1] + term)
        return block[offset]
