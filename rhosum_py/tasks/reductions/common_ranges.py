"""Sums outside the class as one sum, so that the terms of one can cancel those of another.

Ranges that differ by a few terms at their ends share [L, H]. Each sum is that over [L, H], plus its terms below L and
its terms above H that are not below L, also where a range is empty.
"""

from __future__ import annotations

from typing import NamedTuple

from rhosum_py.expressions.cases import boole
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    factors_of,
    free_symbols,
    plus,
    range_of,
    ranged,
    replace,
    times,
)
from rhosum_py.tasks.reductions.foreign_terms import ForeignTerms

_MOST_TERMS = 24  # by which two ends may differ


class _Sum(NamedTuple):
    body: Tree
    name: str  # of the index
    low: Tree
    high: Tree

    def term(self, position: Tree) -> Tree:
        return normalise(replace(self.body, {self.name: position}))


def _as_sum(terms: ForeignTerms, tree: Tree) -> _Sum | None:
    """A finite sum with a foreign term, with the factors before it taken in."""
    factors = factors_of(tree)
    ranges = [factor for factor in factors if range_of(factor)]
    match ranges:
        case [Call("Sum", (body, Call("List", (str(name), low, high))))] if terms.is_foreign(body):
            others = [factor for factor in factors if factor is not ranges[0]]
            return None if name in free_symbols(tree) else _Sum(times(*others, body), name, low, high)
    return None


def over_one_range(terms: ForeignTerms, total: Tree) -> Tree | None:
    """None unless two terms of the total are such sums."""
    summands = total.arguments if isinstance(total, Call) and total.head == "Plus" else ()
    sums = {place: found for place, tree in enumerate(summands) if (found := _as_sum(terms, tree))}
    for first in sums.values():
        steps: dict[int, tuple[int, int]] = {}
        for place, other in sums.items():
            low, high = (terms.tidy(plus(own, times(-1, end))) for own, end in zip(other[2:], first[2:], strict=True))
            if isinstance(low, int) and isinstance(high, int) and max(abs(low), abs(high)) <= _MOST_TERMS:
                steps[place] = low, high
        if len(steps) < 2 or any(first.name in free_symbols(summands[place]) for place in steps):
            continue
        start, stop = max(low for low, _ in steps.values()), min(high for _, high in steps.values())
        low, high = plus(start, first.low), plus(stop, first.high)
        parts = [tree for place, tree in enumerate(summands) if place not in steps]
        for place, (below, above) in steps.items():
            own = sums[place]
            for position in (plus(step, first.low) for step in range(below, start)):
                parts.append(times(boole(call("LessEqual", position, own.high)), own.term(position)))
            for position in (plus(step + 1, first.high) for step in range(stop, above)):
                parts.append(times(boole(call("LessEqual", low, position)), own.term(position)))
        body = plus(*(sums[place].term(first.name) for place in steps))
        return plus(*parts, ranged("Sum", body, first.name, low, high))
    return None
