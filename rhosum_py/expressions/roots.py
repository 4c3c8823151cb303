"""`Root` and `RootSum`, whose arguments are pure functions of `Slot[1]`, written `#`."""

from __future__ import annotations

from fractions import Fraction
from math import lcm

from rhosum_py.errors import TooLargeError, UnsupportedError
from rhosum_py.expressions.tree import Call, Tree, call, factors_of, plus, power, replace, subtrees, times

HEADS = ("Root", "RootSum")
SLOT = call("Slot", 1)
LARGEST_DEGREE = 60
_STAND_IN = "#root"


def with_symbol(tree: Tree, symbol: Tree) -> Tree:
    """The body of a function, with something in place of its slot."""
    if tree == SLOT:
        return symbol
    if not isinstance(tree, Call) or tree.head == "Function":
        return tree
    return Call(tree.head, tuple(with_symbol(part, symbol) for part in tree.arguments), tree.place)


def body_of(function: Tree) -> Tree:
    """Of `body &`, `Function[x, body]` or `Function[{x}, body]`, with a symbol that no user can write for the root."""
    match function:
        case Call("Function", (body,)):
            return with_symbol(body, _STAND_IN)
        case Call("Function", (str(name) | Call("List", (str(name),)), body)):
            return replace(body, {name: _STAND_IN})
    raise UnsupportedError("Root and RootSum take functions, as in RootSum[#^3 - # - 1 &, #^n &]")


def polynomial_of(body: Tree) -> Call:
    """As `function_of`, for the first argument."""
    if _degree(body) > LARGEST_DEGREE:
        raise TooLargeError(f"the degree in a Root or RootSum is past the limit of {LARGEST_DEGREE}")
    return function_of(body)


def _degree(tree: Tree) -> int:
    match tree:
        case Call("Power", (base, int(exponent))):
            return _degree(base) * abs(exponent)
        case Call(head, arguments):
            return sum(map(_degree, arguments)) if head == "Times" else max(map(_degree, arguments), default=0)
    return int(tree == _STAND_IN)


def function_of(body: Tree) -> Call:
    """The inverse of `body_of`."""
    return call("Function", replace(body, {_STAND_IN: SLOT}))


def _has_pole(tree: Tree) -> bool:
    powers = (part.arguments[1] for part in subtrees(tree) if isinstance(part, Call) and part.head == "Power")
    return any(isinstance(exponent, int) and exponent < 0 for exponent in powers)


def joined(tree: Tree) -> Tree:
    """With one `RootSum` for the terms of a sum that have the same polynomial. A denominator stays in sight."""
    if not isinstance(tree, Call) or tree.head not in ("Plus", "Times", "List") or SLOT not in subtrees(tree):
        return tree
    parts = list(map(joined, tree.arguments))
    if tree.head != "Plus":
        return Call(tree.head, tuple(parts))
    others, groups = [], dict[tuple[Tree, Tree], list[tuple[int, Tree, Tree]]]()
    for term in parts:
        factors = factors_of(term)
        match [factor for factor in factors if SLOT in subtrees(factor) or _has_pole(factor)]:
            case [Call("RootSum", (polynomial, Call("Function", (Call("Power", (Call("Slot", _), index)),)))) as found]:
                step = index.arguments[0] if isinstance(index, Call) and index.head == "Plus" else 0
                step = step if isinstance(step, int) else 0
                weight = times(*(factor for factor in factors if factor is not found))
                groups.setdefault((polynomial, plus(index, -step)), []).append((step, weight, term))
            case _:
                others.append(term)
    for (polynomial, index), terms in groups.items():
        terms.sort(key=lambda term: term[0])
        numbers = (weight.arguments[0] if isinstance(weight, Call) else weight for _, weight, _ in terms)
        below = lcm(*(number.denominator for number in numbers if isinstance(number, Fraction)))
        inside = plus(*(times(below, weight, power(SLOT, step) if step else 1) for step, weight, _ in terms))
        whole = times(
            Fraction(1, below), call("RootSum", polynomial, call("Function", times(inside, power(SLOT, index))))
        )
        others.append(whole if len(terms) > 1 else terms[0][2])
    return plus(*others)
