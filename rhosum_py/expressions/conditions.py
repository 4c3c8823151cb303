"""Conditions on parameters, as they are written in answers."""

from __future__ import annotations

from collections.abc import Hashable

from rhosum_py.expressions.tree import Call, Tree, call, subtrees, times


def is_disc(condition: Tree) -> bool:
    """Whether it keeps a modulus, or a sum of moduli, below 1."""
    match condition:
        case Call("Less", (size, 1)):
            return any(isinstance(part, Call) and part.head == "Abs" for part in subtrees(size))
    return False


def unequal(base: Tree) -> Tree:
    """`base != 0`, solved for the symbol or the power if that is all it takes."""
    match base:
        case Call("Plus", (int(constant), name)) if not isinstance(name, Call) or name.head != "Times":
            return call("Unequal", name, -constant)
        case Call("Plus", (int(constant), Call("Times", (-1, name)))):
            return call("Unequal", name, constant)
    return call("Unequal", base, 0)


def up_to_sign(condition: Tree) -> Hashable:
    """The same for `a - b != 0` and `b - a != 0`."""
    match condition:
        case Call("Unequal", (Call("Plus", terms), 0)):
            return frozenset(frozenset(times(sign, term) for term in terms) for sign in (1, -1))
    return condition
