"""Translations of the variable and the indices that make the constants in arguments and bounds small.

In the ring, `(n - 100)!` is `n!` over a hundred factors, and each later step pays for them. With `m = n - 100` it is
just `m!`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from rhosum_py.expressions.tree import (
    Call,
    Tree,
    factors_of,
    free_symbols,
    indices_of,
    plus,
    range_of,
    ranged,
    subtrees,
    times,
)

_ZERO = Fraction(0)
_LARGE = 16  # a smaller constant costs little, and the answer keeps the form that it has in the variable itself


class _Form(NamedTuple):
    """`constant + sum(slope * symbol)`, apart from terms of other kinds."""

    slopes: dict[str, Fraction]
    constant: Fraction

    def at(self, steps: Mapping[str, int]) -> Fraction:
        return self.constant + sum(slope * steps.get(name, 0) for name, slope in self.slopes.items())


def _form(tree: Tree) -> _Form:
    match tree:
        case str():
            return _Form({tree: Fraction(1)}, _ZERO)
        case int() | Fraction():
            return _Form({}, Fraction(tree))
        case Call("Times", (int() | Fraction() as scale, other)):
            slopes, constant = _form(other)
            return _Form({name: slope * scale for name, slope in slopes.items()}, constant * scale)
        case Call("Plus", arguments):
            parts = list(map(_form, arguments))
            names = dict.fromkeys(name for part in parts for name in part.slopes)
            slopes = {name: sum((part.slopes.get(name, _ZERO) for part in parts), _ZERO) for name in names}
            return _Form(slopes, sum((part.constant for part in parts), _ZERO))
    return _Form({}, _ZERO)


def _costly(tree: Tree) -> Iterator[Tree]:
    """The arguments of functions, the denominators, and the distances of each index from its bounds."""
    if parts := range_of(tree):
        body, index, low, high = parts
        yield from (plus(index, times(-1, end)) for end in (low, high))
        yield from _costly(body)
    elif isinstance(tree, Call):
        match tree:
            case Call("Power", (base, int(exponent))) if exponent < 0:
                yield from factors_of(base)
            case Call(head, arguments) if head not in ("Plus", "Times", "Power"):
                yield from arguments
        for part in tree.arguments:
            yield from _costly(part)


def best_steps(tree: Tree, variable: str) -> dict[str, int]:
    """Steps for `translated` that take away at least half of some large constants; or none."""
    if not any(isinstance(part, int | Fraction) and not -_LARGE < part < _LARGE for part in subtrees(tree)):
        return {}
    indices = indices_of(tree)
    names = [variable, *sorted(indices)]
    forms = [form for form in map(_form, _costly(tree)) if any(map(form.slopes.get, names))]
    if not indices or indices & free_symbols(tree) or all(abs(form.constant) < _LARGE for form in forms):
        return {}

    def cost(steps: Mapping[str, int]) -> Fraction:
        return sum((abs(form.at(steps)) for form in forms), _ZERO)

    def neighbours(steps: dict[str, int]) -> Iterator[dict[str, int]]:
        """Each makes one constant vanish, by moving one symbol or all of them."""
        for group in (*([name] for name in names), names):
            for form in forms:
                if slope := sum(form.slopes.get(name, 0) for name in group):
                    yield steps | {name: steps[name] - round(form.at(steps) / slope) for name in group}

    steps = dict.fromkeys(names, 0)
    while cost(better := min(neighbours(steps), key=cost)) < cost(steps):
        steps = better
    return steps if 2 * cost(steps) <= cost({}) else {}


def translated(tree: Tree, steps: Mapping[str, int]) -> Tree:
    """The tree with `x + steps[x]` for each symbol x. A sum over x has its bounds moved, and keeps its value."""
    if isinstance(tree, str):
        return plus(tree, steps[tree]) if steps.get(tree) else tree
    if not isinstance(tree, Call):
        return tree
    if parts := range_of(tree):
        body, index, *ends = parts
        low, high = (plus(translated(end, steps), -steps.get(index, 0)) for end in ends)
        return ranged(tree.head, translated(body, steps), index, low, high)
    match tree:
        case Call("Times", (int() | Fraction() as scale, str(name))):
            return plus(tree, scale * steps.get(name, 0))
    arguments = [translated(part, steps) for part in tree.arguments]
    if tree.head in ("Plus", "Times"):
        return plus(*arguments) if tree.head == "Plus" else times(*arguments)
    return Call(tree.head, tuple(arguments), tree.place)
