"""Immutable expression trees, shaped like Wolfram's FullForm.

A tree is an integer, a fraction, a symbol's name or a `Call`. Subtraction and division are
`Times[-1, x]` and `Power[x, -1]`. A `Sum` or `Product` has exactly one range,
`Sum[body, List[index, low, high]]`; a multi-sum is nested.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Final, TypeAlias

Tree: TypeAlias = "int | Fraction | str | Call"

#: Symbols that name a number, and so are neither variables nor parameters.
CONSTANTS = frozenset({"Pi", "E", "I", "EulerGamma", "Catalan", "GoldenRatio", "Infinity"})


class Call:
    """`head[arguments]`. `place` is its span in the input text and takes no part in equality."""

    __slots__ = ("_hash", "_symbols", "arguments", "head", "place")
    __match_args__ = ("head", "arguments", "place")

    def __init__(self, head: str, arguments: tuple[Tree, ...], place: tuple[int, int] | None = None) -> None:
        self.head: Final = head
        self.arguments: Final = arguments
        self.place: Final = place
        self._symbols: frozenset[str] | None = None
        self._hash: int | None = None

    def __repr__(self) -> str:
        return f"Call(head={self.head!r}, arguments={self.arguments!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Call) and self.head == other.head and self.arguments == other.arguments

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash((self.head, self.arguments))
        return self._hash

    def __reduce__(self) -> tuple[type[Call], tuple[object, ...]]:
        return Call, (self.head, self.arguments, self.place)


def call(head: str, *arguments: Tree) -> Call:
    return Call(head, arguments)


def number(value: int | Fraction) -> int | Fraction:
    """The value as an `int` if it is whole."""
    return value.numerator if value.denominator == 1 else value


def _operands(head: str, trees: tuple[Tree, ...]) -> list[Tree]:
    found: list[Tree] = []
    for tree in trees:
        if isinstance(tree, Call) and tree.head == head:
            found += tree.arguments
        else:
            found.append(tree)
    return found


def plus(*terms: Tree) -> Tree:
    """A flat sum with its numbers added up, the number first."""
    constant: int | Fraction = 0
    rest: list[Tree] = []
    for term in _operands("Plus", terms):
        if isinstance(term, (Call, str)):
            rest.append(term)
        else:
            constant += term
    if constant or not rest:
        rest.insert(0, number(constant))
    return rest[0] if len(rest) == 1 else Call("Plus", tuple(rest))


def times(*factors: Tree) -> Tree:
    """A flat product with its numbers multiplied, the number first. A zero does not erase a pole."""
    constant: int | Fraction = 1
    rest: list[Tree] = []
    for factor in _operands("Times", factors):
        if isinstance(factor, (Call, str)):
            rest.append(factor)
        else:
            constant *= factor
    if constant != 1 or not rest:
        rest.insert(0, number(constant))
    return rest[0] if len(rest) == 1 else Call("Times", tuple(rest))


def factors_of(tree: Tree) -> tuple[Tree, ...]:
    """Those of a product; any other tree is its own."""
    if isinstance(tree, Call) and tree.head == "Times":
        return tuple(part for factor in tree.arguments for part in factors_of(factor))
    return (tree,)


def power(base: Tree, exponent: Tree) -> Tree:
    return base if exponent == 1 else Call("Power", (base, exponent))


def ranged(head: str, body: Tree, index: str, low: Tree, high: Tree) -> Call:
    """A `Sum` or a `Product` over one range."""
    return Call(head, (body, Call("List", (index, low, high))))


def range_of(tree: Tree) -> tuple[Tree, str, Tree, Tree] | None:
    """Body, index and bounds of a `Sum` or `Product`; None for any other tree."""
    if isinstance(tree, Call) and tree.head in ("Sum", "Product") and len(tree.arguments) == 2:
        body, limits = tree.arguments
        if isinstance(limits, Call) and limits.head == "List" and len(limits.arguments) == 3:
            index, low, high = limits.arguments
            return (body, index, low, high) if isinstance(index, str) else None
    return None


def subtrees(tree: Tree) -> Iterator[Tree]:
    """The tree and all its parts, parents first."""
    pending = [tree]
    while pending:
        part = pending.pop()
        yield part
        if isinstance(part, Call):
            pending += part.arguments[::-1]


def size(tree: Tree) -> int:
    return sum(1 for _ in subtrees(tree))


def indices_of(tree: Tree) -> set[str]:
    """Those of all its sums and products."""
    return {parts[1] for part in subtrees(tree) if (parts := range_of(part))}


def free_symbols(tree: Tree) -> set[str]:
    """The symbols that are neither constants nor bound by a sum or product."""
    return set(_symbols(tree))


def _symbols(tree: Tree) -> frozenset[str]:
    if not isinstance(tree, Call):
        return frozenset((tree,) if isinstance(tree, str) and tree not in CONSTANTS else ())
    if tree._symbols is None:
        if parts := range_of(tree):
            body, index, low, high = parts
            found = (_symbols(body) - {index}) | _symbols(low) | _symbols(high)
        else:
            found = frozenset().union(*map(_symbols, tree.arguments))
        tree._symbols = _shared(found)
    return tree._symbols


@lru_cache(1024)
def _shared(symbols: frozenset[str]) -> frozenset[str]:
    """One copy for all the parts of a large tree."""
    return symbols


def fresh_name(stem: str, taken: set[str] | frozenset[str]) -> str:
    """The first of stem, stem1, stem2, ... that is not taken."""
    name, count = stem, 0
    while name in taken:
        count += 1
        name = f"{stem}{count}"
    return name


def replace(tree: Tree, values: Mapping[str, Tree]) -> Tree:
    """The tree with free symbols replaced; an index is renamed where it would capture one."""
    if isinstance(tree, str):
        return values.get(tree, tree)
    if not isinstance(tree, Call):
        return tree
    if parts := range_of(tree):
        body, index, low, high = parts
        incoming = set().union(*map(free_symbols, values.values()))
        name = fresh_name(index, incoming | free_symbols(body)) if index in incoming else index
        bounds = Call("List", (name, replace(low, values), replace(high, values)))
        return Call(tree.head, (replace(body, {**values, index: name}), bounds), tree.place)
    return Call(tree.head, tuple(replace(part, values) for part in tree.arguments), tree.place)
