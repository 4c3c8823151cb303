"""A series with its finite sums taken outside, where they ask nothing of its convergence.

`Sum[Sum[f, {j, 0, n}], {i, 0, Infinity}] = Sum[Sum[f, {i, 0, Infinity}], {j, 0, n}]` wherever the right side converges.
A range counts as finite too if the terms are 0 past some length, as those with `Binomial[n, j]` are.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from itertools import permutations

from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.symbols import is_integer_polynomial
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    factors_of,
    free_symbols,
    fresh_name,
    plus,
    range_of,
    ranged,
    replace,
    subtrees,
    times,
)
from rhosum_py.polyhedra.regions import Obstacle
from rhosum_py.series.orthants import Orthant, cones, difference

_WITH_ZEROS = frozenset({"Binomial", "Pochhammer", "Factorial", "Gamma"})


def finite_sums_outermost(tree: Tree, integers: Mapping[str, int]) -> Tree:
    """The tree itself if no finite sum moves. The `integers` come with their least values."""
    if isinstance(tree, Call) and tree.head in ("Plus", "Times"):
        return Call(tree.head, tuple(finite_sums_outermost(part, integers) for part in tree.arguments), tree.place)
    term, ends = _from_zero(tree, integers.keys())
    infinite = [index for index, end in ends.items() if end == "Infinity"]
    for index in infinite if len(ends) > 1 else ():
        ends[index] = _last_term(term, index, set(ends), integers)
    order = sorted(ends, key=lambda index: ends[index] == "Infinity")
    if order == list(ends) and all(ends[index] == "Infinity" for index in infinite):
        return tree
    for index in reversed(order):
        term = ranged("Sum", term, index, 0, ends[index])
    return normalise(term)


def _from_zero(tree: Tree, integers: Set[str]) -> tuple[Tree, dict[str, Tree]]:
    """The term and the upper ends, from the outside in. A sum whose length depends on an infinite index stays in."""
    ends: dict[str, Tree] = {}
    pending, others = [tree], []
    taken = free_symbols(tree) | set(integers)
    while pending:
        body, index, low, high = range_of(factor := pending.pop()) or (0, "", 0, 0)
        end = high if high == "Infinity" else difference(high, low)
        is_sum = isinstance(factor, Call) and factor.head == "Sum" and "Infinity" not in subtrees(low)
        if not is_sum or any(ends.get(name) == "Infinity" for name in free_symbols(end)):
            others.append(factor)
            continue
        taken.add(name := fresh_name(index, taken))
        ends[name] = end
        pending += factors_of(replace(body, {index: plus(low, name)}))
    return times(*others), ends


def _last_term(term: Tree, index: str, indices: Set[str], integers: Mapping[str, int]) -> Tree:
    """A value of the index past which the term is 0 for all values of the other indices, or `Infinity`."""
    for end in dict.fromkeys(_possible_ends(term, index, indices)):
        if free_symbols(end) and is_integer_polynomial(end, integers):
            tail = replace(term, {index: plus(1, end, index)})
            tail = replace(tail, {name: plus(least, name) for name, least in integers.items()})
            with suppress(Obstacle):
                names = tuple(sorted(free_symbols(tail) & {*indices, *integers}))
                if not any(element for _, element in cones(Orthant(tail, names))):
                    return end
    return "Infinity"


def _possible_ends(term: Tree, index: str, indices: Set[str]) -> Iterator[Tree]:
    for part in subtrees(term):
        if isinstance(part, Call) and part.head in _WITH_ZEROS and index in free_symbols(part):
            first = [replace(argument, dict.fromkeys(indices, 0)) for argument in part.arguments]
            yield from (difference(a, b) for a, b in permutations([0, *first], 2))
