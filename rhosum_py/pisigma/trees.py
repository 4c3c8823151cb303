"""Small operations on expression trees."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from math import gcd, lcm

from rhosum_py.algebra.linear import Linear
from rhosum_py.expressions.tree import Call, Tree, factors_of, free_symbols, plus, range_of, replace, times


def coefficient(tree: Tree) -> tuple[int | Fraction, Tree]:
    """The number in front of a product, and the rest."""
    match tree:
        case Call("Times", (int() | Fraction() as number, *rest)):
            return number, times(*rest)
    return 1, tree


def content(tree: Tree) -> Fraction:
    """The positive number that is plainly a factor of all terms."""
    match tree:
        case int() | Fraction() if tree:
            return abs(Fraction(tree))
        case Call("Times", (int() | Fraction() as number, *_)):
            return content(number)
        case Call("Plus", terms):
            parts = list(map(content, terms))
            return Fraction(gcd(*(part.numerator for part in parts)), lcm(*(part.denominator for part in parts)))
    return Fraction(1)


def _flattened(tree: Tree) -> Tree:
    if not isinstance(tree, Call):
        return tree
    arguments = tuple(map(_flattened, tree.arguments))
    if tree.head in ("Plus", "Times"):
        return (plus if tree.head == "Plus" else times)(*arguments)
    return Call(tree.head, arguments, tree.place)


def put(tree: Tree, values: Mapping[str, Tree]) -> Tree:
    """The tree with values for its free symbols, and its numbers added up."""
    return _flattened(replace(tree, values))


def factored_out(body: Tree, index: str) -> tuple[Tree, Tree]:
    """The factors without the index, and those with it."""
    factors = factors_of(body)
    inside = [factor for factor in factors if index in free_symbols(factor)]
    return times(*(factor for factor in factors if factor not in inside)), times(*inside)


def linear(tree: Tree, bindings: Mapping[str, Linear]) -> Linear | None:
    """The form of a tree that is plainly integer-linear in the bound symbols."""
    match tree:
        case int():
            return Linear((), tree)
        case str():
            return bindings.get(tree)
        case Call("Times", (int(scale), other)):
            form = linear(other, bindings)
            return None if form is None else form.scaled(scale)
        case Call("Plus", terms):
            total = Linear()
            for term in terms:
                if (form := linear(term, bindings)) is None:
                    return None
                total = total.plus(form)
            return total
    return None


def directions(tree: Tree, bindings: Mapping[str, Linear]) -> set[Linear]:
    """Primitive linear forms, up to their signs, through which alone the tree depends on the bound symbols."""
    if isinstance(tree, int | Fraction):
        return set()
    if ranges := range_of(tree):
        body, index, low, high = ranges
        inner = directions(body, {name: form for name, form in bindings.items() if name != index})
        return inner | directions(low, bindings) | directions(high, bindings)
    parts = tree.arguments if isinstance(tree, Call) else ()
    form = linear(tree, bindings)
    if form is None and isinstance(tree, Call) and tree.head == "Plus":
        form = linear(plus(*(part for part in parts if linear(part, bindings) is not None)), bindings)
        parts = tuple(part for part in parts if linear(part, bindings) is None)
    elif form is not None:
        parts = ()
    found = set().union(*(directions(part, bindings) for part in parts))
    if form is not None and form.terms:
        found.add(form.homogeneous.floor_divided(form.content if form.terms[0][1] > 0 else -form.content))
    return found
