"""Sums as the driver holds them: a shape of additions, products and sums, with formulas at the leaves.

Unlike a ring element, a node has a meaning at each integer point. A leaf keeps its formula as it
is and records which linear form each of its variables stands for, so substitution is cheap. A
sum's index is numbered by minus its nesting height, so that equal sums are equal nodes.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple, TypeAlias

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.linear import Linear, constant_form
from rhosum_py.algebra.rational import Rational
from rhosum_py.errors import TooLargeError
from rhosum_py.expressions.tree import Call, Tree, factors_of, free_symbols, range_of, subtrees, times
from rhosum_py.holonomic.systems import SumMember
from rhosum_py.polyhedra.regions import Region
from rhosum_py.rings.element import Atom, Element, Monomial, Shape
from rhosum_py.rings.nested_sums import Nested, Word

MOST_TERMS = 200_000  # of a sum that is added up term by term


@dataclass(frozen=True, eq=False)
class Text:
    """A tree without `Sum`, compared by identity."""

    tree: Tree


@dataclass(frozen=True)
class Written:
    text: Text
    bindings: tuple[tuple[str, Linear], ...]


@dataclass(frozen=True)
class Formal:
    """An element without definite sums in it."""

    element: Element
    bindings: tuple[tuple[int, Linear], ...]


@dataclass(frozen=True)
class Plus:
    """`merge` asks that sums over the same range be joined, because they may cancel."""

    parts: tuple[Node, ...]
    merge: bool = False


@dataclass(frozen=True)
class Times:
    parts: tuple[Node, ...]


@dataclass(frozen=True)
class Power:
    base: Node
    exponent: int


@dataclass(frozen=True)
class Sum:
    """`factor * Sum[body, {index, low, high}]`; a pole of the factor does not count if there are no terms."""

    body: Node
    index: int
    low: Linear | Written
    high: Linear | Written
    factor: Node = Times(())
    label: str = field(default="", compare=False)


Node: TypeAlias = Written | Formal | Plus | Times | Power | Sum
ONE = Times(())


def require_few(count: int) -> int:
    if count > MOST_TERMS:
        raise TooLargeError(f"a sum of {count} terms is too large to add up")
    return count


class Summation(NamedTuple):
    """`Sum[body, {variable, low, high}]`, where the body equals `summand` on the region `inner`."""

    body: Node
    variable: int
    low: int
    high: Linear
    summand: Element
    inner: Region
    label: str

    def terms(self, first: Linear, last: Linear) -> Iterator[Node]:
        """The terms from first to last, which differ by a constant."""
        for step in range(require_few(last.constant - first.constant + 1)):
            yield substitute(self.body, {self.variable: first.plus(step)})


def unbounded(end: Linear | Written) -> int:
    """1 for the bound Infinity, -1 for -Infinity, and 0 for any other."""
    tree = end.text.tree if isinstance(end, Written) else None
    return (tree == "Infinity") - (tree == times(-1, "Infinity"))


def is_infinite(node: Sum) -> bool:
    return bool(unbounded(node.low) or unbounded(node.high))


def substitute(node: Node, images: Mapping[int, Linear]) -> Node:
    if isinstance(node, Written):
        return _written(node, images)
    if isinstance(node, Formal):
        return Formal(node.element, tuple([(name, form.substitute(images)) for name, form in node.bindings]))
    if isinstance(node, Times):
        return Times(tuple([substitute(part, images) for part in node.parts]))
    if isinstance(node, Plus):
        return Plus(tuple([substitute(part, images) for part in node.parts]), node.merge)
    if isinstance(node, Power):
        return Power(substitute(node.base, images), node.exponent)
    return substitute_sum(node, images)


def _written(node: Written, images: Mapping[int, Linear]) -> Written:
    return Written(node.text, tuple([(name, form.substitute(images)) for name, form in node.bindings]))


def substitute_sum(node: Sum, images: Mapping[int, Linear]) -> Sum:
    low, high = (
        end.substitute(images) if isinstance(end, Linear) else _written(end, images) for end in (node.low, node.high)
    )
    return Sum(substitute(node.body, images), node.index, low, high, substitute(node.factor, images), node.label)


def children(node: Node) -> tuple[Node, ...]:
    if isinstance(node, (Plus, Times)):
        return node.parts
    if isinstance(node, Sum):
        return node.body, node.factor
    return (node.base,) if isinstance(node, Power) else ()


def forms(node: Node | Linear) -> Iterator[Linear]:
    """All linear forms in a node."""
    if isinstance(node, Linear):
        yield node
    elif isinstance(node, Written | Formal):
        yield from (form for _, form in node.bindings)
    else:
        for part in (*children(node), *((node.low, node.high) if isinstance(node, Sum) else ())):
            yield from forms(part)


def free_variables(node: Node) -> frozenset[int]:
    return frozenset(variable for form in forms(node) for variable, _ in form.terms if variable > 0)


def nesting(node: Node) -> int:
    if isinstance(node, (Written, Formal)):
        return 0
    return max([-node.index if isinstance(node, Sum) else 0, *map(nesting, children(node))])


def sum_over(body: Node, variable: int, low: Linear, high: Linear, label: str = "") -> Sum:
    """The sum over a variable that is free in the body."""
    index = -nesting(body) - 1
    return Sum(substitute(body, {variable: Linear.variable(index)}), index, low, high, ONE, label)


def term_count(node: Node) -> Node:
    """A node that is 0 exactly where this one has no terms, because finite ranges are empty."""
    if isinstance(node, Plus | Times):
        return type(node)(tuple(map(term_count, node.parts)))
    if isinstance(node, Sum) and not is_infinite(node):
        return Sum(term_count(node.body), node.index, node.low, node.high, ONE, node.label)
    return ONE


def sum_depth(tree: Tree) -> int:
    if not isinstance(tree, Call):
        return 0
    return (tree.head == "Sum") + max(map(sum_depth, tree.arguments), default=0)


def _has_sum(tree: Tree) -> bool:
    return any(isinstance(part, Call) and part.head == "Sum" for part in subtrees(tree))


def _is_finite(tree: Tree) -> bool:
    """Whether the tree plainly has no pole, so that it may also be read where an inner range is empty."""
    match tree:
        case Call("Power", (base, int(exponent))):
            return exponent > 0 and _is_finite(base)
        case Call("Power", (int(base), exponent)):
            return base != 0 and _is_finite(exponent)
        case Call(head, arguments):
            return head in ("Plus", "Times", "Binomial", "S") and all(map(_is_finite, arguments))
    return True


def _separated(body: Tree, index: str) -> tuple[Tree, Tree]:
    """Two factors of a summand, the second free of the index. Factors of inner sums move out as far as they can."""
    inside: list[Tree] = []
    outside: list[Tree] = []
    for factor in factors_of(body):
        if index not in free_symbols(factor):
            outside.append(factor)
        elif isinstance(factor, Call) and factor.head == "Sum" and (parts := range_of(factor)):
            deep, free = _separated(parts[0], parts[1])
            kept, moved = _separated(free, index)
            if index not in free_symbols(times(deep, *parts[2:])) and _is_finite(kept):  # a product of two sums
                inside.append(kept)
                outside.append(Call("Sum", (times(deep, moved), factor.arguments[1]), factor.place))
                continue
            inside.append(Call("Sum", (times(deep, kept), factor.arguments[1]), factor.place))
            outside.append(moved)
        else:
            inside.append(factor)
    return times(*inside), times(*outside)


class _Nodes:
    """Equal parts of one tree get equal nodes, so a sum that is repeated is worked out once.

    Not so in a tree that was typed, where a failure must point at the part that has caused it.
    """

    def __init__(self, tree: Tree) -> None:
        self._is_typed = any(isinstance(part, Call) and part.place for part in subtrees(tree))
        self._texts: dict[Tree, Text] = {}
        self._sums: dict[Written, Sum] = {}

    def _leaf(self, tree: Tree, bindings: Mapping[str, Linear]) -> Written:
        text = Text(tree) if self._is_typed else self._texts.setdefault(tree, Text(tree))
        return Written(text, tuple((name, bindings[name]) for name in sorted(free_symbols(tree)) if name in bindings))

    def _sum(self, parts: tuple[Tree, str, Tree, Tree], index: int, bindings: Mapping[str, Linear]) -> Sum:
        body, name, low, high = parts
        inside, outside = _separated(body, name)
        inner = self.node(inside, {**bindings, name: Linear.variable(index)})
        factor = ONE if outside == 1 else self.node(outside, bindings)
        return Sum(inner, index, self._leaf(low, bindings), self._leaf(high, bindings), factor, name)

    def node(self, tree: Tree, bindings: Mapping[str, Linear]) -> Node:
        match tree:
            case Call("Sum", _) if parts := range_of(tree):
                if (key := self._leaf(tree, bindings)) not in self._sums:
                    self._sums[key] = self._sum(parts, -sum_depth(tree), bindings)
                return self._sums[key]
            case Call("Plus" | "Times" as head, arguments, place) if any(deep := list(map(_has_sum, arguments))):
                plain = tuple(part for part, has_sum in zip(arguments, deep, strict=True) if not has_sum)
                nodes: list[Node] = [self._leaf(Call(head, plain, place), bindings)] if plain else []
                nodes += [self.node(part, bindings) for part in compress(arguments, deep)]
                return Plus(tuple(nodes)) if head == "Plus" else Times(tuple(nodes))
            case Call("Power", (base, int(exponent))) if _has_sum(base):
                return Power(self.node(base, bindings), exponent)
        return self._leaf(tree, bindings)


def from_tree(tree: Tree, bindings: Mapping[str, Linear]) -> Node:
    return _Nodes(tree).node(tree, bindings)


def formal(element: Element) -> Formal:
    return Formal(element, tuple((variable, Linear.variable(variable)) for variable in sorted(element.variables)))


def _is_definite(atom: Atom) -> bool:
    return isinstance(atom, SumMember) or (isinstance(atom, Nested) and bool(atom.parameters))


def _word_node(word: Word, bound: Linear) -> Node:
    if not word:
        return ONE
    body = Times((formal(word[0].element), _word_node(word[1:], Linear.variable(INDEX))))
    return sum_over(body, INDEX, constant_form(1), bound)


def _atom_node(atom: Atom) -> Node:
    if isinstance(atom, Nested):
        return _word_node(atom.word, atom.argument)
    assert isinstance(atom, SumMember) and isinstance(atom.owner.origin, Sum)
    pairs = zip(atom.owner.variables, atom.offset, strict=True)
    return substitute(atom.owner.origin, {variable: Linear.variable(variable, step) for variable, step in pairs})


def from_element(element: Element) -> Node:
    """A node that equals the element wherever the element is admitted."""
    groups: dict[Monomial, dict[Shape, Rational]] = {}
    for (units, sums), value in element.terms.items():
        definite = tuple(item for item in sums if _is_definite(item[0]))
        groups.setdefault(definite, {})[units, tuple(item for item in sums if item not in definite)] = value
    parts = []
    for definite, terms in groups.items():
        nodes = [_atom_node(atom) if power == 1 else Power(_atom_node(atom), power) for atom, power in definite]
        parts.append(Times((formal(Element(element.ring, terms)), *nodes)))
    return Plus(tuple(parts), merge=True)
