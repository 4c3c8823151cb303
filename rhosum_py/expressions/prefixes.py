"""Partial sums and products of a sequence, each term evaluated once, in bounded memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from operator import add, mul

from rhosum_py.algebra.numbers import Number

_BLOCK = 1024
_BLOCKS_KEPT = 4
_STRETCH = 256  # terms that are evaluated together


class Prefixes:
    """`first(count)` is the sum, or the product, of the terms 0, ..., count - 1; `terms` gives those of a range.

    The partial results are kept in blocks. Of an old block only the start stays, since long exact sums are large.
    """

    __slots__ = ("_blocks", "_operation", "_starts", "_terms", "reached")

    def __init__(self, terms: Callable[[range], Iterable[Number]], multiplies: bool) -> None:
        self._terms, self._operation = terms, mul if multiplies else add
        self._starts: list[Number] = [int(multiplies)]
        self._blocks: dict[int, list[Number]] = {}
        self.reached = 0

    def first(self, count: int) -> Number:
        if count < _BLOCK:
            value = self._within(0, count if count > 0 else 0)
        else:
            number, offset = divmod(count, _BLOCK)
            while len(self._starts) <= number:
                self._starts.append(self._within(len(self._starts) - 1, _BLOCK))
            value = self._within(number, offset)
        if count > self.reached:
            self.reached = count
        return value

    def each(self, counts: Sequence[int]) -> list[Number]:
        """`first` of each count."""
        if min(counts) < 0 or (most := max(counts)) >= _BLOCK:
            return list(map(self.first, counts))
        self.first(most)
        return list(map(self._blocks[0].__getitem__, counts))

    def _within(self, number: int, offset: int) -> Number:
        block = self._blocks.get(number)
        if block is None:
            if len(self._blocks) >= _BLOCKS_KEPT:
                del self._blocks[next(iter(self._blocks))]
            block = self._blocks[number] = [self._starts[number]]
        while (done := len(block) - 1) < offset:
            end = min(offset, done + _STRETCH)
            terms = self._terms(range(number * _BLOCK + done, number * _BLOCK + end))
            block[done : end + 1] = accumulate(terms, self._operation, initial=block[done])
        return block[offset]
